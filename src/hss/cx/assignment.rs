//! SAR (TS 29.228 clauses 6.1.2, 8.1.2 and 8.1.3).

use super::profile;
use crate::{
    diameter::{Body, Code, Refusal, avp, dictionary},
    hss::{
        Hss, features,
        record::{Device, Identity, canonical},
        request::{Procedure, Request, Stop},
        state::Server,
        store::{StoreError, Stored},
        subscriber::{Cause, Subscriber},
    },
    value::uri::Uri,
    xml::quote,
};

const TABLE: &str = "TS 29.228 table 6.1.2.1";
const EXISTS: &str = "TS 29.228 6.1.2.1 step 1";
const MATCHES: &str = "TS 29.228 6.1.2.1 step 2";
const KIND: &str = "TS 29.228 6.1.2.1 step 4";
const TYPE: &str = "TS 29.228 6.1.2.1 step 5";

const NO_ASSIGNMENT: u32 = 0;
const REGISTRATION: u32 = 1;
const RE_REGISTRATION: u32 = 2;
const UNREGISTERED_USER: u32 = 3;
const USER_DEREGISTRATION: u32 = 5;
const TIMEOUT_STORE_NAME: u32 = 6;
const USER_STORE_NAME: u32 = 7;
const ADMINISTRATIVE: u32 = 8;
const AUTHENTICATION_FAILURE: u32 = 9;
const AUTHENTICATION_TIMEOUT: u32 = 10;
const TOO_MUCH_DATA: u32 = 11;

fn is_deregistration(kind: u32) -> bool {
    matches!(kind, 4..=ADMINISTRATIVE | TOO_MUCH_DATA)
}

fn is_users_own(kind: u32) -> bool {
    matches!(kind, REGISTRATION | RE_REGISTRATION | USER_DEREGISTRATION | USER_STORE_NAME)
        || matches!(kind, AUTHENTICATION_FAILURE | AUTHENTICATION_TIMEOUT)
}

struct Assignment<'a, 'h> {
    request: &'a Request<'a>,
    kind: u32,
    server: Server,
    subscriber: Subscriber<'h>,
    identities: Vec<Identity>,
    /// The one that the request names.
    device: Option<Device>,
}

pub fn assign(hss: &Hss, request: &Request) -> Procedure {
    // Every answer has the private identity, if there is one to give (table 6.1.2.2).
    let naming = |stop, name: &Body| match stop {
        Stop::Refused(refusal) => refusal.carrying(name.clone()).into(),
        failed => failed,
    };
    let asked = Body::list(avp::USER_NAME, request.avps.text(avp::USER_NAME).filter(|name| !name.is_empty()));
    let mut assignment = Assignment::identify(hss, request).map_err(|stop| naming(stop, &asked))?;
    let before = assignment.subscriber.clone();
    let name = Body::list(avp::USER_NAME, assignment.private());
    let outcome = assignment.check().and_then(|()| assignment.apply()).map_err(|stop| naming(stop, &name))?;
    let is_heard = matches!(assignment.kind, REGISTRATION | RE_REGISTRATION);
    let heard_from = assignment.private().filter(|_| is_heard).map(String::from);
    assignment.subscriber.save(&before, Cause { heard_from: heard_from.as_deref(), ..Cause::default() })?;
    outcome.map(|(code, body)| (code, name.clone().and(&body))).map_err(|refusal| refusal.carrying(name).into())
}

/// A result whose changes are kept, even if it is an error.
type Kept = Result<(Code, Body), Refusal>;

