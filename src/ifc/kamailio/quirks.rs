//! How Kamailio differs from annex F on one SPT, as far as that is known without a request.

use super::{
    reading::{self, MAX_LENGTH},
    skips, starts_ignoring_case,
};
use crate::{
    ifc::{Spt, Test, case, registration, sip},
    value::{ere, registry::SIP_METHODS},
    xml::quote,
};

/// One way in which Kamailio treats an SPT differently from annex F.
pub struct Quirk {
    /// Whether the test will not do what it says. If false, it differs only on some requests, or works only on
    /// Kamailio.
    pub harmful: bool,
    /// What Kamailio does, as the rest of a sentence that begins with "Kamailio".
    pub effect: String,
    pub advice: Option<&'static str>,
}

impl Quirk {
    fn harmful(effect: impl Into<String>, advice: &'static str) -> Option<Self> {
        Some(Self { harmful: true, effect: effect.into(), advice: Some(advice) })
    }

    fn harmless(effect: impl Into<String>) -> Option<Self> {
        Some(Self { harmful: false, effect: effect.into(), advice: None })
    }

    fn too_long() -> Option<Self> {
        let effect = format!("never matches a pattern of more than {MAX_LENGTH} bytes");
        Self::harmful(effect, "split it into several tests")
    }
}

/// Finds the difference that matters most for this SPT. The SPT's `Method` must still have any blanks around it.
pub fn quirk(spt: &Spt) -> Option<Quirk> {
    match &spt.test {
        Test::Method(name, kinds) => method(name, kinds, spt.negated),
        Test::SessionCase(case::ORIGINATING_UNREGISTERED | case::ORIGINATING_CDIV) => Quirk::harmful(
            "never has this session case: it takes every originating request as case 0",
            "test for `SessionCase` 0",
        ),
        Test::SessionCase(_) => None,
        Test::RequestUri(pattern) => request_uri(reading::value(pattern)),
        Test::Header { name, content } => header(name, content.as_deref(), spt.negated),
        Test::Sdp { line, content } => sdp(reading::value(line), reading::content(content.as_deref())),
    }
}

/// Gives the rest of the pattern after each `^` or each `$` that is an anchor.
fn after_anchors(pattern: &str, anchor: char) -> Vec<&str> {
    let anchors = ere::check(pattern).unwrap_or_default().anchors;
    anchors.into_iter().filter(|(_, kind)| *kind == anchor).map(|(at, _)| &pattern[at + 1..]).collect()
}

fn has_anchor(pattern: &str, anchor: char) -> bool {
    !after_anchors(pattern, anchor).is_empty()
}

/// Finds Kamailio's quirk for a `Method` test, if it has one.
fn method(written: &str, kinds: &[u8], negated: bool) -> Option<Quirk> {
    let name = reading::value(written);
    if name.trim() != name {
        return Quirk::harmful("takes the blanks or line breaks around a method as a part of it", "remove them");
    }
    if skips(name) && !negated {
        return Quirk::harmful(format!("applies no criteria to {}", quote(name)), "route it in Kamailio's script");
    }
    if let Some(other) = SIP_METHODS.iter().find(|known| **known != name && starts_ignoring_case(known, name)) {
        return Quirk::harmless(format!("compares only the start of a method, ignoring case, so `{other}` matches"));
    }
    if name == "REGISTER" && kinds.contains(&registration::RE) != kinds.contains(&registration::DE) {
        return Quirk::harmless("takes a re-registration without an `Expires` header as a de-registration");
    }
    None
}

/// Whether `rest`, the part of a pattern after `^`, can match the start of a URI, which is its scheme.
fn may_begin_uri(rest: &str) -> bool {
    // In `(^|@)`, the anchor is only one of several ways to begin.
    if rest.starts_with(['|', ')']) {
        return true;
    }
    let rest = rest.trim_start_matches('(').to_ascii_lowercase();
    let after_scheme = ["sips", "sip", "tel", "urn"].iter().find_map(|scheme| rest.strip_prefix(scheme));
    match after_scheme {
        Some(after) => !after.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '-') && !after.starts_with("\\."),
        None => rest.starts_with(['.', '[']) && !rest.starts_with("[0-9") && !rest.starts_with("[+"),
    }
}

/// Finds Kamailio's quirk for a `RequestURI` pattern, which it matches against the whole URI.
fn request_uri(pattern: &str) -> Option<Quirk> {
    if pattern.len() > MAX_LENGTH {
        return Quirk::too_long();
    }
    if !after_anchors(pattern, '^').into_iter().all(may_begin_uri) {
        return Quirk::harmful(
            "matches the whole Request-URI, so `^` stands before the scheme, and not before the host or the number",
            "write `(^|[:@])` in place of `^`",
        );
    }
    if has_anchor(pattern, '$') && !pattern.contains(';') {
        return Quirk::harmful(
            "matches the whole Request-URI, so `$` fails when a parameter such as `;user=phone` follows",
            "write `(;|$)` in place of `$`",
        );
    }
    Quirk::harmless("matches the whole Request-URI, with its scheme, user and parameters, and ignores case")
}

/// Finds Kamailio's quirk for a `SIPHeader` test, if it has one.
fn header(name: &str, written_content: Option<&str>, negated: bool) -> Option<Quirk> {
    let content = reading::content(written_content);
    if content.len() > MAX_LENGTH || name.len() >= MAX_LENGTH {
        return Quirk::too_long();
    }
    if negated && content.is_empty() {
        return Quirk::harmful(
            "lets a negated test without `Content` hold for every request, even one that has the header",
            "add `<Content>.*</Content>`",
        );
    }
    let lower_name = name.to_ascii_lowercase();
    let is_found_only_without_case = |known: &&str| {
        known.to_ascii_lowercase().contains(&lower_name) && !known.contains(name) && known.len() > name.len()
    };
    if let Some(other) = sip::known_headers().find(is_found_only_without_case) {
        let effect = format!("ignores case as it searches header names, so {} also finds `{other}`", quote(name));
        let advice = "anchor the name, and add its compact form if it has one, as in `^(To|t)$`";
        // With `Content`, the other header also has to have a value that matches.
        return Some(Quirk { harmful: content.is_empty(), effect, advice: Some(advice) });
    }
    if written_content.is_some_and(|written| written.trim_matches([' ', '\t']) != content) {
        return Quirk::harmless(format!("drops the quotes around `Content`, and looks for {}", quote(content)));
    }
    if !content.is_empty() {
        return Quirk::harmless("matches all values of a header line as one text, as written, and ignores case");
    }
    if !sip::known_headers().any(|known| known == name) || reading::parsed_header(name).is_none() {
        return Quirk::harmless("searches header names as the request writes them, and ignores case");
    }
    None
}

/// Finds Kamailio's quirk for a `SessionDescription` test, which it matches against the whole body.
fn sdp(line: &str, content: &str) -> Option<Quirk> {
    let joined = quote(&format!("{line}={content}"));
    if [line, content].iter().any(|pattern| has_anchor(pattern, '^') || has_anchor(pattern, '$')) {
        let effect = format!("looks for {joined} in the body as one text, where `^` and `$` do not mark a line");
        return Quirk::harmful(effect, "leave out `^` and `$`");
    }
    Quirk::harmless(format!("looks for {joined} in the body as one text, ignores case, and opens no multipart body"))
}
