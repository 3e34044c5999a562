//! Identity sets and MSISDNs (TS 29.328 clauses 7.6.2, 7.6.9 and C.2).

use super::data::View;
use crate::{
    diameter::avp,
    hss::{
        features,
        item::Item,
        record::Identity,
        state::{Topic, UserKey},
        store::Stored,
    },
    value::{number::bare_msisdn, uri::Uri},
};

const REGISTERED: u32 = 1;
const IMPLICIT: u32 = 2;
const ALIAS: u32 = 3;
const ADDITIONAL: u8 = 1;

pub fn container(topic: &Topic, has_several_sets: bool) -> &'static str {
    match topic.identity_set {
        _ if !has_several_sets => "PublicIdentifiers",
        REGISTERED => "RegisteredIdentities",
        IMPLICIT => "ImplicitIdentities",
        ALIAS => "AliasIdentities",
        _ => "AllIdentities",
    }
}

fn identity_type(identity: &Identity) -> u8 {
    match (identity.is_service, identity.is_wildcard) {
        (false, false) => 0,
        (true, false) => 1,
        (true, true) => 2,
        (false, true) => 3,
    }
}

/// One type covers the list; where there are several, each identity is listed again with its own.
pub fn list(container: &'static str, identities: &[&Identity]) -> Item {
    let name = |identity: &Identity| Item::leaf("IMSPublicIdentity", &identity.uri);
    let kind = |identity: &Identity| Item::leaf("IdentityType", identity_type(identity));
    let mut children: Vec<_> = identities.iter().map(|identity| name(identity)).collect();
    match identities {
        [first, rest @ ..] if rest.iter().all(|it| identity_type(it) == identity_type(first)) => {
            children.extend((identity_type(first) != 0).then(|| kind(first)));
        }
        _ => children
            .extend(identities.iter().map(|it| Item::parent("EnhancedIMSPublicIdentifiers", [name(it), kind(it)]))),
    }
    Item::parent(container, children)
}

pub fn set(view: &View, topic: &Topic) -> Item {
    let (own, state) = (&view.target.identity, &view.subscriber.state);
    let container = container(topic, view.has_several_sets);
    if let Some(asked) = matched_service(view).filter(|_| topic.identity_set == IMPLICIT && !own.is_barred) {
        let (kind, range) = (Item::leaf("IdentityType", identity_type(own)), Item::leaf("WildcardedPSI", &own.uri));
        return Item::parent(container, [Item::leaf("IMSPublicIdentity", asked), kind, range]);
    }
    let is_associated = |it: &Identity| view.target.associated.iter().any(|device| device.sets.contains(&it.set));
    let belongs = |it: &&Identity| match topic.identity_set {
        REGISTERED => !own.is_service && is_associated(it) && state.sets[it.set].is_registered(),
        IMPLICIT if own.is_service => it.key == own.key,
        IMPLICIT => it.set == own.set,
        ALIAS => it.group == own.group,
        _ => is_associated(it),
    };
    let listed = view.subscriber.record.identities.iter().filter(|it| !it.is_barred && it.exists_in(view.release));
    list(container, &listed.filter(belongs).collect::<Vec<_>>())
}

/// The identity in the request, if it is one of a wildcarded service's range.
fn matched_service<'a>(view: &View<'a>) -> Option<&'a str> {
    let own = Some(&view.target.identity).filter(|it| it.is_service && it.is_wildcard)?;
    let text = view.request.get(avp::USER_IDENTITY)?.children().text(avp::PUBLIC_IDENTITY)?;
    let asked = Uri::parse(text).ok().filter(|uri| uri.wildcard.is_none())?;
    Uri::parse(&own.uri).ok()?.covers(&asked).then_some(text)
}

/// The basic MSISDN of each private identity: its own, or else the subscription's first.
pub fn numbers(view: &View) -> Stored<Item> {
    let mut basic: Vec<&String> = Vec::new();
    for device in &view.target.devices {
        let number = device.msisdn.as_ref().or(view.subscriber.record.msisdns.first());
        basic.extend(number.filter(|number| !basic.contains(number)));
    }
    // Several are for a shared public identity alone.
    if !matches!(view.target.key, UserKey::Public(_)) {
        basic.truncate(1);
    }
    let mut children: Vec<_> = basic.iter().map(|number| Item::leaf("MSISDN", number)).collect();
    if view.features & features::ADDITIONAL_MSISDN != 0 && !basic.is_empty() {
        let extended =
            |number: &String| [Item::leaf("MSISDN", bare_msisdn(number)), Item::leaf("MSISDNType", ADDITIONAL)];
        let additional = view.subscriber.source()?.additional_msisdn.iter();
        children.extend(additional.map(|number| Item::parent("ExtendedMSISDN", extended(number))));
    }
    Ok(Item::parent("PublicIdentifiers", children))
}
