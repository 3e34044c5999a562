//! Where a Diameter node is reached, and by which transport.

use std::{fmt, net::Ipv6Addr, str::FromStr};

use super::{IDENTITY_SYNTAX, is_identity};

// These are the ports of RFC 6733 section 2.1.
const PLAIN_PORT: u16 = 3868;
const TLS_PORT: u16 = 5658;
const FORMS: &str = "an address is HOST:PORT, alone or after tcp://, sctp:// or tls://";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transport {
    Tcp,
    Sctp,
    Tls,
}

impl Transport {
    pub fn scheme(self) -> &'static str {
        match self {
            Self::Tcp => "tcp",
            Self::Sctp => "sctp",
            Self::Tls => "tls",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// Without one, it is TCP, or TLS where the TLS flags say so.
    pub transport: Option<Transport>,
    /// An IPv6 address has no brackets here.
    pub host: String,
    pub port: u16,
}

/// Returns the transport that the scheme and the parameters of a Diameter URI name (RFC 6733 section 4.3.1).
fn transport_of_uri(scheme: &str, parameters: &str) -> Result<Option<Transport>, String> {
    match (scheme, parameters.split(';').find_map(|it| it.strip_prefix("transport=")).unwrap_or("tcp")) {
        ("aaa", "tcp") => Ok(None),
        ("aaa", "sctp") => Ok(Some(Transport::Sctp)),
        ("aaas", "tcp") => Ok(Some(Transport::Tls)),
        _ => Err("Diameter runs over TCP, over SCTP, or over TLS on TCP".into()),
    }
}

impl FromStr for Address {
    type Err = String;

    /// It also reads a Diameter URI, such as `aaa://hss.example.org:3868;transport=sctp`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (scheme, rest) = text.split_once("://").unwrap_or(("", text));
        let (place, parameters) = rest.split_once(';').unwrap_or((rest, ""));
        let transport = match (scheme.to_ascii_lowercase().as_str(), parameters) {
            ("", "") => None,
            ("tcp", "") => Some(Transport::Tcp),
            ("sctp", "") => Some(Transport::Sctp),
            ("tls", "") => Some(Transport::Tls),
            (scheme @ ("aaa" | "aaas"), _) => transport_of_uri(scheme, &parameters.to_ascii_lowercase())?,
            _ => return Err(FORMS.into()),
        };
        let is_ipv6 = |host: &str| host.split('%').next().is_some_and(|bare| bare.parse::<Ipv6Addr>().is_ok());
        let (host, port) = match place.rsplit_once(':') {
            Some((host, port)) if !place.ends_with(']') && !is_ipv6(place) => {
                (host, port.parse().map_err(|_| format!("{FORMS}, and a port is a number up to 65535"))?)
            }
            _ => (place, if transport == Some(Transport::Tls) { TLS_PORT } else { PLAIN_PORT }),
        };
        let host = host.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(host);
        let is_name = !host.is_empty() && host.chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
        if is_name || is_ipv6(host) { Ok(Self { transport, host: host.into(), port }) } else { Err(FORMS.into()) }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { transport, host, port } = self;
        if let Some(transport) = transport {
            write!(f, "{}://", transport.scheme())?;
        }
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

/// A peer to connect to, written as `ADDR` or `HOST=ADDR`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    /// The Origin-Host that the peer must have.
    pub origin_host: Option<String>,
    pub address: Address,
}

impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // The `=` of a Diameter URI's parameter comes after a semicolon.
        let (origin_host, address) = match text.split_once('=').filter(|(host, _)| !host.contains(';')) {
            Some((host, _)) if !is_identity(host.as_bytes()) => {
                return Err(format!("the name before `=` has {IDENTITY_SYNTAX}"));
            }
            Some((host, address)) => (Some(host.into()), address.parse::<Address>()?),
            None => (None, text.parse()?),
        };
        if address.port == 0 { Err("port 0 cannot be connected to".into()) } else { Ok(Self { origin_host, address }) }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin_host {
            Some(host) => write!(f, "{host} at {}", self.address),
            None => self.address.fmt(f),
        }
    }
}
