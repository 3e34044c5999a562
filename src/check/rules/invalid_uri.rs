use super::{
    domainless_sip_uri, irregular_uri, local_tel_uri, non_posix_pattern, number_without_country_code, wording,
};
use crate::{
    check::{Site, findings::Findings},
    schema::ValueKind,
    value::uri::{Scheme, Uri},
};

rule! {
    /// An identity, a server name or a charging address is not a URI of the right kind.
    ///
    /// Identities are SIP (RFC 3261) or tel (RFC 3966) URIs, servers are SIP URIs, and charging functions are
    /// Diameter URIs (RFC 6733). In a wildcarded identity (TS 23.003), what stands between the outer `!` of the user
    /// part or number is a POSIX extended regular expression. The XSD's `anyURI` sees none of this.
    "invalid-uri", Spec, Error, super::SIMPLE_TYPES
}

/// Checks a URI, and runs the warnings on URIs. Gives true if it is valid.
pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    let parsed = match site.field.value {
        ValueKind::DiameterUri => return wording::require_syntax(&RULE, site, text, out),
        ValueKind::SipUri => Uri::parse_server(text),
        ValueKind::Wildcard => Uri::parse_wildcard(text),
        _ => Uri::parse(text),
    };
    let Some(uri) = wording::require(&RULE, site, text, parsed, out) else { return false };
    irregular_uri::check(site, &uri, out);
    if site.field.value != ValueKind::SipUri {
        domainless_sip_uri::check(site, &uri, out);
        local_tel_uri::check(site, &uri, out);
        non_posix_pattern::check_wildcard(site, &uri, out);
    }
    if let (Scheme::Tel, Some(number)) = (uri.scheme, uri.user.strip_prefix('+')) {
        number_without_country_code::check(site, number, out);
    }
    true
}
