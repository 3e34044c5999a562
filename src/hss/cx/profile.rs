//! Makes the user profile for an S-CSCF: the provisioned text, edited only where it has to differ.

use crate::{
    check::Element,
    diameter::{AvpId, Body, avp},
    edit::{self, Edit},
    hss::{
        criteria::{self, Criterion},
        dsai, features,
        item::Item,
        record::Identity,
        state::Destination,
        store::{StoreError, Stored},
        subscriber::Subscriber,
    },
    xml::{self, Node},
};

pub const CHARGING_ELEMENTS: [&str; 4] = [
    "PrimaryEventChargingFunctionName",
    "SecondaryEventChargingFunctionName",
    "PrimaryChargingCollectionFunctionName",
    "SecondaryChargingCollectionFunctionName",
];

/// The members of Charging-Information, in the order of `CHARGING_ELEMENTS`.
pub const CHARGING_AVPS: [AvpId; 4] = [
    avp::PRIMARY_EVENT_CHARGING_FUNCTION_NAME,
    avp::SECONDARY_EVENT_CHARGING_FUNCTION_NAME,
    avp::PRIMARY_CHARGING_COLLECTION_FUNCTION_NAME,
    avp::SECONDARY_CHARGING_COLLECTION_FUNCTION_NAME,
];

impl Subscriber<'_> {
    /// Returns the subscription's charging functions, or else the lab's, in the order of `CHARGING_ELEMENTS`.
    pub fn charging(&self) -> Stored<[Option<String>; 4]> {
        Ok(match self.provisioned(None, "ChargingInformation")?.first() {
            Some(lab_item) => CHARGING_ELEMENTS.map(|name| lab_item.value(name).map(String::from)),
            None => self.hss.settings.hss.charging.names().map(|name| name.map(String::from)),
        })
    }
}

/// Returns the Charging-Information AVP, or nothing if no charging function is set.
pub fn charging(subscriber: &Subscriber) -> Stored<Body> {
    let names = CHARGING_AVPS.into_iter().zip(subscriber.charging()?);
    let content = names.fold(Body::default(), |body, (id, name)| body.with_each(id, name));
    Ok(Body::default().with_group(avp::CHARGING_INFORMATION, content))
}

/// Returns the members of Allowed-WAF-WWSF-Identities.
pub fn web_functions(subscriber: &Subscriber) -> Stored<Body> {
    let source = subscriber.source()?;
    Ok(Body::list(avp::WEBRTC_AUTHENTICATION_FUNCTION_NAME, &source.allowed_waf)
        .with_each(avp::WEBRTC_WEB_SERVER_FUNCTION_NAME, &source.allowed_wwsf))
}

/// Returns the profile of an implicit set for one private identity, in the release and with the features of `to`.
pub fn render(subscriber: &Subscriber, set: usize, private: &str, to: &Destination) -> Stored<String> {
    render_only(subscriber, set, private, to, &|_| true)
}

/// Like `render`, but leaves out the public identities that are not `shown`.
pub fn render_only(
    subscriber: &Subscriber,
    set: usize,
    private: &str,
    to: &Destination,
    shown: &dyn Fn(&Identity) -> bool,
) -> Stored<String> {
    let release = subscriber.hss.settings.cscf_release(&to.origin.host);
    // Older releases have no shared iFC sets or alias groups. Without those features, they are written out instead.
    let features = match release.map(|release| release.number()) {
        Some(..6) => 0,
        Some(6) => to.features & features::SHARED_IFC,
        _ => to.features,
    };
    let text = subscriber.with_set(set, |root| {
        let mut edits = personalise(subscriber, root, private);
        for (index, profile) in root.all("ServiceProfile").enumerate() {
            let identities = subscriber.record.set(set).filter(|identity| identity.profile == index);
            let members: Vec<_> = identities.zip(profile.all("PublicIdentity")).collect();
            edits.push((profile.node.span(), ProfileRewriter { subscriber, profile, features, shown }.text(&members)?));
        }
        Stored::Ok(edit::apply(root.node.source(), edits))
    })??;
    let text = as_utf8(text);
    match release {
        Some(release) => edit::convert(&text, release)
            .map(|converted| converted.text)
            .map_err(|error| StoreError::Failed(error.to_string())),
        None => Ok(text),
    }
}

/// Returns the features that a profile is built with, if it was rendered for `to`.
pub fn features_used(profile: &str, to: &Destination) -> u32 {
    let feature = |node: Node| match node.name() {
        "SharedIFCSetID" => features::SHARED_IFC,
        "AliasIdentityGroupID" => features::ALIAS_INDICATION,
        _ => 0,
    };
    xml::parse(profile).nodes().fold(0, |used, node| used | feature(node)) & to.features
}

/// Returns the reference locations in the profile of an implicit set.
pub fn reference_locations(subscriber: &Subscriber, set: usize) -> Stored<Vec<Item>> {
    subscriber.with_set(set, |root| root.all("ReferenceLocationInformation").map(Item::read).collect())
}

