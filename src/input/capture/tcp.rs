//! Reassembles the Diameter messages in one direction of a TCP connection.
//!
//! Bytes are kept as runs by their sequence number, whatever order they come in. A run that starts where a message
//! ended is read at once. One behind a gap waits for the gap to be filled, until the peer acknowledges past it or
//! too much piles up; then it is searched for a header. So a lost segment costs only the messages that it is in.

use std::{collections::BTreeMap, net::SocketAddr, ops::Range};

use etherparse::TcpSlice;

use super::{
    FrameInfo, Output, Ready, TLS_CONTENT_TYPES, TLS_MAJOR_VERSION,
    flows::{Flows, Stream},
    intervals::{self, Intervals},
    losses::Cause,
    network::Packet,
};
use crate::{
    diameter::{HEADER_SIZE, Header, Message},
    input::Context,
};

/// The most bytes that wait for a gap before them to be filled.
const MAX_WAITING: usize = 256 << 10;
const MAX_RUNS: usize = 256;
/// The most bytes that are kept of a run without a Diameter header, in case its start is still to come.
const MAX_WITHOUT_HEADER: usize = 64 << 10;
/// The TLS ports of HTTPS, SIP, LDAP, DNS, mail and syslog.
const TLS_PORTS_OF_OTHERS: [u16; 9] = [443, 8443, 5061, 636, 853, 465, 993, 995, 6514];
/// This many bytes at the start of a message are enough to recognise Diameter.
const RECOGNISABLE_LENGTH: usize = HEADER_SIZE + 8;
/// The first byte of every Diameter message.
const DIAMETER_VERSION: u8 = 1;

/// The state of one direction of a connection.
#[derive(Default)]
pub struct Flow {
    syn: Option<u32>,
    /// The latest sequence number, extended to 64 bits.
    last: Option<i64>,
    /// The sequence numbers that have come, so that a retransmission is recognised.
    received: Intervals,
    /// The ranges that were read as messages or as the SYN. A message is expected at the end of each.
    boundaries: Intervals,
    /// The bytes that are not read yet, by the sequence number of their start.
    runs: BTreeMap<i64, Run>,
    /// The sequence number before which gaps are no longer waited for.
    given_up: Option<i64>,
    /// The lowest and the highest sequence number that other segments show to have been sent.
    sent: Option<Range<i64>>,
    is_diameter: bool,
    /// Whether its port or the other direction shows that it is Diameter, even if no whole message has come.
    expects_diameter: bool,
    /// Why it cannot be read, if it is encrypted.
    encryption: Option<Cause>,
    /// How many of its frames the snap length has cut.
    truncated_frames: u64,
    longest_payload: usize,
    /// A frame that stands for this direction when a gap at its end is reported.
    frame_info: Option<FrameInfo>,
    /// The sequence number after the latest message.
    read_to: Option<i64>,
    /// Whether the capture has shown a segment without data in this direction.
    has_acknowledged: bool,
}

/// Consecutive bytes of the stream that are not read as messages yet.
struct Run {
    bytes: Vec<u8>,
    /// The offset up to which the bytes were searched for a Diameter header without success.
    searched: usize,
    /// The latest frame that added to it.
    frame_info: FrameInfo,
}

