//! Recognises what some text is: plain XML, or something with XML or encoded bytes inside it.

mod bytes;
mod characters;
mod chunks;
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

use super::{Document, Found, binary, document::Provenance};
use crate::check::rules::cut_off_input;

/// Finds the documents and messages in `text`.
pub fn find_documents(text: &str, provenance: &Provenance) -> Vec<Found> {
    if let Some(refusal) = provenance.refusal_if_too_deep() {
        return vec![Found::Document(refusal)];
    }
    let as_it_stands = || vec![Found::Document(provenance.document(text))];
    let as_xml = || {
        let has_more = || {
            wireshark::follows_document(text)
                || log::follows_document(text, provenance)
                || embedded::has_several_documents(text)
        };
        let is_log = wireshark::has_trees(text) || (!extent::is_one_whole_document(text) && has_more());
        if is_log && let Some(found) = non_empty(log::read(text, provenance)) {
            return Some(found);
        }
        embedded::from_xml(text, provenance)
    };
    if let Some(found) = quoted_printable::read(text, provenance) {
        return found;
    }
    let is_xml = begins_as_xml(text);
    if is_xml && extent::tags(text, 0).find(|tag| tag.name != "?xml").is_none_or(|root| root.is_known()) {
        return as_xml().unwrap_or_else(as_it_stands);
    }
    if wireshark::is_structured(text) || (is_xml && wireshark::fields(text, provenance).is_some()) {
        return log::read(text, provenance);
    }
    if is_xml {
        let carried = escapes::inside_attributes(text, provenance).or_else(as_xml);
        return carried.or_else(|| escapes::inside_other_xml(text, provenance)).unwrap_or_else(as_it_stands);
    }
    if let Some(joined) = chunks::joined(text) {
        return find_documents(&joined, &provenance.with_step("a chunked HTTP body"));
    }
    match noise::without_colours(text) {
        Some(plain) => find_documents(&plain, &provenance.with_step("coloured text")),
        None => log::read(text, provenance),
    }
}

/// Finds the XML in `text`, without looking for encoded bytes.
pub fn embedded_only(text: &str, provenance: &Provenance) -> Vec<Found> {
    let embedded::Search { ours, foreign } = embedded::search(text, provenance);
    log::in_order(if ours.is_empty() { foreign } else { ours })
}

/// Makes a stand-in for a document of which too little is left to check.
fn cut_off(message: impl Into<String>) -> Found {
    Found::Document(Document::refused(&cut_off_input::RULE, message.into()))
}

fn begins_as_xml(text: &str) -> bool {
    // A syslog priority such as `<134>` is not a tag. A declaration that has lost its `<` still counts as XML.
    let text = text.trim_start();
    text.strip_prefix('<').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
        || text.starts_with("?xml ")
}

/// Explains to the user why the text holds no document.
pub fn why_nothing(text: &str) -> String {
    let compact: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace() && !b":,-".contains(byte)).collect();
    let is_hex = compact.len() >= 16 && compact.iter().all(u8::is_ascii_hexdigit);
    let reason = if text.trim().is_empty() {
        "the input is empty"
    } else if is_hex || dump::is_in(text) {
        "the input is hex, but its bytes hold no XML and no Cx or Sh message; its start may be missing"
    } else if text.contains("Diameter Protocol") || text.contains("\"diameter.") || wireshark::is_structured(text) {
        "the input is a Wireshark export without the content of any User-Data"
    } else if text.contains("</") || text.contains("/>") {
        "the input is text with XML of another kind in it"
    } else {
        "the input is text without any XML"
    };
    reason.into()
}

/// Gives `None` in place of an empty list.
fn non_empty(found: Vec<Found>) -> Option<Vec<Found>> {
    if found.is_empty() { None } else { Some(found) }
}

/// Finds the documents and messages in decoded bytes, and drops XML that is neither Sh nor Cx.
fn find_in_bytes(bytes: &[u8], provenance: &Provenance) -> Vec<Found> {
    let mut found = binary::find_documents(bytes, provenance);
    found.retain(|item| match item {
        Found::Document(document) => {
            document.is_as_received || document.is_unreadable || extent::is_xml(&document.text)
        }
        _ => true,
    });
    found
}
