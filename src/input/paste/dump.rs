//! Hex dumps with offsets and a text column: Wireshark, xxd, `hexdump -C`, od and tcpdump.

use super::{runs, some};
use crate::input::{Found, binary, document::Trail};

/// One dump: lines from one offset up to the next line that starts again.
#[derive(Default)]
pub struct Block {
    bytes: Vec<u8>,
    /// The line, from 1, before which some are missing.
    gap: Option<usize>,
}

struct Row {
    offset: usize,
    /// Perhaps with some of the text column at the end, if that looks like hex.
    bytes: Vec<u8>,
    line: usize,
    /// A `*` stands for repeats of this row.
    repeated: bool,
}

pub fn read(text: &str, trail: &Trail) -> Option<Vec<Found>> {
    let mut blocks: Vec<Block> = blocks(text).collect();
    let mut trail = trail.then("a hex dump");
    let gap = blocks.iter().find_map(|block| block.gap);
    let message = gap.map(|line| format!("the hex dump is cut off: its offsets jump at line {line}"));
    if let Some(message) = &message {
        trail = trail.cut_off(message);
    }
    let unwrap = |blocks: &[Block], trail: &Trail| {
        some(binary::unwrap_all(&blocks.iter().map(|block| &block.bytes[..]).collect::<Vec<_>>(), trail))
    };
    // Plain `hexdump` and `od -x` print 16-bit words, low byte last.
    if blocks.iter().any(|block| [&b"?<mx"[..], b"S<-h", b"I<SM"].iter().any(|it| block.bytes.starts_with(it))) {
        for block in &mut blocks {
            block.bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
            block.bytes.pop_if(|last| *last == 0);
        }
    }
    let mut found = unwrap(&blocks, &trail)?;
    found.extend(message.map(|message| Found::Skipped(format!("the rest, since {message}"))));
    Some(found)
}

pub fn blocks(text: &str) -> impl Iterator<Item = Block> {
    let mut rows: Vec<Row> = Vec::new();
    // A logger may put words before the offset. The first row shows how many.
    let mut skip = 0;
    for (index, line) in text.lines().enumerate().filter(|(_, line)| line.len() < 400) {
        if line.trim() == "*" {
            rows.last_mut().into_iter().for_each(|last| last.repeated = true);
            continue;
        }
        let number = index + 1;
        let opens = |skip: &usize| row(line, *skip, number).is_some_and(|row| row.offset == 0 && row.bytes.len() >= 8);
        if row(line, skip, number).is_none() {
            skip = (0..8).find(opens).unwrap_or(skip);
        }
        rows.extend(row(line, skip, number));
    }
    let groups: Vec<Block> = rows.chunk_by(|a, b| a.offset < b.offset).filter_map(block).collect();
    groups.into_iter()
}

fn row(line: &str, skip: usize, number: usize) -> Option<Row> {
    let mut rest = line.trim_start();
    for _ in 0..skip {
        rest = rest.split_once(char::is_whitespace)?.1.trim_start();
    }
    let (offset, rest) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    let digits = offset.trim_start_matches("0x").trim_end_matches(':');
    let offset = usize::from_str_radix(digits, 16)
        .ok()
        .filter(|_| (4..=16).contains(&digits.len()) && !digits.starts_with('+'))?;
    let hex = rest.trim_start_matches([' ', '\t', '-', '|', ':']).split("   ").next().unwrap_or_default();
    let is_group =
        |group: &&str| matches!(group.len(), 2 | 4 | 8 | 6) && group.bytes().all(|byte| byte.is_ascii_hexdigit());
    let groups = hex.split([' ', '\t', '-']).filter(|group| !group.is_empty()).take_while(is_group);
    let bytes: Vec<u8> = groups.flat_map(|group| runs::hex_bytes(group).0).collect();
    (!bytes.is_empty() || rest.trim().is_empty()).then_some(Row { offset, bytes, line: number, repeated: false })
}

fn block(rows: &[Row]) -> Option<Block> {
    let first = rows.first().filter(|first| !first.bytes.is_empty())?;
    // od counts in octal, so that its second row is at "0000020".
    let octal = rows.get(1).is_some_and(|second| second.offset - first.offset == 0x20 && first.bytes.len() < 24);
    let offset = |row: &Row| {
        if octal { usize::from_str_radix(&format!("{:x}", row.offset), 8).unwrap_or(row.offset) } else { row.offset }
    };
    let step = |pair: &[Row]| offset(&pair[1]).saturating_sub(offset(&pair[0]));
    let width = rows.windows(2).next().map(step).filter(|width| *width <= first.bytes.len());
    // Without a second row that confirms the first, only offset 0 makes this a dump.
    if width.is_none_or(|width| width < 8) && (first.offset != 0 || (rows.len() == 1 && first.bytes.len() > 24)) {
        return None;
    }
    let mut block = Block::default();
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
    Some(block)
}
