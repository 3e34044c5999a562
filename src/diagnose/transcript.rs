//! The requests of an input in their order, each once and with its answer. Replay and import work from these.

use foldhash::HashMap;

use super::{
    Place,
    identity::{self, Identity},
    requests::{self, Requests, Role},
    seen::Seen,
    users::Users,
};
use crate::{
    diameter::{Code, Message, clock::Millis},
    input::{Context, Found, FoundMessage},
};

/// Refusals that an HSS gives only after it has found the user and matched the identities.
const REFUSALS_OF_KNOWN_USERS: [Code; 11] = [
    Code::IDENTITY_NOT_REGISTERED,
    Code::ROAMING_NOT_ALLOWED,
    Code::IDENTITY_ALREADY_REGISTERED,
    Code::AUTH_SCHEME_NOT_SUPPORTED,
    Code::IN_ASSIGNMENT_TYPE,
    Code::TOO_MUCH_DATA,
    Code::USER_DATA_NOT_AVAILABLE,
    Code::PRIOR_UPDATE_IN_PROGRESS,
    Code::TRANSPARENT_DATA_OUT_OF_SYNC,
    Code::SUBS_DATA_ABSENT,
    Code::DSAI_NOT_AVAILABLE,
];

/// A message as the input has it.
pub struct Recorded {
    pub message: Message,
    pub place: Place,
    /// When it was captured, if the input has times.
    pub time: Option<Millis>,
    /// Whether the input has all its values.
    pub is_readable: bool,
    /// The result of an answer.
    pub code: Option<Code>,
}

/// A request, with the answer that came closest to the HSS.
pub struct Transaction {
    pub request: Recorded,
    pub answer: Option<Recorded>,
    /// Transactions with the same number are about the same user.
    pub user: Option<usize>,
    /// The identities that it shows the HSS to have for that user.
    pub(crate) identities: Vec<Identity>,
    subject: Option<Identity>,
}

#[derive(Default)]
pub struct Transcript {
    pub transactions: Vec<Transaction>,
    /// The number of retransmissions, and of requests that were seen again on another hop.
    pub repeats: u64,
    pub answers_without_request: u64,
    /// The number of messages of other Diameter applications.
    pub other_messages: u64,
    /// The parts of the input that could not be read, and may hold Cx or Sh.
    pub skipped: Vec<String>,
}

/// Takes all that an input holds, in order, and then gives its transcript.
#[derive(Default)]
pub struct Transcriber {
    places: super::Places,
    requests: Requests,
    users: Users,
    /// The index of the latest transaction for each key of `Requests`.
    latest: HashMap<u64, usize>,
    /// The index of each waiting request's transaction, by the request's serial number.
    waiting: HashMap<u64, usize>,
    /// Answers whose request may still come, since the clocks of two taps can differ.
    early_answers: HashMap<u64, Seen>,
    bytes: usize,
    transcript: Transcript,
}

impl Recorded {
    fn of(seen: &Seen) -> Self {
        Self {
            message: seen.message.clone(),
            place: seen.place.clone(),
            time: seen.wire.and_then(|wire| wire.epoch).map(|seconds| (seconds * 1000.0) as Millis),
            is_readable: seen.is_readable,
            code: seen.code(),
        }
    }

    pub fn is_success(&self) -> bool {
        self.code.is_some_and(|code| code.outcome().is_success())
    }

    /// Whether it answers that the request has not reached an HSS that could carry it out (RFC 6733 section 7.1.3).
    pub fn is_undelivered(&self) -> bool {
        let codes = Code::UNABLE_TO_DELIVER..=Code::REDIRECT_INDICATION;
        self.code.is_some_and(|code| codes.contains(&code))
    }
}

impl Transaction {
    /// Whether it is an RTR, a PPR or a PNR.
    pub fn is_from_hss(&self) -> bool {
        identity::is_sent_by_hss(self.request.message.header.command)
    }
}

impl Transcriber {
    /// `files` are the names of a timeline's files.
    pub fn new(files: &[String]) -> Self {
        Self { places: super::Places::new(files), ..Self::default() }
    }

