//! One direction of a TCP connection to Diameter messages.
//!
//! Bytes are kept as runs by their sequence number, whatever order they come in. A run that starts where a message
//! ended is read at once. One behind a gap waits for the gap to be filled, until the peer acknowledges past it or
//! too much piles up; then it is searched for a header. So a lost segment costs only the messages that it is in.

use std::{collections::BTreeMap, net::SocketAddr, ops::Range};

use etherparse::TcpSlice;

use super::{
    Output, Wire,
    flows::{Flows, Stream},
    intervals::{self, Intervals},
    losses::Cause,
    network::Packet,
};
use crate::diameter::{HEADER_SIZE, Header, Message};

/// How much may wait behind a gap.
const MAX_WAITING: usize = 256 << 10;
const MAX_RUNS: usize = 256;
/// How much of a run without any header is kept, in case its start is still to come.
const MAX_HEADLESS: usize = 64 << 10;
/// HTTPS, SIP, LDAP, DNS, mail and syslog over TLS.
const TLS_PORTS_OF_OTHERS: [u16; 9] = [443, 8443, 5061, 636, 853, 465, 993, 995, 6514];
/// This many bytes at the start of a message are enough to recognise Diameter.
const TELLING_LENGTH: usize = HEADER_SIZE + 8;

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
    /// The lowest and the highest sequence number that other segments show to have been sent.
    sent: Option<Range<i64>>,
    is_diameter: bool,
    /// Its port or the other direction says Diameter, though no whole message may have come.
    is_announced: bool,
    /// Why it cannot be read, if it is encrypted.
    encryption: Option<Cause>,
    /// How many of its frames the snap length has cut.
    snapped: u64,
    longest_payload: usize,
}

struct Run {
    bytes: Vec<u8>,
    /// No header starts before this offset.
    searched: usize,
    /// The latest frame that added to it.
    wire: Wire,
}

pub fn segment(flows: &mut Flows<(SocketAddr, SocketAddr), Flow>, wire: &Wire, packet: &Packet, out: &mut Output) {
    let Ok(tcp) = TcpSlice::from_slice(&packet.payload) else { return };
    let (forward, backward) = ((wire.from, wire.to), (wire.to, wire.from));
    let sequence = tcp.sequence_number();
    if tcp.ack() {
        flows.with_known(backward, out, |flow, out| flow.acknowledged(tcp.acknowledgment_number(), out));
    }
    if !tcp.syn() && tcp.payload().is_empty() && !packet.is_snapped {
        if tcp.fin() {
            flows.with_known(forward, out, |flow, _| flow.note_sent(sequence));
        }
        return;
    }
    let mut shows_diameter = false;
    flows.with(forward, out, |flow, out| {
        if tcp.syn() && flow.syn != Some(sequence) {
            std::mem::take(flow).close(out);
            flow.syn = Some(sequence);
            flow.last = Some(sequence.into());
            flow.received.insert(i64::from(sequence)..i64::from(sequence) + 1);
            flow.boundaries.insert(i64::from(sequence)..i64::from(sequence) + 1);
        }
        let start = intervals::unwrap(sequence, flow.last) + i64::from(tcp.syn());
        flow.last = Some(start);
        flow.snapped += u64::from(packet.is_snapped);
        let was_diameter = flow.is_diameter;
        flow.receive(start, tcp.payload(), wire, out);
        shows_diameter = flow.is_diameter && !was_diameter;
    });
    // If all that went the other way is lost, only the acknowledgements show it.
    if shows_diameter {
        flows.with(backward, out, |flow, _| {
            flow.is_announced = true;
            if tcp.ack() {
                flow.note_sent(tcp.acknowledgment_number());
            }
        });
    }
}

impl Flow {
    fn receive(&mut self, start: i64, payload: &[u8], wire: &Wire, out: &mut Output) {
        self.is_announced |= wire.has_diameter_port();
        self.longest_payload = self.longest_payload.max(payload.len());
        if !self.is_diameter && matches!(payload, [20..=23, 3, 0..=4, ..]) {
            let is_of_others = [wire.from, wire.to].iter().any(|end| TLS_PORTS_OF_OTHERS.contains(&end.port()));
            self.encryption = Some(if is_of_others { Cause::TlsOfOthers } else { Cause::Tls });
        }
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

    fn note_sent(&mut self, number: u32) {
        let number = intervals::unwrap(number, self.last);
        self.last.get_or_insert(number);
        let known = self.sent.take().unwrap_or(number..number);
        self.sent = Some(known.start.min(number)..known.end.max(number));
    }

    /// How many stretches of the stream are known to have been sent, but are not in the capture.
    fn gaps(&self) -> usize {
        let received = self.received.ranges();
        let seen = received.first().zip(received.last()).map(|(first, last)| first.start..last.end);
        let expected = match (seen, self.sent.clone()) {
            // Tools that make captures often write one constant as every acknowledgement number.
            (Some(seen), Some(sent)) if sent.is_empty() && self.syn.is_none() => seen,
            // A FIN takes one sequence number.
            (Some(seen), Some(sent)) if self.syn.is_some() => seen.start..seen.end.max(sent.end - 1),
            (Some(seen), Some(sent)) => seen.start.min(sent.start + 1)..seen.end.max(sent.end - 1),
            (Some(seen), None) => seen,
            (None, sent) => sent.map_or(0..0, |sent| sent.start..sent.end - 1),
        };
        self.received.absent(expected).len()
    }

    fn acknowledged(&mut self, number: u32, out: &mut Output) {
        self.note_sent(number);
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

impl Flow {
    /// Counts what a stream in which nothing was read may have held.
    fn close_without_messages(self, has_diameter_header: bool, out: &mut Output) {
        let may_be_diameter = self.is_announced || has_diameter_header;
        if let Some(cause) = self.encryption {
            out.skipped.add(cause);
        } else if self.snapped > 0 {
            let is_of_others = !may_be_diameter && self.longest_payload >= TELLING_LENGTH;
            out.skipped.add_many(if is_of_others { Cause::SnappedOfOthers } else { Cause::Snapped }, self.snapped);
        } else if may_be_diameter && self.gaps() > 0 {
            out.skipped.add_many(Cause::LostSegments, self.gaps() as u64);
        } else if self.is_announced && self.longest_payload > 1 {
            out.skipped.add(Cause::NoMessage);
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
            return self.close_without_messages(!unfinished.is_empty(), out);
        }
        let received = self.received.ranges();
        out.skipped.add_many(Cause::Snapped, self.snapped);
        // A frame that is cut short leaves a gap and an unfinished message, which need no remarks of their own.
        out.skipped.add_many(Cause::LostSegments, (self.gaps() as u64).saturating_sub(self.snapped));
        // What borders on a gap has been counted with it.
        for (start, run) in &self.runs {
            let end = start + run.bytes.len() as i64;
            let (opens, closes) =
                (received.iter().position(|it| it.start == *start), received.iter().position(|it| it.end == end));
            match (opens, closes) {
                _ if self.snapped > 0 => {}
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
