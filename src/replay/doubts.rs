//! Where the two HSSs may have come to hold different data for a user, so that later answers differ.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Step, Verdict};
use crate::{
    diagnose::Transaction,
    diameter::{avp, command::PUSH_NOTIFICATION},
    hss::may_write,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    NotSent,
    Unanswered,
    NoRecordedAnswer,
    OtherResult,
    Push,
}

#[derive(Default)]
pub struct Doubts {
    /// For each user, the latest request of each cause, and how many there were.
    causes: HashMap<Option<usize>, BTreeMap<Cause, (String, usize)>>,
    /// The users whose data a request in the capture has changed.
    changed: HashSet<Option<usize>>,
}

impl Doubts {
    pub fn note(&mut self, transaction: &Transaction, step: &Step) {
        let (request, user) = (&transaction.request.message, transaction.user);
        let has_changed_data = transaction.answer.as_ref().is_none_or(|answer| answer.is_success());
        let cause = if transaction.is_from_hss() {
            // A PNR after a change is most likely about that change.
            if request.header.command == PUSH_NOTIFICATION && self.changed.contains(&user) {
                return;
            }
            Cause::Push
        } else if may_write(request) {
            if has_changed_data {
                self.changed.insert(user);
            }
            match step.verdict {
                _ if !step.sent && has_changed_data => Cause::NotSent,
                Verdict::Failed if step.sent => Cause::Unanswered,
                Verdict::NotCompared if transaction.answer.is_none() => Cause::NoRecordedAnswer,
                Verdict::Differs if step.recorded != step.replayed => Cause::OtherResult,
                _ => return,
            }
        } else {
            return;
        };
        let (latest, count) = self.causes.entry(user).or_default().entry(cause).or_default();
        (*latest, *count) = (format!("the {} in {}", step.command, step.place), *count + 1);
    }

    /// What a difference in the answer to this request may follow from.
    pub fn about(&self, transaction: &Transaction) -> Vec<String> {
        let sentence = |(cause, (latest, count)): (&Cause, &(String, usize))| {
            let why = match cause {
                Cause::NotSent => "changes data and was not sent",
                Cause::Unanswered => "changes data and got no answer",
                Cause::NoRecordedAnswer => "changes data and has no recorded answer",
                Cause::OtherResult => "changes data and got another result",
                Cause::Push => "shows a change at the recorded HSS",
            };
            let more = if *count > 1 { format!(" (and {} more before it)", count - 1) } else { String::new() };
            format!("{latest}, which {why}{more}")
        };
        let mut causes: Vec<String> = self.causes.get(&transaction.user).into_iter().flatten().map(sentence).collect();
        let item = transaction.request.message.avps().get(avp::SIP_AUTH_DATA_ITEM);
        if item.and_then(|item| item.children().get(avp::SIP_AUTHORIZATION)).is_some_and(|it| !it.data.is_empty()) {
            causes.push("the resynchronisation, which works only with the keys of the user's USIM".into());
        }
        causes
    }
}