impl<'a, 'h> Assignment<'a, 'h> {
    /// Steps 1 to 3.
    fn identify(hss: &'h Hss<'h>, request: &'a Request<'a>) -> Procedure<Self> {
        let (avps, server) = (request.avps, super::sending_server(request)?);
        let kind = avps.unsigned(avp::SERVER_ASSIGNMENT_TYPE).unwrap_or_default();
        let private = avps.text(avp::USER_NAME).filter(|name| !name.is_empty());
        let listed: Vec<_> = avps.every(avp::PUBLIC_IDENTITY).filter_map(|it| it.text()).collect();
        let publics =
            avps.text(avp::WILDCARDED_PUBLIC_IDENTITY).map_or_else(|| listed.clone(), |wildcard| vec![wildcard]);
        if publics.is_empty() && !(is_deregistration(kind) && private.is_some()) {
            let why = "; only a de-registration with a User-Name can do without";
            return Err(Refusal::missing(avp::PUBLIC_IDENTITY, TABLE, why).into());
        }
        let found = publics.iter().map(|public| hss.by_public(public, EXISTS)).collect::<Procedure<Vec<_>>>()?;
        let owner = private.map(|private| hss.owner_of_private(private, EXISTS)).transpose()?;
        let subscriber = match found.first() {
            Some((subscriber, _)) => Some(subscriber.clone()),
            None => hss.subscriber(&owner.unwrap_or_default())?,
        };
        let subscriber = subscriber.ok_or_else(|| StoreError("an identity leads to no subscription".into()))?;
        for (other, identity) in &found {
            if other.record.id != subscriber.record.id {
                let cause = format!("{} is of another subscription than {}", quote(&identity.uri), quote(publics[0]));
                return Err(Code::IDENTITIES_DONT_MATCH.at(MATCHES, cause).into());
            }
            private.map(|private| subscriber.device_with(private, identity, MATCHES)).transpose()?;
        }
        if listed.len() > 1 && !is_deregistration(kind) {
            let refusal = Code::AVP_OCCURS_TOO_MANY_TIMES
                .at("TS 29.228 6.1.2.1 step 3", "only a de-registration may have more than one Public-Identity");
            return Err(refusal.blaming(Body::of(avp::PUBLIC_IDENTITY, listed[1])).into());
        }
        let device = private.and_then(|private| subscriber.record.device(private)).cloned();
        Ok(Self {
            request,
            kind,
            server,
            subscriber,
            identities: found.into_iter().map(|(_, it)| it).collect(),
            device,
        })
    }

    fn sets(&self) -> Vec<usize> {
        match &self.device {
            Some(device) if self.identities.is_empty() => device.sets.clone(),
            _ => self.identities.iter().map(|identity| identity.set).collect(),
        }
    }

    fn set(&self) -> usize {
        self.identities.first().map_or(0, |identity| identity.set)
    }

    /// The one named, or else one that the S-CSCF knows, or else the first.
    fn private(&self) -> Option<&str> {
        let known = || self.subscriber.state.sets.get(self.set())?.holders().next();
        let first = || self.subscriber.record.devices_of(self.set()).next().map(|device| &device.id);
        self.device.as_ref().map(|device| &device.id).or_else(known).or_else(first).map(String::as_str)
    }

    fn restores_pcscf(&self) -> bool {
        matches!(self.kind, UNREGISTERED_USER | ADMINISTRATIVE) && self.request.avps.has_bit(avp::SAR_FLAGS, 0)
    }

    /// Step 4, and the checks of step 5.
    fn check(&self) -> Procedure<()> {
        let name = dictionary::value_name(avp::SERVER_ASSIGNMENT_TYPE, self.kind).unwrap_or_default();
        if self.kind > TOO_MUCH_DATA {
            return Err(Code::IN_ASSIGNMENT_TYPE.at("TS 29.228 8.1.3", format!("{name} is for SWx, not Cx")).into());
        }
        for identity in &self.identities {
            if (identity.is_service || identity.is_wildcard) && is_users_own(self.kind) {
                let cause = format!("{name} does not apply to {}", identity.kind_in_words());
                return Err(Code::IN_ASSIGNMENT_TYPE.at(KIND, cause).into());
            }
            self.subscriber.require_active(identity, KIND)?;
            let release = self.subscriber.hss.settings.cscf_release(&self.request.sender.origin.host);
            if let Some(release) = release.filter(|it| !is_deregistration(self.kind) && !identity.exists_in(*it)) {
                let cause = format!("a profile of Release {release} cannot hold {}", identity.kind_in_words());
                return Err(Code::UNABLE_TO_COMPLY.at(KIND, cause).into());
            }
        }
        if self.restores_pcscf() {
            let nodes = self.subscriber.nodes(self.private().unwrap_or_default())?;
            if ![&nodes.sgsn, &nodes.mme, &nodes.amf]
                .into_iter()
                .flatten()
                .any(|it| it.registered && it.pcscf_restoration)
            {
                let cause = "no serving node of the user supports P-CSCF restoration";
                return Err(Code::SERVING_NODE_FEATURE_UNSUPPORTED.at(TYPE, cause).into());
            }
        }
        let state = &self.subscriber.state;
        let may_differ = state.reassignment_pending || (self.kind == UNREGISTERED_USER && self.restores_pcscf());
        match &state.server {
            Some(server) if !may_differ && !Uri::same_server(&server.name, &self.server.name) => {
                let code =
                    if self.kind == NO_ASSIGNMENT { Code::UNABLE_TO_COMPLY } else { Code::IDENTITY_ALREADY_REGISTERED };
                let cause = format!("the assigned S-CSCF is {}, not {}", quote(&server.name), quote(&self.server.name));
                Err(code.at("TS 29.228 8.1.2", cause).carrying(Body::of(avp::SERVER_NAME, &server.name)).into())
            }
            None if self.kind == NO_ASSIGNMENT => Err(Code::UNABLE_TO_COMPLY.at(TYPE, "no S-CSCF is assigned").into()),
            _ => Ok(()),
        }
    }

