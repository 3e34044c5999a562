use super::wording;
use crate::check::{Site, findings::Findings};

rule! {
    /// `AccessType` or `AccessInfo` of a reference location is not a token.
    ///
    /// They are the access type and the parameter name of a P-Access-Network-Info header field, such as `ADSL` and
    /// `dsl-location`. The value after the `=` goes into `AccessValue`.
    "invalid-access-info", Spec, Error, ["TS 29.328 table D.2, NOTE 3", "TS 29.228 table E.2, NOTE 4"]
}

pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    wording::require_syntax(&RULE, site, text, out)
}
