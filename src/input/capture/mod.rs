//! Reads Diameter messages from packet captures, a piece at a time and in bounded memory.

mod exported;
mod file;
mod flows;
mod intervals;
mod losses;
mod network;
mod pairing;
mod sctp;
mod sip;
mod tcp;
mod timeline;
mod tunnel;
mod writer;

use std::net::SocketAddr;

pub use file::is_capture;
pub use network::{SCTP, TCP};
pub(super) use pairing::Pairing;
use serde::Serialize;
pub use sip::SipMessage;
pub use timeline::Timeline;
pub use writer::PcapWriter;

use self::{
    file::File,
    flows::Flows,
    losses::{Cause, Losses},
    network::Network,
};
use super::{CaptureEnd, Context, Found, FoundMessage, Sink, Skipped};
use crate::diameter::{Header, Message};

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
    /// Seconds since 1970, if the input has times.
    #[serde(skip)]
    pub epoch: Option<f64>,
    /// Which of a timeline's files has the frame, from 0.
    #[serde(skip)]
    pub file: usize,
}

/// One frame of a capture file.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub link: u16,
    /// Seconds since 1970.
    pub epoch: f64,
    pub bytes: &'a [u8],
}

impl FrameInfo {
    /// The same frame, as if it went the other way.
    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }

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
        self.file.feed(bytes, |frame| self.frames.push(frame, sink));
    }

    /// Ends the capture and reports what was skipped. It gives the message to show if there was no document.
    pub fn finish(mut self, sink: Sink) -> String {
        self.frames.finish_capture(self.file.unread_end().into_iter().collect(), sink);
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
    latest_time: f64,
    network: Network,
    tcp: Flows<(SocketAddr, SocketAddr), tcp::Flow>,
    sctp: Flows<sctp::Key, sctp::Flow>,
    sip: sip::Messages,
    out: Output,
}

/// Something that a protocol layer has found, in the order in which it is reported.
enum Ready {
    Message(FrameInfo, Message),
    Context(Context),
}

/// The messages and the losses that the protocol layers have found.
#[derive(Default)]
struct Output {
    ready: Vec<Ready>,
    skipped: Losses,
    /// Whether messages that are cut short are also reported, as is needed for a single pasted frame.
    partial: bool,
    pairing: Pairing,
    cx_and_sh: u64,
    others: u64,
    /// How many of the other messages belong to the base protocol.
    base: u64,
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
    pub fn push(&mut self, frame: Frame, sink: Sink) {
        self.push_from(0, self.count + 1, frame, sink);
    }

    /// Reads the frame that has this `number` in the timeline's file with the index `file`.
    fn push_from(&mut self, file: usize, number: u64, frame: Frame, sink: Sink) {
        self.count += 1;
        let time = ((frame.epoch - *self.first_time.get_or_insert(frame.epoch)) * 1e6).round() / 1e6;
        self.latest_time = self.latest_time.max(time);
        let epoch = if self.out.partial { None } else { Some(frame.epoch) };
        let info = |from, to, transport| FrameInfo { frame: number, time, from, to, transport, epoch, file };
        let (link, bytes) = match exported::read(frame) {
            Some(exported::Content::Frame(link, bytes)) => (link, bytes),
            Some(exported::Content::Pdu(pdu)) => {
                return self.push_pdu(&info(pdu.from, pdu.to, pdu.transport), &pdu, sink);
            }
            None => (frame.link, frame.bytes),
        };
        if let Some(packet) = self.network.packet(link, bytes, &mut self.out.skipped)
            && let Some(&[from_high, from_low, to_high, to_low]) = packet.payload.first_chunk()
        {
            let from = SocketAddr::new(packet.from, u16::from_be_bytes([from_high, from_low]));
            let to = SocketAddr::new(packet.to, u16::from_be_bytes([to_high, to_low]));
            let frame_info = info(from, to, packet.transport);
            match packet.transport {
                TCP => tcp::segment(&mut self.tcp, &frame_info, &packet, &mut self.out),
                SCTP => sctp::packet(&mut self.sctp, &frame_info, &packet.payload, &mut self.out),
                _ => {}
            }
            if packet.transport != SCTP
                && let Some(message) = self.sip.push(&frame_info, &packet.payload)
            {
                self.out.deliver_sip(message, sink);
            }
        }
        self.out.deliver(sink);
    }

    /// Reads a whole message that Wireshark has taken out of its packets.
    fn push_pdu(&mut self, frame_info: &FrameInfo, pdu: &exported::Pdu, sink: Sink) {
        if let Some(message) = sip::whole(frame_info, pdu.bytes) {
            return self.out.deliver_sip(message, sink);
        }
        let mut rest = pdu.bytes;
        while (pdu.is_diameter || Header::recognise(rest).is_some())
            && let Some(message) = Message::read(rest)
        {
            rest = &rest[message.bytes.len()..];
            self.out.ready.push(Ready::Message(*frame_info, message));
        }
        if !rest.is_empty() && (pdu.is_diameter || frame_info.has_diameter_port()) {
            self.out.skipped.add(Cause::ExportedPdu);
            self.out.ready.push(Ready::Context(Context::Gap(*frame_info)));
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

    /// Ends a capture, and reports what was skipped. `unread` describes the ends of files that could not be read.
    fn finish_capture(&mut self, unread: Vec<String>, sink: Sink) {
        self.finish(sink);
        for part in self.out.skipped.remarks().chain(unread.into_iter().map(Skipped::loss)) {
            sink(Found::Skipped(part));
        }
        let end =
            CaptureEnd { frames: self.count, time: self.latest_time, other_messages: self.out.others - self.out.base };
        sink(Found::Context(Context::End(end)));
    }
}

impl Output {
    /// Reports the finished Cx and Sh messages, each answer with its request, and counts those of other applications.
    fn deliver(&mut self, sink: Sink) {
        for ready in self.ready.drain(..) {
            let context = match ready {
                Ready::Message(frame_info, message) if message.header.interface().is_some() => {
                    self.cx_and_sh += 1;
                    let request = self.pairing.note(&frame_info, &message.header, self.cx_and_sh);
                    let found = FoundMessage::new(message, Some(frame_info));
                    sink(Found::Message(FoundMessage { number: self.cx_and_sh, request, ..found }));
                    continue;
                }
                Ready::Message(frame_info, message) => {
                    self.others += 1;
                    if !message.header.is_base() {
                        continue;
                    }
                    self.base += 1;
                    Context::Message(FoundMessage::new(message, Some(frame_info)))
                }
                Ready::Context(context) => context,
            };
            // A few pasted frames do not show a conversation.
            if !self.partial {
                sink(Found::Context(context));
            }
        }
    }

    fn deliver_sip(&self, message: SipMessage, sink: Sink) {
        if !message.is_response() {
            sink(Found::Sip(message));
        } else if !self.partial {
            sink(Found::Context(Context::SipResponse(message)));
        }
    }
}
