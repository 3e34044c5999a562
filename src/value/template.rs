//! A template's placeholders, and what a template engine leaves behind when it has no value.

use super::packed;
use crate::{schema::ValueKind, xml::Span};

/// Jinja and its like, shells and Velocity, Ruby, ERB and JSP.
const DELIMITERS: [(&str, &str); 7] =
    [("{{", "}}"), ("{%", "%}"), ("{#", "#}"), ("${", "}"), ("$(", ")"), ("#{", "}"), ("<%", "%>")];

/// How much a value may hold that only looks like a placeholder.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    /// A URI, a number or the like, in which `{}`, `$name` and `<name>` can mean nothing else.
    Fixed,
    /// Free text or a pattern.
    Free,
}

impl Syntax {
    pub fn of(kind: ValueKind) -> Self {
        match kind {
            ValueKind::Text | ValueKind::Key | ValueKind::Pattern | ValueKind::Ssid | ValueKind::AccessValue => {
                Self::Free
            }
            _ => Self::Fixed,
        }
    }
}

/// Whether `text` has a character that a placeholder begins with.
pub fn may_have_placeholder(text: &str) -> bool {
    // None begins with the last character, which in a pattern is often `$`.
    let starts = &text.as_bytes()[..text.len().saturating_sub(1)];
    // Without a branch, so that the usual case is vectorised.
    starts.iter().fold(false, |found, byte| found | matches!(byte, b'{' | b'%' | b'$' | b'<'))
}

/// The first placeholder or missing value in a value of this kind.
pub fn placeholder(text: &str, kind: ValueKind) -> Option<Span> {
    unfilled_parts(text, kind).into_iter().next()
}

/// Each placeholder in a value of this kind or, if there is none, a word such as `None`.
pub fn unfilled_parts(text: &str, kind: ValueKind) -> Vec<Span> {
    let found = placeholders(text, Syntax::of(kind));
    if found.is_empty() { absent_value(text, kind).into_iter().collect() } else { found }
}

/// Each placeholder in `text`, in order.
pub fn placeholders(text: &str, syntax: Syntax) -> Vec<Span> {
    let mut found: Vec<Span> = Vec::new();
    if !may_have_placeholder(text) {
        return found;
    }
    // A wildcarded identity has a pattern between its `!`.
    let syntax = if text.matches('!').count() > 1 { Syntax::Free } else { syntax };
    let last_closers = DELIMITERS.map(|(_, close)| text.rfind(close));
    for (at, _) in text.match_indices(['{', '%', '$', '#', '<']) {
        if found.last().is_some_and(|last| at < last.end) {
            continue;
        }
        let (before, rest) = text.split_at(at);
        let mut closed = DELIMITERS.iter().zip(last_closers).filter(|(_, last)| *last > Some(at));
        let length = closed.find_map(|((open, close), _)| delimited(rest, open, close, syntax));
        found.extend(length.or_else(|| undelimited(before, rest, syntax)).map(|length| at..at + length));
    }
    found
}

/// Whether a placeholder begins an alternative, so that what stands before and after it never comes out together.
pub fn begins_alternative(placeholder: &str) -> bool {
    placeholder.split(|c: char| !c.is_alphabetic()).any(|word| matches!(word, "else" | "elif" | "elsif" | "when"))
}

/// The length of a placeholder from `open` to `close` at the start of `text`, if one is there.
fn delimited(text: &str, open: &str, close: &str, syntax: Syntax) -> Option<usize> {
    let inside = text.strip_prefix(open)?;
    // In a pattern, `#{2}` is a count and `$(` may follow the end of an alternative.
    let is_count = close == "}" && inside.starts_with(|c: char| c.is_ascii_digit()) && open != "${";
    if is_count || (open == "$(" && syntax == Syntax::Free) {
        return None;
    }
    Some(open.len() + inside.find(close)? + close.len())
}

/// The length of `{name}`, `%s`, `$name` or `<name>` at the start of `text`.
fn undelimited(before: &str, text: &str, syntax: Syntax) -> Option<usize> {
    let (sign, rest) = text.split_at(1);
    let span_of =
        |extra: &str| rest.len() - rest.trim_start_matches(|c: char| c.is_alphanumeric() || extra.contains(c)).len();
    let is_named = rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    let closed_by = |length: usize, close: char| rest[length..].starts_with(close).then_some(length + 2);
    match (sign, syntax) {
        // `\p{L}` is a slip in a pattern, not a placeholder.
        ("{", _) if before.ends_with("\\p") || before.ends_with("\\P") => None,
        ("{", Syntax::Free) if is_named => closed_by(span_of("_."), '}'),
        ("{", Syntax::Fixed) if is_named || span_of("") <= 2 => closed_by(span_of("_.[]'\":!-"), '}'),
        ("%", _) => printf(before, rest, syntax).map(|length| length + 1),
        ("$", Syntax::Fixed) if is_named && !before.ends_with(char::is_alphanumeric) => Some(span_of("_") + 1),
        ("<", Syntax::Fixed) if is_named => closed_by(span_of("_- ."), '>'),
        _ => None,
    }
}

/// The length of the conversion after a `%`, as in `%s`, `%05d`, `%1$s` or Python's `%(name)s`.
fn printf(before: &str, rest: &str, syntax: Syntax) -> Option<usize> {
    let unnamed = match rest.strip_prefix('(') {
        Some(name) => name.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_').strip_prefix(')')?,
        None => rest,
    };
    let conversion = unnamed.trim_start_matches(|c: char| c.is_ascii_digit() || matches!(c, '$' | '.' | 'l'));
    let after = conversion.strip_prefix(['s', 'd', 'u', 'i', 'v'])?;
    // `%3d` and `%d0` are escapes in a URI. `%03d` would be one too, but of a control character that no URI has.
    let is_escape = rest.as_bytes().get(..2).is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit));
    let is_padded = rest.starts_with('0') && rest.len() - after.len() > 2;
    let is_prose = before.ends_with(|c: char| c.is_ascii_digit()) || after.starts_with(char::is_alphanumeric);
    if (is_escape && !is_padded) || (syntax == Syntax::Free && is_prose) {
        return None;
    }
    Some(rest.len() - after.len())
}

/// The place of a word such as `None` or `null`, which a program printed for a missing value.
fn absent_value(text: &str, kind: ValueKind) -> Option<Span> {
    const WORDS: [&str; 3] = ["None", "null", "undefined"];
    // Without a branch, so that the usual case is vectorised.
    let is_telling =
        |pair: &[u8]| (pair[0] == b'N') & (pair[1] == b'o') | (pair[0] == b'u') & matches!(pair[1], b'l' | b'n');
    let whole = text.trim();
    let word = match kind {
        ValueKind::Pattern => None,
        _ if Syntax::of(kind) == Syntax::Free || packed::is_packed(kind) => {
            WORDS.into_iter().find(|word| *word == whole)
        }
        _ if !text.as_bytes().windows(2).fold(false, |found, pair| found | is_telling(pair)) => None,
        // `null` and the like can be real names, unless they are the whole user or the whole host.
        _ => {
            let mut parts = whole.split([':', '@', '+', ';']);
            let in_domain = || whole.split('.').any(|label| matches!(label, "mncNone" | "mccNone")).then_some("None");
            parts.find(|part| WORDS.contains(part)).or_else(in_domain)
        }
    }?;
    text.find(word).map(|start| start..start + word.len())
}
