//! Host names and IP addresses.

use std::net::Ipv6Addr;

use super::{Flaw, is_digits, lexical, require_characters};
use crate::xml::quote;

/// Checks a `hostport` of RFC 3261 section 25.1.
pub fn host_and_port(text: &str) -> Result<(), Flaw> {
    let (host, port) = match text.strip_prefix('[') {
        Some(rest) => {
            let (address, port) = rest.split_once(']').ok_or_else(|| Flaw::at(0..1, "this `[` is never closed"))?;
            ipv6(address).map_err(|flaw| Flaw::at(1..1 + address.len(), flaw.reason))?;
            (None, port)
        }
        None if text.matches(':').count() > 1 && ipv6(text).is_ok() => {
            return Err(Flaw::at(0..text.len(), "an IPv6 host goes in square brackets"));
        }
        None => {
            let (host, port) = text.split_at(text.find(':').unwrap_or(text.len()));
            (Some(host), port)
        }
    };
    if let Some(host) = host {
        let numeric = host.contains('.') && host.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let outcome = if numeric { ipv4(host) } else { host_name(host) };
        let whole_host = if host.is_empty() { None } else { Some(0..host.len()) };
        outcome.map_err(|flaw| Flaw { at: flaw.at.or(whole_host), ..flaw })?;
    }
    let number = port.strip_prefix(':').and_then(lexical::unsigned);
    if !port.is_empty() && number.is_none_or(|number| number > 65535) {
        return Err(Flaw::at(text.len() - port.len()..text.len(), "a port is a number up to 65535, after a `:`"));
    }
    Ok(())
}

/// The fast path of `host_and_port`: whether it is a host name, with no port or one of up to four digits.
pub(super) fn is_plain(text: &str) -> bool {
    let (mut last, mut top, mut port) = (b'.', b'.', None);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            _ if byte.is_ascii_alphanumeric() => top = if last == b'.' { byte } else { top },
            b'.' if last.is_ascii_alphanumeric() => {}
            b'-' if last != b'.' => {}
            b':' => {
                port = Some(&text[at + 1..]);
                break;
            }
            _ => return false,
        }
        last = byte;
    }
    last.is_ascii_alphanumeric() && top.is_ascii_alphabetic() && port.is_none_or(|it| it.len() < 5 && is_digits(it))
}

/// Checks a `hostname` of RFC 3261 section 25.1.
pub fn host_name(text: &str) -> Result<(), Flaw> {
    if text.is_empty() {
        return Err(Flaw::new("the host is missing"));
    }
    let name = text.strip_suffix('.').unwrap_or(text);
    require_characters(name, "a host name", |c| c.is_ascii_alphanumeric() || matches!(c, '-' | '.'))?;
    check_labels(name)?;
    match name.rsplit('.').next() {
        Some(top) if top.starts_with(|c: char| c.is_ascii_alphabetic()) => Ok(()),
        _ => Err(Flaw::new(format!("{} is no host, since a host name's last label begins with a letter", quote(text)))),
    }
}

/// Whether it is a realm of TS 23.003 clause 19.8: labels of letters, digits and hyphens.
pub fn is_realm(text: &str) -> bool {
    let is_label =
        |label: &str| label.len() <= 63 && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    check_labels(text).is_ok() && text.split('.').all(is_label)
}

/// Refuses a domain name with an empty label, or with a hyphen at the edge of a label.
pub(super) fn check_labels(name: &str) -> Result<(), Flaw> {
    name.split('.').try_for_each(|label| match label {
        "" => Err(Flaw::new("the domain has an empty label")),
        _ if label.starts_with('-') || label.ends_with('-') => {
            Err(Flaw::new(format!("the label {} begins or ends with a hyphen", quote(label))))
        }
        _ => Ok(()),
    })
}

/// Checks an IPv4 address.
pub fn ipv4(text: &str) -> Result<(), Flaw> {
    let is_octet = |part: &str| part.len() <= 3 && lexical::unsigned(part).is_some_and(|octet| octet <= 255);
    if text.split('.').count() == 4 && text.split('.').all(is_octet) {
        Ok(())
    } else {
        Err(Flaw::new("an IPv4 address is four numbers from 0 to 255, with dots between"))
    }
}

/// Checks an IPv6 address.
pub fn ipv6(text: &str) -> Result<(), Flaw> {
    let reason = "an IPv6 address is eight groups of hex digits, or fewer with one `::`";
    text.parse::<Ipv6Addr>().map(drop).map_err(|_| Flaw::new(reason))
}

/// Checks an IPv6 prefix with its length (RFC 4291 section 2.3).
pub fn ipv6_prefix(text: &str) -> Result<(), Flaw> {
    let (address, length) = text.split_once('/').unwrap_or((text, ""));
    ipv6(address)?;
    match lexical::unsigned(length) {
        Some(0..=128) => Ok(()),
        _ => Err(Flaw::new("a prefix ends in `/` and a length from 0 to 128")),
    }
}

/// Checks a whole IPv6 address or its last four groups, since TS 29.328 table D.1 can be read both ways.
pub fn ipv6_interface_id(text: &str) -> Result<(), Flaw> {
    ipv6(&format!("0:0:0:0:{text}")).or_else(|_| ipv6(text))
}

pub fn is_mac_address(text: &str) -> bool {
    let is_octet = |part: &str| part.len() == 2 && part.bytes().all(|byte| byte.is_ascii_hexdigit());
    text.split(['-', ':']).count() == 6 && text.split(['-', ':']).all(is_octet)
}
