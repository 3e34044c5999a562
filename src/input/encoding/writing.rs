//! Turns a text back into bytes, so that every character keeps its meaning.

use super::{charset::Charset, declared_label, label_span};
use crate::xml::{Token, Tokens};

/// The encoding that a text was read in, so that a changed text can be written in the same one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TextEncoding {
    pub(super) charset: Charset,
    pub(super) byte_order_mark: bool,
    pub(super) is_guessed: bool,
}

impl TextEncoding {
    /// Names the encoding as a decoding step, unless it is UTF-8.
    pub(in crate::input) fn step(self) -> Option<String> {
        if self.charset == Charset::Utf8 { None } else { Some(format!("{} text", self.charset.name())) }
    }

    pub(in crate::input) fn is_unicode(self) -> bool {
        self.charset.is_unicode()
    }

    /// The bytes that a part of the text was read from.
    pub(in crate::input) fn original_bytes(self, part: &str) -> Vec<u8> {
        if self.is_unicode() { Charset::Utf8.encode(part) } else { self.charset.encode(part) }
    }

    /// The bytes of `text` in the encoding that it was read in.
    pub fn encode(self, text: &str) -> Vec<u8> {
        if self.byte_order_mark && self.is_unicode() {
            return self.charset.encode(&format!("\u{FEFF}{text}"));
        }
        self.charset.encode(text)
    }

    /// The bytes of `text` in the encoding that it declares. Guessed text keeps its bytes, as the guess may be wrong.
    pub fn encode_as_declared(self, text: &str) -> Vec<u8> {
        if self.is_guessed { self.encode(text) } else { as_declared(text) }
    }
}

/// `text` in the encoding that its declaration names, or else in UTF-8.
/// If that encoding cannot hold the text, even with character references, the declaration is changed to UTF-8.
pub fn as_declared(text: &str) -> Vec<u8> {
    let charset = declared_label(text).and_then(Charset::labelled).unwrap_or_default();
    // A reference is not resolved in a name, a comment or a CDATA section.
    let fits = || Tokens::new(text).all(|(token, span)| token == Token::Text || charset.can_encode(&text[span]));
    match label_span(text) {
        Some(label) if !charset.can_encode(text) && !fits() => {
            Charset::Utf8.encode(&[&text[..label.start], "UTF-8", &text[label.end..]].concat())
        }
        _ => TextEncoding { charset, byte_order_mark: charset.is_utf16(), is_guessed: false }.encode(text),
    }
}

/// Whether `text` declares UTF-8 or no encoding, so that its bytes need no conversion.
pub fn declares_utf8(text: &str) -> bool {
    declared_label(text).is_none_or(|label| label.eq_ignore_ascii_case("UTF-8"))
}
