//! The binary fields that Sh carries in base64, each with a decoder and an encoder.

mod area;
mod civic;
mod digits;
mod point;

pub use area::{Area, AreaKind};
use base64::{
    Engine, alphabet,
    engine::{GeneralPurpose, GeneralPurposeConfig},
};
pub use civic::CivicAddress;
pub use digits::{Address, LocationNumber, decode_tbcd, encode_tbcd};
pub use point::{Geodetic, Point};

use super::{Flaw, require_characters};
use crate::{schema::ValueKind, xml::is_blank};

/// RFC 2045 demands the padding, but says nothing of the spare bits before it.
const BASE64: GeneralPurpose =
    GeneralPurpose::new(&alphabet::STANDARD, GeneralPurposeConfig::new().with_decode_allow_trailing_bits(true));

/// A decoded binary field.
#[derive(Clone, Debug, PartialEq)]
pub enum Packed {
    Area(Area),
    Geographical(Point),
    Geodetic(Geodetic),
    Address(Address),
    LocationNumber(LocationNumber),
    /// A closed subscriber group: 27 bits.
    CsgId(u32),
    AccessMode(u8),
    CivicAddress(CivicAddress),
}

type Decoder = fn(&[u8]) -> Result<Packed, Flaw>;

/// The function that decodes values of this kind, if they are binary.
fn decoder(kind: ValueKind) -> Option<Decoder> {
    Some(match kind {
        ValueKind::Cell => |bytes| Area::decode(AreaKind::Cell, bytes).map(Packed::Area),
        ValueKind::ServiceArea => |bytes| Area::decode(AreaKind::Service, bytes).map(Packed::Area),
        ValueKind::LocationArea => |bytes| Area::decode(AreaKind::Location, bytes).map(Packed::Area),
        ValueKind::RoutingArea => |bytes| Area::decode(AreaKind::Routing, bytes).map(Packed::Area),
        ValueKind::TrackingArea => |bytes| Area::decode(AreaKind::Tracking, bytes).map(Packed::Area),
        ValueKind::TrackingArea5gs => |bytes| {
            let kind = if bytes.len() == 5 { AreaKind::Tracking } else { AreaKind::NrTracking };
            Area::decode(kind, bytes).map(Packed::Area)
        },
        ValueKind::EutranCell => |bytes| Area::decode(AreaKind::EutranCell, bytes).map(Packed::Area),
        ValueKind::Geographical => |bytes| Point::decode_geographical(bytes).map(Packed::Geographical),
        ValueKind::Geodetic => |bytes| Geodetic::decode(bytes).map(Packed::Geodetic),
        ValueKind::Address => |bytes| Address::decode(bytes).map(Packed::Address),
        ValueKind::LocationNumber => |bytes| LocationNumber::decode(bytes).map(Packed::LocationNumber),
        ValueKind::CsgId => decode_csg_id,
        ValueKind::AccessMode => |bytes| exactly(bytes).map(|[mode]| Packed::AccessMode(mode)),
        ValueKind::CivicAddress => |bytes| CivicAddress::decode(bytes).map(Packed::CivicAddress),
        _ => return None,
    })
}

/// Whether values of this kind are binary, and written in base64.
pub fn is_packed(kind: ValueKind) -> bool {
    decoder(kind).is_some()
}

pub fn decode_base64(text: &str) -> Result<Vec<u8>, Flaw> {
    require_characters(text, "base64", |c| c.is_ascii_alphanumeric() || "+/=".contains(c) || is_blank(c))?;
    let symbols: String = text.chars().filter(|c| !is_blank(*c)).collect();
    BASE64.decode(symbols).map_err(|_| Flaw::new("base64 comes in groups of four, with `=` only to fill the last"))
}

impl Packed {
    pub fn decode(kind: ValueKind, bytes: &[u8]) -> Result<Self, Flaw> {
        decoder(kind).ok_or_else(|| Flaw::new("it is not a packed field"))?(bytes)
    }

    /// Decodes the base64 text of an element.
    pub fn parse(kind: ValueKind, text: &str) -> Result<Self, Flaw> {
        Self::decode(kind, &decode_base64(text)?)
    }

    /// Encodes the value as the base64 text of an element.
    pub fn encode(&self) -> String {
        BASE64.encode(match self {
            Self::Area(area) => area.encode(),
            Self::Geographical(point) => point.encode_geographical(),
            Self::Geodetic(geodetic) => geodetic.encode(),
            Self::Address(address) => address.encode(),
            Self::LocationNumber(number) => number.encode(),
            Self::CsgId(id) => [&[CSG_SPARE_BITS][..], &(id << CSG_SPARE_BITS).to_be_bytes()].concat(),
            Self::AccessMode(mode) => vec![*mode],
            Self::CivicAddress(address) => address.encode(),
        })
    }
}

/// A BER bit string opens with the count of unused bits in its last byte.
const CSG_SPARE_BITS: u8 = 5;

fn decode_csg_id(bytes: &[u8]) -> Result<Packed, Flaw> {
    match exactly(bytes)? {
        [CSG_SPARE_BITS, a, b, c, d] => Ok(Packed::CsgId(u32::from_be_bytes([a, b, c, d]) >> CSG_SPARE_BITS)),
        [first, ..] => Err(Flaw::new(format!("a BER string of 27 bits begins with the byte 05, not {first:02x}"))),
    }
}

/// The bytes as an array, or a flaw if there are not exactly `N`.
fn exactly<const N: usize>(bytes: &[u8]) -> Result<[u8; N], Flaw> {
    bytes.try_into().map_err(|_| wrong_size(bytes, &N.to_string()))
}

fn wrong_size(bytes: &[u8], expected: &str) -> Flaw {
    let unit = if bytes.len() == 1 { "byte" } else { "bytes" };
    Flaw::new(format!("it decodes to {} {unit}, not {expected}", bytes.len()))
}
