//! From a frame to its transport payload: link layers, IPv4 and IPv6, and their fragments.

use std::{
    borrow::Cow,
    collections::{BTreeMap, VecDeque},
    net::IpAddr,
};

use etherparse::{EtherType, IpNumber, Ipv6ExtensionSlice, LaxNetSlice, LaxSlicedPacket, TcpSlice};

use super::losses::{Cause, Losses};

pub const TCP: &str = "TCP";
pub const SCTP: &str = "SCTP";
pub const UDP: &str = "UDP";
/// RFC 6951.
const SCTP_OVER_UDP: [u8; 2] = 9899_u16.to_be_bytes();
/// VXLAN, its older port in Linux, and Geneve.
const TUNNELS_OVER_UDP: [u16; 3] = [4789, 8472, 6081];
/// The most packets that wait for a fragment at once.
const MAX_WAITING: usize = 128;

/// Link types, as tcpdump numbers them.
mod link {
    pub const NULL: u16 = 0;
    pub const ETHERNET: u16 = 1;
    pub const RAW: u16 = 101;
    pub const LOOP: u16 = 108;
    pub const SLL: u16 = 113;
    pub const IPV4: u16 = 228;
    pub const IPV6: u16 = 229;
    pub const SLL2: u16 = 276;
}

pub struct Packet<'a> {
    pub from: IpAddr,
    pub to: IpAddr,
    pub transport: &'static str,
    pub payload: Cow<'a, [u8]>,
    /// The capture's snap length has cut off the end.
    pub is_snapped: bool,
}

/// The IP packet after an EtherType, through any VLAN tags, MPLS labels and PPPoE header.
fn after_type(mut ether_type: u16, mut bytes: &[u8]) -> Result<Option<LaxNetSlice<'_>>, Cause> {
    const MPLS: u16 = 0x8847;
    loop {
        (ether_type, bytes) = match (ether_type, bytes) {
            // VLAN tags.
            (0x8100 | 0x88a8 | 0x9100, [_, _, high, low, rest @ ..]) => (u16::from_be_bytes([*high, *low]), rest),
            (MPLS | 0x8848, [_, _, bottom, _, rest @ ..]) if bottom & 1 == 0 => (MPLS, rest),
            // The last label does not say what follows.
            (MPLS | 0x8848, [_, _, _, _, rest @ ..]) => {
                return LaxSlicedPacket::from_ip(rest).map(|it| it.net).map_err(|_| Cause::Encapsulated);
            }
            // A PPPoE session, with PPP's protocol number in two bytes or in one.
            (0x8864, [_, _, _, _, _, _, 0, protocol, rest @ ..] | [_, _, _, _, _, _, protocol, rest @ ..]) => {
                match protocol {
                    0x21 => (EtherType::IPV4.0, rest),
                    0x57 => (EtherType::IPV6.0, rest),
                    _ => return Ok(None),
                }
            }
            // Provider backbone bridging, and the network service header.
            (0x88e7 | 0x894f, _) => return Err(Cause::Encapsulated),
            _ => return Ok(LaxSlicedPacket::from_ether_type(EtherType(ether_type), bytes).net),
        };
    }
}

/// `Ok(None)` for a frame without IP.
fn slice(link: u16, frame: &[u8]) -> Result<Option<LaxNetSlice<'_>>, Cause> {
    let typed = |type_at: usize, start: usize| match (frame.get(type_at..type_at + 2), frame.get(start..)) {
        (Some(&[high, low]), Some(rest)) => after_type(u16::from_be_bytes([high, low]), rest),
        _ => Ok(None),
    };
    let bare = |start: usize| Ok(frame.get(start..).and_then(|it| LaxSlicedPacket::from_ip(it).ok()?.net));
    match link {
        link::ETHERNET => typed(12, 14),
        link::SLL => typed(14, 16),
        link::SLL2 => typed(0, 20),
        // 12 and 14 are raw IP on some systems.
        link::RAW | link::IPV4 | link::IPV6 | 12 | 14 => bare(0),
        link::NULL | link::LOOP => bare(4),
        _ => Err(Cause::LinkType(link)),
    }
}

