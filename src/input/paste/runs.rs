//! Bytes written as a run of hex digits or of base64, alone or inside other text.

use std::borrow::Cow;

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};

use super::{find_in_bytes, hex, prefix, unpadded};
use crate::{
    input::{Found, document::Provenance},
    xml::Span,
};

/// The length of the shortest document, `<Sh-Data/>`.
pub const SHORTEST: usize = 10;

/// Finds the documents and messages in each run, with the offset of the run.
pub fn search(text: &str, provenance: &Provenance) -> Vec<(usize, Vec<Found>)> {
    let mut found = Vec::new();
    let mut at = 0;
    let mut hex = hex::runs(text).into_iter().filter_map(|run| {
        let found = hex::values(text, &run).iter().flat_map(|value| read_hex(value, provenance)).collect();
        Some((run.first()?.start..run.last()?.end, super::non_empty(found)?))
    });
    loop {
        let next = hex.next();
        let until = next.as_ref().map_or(text.len(), |(run, _)| run.start);
        found.extend(base64_runs(&text[at..until], provenance).into_iter().map(|(start, items)| (at + start, items)));
        let Some((run, items)) = next else { return found };
        found.push((run.start, items));
        at = run.end;
    }
}

/// Finds the longest runs of bytes in `text` that `is_part` accepts.
pub fn words(text: &str, is_part: impl Fn(u8) -> bool + Copy) -> impl Iterator<Item = Span> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|byte| is_part(*byte))?;
        at = bytes[start..].iter().position(|byte| !is_part(*byte)).map_or(bytes.len(), |length| start + length);
        Some(start..at)
    })
}

/// The digits of a word such as `3c`, `0x3C` or the `x3c` of `\x3c`.
pub fn hex_digits(word: &str) -> Option<&str> {
    let digits = ["0x", "0X", "x"].iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit()) { Some(digits) } else { None }
}

/// The bytes of hex with any separators, and whether a digit is left over.
pub fn hex_bytes(text: &str) -> (Vec<u8>, bool) {
    let mut nibbles = Vec::with_capacity(text.len());
    let all_words = || words(text, |byte| byte.is_ascii_alphanumeric()).map(|word| &text[word]);
    let is_byte_by_byte = all_words().all(|word| word.len() <= 2);
    for word in all_words() {
        let digits = hex_digits(word).unwrap_or_default();
        // C writes the byte 10 as `0xa`, or as `a` between separators. Any other lone digit is half of a byte.
        let is_blank = is_byte_by_byte && matches!(digits, "9" | "a" | "A" | "d" | "D");
        if digits.len() == 1 && (word.len() > 1 || is_blank) {
            nibbles.push(0);
        }
        nibbles.extend(digits.chars().filter_map(|digit| digit.to_digit(16)).map(|nibble| nibble as u8));
    }
    (nibbles.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect(), nibbles.len() % 2 == 1)
}

/// Decodes one hex value, and finds the documents and messages in it.
fn read_hex(value: &str, provenance: &Provenance) -> Vec<Found> {
    if let Some(bytes) = unpadded::decode(value) {
        return find_in_bytes(&bytes, &provenance.with_step("hex without leading zeros"));
    }
    let (bytes, is_odd) = hex_bytes(value);
    let provenance = provenance.with_step("hex");
    let odd = || provenance.clone().cut_off("the hex has an odd number of digits: it is cut off, or a digit is lost");
    let found = find_in_bytes(&bytes, &if is_odd { odd() } else { provenance.clone() });
    if !found.is_empty() {
        return found;
    }
    // A cut at the start may fall in the middle of a byte.
    let shifted = hex_bytes(value.get(1..).unwrap_or_default()).0;
    if ends_document(&shifted) { find_in_bytes(&shifted, &odd()) } else { found }
}

/// Whether the bytes hold the end tag of an Sh or Cx document.
fn ends_document(bytes: &[u8]) -> bool {
    ["</Sh-Data", "</IMSSubscription"].iter().any(|end| memchr::memmem::find(bytes, end.as_bytes()).is_some())
}

