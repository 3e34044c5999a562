//! Bytes to text (XML 1.0 section 4.3.3 and appendix F).

use std::borrow::Cow;

use crate::xml::quote;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Encoding {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
    Latin1,
    Windows1252,
}

/// What Windows-1252 has from 0x80 to 0x9F, where Latin-1 has control characters.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

impl Encoding {
    fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16Le => "UTF-16LE",
            Self::Utf16Be => "UTF-16BE",
            Self::Latin1 => "ISO-8859-1",
            Self::Windows1252 => "Windows-1252",
        }
    }

    /// `None` for an encoding that shdata does not read. Plain UTF-16 is given as little-endian.
    fn declared(label: &str) -> Option<Self> {
        Some(match label.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "utf8" | "ascii" | "usascii" => Self::Utf8,
            "utf16" | "utf16le" | "utf16be" | "ucs2" | "iso10646ucs2" => Self::Utf16Le,
            "iso88591" | "latin1" | "l1" => Self::Latin1,
            "windows1252" | "cp1252" => Self::Windows1252,
            _ => return None,
        })
    }

    fn is_wide(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    /// `None` when the bytes are not in this encoding.
    fn read(self, bytes: &[u8]) -> Option<Cow<'_, str>> {
        let units = |unit: fn([u8; 2]) -> u16| {
            let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
            let text = char::decode_utf16(units).collect::<Result<String, _>>().ok()?;
            // Half a character at the end must not pass unseen.
            Some(Cow::Owned(if bytes.len() % 2 == 1 { text + "\u{FFFD}" } else { text }))
        };
        let windows = |byte: u8| WINDOWS_1252.chars().nth(usize::from(byte.checked_sub(0x80)?));
        match self {
            Self::Utf8 => std::str::from_utf8(bytes).ok().map(Cow::Borrowed),
            Self::Utf16Le => units(u16::from_le_bytes),
            Self::Utf16Be => units(u16::from_be_bytes),
            Self::Latin1 => Some(bytes.iter().map(|byte| char::from(*byte)).collect()),
            Self::Windows1252 => Some(bytes.iter().map(|byte| windows(*byte).unwrap_or(char::from(*byte))).collect()),
        }
    }
}

/// How a text was stored, so that a changed one can be stored alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stored {
    encoding: Encoding,
    byte_order_mark: bool,
}

impl Stored {
    pub(super) fn step(self) -> Option<String> {
        (self.encoding != Encoding::Utf8).then(|| format!("{} text", self.encoding.name()))
    }

    /// A character that the encoding lacks becomes a character reference.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let chars = self.byte_order_mark.then_some('\u{FEFF}').into_iter().chain(text.chars());
        let narrow = |c: char| {
            let windows =
                WINDOWS_1252.chars().position(|it| it == c).filter(|_| self.encoding == Encoding::Windows1252);
            let byte = windows.map(|index| 0x80 + index as u8).or(u8::try_from(c).ok());
            byte.map_or_else(|| format!("&#{};", u32::from(c)).into_bytes(), |byte| vec![byte])
        };
        match self.encoding {
            Encoding::Utf8 => chars.collect::<String>().into_bytes(),
            Encoding::Utf16Le => chars.collect::<String>().encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => chars.collect::<String>().encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Encoding::Latin1 | Encoding::Windows1252 => text.chars().flat_map(narrow).collect(),
        }
    }
}

/// `text` in the encoding that its declaration names, or else in UTF-8.
pub fn as_declared(text: &str) -> Vec<u8> {
    let encoding = declared_label(text).and_then(Encoding::declared).unwrap_or_default();
    Stored { encoding, byte_order_mark: encoding.is_wide() }.encode(text)
}

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub stored: Stored,
    /// How the bytes differ from what the declaration says.
    pub mismatch: Option<String>,
}

