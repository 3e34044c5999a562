//! Decides which encoding some bytes are in, and says where that differs from their declaration.

use std::borrow::Cow;

use super::{TextEncoding, charset::Charset, declared_label};
use crate::xml::{Lines, quote, stray_byte, stray_bytes};

/// The XML declaration is looked for in this many bytes at the start.
const HEAD: usize = 400;

/// A text, with the encoding that it was read in and any conflict with its declaration.
pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: TextEncoding,
    pub mismatch: Option<Mismatch>,
}

/// How the bytes differ from what their declaration says. The message names the difference.
pub enum Mismatch {
    /// The text was read without a guess, but the declaration does not fit the bytes.
    WrongLabel(String),
    /// The bytes are not UTF-8, and Windows-1252 is the most likely encoding.
    Guessed(String),
    /// The declaration names another encoding than UTF-8, and the bytes cannot be read by it.
    Undecodable(String),
}

/// The text in `bytes`, or `None` if they are binary. A byte that cannot be decoded is kept as a stray character.
pub fn decode(bytes: &[u8]) -> Option<Decoded<'_>> {
    let (marked, body) = match bytes {
        [0xEF, 0xBB, 0xBF, body @ ..] => (Some(Charset::Utf8), body),
        [0xFF, 0xFE, body @ ..] => (Some(Charset::Utf16Le), body),
        [0xFE, 0xFF, body @ ..] => (Some(Charset::Utf16Be), body),
        [1..=0x7F, 0, 1..=0x7F, 0, ..] => (Some(Charset::Utf16Le), bytes),
        [0, 1..=0x7F, 0, 1..=0x7F, ..] => (Some(Charset::Utf16Be), bytes),
        _ => (None, bytes),
    };
    let byte_order_mark = body.len() < bytes.len();
    let (charset, text, is_guessed) = match marked {
        Some(wide) if wide.is_utf16() => (wide, wide.decode(body), false),
        _ => decode_narrow(body, byte_order_mark),
    };
    if is_binary(&text) {
        return None;
    }
    let encoding = TextEncoding { charset, byte_order_mark, is_guessed };
    Some(Decoded { mismatch: mismatch(&text, encoding), text, encoding })
}

/// The text of a document that will be stored or sent on. Fails rather than guess at any character.
pub fn decode_exactly(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    let Decoded { text, mismatch, .. } = decode(bytes).ok_or("it is not text")?;
    if let Some(Mismatch::Undecodable(why)) = mismatch {
        return Err(why);
    }
    if let Some(Mismatch::Guessed(_)) = mismatch {
        let label = declared_label(&text).unwrap_or("UTF-8");
        return Err(format!("{} is not {label}; declare the true encoding, or use UTF-8", first_unexpected(&text)));
    }
    match first_stray(&text) {
        Some(stray) => Err(format!("{stray} is not UTF-8")),
        None => Ok(text),
    }
}

/// The text of a lab's file, and a warning if Windows-1252 was guessed for bytes that no declaration covers.
/// Released labs with such files have to stay loadable. Bytes that contradict a declared encoding are refused.
pub fn decode_or_guess(bytes: &[u8]) -> Result<(String, Option<String>), String> {
    let why = match decode_exactly(bytes) {
        Ok(text) => return Ok((text.into_owned(), None)),
        Err(why) => why,
    };
    let is_undecodable = matches!(decode(bytes), Some(Decoded { mismatch: Some(Mismatch::Undecodable(_)), .. }));
    match decode_text(bytes) {
        Some((text, _)) if !is_undecodable => Ok((text.into_owned(), Some(format!("{why}; Windows-1252 was guessed")))),
        _ => Err(why),
    }
}

/// Text that is not XML, and whether any of it was guessed to be Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Option<(Cow<'_, str>, bool)> {
    let Decoded { text, encoding, .. } = decode(bytes)?;
    if stray_bytes(&text).next().is_none() {
        return Some((text, encoding.is_guessed));
    }
    let guess = |c: char| stray_byte(c).and_then(|byte| Charset::windows_1252().decode(&[byte]).chars().next());
    Some((text.chars().map(|c| guess(c).unwrap_or(c)).collect(), true))
}

/// Reads `bytes` as UTF-8 and loses none, so that a document inside can later be decoded as it declares.
pub fn utf8_with_strays(bytes: &[u8]) -> Cow<'_, str> {
    Charset::Utf8.decode(bytes)
}

/// Decodes what is not UTF-16. Gives the encoding, the text, and whether the encoding is a guess.
fn decode_narrow(bytes: &[u8], has_utf8_mark: bool) -> (Charset, Cow<'_, str>, bool) {
    let utf8 = Charset::Utf8.decode(bytes);
    let head = &utf8[..(0..=utf8.len().min(HEAD)).rfind(|at| utf8.is_char_boundary(*at)).unwrap_or(0)];
    let declared = declared_label(head).map(Charset::labelled);
    let is_utf8 = matches!(utf8, Cow::Borrowed(_));
    let has_utf8_characters = || utf8.chars().any(|c| !c.is_ascii() && stray_byte(c).is_none());
    match declared {
        Some(Some(legacy)) if !legacy.is_unicode() => {
            let text = legacy.decode(bytes);
            if is_utf8 && (has_utf8_mark || is_mislabelled_utf8(&utf8, legacy, &text)) {
                (Charset::Utf8, utf8, false)
            } else if legacy == Charset::Latin1 && text.contains(is_c1_control) {
                (Charset::windows_1252(), Charset::windows_1252().decode(bytes), true)
            } else {
                (legacy, text, false)
            }
        }
        Some(None) => (Charset::Utf8, utf8, false),
        _ if is_utf8 || has_utf8_mark || has_utf8_characters() || ends_inside_a_character(bytes) => {
            (Charset::Utf8, utf8, false)
        }
        _ => (Charset::windows_1252(), Charset::windows_1252().decode(bytes), true),
    }
}

