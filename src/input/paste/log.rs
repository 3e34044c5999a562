//! A log, a mail or a terminal's output, which may hold documents in several forms at once.

use std::borrow::Cow;

use super::{bytes, characters, decimal, dump, embedded, escapes, extent, noise, runs, wireshark};
use crate::{
    input::{Found, document::Trail},
    xml::Span,
};

/// What a part of the text holds.
pub type Piece = (Span, Vec<Found>);

/// Each reader blanks what it has read, so that the next neither repeats it nor is hidden by it.
pub fn read(text: &str, trail: &Trail) -> Vec<Found> {
    let mut text = noise::with_line_feeds(text);
    let dumps = dump::search(&text, trail);
    let mut pictures = wireshark::pictures(&text, trail);
    let has_export = !pictures.found.is_empty() || !dumps.found.is_empty();
    if !dumps.found.is_empty() {
        wireshark::drop_dumped(&mut pictures.found, &text, &dumps.lines);
    }
    blank(&mut text, dumps.lines);
    let mut found = dumps.found;
    let fields = wireshark::fields(&text, trail);
    if fields.is_some() || wireshark::is_structured(&text) {
        let lines = wireshark::export_lines(&text);
        blank(&mut text, lines);
        pictures = wireshark::pictures(&text, trail);
        found.extend(fields.into_iter().flatten());
    }
    if has_export {
        blank(&mut text, pictures.lines);
        found.extend(pictures.found);
    }
    let mut literals = bytes::search(&text, trail);
    literals.extend(characters::search(&text, trail));
    blank(&mut text, literals.iter().map(|(span, _)| span.clone()).collect());
    found.extend(literals);

    let text = noise::without_labels(&text);
    let embedded::Search { ours, foreign } = embedded::search(&text, trail);
    let mut at = 0;
    for span in ours.iter().map(|(span, _)| span.clone()).chain(std::iter::once(text.len()..text.len())) {
        found.extend(encoded(text.get(at..span.start).unwrap_or_default(), at, trail));
        at = span.end;
    }
    found.extend(ours);
    // A log also holds other XML, such as the bodies of SIP messages.
    in_order(if found.is_empty() { foreign } else { found })
}

/// What hex, base64 and escapes hold in `text`, which starts at `offset` of the log.
fn encoded(text: &str, offset: usize, trail: &Trail) -> Vec<Piece> {
    let runs = runs::search(text, trail).into_iter().chain(decimal::search(text, trail));
    let found = runs.chain(escapes::unescaped(text, trail).map(|items| (0, items)));
    found.map(|(start, items)| (offset + start..offset + start, items)).collect()
}

/// For text that begins as XML: whether its first document is followed by one in another form.
pub fn follows_document(text: &str, trail: &Trail) -> bool {
    let Some(rest) = extent::after_first_root(text).filter(|rest| !rest.trim().is_empty()) else { return false };
    let rest = noise::with_line_feeds(rest);
    let before_tags = &rest[..extent::tags(&rest, 0).next().map_or(rest.len(), |tag| tag.start)];
    !dump::search(&rest, trail).found.is_empty()
        || !bytes::search(&rest, trail).is_empty()
        || (!before_tags.contains("<!--") && !encoded(before_tags, 0, trail).is_empty())
}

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
