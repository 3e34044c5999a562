//! Diameter messages, packets and capture files for tests.

pub const SH: u32 = 16_777_217;

pub fn avp(code: u32, data: &[u8]) -> Vec<u8> {
    let (flags, vendor) = if code >= 600 { (0xc0, &10415_u32.to_be_bytes()[..]) } else { (0x40, &[][..]) };
    let length = (8 + vendor.len() + data.len()) as u32;
    [
        &code.to_be_bytes()[..],
        &(flags << 24 | length).to_be_bytes(),
        vendor,
        data,
        &[0; 3][..data.len().wrapping_neg() % 4],
    ]
    .concat()
}

pub fn message(is_request: bool, command: u32, id: u32, avps: &[Vec<u8>]) -> Vec<u8> {
    let host: &[u8] = if is_request { b"as.example.org" } else { b"hss.example.org" };
    let body = [avp(263, b"as.example.org;1"), avp(264, host), avps.concat()].concat();
    let flags = if is_request { 0xc0 } else { 0x40 };
    [[1 << 24 | (20 + body.len() as u32), flags << 24 | command, SH, id, id].map(u32::to_be_bytes).concat(), body]
        .concat()
}

pub fn udr(id: u32) -> Vec<u8> {
    message(true, 306, id, &[avp(700, &avp(701, &[0x51, 0x55, 0x10, 0x00, 0x21, 0xf3])), avp(703, &[0, 0, 0, 11])])
}

pub fn uda(id: u32, document: &str) -> Vec<u8> {
    message(false, 306, id, &[avp(268, &2001_u32.to_be_bytes()), avp(702, document.as_bytes())])
}

fn ports(from_server: bool, client: u16) -> Vec<u8> {
    (if from_server { [3868, client] } else { [client, 3868] }).map(u16::to_be_bytes).concat()
}

pub const SYN: u8 = 0x02;
pub const PUSH: u8 = 0x08;

pub fn tcp(from_server: bool, client: u16, sequence: u32, flags: u8, payload: &[u8]) -> Vec<u8> {
    [
        &ports(from_server, client)[..],
        &sequence.to_be_bytes(),
        &[0, 0, 0, 0, 0x50, flags, 0xff, 0xff, 0, 0, 0, 0],
        payload,
    ]
    .concat()
}

/// A DATA chunk. `flags` has 2 for the first fragment and 1 for the last.
pub fn chunk(tsn: u32, stream_sequence: u16, flags: u8, data: &[u8]) -> Vec<u8> {
    let head = [
        &[0, flags][..],
        &(16 + data.len() as u16).to_be_bytes(),
        &tsn.to_be_bytes(),
        &[0, 0],
        &stream_sequence.to_be_bytes(),
    ];
    [&head.concat()[..], &[0, 0, 0, 46], data, &[0; 3][..data.len().wrapping_neg() % 4]].concat()
}

pub fn sctp(chunks: &[Vec<u8>]) -> Vec<u8> {
    [ports(true, 40000), vec![0, 0, 0, 7, 0, 0, 0, 0], chunks.concat()].concat()
}

/// The IP packets for a payload, in fragments of `size` bytes, a multiple of 8.
pub fn ip(v6: bool, from_server: bool, protocol: u8, id: u16, payload: &[u8], size: usize) -> Vec<Vec<u8>> {
    let hosts = if from_server { [1, 2] } else { [2, 1] };
    let packet = |(index, part): (usize, &[u8])| {
        let (offset, more) = ((index * size) as u16, u16::from((index + 1) * size < payload.len()));
        if !v6 {
            let words =
                [0x4500, 20 + part.len() as u16, id, more << 13 | (offset / 8), 0x4000 | u16::from(protocol), 0];
            return [words.map(u16::to_be_bytes).concat(), hosts.map(|host| [192, 0, 2, host]).concat(), part.to_vec()]
                .concat();
        }
        let fragment = if payload.len() > size {
            [u16::from(protocol) << 8, offset | more, 0, id].map(u16::to_be_bytes).concat()
        } else {
            vec![]
        };
        let next = if fragment.is_empty() { protocol } else { 44 };
        let words = [0x6000, 0, (fragment.len() + part.len()) as u16, u16::from(next) << 8 | 64];
        let addresses = hosts.map(|host| (0x2001_0db8_u128 << 96 | u128::from(host)).to_be_bytes()).concat();
        [words.map(u16::to_be_bytes).concat(), addresses, fragment, part.to_vec()].concat()
    };
    payload.chunks(size).enumerate().map(packet).collect()
}

/// Ethernet, the same with two VLAN tags, SLL, SLL2, raw IP, and both kinds of loopback.
pub const LINKS: [(u16, bool); 7] =
    [(1, false), (1, true), (113, false), (276, false), (101, false), (0, false), (108, false)];

pub fn frame((link, tagged): (u16, bool), packet: &[u8]) -> Vec<u8> {
    let (kind, family): ([u8; 2], u32) = if packet[0] >> 4 == 6 { ([0x86, 0xdd], 24) } else { ([8, 0], 2) };
    let tags: &[u8] = if tagged { &[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2] } else { &[] };
    let head = match link {
        1 => [&[2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2], tags, &kind].concat(),
        113 => [&[0, 0, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0][..], &kind].concat(),
        276 => [&kind[..], &[0, 0, 0, 0, 0, 1, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0]].concat(),
        0 => family.to_le_bytes().to_vec(),
        108 => family.to_be_bytes().to_vec(),
        _ => Vec::new(),
    };
    [&head, packet].concat()
}

