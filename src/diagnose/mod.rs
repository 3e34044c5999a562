//! Says what went wrong in a Cx or Sh conversation, for whom, and why.
//!
//! Messages go through once, in order, and everything that is remembered has a bound. A capture shows only a part of
//! the story, so a finding that rests on what is absent is withdrawn if a loss could explain it.

mod changes;
mod claims;
mod content;
mod identity;
pub mod ladder;
mod links;
mod refusal;
mod report;
mod requests;
mod rules;
mod seen;
mod selection;
mod sip;
mod story;
mod summary;
mod traffic;
mod transcript;
mod users;

use std::rc::Rc;

pub(crate) use content::Content;
pub(crate) use identity::{Identity, Kind as IdentityKind};
pub use report::{Command, Diagnosis, Event, Finding, Latency, Omitted, Peer, Place, User};
pub use rules::RULES;
pub use selection::Selection;
pub use transcript::{Recorded, Transaction, Transcriber, Transcript};

use self::{
    changes::Changes,
    claims::{Claims, Findings},
    links::Links,
    requests::{Pending, Requests, Role},
    rules::{sequence_number_mismatch::Repositories, unexpected_notification::Subscriptions},
    seen::{Exchange, Seen},
    traffic::Traffic,
    users::Users,
};
use crate::{
    diameter::Code,
    input::{CaptureEnd, Context, Found, FoundMessage, FrameInfo, SipMessage},
};

/// Gives each message of an input its place.
#[derive(Clone, Default)]
struct Places {
    /// The names of the files, if there are several.
    files: Vec<Rc<str>>,
    /// The number of Diameter and SIP messages so far.
    serial: u64,
}

impl Places {
    fn new(files: &[String]) -> Self {
        let files = if files.len() > 1 { files.iter().map(|name| name.as_str().into()).collect() } else { Vec::new() };
        Self { files, serial: 0 }
    }

    fn next(&mut self, wire: Option<&FrameInfo>, number: Option<u64>) -> Place {
        self.serial += 1;
        Place {
            frame: wire.map(|wire| wire.frame),
            file: wire.and_then(|wire| self.files.get(wire.file).cloned()),
            number: if wire.is_none() { number.or(Some(self.serial)) } else { None },
            time: wire.and_then(|wire| wire.epoch.map(|_| wire.time)),
            serial: self.serial,
        }
    }
}

/// Describes the item, if it stands for a part of the input that could not be read and may hold Cx or Sh.
fn unread_part(item: &Found) -> Option<String> {
    match item {
        Found::Skipped(part) if part.may_hide_messages => Some(part.what.clone()),
        Found::Document(document) if document.is_cut_off() => {
            Some(document.refusal().unwrap_or("a document that is cut off").into())
        }
        _ => None,
    }
}

/// Takes all that an input holds, in order, and then gives the diagnosis.
#[derive(Default)]
pub struct Diagnoser {
    places: Places,
    /// Whether some messages are passed over, so that nothing follows from the absence of a request.
    is_for_one_user: bool,
    end: Option<CaptureEnd>,
    skipped: Vec<String>,
    links: Links,
    requests: Requests,
    repositories: Repositories,
    subscriptions: Subscriptions,
    sip: sip::Transactions,
    changes: Changes,
    users: Users,
    traffic: Traffic,
    findings: Findings,
}

impl Diagnoser {
    /// `files` are the names of a timeline's files. With `is_for_one_user`, that user's story may be much longer.
    pub fn new(files: &[String], is_for_one_user: bool) -> Self {
        Self { places: Places::new(files), is_for_one_user, users: Users::new(is_for_one_user), ..Self::default() }
    }

    pub fn push(&mut self, item: Found) {
        match item {
            Found::Context(Context::Message(found)) if self.is_for_one_user && found.message.header.is_base() => {
                self.pass_over(&Found::Message(found));
            }
            Found::Message(found) | Found::Context(Context::Message(found)) => self.take_message(found),
            Found::Sip(message) | Found::Context(Context::SipResponse(message)) => self.take_sip(&message),
            Found::Context(Context::Gap(wire)) => self.links.note_gap(&wire),
            Found::Context(Context::Acknowledged(wire)) => self.links.note_acknowledgement(&wire),
            Found::Context(Context::Finished(wire)) => self.take_closing(&wire, false),
            Found::Context(Context::Reset(wire)) => self.take_closing(&wire, true),
            Found::Context(Context::End(end)) => self.end = Some(end),
            Found::Document(document) if !document.is_unreadable && !document.is_cut_off() => {
                self.traffic.loose_documents += 1;
            }
            Found::Document(_) | Found::Skipped(_) => self.skipped.extend(unread_part(&item)),
        }
    }

    /// Takes note of another user's message, which still shows that its connection works.
    pub fn pass_over(&mut self, item: &Found) {
        if let Found::Message(FoundMessage { frame_info: Some(wire), message, .. }) = item {
            self.links.note_message(wire, &message.header);
        }
    }

    fn take_sip(&mut self, message: &SipMessage) {
        let place = self.places.next(Some(&message.frame_info), None);
        if let Some((identities, event)) = self.sip.read(&message.text, place) {
            self.users.add_sip(&identities, &event);
        }
    }

    fn take_message(&mut self, found: FoundMessage) {
        let place = self.places.next(found.frame_info.as_ref(), Some(found.number).filter(|number| *number > 0));
        let is_in_order = found.frame_info.is_none_or(|wire| self.links.note_message(&wire, &found.message.header));
        let seen = Seen::new(found, place);
        let mut claims = Claims::default();
        rules::check_message(&seen, &mut claims);
        if seen.message.header.is_request {
            self.take_request(seen, is_in_order, &mut claims);
        } else {
            self.take_answer(&seen, &mut claims);
        }
        self.findings.add(claims, &self.links);
    }

