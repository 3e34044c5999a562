//! Bytes that could not be decoded, kept inside a text so that they can be named and written back unchanged.
//!
//! Each is held as a private-use character of the last plane, from U+10FE00 to U+10FEFF.

const FIRST: u32 = 0x10_FE00;

/// The character that stands for an undecodable byte.
pub fn stray_character(byte: u8) -> char {
    char::from_u32(FIRST + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// The undecodable byte that `character` stands for, if it stands for one.
pub fn stray_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(FIRST)?).ok()
}

/// Each undecodable byte in `text`, with the offset of its character.
pub fn stray_bytes(text: &str) -> impl Iterator<Item = (usize, u8)> {
    // In UTF-8, every character of the last plane begins with 0xF4.
    memchr::memchr_iter(0xF4, text.as_bytes()).filter_map(|at| Some((at, stray_byte(text[at..].chars().next()?)?)))
}
