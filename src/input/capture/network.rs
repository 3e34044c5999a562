//! Takes the transport payload out of a frame: link layers, IPv4 and IPv6, their fragments, and tunnels.

use std::{
    borrow::Cow,
    collections::{BTreeMap, VecDeque},
    net::IpAddr,
};

use etherparse::{EtherType, IpNumber, Ipv6ExtensionSlice, LaxNetSlice, LaxSlicedPacket, TcpSlice};

use super::{
    losses::{Cause, Losses},
    tunnel::{self, Inner},
};

pub const TCP: &str = "TCP";
pub const SCTP: &str = "SCTP";
pub const UDP: &str = "UDP";
/// The UDP port that carries SCTP (RFC 6951).
const SCTP_OVER_UDP: [u8; 2] = 9899_u16.to_be_bytes();
/// The most tunnels inside each other that are opened.
const MAX_TUNNELS: usize = 8;
/// The most packets that wait for a fragment at once.
const MAX_WAITING: usize = 128;

/// The most bytes that the fragments of one packet may hold. A packet has 64 kB at most, but fragments may overlap.
const MAX_FRAGMENT_BYTES: usize = 96 << 10;
/// The memory that one fragment takes besides its data.
const FRAGMENT_OVERHEAD: usize = 64;
pub const UDP_HEADER_SIZE: usize = 8;

/// The EtherTypes of what may stand between the link header and IP.
mod ether {
    pub const VLAN: u16 = 0x8100;
    pub const SERVICE_VLAN: u16 = 0x88a8;
    pub const OLD_SERVICE_VLAN: u16 = 0x9100;
    pub const MPLS: u16 = 0x8847;
    pub const MPLS_MULTICAST: u16 = 0x8848;
    pub const PPPOE_SESSION: u16 = 0x8864;
    pub const BACKBONE_BRIDGING: u16 = 0x88e7;
    pub const NETWORK_SERVICE_HEADER: u16 = 0x894f;
}

/// The protocol numbers of PPP.
mod ppp {
    pub const IPV4: u8 = 0x21;
    pub const IPV6: u8 = 0x57;
}

/// Link types, as tcpdump numbers them.
pub(super) mod link {
    pub const NULL: u16 = 0;
    pub const ETHERNET: u16 = 1;
    /// Some systems use these two numbers for raw IP.
    pub const RAW_ON_BSD: u16 = 12;
    pub const RAW_ON_OPENBSD: u16 = 14;
    pub const RAW: u16 = 101;
    pub const LOOP: u16 = 108;
    pub const SLL: u16 = 113;
    pub const IPV4: u16 = 228;
    pub const IPV6: u16 = 229;
    pub const EXPORTED_PDU: u16 = 252;
    pub const SLL2: u16 = 276;
}

/// A whole TCP, SCTP or UDP packet. `payload` begins with the transport header.
pub struct Packet<'a> {
    pub from: IpAddr,
    pub to: IpAddr,
    pub transport: &'static str,
    pub payload: Cow<'a, [u8]>,
    /// Whether the capture's snap length has cut off its end.
    pub is_truncated: bool,
}

/// The IP packet after an EtherType, through any VLAN tags, MPLS labels and PPPoE header.
fn after_ether_type(mut ether_type: u16, mut bytes: &[u8]) -> Result<Option<LaxNetSlice<'_>>, Cause> {
    loop {
        (ether_type, bytes) = match (ether_type, bytes) {
            (ether::VLAN | ether::SERVICE_VLAN | ether::OLD_SERVICE_VLAN, [_, _, high, low, rest @ ..]) => {
                (u16::from_be_bytes([*high, *low]), rest)
            }
            (ether::MPLS | ether::MPLS_MULTICAST, [_, _, bottom, _, rest @ ..]) if bottom & 1 == 0 => {
                (ether::MPLS, rest)
            }
            // The last label does not say what follows.
            (ether::MPLS | ether::MPLS_MULTICAST, [_, _, _, _, rest @ ..]) => {
                return LaxSlicedPacket::from_ip(rest).map(|it| it.net).map_err(|_| Cause::Encapsulated);
            }
            // PPP's protocol number takes two bytes, or one if it is compressed.
            (
                ether::PPPOE_SESSION,
                [_, _, _, _, _, _, 0, protocol, rest @ ..] | [_, _, _, _, _, _, protocol, rest @ ..],
            ) => match *protocol {
                ppp::IPV4 => (EtherType::IPV4.0, rest),
                ppp::IPV6 => (EtherType::IPV6.0, rest),
                _ => return Ok(None),
            },
            (ether::BACKBONE_BRIDGING | ether::NETWORK_SERVICE_HEADER, _) => return Err(Cause::Encapsulated),
            _ => return Ok(LaxSlicedPacket::from_ether_type(EtherType(ether_type), bytes).net),
        };
    }
}

