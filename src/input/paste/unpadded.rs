//! Hex that was printed with `%x`, as Kamailio's cdp module does, so that a tab or a line end has only one digit.

/// Decodes hex digits that are XML only if some bytes have one digit. It gives `None` for any other hex.
pub fn decode(digits: &str) -> Option<Vec<u8>> {
    let nibbles: Vec<u8> = digits.split_whitespace().flat_map(str::chars).map(nibble).collect::<Option<_>>()?;
    let (mut bytes, mut rest) = (Vec::new(), &nibbles[..]);
    while !rest.is_empty() {
        let length = match rest {
            // CR LF looks like the first byte of an Arabic letter, and does not stand in the middle of such text.
            [0xd, 0xa, ..] if bytes.last().is_none_or(u8::is_ascii) && !matches!(rest.get(2), Some(8 | 0xb)) => 0,
            _ => character_length(rest),
        };
        if length == 0 {
            bytes.push(*rest.first().filter(|lone| b"\t\n\r".contains(lone))?);
            rest = &rest[1..];
        } else {
            bytes.extend(rest[..2 * length].chunks(2).map(|pair| pair[0] << 4 | pair[1]));
            rest = &rest[2 * length..];
        }
    }
    let has_short_bytes = 2 * bytes.len() > nibbles.len();
    let is_markup = bytes.trim_ascii_start().starts_with(b"<") || bytes.starts_with("\u{FEFF}".as_bytes());
    if has_short_bytes && is_markup { Some(bytes) } else { None }
}

fn nibble(digit: char) -> Option<u8> {
    digit.to_digit(16).map(|value| value as u8)
}

/// The number of bytes of the printable UTF-8 character that `nibbles` begin with, or 0 if there is none.
fn character_length(nibbles: &[u8]) -> usize {
    let bytes: Vec<u8> = nibbles.chunks_exact(2).take(4).map(|pair| pair[0] << 4 | pair[1]).collect();
    let first = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    first.filter(|character| *character >= ' ').map_or(0, char::len_utf8)
}
