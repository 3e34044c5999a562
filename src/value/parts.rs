//! Coded values as the parts that a person knows: MCC, MNC, cell, coordinates, digits.

use super::{
    number::{NrCell, Plmn, TimeZone},
    packed::{Address, Area, AreaKind, LocationNumber, Packed, Point, is_packed},
};
use crate::schema::ValueKind;

/// Each part's label and text.
pub type Parts = Vec<(&'static str, String)>;

/// Whether values of this kind can be split into parts.
pub fn has_parts(kind: ValueKind) -> bool {
    is_packed(kind) || matches!(kind, ValueKind::Plmn | ValueKind::NrCell | ValueKind::TimeZone)
}

/// Splits a value into its parts. `None` for a value that has none, or cannot be read.
pub fn split(kind: ValueKind, text: &str) -> Option<Parts> {
    let plmn = |plmn: Plmn| vec![("MCC", plmn.mcc), ("MNC", plmn.mnc)];
    let point = |it: &Point| {
        let [latitude, longitude] = [it.latitude, it.longitude].map(|degrees| format!("{degrees:.6}"));
        vec![("Latitude", latitude), ("Longitude", longitude), ("Radius in m", format!("{:.1}", it.radius_in_metres()))]
    };
    let number = |digits: String, is_international: bool| {
        vec![("Number", if is_international { format!("+{digits}") } else { digits })]
    };
    Some(match kind {
        ValueKind::Plmn => plmn(Plmn::parse(text).ok()?),
        ValueKind::NrCell => {
            NrCell::parse(text).ok().map(|it| [plmn(it.plmn), vec![("NR cell", it.cell.to_string())]].concat())?
        }
        ValueKind::TimeZone => vec![("Offset from UTC", TimeZone::parse(text).ok()?.to_string())],
        _ => match Packed::parse(kind, text).ok()? {
            Packed::Area(Area { kind, plmn: network, code }) => {
                let codes = codes(kind)
                    .iter()
                    .map(|(label, bits, shift)| (*label, (code >> shift & ((1 << bits) - 1)).to_string()));
                plmn(network).into_iter().chain(codes).collect()
            }
            Packed::Geographical(it) => point(&it),
            Packed::Geodetic(it) => [point(&it.point), vec![("Confidence in %", it.confidence.to_string())]].concat(),
            Packed::Address(it) => number(it.digits, it.nature == Address::INTERNATIONAL),
            Packed::LocationNumber(it) => number(it.digits, it.nature == LocationNumber::INTERNATIONAL),
            Packed::CsgId(id) => vec![("CSG", id.to_string())],
            Packed::AccessMode(byte) => vec![("Byte", byte.to_string())],
            Packed::CivicAddress(address) => {
                let part = |(label, kind): &(&'static str, u8)| {
                    (
                        *label,
                        address
                            .parts
                            .iter()
                            .find(|(it, _)| it == kind)
                            .map(|(_, text)| text.clone())
                            .unwrap_or_default(),
                    )
                };
                [("Country", address.country.clone())].into_iter().chain(CIVIC.iter().map(part)).collect()
            }
        },
    })
}

/// The parts of a civic address that are offered, with their CAtype. Any others are kept.
const CIVIC: [(&str, u8); 5] = [("State", 1), ("City", 3), ("Road", 34), ("House number", 19), ("Postal code", 24)];

/// The label, the width in bits and the shift of each code after the PLMN.
fn codes(kind: AreaKind) -> &'static [(&'static str, u32, u32)] {
    match kind {
        AreaKind::Cell => &[("LAC", 16, 16), ("Cell", 16, 0)],
        AreaKind::Service => &[("LAC", 16, 16), ("SAC", 16, 0)],
        AreaKind::Location => &[("LAC", 16, 0)],
        AreaKind::Routing => &[("LAC", 16, 8), ("RAC", 8, 0)],
        AreaKind::Tracking => &[("TAC", 16, 0)],
        AreaKind::NrTracking => &[("TAC", 24, 0)],
        AreaKind::EutranCell => &[("eNB", 20, 8), ("Cell", 8, 0)],
    }
}

/// The value `text` with the part called `label` set to `new`, or what is wrong with `new`.
pub fn join(kind: ValueKind, text: &str, label: &str, new: &str) -> Result<String, String> {
    let unreadable = |flaw: super::Flaw| flaw.reason;
    let trimmed = new.trim();
    Ok(match kind {
        ValueKind::Plmn => with_plmn(Plmn::parse(text).map_err(unreadable)?, label, trimmed)?.encode(),
        ValueKind::NrCell => {
            let cell = NrCell::parse(text).map_err(unreadable)?;
            let number = if label == "NR cell" { parse_number(label, trimmed, (1 << 36) - 1)? } else { cell.cell };
            NrCell { plmn: with_plmn(cell.plmn, label, trimmed)?, cell: number }.encode()
        }
        ValueKind::TimeZone => {
            let known = (-48..=56).map(TimeZone).find(|zone| zone.to_string() == trimmed);
            known.ok_or("write the offset in whole quarter hours, such as +05:30")?.encode()
        }
        _ => with_part(kind, Packed::parse(kind, text).map_err(unreadable)?, label, new)?.encode(),
    })
}

