//! Every decoder of a packed field has an encoder that undoes it.

use fastrand::Rng;
use shdata::internal::{
    testing::schema::ValueKind,
    value::{
        number::{NrCell, Plmn, TimeZone},
        packed::{Address, Area, AreaKind, CivicAddress, Geodetic, LocationNumber, Packed, Point},
    },
};

fn digits(rng: &mut Rng, count: std::ops::RangeInclusive<usize>) -> String {
    (0..rng.usize(count)).map(|_| rng.digit(10)).collect()
}

fn plmn(rng: &mut Rng) -> Plmn {
    Plmn { mcc: digits(rng, 3..=3), mnc: digits(rng, 2..=3) }
}

#[test]
fn what_is_encoded_decodes_to_the_same() {
    let mut rng = Rng::with_seed(8);
    for _ in 0..500 {
        let rng = &mut rng;
        let areas = [
            (ValueKind::Cell, AreaKind::Cell),
            (ValueKind::ServiceArea, AreaKind::Service),
            (ValueKind::LocationArea, AreaKind::Location),
            (ValueKind::RoutingArea, AreaKind::Routing),
            (ValueKind::TrackingArea, AreaKind::Tracking),
            (ValueKind::TrackingArea5gs, AreaKind::Tracking),
            (ValueKind::TrackingArea5gs, AreaKind::NrTracking),
            (ValueKind::EutranCell, AreaKind::EutranCell),
        ]
        .map(|(value, kind)| {
            (value, Packed::Area(Area { kind, plmn: plmn(rng), code: rng.u32(..) >> (32 - 8 * kind.code_size()) }))
        });
        let point = Point {
            latitude: f64::from(rng.i32(-0x7f_ffff..=0x7f_ffff)) * 90.0 / f64::from(1 << 23),
            longitude: f64::from(rng.i32(-0x80_0000..0x80_0000)) * 360.0 / f64::from(1 << 24),
            uncertainty: rng.u8(..128),
        };
        let parts = (0..rng.u8(..4)).map(|_| (rng.u8(..), "Straße ".repeat(rng.usize(..9)))).collect();
        let number = LocationNumber { nature: rng.u8(..128), indicators: rng.u8(..), digits: digits(rng, 0..=16) };
        let others = [
            (ValueKind::Geographical, Packed::Geographical(point)),
            (
                ValueKind::Geodetic,
                Packed::Geodetic(Geodetic { indicators: rng.u8(..16), point, confidence: rng.u8(..=100) }),
            ),
            (
                ValueKind::Address,
                Packed::Address(Address { nature: rng.u8(..8), plan: rng.u8(..16), digits: digits(rng, 0..=38) }),
            ),
            (ValueKind::LocationNumber, Packed::LocationNumber(number)),
            (ValueKind::CsgId, Packed::CsgId(rng.u32(..1 << 27))),
            (ValueKind::AccessMode, Packed::AccessMode(rng.u8(..))),
            (ValueKind::CivicAddress, Packed::CivicAddress(CivicAddress { country: "DE".into(), parts })),
        ];
        for (kind, packed) in areas.into_iter().chain(others) {
            assert_eq!(Packed::parse(kind, &packed.encode()), Ok(packed));
            let noise: Vec<u8> = (0..rng.u8(..12)).map(|_| rng.u8(..)).collect();
            if let Ok(decoded) = Packed::decode(kind, &noise) {
                assert_eq!(Packed::parse(kind, &decoded.encode()), Ok(decoded));
            }
        }
        let (cell, zone) = (NrCell { plmn: plmn(rng), cell: rng.u64(..1 << 36) }, TimeZone(rng.i8(-48..=56)));
        assert_eq!((NrCell::parse(&cell.encode()), TimeZone::parse(&zone.encode())), (Ok(cell), Ok(zone)));
    }
}

#[test]
fn encodings_are_those_of_the_specifications() {
    let plmn = |mcc: &str, mnc: &str| Plmn { mcc: mcc.into(), mnc: mnc.into() };
    let digits = || "15550100123".to_owned();
    for (packed, text) in [
        (
            Packed::Area(Area { kind: AreaKind::Cell, plmn: plmn("262", "01"), code: 4660 << 16 | 22136 }),
            "YvIQEjRWeA==",
        ),
        (
            Packed::Area(Area { kind: AreaKind::Service, plmn: plmn("310", "410"), code: 4660 << 16 | 7 }),
            "EwAUEjQABw==",
        ),
        (
            Packed::Area(Area { kind: AreaKind::EutranCell, plmn: plmn("262", "01"), code: 107187 << 8 | 5 }),
            "YvIQAaKzBQ==",
        ),
        (Packed::Geographical(Point { latitude: -33.8568, longitude: -70.6483, uncertainty: 20 }), "ELAm4s3C3hQ="),
        (Packed::Address(Address { nature: 1, plan: 1, digits: digits() }), "kVFVEAAh8w=="),
        (Packed::LocationNumber(LocationNumber { nature: 4, indicators: 0x13, digits: digits() }), "hBNRVRAAIQM="),
        (Packed::CsgId(1234567), "BQJa0OA="),
    ] {
        assert_eq!(packed.encode(), text);
    }
}
