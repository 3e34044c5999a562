//! One cell, and the text that it stands for.

use unicode_normalization::UnicodeNormalization;

use super::damage;
use crate::generate::digits;

/// The smallest number that a spreadsheet cannot hold exactly. It keeps 15 digits, and writes zeros for the rest.
const FIRST_INEXACT: f64 = 1e15;
/// The most digits that a spreadsheet shows in full. It shows a longer number with an exponent, and rounds it in a CSV.
const LONGEST_SHOWN: usize = 11;

/// The content of one cell, with how the file stored it.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cell {
    #[default]
    Empty,
    Text(String),
    /// Text that was written as `="..."`, which keeps a spreadsheet from changing it.
    Guarded(String),
    /// A workbook's number, as the sheet shows it.
    Number(String),
    /// A workbook's date, time or truth value, as XML Schema writes it.
    Converted(String),
    /// A cell whose value cannot be recovered. The text says what the cell holds instead.
    Lost(&'static str),
}

/// The kind of value in a column, which decides what damage from a spreadsheet is looked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// An IMSI, an MSISDN, a key or another value whose form is checked later.
    Digits,
    /// A password. It may be any text, so no later check would notice that it has become a date.
    Password,
    Text,
}

impl Cell {
    /// Makes a cell from text. It drops the blanks around it, and the `="..."` or `'` that protects a number.
    pub fn typed(raw: &str) -> Self {
        // macOS stores an accent as a character of its own, and RFC 7616 section 4 asks for the composed form.
        let text: String = raw.trim_matches(|c| digits::is_invisible(c) || c == '\0').nfc().collect();
        if let Some(guarded) = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'))
            && !guarded.replace("\"\"", "").contains('"')
        {
            return if guarded.is_empty() { Self::Empty } else { Self::Guarded(guarded.replace("\"\"", "\"")) };
        }
        match text.strip_prefix('\'') {
            Some(number) if number.trim_start_matches('+').bytes().all(|byte| byte.is_ascii_digit()) => {
                Self::Guarded(number.into())
            }
            _ if text.is_empty() => Self::Empty,
            _ => Self::Text(text),
        }
    }

    /// Makes a cell from a workbook's number, filled with leading zeros to `width` digits.
    pub fn number(value: f64, width: usize) -> Self {
        if !value.is_finite() || value.abs() >= FIRST_INEXACT {
            return Self::Lost("a number of more than 15 digits, so its last digits are lost");
        }
        Self::Number(format!("{value:0width$}"))
    }

    /// Gives the cell's text without any check, as is needed for a header.
    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) | Self::Guarded(text) | Self::Number(text) | Self::Converted(text) => text,
            Self::Empty | Self::Lost(_) => "",
        }
    }

    /// Gives the cell's text, or says what the cell holds in place of a value. The error never quotes the cell, which
    /// may be a secret.
    pub fn value(&self, content: Content) -> Result<&str, &'static str> {
        let fault = match (self, content) {
            (Self::Lost(what), _) => Some(*what),
            (Self::Converted(_), Content::Digits | Content::Password) => Some("a date, a time or a truth value"),
            (Self::Number(text), Content::Password) if text.len() > LONGEST_SHOWN || text.contains(['.', '-']) => {
                Some("a number that may have been rounded or calculated")
            }
            (Self::Text(text), Content::Password) => damage::in_password(text),
            (Self::Text(text), Content::Digits) => damage::in_digits(text),
            (Self::Text(text), Content::Text) => damage::in_text(text),
            _ => None,
        };
        fault.map_or(Ok(self.text()), Err)
    }
}
