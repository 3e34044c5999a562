use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    value::ere::Outline,
};

rule! {
    /// A `RequestURI` pattern expects a scheme or a user part.
    ///
    /// It is matched against the host and port of a SIP URI, or against what follows `tel:`. Neither holds `sip:`
    /// or `@`. Some S-CSCFs match the whole URI instead, so such a pattern may work on one and fail on the next.
    /// Kamailio does, so `--receiver kamailio` gives a note in place of this warning.
    "request-uri-pattern", Lint, Warning, "TS 29.228 table F.1"
}

pub fn check(site: &Site, pattern: &str, outline: &Outline, out: &mut Findings) {
    if site.field.name != "RequestURI" || !pattern.contains([':', '@']) {
        return;
    }
    let literals: String = outline.literals.iter().map(|(_, c)| c.to_ascii_lowercase()).collect();
    // Before digits, only a whole scheme is one: `mmtel:5060` is a host and a port.
    let is_scheme = |before: &str, after: &str| {
        let rest = ["sips", "sip", "tel"].iter().fold(before.to_owned(), |rest, name| rest.replace(name, ""));
        ["sip", "sips", "tel"].iter().any(|name| before.ends_with(name))
            && (rest.is_empty() || !after.starts_with(|c: char| c.is_ascii_digit()))
    };
    let colon = outline.literals.iter().zip(literals.char_indices()).find(|((_, c), _)| *c == ':');
    let scheme = colon.filter(|((at, _), (index, _))| is_scheme(&literals[..*index], &pattern[at + 1..]));
    let user = outline.literals.iter().find(|(_, c)| *c == '@');
    let (span, what) = match (scheme, user) {
        (Some(((colon, _), _)), _) => (0..colon + 1, "a scheme"),
        (_, Some((at, _))) => (0..at + 1, "a user part"),
        _ => return,
    };
    out.report(&RULE, site, || {
        let message = format!(
            "this pattern expects {what}, but is matched against the hostport of a SIP URI or the number of a tel URI"
        );
        Draft::new(wording::part_span(site, pattern, Some(span)), message)
    });
}
