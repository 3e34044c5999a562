//! Reads Diameter messages from packet captures, a piece at a time and in bounded memory.

mod file;
mod flows;
mod intervals;
mod losses;
mod network;
mod pairing;
mod sctp;
mod sip;
mod tcp;

use std::net::SocketAddr;

pub use file::is_capture;
use serde::Serialize;
pub use sip::SipRequest;

use self::{
    file::File,
    flows::Flows,
    losses::{Cause, Losses},
    network::Network,
    pairing::Pairing,
};
use super::{Found, FoundMessage, Sink, Skipped};
use crate::diameter::Message;

/// The ports that IANA has assigned to Diameter, in the clear and with TLS.
const DIAMETER_PORTS: [u16; 3] = [3868, 5658, 5868];

/// The content types of TLS and DTLS records, from ChangeCipherSpec to application data.
const TLS_CONTENT_TYPES: std::ops::RangeInclusive<u8> = 20..=23;
/// The first byte of the version in a TLS record.
const TLS_MAJOR_VERSION: u8 = 3;

/// Where and when a message was captured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct FrameInfo {
    /// The frame that completed the message, from 1.
    pub frame: u64,
    /// Seconds since the first frame.
    pub time: f64,
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub transport: &'static str,
}

impl FrameInfo {
    fn has_diameter_port(&self) -> bool {
        DIAMETER_PORTS.contains(&self.from.port()) || DIAMETER_PORTS.contains(&self.to.port())
    }
}

/// Reads a pcap or pcapng file.
#[derive(Default)]
pub struct Capture {
    file: File,
    frames: Frames,
}

impl Capture {
    /// Takes the next piece of the file, and reports each message that it completes.
    pub fn feed(&mut self, bytes: &[u8], sink: Sink) {
        self.file.feed(bytes, |link, time, frame| self.frames.push(link, time, frame, sink));
    }

    /// Ends the capture and reports what was skipped. It gives the message to show if there was no document.
    pub fn finish(mut self, sink: Sink) -> String {
        self.frames.finish(sink);
        let file_damage = self.file.unread_end().map(Skipped::loss);
        for part in self.frames.out.skipped.remarks().chain(file_damage) {
            sink(Found::Skipped(part));
        }
        let Output { cx_and_sh, others, .. } = self.frames.out;
        let counts =
            format!("frames: {}; Cx and Sh messages: {cx_and_sh}; other Diameter: {others}", self.frames.count);
        let advice = if cx_and_sh > 0 { "; `shdata explain` shows the messages" } else { "" };
        format!("there is no document: the capture holds no User-Data ({counts}){advice}")
    }
}

/// Reassembles the messages in frames, which come in order from a file or from a hex dump.
#[derive(Default)]
pub struct Frames {
    count: u64,
    first_time: Option<f64>,
    network: Network,
    tcp: Flows<(SocketAddr, SocketAddr), tcp::Flow>,
    sctp: Flows<sctp::Key, sctp::Flow>,
    sip: sip::Requests,
    out: Output,
}

/// The messages and the losses that the protocol layers have found.
#[derive(Default)]
struct Output {
    ready: Vec<(FrameInfo, Message)>,
    skipped: Losses,
    /// Whether messages that are cut short are also reported, as is needed for a single pasted frame.
    partial: bool,
    pairing: Pairing,
    cx_and_sh: u64,
    others: u64,
}

impl Frames {
    /// Makes a reader for frames from a hex dump, which also reports incomplete messages.
    pub fn pasted() -> Self {
        Self { out: Output { partial: true, ..Output::default() }, ..Self::default() }
    }

    /// The link type under which `frame` is a TCP or SCTP packet.
    pub fn guess_link(frame: &[u8]) -> Option<u16> {
        network::guess_link(frame)
    }

    /// Reads one frame, and reports each message that it completes.
    pub fn push(&mut self, link: u16, time: f64, frame: &[u8], sink: Sink) {
        self.count += 1;
        let time = time - *self.first_time.get_or_insert(time);
        if let Some(packet) = self.network.packet(link, frame, &mut self.out.skipped)
            && let Some(&[from_high, from_low, to_high, to_low]) = packet.payload.first_chunk()
        {
            let from = SocketAddr::new(packet.from, u16::from_be_bytes([from_high, from_low]));
            let to = SocketAddr::new(packet.to, u16::from_be_bytes([to_high, to_low]));
            let frame_info = FrameInfo {
                frame: self.count,
                time: (time * 1e6).round() / 1e6,
                from,
                to,
                transport: packet.transport,
            };
            match packet.transport {
                network::TCP => tcp::segment(&mut self.tcp, &frame_info, &packet, &mut self.out),
                network::SCTP => sctp::packet(&mut self.sctp, &frame_info, &packet.payload, &mut self.out),
                _ => {}
            }
            if packet.transport != network::SCTP
                && let Some(request) = self.sip.push(&frame_info, &packet.payload)
            {
                sink(Found::Sip(request));
            }
        }
        self.out.deliver(sink);
    }

    /// The remark on messages that could not be read. Other losses are usual among a few pasted frames.
    pub fn malformed(&self) -> Option<Skipped> {
        self.out.skipped.only(Cause::Malformed).remarks().next()
    }

    pub fn finish(&mut self, sink: Sink) {
        self.tcp.close_all(&mut self.out);
        self.sctp.close_all(&mut self.out);
        self.network.finish(&mut self.out.skipped);
        self.out.deliver(sink);
    }
}

impl Output {
    /// Reports the finished Cx and Sh messages, each answer with its request, and counts those of other applications.
    fn deliver(&mut self, sink: Sink) {
        for (frame_info, message) in self.ready.drain(..) {
            if message.header.interface().is_none() {
                self.others += 1;
                continue;
            }
            self.cx_and_sh += 1;
            let request = self.pairing.note(&frame_info, &message.header, self.cx_and_sh);
            sink(Found::Message(FoundMessage {
                number: self.cx_and_sh,
                frame_info: Some(frame_info),
                request,
                message,
                steps: Vec::new(),
            }));
        }
    }
}