/// Passes a TCP segment to its flow, and its acknowledgement to the flow in the other direction.
pub fn segment(
    flows: &mut Flows<(SocketAddr, SocketAddr), Flow>,
    frame_info: &FrameInfo,
    packet: &Packet,
    out: &mut Output,
) {
    let Ok(tcp) = TcpSlice::from_slice(&packet.payload) else { return };
    let (forward, backward) = ((frame_info.from, frame_info.to), (frame_info.to, frame_info.from));
    let sequence = tcp.sequence_number();
    if tcp.ack() {
        flows.with_known(backward, out, |flow, out| flow.acknowledged(tcp.acknowledgment_number(), out));
    }
    if !tcp.syn() && tcp.payload().is_empty() && !packet.is_truncated {
        return flows.with_known(forward, out, |flow, out| {
            if tcp.fin() {
                flow.note_sent(sequence);
            }
            if (flow.is_diameter || flow.expects_diameter) && !std::mem::replace(&mut flow.has_acknowledged, true) {
                out.ready.push(Ready::Context(Context::Acknowledged(*frame_info)));
            }
            flow.report_closing(&tcp, frame_info, out);
        });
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
        let start = intervals::extend(sequence, flow.last) + i64::from(tcp.syn());
        flow.last = Some(start);
        flow.truncated_frames += u64::from(packet.is_truncated);
        let was_diameter = flow.is_diameter;
        flow.receive(start, tcp.payload(), frame_info, out);
        flow.frame_info = Some(*frame_info);
        flow.report_closing(&tcp, frame_info, out);
        shows_diameter = flow.is_diameter && !was_diameter;
    });
    // The other direction gets a flow too, so that the acknowledgements show if all its segments are lost.
    if shows_diameter {
        flows.with(backward, out, |flow, _| {
            flow.expects_diameter = true;
            flow.frame_info = Some(frame_info.reversed());
            if tcp.ack() {
                flow.note_sent(tcp.acknowledgment_number());
            }
        });
    }
}

impl Flow {
    /// Stores the new bytes of a segment that begins at sequence number `start`, and reads the messages that they
    /// complete.
    fn receive(&mut self, start: i64, payload: &[u8], frame_info: &FrameInfo, out: &mut Output) {
        self.expects_diameter |= frame_info.has_diameter_port();
        self.longest_payload = self.longest_payload.max(payload.len());
        let is_tls = matches!(payload, [kind, TLS_MAJOR_VERSION, 0..=4, ..] if TLS_CONTENT_TYPES.contains(kind));
        if !self.is_diameter && is_tls {
            let is_of_others =
                [frame_info.from, frame_info.to].iter().any(|end| TLS_PORTS_OF_OTHERS.contains(&end.port()));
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
            let run =
                self.runs.entry(key).or_insert_with(|| Run { bytes: Vec::new(), searched: 0, frame_info: *frame_info });
            run.bytes.extend_from_slice(bytes);
            run.bytes.extend(after.into_iter().flat_map(|after| after.bytes));
            run.frame_info = *frame_info;
            if self.received.insert(part) && self.is_diameter {
                out.skipped.add(Cause::LostSegments);
            }
        }
        let too_much_waits = self.runs.len() > 1 && (self.runs.len() > MAX_RUNS / 2 || self.size() > MAX_WAITING);
        let is_stuck = |(at, run): (&i64, &Run)| run.bytes.len() > MAX_WAITING && !self.is_boundary(*at);
        if too_much_waits || self.runs.first_key_value().is_some_and(is_stuck) {
            self.given_up = self.received.ranges().last().map(|range| range.end);
        }
        self.extract(out);
        while self.runs.len() > MAX_RUNS {
            self.runs.pop_first();
        }
    }

    /// Reports a FIN or an RST on a Diameter connection.
    fn report_closing(&self, tcp: &TcpSlice, frame_info: &FrameInfo, out: &mut Output) {
        if (tcp.rst() || tcp.fin()) && (self.is_diameter || self.expects_diameter) {
            let context = if tcp.rst() { Context::Reset(*frame_info) } else { Context::Finished(*frame_info) };
            out.ready.push(Ready::Context(context));
        }
    }

    /// Whether bytes are known to have been sent after the latest message.
    fn has_unread_end(&self) -> bool {
        let start = self.read_to.or(self.syn.and(self.boundaries.ranges().first().map(|syn| syn.end)));
        let Some(start) = start else { return !self.runs.is_empty() || self.truncated_frames > 0 || self.gaps() > 0 };
        // A FIN takes one sequence number. A constant acknowledgement number comes from a tool that makes captures.
        let is_acknowledged = |sent: &Range<i64>| sent.end - 1 > start && (!sent.is_empty() || self.syn.is_some());
        self.runs.range(start..).next().is_some()
            || self.truncated_frames > 0
            || self.sent.as_ref().is_some_and(is_acknowledged)
    }

