//! Hex dumps with offsets and a text column: Wireshark, xxd, `hexdump -C`, od and tcpdump.

use super::{
    extent,
    log::{self, Piece},
    non_empty, runs,
};
use crate::{
    check::rules::cut_off_input,
    input::{Found, Skipped, binary, document::Provenance},
    xml::Span,
};

/// The greatest step between the offsets of two rows. A greater one means a log line that starts with a number.
const MAX_JUMP: usize = 1 << 20;

/// What the hex dumps of a text hold, and where they are.
pub struct Dumps {
    pub found: Vec<Piece>,
    /// The places of the rows, whose text column must not be read as XML.
    pub lines: Vec<Span>,
}

/// The bytes of one dump, which ends where the offsets start again.
#[derive(Default)]
struct Block {
    start: usize,
    /// Whether its start is missing, because its first offset is not 0.
    lacks_start: bool,
    bytes: Vec<u8>,
    /// The number of the line before which rows are missing, from 1.
    gap: Option<usize>,
}

/// One line of a dump.
struct Row {
    offset: usize,
    /// The row's bytes. They may end with a part of the text column, if that looks like hex.
    bytes: Vec<u8>,
    /// The bytes in the order of `xxd -e`, and whether the text column fits only that order.
    little_endian: Option<(Vec<u8>, bool)>,
    line: usize,
    span: Span,
    /// Whether a `*` follows, which stands for repetitions of this row.
    repeated: bool,
}

/// Finds the hex dumps in `text`, and the documents and messages in them.
pub fn search(text: &str, provenance: &Provenance) -> Dumps {
    let (mut blocks, mut lines) = (Vec::new(), Vec::new());
    for rows in rows(text).chunk_by_mut(is_next) {
        let block = block(rows);
        let is_dumped = |row: &&Row| block.is_some() || (8..=16).contains(&row.bytes.len());
        lines.extend(rows.iter().filter(is_dumped).map(|row| row.span.clone()));
        blocks.extend(block);
    }
    // Frames are put together into streams; other dumps have nothing to do with each other.
    let size = if blocks.iter().any(|block| binary::is_frame(&block.bytes)) { blocks.len() } else { 1 };
    let found: Vec<Piece> = blocks.chunks(size).filter_map(|blocks| read(blocks, provenance)).collect();
    // A few short rows that hold nothing may be hex of another kind, so they are left to the other readers.
    if found.is_empty() && blocks.iter().all(|block| block.bytes.len() <= 32) {
        lines.clear();
    }
    Dumps { found, lines }
}

/// Whether `text` has a hex dump.
pub fn is_in(text: &str) -> bool {
    rows(text).chunk_by_mut(is_next).any(|rows| block(rows).is_some())
}

/// Whether the offset of `next` continues the dump of `row`.
fn is_next(row: &Row, next: &Row) -> bool {
    (1..MAX_JUMP).contains(&next.offset.saturating_sub(row.offset))
}

/// Finds the documents and messages in the blocks, and marks them as cut off if rows are missing.
fn read(blocks: &[Block], provenance: &Provenance) -> Option<Piece> {
    let mut provenance = provenance.with_step("a hex dump");
    let gap = blocks.iter().find_map(|block| block.gap);
    let message = gap.map(|line| format!("the hex dump is cut off: its offsets jump at line {line}"));
    if let Some(message) = &message {
        provenance = provenance.cut_off(message);
    }
    let mut found =
        non_empty(binary::find_in_blocks(&blocks.iter().map(|it| &it.bytes[..]).collect::<Vec<_>>(), &provenance))?;
    // If the start of the dump is missing, what looks like a fragment is the middle of a document.
    let lacks_start = blocks.iter().any(|block| block.lacks_start);
    for item in &mut found {
        if lacks_start
            && let Found::Document(document) = item
            && !document.is_as_received
            && extent::extents(&document.text).first().is_some_and(|first| !first.is_document)
        {
            document.remarks.push((&cut_off_input::RULE, "the hex dump is cut off at its start".into()));
        }
    }
    found.extend(message.map(|message| Found::Skipped(Skipped::loss(format!("the rest, since {message}")))));
    let start = blocks.first()?.start;
    Some((start..start, found))
}

/// Parses every line of `text` that looks like a row of a dump.
fn rows(text: &str) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    // A logger may put words before the offset. The first row shows how many.
    let mut skip = 0;
    for (index, (span, line)) in log::lines(text).enumerate().filter(|(_, (_, line))| line.len() < 400) {
        if line.trim() == "*" {
            if let Some(last) = rows.last_mut() {
                last.repeated = true;
            }
            continue;
        }
        let number = index + 1;
        let opens = |skip: &usize| row(line, *skip, number).is_some_and(|row| row.offset == 0 && row.bytes.len() >= 8);
        if row(line, skip, number).is_none() {
            skip = (0..8).find(opens).unwrap_or(skip);
        }
        rows.extend(row(line, skip, number).map(|row| Row { span, ..row }));
    }
    rows
}

