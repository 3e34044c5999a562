//! The steps that all messages share: checks of grammar, routing and features, and the detection of retransmissions.

use sha2::{Digest, Sha256};

use super::{
    context::Hss,
    cx,
    request::{Procedure, ProcedureError, Reply, Request, is_change, refuse},
    sh,
    state::Destination,
    store::{AnswerKey, Stored, StoredAnswer},
    subscriber::Cause,
};
use crate::{
    diameter::{CX, Code, Message, Origin, Refusal, avp, clock::Millis, command, features, flag},
    xml::quote,
};

/// An End-to-End Identifier is unique for four minutes (RFC 6733 section 3). Answers are stored by periods of this
/// length, and are kept for the current and the previous period.
const ANSWER_PERIOD: Millis = 240_000;
/// How far the clocks of nodes may differ.
const CLOCK_SKEW: Millis = 2000;
/// The largest answer body. With the Proxy-Info of the largest request, the message length still fits in 24 bits.
const MAX_ANSWER: usize = 11 << 20;
const ROUTING: &str = "RFC 6733 section 6.1";

/// The push that an answer belongs to.
pub struct PushAnswer {
    /// Its peer and its serial.
    pub key: (String, u64),
    pub subscription: String,
}

/// What is known of a message from the connection that it came on.
pub struct MessageSource {
    /// The Origin-Host of the connection's peer, in lower case.
    pub via: String,
    /// Tells the connection from all others, also from those of other nodes and of earlier runs.
    pub connection: u64,
    /// For an answer, its push.
    pub push: Option<PushAnswer>,
}

/// Returns whether the answer says that the push has not reached `host`, or that `host` wants it again later.
pub fn asks_for_retry(answer: &Message, host: &str) -> bool {
    match answer.outcome().map(Code::from) {
        Some(Code::UNABLE_TO_DELIVER | Code::TOO_BUSY) => true,
        Some(code) if code.is_protocol_error() => answer.origin_host().is_some_and(|it| !it.eq_ignore_ascii_case(host)),
        _ => false,
    }
}

/// Returns the way that a request without the T flag took. Only a copy that takes the same way is a duplicate of it:
/// one that takes another must have the flag (RFC 6733 section 5.5.4), or else it is from a script that runs again.
fn path_of(request: &Message, source: &MessageSource) -> Option<String> {
    if request.has_flag(flag::RETRANSMITTED) {
        return None;
    }
    // A relay keeps its connection when its client makes a new one, but it gives the request a new identifier.
    let is_relayed = request.origin_host().is_some_and(|host| !host.eq_ignore_ascii_case(&source.via));
    Some(format!("{:x}.{:x}", source.connection, if is_relayed { request.header.hop_by_hop } else { 0 }))
}

/// Hashes the request without its routing AVPs, so a retransmission through another relay matches.
fn fingerprint(request: &Message) -> String {
    let mut hash = Sha256::new_with_prefix(request.header.command.to_be_bytes());
    let routing = [avp::ROUTE_RECORD, avp::PROXY_INFO, avp::DESTINATION_HOST];
    for avp in request.avps().filter(|avp| !routing.contains(&avp.id)) {
        hash.update(avp.id.1.to_be_bytes());
        hash.update(avp.data);
    }
    hex::encode(&hash.finalize()[..12])
}

