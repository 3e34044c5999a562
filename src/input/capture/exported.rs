//! The frames that Wireshark's "Export PDUs to File" writes: a list of tags, and then one protocol's message.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use super::{
    Frame,
    network::{SCTP, TCP, UDP, link},
};

mod tag {
    pub const END: u16 = 0;
    pub const DISSECTOR: u16 = 12;
    pub const HEURISTIC_DISSECTOR: u16 = 13;
    pub const IPV4_SOURCE: u16 = 20;
    pub const IPV4_DESTINATION: u16 = 21;
    pub const IPV6_SOURCE: u16 = 22;
    pub const IPV6_DESTINATION: u16 = 23;
    pub const PORT_TYPE: u16 = 24;
    pub const SOURCE_PORT: u16 = 25;
    pub const DESTINATION_PORT: u16 = 26;
}

pub enum Content<'a> {
    /// A frame of this link type.
    Frame(u16, &'a [u8]),
    Pdu(Pdu<'a>),
}

/// One message without its packets. An address that the export lacks is 0.0.0.0.
pub struct Pdu<'a> {
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub transport: &'static str,
    /// Whether the export names Diameter as its protocol.
    pub is_diameter: bool,
    pub bytes: &'a [u8],
}

/// Reads the tags of a frame. `None` if it is no exported PDU, or if the tags are cut off.
pub fn read(frame: Frame<'_>) -> Option<Content<'_>> {
    if frame.link != link::EXPORTED_PDU {
        return None;
    }
    let nowhere = SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0));
    let mut pdu = Pdu { from: nowhere, to: nowhere, transport: TCP, is_diameter: false, bytes: frame.bytes };
    let mut dissector: &[u8] = &[];
    loop {
        let (&[tag_high, tag_low, high, low], rest) = pdu.bytes.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(u16::from_be_bytes([high, low]).into())?;
        pdu.bytes = rest;
        let number = value.last_chunk().map_or(0, |last| u16::from_be_bytes(*last));
        match u16::from_be_bytes([tag_high, tag_low]) {
            tag::END => break,
            tag::DISSECTOR | tag::HEURISTIC_DISSECTOR => dissector = value.split(|byte| *byte == 0).next()?,
            tag::IPV4_SOURCE | tag::IPV6_SOURCE => pdu.from.set_ip(address(value)?),
            tag::IPV4_DESTINATION | tag::IPV6_DESTINATION => pdu.to.set_ip(address(value)?),
            tag::SOURCE_PORT => pdu.from.set_port(number),
            tag::DESTINATION_PORT => pdu.to.set_port(number),
            tag::PORT_TYPE => pdu.transport = [TCP, SCTP, TCP, UDP].get(usize::from(number)).unwrap_or(&TCP),
            _ => {}
        }
    }
    Some(match dissector {
        b"ip" | b"ipv6" => Content::Frame(link::RAW, pdu.bytes),
        _ if dissector.starts_with(b"eth") => Content::Frame(link::ETHERNET, pdu.bytes),
        _ => Content::Pdu(Pdu { is_diameter: dissector.starts_with(b"diameter"), ..pdu }),
    })
}

fn address(bytes: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(bytes).map(IpAddr::from).or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()
}
