//! Overload reports (RFC 7683) and load reports (RFC 8583) in answers.

use serde::{Deserialize, Serialize};

use crate::diameter::{Body, Message, avp, clock::Millis};

const LOSS_ALGORITHM: u64 = 1;
/// The value for a host in both OC-Report-Type and Load-Type.
const HOST: u32 = 0;
/// The Load-Value of a node that has no load.
const IDLE_LOAD_VALUE: u64 = 65_535;
/// The OC-Validity-Duration of a report, in seconds.
const VALIDITY: u32 = 30;
/// A measured reduction is lowered only after this long, so that reports do not flap.
const HOLD_TIME: Millis = 1000;

/// Figures that the HSS reports instead of the measured ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "native", schemars(rename = "Pretence"))]
pub struct SimulatedLoad {
    /// The traffic reduction to ask for, in percent.
    pub reduction: Option<u8>,
    /// The load to report, in percent.
    pub load: Option<u8>,
}

#[derive(Clone, Default)]
pub struct Overload {
    pub simulated: SimulatedLoad,
    /// Whether each answer carries a Load AVP.
    pub reports_load: bool,
    /// How full the queue is, in percent.
    fill: u8,
    /// The reduction that follows from the queue's length, and when it was set.
    measured: (u8, Millis),
    /// The reduction that is being reported, and since when. That time is the report's sequence number.
    report: Option<(u8, Millis)>,
}

impl Overload {
    /// Updates the load from the queue's length. Above half full, the reduction rises in steps of 10 % up to 90 %.
    pub fn measure(&mut self, waiting: usize, capacity: usize, now: Millis) {
        self.fill = (waiting * 100 / capacity.max(1)).min(100) as u8;
        let reduction = (self.fill.saturating_sub(50) * 2).next_multiple_of(10).min(90);
        if reduction >= self.measured.0 || now - self.measured.1 >= HOLD_TIME {
            self.measured = (reduction, now);
        }
    }

    pub fn simulate(&mut self, simulated: SimulatedLoad) -> Result<(), &'static str> {
        if simulated.reduction > Some(100) || simulated.load > Some(100) {
            return Err("a percentage is at most 100");
        }
        self.simulated = simulated;
        Ok(())
    }

    pub fn reduction(&self) -> u8 {
        self.simulated.reduction.unwrap_or(self.measured.0)
    }

    /// Returns the overload and load AVPs to add to the answer to `request`.
    pub fn avps(&mut self, request: &Message, host: &str, now: Millis) -> Body {
        let mut body = Body::default();
        if request.avps().get(avp::OC_SUPPORTED_FEATURES).is_some() {
            body = body.with(avp::OC_SUPPORTED_FEATURES, Body::of(avp::OC_FEATURE_VECTOR, LOSS_ALGORITHM));
            body = body.with_each(avp::OC_OLR, self.report(now));
        }
        if self.reports_load {
            let value = IDLE_LOAD_VALUE * u64::from(100 - self.simulated.load.unwrap_or(self.fill).min(100)) / 100;
            body = body
                .with(avp::LOAD, Body::of(avp::LOAD_TYPE, HOST).with(avp::LOAD_VALUE, value).with(avp::SOURCEID, host));
        }
        body
    }

    /// Returns the content of OC-OLR. A report is renewed before it expires, and its end is reported for one validity
    /// period.
    fn report(&mut self, now: Millis) -> Option<Body> {
        let (reduction, validity) = (self.reduction(), Millis::from(VALIDITY) * 1000);
        self.report = match self.report {
            None if reduction == 0 => None,
            Some((0, since)) if reduction == 0 && now - since < validity => self.report,
            Some((0, _)) if reduction == 0 => None,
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
