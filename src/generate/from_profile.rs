//! Turns one subscriber's profile into a template for others.

use crate::{
    check::{self, Element, Kind, Options},
    edit::{self, Edit},
    xml,
};

const IMSI_DIGITS: std::ops::RangeInclusive<usize> = 14..=15;
const DERIVED_DOMAIN: &str = ".3gppnetwork.org";

/// The placeholder of each value that is the subscriber's own.
#[derive(Default)]
struct Placeholders(Vec<(String, String)>);

impl Placeholders {
    /// Returns `{{ kind }}`. Further values of a kind get `kind2`, `kind3` and so on.
    fn of(&mut self, kind: &str, value: &str) -> String {
        let alike = self.0.iter().filter(|(own, _)| own == kind);
        let number = alike.clone().position(|(_, known)| known == value).unwrap_or(alike.count());
        if !self.0.iter().any(|(own, known)| own == kind && known == value) {
            self.0.push((kind.into(), value.into()));
        }
        let suffix = if number == 0 { String::new() } else { (number + 1).to_string() };
        format!("{{{{ {kind}{suffix} }}}}")
    }

    /// Replaces the user part of a URI or a private identity.
    fn in_identity(&mut self, identity: &str) -> String {
        let scheme = ["sip:", "sips:", "tel:"].into_iter().find(|it| identity.starts_with(it)).unwrap_or_default();
        let rest = &identity[scheme.len()..];
        let (user, tail) = rest.split_at(rest.find(['@', ';']).unwrap_or(rest.len()));
        let digits: String = user.chars().filter(|c| !"+-.()".contains(*c)).collect();
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let user = match is_number {
            true if user.starts_with('+') => format!("+{}", self.of("msisdn", &digits)),
            true if IMSI_DIGITS.contains(&digits.len()) && scheme != "tel:" => self.of("imsi", &digits),
            true => self.of("msisdn", &digits),
            false => self.of("user", user),
        };
        format!("{scheme}{user}{tail}")
    }
}

/// The realm of the profile's private identity, or else the host of its first SIP identity.
pub(super) fn home_domain(root: Element) -> Option<String> {
    let named = root.model().elements().filter(|it| matches!(it.name(), "PrivateID" | "Identity"));
    let hosts = named.filter_map(|it| Some(it.text()?.trim().rsplit_once('@')?.1.split([';', ':']).next()?.to_owned()));
    hosts.into_iter().find(|host| !host.is_empty())
}

/// Returns the profile with a placeholder for each identity and name of its subscriber.
pub fn template_of(profile: &str) -> Result<String, String> {
    let tree = xml::parse(profile);
    let analysis = check::analyse(&tree, &Options::default());
    let root = analysis.model.roots().next().filter(|_| analysis.kind == Kind::CxProfile);
    let root = root.filter(|_| edit::require_well_formed(&tree).is_ok());
    let root = root.ok_or("Only a whole, well-formed `IMSSubscription` can become a template.")?;
    let (mut placeholders, mut edits) = (Placeholders::default(), Vec::<Edit>::new());
    for element in analysis.model.elements() {
        let span = element.node.content_span();
        let value = profile[span.clone()].trim();
        let new = match element.name() {
            _ if value.is_empty() || value.contains("{{") => continue,
            "PrivateID" | "Identity" => placeholders.in_identity(value),
            "IMSI" => placeholders.of("imsi", value),
            "DisplayName" => placeholders.of("name", value),
            _ => continue,
        };
        edits.push((span, new));
    }
    let text = edit::apply(profile, edits);
    // A domain that follows from the IMSI must follow from the next subscriber's too.
    let derived = home_domain(root).filter(|domain| domain.ends_with(DERIVED_DOMAIN) && text.contains("{{ imsi }}"));
    Ok(derived.map_or(text.clone(), |domain| text.replace(&domain, "{{ domain }}")))
}
