//! The time of a call, and whether it is within the periods of a `validity` condition (RFC 4745 section 7.4).

use jiff::Timestamp;

use super::Truth;
use crate::value::lexical::seconds_since_1970;

#[derive(Clone, Debug)]
pub struct Time {
    seconds: i64,
    /// As it was given.
    text: String,
}

impl Time {
    /// Reads a time with its date and zone.
    pub fn parse(text: &str) -> Result<Self, String> {
        let time: Timestamp =
            text.trim().parse().map_err(|_| "a time needs its date and zone, as in 2026-01-31T09:00:00Z")?;
        Ok(Self { seconds: time.as_second(), text: text.trim().into() })
    }

    /// Whether this time is in any of the periods, each of which is a start and an end as they are written, and why.
    pub(super) fn test(&self, periods: &[(String, String)]) -> (Truth, String) {
        let holds = |(from, until): &(String, String)| match (seconds_since_1970(from), seconds_since_1970(until)) {
            (Some(from), Some(until)) => (from..until).contains(&self.seconds).into(),
            _ => Truth::Unknown,
        };
        match periods.iter().map(holds).max().unwrap_or(Truth::Fails) {
            Truth::Unknown => (Truth::Unknown, "a period has no time zone".into()),
            truth => (truth, format!("the time is {}", self.text)),
        }
    }
}
