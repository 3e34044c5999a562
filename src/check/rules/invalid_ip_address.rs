use super::wording;
use crate::check::{Site, findings::Findings};

rule! {
    /// An IPv4 address, IPv6 prefix or IPv6 interface identifier is malformed.
    ///
    /// A prefix carries its length, as in `2001:db8::/64` (RFC 4291). An interface identifier is an IPv6 address or
    /// its last four groups. Each may be empty, which means unavailable.
    "invalid-ip-address", Spec, Error, "TS 29.328 table D.1"
}

pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    wording::require_syntax(&RULE, site, text, out)
}