    fn apply(&mut self) -> Procedure<Kept> {
        let server = self.server.clone();
        let state = &mut self.subscriber.state;
        let is_same = state.server.as_ref().is_none_or(|stored| Uri::same_server(&stored.name, &server.name));
        if is_same || std::mem::take(&mut state.reassignment_pending) {
            state.server = Some(server);
        }
        if self.restores_pcscf() {
            let user = self.private().unwrap_or_default();
            self.subscriber.hss.note(format!("the simulated serving nodes of {user} are told to restore its P-CSCF"));
        }
        match self.kind {
            NO_ASSIGNMENT => Ok(Ok((Code::SUCCESS, self.download()?.and(&self.restoration()).and(&self.wildcard())))),
            REGISTRATION | RE_REGISTRATION => self.register(),
            UNREGISTERED_USER => Ok(self.serve_unregistered()?),
            AUTHENTICATION_FAILURE | AUTHENTICATION_TIMEOUT => {
                let (set, private) = (self.set(), self.device.as_ref().map(|device| &device.id));
                let registration = &mut self.subscriber.state.sets[set];
                registration.pending.retain(|id| private.is_some_and(|private| private != id));
                registration.assigned = false;
                Ok(Ok((Code::SUCCESS, Body::default())))
            }
            _ => self.deregister().map(Ok),
        }
    }

    fn register(&mut self) -> Procedure<Kept> {
        let (set, private) = (self.set(), self.private().unwrap_or_default().to_owned());
        if self.device.is_none() && self.subscriber.record.devices_of(set).count() > 1 {
            return Err(Refusal::missing(avp::USER_NAME, TABLE, ", and the public identity is shared").into());
        }
        let restores = self.request.supports(features::RESTORATION);
        let is_multiple =
            self.kind == REGISTRATION && self.request.avps.unsigned(avp::MULTIPLE_REGISTRATION_INDICATION) == Some(1);
        let registration = &mut self.subscriber.state.sets[set];
        let is_forgotten = restores && is_multiple && registration.restoration.contains_key(&private);
        registration.pending.remove(&private);
        if is_forgotten {
            let refusal =
                Code::IN_ASSIGNMENT_TYPE.at(TYPE, "the user has registrations that the S-CSCF must restore first");
            return Ok(Err(refusal.carrying(self.download()?.and(&self.restoration()))));
        }
        if let Some(info) = self.request.avps.get(avp::SCSCF_RESTORATION_INFO) {
            registration.restoration.insert(private.clone(), Body(info.data.to_vec()));
        }
        registration.registered.insert(private);
        (registration.unregistered, registration.assigned) = (None, false);
        let all = (restores && registration.registered.len() > 1)
            .then(|| Body::list(avp::USER_NAME, &registration.registered));
        Ok(Ok((Code::SUCCESS, self.download()?.with_each(avp::ASSOCIATED_REGISTERED_IDENTITIES, all))))
    }

