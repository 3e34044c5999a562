//! A log, a mail or a terminal's output, which may hold documents in several forms at once.

use std::borrow::Cow;

use super::{bytes, characters, decimal, dump, embedded, escapes, extent, noise, runs, wireshark};
use crate::{
    input::{Found, document::Provenance},
    xml::Span,
};

/// A place in the text, with the documents and messages that were found there.
pub type Piece = (Span, Vec<Found>);

/// Finds the documents in all forms. What one reader has read is overwritten with blanks, so that the next does not
/// read it again.
pub fn read(text: &str, provenance: &Provenance) -> Vec<Found> {
    let mut text = noise::with_line_feeds(text);
    let dumps = dump::search(&text, provenance);
    let mut export = wireshark::read_text_export(&text, provenance);
    // A dump has the exact bytes of the messages that the text around it shows.
    let messages = if dumps.found.is_empty() { wireshark::text_messages::read(&text) } else { Vec::new() };
    let has_export = !export.found.is_empty() || !dumps.found.is_empty() || !messages.is_empty();
    if !dumps.found.is_empty() {
        wireshark::drop_dumped(&mut export.found, &text, &dumps.lines);
    }
    blank(&mut text, dumps.lines);
    let mut found = dumps.found;
    let fields = wireshark::fields(&text, provenance);
    if fields.is_some() || wireshark::is_structured(&text) {
        let mut fields = fields.unwrap_or_default();
        let messages = wireshark::structured_messages::read(&text);
        wireshark::add_messages(&mut fields, messages, &provenance.with_step("a Wireshark export"));
        let lines = wireshark::export_lines(&text);
        blank(&mut text, lines);
        export = wireshark::read_text_export(&text, provenance);
        found.extend(fields);
    }
    if has_export {
        blank(&mut text, export.lines);
        wireshark::add_messages(&mut export.found, messages, &provenance.with_step("Wireshark's text"));
        found.extend(export.found);
    }
    let mut literals = bytes::search(&text, provenance);
    literals.extend(characters::search(&text, provenance));
    blank(&mut text, literals.iter().map(|(span, _)| span.clone()).collect());
    found.extend(literals);

    let text = noise::without_labels(&text);
    let embedded::Search { ours, foreign } = embedded::search(&text, provenance);
    let mut at = 0;
    for span in ours.iter().map(|(span, _)| span.clone()).chain(std::iter::once(text.len()..text.len())) {
        found.extend(encoded(text.get(at..span.start).unwrap_or_default(), at, provenance));
        at = span.end;
    }
    found.extend(ours);
    // A log also holds other XML, such as the bodies of SIP messages.
    in_order(if found.is_empty() { foreign } else { found })
}

/// Finds the documents in hex, base64 and escapes in `text`, which starts at `offset` of the log.
fn encoded(text: &str, offset: usize, provenance: &Provenance) -> Vec<Piece> {
    let runs = runs::search(text, provenance).into_iter().chain(decimal::search(text, provenance));
    let found = runs.chain(escapes::unescaped(text, provenance).map(|items| (0, items)));
    found.map(|(start, items)| (offset + start..offset + start, items)).collect()
}

/// Whether the XML document that begins `text` is followed by one in another form, such as hex.
pub fn follows_document(text: &str, provenance: &Provenance) -> bool {
    let Some(rest) = extent::after_first_root(text).filter(|rest| !rest.trim().is_empty()) else { return false };
    let rest = noise::with_line_feeds(rest);
    let before_tags = &rest[..extent::tags(&rest, 0).next().map_or(rest.len(), |tag| tag.start)];
    !dump::search(&rest, provenance).found.is_empty()
        || !bytes::search(&rest, provenance).is_empty()
        || (!before_tags.contains("<!--") && !encoded(before_tags, 0, provenance).is_empty())
}

/// Gives the content of the pieces in the order of the text.
pub fn in_order(mut pieces: Vec<Piece>) -> Vec<Found> {
    pieces.sort_by_key(|(span, _)| span.start);
    pieces.into_iter().flat_map(|(_, items)| items).collect()
}

/// The lines of `text` without their ends, each with its place.
pub fn lines(text: &str) -> impl Iterator<Item = (Span, &str)> {
    text.split_inclusive('\n').scan(0, |at, line| {
        let (start, content) = (*at, line.trim_end_matches(['\r', '\n']));
        *at += line.len();
        Some((start..start + content.len(), content))
    })
}

/// Overwrites `spans` with blanks, which keeps every offset.
fn blank(text: &mut Cow<str>, spans: Vec<Span>) {
    for span in spans {
        text.to_mut().replace_range(span.clone(), &" ".repeat(span.len()));
    }
}
