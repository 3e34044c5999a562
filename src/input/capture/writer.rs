//! Writes Diameter messages as a pcap file of raw IP, over TCP or SCTP.

use std::{
    collections::HashMap,
    net::{IpAddr, SocketAddr},
};

use etherparse::{IpHeaders, IpNumber, PacketBuilder, PacketBuilderStep};

use super::{
    FrameInfo, SCTP,
    network::link,
    sctp::{DATA_CHUNK, DIAMETER_PAYLOAD, FIRST, LAST},
};

/// The most bytes of a message in one packet.
const SEGMENT: usize = 60_000;
const HOP_LIMIT: u8 = 64;
/// How many bytes or chunks a gap skips.
const GAP: u32 = 64;

/// Makes the bytes of a capture file. Of a `FrameInfo` it uses the addresses, the transport and the epoch.
pub struct PcapWriter {
    bytes: Vec<u8>,
    /// The next sequence number or TSN in each direction of each connection.
    next_numbers: HashMap<(SocketAddr, SocketAddr, &'static str), u32>,
}

impl Default for PcapWriter {
    fn default() -> Self {
        const MAGIC: u32 = 0xa1b2_c3d4;
        const VERSION_2_4: u32 = 4 << 16 | 2;
        const SNAPSHOT_LENGTH: u32 = 1 << 18;
        let header = [MAGIC, VERSION_2_4, 0, 0, SNAPSHOT_LENGTH, link::RAW.into()];
        Self { bytes: header.into_iter().flat_map(u32::to_le_bytes).collect(), next_numbers: HashMap::new() }
    }
}

impl PcapWriter {
    /// Takes the bytes that have been made so far.
    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.bytes)
    }

    pub fn message(&mut self, at: &FrameInfo, message: &[u8]) {
        let count = message.len().div_ceil(SEGMENT);
        for (index, part) in message.chunks(SEGMENT).enumerate() {
            if at.transport == SCTP {
                let flags = if index == 0 { FIRST } else { 0 } | if index + 1 == count { LAST } else { 0 };
                self.chunk(at, flags, part);
            } else {
                self.segment(at, part, PacketBuilderStep::psh);
            }
        }
    }

    /// Makes it show that something is lost before the next packet in this direction.
    pub fn gap(&mut self, at: &FrameInfo) {
        self.advance(at, GAP);
    }

    /// Writes a TCP segment without data.
    pub fn acknowledgement(&mut self, at: &FrameInfo) {
        self.segment(at, &[], |headers| headers);
    }

    pub fn finish_connection(&mut self, at: &FrameInfo) {
        self.segment(at, &[], PacketBuilderStep::fin);
    }

    pub fn reset_connection(&mut self, at: &FrameInfo) {
        self.segment(at, &[], PacketBuilderStep::rst);
    }

    /// Gives the next number in the direction of `at`, and moves it on by `count`.
    fn advance(&mut self, at: &FrameInfo, count: u32) -> u32 {
        let next = self.next_numbers.entry((at.from, at.to, at.transport)).or_insert(1);
        std::mem::replace(next, next.wrapping_add(count))
    }

    fn segment(&mut self, at: &FrameInfo, data: &[u8], with_flag: fn(TcpStep) -> TcpStep) {
        let (sequence, acknowledged) = (self.advance(at, data.len() as u32), self.advance(&at.reversed(), 0));
        let headers = ip_header(at).tcp(at.from.port(), at.to.port(), sequence, u16::MAX).ack(acknowledged);
        let mut packet = Vec::new();
        if with_flag(headers).write(&mut packet, data).is_ok() {
            self.record(at, &packet);
        }
    }

    /// Writes one DATA chunk (RFC 9260 section 3.3.1). It is marked as unordered, so it needs no stream sequence number.
    fn chunk(&mut self, at: &FrameInfo, flags: u8, data: &[u8]) {
        const UNORDERED: u8 = 4;
        let ports = u32::from(at.from.port()) << 16 | u32::from(at.to.port());
        let chunk_header = u32::from_be_bytes([DATA_CHUNK, flags | UNORDERED, 0, 0]) | (16 + data.len()) as u32;
        let words = [ports, verification_tag(at), 0, chunk_header, self.advance(at, 1), 0, DIAMETER_PAYLOAD];
        let mut sctp: Vec<u8> = words.into_iter().flat_map(u32::to_be_bytes).chain(data.iter().copied()).collect();
        sctp.resize(sctp.len().next_multiple_of(4), 0);
        let checksum = crc32c(&sctp);
        sctp[8..12].copy_from_slice(&checksum.to_le_bytes());
        let mut packet = Vec::new();
        if ip_header(at).write(&mut packet, IpNumber::SCTP, &sctp).is_ok() {
            self.record(at, &packet);
        }
    }

    fn record(&mut self, at: &FrameInfo, packet: &[u8]) {
        let (microseconds, size) = ((at.epoch.unwrap_or_default() * 1e6).round() as u64, packet.len() as u32);
        let header = [(microseconds / 1_000_000) as u32, (microseconds % 1_000_000) as u32, size, size];
        self.bytes.extend(header.into_iter().flat_map(u32::to_le_bytes).chain(packet.iter().copied()));
    }
}

type TcpStep = PacketBuilderStep<etherparse::TcpHeader>;

fn ip_header(at: &FrameInfo) -> PacketBuilderStep<IpHeaders> {
    let as_ipv6 = |address: IpAddr| match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    };
    match (at.from.ip(), at.to.ip()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => PacketBuilder::ipv4(from.octets(), to.octets(), HOP_LIMIT),
        (from, to) => PacketBuilder::ipv6(as_ipv6(from), as_ipv6(to), HOP_LIMIT),
    }
}

/// A tag that differs between associations and directions, since a reader tells them apart by it.
fn verification_tag(at: &FrameInfo) -> u32 {
    crc32c(format!("{} {}", at.from, at.to).as_bytes()).max(1)
}

/// The checksum of SCTP (RFC 9260 appendix A).
fn crc32c(bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0x82f6_3b78;
    let shift = |crc: u32, _| if crc & 1 == 1 { crc >> 1 ^ POLYNOMIAL } else { crc >> 1 };
    !bytes.iter().fold(u32::MAX, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), shift))
}
