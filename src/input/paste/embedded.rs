//! XML inside other text: logs, mails, source code, or other documents in a row.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::{
    extent::{self, Extent},
    literal,
    log::Piece,
    prefix,
};
use crate::{
    check::rules::cut_off_input,
    input::{Document, Found, document::Provenance},
    xml::{self, Span},
};

/// The documents in a text, each with the span that it came from.
pub struct Search {
    /// The Sh and Cx documents and fragments.
    pub ours: Vec<Piece>,
    /// XML of other kinds. It is collected only if there is no Sh or Cx document.
    pub foreign: Vec<Piece>,
}

/// Finds the XML documents in `text`, with a stand-in for each one that is cut off.
pub fn search(text: &str, provenance: &Provenance) -> Search {
    let extents = extent::extents(text);
    let is_ours = |extent: &Extent| {
        let mut tags = extent::tags(&text[extent.span.clone()], 0);
        extent.is_known || extent.is_cut_off_early || tags.any(|tag| tag.is_known() || extent::begins_root(tag))
    };
    let is_orphan = |tag: &extent::Tag| tag.closing && tag.is_known();
    let orphans: Vec<extent::Tag> = gaps(text, &extents)
        .filter_map(|gap| extent::tags(&text[..gap.end], gap.start).filter(is_orphan).last())
        .collect();
    let brackets = gaps(text, &extents).flat_map(|gap| gap.filter(|at| text.as_bytes()[*at] == b'<'));
    let cut_off_tags: Vec<usize> = brackets.filter(|at| extent::is_cut_off_early(&text[*at..])).collect();
    let (extents, others): (Vec<Extent>, Vec<Extent>) = extents.into_iter().partition(is_ours);

    let mut found: Vec<(Span, Document)> = Vec::new();
    let mut extents = extents.into_iter().peekable();
    for orphan in orphans.into_iter().map(Some).chain([None]) {
        // Parts that come before an end tag without a start are the tail of a document, not fragments.
        let mut tail: Option<usize> = None;
        while let Some(extent) = extents.next_if(|extent| orphan.is_none_or(|tag| extent.span.start < tag.start)) {
            // Parts that come after such an end tag are more of the same document.
            if !extent.is_document && !extent.declared && found.last().is_some_and(|(_, last)| last.is_unreadable) {
                continue;
            }
            tail = if extent.is_document || extent.declared { None } else { tail.or(Some(found.len())) };
            found.push((extent.span.clone(), document(text, extent.span, provenance)));
        }
        if let Some(orphan) = orphan {
            found.truncate(tail.unwrap_or(found.len()));
            found.pop_if(|(_, last)| last.is_unreadable);
            let message = format!(
                "the text is cut off at its start: {} has no start tag",
                xml::quote(&format!("</{}>", orphan.name))
            );
            found.push((orphan.start..orphan.start, Document::refused(&cut_off_input::RULE, message)));
        }
    }
    let piece = |(span, document)| (span, vec![Found::Document(document)]);
    let mut ours: Vec<Piece> = found.into_iter().map(piece).collect();
    ours.extend(
        cut_off_tags.into_iter().map(|at| (at..at, vec![super::cut_off("a document is cut off in its first tag")])),
    );
    ours.sort_by_key(|(span, _)| span.start);
    if !ours.is_empty() {
        return Search { ours, foreign: Vec::new() };
    }
    let foreign = others.into_iter().map(|it| piece((it.span.clone(), document(text, it.span, provenance)))).collect();
    Search { ours, foreign }
}

/// Gives the spans before, between and after the extents.
fn gaps(text: &str, extents: &[Extent]) -> impl Iterator<Item = Span> {
    let starts = [0].into_iter().chain(extents.iter().map(|extent| extent.span.end));
    starts.zip(extents.iter().map(|extent| extent.span.start).chain([text.len()])).map(|(start, end)| start..end)
}

/// Makes the document at `span`, without the escapes, line prefixes or suffixes of the text around it.
fn document(text: &str, span: Span, provenance: &Provenance) -> Document {
    const MAX_DISTANCE: usize = 500;
    let near = text[..span.start].char_indices().rev().take(MAX_DISTANCE).last().map_or(span.start, |(at, _)| at);
    let before = &text[near..span.start];
    let lead = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    let after = &text[span.end..];
    let after: String = after.chars().take(MAX_DISTANCE).take_while(|c| *c != '\n').collect();
    let body = &text[span];
    if let Some(unquoted) = literal::unquote(before, body) {
        return provenance.with_step("a string literal").document(unquoted);
    }
    if let Some(body) = prefix::strip_suffix(body, &after) {
        return provenance.with_step("lines with a suffix").document(prefix::strip(lead, &body).unwrap_or(body));
    }
    match prefix::strip(lead, body) {
        Some(stripped) => provenance.with_step("lines with a prefix").document(stripped),
        // rsyslog writes a line feed in a message as its octal code.
        None if body.contains(">#012") || body.contains(">#015") => provenance
            .with_step("a syslog line")
            .document(body.replace("#012", "\n").replace("#015", "\r").replace("#011", "\t")),
        None => provenance.with_step("the text around it").document(body),
    }
}

/// Whether a text that begins as XML is several documents in a row.
pub fn has_several_documents(text: &str) -> bool {
    static MARKS: LazyLock<[Finder; 3]> = LazyLock::new(|| ["<Sh-Data", "<IMSSubscription", "<?xml "].map(Finder::new));
    let [sh, cx, declarations] = MARKS.each_ref().map(|mark| mark.find_iter(text.as_bytes()).take(2).count());
    if sh + cx > 1 || declarations > 1 {
        let extents = extent::extents(text);
        let stands_apart = |pair: &[Extent]| {
            pair[1].declared
                || (pair[1].is_document && text[pair[0].span.end..pair[1].span.start].contains(['\n', '\r']))
        };
        // Tags between them show that they are nested in something, and so one document.
        let gaps_are_bare =
            gaps(text, &extents).all(|gap| !extent::tags(&text[gap], 0).any(|tag| tag.closing || tag.is_known()));
        let leads = extents.first().is_some_and(|first| extent::tags(&text[..first.span.start], 0).next().is_none());
        // A declaration without a root belongs to what follows, unless the text is cut off there.
        let has_root = |it: &Extent| extent::tags(&text[it.span.clone()], 0).any(|tag| tag.name != "?xml");
        let all_have_roots = extents.iter().rev().skip(1).all(has_root);
        return extents.len() > 1 && leads && gaps_are_bare && all_have_roots && extents.windows(2).all(stands_apart);
    }
    false
}

/// Removes escapes or line prefixes from a text that begins as XML, if that makes it well-formed.
pub fn from_xml(text: &str, provenance: &Provenance) -> Option<Vec<Found>> {
    // Text that was copied from its first `<` on still has the escapes or prefixes of its source.
    let body = text.trim();
    let unescaped = literal::unquote("", body).map(|body| ("a string literal", body));
    let (step, body) = unescaped.or_else(|| Some(("lines with a prefix", prefix::strip("", body)?)))?;
    if !xml::parse(&body).faults.is_empty() {
        return None;
    }
    Some(vec![Found::Document(provenance.with_step(step).document(body))])
}
