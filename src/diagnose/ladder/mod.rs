//! A conversation with its diagnosis, kept whole so that a person can search it and read it message by message.

mod nodes;
mod search;

use std::net::SocketAddr;

use foldhash::HashMap;
pub use nodes::{Lanes, Node};
pub use search::Search;

use self::nodes::Ends;
use super::{
    Diagnoser, Diagnosis, Finding, Place,
    identity::{self, Identity},
    sip,
};
use crate::{
    check::{Options, Severity},
    input::{Context, Document, Found, FoundMessage, FrameInfo, SipMessage, Skipped},
};

/// Later messages are still diagnosed, but are not kept.
const MAX_KEPT_BYTES: usize = 300 << 20;

pub struct Ladder {
    pub diagnosis: Diagnosis,
    pub rows: Vec<Row>,
    pub nodes: Vec<Node>,
    /// The documents that came without a message, each with whether it is valid.
    pub loose_documents: Vec<(Document, bool)>,
    pub skipped: Vec<Skipped>,
    /// The number of messages past the bound.
    pub not_kept: usize,
    /// The user of each identity, as an index of `Diagnosis::users`. An identity of no such user has a higher number.
    owners: HashMap<Identity, usize>,
}

pub enum Payload {
    Diameter(FoundMessage),
    Sip(SipMessage),
}

/// One message.
pub struct Row {
    pub payload: Payload,
    pub place: Place,
    /// A Diameter command's abbreviation, a SIP method, or "SIP" for a response.
    pub name: String,
    /// An answer's code with its name.
    pub result: Option<String>,
    pub is_request: bool,
    pub is_refusal: bool,
    /// Whether it is a Diameter request whose answer is not in the capture.
    pub is_unanswered: bool,
    /// Whether its User-Data is valid, if it has any.
    pub has_valid_data: Option<bool>,
    pub has_data_warnings: bool,
    /// The sender and the receiver, as indexes of `Ladder::nodes`.
    pub nodes: [usize; 2],
    /// The row of the request that it answers or repeats, or else its own.
    pub exchange: usize,
    /// Indexes of `Diagnosis::findings`.
    findings: Vec<usize>,
    identities: Vec<Identity>,
}

impl Row {
    pub fn frame_info(&self) -> Option<FrameInfo> {
        match &self.payload {
            Payload::Diameter(found) => found.frame_info,
            Payload::Sip(message) => Some(message.frame_info),
        }
    }

    /// The identity that the message is mainly about.
    pub fn subject(&self) -> Option<String> {
        self.identities.first().map(Identity::to_string)
    }
}

impl Ladder {
    pub fn findings_of<'l>(&'l self, row: &'l Row) -> impl Iterator<Item = &'l Finding> {
        row.findings.iter().map(|index| &self.diagnosis.findings[*index])
    }

    pub fn has_problem(&self, row: &Row) -> bool {
        row.is_refusal
            || row.is_unanswered
            || row.has_valid_data == Some(false)
            || row.has_data_warnings
            || self.findings_of(row).any(|finding| finding.severity != Severity::Note)
    }

    /// The row of the message at a place that the diagnosis names.
    pub fn row_at(&self, place: &Place) -> Option<usize> {
        self.rows.binary_search_by_key(&place.serial, |row| row.place.serial).ok()
    }

    /// The documents in a message. Those of a damaged input carry a warning that says so.
    pub fn documents_of(&self, row: &Row) -> Vec<Document> {
        let Payload::Diameter(found) = &row.payload else { return Vec::new() };
        found.documents().into_iter().map(|document| with_warnings(document, &self.skipped)).collect()
    }
}

fn with_warnings(mut document: Document, skipped: &[Skipped]) -> Document {
    skipped.iter().for_each(|part| part.warn_in(&mut document));
    document
}

/// What a request and its answers have in common.
#[derive(PartialEq, Eq, Hash)]
enum ExchangeKey {
    /// The request's sender and receiver, its Hop-by-Hop Identifier and its command.
    Diameter([SocketAddr; 2], u32, u32),
    /// The Call-ID and the CSeq.
    Sip(String),
}

/// Takes all that an input holds, in order, and then gives its ladder.
#[derive(Default)]
pub struct LadderBuilder {
    options: Options,
    diagnoser: Diagnoser,
    rows: Vec<Row>,
    ends: Ends,
    requests: HashMap<ExchangeKey, usize>,
    loose_documents: Vec<Document>,
    skipped: Vec<Skipped>,
    kept_bytes: usize,
    not_kept: usize,
}