/// Finds the IP packet in a frame of this link type. It gives `None` for a frame without IP.
fn ip_in_frame(link: u16, frame: &[u8]) -> Result<Option<LaxNetSlice<'_>>, Cause> {
    let typed = |type_at: usize, start: usize| match (frame.get(type_at..type_at + 2), frame.get(start..)) {
        (Some(&[high, low]), Some(rest)) => after_ether_type(u16::from_be_bytes([high, low]), rest),
        _ => Ok(None),
    };
    let bare = |start: usize| Ok(frame.get(start..).and_then(|it| LaxSlicedPacket::from_ip(it).ok()?.net));
    match link {
        link::ETHERNET => typed(12, 14),
        link::SLL => typed(14, 16),
        link::SLL2 => typed(0, 20),
        link::RAW | link::IPV4 | link::IPV6 | link::RAW_ON_BSD | link::RAW_ON_OPENBSD => bare(0),
        link::NULL | link::LOOP => bare(4),
        _ => Err(Cause::LinkType(link)),
    }
}

/// Finds the IP packet in the content of a tunnel. `is_truncated` says that the snap length has cut the outer packet.
fn ip_in_tunnel(inner: Inner, bytes: Option<&[u8]>, is_truncated: bool) -> Result<Option<LaxNetSlice<'_>>, Cause> {
    let unread = if is_truncated { Cause::Truncated } else { Cause::Tunnel };
    let bytes = bytes.ok_or(unread)?;
    let net = match inner {
        Inner::Nothing => return Ok(None),
        Inner::Ethernet => ip_in_frame(link::ETHERNET, bytes)?,
        Inner::Ip => Some(ip_in_frame(link::RAW, bytes)?.ok_or(unread)?),
        Inner::EtherType(ether_type) => Some(after_ether_type(ether_type, bytes)?.ok_or(unread)?),
    };
    if net.is_none() && is_truncated { Err(unread) } else { Ok(net) }
}

/// Finds the link type under which `frame` is a TCP or SCTP packet.
pub fn guess_link(frame: &[u8]) -> Option<u16> {
    // A BSD loopback frame begins with its address family, a small number in four bytes.
    let is_family = frame.first_chunk::<4>().is_some_and(|it| it.iter().filter(|byte| **byte == 0).count() == 3);
    [link::ETHERNET, link::SLL, link::SLL2, link::RAW, link::NULL].into_iter().find(|link| {
        if *link == link::NULL && !is_family {
            return false;
        }
        let net = ip_in_frame(*link, frame).ok().flatten();
        net.as_ref()
            .and_then(LaxNetSlice::ip_payload_ref)
            .is_some_and(|it| matches!(it.ip_number, IpNumber::TCP | IpNumber::SCTP))
    })
}

/// The IP layer, which keeps fragments until their packet is complete.
#[derive(Default)]
pub struct Network {
    waiting: VecDeque<Fragments>,
}

/// The fragments of one IP packet that have come so far, by their offsets.
struct Fragments {
    key: (IpAddr, IpAddr, u32, IpNumber),
    parts: BTreeMap<usize, Vec<u8>>,
    length: Option<usize>,
}

impl Fragments {
    /// Gives the cause to count if this packet is never completed.
    fn loss(&self) -> Cause {
        let (.., protocol) = self.key;
        let is_tunnel = self.parts.get(&0).is_some_and(|start| tunnel::has_tunnel_port(start));
        if protocol == IpNumber::UDP && !is_tunnel { Cause::UdpFragments } else { Cause::Fragments }
    }
}

