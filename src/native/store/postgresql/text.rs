//! Escapes the characters that a database cannot hold, in a way that keeps the order of texts.

use std::fmt::Write;

/// It stands before U+0001 for NUL, and before U+0002 for itself.
const LOW_ESCAPE: char = '\u{1}';
/// It stands before six hexadecimal digits, for itself and for every later character.
const HIGH_ESCAPE: char = '\u{7f}';
const DIGITS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repertoire {
    /// Everything but NUL.
    Unicode,
    /// What every encoding of a server has.
    Ascii,
}

impl Repertoire {
    pub fn of(server_encoding: Option<&str>) -> Self {
        // SQL_ASCII stores any bytes as they come.
        if matches!(server_encoding, Some("UTF8" | "SQL_ASCII")) { Self::Unicode } else { Self::Ascii }
    }

    fn needs_escape(self, c: char) -> bool {
        c <= LOW_ESCAPE || (self == Self::Ascii && c >= HIGH_ESCAPE)
    }

    pub fn escape(self, text: &str) -> String {
        let mut escaped = String::with_capacity(text.len());
        for c in text.chars() {
            match c {
                _ if !self.needs_escape(c) => escaped.push(c),
                '\0' => escaped.push_str("\u{1}\u{1}"),
                LOW_ESCAPE => escaped.push_str("\u{1}\u{2}"),
                _ => _ = write!(escaped, "{HIGH_ESCAPE}{:0DIGITS$X}", u32::from(c)),
            }
        }
        escaped
    }

    /// Returns `None` if an escape is damaged.
    pub fn unescape(self, escaped: &str) -> Option<String> {
        let (mut text, mut chars) = (String::with_capacity(escaped.len()), escaped.chars());
        while let Some(c) = chars.next() {
            text.push(match c {
                LOW_ESCAPE => char::from_u32(u32::from(chars.next()?).checked_sub(1)?)?,
                HIGH_ESCAPE if self == Self::Ascii => {
                    char::from_u32(u32::from_str_radix(&chars.by_ref().take(DIGITS).collect::<String>(), 16).ok()?)?
                }
                _ => c,
            });
        }
        Some(text)
    }
}