    /// Records that the stream has reached this sequence number, as an ACK or a FIN shows.
    fn note_sent(&mut self, number: u32) {
        let number = intervals::extend(number, self.last);
        self.last.get_or_insert(number);
        let known = self.sent.take().unwrap_or(number..number);
        self.sent = Some(known.start.min(number)..known.end.max(number));
    }

    /// How many stretches of the stream are known to have been sent, but are not in the capture.
    fn gaps(&self) -> usize {
        let received = self.received.ranges();
        let captured = received.first().zip(received.last()).map(|(first, last)| first.start..last.end);
        let expected = match (captured, self.sent.clone()) {
            // Tools that make captures often write one constant as every acknowledgement number.
            (Some(captured), Some(sent)) if sent.is_empty() && self.syn.is_none() => captured,
            // A FIN takes one sequence number.
            (Some(captured), Some(sent)) if self.syn.is_some() => captured.start..captured.end.max(sent.end - 1),
            (Some(captured), Some(sent)) => captured.start.min(sent.start + 1)..captured.end.max(sent.end - 1),
            (Some(captured), None) => captured,
            (None, sent) => sent.map_or(0..0, |sent| sent.start..sent.end - 1),
        };
        self.received.absent(expected).len()
    }

    /// Stops waiting for the gaps that the peer has acknowledged, since they will not be sent again.
    fn acknowledged(&mut self, number: u32, out: &mut Output) {
        self.note_sent(number);
        if !self.runs.is_empty() {
            self.given_up = self.given_up.max(Some(intervals::extend(number, self.last)));
            self.extract(out);
        }
    }

    /// Whether bytes are missing before a message that begins at this sequence number.
    fn is_after_gap(&self, at: i64) -> bool {
        /// An acknowledgement that is further back is a constant, from a tool that makes captures.
        const LONGEST_GAP: i64 = 16 << 20;
        if !self.boundaries.ranges().is_empty() {
            return !self.is_boundary(at);
        }
        let first_acknowledged = self.sent.as_ref().map(|sent| sent.start).filter(|start| *start != 0);
        first_acknowledged.is_some_and(|start| (HEADER_SIZE as i64..LONGEST_GAP).contains(&(at - start)))
    }

    /// Whether a message is expected to begin at this sequence number.
    fn is_boundary(&self, at: i64) -> bool {
        self.boundaries.ranges().iter().any(|range| range.end == at)
    }

