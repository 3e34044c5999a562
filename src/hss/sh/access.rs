//! Steps 1 to 3, which pull, update and subscribe share (TS 29.328 clause 6.1).

use super::{
    permission::how_to_grant,
    references::{self, KeyKind, Operation, PUBLIC_IDENTITY, Reference},
    target::{self, Target},
};
use crate::{
    diameter::{
        AvpId, Avps, Body, Code, Refusal, avp, dictionary,
        values::{ALL_IDENTITIES, IMPLICIT_IDENTITIES, REGISTERED_IDENTITIES},
    },
    hss::{
        Hss, features,
        item::{self, Item},
        lab::ApplicationServer,
        names::MAX_NAME,
        request::{Procedure, Request},
        state::DataKey,
        subscriber::Subscriber,
    },
    schema::Release,
    xml::quote,
};

/// The most pieces of data that one request may ask for.
const MAX_DATA_KEYS: usize = 256;
const KEYS: &str = "TS 29.328 table 7.6.1";

/// Returns the citations of steps 1, 2, 2a and 3 of an operation, and the result code for a missing permission.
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

/// Checks that a Service-Indication or a DSAI-Tag reads the same in an AVP and in XML, and fits in a database key.
pub fn check_key(what: &str, name: &str) -> Result<(), String> {
    let is_text = !name.contains(|c: char| c.is_control() || ('\u{fffd}'..='\u{ffff}').contains(&c));
    let fits = is_text && (1..=MAX_NAME).contains(&name.len());
    if fits { Ok(()) } else { Err(format!("{what} must be one line of text, of 1 to {MAX_NAME} bytes")) }
}

/// An Sh request that has passed steps 1 to 3, with the user and the data that it is about.
pub struct Access<'a, 'h> {
    pub request: Request<'a>,
    pub server: &'h ApplicationServer,
    pub references: Vec<&'static Reference>,
    pub subscriber: Subscriber<'h>,
    pub target: Target,
}

