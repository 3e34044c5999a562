//! One direction of a TCP connection to Diameter messages.
//!
//! Bytes are kept as runs by their sequence number, whatever order they come in. A run that starts where a message
//! ended is read at once. One behind a gap waits for the gap to be filled, until the peer acknowledges past it or
//! too much piles up; then it is searched for a header. So a lost segment costs only the messages that it is in.

use std::{collections::BTreeMap, net::SocketAddr};

use etherparse::TcpSlice;

use super::{
    Output, Wire,
    flows::{Flows, Stream},
    intervals::{self, Intervals},
    skipped::Cause,
};
use crate::diameter::{HEADER_SIZE, Header, Message};

/// How much may wait behind a gap.
const MAX_WAITING: usize = 256 << 10;
const MAX_RUNS: usize = 256;
/// How much of a run without any header is kept, in case its start is still to come.
const MAX_HEADLESS: usize = 64 << 10;

#[derive(Default)]
pub struct Flow {
    syn: Option<u32>,
    last: Option<i64>,
    /// Every byte that has come, so that a repeat is known.
    received: Intervals,
    /// Where messages have ended, or the stream began.
    boundaries: Intervals,
    runs: BTreeMap<i64, Run>,
    /// No gap before this is waited for.
    given_up: Option<i64>,
    is_diameter: bool,
    is_tls: bool,
}

struct Run {
    bytes: Vec<u8>,
    /// No header starts before this offset.
    searched: usize,
    /// The latest frame that added to it.
    wire: Wire,
}

pub fn segment(flows: &mut Flows<(SocketAddr, SocketAddr), Flow>, wire: &Wire, bytes: &[u8], out: &mut Output) {
    let Ok(tcp) = TcpSlice::from_slice(bytes) else { return };
    if tcp.ack() {
        flows.with_known((wire.to, wire.from), out, |flow, out| flow.acknowledged(tcp.acknowledgment_number(), out));
    }
    if !tcp.syn() && tcp.payload().is_empty() {
        return;
    }
    flows.with((wire.from, wire.to), out, |flow, out| {
        let sequence = tcp.sequence_number();
        if tcp.syn() && flow.syn != Some(sequence) {
            std::mem::take(flow).close(out);
            flow.syn = Some(sequence);
            flow.last = Some(sequence.into());
            flow.received.insert(i64::from(sequence)..i64::from(sequence) + 1);
            flow.boundaries.insert(i64::from(sequence)..i64::from(sequence) + 1);
        }
        let start = intervals::unwrap(sequence, flow.last) + i64::from(tcp.syn());
        flow.last = Some(start);
        flow.receive(start, tcp.payload(), wire, out);
    });
}

impl Flow {
    fn receive(&mut self, start: i64, payload: &[u8], wire: &Wire, out: &mut Output) {
        self.is_tls |= !self.is_diameter && matches!(payload, [20..=23, 3, 0..=4, ..]);
        for part in self.received.absent(start..start + payload.len() as i64) {
            let bytes = &payload[(part.start - start) as usize..(part.end - start) as usize];
            let before = self
                .runs
                .range(..part.start)
                .next_back()
                .filter(|(at, run)| *at + run.bytes.len() as i64 == part.start);
            let key = before.map_or(part.start, |(at, _)| *at);
            let after = self.runs.remove(&part.end);
            let run = self.runs.entry(key).or_insert_with(|| Run { bytes: Vec::new(), searched: 0, wire: *wire });
            run.bytes.extend_from_slice(bytes);
            run.bytes.extend(after.into_iter().flat_map(|after| after.bytes));
            run.wire = *wire;
            if self.received.insert(part) && self.is_diameter {
                out.skipped.add(Cause::LostSegments);
            }
        }
        if self.runs.len() > 1 && (self.runs.len() > MAX_RUNS / 2 || self.size() > MAX_WAITING)
            || self
                .runs
                .first_key_value()
                .is_some_and(|(at, run)| run.bytes.len() > MAX_WAITING && !self.is_boundary(*at))
        {
            self.given_up = self.received.ranges().last().map(|range| range.end);
        }
        self.extract(out);
        while self.runs.len() > MAX_RUNS {
            self.runs.pop_first();
        }
    }

