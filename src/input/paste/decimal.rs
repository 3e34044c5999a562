//! Bytes as a list of decimal numbers, as Java, Go, Rust, Erlang and JSON print an array.

use super::{find_in_bytes, non_empty, runs::SHORTEST};
use crate::input::{Found, document::Provenance};

/// Finds the documents and messages in each list, with the offset of the list.
pub fn search(text: &str, provenance: &Provenance) -> Vec<(usize, Vec<Found>)> {
    let is_part = |c: char| c.is_ascii_digit() || c.is_ascii_whitespace() || matches!(c, ',' | '-');
    let mut found = Vec::new();
    // The opening bracket tells a list from the times and counters of a log.
    for (start, _) in text.match_indices(['[', '{', '(', '<']) {
        let rest = &text[start + 1..];
        let (list, after) = rest.split_at(rest.find(|c| !is_part(c)).unwrap_or(rest.len()));
        let Some(bytes) = bytes_of(list) else { continue };
        let mut provenance = provenance.with_step("a list of decimal bytes");
        if !after.starts_with([']', '}', ')', '>']) {
            provenance = provenance.cut_off("the list of bytes is not closed: it is cut off");
        }
        found.extend(non_empty(find_in_bytes(&bytes, &provenance)).map(|items| (start, items)));
    }
    found
}

/// Gives the bytes of a list of numbers, unless it is too short for a document or a number is not a byte.
fn bytes_of(list: &str) -> Option<Vec<u8>> {
    if list.len() < 2 * SHORTEST {
        return None;
    }
    let numbers = list.trim_end_matches('-').split([',', ' ', '\t', '\r', '\n']).filter(|number| !number.is_empty());
    // Java's bytes have a sign.
    numbers.map(|number| number.parse::<u8>().ok().or_else(|| Some(number.parse::<i8>().ok()? as u8))).collect()
}
