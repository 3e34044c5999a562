//! Every decoder of a packed field has an encoder that undoes it.

use proptest::{collection::vec, prelude::*, sample::select};
use shdata::internal::{
    testing::schema::ValueKind,
    value::{
        number::{NrCell, Plmn, TimeZone},
        packed::{Address, Area, AreaKind, CivicAddress, Geodetic, LocationNumber, Packed, Point},
    },
};

use crate::support::properties::for_all;

fn digits(count: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = String> {
    vec(proptest::char::range('0', '9'), count).prop_map(String::from_iter)
}

fn plmns() -> impl Strategy<Value = Plmn> {
    (digits(3..=3), digits(2..=3)).prop_map(|(mcc, mnc)| Plmn { mcc, mnc })
}

fn areas() -> impl Strategy<Value = (ValueKind, Packed)> {
    const KINDS: &[(ValueKind, AreaKind)] = &[
        (ValueKind::Cell, AreaKind::Cell),
        (ValueKind::ServiceArea, AreaKind::Service),
        (ValueKind::LocationArea, AreaKind::Location),
        (ValueKind::RoutingArea, AreaKind::Routing),
        (ValueKind::TrackingArea, AreaKind::Tracking),
        (ValueKind::TrackingArea5gs, AreaKind::Tracking),
        (ValueKind::TrackingArea5gs, AreaKind::NrTracking),
        (ValueKind::EutranCell, AreaKind::EutranCell),
    ];
    (select(KINDS), plmns(), any::<u32>()).prop_map(|((value, kind), plmn, code)| {
        (value, Packed::Area(Area { kind, plmn, code: code >> (32 - 8 * kind.code_size()) }))
    })
}

fn points() -> impl Strategy<Value = Point> {
    (-0x7f_ffff..=0x7f_ffff, -0x80_0000..0x80_0000, 0..128_u8).prop_map(|(north, east, uncertainty): (i32, i32, u8)| {
        Point {
            latitude: f64::from(north) * 90.0 / f64::from(1 << 23),
            longitude: f64::from(east) * 360.0 / f64::from(1 << 24),
            uncertainty,
        }
    })
}

fn packed_values() -> impl Strategy<Value = (ValueKind, Packed)> {
    let geodetic = |(indicators, point, confidence)| Packed::Geodetic(Geodetic { indicators, point, confidence });
    let address = |(nature, plan, digits)| Packed::Address(Address { nature, plan, digits });
    let number = |(nature, indicators, digits)| Packed::LocationNumber(LocationNumber { nature, indicators, digits });
    let civic = |parts| Packed::CivicAddress(CivicAddress { country: "DE".into(), parts });
    let civic_part = (any::<u8>(), (0..9_usize).prop_map(|count| "Straße ".repeat(count)));
    prop_oneof![
        8 => areas(),
        1 => (Just(ValueKind::Geographical), points().prop_map(Packed::Geographical)),
        1 => (Just(ValueKind::Geodetic), (0..16_u8, points(), 0..=100_u8).prop_map(geodetic)),
        1 => (Just(ValueKind::Address), (0..8_u8, 0..16_u8, digits(0..=38)).prop_map(address)),
        1 => (Just(ValueKind::LocationNumber), (0..128_u8, any::<u8>(), digits(0..=16)).prop_map(number)),
        1 => (Just(ValueKind::CsgId), (0..1_u32 << 27).prop_map(Packed::CsgId)),
        1 => (Just(ValueKind::AccessMode), any::<u8>().prop_map(Packed::AccessMode)),
        1 => (Just(ValueKind::CivicAddress), vec(civic_part, 0..4).prop_map(civic)),
    ]
}

#[test]
fn what_is_encoded_decodes_to_the_same() {
    for_all(7500, (packed_values(), vec(any::<u8>(), 0..12)), |((kind, packed), noise)| {
        assert_eq!(Packed::parse(kind, &packed.encode()), Ok(packed));
        if let Ok(decoded) = Packed::decode(kind, &noise) {
            assert_eq!(Packed::parse(kind, &decoded.encode()), Ok(decoded));
        }
    });
    for_all(500, (plmns(), 0..1_u64 << 36, -48..=56_i8), |(plmn, cell, zone)| {
        let (cell, zone) = (NrCell { plmn, cell }, TimeZone(zone));
        assert_eq!((NrCell::parse(&cell.encode()), TimeZone::parse(&zone.encode())), (Ok(cell), Ok(zone)));
    });
}
