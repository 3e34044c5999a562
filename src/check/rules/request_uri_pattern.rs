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
    "request-uri-pattern", Lint, Warning, "TS 29.228 table F.1"
}

pub fn check(site: &Site, pattern: &str, outline: &Outline, out: &mut Findings) {
    if site.field.name != "RequestURI" {
        return;
    }
    let literals: String = outline.literals.iter().map(|(_, c)| c.to_ascii_lowercase()).collect();
    let in_host =
        |colon: usize| pattern[colon + 1..].starts_with(|c: char| c.is_ascii_digit()) && pattern[..colon].contains('.');
    let scheme = outline.literals.iter().zip(literals.char_indices()).find(|((at, c), (index, _))| {
        *c == ':' && ["sip", "sips", "tel"].iter().any(|name| literals[..*index].ends_with(name)) && !in_host(*at)
    });
    let user = outline.literals.iter().find(|(_, c)| *c == '@');
    let (span, what) = match (scheme, user) {
        (Some(((colon, _), _)), _) => (0..colon + 1, "a scheme"),
        (_, Some((at, _))) => (0..at + 1, "a user part"),
        _ => return,
    };
    out.on(&RULE, site, || {
        let message = format!(
            "this pattern expects {what}, but is matched against the hostport of a SIP URI or the number of a tel URI"
        );
        Draft::new(wording::part_span(site, pattern, Some(span)), message)
    });
}
