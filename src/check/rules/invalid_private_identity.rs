use super::{imsi_domain_mismatch, wording};
use crate::check::{Site, findings::Findings};

rule! {
    /// A private identity is not a network access identifier.
    ///
    /// It has the form `user@realm` (RFC 2486), with no `sip:` in front.
    "invalid-private-identity", Spec, Error, super::SIMPLE_TYPES
}

pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    let is_valid = wording::require_syntax(&RULE, site, text, out);
    if is_valid {
        imsi_domain_mismatch::check(site, text, out);
    }
    is_valid
}