/// An Ethernet frame with one TCP segment.
pub fn segment(from_server: bool, client: u16, sequence: u32, flags: u8, payload: &[u8]) -> Vec<u8> {
    frame(LINKS[0], &ip(false, from_server, 6, 0, &tcp(from_server, client, sequence, flags, payload), 65000)[0])
}

fn words(big_endian: bool, words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| if big_endian { word.to_be_bytes() } else { word.to_le_bytes() }).collect()
}

pub fn record(big_endian: bool, index: usize, frame: &[u8]) -> Vec<u8> {
    [&words(big_endian, &[1, index as u32 % 1000 * 1000, frame.len() as u32, frame.len() as u32]), frame].concat()
}

/// Frames are a millisecond apart.
pub fn pcap(link: u16, big_endian: bool, frames: &[Vec<u8>]) -> Vec<u8> {
    let head =
        words(big_endian, &[0xa1b2_c3d4, if big_endian { 0x2_0004 } else { 0x4_0002 }, 0, 0, 262_144, link.into()]);
    head.into_iter()
        .chain(frames.iter().enumerate().flat_map(|(index, frame)| record(big_endian, index, frame)))
        .collect()
}

pub fn pcapng(link: u16, big_endian: bool, frames: &[Vec<u8>]) -> Vec<u8> {
    let block = |kind: u32, head: &[u32], data: &[u8]| {
        let length = (12 + 4 * head.len() + data.len().next_multiple_of(4)) as u32;
        [
            &words(big_endian, &[&[kind, length], head].concat()),
            data,
            &[0; 3][..data.len().wrapping_neg() % 4],
            &words(big_endian, &[length]),
        ]
        .concat()
    };
    let first_half = |value: u32| if big_endian { value << 16 } else { value };
    let head = [
        block(0x0a0d_0d0a, &[0x1a2b_3c4d, first_half(1), !0, !0], &[]),
        block(1, &[first_half(link.into()), 262_144], &[]),
    ];
    let packets = frames
        .iter()
        .zip(0..)
        .map(|(frame, index)| block(6, &[0, 0, index * 1000, frame.len() as u32, frame.len() as u32], frame));
    head.into_iter().chain(packets).flatten().collect()
}

fn udp(port: u16, header: &[u8], inner: &[u8]) -> (u8, Vec<u8>) {
    let length = (8 + header.len() + inner.len()) as u16;
    (17, [&[50_000, port, length, 0].map(u16::to_be_bytes).concat(), header, inner].concat())
}

/// Each tunnel's name, with the protocol and the payload of the outer packet.
pub fn tunnelled(packet: &[u8]) -> Vec<(&'static str, (u8, Vec<u8>))> {
    let ethernet = frame(LINKS[1], packet);
    let gre = |header: &[u8], inner: &[u8]| (47, [header, inner].concat());
    let gtp = |flags: u8, optional: &[u8]| {
        let length = ((optional.len() + packet.len()) as u16).to_be_bytes();
        udp(2152, &[&[flags, 255, length[0], length[1], 0, 0, 0, 1], optional].concat(), packet)
    };
    vec![
        ("IP in IP", (4, packet.to_vec())),
        ("GRE", gre(&[0, 0, 8, 0], packet)),
        ("GRE with a key and a sequence number", gre(&[0x30, 0, 0x65, 0x58, 0, 0, 0, 9, 0, 0, 0, 1], &ethernet)),
        ("ERSPAN I", gre(&[0, 0, 0x88, 0xbe], &ethernet)),
        ("ERSPAN II", gre(&[0x10, 0, 0x88, 0xbe, 0, 0, 0, 1, 0x10, 1, 0, 1, 0, 0, 0, 0], &ethernet)),
        ("ERSPAN III", gre(&[0x10, 0, 0x22, 0xeb, 0, 0, 0, 1, 0x20, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0], &ethernet)),
        (
            "ERSPAN III with a platform header",
            gre(&[&[0, 0, 0x22, 0xeb, 0x20, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1][..], &[0; 8]].concat(), &ethernet),
        ),
        ("VXLAN", udp(4789, &[8, 0, 0, 0, 0, 0, 1, 0], &ethernet)),
        ("VXLAN of Linux", udp(8472, &[8, 0, 0, 0, 0, 0, 1, 0], &ethernet)),
        ("VXLAN-GPE", udp(4790, &[0x0c, 0, 0, 1, 0, 0, 1, 0], packet)),
        ("Geneve with an option", udp(6081, &[2, 0, 0x65, 0x58, 0, 0, 1, 0, 1, 2, 3, 1, 0, 0, 0, 0], &ethernet)),
        ("GTP-U", gtp(0x30, &[])),
        ("GTP-U with a sequence number", gtp(0x32, &[0, 1, 0, 0])),
        ("GTP-U with a PDU session container", gtp(0x34, &[0, 0, 0, 0x85, 1, 0, 9, 0])),
    ]
}
