//! Writes a capture that can be shared: only Diameter, with pseudonyms and without keys.

mod avps;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    net::{Ipv4Addr, SocketAddr},
};

use self::avps::Rewriter;
use crate::{
    diagnose::{Diagnoser, Diagnosis},
    edit::UnknownPayloads,
    input::{CaptureEnd, Context, Found, FoundMessage, FrameInfo, PcapWriter, Reader, SCTP, TCP},
};

const DIAMETER_PORT: u16 = 3868;

/// Takes all that an input holds, in order, and makes the bytes of a pcap file.
pub struct Anonymiser {
    rewriter: Rewriter,
    writer: PcapWriter,
    /// The number of requests without an answer on each connection. The diagnosis needs a segment without data only
    /// where there are some.
    waiting: HashMap<(SocketAddr, SocketAddr), (u64, FrameInfo)>,
    /// The directions of TCP connections in which the input has a segment without data.
    acknowledged: HashSet<(SocketAddr, SocketAddr)>,
    /// The directions with a gap that no message has followed yet.
    open_gaps: BTreeMap<(SocketAddr, SocketAddr), FrameInfo>,
    /// The time of the input's first frame, in seconds since 1970.
    start: f64,
    summary: Summary,
    /// The diagnoses of the input and of the output, which are compared at the end.
    before: Diagnoser,
    after: (Reader, Diagnoser),
}

/// What was done, for the user.
#[derive(Debug, Default)]
pub struct Summary {
    pub messages: u64,
    /// What is not in the output, with how often it occurred.
    pub left_out: BTreeMap<String, u64>,
    /// What a person must still look at before sharing the file.
    pub remarks: Vec<String>,
}

fn connection(wire: &FrameInfo) -> (SocketAddr, SocketAddr) {
    (wire.from.min(wire.to), wire.from.max(wire.to))
}

impl Anonymiser {
    pub fn new(keeps_service_data: bool) -> Self {
        let unknown = if keeps_service_data { UnknownPayloads::Keep } else { UnknownPayloads::Empty };
        Self {
            rewriter: Rewriter::new(unknown),
            writer: PcapWriter::default(),
            waiting: HashMap::new(),
            open_gaps: BTreeMap::new(),
            acknowledged: HashSet::new(),
            start: 0.0,
            summary: Summary::default(),
            before: Diagnoser::default(),
            after: Default::default(),
        }
    }

    /// Takes the next item, and gives the next bytes of the file.
    pub fn push(&mut self, item: Found) -> Vec<u8> {
        match &item {
            Found::Message(found) | Found::Context(Context::Message(found)) => self.write_message(found),
            Found::Context(Context::Gap(wire)) => self.write_gap(wire),
            Found::Context(Context::Finished(wire)) => self.write_closing(wire, PcapWriter::finish_connection),
            Found::Context(Context::Reset(wire)) => self.write_closing(wire, PcapWriter::reset_connection),
            Found::Context(Context::Acknowledged(wire)) => {
                let wire = self.disguise(wire);
                self.acknowledged.insert((wire.from, wire.to));
            }
            Found::Context(Context::End(end)) => self.write_end(end),
            Found::Sip(_) | Found::Context(Context::SipResponse(_)) => self.leave_out("SIP messages", 1),
            Found::Document(document) if !document.is_unreadable => self.leave_out("documents outside a message", 1),
            Found::Skipped(part) if part.may_hide_messages => {
                self.leave_out(&format!("what could not be read: {part}"), 1)
            }
            Found::Document(_) | Found::Skipped(_) => {}
        }
        self.before.push(item);
        let (bytes, (reader, after)) = (self.writer.take(), &mut self.after);
        reader.feed(&bytes, &mut |item| after.push(item));
        bytes
    }

    fn leave_out(&mut self, what: &str, count: u64) {
        if count > 0 {
            *self.summary.left_out.entry(what.into()).or_default() += count;
        }
    }

    /// The frame with made-up addresses, and with the port that Wireshark takes for Diameter.
    fn disguise(&mut self, wire: &FrameInfo) -> FrameInfo {
        let [mut from, mut to] =
            [wire.from, wire.to].map(|end| SocketAddr::new(self.rewriter.address(end.ip()), end.port()));
        if ![from, to].iter().any(|end| end.port() == DIAMETER_PORT) {
            let server = if from.port() < to.port() { &mut from } else { &mut to };
            server.set_port(DIAMETER_PORT);
        }
        FrameInfo { from, to, transport: if wire.transport == SCTP { SCTP } else { TCP }, ..*wire }
    }

