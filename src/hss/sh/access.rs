//! Steps 1 to 3, which pull, update and subscribe share (TS 29.328 clause 6.1).

use super::{
    references::{self, KeyKind, Operation, PUBLIC_IDENTITY, Reference},
    target::{self, Target},
};
use crate::{
    diameter::{AvpId, Avps, Body, Code, Refusal, avp, dictionary},
    hss::{
        Hss, features,
        item::{self, Item},
        lab::ApplicationServer,
        request::{Procedure, Request},
        state::Topic,
        store::MAX_NAME,
        subscriber::Subscriber,
    },
    schema::Release,
    xml::quote,
};

/// The most pieces of data that one request may ask for.
const MAX_TOPICS: usize = 256;
const KEYS: &str = "TS 29.328 table 7.6.1";

/// The clauses of steps 1, 2, 2a and 3, and the code of step 1.
fn steps(operation: Operation) -> ([&'static str; 4], Code) {
    macro_rules! of {
        ($clause:literal) => {
            [
                concat!($clause, " step 1"),
                concat!($clause, " step 2"),
                concat!($clause, " step 2a"),
                concat!($clause, " step 3"),
            ]
        };
    }
    match operation {
        Operation::Pull => (of!("TS 29.328 6.1.1.1"), Code::USER_DATA_CANNOT_BE_READ),
        Operation::Update => (of!("TS 29.328 6.1.2.1"), Code::USER_DATA_CANNOT_BE_MODIFIED),
        Operation::Subscribe => (of!("TS 29.328 6.1.3.1"), Code::USER_DATA_CANNOT_BE_NOTIFIED),
    }
}

/// A Service-Indication or a DSAI-Tag has to read the same in an AVP and in XML, and to fit a key.
pub fn check_key(what: &str, name: &str) -> Result<(), String> {
    let is_text = !name.contains(|c: char| c.is_control() || ('\u{fffd}'..='\u{ffff}').contains(&c));
    let fits = is_text && (1..=MAX_NAME).contains(&name.len());
    fits.then_some(()).ok_or_else(|| format!("{what} must be one line of text, of 1 to {MAX_NAME} bytes"))
}

/// A request that has passed them.
pub struct Access<'a, 'h> {
    pub request: Request<'a>,
    pub server: &'h ApplicationServer,
    pub references: Vec<&'static Reference>,
    pub subscriber: Subscriber<'h>,
    pub target: Target,
}

impl<'a, 'h> Access<'a, 'h> {
    pub fn check(hss: &'h Hss<'h>, mut request: Request<'a>, operation: Operation) -> Procedure<Self> {
        let ([permission, existence, matching, kind], denied) = steps(operation);
        let (avps, host) = (request.avps, &request.sender.origin.host);
        let mut seen = std::collections::BTreeSet::new();
        let numbers = avps.every(avp::DATA_REFERENCE).filter_map(|it| it.unsigned()).filter(|it| seen.insert(*it));
        let references: Vec<_> = numbers.filter_map(references::find).collect();
        let unlisted = || denied.at(permission, format!("{host} is not in the lab's list of application servers"));
        let server = hss.settings.application_server(host).ok_or_else(unlisted)?;
        let permit = || {
            references
                .iter()
                .try_for_each(|it| it.permit(operation, server))
                .map_err(|cause| denied.at(permission, cause))
        };
        let identify = || target::identify(hss, avps, existence);
        let (subscriber, key) = match server.release() {
            Release::OLDEST => {
                let may_at_all = references::ALL.iter().any(|it| it.permit(operation, server).is_ok());
                let cause = || format!("{host} may not {} anything", operation.key());
                let allowed = || {
                    may_at_all
                        .then_some(())
                        .ok_or_else(|| Code::OPERATION_NOT_ALLOWED.at("TS 29.328 Release 5, 6.1", cause()))
                };
                if operation != Operation::Subscribe {
                    allowed()?;
                }
                let found = identify()?;
                allowed().and_then(|()| permit()).map(|()| found)?
            }
            _ => permit().map_err(Into::into).and_then(|()| identify())?,
        };
        let user_name = avps.text(avp::USER_NAME);
        let target = Target::resolve(&subscriber.record, &key, user_name).filter(|target| !target.devices.is_empty());
        let cause = || format!("{} is no private identity or IMSI of this user", quote(user_name.unwrap_or_default()));
        let target = target.ok_or_else(|| Code::IDENTITIES_DONT_MATCH.at(matching, cause()))?;
        if let Some(reference) = references.iter().find(|it| !it.identities.contains(&target.kind())) {
            return Err(Code::OPERATION_NOT_ALLOWED
                .at(kind, format!("{} is no key for {reference}", target.kind()))
                .into());
        }
        request.sender.features = features::on_sh(request.sender.features, server.release());
        Ok(Self { request, server, references, subscriber, target })
    }

    /// Refuses a second AVP of a kind that only `feature` lets repeat.
    pub fn require_single(&self, id: AvpId, feature: u32, name: &str) -> Result<(), Refusal> {
        let Some(second) = self.request.avps.every(id).nth(1).filter(|_| !self.request.supports(feature)) else {
            return Ok(());
        };
        let cause = format!("more than one {} needs the feature {name} in Supported-Features", dictionary::name(id));
        Err(Code::AVP_OCCURS_TOO_MANY_TIMES.at("TS 29.329 table 7.1.1", cause).blaming(Body::copy([second])))
    }

    /// Each piece of data that a pull or a subscription names.
    pub fn topics(&self) -> Result<Vec<Topic>, Refusal> {
        let avps = self.request.avps;
        for id in [avp::DATA_REFERENCE, avp::SERVICE_INDICATION, avp::IDENTITY_SET] {
            self.require_single(id, features::NOTIF_EFF, "Notif-Eff")?;
        }
        let mut topics = Vec::new();
        for reference in &self.references {
            let is_missing = |id: &&AvpId| **id != avp::ONE_TIME_NOTIFICATION && avps.get(**id).is_none();
            if let Some(id) = reference.keys.iter().find(is_missing) {
                return Err(Refusal::missing(*id, KEYS, &format!(", and is a key of {reference}")));
            }
            for topic in self.topics_of(reference, avps)? {
                if topics.len() == MAX_TOPICS {
                    return Err(
                        Code::UNABLE_TO_COMPLY.at(KEYS, format!("a request may name {MAX_TOPICS} pieces of data"))
                    );
                }
                topics.extend((!topics.contains(&topic)).then_some(topic));
            }
        }
        Ok(topics)
    }

    fn topics_of(&self, reference: &Reference, avps: Avps) -> Result<Vec<Topic>, Refusal> {
        let server_name = avps.text(avp::SERVER_NAME).filter(|_| reference.keys.contains(&avp::SERVER_NAME));
        let topic = Topic {
            reference: reference.number,
            server_name: server_name.unwrap_or_default().into(),
            ..Topic::default()
        };
        if let Some(id) = reference.keys.iter().find(|id| matches!(**id, avp::SERVICE_INDICATION | avp::DSAI_TAG)) {
            let names = avps.every(*id).map(|it| crate::xml::trim(&String::from_utf8_lossy(it.data)).to_owned());
            let names: Vec<_> = names.take(MAX_TOPICS + 1).collect();
            if names.iter().any(String::is_empty) {
                return Err(Code::UNABLE_TO_COMPLY.at(KEYS, format!("{} is empty", dictionary::name(*id))));
            }
            for name in &names {
                check_key(&dictionary::name(*id), name)
                    .map_err(|cause| Code::INVALID_AVP_VALUE.at(KEYS, cause).blaming(Body::of(*id, name)))?;
            }
            return Ok(names.into_iter().map(|name| Topic { name, ..topic.clone() }).collect());
        }
        let sets: Vec<_> = avps.every(avp::IDENTITY_SET).filter_map(|it| it.unsigned()).take(MAX_TOPICS).collect();
        if reference.number != PUBLIC_IDENTITY || sets.is_empty() {
            return Ok(vec![topic]);
        }
        let kind = self.target.kind();
        if let Some(set) =
            sets.iter().find(|set| !matches!((set, kind), (0 | 1, _) | (2, KeyKind::Service) | (_, KeyKind::User)))
        {
            let name = dictionary::value_name(avp::IDENTITY_SET, *set).unwrap_or_default();
            return Err(Code::OPERATION_NOT_ALLOWED.at("TS 29.328 7.6.2", format!("{kind} is no key for {name}")));
        }
        Ok(sets.into_iter().map(|identity_set| Topic { identity_set, ..topic.clone() }).collect())
    }

    /// The AVPs of a successful answer.
    pub fn answer(&self, items: Vec<Item>) -> Result<Body, Refusal> {
        let is_named = target::named_wildcard(self.request.avps).is_some();
        let body = if is_named { Body::default() } else { self.target.wildcard() };
        if items.is_empty() {
            return Ok(body);
        }
        let failed = |cause: String| Code::UNABLE_TO_COMPLY.at("TS 29.328 annex D", cause);
        let document = item::sh_document(items, self.server.release()).map_err(failed)?;
        if self.server.release() != Release::LATEST && item::is_hollow(&document) {
            return Ok(body);
        }
        match document.len() < crate::diameter::peer::MAX_MESSAGE - 4096 {
            true => Ok(body.with(avp::SH_USER_DATA, document)),
            false => Err(failed(format!("the data has {} bytes, too many for one message", document.len()))),
        }
    }
}
