//! A point with a circle of uncertainty (TS 23.032), the one shape that TS 29.002 allows.

use super::{Flaw, exactly};

const POINT_WITH_CIRCLE: u8 = 1;
const LATITUDE_STEP: f64 = 90.0 / (1 << 23) as f64;
const LONGITUDE_STEP: f64 = 360.0 / (1 << 24) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// Degrees; north is positive.
    pub latitude: f64,
    /// Degrees; east is positive.
    pub longitude: f64,
    /// The code k of TS 23.032, up to 127.
    pub uncertainty: u8,
}

impl Point {
    pub fn radius_in_metres(&self) -> f64 {
        10.0 * (1.1_f64.powi(i32::from(self.uncertainty)) - 1.0)
    }

    fn decode([a, b, c, d, e, f, k]: [u8; 7]) -> Self {
        let latitude = f64::from(u32::from_be_bytes([0, a & 0x7f, b, c])) * LATITUDE_STEP;
        Self {
            latitude: if a & 0x80 == 0 { latitude } else { -latitude },
            longitude: f64::from(i32::from_be_bytes([d, e, f, 0]) >> 8) * LONGITUDE_STEP,
            uncertainty: k & 0x7f,
        }
    }

    fn encode(&self) -> [u8; 7] {
        let south = u32::from(self.latitude.is_sign_negative()) << 23;
        let [_, a, b, c] = (south | ((self.latitude.abs() / LATITUDE_STEP) as u32).min(0x7f_ffff)).to_be_bytes();
        let [_, d, e, f] = ((self.longitude / LONGITUDE_STEP).floor() as i32).to_be_bytes();
        [a, b, c, d, e, f, self.uncertainty]
    }

    pub(super) fn decode_geographical(bytes: &[u8]) -> Result<Self, Flaw> {
        let [first, point @ ..]: [u8; 8] = exactly(bytes)?;
        require_shape(first >> 4).map(|()| Self::decode(point))
    }

    pub(super) fn encode_geographical(&self) -> Vec<u8> {
        [&[POINT_WITH_CIRCLE << 4][..], &self.encode()].concat()
    }
}

/// The calling geodetic location of ITU-T Q.763.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geodetic {
    /// Presentation and screening.
    pub indicators: u8,
    pub point: Point,
    /// Per cent; 0 when unknown.
    pub confidence: u8,
}

impl Geodetic {
    pub(super) fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        let [indicators, shape, point @ .., confidence]: [u8; 10] = exactly(bytes)?;
        require_shape(shape & 0x7f)?;
        Ok(Self { indicators, point: Point::decode(point), confidence: confidence & 0x7f })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        [&[self.indicators, 0x80 | POINT_WITH_CIRCLE][..], &self.point.encode(), &[self.confidence]].concat()
    }
}

fn require_shape(shape: u8) -> Result<(), Flaw> {
    match shape {
        POINT_WITH_CIRCLE => Ok(()),
        _ => Err(Flaw::new(format!(
            "its shape is {shape}, but only {POINT_WITH_CIRCLE}, a point with a circle of uncertainty, is allowed"
        ))),
    }
}