    fn serve_unregistered(&mut self) -> Stored<Kept> {
        let (set, private, wildcard) = (self.set(), self.private().map(String::from), self.wildcard());
        if self.subscriber.state.sets[set].is_registered() && !self.restores_pcscf() {
            if !wildcard.is_empty() {
                let cause = "the identity is in the range of a registered wildcard, which the request does not name";
                return Ok(Err(Code::IN_ASSIGNMENT_TYPE.at(TYPE, cause).carrying(wildcard)));
            }
            if self.request.supports(features::RESTORATION) {
                let refusal = Code::IN_ASSIGNMENT_TYPE.at(TYPE, "the user is registered; restore the registration");
                return Ok(Err(refusal.carrying(self.download()?.and(&self.restoration()))));
            }
        }
        let registration = &mut self.subscriber.state.sets[set];
        registration.registered.clear();
        registration.restoration.clear();
        registration.unregistered = private;
        Ok(Ok((Code::SUCCESS, if self.restores_pcscf() { self.associated() } else { self.download()?.and(&wildcard) })))
    }

    fn deregister(&mut self) -> Procedure {
        let asks_to_keep = matches!(self.kind, TIMEOUT_STORE_NAME | USER_STORE_NAME);
        let keeps = asks_to_keep && self.subscriber.hss.settings.hss.keep_server_name;
        for set in self.sets() {
            let registration = &mut self.subscriber.state.sets[set];
            if self.device.is_none() && registration.registered.len() > 1 {
                let why = ", and the public identity is registered with several private identities";
                return Err(Refusal::missing(avp::USER_NAME, TYPE, why).into());
            }
            let holder = registration.holders().next().cloned();
            registration.end(self.device.as_ref().map(|device| device.id.as_str()));
            if keeps && !registration.is_registered() {
                registration.unregistered = holder;
            }
        }
        Ok((if asks_to_keep && !keeps { Code::SERVER_NAME_NOT_STORED } else { Code::SUCCESS }, Body::default()))
    }

    /// Clause 6.6.
    fn download(&self) -> Stored<Body> {
        let (source, private) = (self.subscriber.source()?, self.private().unwrap_or_default());
        let mut body = Body::default();
        if self.request.avps.unsigned(avp::USER_DATA_ALREADY_AVAILABLE) != Some(1) {
            let profile = profile::render(&self.subscriber, self.set(), private, &self.request.sender)?;
            body = body.with(avp::CX_USER_DATA, profile).and(&profile::charging(&self.subscriber)?);
            let allowed = Some(profile::web_functions(&self.subscriber)?).filter(|it| !it.is_empty());
            body = body.with_each(avp::ALLOWED_WAF_WWSF_IDENTITIES, allowed);
        }
        let is_privileged = source.private(private).is_some_and(|it| it.privileged_sender);
        Ok(body
            .and(&self.associated())
            .with_each(avp::LOOSE_ROUTE_INDICATION, source.loose_route.then_some(1_u32))
            .with_each(avp::PRIVILEDGED_SENDER_INDICATION, is_privileged.then_some(1_u32)))
    }

    fn associated(&self) -> Body {
        let devices = &self.subscriber.record.devices;
        let all = (devices.len() > 1).then(|| Body::list(avp::USER_NAME, devices.iter().map(|device| &device.id)));
        Body::list(avp::ASSOCIATED_IDENTITIES, all)
    }

    fn restoration(&self) -> Body {
        let stored = self.subscriber.state.sets[self.set()].restoration.values();
        Body::list(avp::SCSCF_RESTORATION_INFO, stored.filter(|_| self.request.supports(features::RESTORATION)))
    }

    /// The wildcard that the identity fell into, unless the request named it.
    fn wildcard(&self) -> Body {
        let avps = self.request.avps;
        let named = avps.text(avp::WILDCARDED_PUBLIC_IDENTITY).or(avps.text(avp::PUBLIC_IDENTITY)).map(canonical);
        let fallen_into = self.identities.first().filter(|it| it.is_wildcard && Some(&it.key) != named.as_ref());
        Body::list(avp::WILDCARDED_PUBLIC_IDENTITY, fallen_into.map(|identity| &identity.uri))
    }
}