    fn acknowledged(&mut self, number: u32, out: &mut Output) {
        if !self.runs.is_empty() {
            self.given_up = self.given_up.max(Some(intervals::unwrap(number, self.last)));
            self.extract(out);
        }
    }

    fn is_boundary(&self, at: i64) -> bool {
        self.boundaries.ranges().iter().any(|range| range.end == at)
    }

    fn extract(&mut self, out: &mut Output) {
        let mut from = i64::MIN;
        while let Some(start) = self.runs.range(from..).next().map(|(start, _)| *start) {
            let follows_gap = self.boundaries.ranges().first().is_some_and(|range| range.end < start)
                && self.received.ranges().iter().any(|range| range.start == start);
            from = start + 1;
            if (!follows_gap || self.given_up >= Some(start))
                && let Some(run) = self.runs.remove(&start)
            {
                from = start + run.bytes.len() as i64;
                self.read(start, run, out);
            }
        }
    }

    /// Takes the whole messages out of a run, and puts the rest back.
    fn read(&mut self, start: i64, mut run: Run, out: &mut Output) {
        let mut at = 0;
        loop {
            let trusted = self.is_diameter && self.is_boundary(start + at as i64);
            let found = Header::read(&run.bytes[at..]).filter(|_| trusted).map(|header| (at, header));
            let Some((head, header)) = found.or_else(|| search(&run.bytes, at.max(run.searched))) else {
                run.searched = run.bytes.len().saturating_sub(HEADER_SIZE).max(at);
                at = if run.bytes.len() - at > 2 * MAX_HEADLESS { run.bytes.len() - MAX_HEADLESS } else { at };
                break;
            };
            run.searched = head;
            let Some(message) = run.bytes.get(head..head + header.length).and_then(Message::read) else { break };
            if head > at {
                self.runs.insert(
                    start + at as i64,
                    Run { bytes: run.bytes[at..head].to_vec(), searched: head - at, wire: run.wire },
                );
            }
            at = head + header.length;
            self.boundaries.insert(start + head as i64..start + at as i64);
            self.is_diameter = true;
            out.ready.push((run.wire, message));
        }
        if at < run.bytes.len() {
            let bytes = if at == 0 { run.bytes } else { run.bytes[at..].to_vec() };
            self.runs
                .insert(start + at as i64, Run { bytes, searched: run.searched.saturating_sub(at), wire: run.wire });
        }
    }
}

fn search(bytes: &[u8], from: usize) -> Option<(usize, Header)> {
    memchr::memchr_iter(1, bytes.get(from..)?).find_map(|at| Some((from + at, Header::recognise(&bytes[from + at..])?)))
}

impl Stream for Flow {
    fn size(&self) -> usize {
        self.runs.values().map(|run| run.bytes.capacity() + size_of::<Run>()).sum::<usize>()
            + 32 * self.received.ranges().len()
    }

    fn close(mut self, out: &mut Output) {
        self.given_up = Some(i64::MAX);
        self.extract(out);
        let begun = |run: &Run| search(&run.bytes, 0).and_then(|(at, _)| Message::read(&run.bytes[at..]));
        let unfinished: Vec<(Wire, Message)> =
            self.runs.values().filter_map(|run| Some((run.wire, begun(run)?))).collect();
        let is_ours = |(_, message): &(Wire, Message)| message.header.interface().is_some();
        if !self.is_diameter && !unfinished.iter().any(is_ours) {
            return if self.is_tls {
                out.skipped.add(Cause::Tls)
            };
        }
        let received = self.received.ranges();
        (1..received.len()).for_each(|_| out.skipped.add(Cause::LostSegments));
        // What borders on a gap has been counted with it.
        for (start, run) in &self.runs {
            let end = start + run.bytes.len() as i64;
            let (opens, closes) =
                (received.iter().position(|it| it.start == *start), received.iter().position(|it| it.end == end));
            match (opens, closes) {
                (_, Some(last)) if last + 1 == received.len() && opens.is_none_or(|it| it == 0) => {
                    out.skipped.add(Cause::Unfinished)
                }
                (Some(0), None) => out.skipped.add(Cause::Joined),
                (None, None) => out.skipped.add(Cause::NotDiameter),
                _ => {}
            }
        }
        if out.partial {
            out.ready.extend(unfinished);
        }
    }
}
