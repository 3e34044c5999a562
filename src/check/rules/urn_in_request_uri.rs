use crate::{
    check::{Action, Draft, Site, findings::Findings},
    value::ere::Outline,
};

rule! {
    /// A `RequestURI` pattern looks for a URN such as `urn:service:sos`, which it can never match.
    ///
    /// The pattern is matched only against a part of a SIP or tel URI. So a negated test that is meant to leave out
    /// emergency calls holds for them too. A UE also puts the service URN in `To`, so test that header:
    /// `not header "^(To|t)$" ~ "urn:service:sos"`. This works by annex F and on Kamailio. The anchors keep an S-CSCF
    /// that ignores case from finding `To` in `History-Info`.
    "urn-in-request-uri", Lint, Warning, "TS 29.228 table F.1"
}

const TO_HEADER: &str = "^(To|t)$";
/// The words of the emergency service URNs that are usual (RFC 5031 section 4.2).
const EMERGENCY_WORDS: [&str; 8] = ["urn", "service", "sos", "ambulance", "fire", "marine", "mountain", "police"];

/// Warns of a `RequestURI` pattern that looks for a URN. Gives true if it does.
pub fn check(site: &Site, pattern: &str, outline: &Outline, out: &mut Findings) -> bool {
    if site.field.name != "RequestURI" || !pattern.split('|').any(names_urn) {
        return false;
    }
    out.report(&RULE, site, || {
        let message = "this looks for a URN, but a `RequestURI` test never matches one, so negated it always holds";
        let draft = Draft::new(site.node.value_span(), message).help(format!(
            "test the `To` header, which holds the URN too: `header \"{TO_HEADER}\" ~ \"urn:service:sos\"`"
        ));
        match header_test(site, pattern, outline) {
            Some(test) => draft.fix(false, "test the `To` header", Action::Replace(vec![(site.node.span(), test)])),
            None => draft,
        }
    });
    true
}

/// Whether one alternative of a pattern looks for a URN.
fn names_urn(alternative: &str) -> bool {
    let is_separator = |c: char| !c.is_ascii_alphanumeric();
    if !alternative.split(is_separator).any(|word| word.eq_ignore_ascii_case("urn") || word.eq_ignore_ascii_case("sos"))
    {
        return false;
    }
    let text = alternative.to_ascii_lowercase().replace("\\:", ":");
    let words: Vec<&str> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
    let begins_with_scheme = words.first() == Some(&"urn") && text.contains("urn:");
    // `sos\.example\.org` is a host, and `sos@` is a user.
    let is_emergency = words.iter().all(|word| EMERGENCY_WORDS.contains(word)) && !text.contains('@');
    begins_with_scheme || is_emergency
}

/// The same test on `To`, if the pattern is about nothing but a URN.
fn header_test(site: &Site, pattern: &str, outline: &Outline) -> Option<String> {
    let is_plain = !pattern.contains(['|', '<', '>', '&']) && !site.node.name().contains(':');
    if !is_plain || !pattern.contains("urn") {
        return None;
    }
    let mut content = pattern.to_owned();
    // In `To`, the URN stands between `<` and `>`, perhaps after a display name.
    for (at, anchor) in outline.anchors.iter().rev() {
        content.replace_range(*at..at + 1, if *anchor == '$' { "(&gt;|;|$)" } else { "" });
    }
    Some(format!("<SIPHeader><Header>{TO_HEADER}</Header><Content>{content}</Content></SIPHeader>"))
}
