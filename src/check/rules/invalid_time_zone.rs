use super::wording;
use crate::check::{Site, findings::Findings};

rule! {
    /// `TimeZone` is not a signed count of quarter hours.
    ///
    /// UTC+05:30 is `+22`, UTC-08:00 is `-32` and UTC is `+0` (TS 29.272).
    "invalid-time-zone", Spec, Error, "TS 29.328 table D.1"
}

pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    wording::require_syntax(&RULE, site, text, out)
}
