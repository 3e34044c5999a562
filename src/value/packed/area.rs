//! Cells and areas: a PLMN and a code (TS 29.002 clause 17.7.8).

use super::{Flaw, wrong_size};
use crate::value::number::Plmn;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AreaKind {
    /// LAC and CI, 16 bits each.
    Cell,
    /// LAC and SAC, 16 bits each.
    Service,
    Location,
    /// LAC of 16 bits, RAC of 8.
    Routing,
    Tracking,
    NrTracking,
    /// Four spare bits, then the 28-bit ECI.
    EutranCell,
}

impl AreaKind {
    /// The bytes after the PLMN.
    pub fn code_size(self) -> usize {
        match self {
            Self::Location | Self::Tracking => 2,
            Self::Routing | Self::NrTracking => 3,
            Self::Cell | Self::Service | Self::EutranCell => 4,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Area {
    pub kind: AreaKind,
    pub plmn: Plmn,
    /// Everything after the PLMN, as one big-endian number.
    pub code: u32,
}

impl Area {
    pub(super) fn decode(kind: AreaKind, bytes: &[u8]) -> Result<Self, Flaw> {
        let split = bytes.split_first_chunk().filter(|(_, code)| code.len() == kind.code_size());
        let (&[a, b, c], code) = split.ok_or_else(|| wrong_size(bytes, &(3 + kind.code_size()).to_string()))?;
        let nibbles = [a & 15, a >> 4, b & 15, c & 15, c >> 4, b >> 4];
        let digits: String = nibbles.iter().filter_map(|nibble| char::from_digit(u32::from(*nibble), 16)).collect();
        let plmn = Plmn::parse(digits.strip_suffix('f').unwrap_or(&digits))
            .map_err(|_| Flaw::new(format!("its first bytes, {a:02x}{b:02x}{c:02x}, are no MCC and MNC in BCD")))?;
        Ok(Self { kind, plmn, code: code.iter().fold(0, |code, byte| code << 8 | u32::from(*byte)) })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let digits = self.plmn.encode();
        let digit = |index: usize| digits.as_bytes().get(index).map_or(15, |digit| digit & 15);
        let plmn = [digit(1) << 4 | digit(0), digit(5) << 4 | digit(2), digit(4) << 4 | digit(3)];
        [&plmn, &self.code.to_be_bytes()[4 - self.kind.code_size()..]].concat()
    }
}
