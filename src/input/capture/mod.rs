//! Packet captures to Diameter messages, a piece at a time and in bounded memory.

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
use super::{Found, Seen, Sink, Skipped};
use crate::diameter::Message;

/// The ports that IANA has assigned to Diameter, in the clear and with TLS.
const DIAMETER_PORTS: [u16; 3] = [3868, 5658, 5868];

/// Where and when a message was captured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Wire {
    /// The frame that completed the message, from 1.
    pub frame: u64,
    /// Seconds since the first frame.
    pub time: f64,
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub transport: &'static str,
}

impl Wire {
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
    pub fn feed(&mut self, bytes: &[u8], sink: Sink) {
        self.file.feed(bytes, |link, time, frame| self.frames.push(link, time, frame, sink));
    }

    /// Gives what to say if the capture held no document.
    pub fn finish(mut self, sink: Sink) -> String {
        self.frames.finish(sink);
        let file_damage = self.file.trouble().map(Skipped::loss);
        self.frames.out.skipped.remarks().chain(file_damage).for_each(|part| sink(Found::Skipped(part)));
        let Output { cx_and_sh, others, .. } = self.frames.out;
        let counts =
            format!("frames: {}; Cx and Sh messages: {cx_and_sh}; other Diameter: {others}", self.frames.count);
        let advice = if cx_and_sh > 0 { "; `shdata explain` shows the messages" } else { "" };
        format!("there is no document: the capture holds no User-Data ({counts}){advice}")
    }
}

/// Takes frames in order, from a file or from a hex dump.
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

/// Where the layers put what they find.
#[derive(Default)]
struct Output {
    ready: Vec<(Wire, Message)>,
    skipped: Losses,
    /// Also give the messages that are cut short. A paste of one frame is read this way.
    partial: bool,
    pairing: Pairing,
    cx_and_sh: u64,
    others: u64,
}

impl Frames {
    pub fn pasted() -> Self {
        Self { out: Output { partial: true, ..Output::default() }, ..Self::default() }
    }

    /// The link type under which `frame` is a TCP or SCTP packet.
    pub fn guess_link(frame: &[u8]) -> Option<u16> {
        network::guess_link(frame)
    }

    pub fn push(&mut self, link: u16, time: f64, frame: &[u8], sink: Sink) {
        self.count += 1;
        let time = time - *self.first_time.get_or_insert(time);
        if let Some(packet) = self.network.packet(link, frame, &mut self.out.skipped)
            && let Some(&[a, b, c, d]) = packet.payload.first_chunk()
        {
            let from = SocketAddr::new(packet.from, u16::from_be_bytes([a, b]));
            let to = SocketAddr::new(packet.to, u16::from_be_bytes([c, d]));
            let wire =
                Wire { frame: self.count, time: (time * 1e6).round() / 1e6, from, to, transport: packet.transport };
            match packet.transport {
                network::TCP => tcp::segment(&mut self.tcp, &wire, &packet, &mut self.out),
                network::SCTP => sctp::packet(&mut self.sctp, &wire, &packet.payload, &mut self.out),
                _ => {}
            }
            if packet.transport != network::SCTP
                && let Some(request) = self.sip.push(&wire, &packet.payload)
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
    fn deliver(&mut self, sink: Sink) {
        for (wire, message) in self.ready.drain(..) {
            if message.header.interface().is_none() {
                self.others += 1;
                continue;
            }
            self.cx_and_sh += 1;
            let request = self.pairing.note(&wire, &message.header, self.cx_and_sh);
            sink(Found::Message(Seen {
                number: self.cx_and_sh,
                wire: Some(wire),
                request,
                message,
                steps: Vec::new(),
            }));
        }
    }
}
