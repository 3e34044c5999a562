//! The body of a mail as it was sent, in quoted-printable (RFC 2045 section 6.7).

use quoted_printable::ParseMode;

use super::{extent, non_empty};
use crate::{
    input::{Found, document::Provenance, encoding},
    xml,
};

/// Finds the documents in the decoded text, or gives `None` if `text` is not in this encoding.
pub fn read(text: &str, provenance: &Provenance) -> Option<Vec<Found>> {
    if !is_encoded(text) {
        return None;
    }
    // The library's lenient mode drops what is not ASCII, so such characters are escaped first.
    let escaped: String = text.bytes().map(escape_unless_ascii).collect();
    let bytes = quoted_printable::decode(escaped, ParseMode::Robust).ok()?;
    let plain = encoding::utf8_with_strays(&bytes);
    // A long value that happens to end a line with `=` must not change a document that is already well-formed.
    if text.trim_start().starts_with('<') && xml::parse(text).faults.is_empty() {
        return None;
    }
    non_empty(super::find_documents(&plain, &provenance.with_step("quoted-printable")))
}

fn escape_unless_ascii(byte: u8) -> String {
    if byte.is_ascii_graphic() || byte.is_ascii_whitespace() { char::from(byte).into() } else { format!("={byte:02X}") }
}

/// Whether `text` has XML with the marks of this encoding, and no declaration that shows it to be plain.
fn is_encoded(text: &str) -> bool {
    let mut signs = memchr::memchr_iter(b'=', text.as_bytes());
    let is_escaped_attribute = |at: usize| ["3D\"", "3D'"].iter().any(|it| text[at + 1..].starts_with(it));
    // A soft line break comes only where a line is nearly full, and base64 pads with `=` too.
    let is_soft_break = |at: usize| {
        let line = || &text[text[..at].rfind('\n').map_or(0, |end| end + 1)..at];
        text[at + 1..].starts_with(['\r', '\n']) && (72..76).contains(&line().len()) && line().contains('<')
    };
    let has_plain_attribute = || text.contains("<?xml version=\"") || text.contains("<?xml version='");
    signs.any(|at| is_escaped_attribute(at) || is_soft_break(at)) && !has_plain_attribute() && extent::is_xml(text)
}