    fn write_message(&mut self, found: &FoundMessage) {
        let header = found.message.header;
        let wire = match found.frame_info.filter(|wire| !wire.from.ip().is_unspecified()) {
            Some(wire) => self.disguise(&wire),
            None => made_up_frame(found),
        };
        let is_shown = found.export.as_ref().is_none_or(|export| !export.lacks_values);
        if !found.message.is_whole() || !is_shown {
            self.writer.gap(&wire);
            return self.leave_out("messages of which the input has only a part", 1);
        }
        self.start = wire.epoch.unwrap_or_default() - wire.time;
        let message = self.rewriter.message(found, &mut self.summary);
        self.writer.message(&wire, &message.bytes);
        self.summary.messages += 1;
        self.open_gaps.remove(&(wire.from, wire.to));
        let (count, latest) = self.waiting.entry(connection(&wire)).or_insert((0, wire));
        if header.is_request {
            (*count, *latest) = (*count + 1, wire);
        } else {
            *count = count.saturating_sub(1);
        }
    }

    fn write_gap(&mut self, wire: &FrameInfo) {
        let wire = self.disguise(wire);
        self.writer.gap(&wire);
        self.open_gaps.insert((wire.from, wire.to), wire);
    }

    fn write_closing(&mut self, wire: &FrameInfo, write: fn(&mut PcapWriter, &FrameInfo)) {
        let wire = self.disguise(wire);
        if self.waiting.get(&connection(&wire)).is_some_and(|(count, _)| *count > 0) {
            write(&mut self.writer, &wire);
        }
    }

    /// Writes the acknowledgements that show a loss at the end of a connection, or that a request got no answer.
    fn write_end(&mut self, end: &CaptureEnd) {
        self.leave_out("messages of other Diameter applications", end.other_messages);
        let unanswered =
            self.waiting.values().filter(|(count, _)| *count > 0).flat_map(|(_, wire)| [*wire, wire.reversed()]);
        let mut segments: Vec<FrameInfo> =
            unanswered.filter(|wire| self.acknowledged.contains(&(wire.from, wire.to))).collect();
        segments.sort_by_key(|wire| (wire.from, wire.to));
        segments.extend(self.open_gaps.values().map(|wire| wire.reversed()));
        for wire in segments.into_iter().filter(|wire| wire.transport == TCP) {
            self.writer.acknowledgement(&FrameInfo { epoch: Some(self.start + end.time), ..wire });
        }
    }

    /// Ends the file. All its bytes have been given by `push`.
    pub fn finish(mut self) -> Summary {
        let (reader, mut after) = self.after;
        reader.finish(&mut |item| after.push(item));
        let [before, after] = [self.before, after].map(|diagnoser| count_by_rule(&diagnoser.finish()));
        for rule in before.keys().chain(after.keys().filter(|rule| !before.contains_key(*rule))) {
            let [old, new] = [&before, &after].map(|counts| counts.get(rule).copied().unwrap_or_default());
            if old != new {
                self.summary
                    .remarks
                    .push(format!("the diagnosis differs in {rule}: the input has {old}, and the copy has {new}"));
            }
        }
        self.summary
    }
}

fn count_by_rule(diagnosis: &Diagnosis) -> BTreeMap<&'static str, u64> {
    let mut counts = diagnosis.omitted.findings.clone();
    for finding in &diagnosis.findings {
        *counts.entry(finding.rule).or_default() += 1;
    }
    counts
}

/// A frame for a message that came without addresses. Requests go one way, and answers the other.
fn made_up_frame(found: &FoundMessage) -> FrameInfo {
    let (from, to) =
        ((Ipv4Addr::new(203, 0, 113, 2), 40_000).into(), (Ipv4Addr::new(203, 0, 113, 1), DIAMETER_PORT).into());
    let (time, epoch) = found.frame_info.map_or((0.0, None), |wire| (wire.time, wire.epoch));
    let request = FrameInfo { frame: 0, time, from, to, transport: TCP, epoch, file: 0 };
    if found.message.header.is_request { request } else { request.reversed() }
}
