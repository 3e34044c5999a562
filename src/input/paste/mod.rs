//! What some text is: XML as it stands, or something with XML or bytes inside it.

mod bytes;
mod characters;
mod decimal;
mod dump;
mod embedded;
mod escapes;
mod extent;
mod hex;
mod literal;
mod log;
mod noise;
mod prefix;
mod quoted_printable;
mod runs;
mod unpadded;
mod wireshark;

pub use noise::without_colours;

use super::{Document, Found, binary, document::Trail};
use crate::check::rules::cut_off_input;

pub fn unwrap(text: &str, trail: &Trail) -> Vec<Found> {
    if let Some(refusal) = trail.refusal_if_too_deep() {
        return vec![Found::Document(refusal)];
    }
    let as_it_stands = || vec![Found::Document(trail.document(text))];
    let as_xml = || {
        let has_export = || wireshark::has_trees(text) || wireshark::follows_document(text);
        let is_log = has_export() || log::follows_document(text, trail) || embedded::is_row(text);
        is_log.then(|| some(log::read(text, trail))).flatten().or_else(|| embedded::from_xml(text, trail))
    };
    if let Some(found) = quoted_printable::read(text, trail) {
        return found;
    }
    let is_xml = begins_as_xml(text);
    if is_xml && extent::tags(text, 0).find(|tag| tag.name != "?xml").is_none_or(|root| root.is_known()) {
        return as_xml().unwrap_or_else(as_it_stands);
    }
    if wireshark::is_structured(text) || (is_xml && wireshark::fields(text, trail).is_some()) {
        return log::read(text, trail);
    }
    if is_xml {
        let carried = escapes::inside_attributes(text, trail).or_else(as_xml);
        return carried.or_else(|| escapes::inside_other_xml(text, trail)).unwrap_or_else(as_it_stands);
    }
    match noise::without_colours(text) {
        Some(plain) => unwrap(&plain, &trail.then("coloured text")),
        None => log::read(text, trail),
    }
}

/// The XML in `text`, without looking for encoded bytes.
pub fn embedded_only(text: &str, trail: &Trail) -> Vec<Found> {
    let embedded::Search { ours, foreign } = embedded::search(text, trail);
    log::in_order(if ours.is_empty() { foreign } else { ours })
}

/// Stands for a document of which too little is left to check.
fn cut_off(message: impl Into<String>) -> Found {
    Found::Document(Document::refused(&cut_off_input::RULE, message.into()))
}

fn begins_as_xml(text: &str) -> bool {
    // A syslog priority such as `<134>` is no tag; a declaration that lost its first character still is one.
    let text = text.trim_start();
    text.strip_prefix('<').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
        || text.starts_with("?xml ")
}

pub fn why_nothing(text: &str) -> String {
    let compact: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace() && !b":,-".contains(byte)).collect();
    match () {
        () if text.trim().is_empty() => "the input is empty",
        () if compact.len() >= 16 && compact.iter().all(u8::is_ascii_hexdigit) || dump::is_in(text) => {
            "the input is hex, but its bytes hold no XML and no Cx or Sh message; its start may be missing"
        }
        () if text.contains("Diameter Protocol") || text.contains("\"diameter.") || wireshark::is_structured(text) => {
            "the input is a Wireshark export without the content of any User-Data"
        }
        () if text.contains("</") || text.contains("/>") => "the input is text with XML of another kind in it",
        () => "the input is text without any XML",
    }
    .into()
}

/// `None` for nothing.
fn some(found: Vec<Found>) -> Option<Vec<Found>> {
    (!found.is_empty()).then_some(found)
}

/// What decoded bytes hold, unless that is only markup of some other kind.
fn inside(bytes: &[u8], trail: &Trail) -> Vec<Found> {
    let mut found = binary::unwrap(bytes, trail);
    found.retain(|item| !matches!(item, Found::Document(document) if !document.exact && !document.unreadable && !extent::is_xml(&document.text)));
    found
}
