//! The characters that word processors, PDF readers and web pages put in place of plain ones.

use super::Span;

/// A space that XML does not take as white space, or one of no width.
pub fn is_odd_blank(c: char) -> bool {
    (c.is_whitespace() && !c.is_ascii()) || is_invisible(c)
}

pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

pub fn is_curly_quote(c: char) -> bool {
    matches!(plain_form(c), Some("\"" | "'"))
}

/// What `c` was before a word processor changed it, if it is such a character.
pub fn plain_form(c: char) -> Option<&'static str> {
    match c {
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' | '＂' => Some("\""),
        '‘' | '’' | '‚' | '‛' | '′' => Some("'"),
        '‐' | '‑' | '–' | '−' => Some("-"),
        _ if is_invisible(c) => Some(""),
        _ if is_odd_blank(c) => Some(" "),
        _ => None,
    }
}

/// The repairs that make each odd blank in `text[span]` a plain one.
pub fn blank_repairs(text: &str, span: Span) -> impl Iterator<Item = (Span, &'static str)> {
    text[span.clone()].match_indices(is_odd_blank).map(move |(at, found)| {
        let start = span.start + at;
        (start..start + found.len(), if found.starts_with(is_invisible) { "" } else { " " })
    })
}

/// Whether `text` has odd blanks, and nothing else but white space.
pub fn is_odd_space(text: &str) -> bool {
    text.contains(is_odd_blank) && text.chars().all(|c| super::is_blank(c) || is_odd_blank(c))
}

/// Says what is wrong with a tag that needs these repairs.
pub(super) fn complaint(repairs: &[(Span, &str)]) -> String {
    let is_quote = |(_, plain): &(Span, &str)| matches!(*plain, "\"" | "'");
    match (repairs.iter().any(is_quote), repairs.iter().all(is_quote)) {
        (true, true) => "this tag has curly quotes, as a word processor writes them; XML needs straight quotes",
        (true, false) => "this tag has curly quotes and no-break spaces; XML needs straight quotes and plain spaces",
        (false, _) => "this tag has a no-break or invisible space; XML needs a plain space",
    }
    .into()
}
