//! What a value stands for.

use crate::{
    check::Element,
    schema::{Base, ValueKind},
    value::{
        number::{NrCell, Plmn, TimeZone},
        packed::{Address, Area, AreaKind, CivicAddress, LocationNumber, Packed, Point},
        registry,
        uri::Uri,
    },
};

/// What a value stands for, such as the name of a code or the parts of a cell identity.
pub fn meaning(element: Element) -> Option<String> {
    let text = element.text()?;
    match (element.field.base()?, element.field.value) {
        (Base::Enum(variants), _) => variants
            .iter()
            .find(|variant| element.number() == Some(variant.number.into()))
            .map(|variant| variant.name.into()),
        (Base::Boolean, _) if element.name() == "ConditionTypeCNF" => {
            Some(if element.flag()? { "CNF: an AND of ORs" } else { "DNF: an OR of ANDs" }.into())
        }
        (Base::Boolean, _) => Some(if element.flag()? { "yes" } else { "no" }.into()),
        (_, ValueKind::RatType) => registry::rat_type(element.number()?).map(String::from),
        (_, ValueKind::Plmn) => Plmn::parse(&text).ok().map(|it| describe_plmn(&it)),
        (_, ValueKind::NrCell) => {
            NrCell::parse(&text).ok().map(|it| format!("{}, NR cell {}", describe_plmn(&it.plmn), it.cell))
        }
        (_, ValueKind::TimeZone) => TimeZone::parse(&text).ok().map(|zone| format!("UTC{zone}")),
        (_, ValueKind::Imei) if crate::value::number::imei(&text).is_ok() => {
            let version =
                text.get(14..).filter(|it| !it.is_empty()).map(|version| format!(", software version {version}"));
            Some(format!(
                "type allocation code {}, serial number {}{}",
                &text[..8],
                &text[8..14],
                version.unwrap_or_default()
            ))
        }
        (_, ValueKind::Identity | ValueKind::Wildcard) => {
            let uri = Uri::parse(&text).ok().filter(Uri::is_surely_wildcard)?;
            Some(format!("a wildcard with the pattern {}", &text[uri.wildcard?]))
        }
        _ if element.name() == "AgeOfLocationInformation" => match element.number()? {
            32767 => Some("32767 minutes ago or more".into()),
            1 => Some("1 minute ago".into()),
            minutes => Some(format!("{minutes} minutes ago")),
        },
        (_, kind) => Packed::parse(kind, &text).ok().map(|it| describe_packed(&it)),
    }
}

fn describe_plmn(plmn: &Plmn) -> String {
    format!("MCC {}, MNC {}", plmn.mcc, plmn.mnc)
}

fn describe_packed(packed: &Packed) -> String {
    match packed {
        Packed::Area(it) => describe_area(it),
        Packed::Geographical(it) => describe_point(it),
        Packed::Geodetic(it) if it.confidence == 0 => describe_point(&it.point),
        Packed::Geodetic(it) => format!("{}, with {} % confidence", describe_point(&it.point), it.confidence),
        Packed::Address(it) => {
            describe_number(&it.digits, [Address::INTERNATIONAL, Address::NATIONAL], it.nature, it.plan)
        }
        Packed::LocationNumber(it) => describe_number(
            &it.digits,
            [LocationNumber::INTERNATIONAL, LocationNumber::NATIONAL],
            it.nature,
            it.indicators >> 4 & 7,
        ),
        Packed::CsgId(id) => format!("CSG {id}"),
        Packed::AccessMode(byte) => format!("the byte {byte:02x}"),
        Packed::CivicAddress(it) => describe_civic_address(it),
    }
}

fn describe_area(Area { kind, plmn: network, code }: &Area) -> String {
    let parts = match kind {
        AreaKind::Cell => format!("LAC {}, cell {}", code >> 16, code & 0xffff),
        AreaKind::Service => format!("LAC {}, SAC {}", code >> 16, code & 0xffff),
        AreaKind::Location => format!("LAC {code}"),
        AreaKind::Routing => format!("LAC {}, RAC {}", code >> 8, code & 0xff),
        AreaKind::Tracking | AreaKind::NrTracking => format!("TAC {code}"),
        AreaKind::EutranCell => {
            format!("eNB {}, cell {}, ECI {}", code >> 8 & 0xf_ffff, code & 0xff, code & 0xfff_ffff)
        }
    };
    format!("{}, {parts}", describe_plmn(network))
}

fn describe_point(point: &Point) -> String {
    let north = if point.latitude < 0.0 { 'S' } else { 'N' };
    let east = if point.longitude < 0.0 { 'W' } else { 'E' };
    let (latitude, longitude) = (point.latitude.abs(), point.longitude.abs());
    format!("{latitude:.4}° {north}, {longitude:.4}° {east}, within {:.1} m", point.radius_in_metres())
}

/// Describes a number. `natures` are the codes for an international and a national one.
fn describe_number(digits: &str, natures: [u8; 2], nature: u8, plan: u8) -> String {
    let plan = if plan == 1 { "E.164".into() } else { format!("numbering plan {plan}") };
    match natures.iter().position(|known| *known == nature) {
        _ if digits.is_empty() => "no digits".into(),
        Some(0) => format!("+{digits}, international, {plan}"),
        Some(_) => format!("{digits}, national, {plan}"),
        None => format!("{digits}, nature of address {nature}, {plan}"),
    }
}

/// Describes a civic address, with its parts named as in RFC 4776 section 3.4.
fn describe_civic_address(address: &CivicAddress) -> String {
    const FROM_0: [&str; 7] = ["language", "state", "county", "city", "city division", "neighbourhood", "street"];
    #[rustfmt::skip]
    const FROM_16: [&str; 24] = [
        "leading direction", "trailing suffix", "street suffix", "house number", "house number suffix", "landmark", "location",
        "name", "postal code", "building", "unit", "floor", "room", "place type", "postal community", "post office box",
        "additional code", "seat", "road", "road section", "road branch", "road sub-branch", "road prefix", "road suffix",
    ];
    let parts = address.parts.iter().map(|(kind, text)| {
        let name = FROM_0.get(usize::from(*kind)).or_else(|| FROM_16.get(usize::from(kind.checked_sub(16)?)));
        name.map_or_else(|| format!(", type {kind} {text}"), |name| format!(", {name} {text}"))
    });
    format!("country {}{}", address.country, parts.collect::<String>())
}