impl Network {
    /// Gives the transport packet that this frame holds or completes, and counts what cannot be read in `skipped`.
    pub fn packet<'a>(&mut self, link: u16, frame: &'a [u8], skipped: &mut Losses) -> Option<Packet<'a>> {
        self.open(ip_in_frame(link, frame), 0, skipped)
    }

    /// Gives the transport packet in an IP packet that is inside `depth` tunnels.
    fn open<'a>(
        &mut self,
        net: Result<Option<LaxNetSlice<'a>>, Cause>,
        depth: usize,
        skipped: &mut Losses,
    ) -> Option<Packet<'a>> {
        let net = net.map_err(|cause| skipped.add(cause)).ok()?;
        let (from, to, fragment, ip): (IpAddr, IpAddr, _, _) = match net? {
            LaxNetSlice::Ipv4(ip) => {
                let it = ip.header();
                let fragment = (it.identification().into(), it.fragments_offset(), it.more_fragments());
                (it.source_addr().into(), it.destination_addr().into(), Some(fragment), ip.payload().clone())
            }
            LaxNetSlice::Ipv6(ip) => {
                let fragment = ip.extensions().clone().into_iter().find_map(|extension| match extension {
                    Ipv6ExtensionSlice::Fragment(it) => {
                        Some((it.identification(), it.fragment_offset(), it.more_fragments()))
                    }
                    _ => None,
                });
                (
                    ip.header().source_addr().into(),
                    ip.header().destination_addr().into(),
                    fragment,
                    ip.payload().clone(),
                )
            }
            LaxNetSlice::Arp(_) => return None,
        };
        let transport = match ip.ip_number {
            IpNumber::TCP => TCP,
            IpNumber::SCTP => SCTP,
            IpNumber::UDP | IpNumber::IPV4 | IpNumber::IPV6 | IpNumber::GRE => UDP,
            IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => {
                skipped.add(Cause::Ipsec);
                return None;
            }
            _ => return None,
        };
        // A TCP segment with its whole header is counted with its stream, which may turn out to be another protocol's.
        let has_tcp_header = transport == TCP && !ip.fragmented && TcpSlice::from_slice(ip.payload).is_ok();
        if ip.incomplete && transport != UDP && !has_tcp_header {
            skipped.add(Cause::Truncated);
        }
        let payload = match fragment {
            Some((id, offset, more)) if ip.fragmented => {
                let offset = usize::from(offset.value()) * 8;
                Cow::Owned(self.reassemble((from, to, id, ip.ip_number), offset, more, ip.payload, skipped)?)
            }
            _ => Cow::Borrowed(ip.payload),
        };
        let packet = Packet { from, to, transport, payload, is_truncated: ip.incomplete && has_tcp_header };
        if transport != UDP {
            return Some(packet);
        }
        match tunnel::content(ip.ip_number, &packet.payload) {
            None if packet.payload.chunks(2).take(2).any(|port| port == SCTP_OVER_UDP) => {
                if ip.incomplete {
                    skipped.add(Cause::Truncated);
                }
                Some(Packet {
                    transport: SCTP,
                    payload: packet.payload.get(UDP_HEADER_SIZE..)?.to_vec().into(),
                    ..packet
                })
            }
            None => Some(packet),
            Some(Ok((inner, start))) if depth < MAX_TUNNELS => match packet.payload {
                Cow::Borrowed(bytes) => {
                    self.open(ip_in_tunnel(inner, bytes.get(start..), ip.incomplete), depth + 1, skipped)
                }
                Cow::Owned(bytes) => {
                    let packet = self.open(ip_in_tunnel(inner, bytes.get(start..), false), depth + 1, skipped)?;
                    Some(Packet { payload: packet.payload.into_owned().into(), ..packet })
                }
            },
            Some(_) => {
                skipped.add(if ip.incomplete { Cause::Truncated } else { Cause::Tunnel });
                None
            }
        }
    }

    /// Stores one IP fragment, and gives the whole payload once all fragments are there.
    fn reassemble(
        &mut self,
        key: (IpAddr, IpAddr, u32, IpNumber),
        offset: usize,
        more: bool,
        data: &[u8],
        skipped: &mut Losses,
    ) -> Option<Vec<u8>> {
        let known = self.waiting.iter().position(|it| it.key == key).and_then(|index| self.waiting.remove(index));
        let mut packet = known.unwrap_or_else(|| Fragments { key, parts: BTreeMap::new(), length: None });
        packet.parts.insert(offset, data.to_vec());
        if !more {
            packet.length.get_or_insert(offset + data.len());
        }

        let (mut covered, mut held) = (0, 0);
        for (offset, part) in &packet.parts {
            covered = if *offset <= covered { covered.max(offset + part.len()) } else { covered };
            held += part.len() + FRAGMENT_OVERHEAD;
        }
        if packet.length.is_some_and(|length| covered >= length) {
            let mut whole = vec![0; covered];
            let within = packet.parts.iter().filter(|(offset, part)| *offset + part.len() <= covered);
            for (offset, part) in within {
                whole[*offset..offset + part.len()].copy_from_slice(part);
            }
            return Some(whole);
        }
        if held > MAX_FRAGMENT_BYTES {
            skipped.add(packet.loss());
            return None;
        }
        self.waiting.push_back(packet);
        if self.waiting.len() > MAX_WAITING
            && let Some(oldest) = self.waiting.pop_front()
        {
            skipped.add(oldest.loss());
        }
        None
    }

    /// Counts the packets that still lack a fragment as lost.
    pub fn finish(&mut self, skipped: &mut Losses) {
        for packet in self.waiting.drain(..) {
            skipped.add(packet.loss());
        }
    }
}
