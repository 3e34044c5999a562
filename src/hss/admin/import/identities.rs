//! The identities in a profile's text.

use std::collections::HashSet;

use crate::{
    check::Element,
    edit,
    hss::{
        item,
        record::{canonical, classify},
    },
};

#[derive(Default)]
pub struct Identities {
    pub private: String,
    /// The first public identity, as it is written. It names the implicit set.
    pub first: String,
    /// All public identities, in their canonical form.
    pub keys: Vec<String>,
}

impl Identities {
    /// Reads a profile's identities. Returns `None` unless it has both a private and a public identity.
    pub fn of(profile: &str) -> Option<Self> {
        item::with_root(profile, |root| {
            let mut public = root.all("ServiceProfile").flat_map(|it| it.all("PublicIdentity")).peekable();
            let (first, ..) = classify(*public.peek()?);
            Some(Self { private: root.get("PrivateID")?.text()?.into_owned(), first, keys: public.map(key).collect() })
        })?
    }
}

fn key(identity: Element) -> String {
    canonical(&classify(identity).0)
}

/// Whether the canonical identity `key` is the SIP or tel URI of `msisdn`.
pub fn is_uri_of(key: &str, msisdn: &str) -> bool {
    let user = key.split([':', '@', ';']).nth(1).unwrap_or_default();
    user.trim_start_matches('+') == msisdn
}

/// Copies the identities in `kept` from `stored` into `profile`. A `ServiceProfile` with only such identities is copied
/// whole.
pub fn carry_over(profile: &str, stored: &str, kept: &HashSet<&str>) -> String {
    let (mut identities, mut service_profiles) = (String::new(), String::new());
    item::with_root(stored, |root| {
        let is_kept = |identity: &Element| kept.contains(key(*identity).as_str());
        for service_profile in root.all("ServiceProfile") {
            if service_profile.all("PublicIdentity").all(|identity| is_kept(&identity)) {
                service_profiles += &with_indentation(service_profile);
            } else {
                identities.extend(service_profile.all("PublicIdentity").filter(is_kept).map(with_indentation));
            }
        }
    });
    let edits = item::with_root(profile, |root| {
        let last_identity = root.get("ServiceProfile")?.all("PublicIdentity").last()?;
        let last_service_profile = root.all("ServiceProfile").last()?;
        let after = |element: Element, text: String| {
            let end = element.node.span().end;
            (end..end, text)
        };
        Some(vec![after(last_identity, identities), after(last_service_profile, service_profiles)])
    });
    edit::apply(profile, edits.flatten().unwrap_or_default())
}

/// Returns the element's XML with the white space before it.
fn with_indentation(element: Element) -> String {
    let before = &element.node.source()[..element.node.span().start];
    before[before.trim_end().len()..].to_owned() + &item::self_contained(element.node)
}
