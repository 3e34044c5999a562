//! Characters, names and references (XML 1.0 sections 2.2, 2.3 and 4.1).

use super::{Span, quote};

/// Whether `c` is white space in XML: a space, a tab or a line end.
pub fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// `text` without the white space that XML knows.
#[inline]
pub fn trim(text: &str) -> &str {
    match (text.as_bytes().first(), text.as_bytes().last()) {
        (Some(b'!'..), Some(b'!'..)) => text,
        _ => text.trim_matches(is_blank),
    }
}

/// How much white space `bytes` begin with. The caller has made sure that they hold no other control character.
pub fn leading_blanks(bytes: &[u8]) -> usize {
    let mut count = 0;
    while bytes.get(count).is_some_and(|byte| *byte <= b' ') {
        count += 1;
        // Up to 16 spaces of indentation are skipped in one step.
        if let Some(word) = bytes[count..].first_chunk() {
            count += (u128::from_le_bytes(*word) ^ u128::from_le_bytes([b' '; 16])).trailing_zeros() as usize / 8;
        }
    }
    count
}

/// Whether an XML document may hold `c`.
pub fn is_legal(c: char) -> bool {
    is_blank(c) || (c >= ' ' && !matches!(c, '\u{FFFE}' | '\u{FFFF}'))
}

pub fn is_name_start(c: char) -> bool {
    matches!(c, 'A'..='Z' | 'a'..='z' | '_' | ':' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

pub fn is_name_char(c: char) -> bool {
    is_name_start(c) || matches!(c, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_char)
}

/// How many ASCII letters `bytes` begin with. Eight are looked at in one step.
pub fn leading_letters(bytes: &[u8]) -> usize {
    const EACH: u64 = u64::MAX / 0xFF;
    let (words, tail) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().map(|word| u64::from_le_bytes(*word)).enumerate() {
        // Adding to the lower-case form sets a byte's top bit from `a` on, or from past `z` on.
        let lower = (word | (EACH * 0x20)) & (EACH * 0x7F);
        let others = (word | !(lower + EACH * 0x1F) | (lower + EACH * 0x05)) & (EACH * 0x80);
        if others != 0 {
            return index * 8 + others.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + tail.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()
}

/// A name with one colon at most, between two names (Namespaces in XML, section 4).
pub fn is_qualified_name(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphabetic()) && !text.is_empty()
        || text.split(':').count() <= 2 && text.split(':').all(is_name)
}

/// The runs of characters that no XML document may hold.
pub fn illegal_runs(text: &str) -> impl Iterator<Item = Span> {
    // Without a branch, so that the usual case is vectorised. 0xEF starts U+FFFE and U+FFFF.
    let suspect = |byte: u8| (byte < b' ') & (byte != b'\n') & (byte != b'\r') & (byte != b'\t') | (byte == 0xEF);
    let mut at = if text.bytes().fold(0, |found, byte| found | u8::from(suspect(byte))) != 0 { 0 } else { text.len() };
    std::iter::from_fn(move || {
        let start = at + text[at..].find(|c| !is_legal(c))?;
        at = text[start..].find(is_legal).map_or(text.len(), |length| start + length);
        Some(start..at)
    })
}

/// Reads the reference at the start of `text`. Gives its length, and its character or what is wrong.
pub fn reference(text: &str) -> (usize, Result<char, String>) {
    let body = text.get(1..).unwrap_or_default();
    let name = &body[..body.find(|c| !is_name_char(c) && c != '#').unwrap_or(body.len())];
    if name.is_empty() || !body[name.len()..].starts_with(';') {
        return (1, Err("a literal `&` must be written `&amp;`".into()));
    }
    let written = || quote(&text[..name.len() + 2]);
    let number = |digits: &str, radix| {
        let legal = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32).filter(|c| is_legal(*c));
        legal.ok_or_else(|| format!("{} stands for no character that XML allows", written()))
    };
    let meaning = match name {
        "lt" => Ok('<'),
        "gt" => Ok('>'),
        "amp" => Ok('&'),
        "quot" => Ok('"'),
        "apos" => Ok('\''),
        _ if name.starts_with("#x") => number(&name[2..], 16),
        _ if name.starts_with('#') => number(&name[1..], 10),
        _ => Err(format!("the entity {} is not one of XML's five, and no DTD is ever expanded", written())),
    };
    (name.len() + 2, meaning)
}

/// Appends `text` with its line ends normalised (XML 1.0 section 2.11).
pub fn push_normalised(out: &mut String, text: &str) {
    if text.contains('\r') {
        out.push_str(&text.replace("\r\n", "\n").replace('\r', "\n"));
    } else {
        out.push_str(text);
    }
}

/// Appends `text` with its references resolved. Faulty ones stay as written.
pub fn push_unescaped(out: &mut String, mut text: &str) {
    while let Some(start) = text.find('&') {
        push_normalised(out, &text[..start]);
        let (length, meaning) = reference(&text[start..]);
        match meaning {
            Ok(c) => out.push(c),
            Err(_) => out.push_str(&text[start..start + length]),
        }
        text = &text[start + length..];
    }
    push_normalised(out, text);
}

#[cfg(test)]
mod tests {
    #[test]
    fn counts_letters_up_to_any_other_byte_in_any_place() {
        for (byte, at) in (0..=u8::MAX).flat_map(|byte| (0..19).map(move |at| (byte, at))) {
            let mut bytes = *b"azAZazAZazAZazAZazA";
            bytes[at] = byte;
            assert_eq!(super::leading_letters(&bytes), if byte.is_ascii_alphabetic() { 19 } else { at });
        }
    }
}
