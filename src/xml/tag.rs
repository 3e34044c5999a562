//! The inside of a tag (XML 1.0 section 3.1).

use std::borrow::Cow;

use super::{MAX_ATTRIBUTES, Span, chars, quote};

#[derive(Clone, Debug)]
pub struct Attribute<'a> {
    pub name: &'a str,
    /// Between the quotes, as written.
    pub raw_value: &'a str,
    /// From the name to the closing quote.
    pub span: Span,
}

impl<'a> Attribute<'a> {
    pub fn value(&self) -> Cow<'a, str> {
        if !self.raw_value.contains('&') {
            return Cow::Borrowed(self.raw_value);
        }
        let mut value = String::new();
        chars::push_unescaped(&mut value, self.raw_value);
        Cow::Owned(value)
    }

    /// The prefix that this attribute binds, if it is a namespace declaration; empty for the default namespace.
    pub fn declared_prefix(&self) -> Option<&'a str> {
        if self.name == "xmlns" { Some("") } else { self.name.strip_prefix("xmlns:") }
    }

    pub fn prefix(&self) -> &'a str {
        split_name(self.name).0
    }

    pub fn local_name(&self) -> &'a str {
        split_name(self.name).1
    }

    pub(super) fn value_start(&self) -> usize {
        self.span.end - 1 - self.raw_value.len()
    }
}

/// The prefix, empty if there is none, and the local name.
pub fn split_name(name: &str) -> (&str, &str) {
    name.bytes().position(|byte| byte == b':').map_or(("", name), |colon| (&name[..colon], &name[colon + 1..]))
}

/// The name at the start of `text`: everything up to a blank or a tag's punctuation.
pub fn leading_name(text: &str) -> &str {
    let end = text.bytes().position(|byte| matches!(byte, b'>' | b'/' | b' ' | b'\t' | b'\n' | b'\r'));
    &text[..end.unwrap_or(text.len())]
}

/// Reads the attributes in `text[span]` into `out`, up to the first fault or one past the limit.
pub fn attributes<'a>(text: &'a str, span: Span, out: &mut Vec<Attribute<'a>>) -> Result<(), (Span, String)> {
    let skip_blanks = |at: usize| span.end - text[at..span.end].trim_start_matches(chars::is_blank).len();
    let mut at = span.start;
    for _ in 0..=MAX_ATTRIBUTES {
        let start = skip_blanks(at);
        let rest = &text[start..span.end];
        let Some(first) = rest.chars().next() else { break };
        let name = &rest[..rest.find(|c| !chars::is_name_char(c)).unwrap_or(rest.len())];
        let fault = |what: &str| Err((start..start + name.len(), format!("the attribute {} {what}", quote(name))));
        if name.is_empty() {
            let written = quote(&first.to_string());
            return Err((start..start + first.len_utf8(), format!("{written} has no place in a tag")));
        } else if !chars::is_qualified_name(name) {
            return fault("has no valid XML name");
        } else if start == at {
            return fault("needs a blank before it");
        }
        let equals = skip_blanks(start + name.len());
        if !text[equals..span.end].starts_with('=') {
            return fault("has no value; a name cannot hold blanks");
        }
        let opening = skip_blanks(equals + 1);
        let Some(mark) = text[opening..span.end].chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return fault("needs straight quotes round its value");
        };
        let Some((raw_value, _)) = text[opening + 1..span.end].split_once(mark) else {
            return fault("lacks its closing quote");
        };
        at = opening + raw_value.len() + 2;
        out.push(Attribute { name, raw_value, span: start..at });
    }
    Ok(())
}
