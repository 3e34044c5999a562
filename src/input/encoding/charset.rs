//! The character encodings that shdata reads and writes. encoding_rs does the work for all but the simplest.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding};

use crate::xml::{stray_byte, stray_character};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Charset {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
    /// ISO-8859-1 itself. encoding_rs follows browsers, which read that label as Windows-1252.
    Latin1,
    Legacy(&'static Encoding),
}

impl Charset {
    pub fn windows_1252() -> Self {
        Self::Legacy(encoding_rs::WINDOWS_1252)
    }

    /// The encoding that a declaration names, if shdata reads it. Plain UTF-16 is given as little-endian.
    pub fn labelled(label: &str) -> Option<Self> {
        let compact = label.to_ascii_lowercase().replace(['-', '_'], "");
        // Java, Python and Windows have names that are not in the Encoding Standard.
        let standard = match compact.as_str() {
            "utf8" | "ascii" | "usascii" | "ansix3.41968" => return Some(Self::Utf8),
            "utf16" | "utf16le" | "utf16be" | "ucs2" | "iso10646ucs2" => return Some(Self::Utf16Le),
            "iso88591" | "latin1" | "l1" | "cp819" | "ibm819" => return Some(Self::Latin1),
            "cp932" | "shiftjis" => "shift_jis".into(),
            "cp936" | "ms936" | "euccn" => "gbk".into(),
            "cp949" | "ms949" | "euckr" => "euc-kr".into(),
            "cp950" | "ms950" => "big5".into(),
            "cp874" | "tis620" => "windows-874".into(),
            "eucjp" => "euc-jp".into(),
            "koi8r" => "koi8-r".into(),
            "koi8u" => "koi8-u".into(),
            "latin9" => "iso-8859-15".into(),
            other => other.replace("windows", "cp").replace("win", "cp"),
        };
        let encoding = [label, &standard].iter().find_map(|it| Encoding::for_label_no_replacement(it.as_bytes()))?;
        Some(match encoding.name() {
            "UTF-8" => Self::Utf8,
            "UTF-16LE" | "UTF-16BE" => Self::Utf16Le,
            "x-user-defined" => return None,
            _ => Self::Legacy(encoding),
        })
    }

    pub fn name(self) -> Cow<'static, str> {
        match self {
            Self::Utf8 => "UTF-8".into(),
            Self::Utf16Le => "UTF-16LE".into(),
            Self::Utf16Be => "UTF-16BE".into(),
            Self::Latin1 => "ISO-8859-1".into(),
            Self::Legacy(encoding) => encoding.name().replace("windows", "Windows").into(),
        }
    }

    pub fn is_utf16(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    pub fn is_unicode(self) -> bool {
        self == Self::Utf8 || self.is_utf16()
    }

    /// Whether a character may take several bytes, as in the encodings of Chinese, Japanese and Korean.
    pub fn is_east_asian(self) -> bool {
        matches!(self, Self::Legacy(encoding) if !encoding.is_single_byte())
    }

    /// The text of `bytes`. Each byte that is not in this encoding is kept as a stray character.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Utf8 => match std::str::from_utf8(bytes) {
                Ok(text) => text.into(),
                Err(_) => decode_with(encoding_rs::UTF_8, bytes).into(),
            },
            Self::Utf16Le => decode_with(encoding_rs::UTF_16LE, bytes).into(),
            Self::Utf16Be => decode_with(encoding_rs::UTF_16BE, bytes).into(),
            Self::Latin1 => bytes.iter().map(|byte| char::from(*byte)).collect(),
            Self::Legacy(encoding) => decode_with(encoding, bytes).into(),
        }
    }

    /// Whether this encoding has every character of `text`.
    pub fn can_encode(self, text: &str) -> bool {
        match self {
            Self::Latin1 => text.chars().all(|c| u8::try_from(c).is_ok()),
            Self::Legacy(encoding) => !encoding.encode(text).2,
            _ => true,
        }
    }

    /// Gives the bytes of `text`. A stray character becomes its original byte, and a character that the encoding lacks
    /// becomes a character reference.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(text.len());
        for piece in text.split_inclusive(|c| stray_byte(c).is_some()) {
            let mut characters = piece.chars();
            let stray = characters.next_back().and_then(stray_byte);
            self.encode_into(if stray.is_some() { characters.as_str() } else { piece }, &mut bytes);
            bytes.extend(stray);
        }
        bytes
    }

    fn encode_into(self, text: &str, bytes: &mut Vec<u8>) {
        match self {
            Self::Utf8 => bytes.extend_from_slice(text.as_bytes()),
            Self::Utf16Le => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Self::Utf16Be => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Self::Latin1 => text.chars().for_each(|c| match u8::try_from(c) {
                Ok(byte) => bytes.push(byte),
                Err(_) => bytes.extend(format!("&#{};", u32::from(c)).bytes()),
            }),
            Self::Legacy(encoding) => bytes.extend_from_slice(&encoding.encode(text).0),
        }
    }
}

/// Decodes `bytes`, and keeps each undecodable byte as a stray character, which is a stand-in that remembers the byte.
fn decode_with(encoding: &'static Encoding, bytes: &[u8]) -> String {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut text, mut at) = (String::with_capacity(bytes.len()), 0);
    // The decoder touches all of its buffer on each call, so a small one is faster when many bytes are undecodable.
    let mut buffer = "\0".repeat(4096);
    loop {
        let (result, read, written) = decoder.decode_to_str_without_replacement(&bytes[at..], &mut buffer, true);
        text.push_str(&buffer[..written]);
        at += read;
        match result {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, read_past) => {
                let end = at.saturating_sub(read_past.into());
                text.extend(bytes[end.saturating_sub(length.into())..end].iter().copied().map(stray_character));
            }
        }
    }
}