/// The text in `bytes`, or `None` if they are binary.
pub fn decode(bytes: &[u8]) -> Option<Decoded<'_>> {
    let (marked, body) = match bytes {
        [0xEF, 0xBB, 0xBF, body @ ..] => (Some(Encoding::Utf8), body),
        [0xFF, 0xFE, body @ ..] => (Some(Encoding::Utf16Le), body),
        [0xFE, 0xFF, body @ ..] => (Some(Encoding::Utf16Be), body),
        [1..=0x7F, 0, 1..=0x7F, 0, ..] => (Some(Encoding::Utf16Le), bytes),
        [0, 1..=0x7F, 0, 1..=0x7F, ..] => (Some(Encoding::Utf16Be), bytes),
        _ => (None, bytes),
    };
    let narrow = || match Encoding::Utf8.read(body) {
        // Text that is valid UTF-8 by chance is all but unknown, so that reading wins over the declaration.
        Some(text) => Some((Encoding::Utf8, text)),
        None if std::str::from_utf8(body).is_err_and(|error| error.error_len().is_none()) => {
            // UTF-8 that is cut off in the middle of a character.
            Some((Encoding::Utf8, String::from_utf8_lossy(body)))
        }
        None => {
            let head = Encoding::Latin1.read(&body[..body.len().min(200)])?;
            let latin1 = declared_label(&head).and_then(Encoding::declared) == Some(Encoding::Latin1)
                && !body.iter().any(|byte| (0x80..0xA0).contains(byte));
            let encoding = if latin1 { Encoding::Latin1 } else { Encoding::Windows1252 };
            Some((encoding, encoding.read(body)?))
        }
    };
    let (encoding, text) = match marked.filter(|marked| marked.is_wide()) {
        Some(wide) => (wide, wide.read(body)?),
        None => narrow()?,
    };
    if is_binary(&text) {
        return None;
    }
    let stored = Stored { encoding, byte_order_mark: body.len() < bytes.len() };
    Some(Decoded { mismatch: mismatch(&text, encoding), text, stored })
}

/// Text that is not XML, and whether its encoding is only a guess.
pub fn decode_text(bytes: &[u8]) -> Option<(Cow<'_, str>, bool)> {
    decode(bytes).map(|decoded| (decoded.text, decoded.stored.encoding == Encoding::Windows1252))
}

/// Text has hardly any control characters. A few are left for the parser to point at.
fn is_binary(text: &str) -> bool {
    let head = &text.as_bytes()[..text.len().min(4096)];
    // Without a branch, so that the usual case is vectorised.
    if head.iter().fold(0, |found, byte| found | u8::from((*byte < b' ') & (*byte != b'\n'))) == 0 {
        return false;
    }
    let controls = head.iter().filter(|byte| **byte < b' ' && !b"\t\n\r\x0c\x1b".contains(byte)).count();
    controls > 0 && (controls * 20 > head.len() + 60 || !text.trim_start().starts_with('<') && head.contains(&0))
}

fn declared_label(text: &str) -> Option<&str> {
    let (declaration, _) = text.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)
        .filter(|label| !label.is_empty() && !label.contains('\\'))
}

fn mismatch(text: &str, actual: Encoding) -> Option<String> {
    let read_as = || format!("the bytes are {}, and were read so", actual.name());
    let Some(label) = declared_label(text) else {
        let needs_declaration = matches!(actual, Encoding::Latin1 | Encoding::Windows1252);
        return needs_declaration.then(|| format!("no encoding is declared, which means UTF-8, but {}", read_as()));
    };
    let agrees = match Encoding::declared(label) {
        None => {
            return Some(format!("the declared encoding {} is not one that shdata reads; {}", quote(label), read_as()));
        }
        Some(declared) if declared.is_wide() || actual.is_wide() => declared.is_wide() == actual.is_wide(),
        Some(declared) => (declared == actual && !label.to_ascii_lowercase().contains("ascii")) || text.is_ascii(),
    };
    (!agrees).then(|| format!("the declared encoding is {}, but {}", quote(label), read_as()))
}
