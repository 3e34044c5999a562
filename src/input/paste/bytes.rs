//! Binary data as Python prints it: `b'\x01\x00…'`.

use super::{find_in_bytes, log::Piece};
use crate::{diameter::Header, input::document::Provenance};

/// Finds the documents and messages in each bytes literal. A literal that is only text is left to be read as a string.
pub fn search(text: &str, provenance: &Provenance) -> Vec<Piece> {
    let (mut found, mut at) = (Vec::new(), 0);
    if !text.contains("\\x00") {
        return found;
    }
    for start in memchr::memchr_iter(b'b', text.as_bytes()) {
        if start < at || text[..start].ends_with(char::is_alphanumeric) {
            continue;
        }
        let (mut data, mut next) = (Vec::new(), &text[start..]);
        // Literals in a row are one value, as `pprint` wraps it.
        while let Some(rest) = literal(next, &mut data) {
            at = text.len() - rest.len();
            next = rest.trim_start_matches([' ', '\t', '\r', '\n', '\\', '+']);
            if Header::read(&data).is_some_and(|header| header.length == data.len()) {
                break;
            }
        }
        if data.contains(&0) {
            found.extend(
                super::non_empty(find_in_bytes(&data, &provenance.with_step("a bytes literal")))
                    .map(|items| (start..at, items)),
            );
        }
    }
    found
}

/// Adds the bytes of the literal at the start of `text` to `data`, and gives the text after it. A literal that is not
/// closed ends with its line.
fn literal<'a>(text: &'a str, data: &mut Vec<u8>) -> Option<&'a str> {
    let [b'b', mark @ (b'\'' | b'"'), rest @ ..] = text.as_bytes() else { return None };
    let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|it| it as u8);
    let mut rest = rest;
    loop {
        let (byte, length) = match rest {
            [] | [b'\r' | b'\n', ..] => return text.get(text.len() - rest.len()..),
            [byte, after @ ..] if byte == mark => return text.get(text.len() - after.len()..),
            [b'\\', b'x', high, low, ..] => {
                digit(high).zip(digit(low)).map_or((b'\\', 1), |(high, low)| (high << 4 | low, 4))
            }
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', byte @ (b'\\' | b'\'' | b'"'), ..] => (*byte, 2),
            [byte, ..] => (*byte, 1),
        };
        data.push(byte);
        rest = &rest[length..];
    }
}
