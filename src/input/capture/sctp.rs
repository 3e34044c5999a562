//! Reassembles the Diameter messages in one direction of an SCTP association (RFC 9260).

use std::collections::BTreeMap;

use super::{
    FrameInfo, Output, Ready, TLS_CONTENT_TYPES, TLS_MAJOR_VERSION,
    flows::{Flows, Stream},
    intervals::{self, Intervals},
    losses::Cause,
};
use crate::{
    diameter::{Header, Message},
    input::Context,
};

const COMMON_HEADER_SIZE: usize = 12;
const CHUNK_HEADER_SIZE: usize = 4;
/// A DATA chunk goes on with its TSN, its stream, its stream sequence number and its payload protocol identifier.
const DATA_HEADER_SIZE: usize = 12;
pub const DATA_CHUNK: u8 = 0;
const I_DATA_CHUNK: u8 = 64;
/// The B flag of a DATA chunk, which marks the first fragment of a message.
pub const FIRST: u8 = 2;
/// The E flag of a DATA chunk, which marks the last fragment of a message.
pub const LAST: u8 = 1;
/// The first byte of the version in a DTLS record.
const DTLS_MAJOR_VERSION: u8 = 0xfe;
/// The payload protocol identifier that is assigned to Diameter.
pub const DIAMETER_PAYLOAD: u32 = 46;
/// The most fragments that wait for the rest of their messages.
const MAX_FRAGMENTS: usize = 16384;

/// The ports, the verification tag and the direction. Addresses are left out, since an association may have several.
pub type Key = (u16, u16, u32, bool);

/// The state of one direction of an association.
#[derive(Default)]
pub struct Flow {
    /// The TSN of the latest chunk.
    last: Option<i64>,
    received: Intervals,
    /// The fragments of incomplete messages by their TSN, each with its chunk flags.
    fragments: BTreeMap<i64, (u8, Vec<u8>, FrameInfo)>,
    bytes: usize,
    is_diameter: bool,
    /// Whether its port or payload protocol identifier is that of Diameter, even if no valid message has come.
    expects_diameter: bool,
    is_tls: bool,
    /// The number of messages without a valid Diameter header. They are reported only if the association is Diameter.
    unread: u64,
}

/// Passes each DATA chunk of an SCTP packet to its flow.
pub fn packet(flows: &mut Flows<Key, Flow>, frame_info: &FrameInfo, bytes: &[u8], out: &mut Output) {
    let Some((header, mut chunks)) = bytes.split_first_chunk::<COMMON_HEADER_SIZE>() else { return };
    let verification_tag = u32::from_be_bytes([header[4], header[5], header[6], header[7]]);
    let key =
        (frame_info.from.port(), frame_info.to.port(), verification_tag, frame_info.from.ip() < frame_info.to.ip());
    while let &[kind, flags, high, low, ..] = chunks {
        let length = usize::from(u16::from_be_bytes([high, low])).max(CHUNK_HEADER_SIZE);
        let value = chunks.get(CHUNK_HEADER_SIZE..length.min(chunks.len())).unwrap_or_default();
        if kind == I_DATA_CHUNK {
            out.skipped.add(Cause::Interleaved);
        } else if kind == DATA_CHUNK
            && let Some((header, data)) = value.split_first_chunk::<DATA_HEADER_SIZE>()
        {
            let tsn = u32::from_be_bytes([header[0], header[1], header[2], header[3]]);
            let payload_protocol = u32::from_be_bytes([header[8], header[9], header[10], header[11]]);
            // A chunk that is cut short must not count as the end of its message.
            let is_cut = length > chunks.len();
            let flags = if is_cut { flags & !LAST } else { flags };
            flows.with(key, out, |flow, out| {
                flow.expects_diameter |= payload_protocol == DIAMETER_PAYLOAD || frame_info.has_diameter_port();
                if is_cut && (flow.is_diameter || flow.expects_diameter) {
                    out.ready.push(Ready::Context(Context::Gap(*frame_info)));
                }
                flow.chunk(tsn, flags, data, frame_info, out);
            });
        }
        chunks = chunks.get(length.next_multiple_of(4)..).unwrap_or_default();
    }
}

