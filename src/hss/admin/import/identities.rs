//! The identities in a profile's text.

use crate::{
    check::Element,
    edit,
    hss::{item, names::canonical, record::classify},
    xml::Span,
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
            let mut public = public_identities(root).peekable();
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

/// Which of a stored profile's public identities give way to those that a template has made.
pub struct Replacement<'a> {
    /// Whether the identity with this canonical form belongs to an earlier import, or to a number that has changed.
    pub is_outdated: &'a dyn Fn(&String) -> bool,
    /// Whether an identity that both profiles have takes the template's settings, such as its barring.
    pub overwrites_shared: bool,
}

/// Returns `stored` with the identities of `made`. Its criteria, its shared iFC sets and its other identities stay.
pub fn replace_identities(stored: &str, made: &str, replacement: &Replacement) -> String {
    let edits = item::with_root(stored, |stored| item::with_root(made, |made| edits(stored, made, replacement)));
    edit::apply(stored, edits.flatten().flatten().unwrap_or_default())
}

fn public_identities(root: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    root.all("ServiceProfile").flat_map(|service_profile| service_profile.all("PublicIdentity"))
}

fn edits(stored: Element, made: Element, replacement: &Replacement) -> Option<Vec<(Span, String)>> {
    let copy_value = |to: Element, from: Element, name| {
        Some((to.get(name)?.node.content_span(), edit::escape(&from.get(name)?.text()?).to_string()))
    };
    let mut edits = vec![copy_value(stored, made, "PrivateID")?];
    let stored_keys: Vec<String> = public_identities(stored).map(key).collect();
    let (shared, mut added): (Vec<_>, Vec<_>) = public_identities(made).partition(|it| stored_keys.contains(&key(*it)));
    let mut removed = Vec::new();
    // New identities join the service profile of the first identity that the row concerns.
    let mut home = None;
    for identity in public_identities(stored) {
        let own_key = key(identity);
        if let Some(same) = shared.iter().find(|it| key(**it) == own_key) {
            if replacement.overwrites_shared {
                edits.push((identity.node.span(), item::self_contained(same.node)));
            }
        } else if !(replacement.is_outdated)(&own_key) {
            continue;
        } else if let Some(successor) = added.iter().position(|it| is_same_kind(&key(*it), &own_key)) {
            edits.push(copy_value(identity, added.remove(successor), "Identity")?);
        } else {
            removed.push(identity.node.id);
        }
        home = home.or(identity.owner());
    }
    let home = home?;
    for service_profile in stored.all("ServiceProfile") {
        let identities = service_profile.all("PublicIdentity");
        let gains_identities = service_profile.node.id == home.node.id && !added.is_empty();
        if !gains_identities && identities.clone().all(|it| removed.contains(&it.node.id)) {
            edits.push((service_profile.node.span(), String::new()));
        } else {
            let leaving = identities.filter(|it| removed.contains(&it.node.id));
            edits.extend(leaving.map(|identity| (identity.node.span(), String::new())));
        }
    }
    if !added.is_empty() {
        let end = home.all("PublicIdentity").last()?.node.span().end;
        edits.push((end..end, added.into_iter().map(with_indentation).collect()));
    }
    Some(edits)
}

/// Whether two identities have one URI scheme, neither is a wildcard, and both or neither are international numbers.
fn is_same_kind(one: &str, other: &str) -> bool {
    let kind = |key: &str| key.split_once(':').map(|(scheme, rest)| (scheme.to_owned(), rest.starts_with('+')));
    kind(one) == kind(other) && !one.contains('!') && !other.contains('!')
}

/// Returns the element's XML with the white space before it.
fn with_indentation(element: Element) -> String {
    let before = &element.node.source()[..element.node.span().start];
    before[before.trim_end().len()..].to_owned() + &item::self_contained(element.node)
}