    /// About how many bytes it holds.
    pub fn size(&self) -> usize {
        self.bytes
    }

    pub fn has_requests(&self) -> bool {
        !self.transcript.transactions.is_empty()
    }

    pub fn push(&mut self, item: Found) {
        match item {
            Found::Message(found) | Found::Context(Context::Message(found)) if !found.message.header.is_base() => {
                self.take_message(found);
            }
            Found::Context(Context::Finished(wire) | Context::Reset(wire)) => {
                self.requests.cut_off(&wire);
                self.requests.cut_off(&wire.reversed());
            }
            Found::Context(Context::End(end)) => self.transcript.other_messages = end.other_messages,
            other => self.transcript.skipped.extend(super::unread_part(&other)),
        }
    }

    fn take_message(&mut self, found: FoundMessage) {
        let place = self.places.next(found.frame_info.as_ref(), Some(found.number).filter(|number| *number > 0));
        self.bytes += found.message.bytes.len() + size_of::<Transaction>();
        let seen = Seen::new(found, place);
        if seen.message.header.is_request { self.take_request(seen) } else { self.take_answer(seen) }
    }

    fn take_request(&mut self, request: Seen) {
        let pending = self.requests.classify(request, true);
        let (request, transactions) = (&pending.request, &mut self.transcript.transactions);
        // A request that is sent anew after a redirect keeps its End-to-End Identifier, but has no T bit.
        let is_again = |index: &usize| {
            pending.role != Role::Original || transactions[*index].answer.as_ref().is_some_and(Recorded::is_undelivered)
        };
        let index = match self.latest.get(&pending.transaction).copied().filter(is_again) {
            Some(index) => {
                self.transcript.repeats += 1;
                if request.is_readable && !transactions[index].request.is_readable {
                    transactions[index].request = Recorded::of(request);
                }
                index
            }
            None => {
                self.users.meet(request);
                transactions.push(Transaction {
                    request: Recorded::of(request),
                    answer: None,
                    user: None,
                    identities: identity::linked_by_hss(request),
                    subject: request.identities.first().cloned(),
                });
                transactions.len() - 1
            }
        };
        self.latest.insert(pending.transaction, index);
        let early = self.requests.take_early_answer(request);
        if let Some(answer) = early.and_then(|_| self.early_answers.remove(&requests::exchange_key(request))) {
            self.transcript.answers_without_request -= 1;
            return self.conclude(index, request, &answer);
        }
        self.waiting.insert(request.place.serial, index);
        for dropped in self.requests.add(pending) {
            self.waiting.remove(&dropped.request.place.serial);
        }
    }

    fn take_answer(&mut self, answer: Seen) {
        let Some(pending) = self.requests.take_for(&answer) else {
            self.transcript.answers_without_request += 1;
            self.requests.note_answer_without_request(&answer);
            self.early_answers.insert(requests::exchange_key(&answer), answer);
            return;
        };
        if let Some(index) = self.waiting.remove(&pending.request.place.serial) {
            self.conclude(index, &pending.request, &answer);
        }
    }

    /// Gives a transaction its answer, unless it has one that is as good.
    fn conclude(&mut self, index: usize, request: &Seen, answer: &Seen) {
        let (transaction, recorded) = (&mut self.transcript.transactions[index], Recorded::of(answer));
        let rank = |answer: &Recorded| (!answer.is_undelivered(), answer.is_readable);
        if transaction.answer.as_ref().is_some_and(|known| rank(known) >= rank(&recorded)) {
            return;
        }
        if recorded.code.is_some_and(|code| REFUSALS_OF_KNOWN_USERS.contains(&code)) {
            transaction.identities.extend(request.identities.iter().cloned());
        }
        transaction.identities.extend(identity::linked(Some(request), answer));
        transaction.answer = Some(recorded);
        self.users.link(&transaction.identities);
    }

    pub fn finish(mut self) -> Transcript {
        for transaction in &mut self.transcript.transactions {
            transaction.user = transaction.subject.as_ref().and_then(|identity| self.users.find(identity));
        }
        self.transcript
    }
}