/// Whether bytes that are valid UTF-8, but declared as `legacy`, are more likely UTF-8. Editors often save UTF-8 under
/// an old declaration, but a short legacy text can be valid UTF-8 by chance.
fn is_mislabelled_utf8(utf8: &str, legacy: Charset, as_declared: &str) -> bool {
    if utf8.is_ascii() {
        return false;
    }
    let makes_no_sense = as_declared.contains(|c| is_c1_control(c) || stray_byte(c).is_some());
    let has_long_sequence = utf8.chars().any(|c| c.len_utf8() > 2);
    let is_usual_default = legacy == Charset::Latin1 || legacy == Charset::windows_1252();
    makes_no_sense || has_long_sequence || is_usual_default || (!legacy.is_east_asian() && legacy.can_encode(utf8))
}

/// Whether `c` is a C1 control code. ISO-8859 has these where Windows has letters and quotes, and no real text uses
/// them.
fn is_c1_control(c: char) -> bool {
    ('\u{80}'..='\u{9F}').contains(&c)
}

fn ends_inside_a_character(bytes: &[u8]) -> bool {
    std::str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none())
}

/// Whether the start of `text` has too many control characters to be text. A few are left for the parser to report.
fn is_binary(text: &str) -> bool {
    let head = &text.as_bytes()[..text.len().min(4096)];
    // This first test has no branch, so that the compiler can vectorise it.
    if head.iter().fold(0, |found, byte| found | u8::from((*byte < b' ') & (*byte != b'\n'))) == 0 {
        return false;
    }
    let controls = head.iter().filter(|byte| **byte < b' ' && !b"\t\n\r\x0c\x1b".contains(byte)).count();
    controls > 0 && (controls * 20 > head.len() + 60 || !text.trim_start().starts_with('<') && head.contains(&0))
}

/// Names a byte and the line of the offset `at`, for a message.
fn byte_on_line(text: &str, at: usize, byte: u8) -> String {
    format!("the byte 0x{byte:02X} on line {}", Lines::new(text).locate(at).0)
}

/// Names the first byte that could not be decoded, with its line.
fn first_stray(text: &str) -> Option<String> {
    stray_bytes(text).next().map(|(at, byte)| byte_on_line(text, at, byte))
}

/// Names the first byte that made the reader guess Windows-1252.
fn first_unexpected(text: &str) -> String {
    let is_latin1 = declared_label(text).and_then(Charset::labelled) == Some(Charset::Latin1);
    let is_unexpected = |c: char| if is_latin1 { c > '\u{FF}' || is_c1_control(c) } else { !c.is_ascii() };
    let (at, found) = text.match_indices(is_unexpected).next().unwrap_or_default();
    byte_on_line(text, at, Charset::windows_1252().encode(found).first().copied().unwrap_or_default())
}

/// Compares the encoding that was used with the declared one. Stray bytes in UTF-8 are left to the checker, which
/// reports their places.
fn mismatch(text: &str, TextEncoding { charset, byte_order_mark, is_guessed }: TextEncoding) -> Option<Mismatch> {
    let label = declared_label(text);
    let declaration = || match label {
        Some(label) => format!("the declared encoding is {}", quote(label)),
        None => "no encoding is declared, which means UTF-8".into(),
    };
    if is_guessed {
        let (declaration, byte) = (declaration(), first_unexpected(text));
        let message =
            format!("{declaration}, but {byte} does not fit that; the text was read as Windows-1252, a guess");
        return Some(Mismatch::Guessed(message));
    }
    if charset != Charset::Utf8
        && let Some(stray) = first_stray(text)
    {
        return Some(Mismatch::Undecodable(format!("{stray} is not {}", charset.name())));
    }
    let label = label?;
    let actual = || format!("the bytes are {}, and were read so", charset.name());
    let Some(declared) = Charset::labelled(label) else {
        let unknown = format!("the declared encoding {} is not one that shdata reads", quote(label));
        return Some(match first_stray(text) {
            Some(stray) => Mismatch::Undecodable(format!("{unknown}, and {stray} is not UTF-8")),
            None => Mismatch::WrongLabel(format!("{unknown}; {}", actual())),
        });
    };
    let difference = if declared.is_utf16() != charset.is_utf16() {
        actual()
    } else if byte_order_mark && !declared.is_unicode() {
        format!("the text begins with the byte-order mark of UTF-8; it was read as {}", charset.name())
    } else if text.is_ascii() || charset.is_utf16() {
        return None;
    } else if declared != charset || label.to_ascii_lowercase().contains("ascii") {
        actual()
    } else if !charset.is_unicode() && text.contains(is_c1_control) {
        let line = Lines::new(text).locate(text.find(is_c1_control)?).0;
        let message =
            format!("{}, in which line {line} has a control code; it may be a Windows encoding", declaration());
        return Some(Mismatch::WrongLabel(message));
    } else {
        return None;
    };
    Some(Mismatch::WrongLabel(format!("{}, but {difference}", declaration())))
}
