//! The inside of a tag (XML 1.0 section 3.1).

use std::borrow::Cow;

use super::{
    MAX_ATTRIBUTES, Span, chars, quote,
    typography::{self, is_curly_quote},
};

#[derive(Clone, Debug)]
pub struct Attribute<'a> {
    pub name: &'a str,
    /// The text between the quotes, with its references as they are written.
    pub raw_value: &'a str,
    /// The bytes from the name to the closing quote.
    pub span: Span,
    value_start: usize,
}

impl<'a> Attribute<'a> {
    /// The attribute `name="value"` at the offset `start` of `text`.
    pub(super) fn simple(text: &'a str, start: usize, name_length: usize, value_length: usize) -> Self {
        let value_start = start + name_length + "=\"".len();
        let (name, raw_value) = (&text[start..][..name_length], &text[value_start..][..value_length]);
        Self { name, raw_value, span: start..value_start + value_length + 1, value_start }
    }

    /// The value with its references resolved.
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

    /// The bytes between the quotes.
    pub fn value_span(&self) -> Span {
        self.value_start..self.value_start + self.raw_value.len()
    }
}

/// The prefix, empty if there is none, and the local name.
pub fn split_name(name: &str) -> (&str, &str) {
    name.bytes().position(|byte| byte == b':').map_or(("", name), |colon| (&name[..colon], &name[colon + 1..]))
}

/// The name at the start of `text`: everything up to a blank or a tag's punctuation.
pub fn leading_name(text: &str) -> &str {
    let end = text.bytes().position(|byte| matches!(byte, b'>' | b'/' | b' ' | b'\t' | b'\n' | b'\r'));
    let name = &text[..end.unwrap_or(text.len())];
    if name.is_ascii() { name } else { name.split(is_odd_blank).next().unwrap_or(name) }
}

/// Whether `c` is a no-break or invisible space that stands for a space inside a tag. A few are legal in names.
pub fn is_odd_blank(c: char) -> bool {
    typography::is_odd_blank(c) && !chars::is_name_char(c)
}

/// The characters that a word processor has changed in a tag, each with the plain text that replaces it.
pub type Repairs = Vec<(Span, &'static str)>;

/// Reads the attributes in `text[span]` into `out`, up to the first fault or one past the limit.
/// Curly quotes and odd blanks are read as plain ones, and their repairs are returned.
pub fn attributes<'a>(text: &'a str, span: Span, out: &mut Vec<Attribute<'a>>) -> Result<Repairs, (Span, String)> {
    let skip_blanks = |at: usize, repairs: &mut Repairs| {
        let end = span.end - text[at..span.end].trim_start_matches(|c| chars::is_blank(c) || is_odd_blank(c)).len();
        repairs.extend(typography::blank_repairs(text, at..end).map(|(place, _)| (place, " ")));
        end
    };
    let mut repairs = Repairs::new();
    let mut at = span.start;
    for _ in 0..=MAX_ATTRIBUTES {
        let start = skip_blanks(at, &mut repairs);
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
        let equals = skip_blanks(start + name.len(), &mut repairs);
        if !text[equals..span.end].starts_with('=') {
            return fault("has no value; a name cannot hold blanks");
        }
        let opening = skip_blanks(equals + 1, &mut repairs);
        let Some(mark) = text[opening..span.end].chars().next().filter(|c| is_quote(*c)) else {
            return fault("needs straight quotes around its value");
        };
        let value_start = opening + mark.len_utf8();
        let Some((length, closing)) = closing_quote(&text[value_start..span.end], mark) else {
            return fault("lacks its closing quote");
        };
        let raw_value = &text[value_start..value_start + length];
        at = value_start + length + closing.len();
        if !mark.is_ascii() || !closing.is_ascii() {
            let plain = if raw_value.contains('"') { "'" } else { "\"" };
            repairs.extend([(opening..value_start, plain), (at - closing.len()..at, plain)]);
        }
        out.push(Attribute { name, raw_value, span: start..at, value_start });
    }
    Ok(repairs)
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '\'') || is_curly_quote(c)
}

/// The offset and the text of the quote that ends a value which `opening` began.
fn closing_quote(rest: &str, opening: char) -> Option<(usize, &str)> {
    // Inside a value, a curly quote may be an apostrophe. One that closes the value is followed by the next attribute.
    let ends_value = |(at, found): &(usize, &str)| {
        let after = &rest[at + found.len()..];
        let next_word = after.split_whitespace().next();
        next_word.is_none_or(|word| after.starts_with(char::is_whitespace) && word.contains('='))
    };
    if !opening.is_ascii() {
        return rest.match_indices(is_quote).find(ends_value);
    }
    let curly = || rest.match_indices(is_curly_quote).find(ends_value);
    match rest.match_indices(opening).next() {
        // This quote opens the next attribute's value, so the first one may have been closed by a curly quote.
        Some(same) if rest[..same.0].ends_with('=') && !ends_value(&same) => curly().into_iter().chain([same]).min(),
        Some(same) => Some(same),
        None => curly(),
    }
}