impl Hss<'_> {
    /// Carries out a request and builds its answer.
    pub(super) fn answer(&self, request: &Message, source: &MessageSource) -> Stored<Reply> {
        let origin = self.origin;
        match self.run_procedure_once(request, source) {
            Ok((_, body)) if body.0.len() > MAX_ANSWER => {
                let cause = format!("the answer would have {} bytes; ask for less at a time", body.0.len());
                Ok(refuse(origin, request, Code::UNABLE_TO_COMPLY.at("RFC 6733 section 3", cause)))
            }
            Ok((code, body)) => {
                let body = features::offer(request.header.application).and(&body);
                Ok(Reply { answer: origin.answer(request, code, &body), refusal: None })
            }
            Err(ProcedureError::Refused(refusal)) => Ok(refuse(origin, request, refusal)),
            Err(ProcedureError::Failed(error)) => Err(error),
        }
    }

    /// Checks a request and carries it out. A retransmission gets the stored answer instead.
    fn run_procedure_once(&self, message: &Message, source: &MessageSource) -> Procedure {
        message.check_request()?;
        self.check_route(message)?;
        let sender = Destination {
            origin: Origin::of(message),
            via: source.via.clone(),
            features: features::shared(message.avps())?,
        };
        let request = Request { avps: message.avps(), sender };
        if !is_change(message) {
            return self.run_procedure(message, request);
        }
        let (keys, fingerprint, path) = (self.answer_keys(message), fingerprint(message), path_of(message, source));
        for key in &keys {
            let Some(stored) = self.store.answer(key)?.filter(|it| it.fingerprint == fingerprint) else { continue };
            match (&stored.path, &path) {
                // The old answer goes even if the new request is refused, or a retransmission of that would get it.
                (Some(first), Some(second)) if first != second => {
                    self.store.delete_answer(key)?;
                    continue;
                }
                // The retransmission has overtaken this original. One more copy without the flag will be new.
                (None, Some(_)) => self.store.put_answer(key, StoredAnswer { path, ..stored.clone() })?,
                _ => {}
            }
            self.note(format!("{} is a retransmission, and gets the same answer", message.summary()));
            return Ok((stored.code, stored.body));
        }
        let (code, body) = self.run_procedure(message, request)?;
        self.store.put_answer(&keys[0], StoredAnswer { fingerprint, path, code, body: body.clone() })?;
        Ok((code, body))
    }

    /// Returns where the answer to a request may be stored: first in the current period, and then in the one before.
    /// Shortly before the next period, another node's clock may be in that already.
    pub(super) fn answer_keys<'m>(&self, request: &'m Message) -> Vec<AnswerKey<'m>> {
        let origin_host = request.avps().text(avp::ORIGIN_HOST).unwrap_or_default();
        let (end_to_end, current) = (request.header.end_to_end, self.now / ANSWER_PERIOD);
        let ahead = current + 1..=(self.now + CLOCK_SKEW) / ANSWER_PERIOD;
        let periods = [current, self.oldest_period()].into_iter().chain(ahead);
        periods.map(|period| AnswerKey { period, end_to_end, origin_host }).collect()
    }

    fn oldest_period(&self) -> i64 {
        self.now / ANSWER_PERIOD - 1
    }

    pub fn has_old_answers(&self) -> Stored<bool> {
        self.store.has_answers_before(self.oldest_period())
    }

    /// Removes up to `limit` answers that are too old to be asked for again.
    pub fn delete_old_answers(&self, limit: usize) -> Stored<()> {
        self.store.delete_answers_before(self.oldest_period(), limit)
    }

    /// Refuses a request that has looped, that is for another host or realm, or whose sender may not use Cx.
    fn check_route(&self, message: &Message) -> Result<(), Refusal> {
        let (avps, hss) = (message.avps(), &self.settings.hss);
        let is_own =
            |host: &str| [&hss.origin_host, &self.origin.host].iter().any(|own| own.eq_ignore_ascii_case(host));
        let (realm, sender) = (avps.text(avp::DESTINATION_REALM), avps.text(avp::ORIGIN_HOST));
        let (realm, sender) = (realm.unwrap_or_default(), sender.unwrap_or_default());
        if avps.every(avp::ROUTE_RECORD).filter_map(|it| it.text()).any(is_own) {
            return Err(Code::LOOP_DETECTED.at(ROUTING, "a Route-Record names this HSS"));
        }
        match avps.text(avp::DESTINATION_HOST) {
            Some(host) if !is_own(host) => {
                let cause = format!("Destination-Host is {}, but this is {}", quote(host), self.origin.host);
                Err(Code::UNABLE_TO_DELIVER.at(ROUTING, cause))
            }
            None if !self.settings.serves_realm(realm) => {
                let served: Vec<&str> = [&hss.realm].into_iter().chain(&hss.realms).map(String::as_str).collect();
                let (asked, served) = (quote(realm), served.join(", "));
                let cause =
                    format!("Destination-Realm is {asked}, but this HSS serves {served}; the lab's `realms` adds more");
                Err(Code::REALM_NOT_SERVED.at(ROUTING, cause))
            }
            _ if message.header.application == CX && !self.settings.may_use_cx(sender) => {
                Err(Code::AUTHORIZATION_REJECTED.at("the lab's `peers`", format!("{sender} may not use Cx")))
            }
            _ => Ok(()),
        }
    }

    /// Calls the procedure for the request's command.
    fn run_procedure(&self, message: &Message, request: Request) -> Procedure {
        match message.header.command {
            command::USER_AUTHORIZATION => cx::authorize(self, &request),
            command::SERVER_ASSIGNMENT => cx::assign(self, &request),
            command::LOCATION_INFO => cx::locate(self, &request),
            command::MULTIMEDIA_AUTH => cx::authenticate(self, &request),
            command::USER_DATA => sh::pull(self, request),
            command::PROFILE_UPDATE => sh::update(self, request),
            command::SUBSCRIBE_NOTIFICATIONS => sh::subscribe(self, request),
            _ => {
                let cause = format!("an HSS sends {}, and does not answer it", message.short_name());
                Err(Code::COMMAND_UNSUPPORTED.at("RFC 6733 section 7.1.3", cause).into())
            }
        }
    }

    /// Takes an answered push off its queue, and does what the answer asks for.
    pub(super) fn handle_push_answer(&self, answer: &Message, answered: Option<&PushAnswer>) -> Stored<()> {
        let Some(PushAnswer { key: (host, serial), .. }) = answered else { return Ok(()) };
        if asks_for_retry(answer, host) {
            return Ok(());
        }
        let Some(push) = self.dequeue(host, *serial)? else { return Ok(()) };
        let outcome = answer.outcome();
        if !outcome.is_some_and(|outcome| outcome.is_success()) {
            let result = outcome.map_or("no result".into(), |outcome| outcome.to_string());
            self.note(format!("{host} answered {} with {result}", self.message(&push).summary()));
        }
        let code = outcome.map_or(Code::UNABLE_TO_COMPLY, Code::from);
        if code == Code::SUCCESS && push.server.is_none() {
            return Ok(());
        }
        let before = self.subscriber(&push.subscription)?;
        cx::termination::repeat_for_unconfirmed(self, before.as_ref(), &push, answer);
        let Some(before) = before else { return Ok(()) };
        let mut after = before.clone();
        match push.command {
            command::REGISTRATION_TERMINATION => cx::termination::handle_rta(&mut after, &push, answer),
            command::PUSH_PROFILE => cx::push::handle_ppa(&mut after, &push, code)?,
            _ if code == Code::USER_UNKNOWN => sh::notify::handle_user_unknown(&mut after, &push),
            _ => {}
        }
        after.save(&before, Cause::default())
    }
}
