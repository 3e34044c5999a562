//! Bytes written as a run of hex digits or of base64, alone or inside other text.

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};

use super::inside;
use crate::{
    input::{Found, document::Trail},
    xml::Span,
};

/// The bytes of `<Sh-Data/>`.
const SHORTEST: usize = 10;

/// What each run holds, with the offset that it starts at.
pub fn search(text: &str, trail: &Trail) -> Vec<(usize, Vec<Found>)> {
    let mut found = Vec::new();
    let mut at = 0;
    let mut hex = hex_runs(text).filter_map(|run| Some((run.clone(), super::some(read_hex(&text[run], trail))?)));
    loop {
        let next = hex.next();
        let until = next.as_ref().map_or(text.len(), |(run, _)| run.start);
        found.extend(base64_runs(&text[at..until], trail).into_iter().map(|(start, items)| (at + start, items)));
        let Some((run, items)) = next else { return found };
        found.push((run.start, items));
        at = run.end;
    }
}

/// The words of `text` that `is_part` spells.
fn words(text: &str, is_part: impl Fn(u8) -> bool + Copy) -> impl Iterator<Item = Span> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|byte| is_part(*byte))?;
        at = bytes[start..].iter().position(|byte| !is_part(*byte)).map_or(bytes.len(), |length| start + length);
        Some(start..at)
    })
}

/// The digits of a word such as `3c`, `0x3C` or the `x3c` of `\x3c`.
fn hex_digits(word: &str) -> Option<&str> {
    let digits = ["0x", "0X", "x"].iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word);
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(digits)
}

fn hex_runs(text: &str) -> impl Iterator<Item = Span> {
    let mut words = words(text, |byte| byte.is_ascii_alphanumeric()).peekable();
    std::iter::from_fn(move || {
        loop {
            let mut run = words.find(|word| hex_digits(&text[word.clone()]).is_some())?;
            let mut size = run.len();
            // A long word after a short one is a stream after a time or a number.
            let continues = |word: &Span, end: usize, size: usize| {
                let gap = &text[end..word.start];
                hex_digits(&text[word.clone()]).is_some()
                    && gap.bytes().all(|byte| byte.is_ascii_whitespace() || b":,-;\\\"".contains(&byte))
                    && (word.len() <= size.max(4) || size >= 2 * SHORTEST)
            };
            while let Some(word) = words.next_if(|word| continues(word, run.end, size)) {
                (run.end, size) = (word.end, word.len());
            }
            if run.len() >= 2 * SHORTEST {
                return Some(run);
            }
        }
    })
}

/// The bytes of hex with any separators, and whether a digit is left over.
pub fn hex_bytes(text: &str) -> (Vec<u8>, bool) {
    let mut nibbles = Vec::with_capacity(text.len());
    for word in words(text, |byte| byte.is_ascii_alphanumeric()).map(|word| &text[word]) {
        let digits = hex_digits(word).unwrap_or_default();
        // C writes the byte 10 as `0xa`.
        nibbles.extend((digits.len() == 1 && word.len() > 1).then_some(0));
        nibbles.extend(digits.chars().filter_map(|digit| digit.to_digit(16)).map(|nibble| nibble as u8));
    }
    (nibbles.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect(), nibbles.len() % 2 == 1)
}

fn read_hex(run: &str, trail: &Trail) -> Vec<Found> {
    let trail = trail.then("hex");
    let read = |run: &str| match hex_bytes(run) {
        (bytes, false) => inside(&bytes, &trail),
        (bytes, true) => inside(
            &bytes,
            &trail.clone().cut_off("the hex has an odd number of digits: it is cut off, or a digit is lost"),
        ),
    };
    // tshark prints one value to a line; a wrapped stream does not start a document on every line.
    let lines: Vec<&str> = run.lines().filter(|line| !line.trim().is_empty()).collect();
    let stands_alone = |line: &&str| matches!(hex_bytes(line).0.trim_ascii(), [b'<', .., b'>']);
    if lines.len() > 1 && lines.iter().all(stands_alone) {
        lines.into_iter().flat_map(read).collect()
    } else {
        read(run)
    }
}

fn base64_runs(text: &str, trail: &Trail) -> Vec<(usize, Vec<Found>)> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let mut found = Vec::new();
    let mut words = words(text, |byte| byte.is_ascii_alphanumeric() || b"+/-_".contains(&byte)).peekable();
    while let Some(mut run) = words.find(|word| word.len() * 3 >= SHORTEST * 4) {
        // Wrapped base64 goes on after a full line.
        let (width, mut last) = (run.len(), run.len());
        let is_break = |gap: &str| matches!(gap.trim_matches([' ', '\t']), "\n" | "\r\n");
        while let Some(word) =
            words.next_if(|word| last == width && word.len() <= width && is_break(&text[run.end..word.start]))
        {
            (run.end, last) = (word.end, word.len());
        }
        let standard = |byte| match byte {
            b'-' => b'+',
            b'_' => b'/',
            other => other,
        };
        let mut symbols: Vec<u8> =
            text[run.clone()].bytes().filter(|byte| !byte.is_ascii_whitespace()).map(standard).collect();
        let mut trail = trail.then("base64");
        if symbols.len() % 4 == 1 {
            symbols.pop();
            trail = trail.cut_off("the base64 ends in the middle of a byte: it is cut off");
        }
        let bytes = GeneralPurpose::new(&alphabet::STANDARD, LENIENT).decode(symbols).unwrap_or_default();
        found.extend(super::some(inside(&bytes, &trail)).map(|items| (run.start, items)));
    }
    found
}
