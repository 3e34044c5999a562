//! What some text is: XML as it stands, or something with XML or bytes inside it.

mod dump;
mod embedded;
mod escapes;
mod extent;
mod literal;
mod prefix;
mod runs;
mod wireshark;

use super::{Found, binary, document::Trail};

pub fn unwrap(text: &str, trail: &Trail) -> Vec<Found> {
    if trail.is_too_deep() {
        return Vec::new();
    }
    let as_it_stands = || vec![Found::Document(trail.document(text))];
    let as_xml = || wireshark::trees(text, trail).or_else(|| embedded::from_xml(text, trail));
    let is_xml = begins_as_xml(text);
    if is_xml && extent::tags(text, 0).find(|tag| tag.name != "?xml").is_none_or(|root| root.is_known()) {
        return as_xml().unwrap_or_else(as_it_stands);
    }
    // Its other fields repeat parts of the document, which must not pass for fragments.
    if wireshark::is_structured(text) {
        return wireshark::fields(text, trail).unwrap_or_default();
    }
    if is_xml {
        let carried = wireshark::fields(text, trail).or_else(as_xml).or_else(|| escapes::inside_other_xml(text, trail));
        return carried.unwrap_or_else(as_it_stands);
    }
    // An export may show one document in several ways. The first of these has it byte for byte.
    let readers = [dump::read, wireshark::fields, wireshark::trees, wireshark::shortened, mixed];
    readers.iter().find_map(|read| read(text, trail)).unwrap_or_default()
}

/// A log may hold documents in several forms at once.
fn mixed(text: &str, trail: &Trail) -> Option<Vec<Found>> {
    let mut found: Vec<(usize, Vec<Found>)> = Vec::new();
    let mut at = 0;
    for (span, items) in embedded::search(text, trail).into_iter().chain([(text.len()..text.len(), Vec::new())]) {
        let between = text.get(at..span.start).unwrap_or_default();
        found.extend(runs::search(between, trail).into_iter().map(|(start, items)| (at + start, items)));
        found.extend(escapes::unescaped(between, trail).map(|items| (at, items)));
        found.push((span.start, items));
        at = span.end;
    }
    found.sort_by_key(|(start, _)| *start);
    some(found.into_iter().flat_map(|(_, items)| items).collect())
}

/// The XML in `text`, without looking for encoded bytes.
pub fn embedded_only(text: &str, trail: &Trail) -> Vec<Found> {
    embedded::search(text, trail).into_iter().flat_map(|(_, items)| items).collect()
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
        () if compact.len() >= 16 && compact.iter().all(u8::is_ascii_hexdigit)
            || dump::blocks(text).next().is_some() =>
        {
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