/// The decoded value with the part called `label` set to the text that the user typed.
fn with_part(value: ValueKind, mut packed: Packed, label: &str, untrimmed: &str) -> Result<Packed, String> {
    let new = untrimmed.trim();
    let digits = || {
        let digits = new.strip_prefix('+').unwrap_or(new);
        if digits.len() > 16 || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err("the number is up to 16 digits, with `+` if it is international");
        }
        Ok(digits.to_owned())
    };
    match &mut packed {
        Packed::Area(area) => {
            area.plmn = with_plmn(area.plmn.clone(), label, new)?;
            if value == ValueKind::TrackingArea5gs
                && new.parse::<u32>().is_ok_and(|code| label == "TAC" && code > 0xffff)
            {
                area.kind = AreaKind::NrTracking;
            }
            for (_, bits, shift) in codes(area.kind).iter().filter(|(known, ..)| *known == label) {
                let mask = (1 << bits) - 1;
                area.code = area.code & !(mask << shift) | (parse_number(label, new, mask.into())? as u32) << shift;
            }
        }
        Packed::Geodetic(it) if label.starts_with("Confidence") => it.confidence = parse_number(label, new, 100)? as u8,
        Packed::Geographical(point) | Packed::Geodetic(super::packed::Geodetic { point, .. }) => {
            let within = |low: f64, high: f64| {
                let number = new.replace(',', ".").parse::<f64>().ok().filter(|it| (low..=high).contains(it));
                number.ok_or_else(|| format!("{label} is a number from {low} to {high}"))
            };
            match label {
                "Latitude" => point.latitude = within(-90.0, 90.0)?,
                "Longitude" => point.longitude = within(-180.0, 180.0)?,
                _ => point.uncertainty = ((within(0.0, 1_800_000.0)? / 10.0 + 1.0).ln() / 1.1_f64.ln()).round() as u8,
            }
        }
        Packed::Address(it) => {
            (it.digits, it.nature) =
                (digits()?, if new.starts_with('+') { Address::INTERNATIONAL } else { Address::NATIONAL })
        }
        Packed::LocationNumber(it) => {
            (it.digits, it.nature) =
                (digits()?, if new.starts_with('+') { LocationNumber::INTERNATIONAL } else { LocationNumber::NATIONAL })
        }
        Packed::CsgId(id) => *id = parse_number(label, new, (1 << 27) - 1)? as u32,
        Packed::AccessMode(byte) => *byte = parse_number(label, new, 255)? as u8,
        Packed::CivicAddress(address) => match CIVIC.iter().find(|(known, _)| *known == label) {
            Some(_) if new.len() > 255 => return Err(format!("{label} has 255 bytes at most")),
            Some((_, kind)) => {
                address.parts.retain(|(known, _)| known != kind);
                if !new.is_empty() {
                    address.parts.push((*kind, new.into()));
                }
                address.parts.sort_by_key(|(kind, _)| *kind);
            }
            None if new.len() == 2 && new.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                address.country = new.to_ascii_uppercase()
            }
            None => return Err("the country is a code of two letters".into()),
        },
    }
    Ok(packed)
}

/// The PLMN with its MCC or MNC set to `new`. Any other label changes nothing.
fn with_plmn(mut plmn: Plmn, label: &str, new: &str) -> Result<Plmn, String> {
    let is_digits = new.bytes().all(|byte| byte.is_ascii_digit());
    match (label, new.len()) {
        ("MCC", 3) if is_digits => plmn.mcc = new.into(),
        ("MNC", 2 | 3) if is_digits => plmn.mnc = new.into(),
        ("MCC", _) => return Err("an MCC has three digits".into()),
        ("MNC", _) => return Err("an MNC has two or three digits".into()),
        _ => {}
    }
    Ok(plmn)
}

/// Parses a number up to `max`, in decimal or in hex after `0x`. `label` names it in the error.
fn parse_number(label: &str, text: &str, max: u64) -> Result<u64, String> {
    let number = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u64::from_str_radix(hex, 16));
    number.ok().filter(|number| *number <= max).ok_or_else(|| format!("{label} is a whole number from 0 to {max}"))
}
