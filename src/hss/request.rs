//! The steps that all requests share: checks of grammar, routing and features, and the detection of retransmissions.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    Hss, cx, features, sh,
    state::Destination,
    store::{self, StoreError, Stored, Table},
};
use crate::{
    diameter::{Avps, Body, CX, Code, Message, Origin, Refusal, avp, clock::Millis, command, values},
    xml::quote,
};

/// An End-to-End Identifier is unique for four minutes (RFC 6733 section 3). Answers are stored by periods of this
/// length, and are kept for the current and the previous period.
const ANSWER_PERIOD: Millis = 240_000;
/// The largest answer body. With the Proxy-Info of the largest request, the message length still fits in 24 bits.
const MAX_ANSWER: usize = 11 << 20;
const ROUTING: &str = "RFC 6733 section 6.1";

/// Why a procedure ends early.
pub enum ProcedureError {
    Refused(Refusal),
    Failed(StoreError),
}

impl From<Refusal> for ProcedureError {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<StoreError> for ProcedureError {
    fn from(error: StoreError) -> Self {
        Self::Failed(error)
    }
}

/// The result of a procedure. A refusal does not roll back, so a procedure must save only after all its checks.
pub type Procedure<T = (Code, Body)> = Result<T, ProcedureError>;

pub struct Request<'a> {
    pub avps: Avps<'a>,
    pub sender: Destination,
}

impl Request<'_> {
    pub fn supports(&self, feature: u32) -> bool {
        self.sender.features & feature != 0
    }
}

pub struct Reply {
    pub answer: Message,
    pub refusal: Option<Refusal>,
}

/// The answer to a request that changed something, kept for a retransmission.
#[derive(Serialize, Deserialize)]
struct StoredAnswer {
    /// The request's `fingerprint`.
    request: String,
    experimental: bool,
    code: u32,
    body: Body,
}

/// Returns whether the request changes state, so that a retransmission must not be carried out again.
fn is_change(request: &Message) -> bool {
    use command::{MULTIMEDIA_AUTH, PROFILE_UPDATE, SERVER_ASSIGNMENT, SUBSCRIBE_NOTIFICATIONS};
    matches!(request.header.command, MULTIMEDIA_AUTH | PROFILE_UPDATE | SERVER_ASSIGNMENT | SUBSCRIBE_NOTIFICATIONS)
}

/// Returns whether handling the message needs a write transaction.
pub fn may_write(message: &Message) -> bool {
    is_change(message)
        || !message.header.is_request
        || message.avps().unsigned(avp::USER_AUTHORIZATION_TYPE) == Some(values::REGISTRATION_AND_CAPABILITIES)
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

/// Builds a negative answer. It has the HSS's Supported-Features, unless it is a protocol error.
pub fn refuse(origin: &Origin, request: &Message, mut refusal: Refusal) -> Reply {
    if !refusal.code.is_protocol_error() {
        refusal.avps = features::offer(request.header.application).and(&refusal.avps);
    }
    Reply { answer: origin.refuse(request, &refusal), refusal: Some(refusal) }
}

impl Hss<'_> {
    /// Carries out a request and builds its answer. `via` is the Origin-Host of the connection that it came on.
    pub fn answer(&self, request: &Message, via: &str) -> Stored<Reply> {
        let origin = self.origin;
        match self.run_procedure_once(request, via) {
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
    fn run_procedure_once(&self, message: &Message, via: &str) -> Procedure {
        message.check_request()?;
        self.check_route(message)?;
        let sender =
            Destination { origin: Origin::of(message), via: via.into(), features: features::shared(message.avps())? };
        let request = Request { avps: message.avps(), sender };
        if !is_change(message) {
            return self.run_procedure(message, request);
        }
        let name = format!("{:08x} {}", message.header.end_to_end, request.sender.origin.host);
        let keys = [0, 1].map(|age| store::key(&[&self.period_key(age), &name]));
        let fingerprint = fingerprint(message);
        for key in &keys {
            if let Some(it) =
                self.store.read::<StoredAnswer>(Table::Answers, key)?.filter(|it| it.request == fingerprint)
            {
                self.note(format!("{} is a retransmission, and gets the same answer", message.summary()));
                return Ok((if it.experimental { Code::Experimental(it.code) } else { Code::Base(it.code) }, it.body));
            }
        }
        let (code, body) = self.run_procedure(message, request)?;
        let outcome = code.outcome();
        let it = StoredAnswer { request: fingerprint, experimental: outcome.experimental, code: outcome.code, body };
        self.store.write(Table::Answers, &keys[0], &it)?;
        Ok((code, it.body))
    }

    /// Returns the key prefix of the answers from `age` periods ago.
    fn period_key(&self, age: Millis) -> String {
        format!("{:08}", self.now / ANSWER_PERIOD - age)
    }

    pub fn has_old_answers(&self) -> Stored<bool> {
        Ok(!self.store.scan(Table::Answers, "", &self.period_key(1), 1)?.is_empty())
    }

    /// Removes up to `limit` answers that are too old to be asked for again.
    pub fn delete_old_answers(&self, limit: usize) -> Stored<()> {
        let old = self.store.scan(Table::Answers, "", &self.period_key(1), limit)?;
        old.iter().try_for_each(|(key, _)| self.store.delete(Table::Answers, key))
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
            None if !realm.eq_ignore_ascii_case(&hss.realm) => {
                let cause = format!("Destination-Realm is {}, but this HSS serves {}", quote(realm), hss.realm);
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
}