impl<'a, 'h> Access<'a, 'h> {
    /// Checks the server's permissions, finds the user, and checks that the identity is a key for each Data-Reference.
    pub fn check(hss: &'h Hss<'h>, mut request: Request<'a>, operation: Operation) -> Procedure<Self> {
        let ([permission, existence, matching, kind], denied) = steps(operation);
        let (avps, host) = (request.avps, &request.sender.origin.host);
        let mut seen = std::collections::BTreeSet::new();
        let numbers = avps.every(avp::DATA_REFERENCE).filter_map(|it| it.unsigned()).filter(|it| seen.insert(*it));
        let references: Vec<_> = numbers.filter_map(references::find).collect();
        let server = hss.settings.application_server(host);
        let advised = |cause: String| cause + &how_to_grant(host, server, operation, &references);
        let unlisted = || advised(format!("{host} is not in the lab's list of application servers"));
        let server = server.ok_or_else(|| denied.at(permission, unlisted()))?;
        let permit = || {
            references
                .iter()
                .try_for_each(|it| it.permit(operation, server))
                .map_err(|cause| denied.at(permission, advised(cause)))
        };
        let identify = || target::identify(hss, avps, existence);
        let (subscriber, key) = match server.release() {
            // Release 5 has a permission for the operation as a whole, and checks the Data-References last.
            Release::OLDEST => {
                let may_at_all = references::ALL.iter().any(|it| it.permit(operation, server).is_ok());
                if !may_at_all {
                    // For a subscription, an unknown user is reported first.
                    if operation == Operation::Subscribe {
                        identify()?;
                    }
                    let cause = advised(format!("{host} may not {} anything", operation.key()));
                    return Err(Code::OPERATION_NOT_ALLOWED.at("TS 29.328 Release 5, 6.1", cause).into());
                }
                let found = identify()?;
                permit()?;
                found
            }
            _ => {
                permit()?;
                identify()?
            }
        };
        let user_name = avps.text(avp::USER_NAME);
        let target =
            Target::resolve(&subscriber.record, &key, user_name).filter(|target| !target.private_identities.is_empty());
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

    /// Refuses a repeated AVP, unless the sender supports `feature`. `name` is the feature's name for the message.
    pub fn require_single(&self, id: AvpId, feature: u32, name: &str) -> Result<(), Refusal> {
        if self.request.supports(feature) {
            return Ok(());
        }
        let Some(second) = self.request.avps.every(id).nth(1) else { return Ok(()) };
        let cause = format!("more than one {} needs the feature {name} in Supported-Features", dictionary::name(id));
        Err(Code::AVP_OCCURS_TOO_MANY_TIMES.at("TS 29.329 table 7.1.1", cause).with_failed_avp(Body::copy([second])))
    }

    /// Returns each distinct piece of data that a UDR or an SNR names.
    pub fn data_keys(&self) -> Result<Vec<DataKey>, Refusal> {
        let avps = self.request.avps;
        for id in [avp::DATA_REFERENCE, avp::SERVICE_INDICATION, avp::IDENTITY_SET] {
            self.require_single(id, features::NOTIF_EFF, "Notif-Eff")?;
        }
        let mut data_keys = Vec::new();
        for reference in &self.references {
            let is_missing = |id: &&AvpId| **id != avp::ONE_TIME_NOTIFICATION && avps.get(**id).is_none();
            if let Some(id) = reference.keys.iter().find(is_missing) {
                return Err(Refusal::missing(*id, KEYS, &format!(", and is a key of {reference}")));
            }
            for data_key in self.data_keys_of(reference, avps)? {
                if data_keys.len() == MAX_DATA_KEYS {
                    return Err(
                        Code::UNABLE_TO_COMPLY.at(KEYS, format!("a request may name {MAX_DATA_KEYS} pieces of data"))
                    );
                }
                if !data_keys.contains(&data_key) {
                    data_keys.push(data_key);
                }
            }
        }
        Ok(data_keys)
    }

    /// Returns the keys for one Data-Reference: one for each Service-Indication, DSAI-Tag or Identity-Set.
    fn data_keys_of(&self, reference: &Reference, avps: Avps) -> Result<Vec<DataKey>, Refusal> {
        let server_name = if reference.keys.contains(&avp::SERVER_NAME) { avps.text(avp::SERVER_NAME) } else { None };
        let data_key = DataKey {
            reference: reference.number,
            server_name: server_name.unwrap_or_default().into(),
            ..DataKey::default()
        };
        if let Some(id) = reference.keys.iter().find(|id| matches!(**id, avp::SERVICE_INDICATION | avp::DSAI_TAG)) {
            let names = avps.every(*id).map(|it| crate::xml::trim(&String::from_utf8_lossy(it.data)).to_owned());
            let names: Vec<_> = names.take(MAX_DATA_KEYS + 1).collect();
            if names.iter().any(String::is_empty) {
                return Err(Code::UNABLE_TO_COMPLY.at(KEYS, format!("{} is empty", dictionary::name(*id))));
            }
            for name in &names {
                check_key(&dictionary::name(*id), name)
                    .map_err(|cause| Code::INVALID_AVP_VALUE.at(KEYS, cause).with_failed_avp(Body::of(*id, name)))?;
            }
            return Ok(names.into_iter().map(|name| DataKey { name, ..data_key.clone() }).collect());
        }
        let sets: Vec<_> = avps.every(avp::IDENTITY_SET).filter_map(|it| it.unsigned()).take(MAX_DATA_KEYS).collect();
        if reference.number != PUBLIC_IDENTITY || sets.is_empty() {
            return Ok(vec![data_key]);
        }
        let kind = self.target.kind();
        let suits_identity = |set: u32| match set {
            ALL_IDENTITIES | REGISTERED_IDENTITIES => true,
            IMPLICIT_IDENTITIES => matches!(kind, KeyKind::User | KeyKind::Service),
            _ => kind == KeyKind::User,
        };
        if let Some(set) = sets.iter().find(|set| !suits_identity(**set)) {
            let name = dictionary::value_name(avp::IDENTITY_SET, *set).unwrap_or_default();
            return Err(Code::OPERATION_NOT_ALLOWED.at("TS 29.328 7.6.2", format!("{kind} is no key for {name}")));
        }
        Ok(sets.into_iter().map(|identity_set| DataKey { identity_set, ..data_key.clone() }).collect())
    }

    /// Returns the AVPs of a successful answer, with `items` as its User-Data.
    pub fn answer(&self, items: Vec<Item>) -> Result<Body, Refusal> {
        let is_named = target::named_wildcard(self.request.avps).is_some();
        let body = if is_named { Body::default() } else { self.target.wildcard() };
        if items.is_empty() {
            return Ok(body);
        }
        let failed = |cause: String| Code::UNABLE_TO_COMPLY.at("TS 29.328 annex D", cause);
        let document = item::sh_document(items, self.server.release()).map_err(failed)?;
        if self.server.release() != Release::LATEST && item::has_only_wrappers(&document) {
            return Ok(body);
        }
        if document.len() >= crate::diameter::peer::MAX_MESSAGE - 4096 {
            return Err(failed(format!("the data has {} bytes, too many for one message", document.len())));
        }
        Ok(body.with(avp::SH_USER_DATA, document))
    }
}
