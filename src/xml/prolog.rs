//! The XML declaration and the DOCTYPE (XML 1.0 section 2.8).

use super::{Span, chars, quote, tag};

/// Checks the XML declaration in `text[span]`. If it has curly quotes, only their repairs are given.
pub fn check_declaration(text: &str, span: Span) -> Result<tag::Repairs, (Span, String)> {
    if !text[span.clone()].starts_with("<?xml") {
        return Err((span, "the XML declaration begins with `<?xml`, in lower case".into()));
    }
    let mut parts = Vec::new();
    let repairs = tag::attributes(text, span.start + "<?xml".len()..span.end - "?>".len(), &mut parts)?;
    if !repairs.is_empty() {
        return Ok(repairs);
    }
    if parts.first().is_none_or(|first| first.name != "version") {
        return Err((span, "the XML declaration must begin with `version=\"1.0\"`".into()));
    }
    let mut order = ["version", "encoding", "standalone"].into_iter();
    for part in parts {
        let value = part.raw_value;
        let is_valid = match order.find(|name| *name == part.name) {
            Some("version") => value
                .strip_prefix("1.")
                .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit())),
            Some("encoding") => {
                value.starts_with(|c: char| c.is_ascii_alphabetic())
                    && value.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
            }
            Some(_) => matches!(value, "yes" | "no"),
            None => {
                let message = "the XML declaration takes `version`, `encoding` and `standalone`, in that order";
                return Err((part.span, message.into()));
            }
        };
        if !is_valid {
            return Err((part.span, format!("{} is not a possible value for `{}`", quote(value), part.name)));
        }
    }
    Ok(repairs)
}

/// Whether a DOCTYPE has the outline that XML demands. Its declarations are never read.
pub fn is_doctype(raw: &str) -> bool {
    let Some(body) = raw.strip_prefix("<!DOCTYPE").and_then(|body| body.strip_prefix(chars::is_blank)) else {
        return false;
    };
    let body = chars::trim(body.strip_suffix('>').unwrap_or(body));
    let rest = chars::trim(body.trim_start_matches(chars::is_name_char));
    let subset = rest.strip_prefix('[').and_then(|it| it.strip_suffix(']')).map(chars::trim);
    let is_subset = |it: &str| it.is_empty() || (it.starts_with(['<', '%']) && it.ends_with(['>', ';']));
    let external = ["SYSTEM", "PUBLIC"].iter().any(|keyword| rest.starts_with(keyword));
    body.starts_with(chars::is_name_start)
        && (rest.is_empty() || (external && rest.ends_with(['"', '\'', ']'])) || subset.is_some_and(is_subset))
}