impl LadderBuilder {
    /// Documents are checked with `options`.
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn push(&mut self, item: Found) {
        let place = |wire: Option<&FrameInfo>, number| self.diagnoser.places.clone().next(wire, number);
        match &item {
            Found::Message(_) | Found::Sip(_) | Found::Context(Context::Message(_) | Context::SipResponse(_))
                if self.kept_bytes > MAX_KEPT_BYTES =>
            {
                self.not_kept += 1;
            }
            Found::Message(found) | Found::Context(Context::Message(found)) => {
                let place = place(found.frame_info.as_ref(), Some(found.number).filter(|number| *number > 0));
                self.add_diameter(found.clone(), place);
            }
            Found::Sip(message) | Found::Context(Context::SipResponse(message)) => {
                let place = place(Some(&message.frame_info), None);
                self.add_sip(message.clone(), place);
            }
            Found::Document(document) if document.refusal().is_none() || document.is_cut_off() => {
                self.loose_documents.push(document.clone());
            }
            Found::Skipped(part) => self.skipped.push(part.clone()),
            Found::Document(_) | Found::Context(_) => {}
        }
        self.diagnoser.push(item);
    }

    fn add_diameter(&mut self, found: FoundMessage, place: Place) {
        let (message, header) = (&found.message, found.message.header);
        let [from, to] = nodes::ends_of(&found);
        let key = ExchangeKey::Diameter(
            if header.is_request { [from, to] } else { [to, from] },
            header.hop_by_hop,
            header.command,
        );
        let outcome = message.outcome().filter(|_| !header.is_request);
        let reports: Vec<_> = found.documents().iter().map(|document| document.check(&self.options)).collect();
        self.kept_bytes += message.bytes.len() + size_of::<Row>();
        let row = Row {
            place,
            name: message.short_name(),
            result: outcome.map(|outcome| outcome.to_string()),
            is_request: header.is_request,
            is_refusal: outcome.is_some_and(|outcome| !outcome.is_success()),
            // A message that was pasted alone does not claim to be a whole conversation.
            is_unanswered: header.is_request && found.frame_info.is_some(),
            has_valid_data: reports.iter().map(|report| report.valid).reduce(|all, next| all && next),
            has_data_warnings: reports.iter().flat_map(|it| &it.diagnostics).any(|it| it.severity == Severity::Warning),
            nodes: [self.ends.diameter(from, Some(message)), self.ends.diameter(to, None)],
            exchange: 0,
            findings: Vec::new(),
            identities: identity::in_message(message.avps()),
            payload: Payload::Diameter(found),
        };
        self.add(row, key);
    }

    fn add_sip(&mut self, message: SipMessage, place: Place) {
        let (outline, wire) = (sip::Outline::of(&message.text), message.frame_info);
        self.kept_bytes += message.text.len() + size_of::<Row>();
        let row = Row {
            place,
            is_request: outline.status.is_none(),
            name: if outline.status.is_none() { outline.method } else { "SIP".into() },
            result: outline.status,
            is_refusal: outline.is_failure,
            is_unanswered: false,
            has_valid_data: None,
            has_data_warnings: false,
            nodes: [wire.from, wire.to].map(|end| self.ends.sip(end)),
            exchange: 0,
            findings: Vec::new(),
            identities: outline.identities,
            payload: Payload::Sip(message),
        };
        self.add(row, ExchangeKey::Sip(outline.transaction));
    }

    fn add(&mut self, mut row: Row, key: ExchangeKey) {
        let (own, request) = (self.rows.len(), self.requests.get(&key).copied());
        let is_sip = matches!(key, ExchangeKey::Sip(_));
        row.exchange = match request {
            Some(request) if !row.is_request => {
                self.rows[request].is_unanswered = false;
                request
            }
            // It is a retransmission, or a SIP request on its next hop.
            Some(request) if is_sip || self.rows[request].is_unanswered => {
                row.is_unanswered = false;
                request
            }
            _ => own,
        };
        if row.is_request && row.exchange == own {
            self.requests.insert(key, own);
        }
        self.rows.push(row);
    }

    pub fn finish(mut self) -> Ladder {
        let mut owners = self.diagnoser.users.owners();
        let diagnosis = self.diagnoser.finish();
        let (nodes, node_of_end) = self.ends.into_nodes();
        for row in &mut self.rows {
            row.nodes = row.nodes.map(|end| node_of_end[end]);
            for identity in &row.identities {
                let known = identity.with_implied().find_map(|form| owners.get(&form).copied());
                let owner = known.unwrap_or(diagnosis.users.len() + owners.len());
                identity.with_implied().for_each(|form| _ = owners.entry(form).or_insert(owner));
            }
        }
        let judged = |document: Document| {
            let document = with_warnings(document, &self.skipped);
            let is_valid = document.check(&self.options).valid;
            (document, is_valid)
        };
        let loose_documents = self.loose_documents.into_iter().map(judged).collect();
        let (rows, skipped, not_kept) = (self.rows, self.skipped, self.not_kept);
        let mut ladder = Ladder { diagnosis, rows, nodes, loose_documents, skipped, not_kept, owners };
        for index in 0..ladder.diagnosis.findings.len() {
            if let Some(row) = ladder.row_at(&ladder.diagnosis.findings[index].place) {
                ladder.rows[row].findings.push(index);
            }
        }
        ladder
    }
}
