//! What a template engine leaves behind when it has no value.

use crate::{schema::ValueKind, xml::Span};

/// The first placeholder in a value of this kind.
pub fn placeholder(text: &str, kind: ValueKind) -> Option<Span> {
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
    let whole = text.trim();
    let word = match kind {
        ValueKind::Pattern => return None,
        ValueKind::Text | ValueKind::Key => whole,
        _ => {
            let rest = ["sip:", "tel:+", "tel:"].iter().find_map(|it| whole.strip_prefix(it)).unwrap_or(whole);
            rest.split('@').next().unwrap_or(rest)
        }
    };
    let start = ["None", "null", "undefined", "%s"].contains(&word).then(|| text.find(word))??;
    Some(start..start + word.len())
}
