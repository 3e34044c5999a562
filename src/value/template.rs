//! What a template engine leaves behind when it has no value.

use super::packed;
use crate::{schema::ValueKind, xml::Span};

/// The first placeholder in a value of this kind.
pub fn placeholder(text: &str, kind: ValueKind) -> Option<Span> {
    // Each placeholder has a `{`, a `%`, or a piece of `None`, `null` or `undefined`.
    let is_telling = |(a, b): (u8, u8)| {
        (a == b'{') | (a == b'%') | (a == b'N') & (b == b'o') | (a == b'u') & ((b == b'l') | (b == b'n'))
    };
    if text.as_bytes().windows(2).map(|it| (it[0], it[1])).fold(0, |found, pair| found | u8::from(is_telling(pair)))
        == 0
    {
        return None;
    }
    braces(text).or_else(|| absent_value(text, kind))
}

fn braces(text: &str) -> Option<Span> {
    let first = text.find('{')?;
    let paired = [("{{", "}}"), ("{%", "%}"), ("${", "}")].into_iter().find_map(|(open, close)| {
        let start = text.find(open)?;
        Some(start..start + open.len() + text[start + open.len()..].find(close)? + close.len())
    });
    paired.or_else(|| {
        text[first..].match_indices('{').map(|(at, _)| first + at).find_map(|start| {
            let rest = &text[start + 1..];
            let length = rest.find(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '_' | '.'))?;
            // `\p{L}` is a slip in a pattern, not a placeholder.
            let in_pattern = text[..start].ends_with("\\p") || text[..start].ends_with("\\P");
            let named = rest.starts_with(|c: char| c.is_ascii_alphabetic()) && rest[length..].starts_with('}');
            (named && !in_pattern).then_some(start..start + length + 2)
        })
    })
}

/// How programming languages print a missing value.
fn absent_value(text: &str, kind: ValueKind) -> Option<Span> {
    const WORDS: [&str; 4] = ["None", "null", "undefined", "%s"];
    let whole = text.trim();
    let word = match kind {
        ValueKind::Pattern => None,
        ValueKind::Text | ValueKind::Key => WORDS.into_iter().find(|word| *word == whole),
        _ if packed::is_packed(kind) => WORDS.into_iter().find(|word| *word == whole),
        // `null` and the like can be real names, unless they are the whole user or the whole host.
        _ if text.contains(['N', 'u', '%']) => {
            let mut parts = whole.split([':', '@', '+', ';']);
            let in_domain = || whole.split('.').any(|label| matches!(label, "mncNone" | "mccNone")).then_some("None");
            parts.find(|part| WORDS.contains(part)).or_else(in_domain)
        }
        _ => None,
    }?;
    text.find(word).map(|start| start..start + word.len())
}