    /// Reads the messages of every run that is not waiting for a gap before it.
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
            let found = if trusted { Header::read(&run.bytes[at..]).map(|header| (at, header)) } else { None };
            let Some((head, header)) = found.or_else(|| search(&run.bytes, at.max(run.searched))) else {
                run.searched = run.bytes.len().saturating_sub(HEADER_SIZE).max(at);
                at = if run.bytes.len() - at > 2 * MAX_WITHOUT_HEADER {
                    run.bytes.len() - MAX_WITHOUT_HEADER
                } else {
                    at
                };
                break;
            };
            run.searched = head;
            let Some(message) = run.bytes.get(head..head + header.length).and_then(Message::read) else { break };
            if head > at {
                self.runs.insert(
                    start + at as i64,
                    Run { bytes: run.bytes[at..head].to_vec(), searched: head - at, frame_info: run.frame_info },
                );
            }
            if self.is_after_gap(start + head as i64) {
                out.ready.push(Ready::Context(Context::Gap(run.frame_info)));
            }
            at = head + header.length;
            self.read_to = self.read_to.max(Some(start + at as i64));
            self.boundaries.insert(start + head as i64..start + at as i64);
            self.is_diameter = true;
            out.ready.push(Ready::Message(run.frame_info, message));
        }
        if at < run.bytes.len() {
            let bytes = if at == 0 { run.bytes } else { run.bytes[at..].to_vec() };
            self.runs.insert(
                start + at as i64,
                Run { bytes, searched: run.searched.saturating_sub(at), frame_info: run.frame_info },
            );
        }
    }

    /// Counts what a stream in which nothing was read may have held.
    fn close_without_messages(self, has_diameter_header: bool, out: &mut Output) {
        let may_be_diameter = self.expects_diameter || has_diameter_header;
        if let Some(cause) = self.encryption {
            out.skipped.add(cause);
        } else if self.truncated_frames > 0 {
            let is_of_others = !may_be_diameter && self.longest_payload >= RECOGNISABLE_LENGTH;
            out.skipped.add_many(
                if is_of_others { Cause::TruncatedOfOthers } else { Cause::Truncated },
                self.truncated_frames,
            );
        } else if may_be_diameter && self.gaps() > 0 {
            out.skipped.add_many(Cause::LostSegments, self.gaps() as u64);
        } else if self.expects_diameter && self.longest_payload > 1 {
            out.skipped.add(Cause::NoMessage);
        }
    }
}

/// Finds the first plausible Diameter header at or after the offset `from`.
fn search(bytes: &[u8], from: usize) -> Option<(usize, Header)> {
    memchr::memchr_iter(DIAMETER_VERSION, bytes.get(from..)?)
        .find_map(|at| Some((from + at, Header::recognise(&bytes[from + at..])?)))
}

impl Stream for Flow {
    fn size(&self) -> usize {
        self.runs.values().map(|run| run.bytes.capacity() + size_of::<Run>()).sum::<usize>()
            + 32 * self.received.ranges().len()
    }

    fn close(mut self, out: &mut Output) {
        self.given_up = Some(i64::MAX);
        self.extract(out);
        if (self.is_diameter || self.expects_diameter) && self.has_unread_end() {
            out.ready.extend(self.frame_info.map(|frame_info| Ready::Context(Context::Gap(frame_info))));
        }
        let begun = |run: &Run| search(&run.bytes, 0).and_then(|(at, _)| Message::read(&run.bytes[at..]));
        let unfinished: Vec<(FrameInfo, Message)> =
            self.runs.values().filter_map(|run| Some((run.frame_info, begun(run)?))).collect();
        let is_ours = |(_, message): &(FrameInfo, Message)| message.header.interface().is_some();
        if !self.is_diameter && !unfinished.iter().any(is_ours) {
            return self.close_without_messages(!unfinished.is_empty(), out);
        }
        let received = self.received.ranges();
        out.skipped.add_many(Cause::Truncated, self.truncated_frames);
        // A frame that is cut short leaves a gap and an unfinished message, which need no remarks of their own.
        out.skipped.add_many(Cause::LostSegments, (self.gaps() as u64).saturating_sub(self.truncated_frames));
        // Leftover bytes next to a gap were counted with that gap, so only the others are counted here.
        for (start, run) in &self.runs {
            let end = start + run.bytes.len() as i64;
            let (opens, closes) =
                (received.iter().position(|it| it.start == *start), received.iter().position(|it| it.end == end));
            match (opens, closes) {
                _ if self.truncated_frames > 0 => {}
                (_, Some(last)) if last + 1 == received.len() && opens.is_none_or(|it| it == 0) => {
                    out.skipped.add(Cause::Unfinished)
                }
                (Some(0), None) => out.skipped.add(Cause::StartedBeforeCapture),
                (None, None) => out.skipped.add(Cause::NotDiameter),
                _ => {}
            }
        }
        if out.partial {
            out.ready.extend(unfinished.into_iter().map(|(frame_info, message)| Ready::Message(frame_info, message)));
        }
    }
}
