//! The headers of tunnels and port mirrors: IP in IP, GRE, ERSPAN, VXLAN, Geneve and GTP-U.

use etherparse::IpNumber;

use super::network::UDP_HEADER_SIZE;

/// What a tunnel's header is followed by.
#[derive(Clone, Copy)]
pub enum Inner {
    Ethernet,
    Ip,
    EtherType(u16),
    /// The packet is the tunnel's own signalling.
    Nothing,
}

/// The header is cut off, or of a kind that is not known.
pub struct Unreadable;

/// What a tunnel holds, and the offset where that starts.
type Content = Option<(Inner, usize)>;

mod port {
    pub const GTP_U: u16 = 2152;
    pub const GRE: u16 = 4754;
    pub const VXLAN: u16 = 4789;
    pub const VXLAN_GPE: u16 = 4790;
    pub const GENEVE: u16 = 6081;
    /// Linux used this port before IANA assigned one, and Flannel still does.
    pub const OLD_VXLAN: u16 = 8472;
}

/// The protocol types of GRE and Geneve that are no packets of their own.
const ETHERNET_BRIDGING: u16 = 0x6558;
const ERSPAN_1_AND_2: u16 = 0x88be;
const ERSPAN_3: u16 = 0x22eb;
const GRE_KEEPALIVE: u16 = 0;

/// Reads the header of the tunnel that an IP packet with this protocol and payload is. `None` if it is no tunnel.
pub fn content(protocol: IpNumber, payload: &[u8]) -> Option<Result<(Inner, usize), Unreadable>> {
    let content = match protocol {
        IpNumber::IPV4 | IpNumber::IPV6 => Some((Inner::Ip, 0)),
        IpNumber::GRE => gre(payload),
        _ => {
            let read = reader_for(payload)?;
            payload.get(UDP_HEADER_SIZE..).and_then(read).map(|(inner, start)| (inner, UDP_HEADER_SIZE + start))
        }
    };
    Some(content.ok_or(Unreadable))
}

/// Whether a UDP datagram goes to the port of a tunnel.
pub fn has_tunnel_port(datagram: &[u8]) -> bool {
    reader_for(datagram).is_some()
}

fn reader_for(datagram: &[u8]) -> Option<fn(&[u8]) -> Content> {
    Some(match number_at(datagram, 2)? {
        port::VXLAN | port::VXLAN_GPE | port::OLD_VXLAN => vxlan,
        port::GENEVE => geneve,
        port::GRE => gre,
        port::GTP_U => gtp_u,
        _ => return None,
    })
}

fn number_at(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn by_protocol_type(protocol: u16) -> Inner {
    if protocol == ETHERNET_BRIDGING { Inner::Ethernet } else { Inner::EtherType(protocol) }
}

/// RFC 7348, and its extension that names the next protocol.
fn vxlan(bytes: &[u8]) -> Content {
    const HAS_NETWORK_ID: u8 = 0x08;
    const NAMES_NEXT_PROTOCOL: u8 = 0x04;
    let &[flags, _, _, next, ..] = bytes.first_chunk::<8>()?;
    let inner = match next {
        _ if flags & HAS_NETWORK_ID == 0 => return None,
        _ if flags & NAMES_NEXT_PROTOCOL == 0 => Inner::Ethernet,
        1 | 2 => Inner::Ip,
        3 => Inner::Ethernet,
        _ => return None,
    };
    Some((inner, 8))
}

/// RFC 8926. The first byte has the version, 0, and the length of the options in words.
fn geneve(bytes: &[u8]) -> Content {
    let words = bytes.first().filter(|first| **first >> 6 == 0)?;
    Some((by_protocol_type(number_at(bytes, 2)?), 8 + 4 * usize::from(*words)))
}

/// RFC 2784 and RFC 2890, with any ERSPAN header after it.
fn gre(bytes: &[u8]) -> Content {
    const CHECKSUM: u16 = 0x8000;
    const KEY: u16 = 0x2000;
    const SEQUENCE_NUMBER: u16 = 0x1000;
    const ROUTING_AND_VERSION: u16 = 0x4007;
    let flags = number_at(bytes, 0).filter(|flags| flags & ROUTING_AND_VERSION == 0)?;
    let start = 4 + 4 * (flags & (CHECKSUM | KEY | SEQUENCE_NUMBER)).count_ones() as usize;
    match number_at(bytes, 2)? {
        GRE_KEEPALIVE => Some((Inner::Nothing, 0)),
        // Type I has no header of its own, and is told from type II by its lack of sequence numbers.
        ERSPAN_1_AND_2 if flags & SEQUENCE_NUMBER == 0 => Some((Inner::Ethernet, start)),
        ERSPAN_1_AND_2 => Some((Inner::Ethernet, start + 8)),
        ERSPAN_3 => erspan_3(bytes.get(start..)?).map(|(inner, length)| (inner, start + length)),
        protocol => Some((by_protocol_type(protocol), start)),
    }
}

fn erspan_3(bytes: &[u8]) -> Content {
    const IP_PACKET: u16 = 2;
    let last = number_at(bytes, 10)?;
    let (frame_type, has_platform_header) = (last >> 10 & 0x1f, last & 1 == 1);
    let inner = if frame_type == IP_PACKET { Inner::Ip } else { Inner::Ethernet };
    Some((inner, if has_platform_header { 20 } else { 12 }))
}

/// TS 29.281 clause 5.
fn gtp_u(bytes: &[u8]) -> Content {
    const VERSION_1: u8 = 0x30;
    const HAS_EXTENSION: u8 = 0x04;
    const HAS_OPTIONAL_FIELDS: u8 = 0x07;
    const G_PDU: u8 = 255;
    let &[flags, kind] = bytes.first_chunk().filter(|[flags, _]| flags & 0xf0 == VERSION_1)?;
    if kind != G_PDU {
        return Some((Inner::Nothing, 0));
    }
    let mut start = if flags & HAS_OPTIONAL_FIELDS == 0 { 8 } else { 12 };
    // Each extension begins with its length in words, and ends with the type of the next.
    while flags & HAS_EXTENSION != 0 && *bytes.get(start - 1)? != 0 {
        start += 4 * usize::from(*bytes.get(start).filter(|words| **words > 0)?);
    }
    Some((Inner::Ip, start))
}
