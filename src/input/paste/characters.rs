//! The output of `od -c`: an offset, then each byte as a character, an escape or three octal digits in four columns.

use super::{
    find_in_bytes,
    log::{self, Piece},
    non_empty,
};
use crate::input::document::Provenance;

const OFFSET_WIDTH: usize = 7;
const ROW_LENGTH: usize = 16;

/// Finds the documents and messages in each dump, with the lines that the dump takes.
pub fn search(text: &str, provenance: &Provenance) -> Vec<Piece> {
    let mut found = Vec::new();
    let mut lines = log::lines(text).peekable();
    while let Some((mut span, first)) = lines.next() {
        let Some((0, mut bytes)) = row(first).filter(|(_, bytes)| !bytes.is_empty()) else { continue };
        let mut provenance = provenance.with_step("the output of `od -c`");
        let mut is_repeated = false;
        while let Some((place, line)) = lines.next_if(|(_, line)| *line == "*" || row(line).is_some_and(|it| it.0 > 0))
        {
            span.end = place.end;
            let Some((offset, more)) = row(line) else {
                is_repeated = true;
                continue;
            };
            // A `*` stands for rows that equal the one before it.
            while is_repeated && bytes.len() >= ROW_LENGTH && (1..1 << 16).contains(&offset.saturating_sub(bytes.len()))
            {
                bytes.extend_from_within(bytes.len() - ROW_LENGTH..);
            }
            is_repeated = false;
            // An editor may have removed the columns of blanks at the end of a row.
            match offset.checked_sub(bytes.len()) {
                Some(..=ROW_LENGTH) if bytes.len() % ROW_LENGTH != 0 || offset == bytes.len() => {
                    bytes.resize(offset, b' ')
                }
                _ => provenance = provenance.cut_off("the dump is cut off: its offsets jump"),
            }
            bytes.extend(more);
        }
        found.extend(non_empty(find_in_bytes(&bytes, &provenance)).map(|items| (span, items)));
    }
    found
}

/// The offset and the bytes of one row.
fn row(line: &str) -> Option<(usize, Vec<u8>)> {
    let (offset, cells) = line.split_at_checked(OFFSET_WIDTH)?;
    let offset = usize::from_str_radix(offset, 8).ok()?;
    Some((offset, cells.as_bytes().chunks(4).map(cell).collect::<Option<_>>()?))
}

/// Gives the byte that four columns of a row stand for.
fn cell(columns: &[u8]) -> Option<u8> {
    Some(match columns {
        [b' ', b' ', b' ', character] => *character,
        [b' ', b' ', b'\\', escape] => {
            *b"\0\x07\x08\t\n\x0b\x0c\r".get(b"0abtnvfr".iter().position(|it| it == escape)?)?
        }
        [b' ', octal @ ..] if octal.len() == 3 => u8::from_str_radix(std::str::from_utf8(octal).ok()?, 8).ok()?,
        _ => return None,
    })
}
