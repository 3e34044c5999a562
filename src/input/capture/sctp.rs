//! One direction of an SCTP association (RFC 9260) to Diameter messages.

use std::collections::BTreeMap;

use super::{
    Output, Wire,
    flows::{Flows, Stream},
    intervals::{self, Intervals},
    losses::Cause,
};
use crate::diameter::{Header, Message};

const DATA: u8 = 0;
const I_DATA: u8 = 64;
const FIRST: u8 = 2;
const LAST: u8 = 1;
/// The payload protocol identifier that is assigned to Diameter.
const DIAMETER_PAYLOAD: u32 = 46;
/// The most fragments that wait for the rest of their messages.
const MAX_FRAGMENTS: usize = 16384;

/// The ports, the verification tag and the direction. Addresses are left out, since an association may have several.
pub type Key = (u16, u16, u32, bool);

#[derive(Default)]
pub struct Flow {
    last: Option<i64>,
    received: Intervals,
    /// By TSN, with their flags.
    fragments: BTreeMap<i64, (u8, Vec<u8>, Wire)>,
    bytes: usize,
    is_diameter: bool,
    /// Its port or payload protocol says Diameter, though no sound message may have come.
    is_announced: bool,
    is_tls: bool,
    /// Messages without a sound header. They count only if the association turns out to be Diameter.
    unread: u64,
}

pub fn packet(flows: &mut Flows<Key, Flow>, wire: &Wire, bytes: &[u8], out: &mut Output) {
    let Some((&[_, _, _, _, a, b, c, d, ..], mut chunks)) = bytes.split_first_chunk::<12>() else { return };
    let key = (wire.from.port(), wire.to.port(), u32::from_be_bytes([a, b, c, d]), wire.from.ip() < wire.to.ip());
    while let &[kind, flags, high, low, ..] = chunks {
        let length = usize::from(u16::from_be_bytes([high, low])).max(4);
        match (kind, chunks.get(4..length.min(chunks.len())).and_then(<[u8]>::split_first_chunk::<12>)) {
            (DATA, Some((&[a, b, c, d, .., e, f, g, h], data))) => {
                // A chunk that is cut short must not pass for the end of its message.
                let flags = if length > chunks.len() { flags & !LAST } else { flags };
                flows.with(key, out, |flow, out| {
                    flow.is_announced |=
                        u32::from_be_bytes([e, f, g, h]) == DIAMETER_PAYLOAD || wire.has_diameter_port();
                    flow.chunk(u32::from_be_bytes([a, b, c, d]), flags, data, wire, out);
                });
            }
            (I_DATA, _) => out.skipped.add(Cause::Interleaved),
            _ => {}
        }
        chunks = chunks.get(length.next_multiple_of(4)..).unwrap_or_default();
    }
}

impl Flow {
    fn chunk(&mut self, tsn: u32, flags: u8, data: &[u8], wire: &Wire, out: &mut Output) {
        let tsn = intervals::unwrap(tsn, self.last);
        self.last = Some(tsn);
        if self.received.absent(tsn..tsn + 1).is_empty() {
            return;
        }
        self.received.insert(tsn..tsn + 1);
        if flags & FIRST != 0 && flags & LAST != 0 {
            return self.deliver(data, wire, out);
        }
        self.bytes += data.len();
        self.fragments.insert(tsn, (flags, data.to_vec(), *wire));
        // The fragments of a message have consecutive TSNs.
        let edge = |step: i64, flag: u8| {
            let neighbours =
                (0..).map(|count| tsn + step * count).map_while(|tsn| Some((tsn, self.fragments.get(&tsn)?.0)));
            neighbours.into_iter().find(|(_, flags)| flags & flag != 0).map(|(tsn, _)| tsn)
        };
        if let Some((last, first)) = edge(1, LAST).and_then(|last| Some((last, edge(-1, FIRST)?))) {
            let whole: Vec<u8> =
                (first..=last).filter_map(|tsn| self.fragments.remove(&tsn)).flat_map(|(_, data, _)| data).collect();
            self.bytes -= whole.len();
            self.deliver(&whole, wire, out);
        } else if self.fragments.len() > MAX_FRAGMENTS {
            self.give_up(out);
        }
    }

    fn deliver(&mut self, mut data: &[u8], wire: &Wire, out: &mut Output) {
        if matches!(data, [20..=23, 3 | 0xfe, ..]) {
            self.is_tls = true;
            return;
        }
        let is_known = self.is_diameter || self.is_announced;
        while let Some(message) = Message::read(data).filter(|_| is_known || Header::recognise(data).is_some()) {
            data = &data[message.bytes.len()..];
            self.is_diameter = true;
            out.ready.push((*wire, message));
        }
        // Some stacks leave the last AVP's padding out of the length.
        self.unread += u64::from(data.len() > 3 || data.iter().any(|byte| *byte != 0));
    }

    fn give_up(&mut self, out: &mut Output) {
        let mut ended = true;
        for (flags, data, wire) in std::mem::take(&mut self.fragments).into_values() {
            let begun = Header::recognise(&data).filter(|_| flags & FIRST != 0).and_then(|_| Message::read(&data));
            if (ended || flags & FIRST != 0) && (self.is_diameter || self.is_announced || begun.is_some()) {
                out.skipped.add(Cause::SctpFragments);
            }
            ended = flags & LAST != 0;
            out.ready.extend(begun.filter(|_| out.partial).map(|message| (wire, message)));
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
        } else if self.is_diameter || self.is_announced {
            out.skipped.add_many(Cause::Malformed, self.unread);
            out.skipped.add_many(Cause::LostChunks, self.received.ranges().len().saturating_sub(1) as u64);
        }
    }
}