/// Parses the line with this `number` as a row, after its first `skip` words.
fn row(line: &str, skip: usize, number: usize) -> Option<Row> {
    let mut rest = line.trim_start();
    for _ in 0..skip {
        rest = rest.split_once(char::is_whitespace)?.1.trim_start();
    }
    let (offset, rest) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    let digits = offset.trim_start_matches("0x").trim_end_matches(':');
    if !(4..=16).contains(&digits.len()) || digits.starts_with('+') {
        return None;
    }
    let offset = usize::from_str_radix(digits, 16).ok()?;
    let hex = rest.trim_start_matches([' ', '\t', '-', '|', ':']).split("   ").next().unwrap_or_default();
    let groups = hex.split([' ', '\t', '-']).filter(|group| !group.is_empty()).take_while(|it| is_group(it));
    let bytes: Vec<u8> = groups.flat_map(|group| runs::hex_bytes(group).0).collect();
    let little_endian = little_endian(rest);
    if bytes.is_empty() && !rest.trim().is_empty() {
        return None;
    }
    Some(Row { offset, bytes, little_endian, line: number, span: 0..0, repeated: false })
}

/// Whether a word is a group of up to eight bytes in hex.
fn is_group(word: &str) -> bool {
    word.len() <= 16 && word.len().is_multiple_of(2) && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Gives the row's bytes with each group reversed, if the text column fits that order. It also says whether only that
/// order fits.
fn little_endian(mut rest: &str) -> Option<(Vec<u8>, bool)> {
    let shows = |column: &str, bytes: &[u8]| {
        let shown = bytes.iter().map(|byte| if (b' '..=b'~').contains(byte) { char::from(*byte) } else { '.' });
        column.trim() == shown.collect::<String>().trim()
    };
    let (mut plain, mut reversed) = (Vec::new(), Vec::new());
    loop {
        let (group, column) = rest.trim_start().split_once(' ').filter(|(group, _)| is_group(group))?;
        let bytes = runs::hex_bytes(group).0;
        reversed.extend(bytes.iter().rev());
        plain.extend(bytes);
        if shows(column, &reversed) {
            return Some((reversed, !shows(column, &plain)));
        }
        // Only the last group of a row can be short, so no more groups follow.
        if group.len() < 8 {
            return None;
        }
        rest = column;
    }
}

/// Joins rows into the bytes of one dump, or gives `None` if their offsets are not those of a dump.
fn block(rows: &mut [Row]) -> Option<Block> {
    if rows.iter().all(|row| row.little_endian.is_some())
        && rows.iter().any(|row| matches!(row.little_endian, Some((_, true))))
    {
        for row in rows.iter_mut() {
            row.bytes = row.little_endian.take().unwrap_or_default().0;
        }
    }
    let first = rows.first().filter(|first| !first.bytes.is_empty())?;
    // The second row of 16 bytes is at 10 in hex, at 16 for `xxd -d` and `od -Ad`, and at 20 for od's octal.
    let radix = match rows.get(1).map(|second| second.offset - first.offset) {
        Some(0x20) if first.bytes.len() < 24 => 8,
        Some(0x16) if first.bytes.len() < 22 => 10,
        Some(0x32) if first.bytes.len() < 50 => 10,
        _ => 16,
    };
    let offset = |row: &Row| usize::from_str_radix(&format!("{:x}", row.offset), radix).unwrap_or(row.offset);
    let step = |pair: &[Row]| offset(&pair[1]).saturating_sub(offset(&pair[0]));
    let width = rows.windows(2).next().map(step).filter(|width| *width <= first.bytes.len());
    // Without a second row that confirms the first, only offset 0 makes this a dump.
    if width.is_none_or(|width| width < 8) && (first.offset != 0 || (rows.len() == 1 && first.bytes.len() > 24)) {
        return None;
    }
    let mut block = Block { start: first.span.start, lacks_start: first.offset != 0, ..Block::default() };
    for (index, row) in rows.iter().enumerate() {
        let bytes = &row.bytes[..row.bytes.len().min(width.unwrap_or(16))];
        let length = rows.get(index..index + 2).map_or(bytes.len(), step);
        if length > bytes.len() && !(row.repeated && length < 1 << 16) {
            block.bytes.extend(bytes);
            block.gap = rows.get(index + 1).map(|next| next.line);
            break;
        }
        block.bytes.extend(bytes.iter().cycle().take(length));
    }
    // Plain `hexdump` and `od -x` print 16-bit words, low byte last.
    if [&b"?<mx"[..], b"S<-h", b"I<SM"].iter().any(|it| block.bytes.starts_with(it)) {
        block.bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
        block.bytes.pop_if(|last| *last == 0);
    }
    Some(block)
}