    fn take_request(&mut self, request: Seen, is_in_order: bool, claims: &mut Claims) {
        let mut pending = self.requests.classify(request, is_in_order);
        pending.faults = claims.messages();
        self.requests.drop_known_claims(&pending, claims);
        let request = &pending.request;
        self.traffic.count_message(request, pending.role != Role::Relayed);
        rules::retransmitted_request::check(&pending, claims);
        if pending.role == Role::Original {
            self.users.meet(request);
            rules::peer_disconnected::check_request(request, &self.traffic, claims);
            if request.is_readable {
                pending.doubts = self.repositories.note_request(request);
                pending.faults.extend(self.subscriptions.note_request(request, claims));
                if let Some(state) = self.users.cx_state(request) {
                    rules::check_cx_request(request, state, claims);
                }
            }
        }
        if let (Some(answered), Some(wire)) = (self.requests.take_early_answer(request), request.wire) {
            return self.links.note_disorder(&wire, answered);
        }
        for dropped in self.requests.add(pending) {
            self.close_unanswered(dropped, self.links.latest_time, claims);
        }
    }

    fn take_answer(&mut self, answer: &Seen, claims: &mut Claims) {
        let Some(mut pending) = self.requests.take_for(answer) else {
            if !self.is_for_one_user && !self.requests.has_dropped_any {
                rules::unexpected_answer::check(answer, &self.links, claims);
            }
            self.requests.note_answer_without_request(answer);
            self.traffic.count_message(answer, true);
            return self.conclude(None, answer, claims);
        };
        let exchange = Exchange { request: &pending.request, answer };
        rules::check_exchange(&exchange, claims);
        self.requests.drop_known_claims(&pending, claims);
        self.traffic.count_message(answer, pending.role != Role::Relayed);
        if self.requests.note_answer(&pending) {
            rules::late_answer::check(&exchange, claims);
            self.traffic.count_latency(&exchange);
            self.conclude(Some(&mut pending), answer, claims);
        }
        claims.name_user(pending.request.identities.first());
    }

    /// Draws what follows from the first answer to a request: for the state of the user, and for the story.
    fn conclude(&mut self, mut pending: Option<&mut Pending>, answer: &Seen, claims: &mut Claims) {
        let mut evidence = Vec::new();
        if let Some(Pending { request, doubts, faults, .. }) = pending.as_deref_mut() {
            let exchange = Exchange { request, answer };
            evidence.extend(faults.iter().map(|fault| format!("in {}, {fault}", request.place)));
            evidence.extend(self.repositories.note_answer(&exchange, std::mem::take(doubts), &self.links, claims));
            self.subscriptions.note_answer(&exchange);
        }
        let request = pending.map(|pending| &pending.request);
        self.traffic.count_result(answer);
        if answer.message.header.is_base() {
            rules::peer_disconnected::check_answer(answer, &mut self.requests, &self.links, claims);
            return rules::failed_capabilities_exchange::check(request, answer, claims);
        }
        let subject = request.unwrap_or(answer);
        self.users.link(&identity::linked(request, answer));
        self.users.meet(subject);
        if answer.code().is_some_and(|code| code != Code::REDIRECT_INDICATION) && !answer.is_success() {
            let history = self.users.history(subject);
            rules::refused_request::report(request, answer, &history, evidence, claims);
        }
        if let (Some(request), Some(state)) = (request, self.users.cx_state(subject)) {
            rules::scscf_changed::check_answer(answer, state, claims);
            state.note(&Exchange { request, answer });
        }
        let mut event = story::of_exchange(request, answer);
        if answer.is_success() && self.users.has_room_for_event(subject) {
            self.changes.describe(request, answer, &mut event);
        }
        self.users.add_event(subject, event);
    }

    /// Takes a FIN or an RST, after which some answers can no longer come.
    fn take_closing(&mut self, wire: &FrameInfo, is_reset: bool) {
        self.links.note_acknowledgement(wire);
        let (place, mut claims) = (self.places.next(Some(wire), None), Claims::default());
        rules::peer_disconnected::check_closing(wire, is_reset, &place, &mut self.requests, &self.links, &mut claims);
        self.findings.add(claims, &self.links);
    }

    /// Gives up on a request at the time `now`.
    fn close_unanswered(&mut self, pending: Pending, now: f64, claims: &mut Claims) {
        let is_told_elsewhere = match pending.role {
            Role::Original => false,
            Role::Repeated => self.requests.is_answered(&pending),
            // The first hop has the finding, unless the relay has answered by itself.
            Role::Relayed => !self.requests.is_answered(&pending),
        };
        if pending.was_repeated || is_told_elsewhere {
            return;
        }
        rules::unanswered_request::check(&pending, now, &self.links, claims);
        claims.extend(pending.doubts);
        if pending.role != Role::Relayed {
            self.traffic.count_unanswered(&pending.request);
            self.users.add_event(&pending.request, story::of_unanswered(&pending.request));
        }
    }

    pub fn finish(mut self) -> Diagnosis {
        let now = self.end.map_or(self.links.latest_time, |end| end.time);
        for pending in self.requests.take_all() {
            let mut claims = Claims::default();
            self.close_unanswered(pending, now, &mut claims);
            self.findings.add(claims, &self.links);
        }
        let mut diagnosis = Diagnosis {
            frames: self.end.map(|end| end.frames),
            seconds: now,
            other_messages: self.end.map_or(0, |end| end.other_messages),
            skipped: self.skipped,
            ..Diagnosis::default()
        };
        self.findings.finish(&self.links, &mut self.users, &mut diagnosis);
        self.traffic.finish(&mut diagnosis);
        self.users.finish(&mut diagnosis);
        diagnosis
    }
}
