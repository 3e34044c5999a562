use super::{local_tel_uri, non_posix_pattern, wording};
use crate::{
    check::{Site, findings::Findings},
    schema::ValueKind,
    value::uri::Uri,
};

rule! {
    /// An identity, a server name or a charging address is not a URI of the right kind.
    ///
    /// Identities are SIP (RFC 3261) or tel (RFC 3966) URIs, servers are SIP URIs, and charging functions are
    /// Diameter URIs (RFC 6733). In a wildcarded identity (TS 23.003), what stands between the outer `!` of the user
    /// part or number is a POSIX extended regular expression. The XSD's `anyURI` sees none of this.
    "invalid-uri", Spec, Error, super::SIMPLE_TYPES
}

pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    let sound = wording::require_syntax(&RULE, site, text, out);
    let may_be_warned = text.contains('!') || !text.starts_with("sip:");
    if sound
        && may_be_warned
        && matches!(site.field.value, ValueKind::Identity | ValueKind::Wildcard)
        && let Ok(uri) = Uri::parse(text)
    {
        local_tel_uri::check(site, &uri, out);
        non_posix_pattern::check_wildcard(site, &uri, out);
    }
    sound
}