/// Makes the XML declaration say UTF-8, because the text is sent as UTF-8 whatever its file's encoding was.
fn as_utf8(text: String) -> String {
    match text.split_once("?>") {
        Some((head, rest))
            if head.starts_with("<?xml ") && head.contains("encoding") && !head.to_lowercase().contains("utf-8") =>
        {
            format!(r#"<?xml version="1.0" encoding="UTF-8"?>{rest}"#)
        }
        _ => text,
    }
}

/// Returns the edits that set the profile's `PrivateID` and `IMSI` to those of one private identity.
fn personalise(subscriber: &Subscriber, root: Element, private: &str) -> Vec<Edit> {
    let set = |element: Element, value: &str| {
        let name = element.node.name();
        if element.text().is_some_and(|text| text == value) {
            return None;
        }
        Some((element.node.span(), format!("<{name}>{}</{name}>", edit::escape(value))))
    };
    let mut edits: Vec<_> = root.get("PrivateID").and_then(|element| set(element, private)).into_iter().collect();
    match (
        root.get("IMSI"),
        subscriber.record.private_identity(private).and_then(|private_identity| private_identity.imsi.as_ref()),
    ) {
        (Some(element), Some(imsi)) => edits.extend(set(element, imsi)),
        (Some(element), None) => edits.extend(edit::remove(element.node)),
        _ => {}
    }
    edits
}

type Member<'a> = (&'a Identity, Element<'a>);

/// Rewrites one `ServiceProfile` for the S-CSCF's features and the user's DSAIs.
struct ProfileRewriter<'a> {
    subscriber: &'a Subscriber<'a>,
    profile: Element<'a>,
    features: u32,
    shown: &'a dyn Fn(&Identity) -> bool,
}

/// Public identities that can share one `ServiceProfile`.
struct Part<'a> {
    group: &'a str,
    /// For each filter criterion, whether a DSAI masks it.
    masked: Vec<bool>,
    keys: Vec<&'a str>,
}

impl<'a> ProfileRewriter<'a> {
    /// Returns the XML, with one copy of the `ServiceProfile` for each `Part`.
    ///
    /// Identities are split if their DSAIs mask different criteria. They are also split by alias group for an S-CSCF
    /// without AliasInd, which treats all identities of a profile as aliases (TS 29.229 table 7.1.1).
    fn text(&self, members: &[Member<'a>]) -> Stored<String> {
        let criteria = criteria::of_profile(self.profile, self.subscriber.hss.settings);
        let has_groups = members.iter().any(|(_, element)| element.get("AliasIdentityGroupID").is_some());
        let parts_by_group = has_groups && self.features & features::ALIAS_INDICATION == 0;
        let mut parts: Vec<Part> = Vec::new();
        for (identity, _) in members.iter().filter(|(identity, _)| (self.shown)(identity)) {
            let dsais = self.subscriber.dsais(identity)?;
            let masked: Vec<_> = criteria.iter().map(|criterion| dsai::is_masked(criterion, &dsais)).collect();
            let group = if parts_by_group { identity.group.as_str() } else { "" };
            match parts.iter_mut().find(|part| part.group == group && part.masked == masked) {
                Some(part) => part.keys.push(&identity.key),
                None => parts.push(Part { group, masked, keys: vec![&identity.key] }),
            }
        }
        // The default identity is the first that is not barred, so its part stays in front.
        let default =
            members.iter().find(|(identity, _)| !identity.is_barred).map(|(identity, _)| identity.key.as_str());
        parts.sort_by_key(|part| !default.is_some_and(|default| part.keys.contains(&default)));
        Ok(parts.iter().map(|part| self.copy(part, members, &criteria)).collect())
    }

    /// Returns the `ServiceProfile` with only the identities of `part`, and without its masked criteria.
    fn copy(&self, part: &Part, members: &[Member], criteria: &[Criterion]) -> String {
        let mut edits = Vec::new();
        for (identity, element) in members {
            if !part.keys.contains(&identity.key.as_str()) {
                edits.extend(edit::remove(element.node));
            } else if self.features & features::ALIAS_INDICATION != 0
                && !identity.is_service
                && element.get("AliasIdentityGroupID").is_none()
            {
                let first = self.subscriber.record.identities.iter().position(|it| it.key == identity.group);
                let id = format!("group-{}", first.unwrap_or_default() + 1);
                edits.extend(edit::insert_leaf(*element, "AliasIdentityGroupID", &id));
            }
        }
        let own = self.profile.all("InitialFilterCriteria").zip(&part.masked);
        edits.extend(own.filter(|(_, masked)| **masked).flat_map(|(element, _)| edit::remove(element.node)));
        edits.extend(self.expansion(criteria, &part.masked));
        let span = self.profile.node.span();
        let within = edits.into_iter().map(|(at, text)| (at.start - span.start..at.end - span.start, text)).collect();
        edit::apply(&self.profile.node.source()[span.clone()], within)
    }

    /// Returns the edits that replace shared iFC sets with their criteria: all without SiFC, and else the partly
    /// masked.
    fn expansion(&self, criteria: &[Criterion], masked: &[bool]) -> Vec<Edit> {
        let pairs = || criteria.iter().zip(masked);
        let expands = |id: Option<i64>| {
            self.features & features::SHARED_IFC == 0 || pairs().any(|(it, masked)| *masked && it.shared == id)
        };
        let ids: Vec<Node> =
            self.profile.all("SharedIFCSetID").filter(|it| expands(it.number())).map(|it| it.node).collect();
        let written = pairs().filter(|(it, masked)| !**masked && it.shared.is_some() && expands(it.shared));
        let written: String = written.map(|(criterion, _)| criterion.text.as_str()).collect();
        let last = self.profile.fields().filter(|it| it.name() != "SharedIFCSetID").last().map(|it| it.node.span().end);
        edit::remove_all(&ids).into_iter().chain(last.map(|end| (end..end, written))).collect()
    }
}
