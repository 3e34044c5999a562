//! Overload reports (RFC 7683) and load reports (RFC 8583) in answers.

use serde::{Deserialize, Serialize};

use crate::diameter::{Body, Message, avp, clock::Millis};

const LOSS_ALGORITHM: u64 = 1;
const HOST: u32 = 0;
const IDLE: u64 = 65_535;
/// In seconds.
const VALIDITY: u32 = 30;
/// A measured reduction is lowered only after this long, so that reports do not flap.
const HOLD: Millis = 1000;

/// What the HSS reports in place of what it measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Pretence {
    /// The traffic reduction to ask for, in percent.
    pub reduction: Option<u8>,
    /// How busy it claims to be, in percent.
    pub load: Option<u8>,
}

#[derive(Clone, Default)]
pub struct Overload {
    pub pretence: Pretence,
    /// Whether each answer carries a Load AVP.
    pub reports_load: bool,
    /// How full the queue is, in percent.
    fill: u8,
    measured: (u8, Millis),
    /// The reduction that is being reported, and since when. That time is the report's sequence number.
    report: Option<(u8, Millis)>,
}

impl Overload {
    /// A queue that is over half full asks for a reduction, in steps of 10 % up to 90 %.
    pub fn measure(&mut self, waiting: usize, capacity: usize, now: Millis) {
        self.fill = (waiting * 100 / capacity.max(1)).min(100) as u8;
        let reduction = (self.fill.saturating_sub(50) * 2).next_multiple_of(10).min(90);
        if reduction >= self.measured.0 || now - self.measured.1 >= HOLD {
            self.measured = (reduction, now);
        }
    }

    pub fn reduction(&self) -> u8 {
        self.pretence.reduction.unwrap_or(self.measured.0)
    }

    /// What the answer to `request` gains.
    pub fn avps(&mut self, request: &Message, host: &str, now: Millis) -> Body {
        let mut body = Body::default();
        if request.avps().get(avp::OC_SUPPORTED_FEATURES).is_some() {
            body = body.with(avp::OC_SUPPORTED_FEATURES, Body::of(avp::OC_FEATURE_VECTOR, LOSS_ALGORITHM));
            body = body.with_each(avp::OC_OLR, self.report(now));
        }
        if self.reports_load {
            let value = IDLE * u64::from(100 - self.pretence.load.unwrap_or(self.fill).min(100)) / 100;
            body = body
                .with(avp::LOAD, Body::of(avp::LOAD_TYPE, HOST).with(avp::LOAD_VALUE, value).with(avp::SOURCEID, host));
        }
        body
    }

    /// A report is renewed before it runs out. Its end is told for as long as it could still be in force.
    fn report(&mut self, now: Millis) -> Option<Body> {
        let (reduction, validity) = (self.reduction(), Millis::from(VALIDITY) * 1000);
        self.report = match self.report {
            None if reduction == 0 => None,
            Some((0, since)) if reduction == 0 => Some((0, since)).filter(|_| now - since < validity),
            Some((reported, since)) if reported == reduction && now - since < validity / 2 => self.report,
            earlier => Some((reduction, earlier.map_or(now, |(_, since)| now.max(since + 1)))),
        };
        self.report.map(|(reduction, since)| {
            Body::of(avp::OC_SEQUENCE_NUMBER, since as u64)
                .with(avp::OC_REPORT_TYPE, HOST)
                .with(avp::OC_REDUCTION_PERCENTAGE, u32::from(reduction))
                .with(avp::OC_VALIDITY_DURATION, if reduction == 0 { 0 } else { VALIDITY })
        })
    }
}
