//! Identity sets and MSISDNs (TS 29.328 clauses 7.6.2, 7.6.9 and C.2).

use super::view::View;
use crate::{
    diameter::{
        avp,
        values::{ALIAS_IDENTITIES, IMPLICIT_IDENTITIES, REGISTERED_IDENTITIES},
    },
    hss::{
        features,
        item::Item,
        record::{Identity, identity_type::*},
        state::{DataKey, UserKey},
        store::Stored,
    },
    value::{number::bare_msisdn, uri::Uri},
};

/// The `MSISDNType` of an additional MSISDN.
const ADDITIONAL: u8 = 1;

/// Returns the name of the element that holds an identity set.
pub fn container(data_key: &DataKey, has_several_sets: bool) -> &'static str {
    match data_key.identity_set {
        _ if !has_several_sets => "PublicIdentifiers",
        REGISTERED_IDENTITIES => "RegisteredIdentities",
        IMPLICIT_IDENTITIES => "ImplicitIdentities",
        ALIAS_IDENTITIES => "AliasIdentities",
        _ => "AllIdentities",
    }
}

/// Returns the value of `IdentityType`. On Sh, a wildcarded public user identity has the value 3.
fn identity_type(identity: &Identity) -> i64 {
    const SH_WILDCARDED_IMPU: i64 = 3;
    match (identity.is_service, identity.is_wildcard) {
        (false, false) => PUBLIC_USER_IDENTITY,
        (true, false) => DISTINCT_PSI,
        (true, true) => WILDCARDED_PSI,
        (false, true) => SH_WILDCARDED_IMPU,
    }
}

/// Returns a container of public identities. If their types differ, each is listed again with its own `IdentityType`.
pub fn list(container: &'static str, identities: &[&Identity]) -> Item {
    let name = |identity: &Identity| Item::leaf("IMSPublicIdentity", &identity.uri);
    let kind = |identity: &Identity| Item::leaf("IdentityType", identity_type(identity));
    let mut children: Vec<_> = identities.iter().map(|identity| name(identity)).collect();
    match identities {
        [first, rest @ ..] if rest.iter().all(|it| identity_type(it) == identity_type(first)) => {
            if identity_type(first) != PUBLIC_USER_IDENTITY {
                children.push(kind(first));
            }
        }
        _ => children
            .extend(identities.iter().map(|it| Item::parent("EnhancedIMSPublicIdentifiers", [name(it), kind(it)]))),
    }
    Item::parent(container, children)
}

/// Returns the public identities in the requested Identity-Set, without the barred ones.
pub fn set(view: &View, data_key: &DataKey) -> Item {
    let (own, state) = (&view.target.identity, &view.subscriber.state);
    let container = container(data_key, view.has_several_sets);
    if data_key.identity_set == IMPLICIT_IDENTITIES
        && !own.is_barred
        && let Some(asked) = matched_service(view)
    {
        let (kind, range) = (Item::leaf("IdentityType", identity_type(own)), Item::leaf("WildcardedPSI", &own.uri));
        return Item::parent(container, [Item::leaf("IMSPublicIdentity", asked), kind, range]);
    }
    let is_associated =
        |it: &Identity| view.target.associated.iter().any(|private_identity| private_identity.sets.contains(&it.set));
    let belongs = |it: &&Identity| match data_key.identity_set {
        REGISTERED_IDENTITIES => !own.is_service && is_associated(it) && state.sets[it.set].is_registered(),
        IMPLICIT_IDENTITIES if own.is_service => it.key == own.key,
        IMPLICIT_IDENTITIES => it.set == own.set,
        ALIAS_IDENTITIES => it.group == own.group,
        _ => is_associated(it),
    };
    let listed = view.subscriber.record.identities.iter().filter(|it| !it.is_barred && it.exists_in(view.release));
    list(container, &listed.filter(belongs).collect::<Vec<_>>())
}

/// Returns the request's public identity, if it is a specific one that matches a wildcarded PSI.
fn matched_service<'a>(view: &View<'a>) -> Option<&'a str> {
    let own = Some(&view.target.identity).filter(|it| it.is_service && it.is_wildcard)?;
    let text = view.request.get(avp::USER_IDENTITY)?.children().text(avp::PUBLIC_IDENTITY)?;
    let asked = Uri::parse(text).ok().filter(|uri| uri.wildcard.is_none())?;
    if Uri::parse(&own.uri).ok()?.covers(&asked) { Some(text) } else { None }
}

/// Returns the MSISDNs. Each private identity has a basic one: its own, or else the subscription's first.
pub fn numbers(view: &View) -> Stored<Item> {
    let mut basic: Vec<&String> = Vec::new();
    for private_identity in &view.target.private_identities {
        let number = private_identity.msisdn.as_ref().or(view.subscriber.record.msisdns.first());
        basic.extend(number.filter(|number| !basic.contains(number)));
    }
    // Only a shared public identity can have several basic MSISDNs.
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
