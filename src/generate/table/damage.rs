//! Recognises what spreadsheets and exports leave in place of a value, such as `#REF!` or a date.

use std::sync::LazyLock;

use regex_lite::Regex;

use crate::generate::{digits, fill::normalise};

/// The error values of Excel, LibreOffice and Google Sheets, in the languages of the largest markets.
#[rustfmt::skip]
const ERROR_VALUES: [&str; 47] = [
    "#NAME?", "#VALUE!", "#REF!", "#DIV/0!", "#N/A", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!",
    "#ERROR!", "#GETTING_DATA", "#WERT!", "#BEZUG!", "#NV", "#ZAHL!", "#NOM?", "#VALEUR!", "#NOMBRE!", "#NUL!",
    "#¿NOMBRE?", "#¡VALOR!", "#¡REF!", "#¡DIV/0!", "#¡NUM!", "#N/D", "#NOME?", "#VALOR!", "#VALORE!", "#RIF!",
    "#NAAM?", "#WAARDE!", "#VERW!", "#N/B", "#NAZWA?", "#ARG!", "#ADR!", "#NAMN?", "#NAVN?", "#AD?", "#ИМЯ?",
    "#ЗНАЧ!", "#ССЫЛКА!", "#Н/Д", "#ДЕЛ/0!", "#ЧИСЛО!",
];

const TRUTH_VALUES: [&str; 8] = ["TRUE", "FALSE", "WAHR", "FALSCH", "VRAI", "FAUX", "VERDADERO", "FALSO"];
const NO_VALUE: [&str; 9] = ["NULL", "null", "None", "\\N", "NaN", "nan", "N/A", "n/a", "<NA>"];

/// What an export writes in place of a password that it does not show.
const MASK_WORDS: [&str; 6] = ["unchanged", "nochange", "redacted", "masked", "notset", "notshown"];
/// These words can be real passwords, so they count as a mask only in brackets or between stars.
const MASK_WORDS_IN_BRACKETS: [&str; 10] =
    ["hidden", "secret", "password", "encrypted", "removed", "same", "set", "none", "empty", "blank"];

pub const MASK: &str = "a mask in place of the password";
const ROUNDED: &str = "a number with an exponent, so its digits are lost";

type Pattern = LazyLock<Option<Regex>>;

/// LibreOffice's error codes, and the row of hashes in a column that is too narrow.
static ERROR_CODE: Pattern = LazyLock::new(|| Regex::new(r"^(Err:\d{3}|#{4,})$").ok());
static EXPONENT: Pattern = LazyLock::new(|| Regex::new(r"^-?\d([.,]\d+)?[Ee][+-]\d+$").ok());
static DECIMALS: Pattern = LazyLock::new(|| Regex::new(r"^\d+[.,]00?$").ok());
static FORMULA: Pattern =
    LazyLock::new(|| Regex::new(r#"^=([A-Z.]+\(.*\)|\$?[A-Z]{1,2}\$?\d+([-+*/&].*)?|".*")$"#).ok());
static DATE: Pattern = LazyLock::new(|| {
    let month = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)";
    let numeric = r"(19|20)\d\d[-/.][01]?\d[-/.][0-3]?\d|[0-3]?\d[-/.][0-3]?\d[-/.](19|20)\d\d";
    Regex::new(&format!(r"^(\d\d?(-|\. ){month}(-\d+)?|{month}-\d\d|({numeric})([ T]\d\d?:\d\d.*)?)$")).ok()
});

fn matches(pattern: &Pattern, text: &str) -> bool {
    pattern.as_ref().is_some_and(|pattern| pattern.is_match(text))
}

/// Describes the text if it is a spreadsheet's error value, such as `#REF!`.
pub fn error_value(text: &str) -> Option<&'static str> {
    if ERROR_VALUES.contains(&text) || matches(&ERROR_CODE, text) {
        return Some("a spreadsheet's error value");
    }
    None
}

/// Describes the damage in a cell of free text, if there is any.
pub fn in_text(text: &str) -> Option<&'static str> {
    if matches(&EXPONENT, text) && text.contains('+') {
        return Some(ROUNDED);
    }
    error_value(text)
}

/// Describes the damage in a cell that should hold a number or a key, if there is any.
pub fn in_digits(text: &str) -> Option<&'static str> {
    if matches(&EXPONENT, text) && digits::whole_number(text).is_none() {
        return Some(ROUNDED);
    }
    if matches(&DATE, text) {
        return Some("a date");
    }
    if matches(&FORMULA, text) {
        return Some("a formula");
    }
    error_value(text)
}

/// Describes the damage in a cell that should hold a password, if there is any.
pub fn in_password(text: &str) -> Option<&'static str> {
    if matches(&EXPONENT, text) {
        return Some(ROUNDED);
    }
    if matches(&DECIMALS, text) {
        return Some("a number to which decimals were added");
    }
    if TRUTH_VALUES.contains(&text) {
        return Some("a truth value");
    }
    if NO_VALUE.contains(&text) {
        return Some("an export's word for no value");
    }
    if is_mask(text) && error_value(text).is_none() {
        return Some(MASK);
    }
    if text.contains(char::is_control) {
        return Some("a line break or another control character");
    }
    in_digits(text)
}

/// Whether the text only stands for a password, as `********`, `ab****`, `-` and `(unchanged)` do.
fn is_mask(text: &str) -> bool {
    let word = normalise(text);
    let is_in_brackets = text.starts_with(['(', '[', '<', '{', '*']) && text.ends_with([')', ']', '>', '}', '*']);
    text.chars().all(|c| "*•●·∙-–—_.?/ ".contains(c))
        || text.contains("****")
        || (text.len() >= 4 && text.chars().all(|c| c.eq_ignore_ascii_case(&'x')))
        || MASK_WORDS.contains(&word.as_str())
        || (is_in_brackets && MASK_WORDS_IN_BRACKETS.contains(&word.as_str()))
}
