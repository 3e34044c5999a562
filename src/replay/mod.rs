//! Replays a capture against an HSS: which requests go out, in what form, and how their answers differ.
//!
//! The caller sends the requests. It asks `Replay::skips` about each transaction in order, and hands back what happened.

mod compare;
mod doubts;
mod report;
mod request;

pub use compare::{Difference, compare};
pub use report::{Report, Step, Summary, Verdict};
pub use request::{Destination, prepare, sender};

use self::doubts::Doubts;
use crate::{
    diagnose::{Recorded, Transaction, Transcript},
    diameter::{Message, avp, compose::REQUESTS},
    hss::may_write,
};

/// What became of a request that was meant to go out.
pub enum Attempt {
    Answered(Message),
    /// No answer came in time. The text says so.
    TimedOut(String),
    /// The connection ended before the answer came, for this reason.
    Lost(String),
    NotSent(String),
}

pub struct Replay {
    allows_changes: bool,
    doubts: Doubts,
    report: Report,
}

impl Replay {
    /// Without `allows_changes`, requests that change data are skipped.
    pub fn new(transcript: &Transcript, allows_changes: bool) -> Self {
        Self { allows_changes, doubts: Doubts::default(), report: Report::of(transcript) }
    }

    /// Says whether the request must not be sent. If so, it is in the report with the reason.
    pub fn skips(&mut self, transaction: &Transaction) -> bool {
        let Some(reason) = self.reason_to_skip(transaction) else { return false };
        self.add(transaction, Step::new(transaction, Verdict::Skipped, Some(reason.into())));
        true
    }

    fn reason_to_skip(&self, transaction: &Transaction) -> Option<&'static str> {
        let Recorded { message, is_readable, .. } = &transaction.request;
        Some(if transaction.is_from_hss() {
            "only an HSS sends such a request"
        } else if REQUESTS.iter().all(|(_, command)| *command != message.header.command) {
            "the command is not one of Cx or Sh"
        } else if !is_readable {
            "the input shows only a part of the request"
        } else if sender(message).is_none() {
            "the request has no Origin-Host to connect under"
        } else if transaction.answer.as_ref().is_some_and(Recorded::is_undelivered) {
            "the recorded answer (3002 to 3006) says that no HSS carried out the request"
        } else if may_write(message) && !self.allows_changes {
            "the request changes data, and --allow-changes is not given"
        } else {
            return None;
        })
    }

    /// Judges what became of a request that is not skipped.
    pub fn judge(&mut self, transaction: &Transaction, attempt: Attempt) -> &Step {
        let step = |verdict, reason: &str| Step::new(transaction, verdict, Some(reason.into()));
        let step = match attempt {
            Attempt::Answered(answer) => self.judge_answer(transaction, &answer),
            Attempt::TimedOut(_) if transaction.answer.is_none() => {
                Step { sent: true, ..step(Verdict::NotCompared, "no answer came, and the capture has none either") }
            }
            Attempt::TimedOut(reason) | Attempt::Lost(reason) => Step { sent: true, ..step(Verdict::Failed, &reason) },
            Attempt::NotSent(reason) => step(Verdict::Failed, &reason),
        };
        self.add(transaction, step)
    }

    fn judge_answer(&self, transaction: &Transaction, answer: &Message) -> Step {
        let differences = transaction.answer.as_ref().map(|recorded| compare(recorded, answer)).unwrap_or_default();
        let (verdict, reason) = match &transaction.answer {
            None if self.report.unread.is_empty() => (Verdict::NotCompared, Some("the capture has no answer")),
            None => (Verdict::NotCompared, Some("the capture has no answer that could be read")),
            Some(_) if !differences.is_empty() => (Verdict::Differs, None),
            Some(recorded) if recorded.is_readable => (Verdict::Same, None),
            Some(_) => (Verdict::NotCompared, Some("the input shows only a part of the recorded answer")),
        };
        Step {
            sent: true,
            replayed: answer.outcome(),
            error_message: answer.avps().text(avp::ERROR_MESSAGE).map(String::from),
            may_follow_from: if differences.is_empty() { Vec::new() } else { self.doubts.about(transaction) },
            differences,
            ..Step::new(transaction, verdict, reason.map(String::from))
        }
    }

    fn add(&mut self, transaction: &Transaction, step: Step) -> &Step {
        self.doubts.note(transaction, &step);
        self.report.add(step)
    }

    /// `pushes` is the number of requests that the HSS has sent meanwhile.
    pub fn finish(mut self, pushes: u64) -> Report {
        self.report.summary.pushes_answered = pushes;
        self.report
    }
}
