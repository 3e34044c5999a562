//! One cell, and the text that it stands for.

use unicode_normalization::UnicodeNormalization;

use super::debris;
use crate::generate::digits;

/// A spreadsheet keeps 15 digits of a number, and fills the rest with zeros.
const FIRST_INEXACT: f64 = 1e15;
/// A spreadsheet shows a longer number with an exponent, and rounds it when it saves a CSV.
const LONGEST_SHOWN: usize = 11;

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
    /// A cell without a value. The text says what it is instead.
    Lost(&'static str),
}

/// How much a column's values can suffer from a spreadsheet.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// The IMSI, the MSISDN, keys and other values whose own reader refuses what is not one.
    Digits,
    /// A password. Nothing else would notice that it has become a date.
    Password,
    Text,
}

impl Cell {
    /// Text without the blanks around it, and without the marks that keep a spreadsheet from reading it as a number.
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

    /// `width` is the number of digits that the cell's format fills with leading zeros.
    pub fn number(value: f64, width: usize) -> Self {
        if !value.is_finite() || value.abs() >= FIRST_INEXACT {
            return Self::Lost("a number of more than 15 digits, so its last digits are lost");
        }
        Self::Number(format!("{value:0width$}"))
    }

    /// The text as it stands, for a header.
    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) | Self::Guarded(text) | Self::Number(text) | Self::Converted(text) => text,
            Self::Empty | Self::Lost(_) => "",
        }
    }

    /// The error says what the cell holds in place of a value. It does not quote the cell, which may be a secret.
    pub fn value(&self, content: Content) -> Result<&str, &'static str> {
        let fault = match (self, content) {
            (Self::Lost(what), _) => Some(*what),
            (Self::Converted(_), Content::Digits | Content::Password) => Some("a date, a time or a truth value"),
            (Self::Number(text), Content::Password) if text.len() > LONGEST_SHOWN || text.contains(['.', '-']) => {
                Some("a number that may have been rounded or calculated")
            }
            (Self::Text(text), Content::Password) => debris::in_password(text),
            (Self::Text(text), Content::Digits) => debris::in_digits(text),
            (Self::Text(text), Content::Text) => debris::in_text(text),
            _ => None,
        };
        fault.map_or(Ok(self.text()), Err)
    }
}
