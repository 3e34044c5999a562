//! Typed values: how to read each kind, and what is wrong when that fails. Knows nothing of documents.

pub mod any_uri;
mod compare;
pub mod ere;
pub mod host;
pub mod lexical;
pub mod nai;
pub mod number;
pub mod packed;
pub mod parts;
pub mod pattern;
mod pattern_size;
pub mod registry;
pub mod template;
pub mod uri;

use crate::{
    schema::ValueKind,
    xml::{Span, quote},
};

/// Why a text is not a value of its kind.
#[derive(Debug, PartialEq, Eq)]
pub struct Flaw {
    /// The reason, worded to follow "... is not a valid X: ".
    pub reason: String,
    /// The bytes at fault, or `None` for the whole text.
    pub at: Option<Span>,
}

impl Flaw {
    pub fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), at: None }
    }

    pub fn at(at: Span, reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), at: Some(at) }
    }

    /// The same flaw in a longer text that has `offset` more bytes at its start.
    pub fn shifted(self, offset: usize) -> Self {
        Self { at: self.at.map(|at| at.start + offset..at.end + offset), ..self }
    }
}

/// Refuses the first character of `text` that is not `allowed` in `part`.
fn require_characters(text: &str, part: &str, allowed: impl Fn(char) -> bool) -> Result<(), Flaw> {
    let Some((at, c)) = text.char_indices().find(|(_, c)| !allowed(*c)) else { return Ok(()) };
    let what = if c == ' ' { "a blank".into() } else { quote(&c.to_string()) };
    Err(Flaw::at(at..at + c.len_utf8(), format!("{what} is not allowed in {part}")))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The offset of the first `%` that two hex digits do not follow.
fn bad_escape(text: &str) -> Option<usize> {
    let is_escape =
        |at: &usize| text.as_bytes().get(at + 1..at + 3).is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit));
    text.match_indices('%').map(|(at, _)| at).find(|at| !is_escape(at))
}

/// Checks a `token` of RFC 3261 section 25.1.
pub fn token(text: &str) -> Result<(), Flaw> {
    if text.is_empty() {
        return Err(Flaw::new("it is empty"));
    }
    require_characters(text, "a token", |c| c.is_ascii_alphanumeric() || "-.!%*_+`'~".contains(c))
}

/// Checks a value of any kind that has a syntax of its own.
pub fn check(kind: ValueKind, text: &str) -> Result<(), Flaw> {
    match kind {
        ValueKind::Identity => uri::Uri::parse(text).map(drop),
        ValueKind::Wildcard => uri::Uri::parse_wildcard(text).map(drop),
        ValueKind::SipUri => uri::Uri::parse_server(text).map(drop),
        ValueKind::DiameterUri => uri::check_diameter(text),
        ValueKind::Nai => nai::check(text),
        ValueKind::Msisdn => number::e164(text)
            .or_else(|_| number::e164(&number::bare_msisdn(text)).map_err(|flaw| Flaw { at: None, ..flaw })),
        ValueKind::E164 => number::e164(text),
        ValueKind::Imsi => number::imsi(text),
        ValueKind::Imei => number::imei(text),
        ValueKind::Plmn => number::Plmn::parse(text).map(drop),
        ValueKind::NrCell => number::NrCell::parse(text).map(drop),
        ValueKind::TimeZone => number::TimeZone::parse(text).map(drop),
        ValueKind::Ipv4 => host::ipv4(text),
        ValueKind::Ipv6Prefix => host::ipv6_prefix(text),
        ValueKind::Ipv6InterfaceId => host::ipv6_interface_id(text),
        ValueKind::AccessToken => token(text),
        ValueKind::Pattern => ere::check(text).map(drop),
        _ if packed::is_packed(kind) => packed::Packed::parse(kind, text).map(drop),
        _ => Ok(()),
    }
}

/// What messages call a value of this kind, and a valid example of it.
pub fn specimen(kind: ValueKind) -> Option<(&'static str, &'static str)> {
    Some(match kind {
        ValueKind::Identity => ("a SIP or tel URI", "sip:+15550100001@ims.example.org"),
        ValueKind::Wildcard => ("a wildcarded identity", "sip:chat-!.*!@ims.example.org"),
        ValueKind::SipUri => ("a SIP URI", "sip:as.ims.example.org:5060"),
        ValueKind::DiameterUri => ("a Diameter URI", "aaa://cdf.ims.example.org:3868"),
        ValueKind::Nai => ("a private identity", "001010000000001@ims.example.org"),
        ValueKind::Msisdn => ("an MSISDN", "15550100001"),
        ValueKind::E164 => ("an E.164 number in digits", "15550100001"),
        ValueKind::Imsi => ("an IMSI", "001010000000001"),
        ValueKind::Imei => ("an IMEI or IMEISV", "0044010000000101"),
        ValueKind::Plmn => ("a PLMN identity", "00101"),
        ValueKind::NrCell => ("an NR cell identity", "00101000123401"),
        ValueKind::TimeZone => ("a time zone", "+4"),
        ValueKind::Ipv4 => ("an IPv4 address", "192.0.2.1"),
        ValueKind::Ipv6Prefix => ("an IPv6 prefix", "2001:db8:0:1::/64"),
        ValueKind::Ipv6InterfaceId => ("an IPv6 interface identifier", "::200:5eff:fe00:5301"),
        ValueKind::AccessToken => ("a P-Access-Network-Info token", "ADSL"),
        ValueKind::Pattern => ("a POSIX extended regular expression", "^(audio|video) .*"),
        ValueKind::LocationNumber => ("an ISUP location number", "hBNRVRAAIQM="),
        ValueKind::Cell => ("a cell global identity", "APEQEjRWeA=="),
        ValueKind::ServiceArea => ("a service area identity", "APEQEjQABw=="),
        ValueKind::LocationArea => ("a location area identity", "APEQEjQ="),
        ValueKind::RoutingArea => ("a routing area identity", "APEQEjRW"),
        ValueKind::TrackingArea | ValueKind::TrackingArea5gs => ("a tracking area identity", "APEQMDk="),
        ValueKind::EutranCell => ("an E-UTRAN cell identity", "APEQAaKzBQ=="),
        ValueKind::Geographical => ("a geographical position", "EEV8zAGhsxI="),
        ValueKind::Geodetic => ("a geodetic position", "A4FFfMwBobMSRA=="),
        ValueKind::Address => ("a MAP address string", "kVFVEAAh8w=="),
        ValueKind::CsgId => ("a CSG identity", "BQJa0OA="),
        ValueKind::AccessMode => ("a CSG access mode", "AA=="),
        ValueKind::CivicAddress => ("a civic address", "REUDBkJlcmxpbg=="),
        _ => return None,
    })
}
