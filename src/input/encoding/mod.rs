//! Bytes to text and back (XML 1.0 section 4.3.3 and appendix F).

mod charset;
mod reading;
mod writing;

pub use reading::{Decoded, Mismatch, decode, decode_exactly, decode_or_guess, decode_text, utf8_with_strays};
pub use writing::{TextEncoding, as_declared, declares_utf8};

use crate::xml::Span;

/// Where the XML declaration at the start of `text` names its encoding.
fn label_span(text: &str) -> Option<Span> {
    // A word processor may have changed the quotes, and they may not have been decoded yet.
    let is_quote = |c: char| matches!(c, '"' | '\'') || !c.is_ascii();
    let (declaration, _) = text.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let end = text.len() - text.trim_start().len() + "<?xml".len() + declaration.len();
    let value = declaration.split_once("encoding")?.1.split_once('=')?.1.trim_start();
    let rest = value.strip_prefix(is_quote)?.trim_start_matches(is_quote);
    let label = rest.split(is_quote).next()?;
    if label.is_empty() || label.contains('\\') {
        return None;
    }
    Some(end - rest.len()..end - rest.len() + label.len())
}

fn declared_label(text: &str) -> Option<&str> {
    label_span(text).map(|span| &text[span])
}
