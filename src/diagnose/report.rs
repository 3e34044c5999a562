//! The result of a diagnosis, as `shdata diagnose --format json` prints it.

use std::{collections::BTreeMap, fmt, net::IpAddr, rc::Rc};

use serde::{Serialize, Serializer};

use crate::{check::Severity, explain::Difference};

#[derive(Debug, Default, Serialize)]
pub struct Diagnosis {
    /// The counts include the findings that are not kept.
    pub errors: u64,
    pub warnings: u64,
    pub notes: u64,
    /// `None` if the input is no capture.
    pub frames: Option<u64>,
    /// The time from the first frame to the last.
    pub seconds: f64,
    /// The number of Cx and Sh messages.
    pub messages: u64,
    /// The number of capabilities exchanges, watchdogs and disconnects, and of their answers.
    pub base_messages: u64,
    /// The number of messages of other Diameter applications, which are not judged.
    pub other_messages: u64,
    /// The number of requests that were refused.
    pub refusals: u64,
    /// The number of documents that have warnings. Those are not findings here; `shdata check` shows them.
    pub documents_with_warnings: u64,
    pub peers: Vec<Peer>,
    pub commands: Vec<Command>,
    pub users: Vec<User>,
    pub findings: Vec<Finding>,
    /// The parts of the input that could not be read, and may hold Cx or Sh.
    pub skipped: Vec<String>,
    pub omitted: Omitted,
}

/// What is left out because of a bound, or because it could not be judged.
#[derive(Debug, Default, Serialize)]
pub struct Omitted {
    /// The number of findings that are counted but not listed, by rule.
    pub findings: BTreeMap<&'static str, u64>,
    /// Messages of users past the bound. They are judged, but are in no story.
    pub messages_of_further_users: u64,
    /// Messages of peers past the bound.
    pub messages_of_further_peers: u64,
    /// Messages of which the input shows only a part, so that their content is not compared with anything.
    pub partial_messages: u64,
    /// Documents that came without a Diameter message. `shdata check` judges them.
    pub loose_documents: u64,
}

/// Where a message is in the input.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Place {
    /// The frame in its file, from 1. `None` for a message that came without its packets.
    pub frame: Option<u64>,
    /// The file's name, if there are several.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_text")]
    pub file: Option<Rc<str>>,
    /// For a message without a frame, its position among the input's messages, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<u64>,
    /// Seconds since the first frame, if the input has times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    /// It rises from one message to the next, across all files.
    #[serde(skip)]
    pub(super) serial: u64,
}

fn as_text<S: Serializer>(text: &Option<Rc<str>>, serializer: S) -> Result<S::Ok, S::Error> {
    text.as_deref().serialize(serializer)
}

impl Place {
    pub(super) fn seconds(&self) -> f64 {
        self.time.unwrap_or_default()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.frame, &self.file) {
            (Some(frame), Some(file)) => write!(f, "frame {frame} of {file}"),
            (Some(frame), None) => write!(f, "frame {frame}"),
            (None, _) => write!(f, "message {}", self.number.unwrap_or_default()),
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub rule: &'static str,
    pub severity: Severity,
    pub message: String,
    /// The usual causes, or what to do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<&'static str>,
    pub clause: &'static str,
    /// The message at fault.
    #[serde(flatten)]
    pub place: Place,
    /// Its abbreviation, such as "UDA".
    pub command: String,
    /// The name of the user that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user: Option<String>,
}

/// A node, as its Origin-Host names it.
#[derive(Debug, Default, Serialize)]
pub struct Peer {
    pub host: String,
    pub realm: String,
    /// What its commands show it to be: "I-CSCF", "S-CSCF", "AS" or "HSS".
    pub roles: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product: Option<String>,
    /// The addresses that its messages came from. Some may be a relay's.
    pub addresses: Vec<IpAddr>,
    /// How many it sent.
    pub requests: u64,
    pub answers: u64,
    /// How many of its requests were DPRs.
    pub disconnects: u64,
}

/// The figures of one command.
#[derive(Debug, Serialize)]
pub struct Command {
    /// The abbreviation of its request, such as "UDR".
    pub command: String,
    pub requests: u64,
    /// How many requests have no answer in the capture, for whatever reason.
    pub unanswered: u64,
    /// The number of answers with each result, such as "2001 DIAMETER_SUCCESS".
    pub results: BTreeMap<String, u64>,
    /// `None` if no answer could be timed.
    pub latency_ms: Option<Latency>,
}

/// Percentiles by nearest rank, to three significant digits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Latency {
    pub p50: f64,
    pub p95: f64,
    pub p99: f64,
    pub max: f64,
}

/// The identities that the capture links, and what happened to them.
#[derive(Debug, Default, Serialize)]
pub struct User {
    /// The first identity that a request named.
    pub name: String,
    pub public_identities: Vec<String>,
    pub private_identities: Vec<String>,
    pub msisdns: Vec<String>,
    pub imsis: Vec<String>,
    /// Identities that requests named together with these, but that no answer confirmed.
    pub unconfirmed_identities: Vec<String>,
    /// The number of errors and warnings about this user, among the findings that are kept.
    pub problems: u64,
    pub story: Vec<Event>,
    /// How many events are left out of the story.
    pub omitted_events: u64,
}

/// One step of a story: a request with its answer, or a SIP message.
#[derive(Clone, Debug, Serialize)]
pub struct Event {
    /// The answer, or the request if there is none.
    #[serde(flatten)]
    pub place: Place,
    /// The request's abbreviation, such as "SAR", or "SIP".
    pub command: String,
    pub text: String,
    /// Whether it is a refusal, or a request without an answer.
    pub failed: bool,
    /// How the document differs from the last one that had the same data.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Difference>,
}

impl Event {
    pub(super) fn new(place: Place, command: String, text: String, failed: bool) -> Self {
        Self { place, command, text, failed, changes: Vec::new() }
    }
}