pub fn guess_link(frame: &[u8]) -> Option<u16> {
    let is_family = frame.first_chunk::<4>().is_some_and(|it| it.iter().filter(|byte| **byte == 0).count() == 3);
    [link::ETHERNET, link::SLL, link::SLL2, link::RAW, link::NULL].into_iter().find(|link| {
        let net = slice(*link, frame).ok().flatten().filter(|_| *link != link::NULL || is_family);
        net.as_ref()
            .and_then(LaxNetSlice::ip_payload_ref)
            .is_some_and(|it| matches!(it.ip_number, IpNumber::TCP | IpNumber::SCTP))
    })
}

#[derive(Default)]
pub struct Network {
    waiting: VecDeque<Fragments>,
}

struct Fragments {
    key: (IpAddr, IpAddr, u32, IpNumber),
    parts: BTreeMap<usize, Vec<u8>>,
    length: Option<usize>,
}

impl Fragments {
    fn loss(&self) -> Cause {
        let (.., protocol) = self.key;
        if protocol == IpNumber::UDP { Cause::UdpFragments } else { Cause::Fragments }
    }
}

fn is_tunnel(datagram: &[u8]) -> bool {
    matches!(datagram, [_, _, high, low, ..] if TUNNELS_OVER_UDP.contains(&u16::from_be_bytes([*high, *low])))
}

impl Network {
    pub fn packet<'a>(&mut self, link: u16, frame: &'a [u8], skipped: &mut Losses) -> Option<Packet<'a>> {
        let net = slice(link, frame).map_err(|cause| skipped.add(cause)).ok()?;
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
        let over_udp = ip.payload.chunks(2).take(2).any(|port| port == SCTP_OVER_UDP) && !ip.fragmented;
        let (transport, start) = match ip.ip_number {
            IpNumber::TCP => (TCP, 0),
            IpNumber::SCTP => (SCTP, 0),
            IpNumber::UDP if over_udp => (SCTP, 8),
            IpNumber::UDP if !ip.fragmented && is_tunnel(ip.payload) => {
                skipped.add(Cause::Tunnel);
                return None;
            }
            IpNumber::UDP => (UDP, 0),
            other => {
                match other {
                    IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => skipped.add(Cause::Ipsec),
                    IpNumber::IPV4 | IpNumber::IPV6 | IpNumber::GRE => skipped.add(Cause::Tunnel),
                    _ => {}
                }
                return None;
            }
        };
        // A TCP segment with its whole header is counted with its stream, which may turn out to be another protocol's.
        let has_tcp_header = transport == TCP && !ip.fragmented && TcpSlice::from_slice(ip.payload).is_ok();
        if ip.incomplete && transport != UDP && !has_tcp_header {
            skipped.add(Cause::Snapped);
        }
        let payload = match fragment.filter(|_| ip.fragmented) {
            None => Cow::Borrowed(ip.payload.get(start..)?),
            Some((id, offset, more)) => {
                let offset = usize::from(offset.value()) * 8;
                Cow::Owned(self.reassemble((from, to, id, ip.ip_number), offset, more, ip.payload, skipped)?)
            }
        };
        Some(Packet { from, to, transport, payload, is_snapped: ip.incomplete && has_tcp_header })
    }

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
        packet.length = packet.length.or((!more).then_some(offset + data.len()));

        let (mut covered, mut held) = (0, 0);
        for (offset, part) in &packet.parts {
            covered = if *offset <= covered { covered.max(offset + part.len()) } else { covered };
            held += part.len() + 64;
        }
        if packet.length.is_some_and(|length| covered >= length) {
            let mut whole = vec![0; covered];
            let within = packet.parts.iter().filter(|(offset, part)| *offset + part.len() <= covered);
            within.for_each(|(offset, part)| whole[*offset..offset + part.len()].copy_from_slice(part));
            return Some(whole);
        }
        // Overlapping fragments must not grow without end; an IP packet has 64 kB at most.
        if held > 96 << 10 {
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

    pub fn finish(&mut self, skipped: &mut Losses) {
        self.waiting.drain(..).for_each(|packet| skipped.add(packet.loss()));
    }
}
