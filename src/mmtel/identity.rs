//! Whether the other party of a call is one that a rule names (RFC 4745 section 7.1).

use super::{Party, Truth};
use crate::value::uri::Uri;

/// Shorter numbers are service codes, and not the end of a subscriber's number.
const SHORTEST_NUMBER: usize = 5;

/// Whether someone with all these `identities` is `party`, or one of the many that it stands for.
pub fn includes(party: &Party, identities: &[String], contact: Option<&str>) -> Truth {
    match party {
        // A GRUU names one device, which only `Contact` shows (TS 24.604 clause 4.9.1.3).
        Party::One(listed) => match (contact, device(listed).zip(contact.and_then(device))) {
            (Some(contact), Some((wanted, found))) => (wanted == found && is_same_identity(listed, contact)).into(),
            _ => identities.iter().map(|identity| compare(listed, identity)).max().unwrap_or(Truth::Fails),
        },
        Party::Many { domain, except } => {
            let is_inside = |identity: &String| {
                domain
                    .as_ref()
                    .is_none_or(|domain| Uri::parse(identity).is_ok_and(|uri| uri.host().eq_ignore_ascii_case(domain)))
            };
            let is_excepted = except.iter().map(|other| includes(other, identities, contact)).max();
            Truth::from(identities.iter().any(is_inside)).min(!is_excepted.unwrap_or(Truth::Fails))
        }
    }
}

/// Whether two URIs name the same party. A number is the same in a tel URI as in a SIP URI.
pub fn is_same_identity(a: &str, b: &str) -> bool {
    let canonical = |text: &str| {
        let uri = Uri::parse(text).ok()?;
        Some(digits(text).filter(|number| number.starts_with('+')).unwrap_or_else(|| uri.canonical()))
    };
    a == b || canonical(a).is_some_and(|a| Some(a) == canonical(b))
}

/// A server may convert a local number, or one that is no URI, so the same last digits leave the answer open.
fn compare(a: &str, b: &str) -> Truth {
    if is_same_identity(a, b) {
        return Truth::Holds;
    }
    let is_end_of = |part: &str, whole: &str| {
        let significant = part.trim_start_matches('0');
        significant.len() >= SHORTEST_NUMBER && whole.ends_with(significant)
    };
    match digits(a).zip(digits(b)) {
        Some((a, b)) if is_end_of(&a, &b) || is_end_of(&b, &a) => Truth::Unknown,
        _ => Truth::Fails,
    }
}

/// The digits and any `+` of a number, which may be in a URI or bare.
pub fn digits(identity: &str) -> Option<String> {
    let after_scheme = identity.split_once(':').map_or(identity, |(_, rest)| rest);
    let number = after_scheme.split([';', '@']).next()?.replace(['-', '.', '(', ')', ' '], "");
    let unsigned = number.strip_prefix('+').unwrap_or(&number);
    if !unsigned.is_empty() && unsigned.bytes().all(|byte| byte.is_ascii_digit()) { Some(number) } else { None }
}

/// The value of the `gr` parameter.
fn device(uri: &str) -> Option<&str> {
    uri.split(';').skip(1).find_map(|parameter| parameter.strip_prefix("gr="))
}
