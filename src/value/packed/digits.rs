//! Numbers in BCD: MAP's AddressString (TS 29.002) and ISUP's location number (ITU-T Q.763).

use super::{Flaw, wrong_size};

const FILLER: u8 = 0xF;
/// TBCD's symbols, by their value.
const TBCD: &[u8; 15] = b"0123456789*#abc";

/// The halves of each byte, low half first.
fn nibbles(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|byte| [byte & 15, byte >> 4]).collect()
}

/// The digits that the nibbles stand for, or `None` if one is the filler.
fn symbols(nibbles: &[u8]) -> Option<String> {
    nibbles.iter().map(|nibble| TBCD.get(usize::from(*nibble)).map(|symbol| char::from(*symbol))).collect()
}

/// Packs two digits into each byte, low half first. An odd count ends in `filler`.
fn pack(digits: &str, filler: u8) -> Vec<u8> {
    let nibble = |digit: &u8| TBCD.iter().position(|symbol| symbol == digit).map_or(filler, |value| value as u8);
    digits.as_bytes().chunks(2).map(|pair| pair.get(1).map_or(filler, nibble) << 4 | nibble(&pair[0])).collect()
}

/// Decodes TBCD digits. `None` if a filler stands anywhere but at the very end.
pub fn decode_tbcd(bytes: &[u8]) -> Option<String> {
    let nibbles = nibbles(bytes);
    symbols(nibbles.strip_suffix(&[FILLER]).unwrap_or(&nibbles))
}

pub fn encode_tbcd(digits: &str) -> Vec<u8> {
    pack(digits, FILLER)
}

/// MAP's AddressString.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    /// The nature of the address, such as `INTERNATIONAL`.
    pub nature: u8,
    /// The numbering plan; 1 is E.164.
    pub plan: u8,
    pub digits: String,
}

impl Address {
    pub const INTERNATIONAL: u8 = 1;
    pub const NATIONAL: u8 = 2;

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        let (1..=20, [first, rest @ ..]) = (bytes.len(), bytes) else { return Err(wrong_size(bytes, "1 to 20")) };
        if first & 0x80 == 0 {
            let reason =
                format!("its first byte gives nature and plan (91 for international E.164), and cannot be {first:02x}");
            return Err(Flaw::new(reason));
        }
        let digits = decode_tbcd(rest).ok_or_else(|| Flaw::new("its digits have the filler F before the end"))?;
        Ok(Self { nature: first >> 4 & 7, plan: first & 15, digits })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        [vec![0x80 | self.nature << 4 | self.plan], encode_tbcd(&self.digits)].concat()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocationNumber {
    /// The nature of the address, such as `INTERNATIONAL`.
    pub nature: u8,
    /// The second byte: internal network number, plan, presentation and screening.
    pub indicators: u8,
    pub digits: String,
}

impl LocationNumber {
    pub const NATIONAL: u8 = 3;
    pub const INTERNATIONAL: u8 = 4;

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        let (2..=10, &[first, indicators, ref rest @ ..]) = (bytes.len(), bytes) else {
            return Err(wrong_size(bytes, "2 to 10"));
        };
        let mut nibbles = nibbles(rest);
        if first & 0x80 != 0 {
            nibbles.pop().ok_or_else(|| Flaw::new("it claims an odd count of digits, but has none"))?;
        }
        let digits =
            symbols(&nibbles).ok_or_else(|| Flaw::new("F is among its digits; an odd count sets the top bit"))?;
        Ok(Self { nature: first & 0x7f, indicators, digits })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let odd = u8::from(self.digits.len() % 2 == 1);
        [vec![odd << 7 | self.nature, self.indicators], pack(&self.digits, 0)].concat()
    }
}