/// Undoes what JSON does to base64. Offsets shrink a little, but keep their order.
fn without_json_escapes(text: &str) -> Cow<'_, str> {
    let escapes = [("\\/", "/"), ("\\u002B", "+"), ("\\u002b", "+"), ("\\r\\n", "\n"), ("\\n", "\n")];
    escapes
        .iter()
        .fold(text.into(), |text, (from, to)| if text.contains(from) { text.replace(from, to).into() } else { text })
}

/// Finds the documents and messages in each run of base64, with the offset of the run.
fn base64_runs(text: &str, provenance: &Provenance) -> Vec<(usize, Vec<Found>)> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let mut found = Vec::new();
    let text = &*without_json_escapes(text);
    let mut at = 0;
    while let Some(run) = next_base64(text, at) {
        let (start, mut symbols) = (run[0].start, Vec::new());
        for line in run {
            at = line.end;
            symbols.extend(text[line].bytes().map(in_standard_alphabet));
        }
        let decode = |symbols: &[u8]| {
            let whole = &symbols[..symbols.len() - usize::from(symbols.len() % 4 == 1)];
            GeneralPurpose::new(&alphabet::STANDARD, LENIENT).decode(whole).unwrap_or_default()
        };
        let provenance = provenance.with_step("base64");
        let cut = || provenance.clone().cut_off("the base64 ends in the middle of a byte: it is cut off");
        let items = find_in_bytes(&decode(&symbols), &if symbols.len() % 4 == 1 { cut() } else { provenance.clone() });
        // A cut at the start may fall in the middle of a group of four.
        let shifted = || {
            let bytes = (1..4).map(|shift| decode(&symbols[shift..])).find(|bytes| ends_document(bytes))?;
            super::non_empty(find_in_bytes(&bytes, &provenance))
        };
        found.extend(super::non_empty(items).or_else(shifted).map(|items| (start, items)));
    }
    found
}

fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/-_".contains(&byte)
}

/// Converts a symbol of URL-safe base64 to the standard one.
fn in_standard_alphabet(symbol: u8) -> u8 {
    match symbol {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    }
}

/// Finds the next run of base64 from the offset `from` on, as one span for each of its lines.
fn next_base64(text: &str, from: usize) -> Option<Vec<Span>> {
    let first = words(&text[from..], is_base64).find(|word| word.len() * 3 >= SHORTEST * 4)?;
    let first = from + first.start..from + first.end;
    let (width, mut run) = (first.len(), vec![first.clone()]);
    // Wrapped base64 goes on after a full line.
    while let Some(last) = run.last().filter(|last| last.len() == width)
        && let Some(next) = next_line_of_base64(text, &first, last.end).filter(|next| next.len() <= width)
    {
        run.push(next);
    }
    Some(run)
}

/// The base64 on the line after the one that ends at `end`, if it stands alone or behind the same prefix as `first`.
fn next_line_of_base64(text: &str, first: &Span, end: usize) -> Option<Span> {
    let rest = text[end..].trim_start_matches([' ', '\t']);
    let rest = rest.strip_prefix("\r\n").or_else(|| rest.strip_prefix('\n'))?;
    let (start, line) = (text.len() - rest.len(), rest.lines().next()?);
    let in_text = |word: Span| start + word.start..start + word.end;
    let last = words(line, is_base64).last()?;
    let (before, after) = (&line[..last.start], &line[last.end..]);
    let lead = text[..first.start].rsplit('\n').next().unwrap_or_default();
    // Mail and PEM wrap at 76 and 64. A shorter word that ends a line is more likely a value of its own.
    let is_wrapped = first.len() >= 32 && first.len().is_multiple_of(4);
    let has_prefix = !before.trim().is_empty() && prefix::begins_alike(lead, before);
    if is_wrapped && has_prefix && after.trim_start_matches('=').trim().is_empty() {
        return Some(in_text(last));
    }
    words(line, is_base64)
        .next()
        .filter(|word| line[..word.start].trim_matches([' ', '\t', '>']).is_empty())
        .map(in_text)
}