impl Flow {
    /// Takes one DATA chunk, drops it if it is a retransmission, and delivers the message that it completes.
    fn chunk(&mut self, tsn: u32, flags: u8, data: &[u8], frame_info: &FrameInfo, out: &mut Output) {
        let tsn = intervals::extend(tsn, self.last);
        self.last = Some(tsn);
        if self.received.absent(tsn..tsn + 1).is_empty() {
            return;
        }
        if self.is_diameter && self.received.ranges().last().is_some_and(|latest| latest.end < tsn) {
            out.ready.push(Ready::Context(Context::Gap(*frame_info)));
        }
        self.received.insert(tsn..tsn + 1);
        if flags & FIRST != 0 && flags & LAST != 0 {
            return self.deliver(data, frame_info, out);
        }
        self.bytes += data.len();
        self.fragments.insert(tsn, (flags, data.to_vec(), *frame_info));
        // The fragments of a message have consecutive TSNs.
        let edge = |step: i64, flag: u8| {
            let neighbours =
                (0..).map(|count| tsn + step * count).map_while(|tsn| Some((tsn, self.fragments.get(&tsn)?.0)));
            neighbours.into_iter().find(|(_, flags)| flags & flag != 0).map(|(tsn, _)| tsn)
        };
        if let Some(last) = edge(1, LAST)
            && let Some(first) = edge(-1, FIRST)
        {
            let whole: Vec<u8> =
                (first..=last).filter_map(|tsn| self.fragments.remove(&tsn)).flat_map(|(_, data, _)| data).collect();
            self.bytes -= whole.len();
            self.deliver(&whole, frame_info, out);
        } else if self.fragments.len() > MAX_FRAGMENTS {
            self.give_up(out);
        }
    }

    /// Reads the Diameter messages in one complete SCTP message.
    fn deliver(&mut self, mut data: &[u8], frame_info: &FrameInfo, out: &mut Output) {
        if matches!(data, [kind, TLS_MAJOR_VERSION | DTLS_MAJOR_VERSION, ..] if TLS_CONTENT_TYPES.contains(kind)) {
            self.is_tls = true;
            return;
        }
        let is_known = self.is_diameter || self.expects_diameter;
        while (is_known || Header::recognise(data).is_some())
            && let Some(message) = Message::read(data)
        {
            data = &data[message.bytes.len()..];
            self.is_diameter = true;
            out.ready.push(Ready::Message(*frame_info, message));
        }
        // Some stacks leave the last AVP's padding out of the length.
        if data.len() > 3 || data.iter().any(|byte| *byte != 0) {
            self.unread += 1;
            if is_known {
                out.ready.push(Ready::Context(Context::Gap(*frame_info)));
            }
        }
    }

    /// Drops all waiting fragments, and counts their messages as lost.
    fn give_up(&mut self, out: &mut Output) {
        let mut ended = true;
        for (flags, data, frame_info) in std::mem::take(&mut self.fragments).into_values() {
            let begins_message = flags & FIRST != 0 && Header::recognise(&data).is_some();
            let begun = if begins_message { Message::read(&data) } else { None };
            if (ended || flags & FIRST != 0) && (self.is_diameter || self.expects_diameter || begun.is_some()) {
                out.skipped.add(Cause::SctpFragments);
            }
            ended = flags & LAST != 0;
            if out.partial
                && let Some(message) = begun
            {
                out.ready.push(Ready::Message(frame_info, message));
            }
        }
        self.bytes = 0;
    }
}

impl Stream for Flow {
    fn size(&self) -> usize {
        self.bytes + self.fragments.len() * 256 + 16 * self.received.ranges().len()
    }

    fn close(mut self, out: &mut Output) {
        self.give_up(out);
        if self.is_tls {
            out.skipped.add(Cause::Tls);
        } else if self.is_diameter || self.expects_diameter {
            out.skipped.add_many(Cause::Malformed, self.unread);
            out.skipped.add_many(Cause::LostChunks, self.received.ranges().len().saturating_sub(1) as u64);
        }
    }
}
