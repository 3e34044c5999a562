//! The result of a replay, as `shdata replay --format json` prints it.

use serde::Serialize;

use super::Difference;
use crate::{
    diagnose::{Place, Transaction, Transcript},
    diameter::{Code, Outcome},
};

#[derive(Debug, Serialize)]
pub struct Report {
    pub summary: Summary,
    pub requests: Vec<Step>,
    /// The parts of the input that could not be read, and may hold requests.
    pub unread: Vec<String>,
}

#[derive(Debug, Default, Serialize)]
pub struct Summary {
    /// The number of requests with each verdict.
    pub same: usize,
    pub differs: usize,
    pub not_compared: usize,
    pub failed: usize,
    pub skipped: usize,
    /// The number of retransmissions and relayed copies, which are not sent again.
    pub repeats: u64,
    pub answers_without_request: u64,
    /// The number of messages of other Diameter applications, which are not sent.
    pub other_messages: u64,
    /// The number of requests that the HSS sent during the replay.
    pub pushes_answered: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Same,
    Differs,
    /// It could not be sent, or got no answer.
    Failed,
    /// It was sent, but there is nothing to compare with.
    NotCompared,
    /// It was not meant to be sent.
    Skipped,
}

/// One request of the capture, and what became of it.
#[derive(Debug, Serialize)]
pub struct Step {
    #[serde(flatten)]
    pub place: Place,
    /// Its abbreviation, such as "UDR".
    pub command: String,
    pub origin_host: Option<String>,
    /// The identity that it names.
    pub user: Option<String>,
    pub verdict: Verdict,
    /// Why the answers were not compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub sent: bool,
    /// The results of the two answers.
    pub recorded: Option<Outcome>,
    pub replayed: Option<Outcome>,
    /// The Error-Message of the new answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_message: Option<String>,
    pub differences: Vec<Difference>,
    /// What may have caused the differences, other than a fault of either HSS.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub may_follow_from: Vec<String>,
}

impl Step {
    /// Makes the step of a request that was not sent.
    pub(super) fn new(transaction: &Transaction, verdict: Verdict, reason: Option<String>) -> Self {
        let request = &transaction.request.message;
        Self {
            place: transaction.request.place.clone(),
            command: request.short_name(),
            origin_host: request.origin_host(),
            user: request.subject(),
            verdict,
            reason,
            sent: false,
            recorded: transaction.answer.as_ref().and_then(|answer| answer.code).map(Code::outcome),
            replayed: None,
            error_message: None,
            differences: Vec::new(),
            may_follow_from: Vec::new(),
        }
    }
}

impl Report {
    pub(super) fn of(transcript: &Transcript) -> Self {
        let &Transcript { repeats, answers_without_request, other_messages, .. } = transcript;
        let summary = Summary { repeats, answers_without_request, other_messages, ..Summary::default() };
        Self { summary, requests: Vec::new(), unread: transcript.skipped.clone() }
    }

    pub(super) fn add(&mut self, step: Step) -> &Step {
        let summary = &mut self.summary;
        *match step.verdict {
            Verdict::Same => &mut summary.same,
            Verdict::Differs => &mut summary.differs,
            Verdict::Failed => &mut summary.failed,
            Verdict::NotCompared => &mut summary.not_compared,
            Verdict::Skipped => &mut summary.skipped,
        } += 1;
        self.requests.push(step);
        &self.requests[self.requests.len() - 1]
    }
}

impl Summary {
    /// The number of answers that were compared.
    pub fn compared(&self) -> usize {
        self.same + self.differs
    }
}
