//! SAR (TS 29.228 clauses 6.1.2, 8.1.2 and 8.1.3).

use super::profile;
use crate::{
    diameter::{Body, Code, Refusal, avp, dictionary, values::*},
    hss::{
        Hss, features,
        names::canonical,
        record::{Identity, PrivateIdentity},
        request::{Procedure, ProcedureError, Request},
        state::Server,
        store::{StoreError, Stored},
        subscriber::{Cause, Subscriber},
    },
    value::uri::Uri,
    xml::quote,
};

const TABLE: &str = "TS 29.228 table 6.1.2.1";
const STEP_1: &str = "TS 29.228 6.1.2.1 step 1";
const STEP_2: &str = "TS 29.228 6.1.2.1 step 2";
const STEP_4: &str = "TS 29.228 6.1.2.1 step 4";
const STEP_5: &str = "TS 29.228 6.1.2.1 step 5";

fn is_deregistration(kind: u32) -> bool {
    matches!(kind, TIMEOUT_DEREGISTRATION..=ADMINISTRATIVE_DEREGISTRATION | DEREGISTRATION_TOO_MUCH_DATA)
}

/// Returns whether a Server-Assignment-Type applies only to a distinct public user identity.
fn needs_distinct_user(kind: u32) -> bool {
    matches!(kind, REGISTRATION | RE_REGISTRATION | USER_DEREGISTRATION | USER_DEREGISTRATION_STORE_SERVER_NAME)
        || matches!(kind, AUTHENTICATION_FAILURE | AUTHENTICATION_TIMEOUT)
}

/// A SAR while it is being handled.
struct Assignment<'a, 'h> {
    request: &'a Request<'a>,
    /// The Server-Assignment-Type.
    kind: u32,
    server: Server,
    subscriber: Subscriber<'h>,
    identities: Vec<Identity>,
    /// The private identity in the request's User-Name, if it has one.
    private_identity: Option<PrivateIdentity>,
}

/// Handles a SAR: finds the user, checks the request, changes the registration state and returns the profile.
pub fn assign(hss: &Hss, request: &Request) -> Procedure {
    // Every answer has a User-Name if one is known (table 6.1.2.2).
    let add_user_name = |stop, name: &Body| match stop {
        ProcedureError::Refused(refusal) => refusal.with_avps(name.clone()).into(),
        failed => failed,
    };
    let asked = Body::list(avp::USER_NAME, request.avps.text(avp::USER_NAME).filter(|name| !name.is_empty()));
    let mut assignment = Assignment::identify(hss, request).map_err(|stop| add_user_name(stop, &asked))?;
    let before = assignment.subscriber.clone();
    let name = Body::list(avp::USER_NAME, assignment.private());
    let outcome = assignment.check().and_then(|()| assignment.apply()).map_err(|stop| add_user_name(stop, &name))?;
    let is_registration = matches!(assignment.kind, REGISTRATION | RE_REGISTRATION);
    let registered_private_identity = if is_registration { assignment.private().map(String::from) } else { None };
    assignment.subscriber.save(
        &before,
        Cause { registered_private_identity: registered_private_identity.as_deref(), ..Cause::default() },
    )?;
    outcome.map(|(code, body)| (code, name.clone().and(&body))).map_err(|refusal| refusal.with_avps(name).into())
}

/// An answer whose changes to the state are saved, even if it is a refusal.
type SavedAnswer = Result<(Code, Body), Refusal>;

impl<'a, 'h> Assignment<'a, 'h> {
    /// Finds the subscription and the identities that the request names (steps 1 to 3).
    fn identify(hss: &'h Hss<'h>, request: &'a Request<'a>) -> Procedure<Self> {
        let (avps, server) = (request.avps, super::user::sending_server(request)?);
        let kind = avps.unsigned(avp::SERVER_ASSIGNMENT_TYPE).unwrap_or_default();
        let private = avps.text(avp::USER_NAME).filter(|name| !name.is_empty());
        let listed: Vec<_> = avps.every(avp::PUBLIC_IDENTITY).filter_map(|it| it.text()).collect();
        let publics =
            avps.text(avp::WILDCARDED_PUBLIC_IDENTITY).map_or_else(|| listed.clone(), |wildcard| vec![wildcard]);
        if publics.is_empty() && !(is_deregistration(kind) && private.is_some()) {
            let why = "; only a de-registration with a User-Name can do without";
            return Err(Refusal::missing(avp::PUBLIC_IDENTITY, TABLE, why).into());
        }
        let found =
            publics.iter().map(|public| hss.find_by_public_identity(public, STEP_1)).collect::<Procedure<Vec<_>>>()?;
        let owner = private.map(|private| hss.owner_of_private(private, STEP_1)).transpose()?;
        let subscriber = match found.first() {
            Some((subscriber, _)) => Some(subscriber.clone()),
            None => hss.subscriber(&owner.unwrap_or_default())?,
        };
        let subscriber = subscriber.ok_or_else(|| StoreError::Failed("an identity leads to no subscription".into()))?;
        for (other, identity) in &found {
            if other.record.id != subscriber.record.id {
                let cause = format!("{} is of another subscription than {}", quote(&identity.uri), quote(publics[0]));
                return Err(Code::IDENTITIES_DONT_MATCH.at(STEP_2, cause).into());
            }
            if let Some(private) = private {
                subscriber.require_private_identity(private, identity, STEP_2)?;
            }
        }
        if listed.len() > 1 && !is_deregistration(kind) {
            let refusal = Code::AVP_OCCURS_TOO_MANY_TIMES
                .at("TS 29.228 6.1.2.1 step 3", "only a de-registration may have more than one Public-Identity");
            return Err(refusal.with_failed_avp(Body::of(avp::PUBLIC_IDENTITY, listed[1])).into());
        }
        let private_identity = private.and_then(|private| subscriber.record.private_identity(private)).cloned();
        Ok(Self {
            request,
            kind,
            server,
            subscriber,
            identities: found.into_iter().map(|(_, it)| it).collect(),
            private_identity,
        })
    }

    /// Returns the implicit sets of the request's public identities, or else all sets of its private identity.
    fn sets(&self) -> Vec<usize> {
        match &self.private_identity {
            Some(private_identity) if self.identities.is_empty() => private_identity.sets.clone(),
            _ => self.identities.iter().map(|identity| identity.set).collect(),
        }
    }

    /// Returns the implicit set of the first public identity.
    fn set(&self) -> usize {
        self.identities.first().map_or(0, |identity| identity.set)
    }

    /// Returns the private identity to use: the request's, or else one that the S-CSCF knows, or else the set's first.
    fn private(&self) -> Option<&str> {
        let known = || self.subscriber.state.sets.get(self.set())?.holders().next();
        let first = || {
            self.subscriber.record.private_identities_of(self.set()).next().map(|private_identity| &private_identity.id)
        };
        self.private_identity
            .as_ref()
            .map(|private_identity| &private_identity.id)
            .or_else(known)
            .or_else(first)
            .map(String::as_str)
    }

    /// Returns whether the request asks for P-CSCF restoration.
    fn restores_pcscf(&self) -> bool {
        matches!(self.kind, UNREGISTERED_USER | ADMINISTRATIVE_DEREGISTRATION)
            && self.request.avps.has_bit(avp::SAR_FLAGS, PCSCF_RESTORATION_INDICATION_BIT)
    }

    /// Returns whether a successful answer has the user profile (clause 6.6).
    fn gets_profile(&self) -> bool {
        matches!(self.kind, NO_ASSIGNMENT | REGISTRATION | RE_REGISTRATION | UNREGISTERED_USER)
            && !self.restores_pcscf()
            && self.request.avps.unsigned(avp::USER_DATA_ALREADY_AVAILABLE) != Some(USER_DATA_ALREADY_AVAILABLE)
    }

    /// Returns the name and the addresses in Failed-PCSCF (clause 7.31).
    fn failed_pcscf(&self) -> Vec<String> {
        const MAX_ADDRESSES: usize = 8;
        let Some(members) = self.request.avps.get(avp::FAILED_PCSCF).map(|it| it.children()) else { return Vec::new() };
        let addresses = members.every(avp::PCSCF_IP_ADDRESS).filter_map(|it| it.address()).take(MAX_ADDRESSES);
        members.text(avp::PCSCF_FQDN).map(quote).into_iter().chain(addresses.map(|it| it.to_string())).collect()
    }

    /// Checks that the assignment type suits the identities, and that the sender is the assigned S-CSCF (steps 4 and
    /// 5).
    fn check(&self) -> Procedure<()> {
        let name = dictionary::value_name(avp::SERVER_ASSIGNMENT_TYPE, self.kind).unwrap_or_default();
        if self.kind > DEREGISTRATION_TOO_MUCH_DATA {
            return Err(Code::IN_ASSIGNMENT_TYPE.at("TS 29.228 8.1.3", format!("{name} is for SWx, not Cx")).into());
        }
        for identity in &self.identities {
            if (identity.is_service || identity.is_wildcard) && needs_distinct_user(self.kind) {
                let cause = format!("{name} does not apply to {}", identity.kind_in_words());
                return Err(Code::IN_ASSIGNMENT_TYPE.at(STEP_4, cause).into());
            }
            self.subscriber.require_active(identity, STEP_4)?;
            let release = self.subscriber.hss.settings.cscf_release(&self.request.sender.origin.host);
            if let Some(release) = release
                && !is_deregistration(self.kind)
                && !identity.exists_in(release)
            {
                let cause = format!("a profile of Release {release} cannot hold {}", identity.kind_in_words());
                return Err(Code::UNABLE_TO_COMPLY.at(STEP_4, cause).into());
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
                return Err(Code::SERVING_NODE_FEATURE_UNSUPPORTED.at(STEP_5, cause).into());
            }
        }
        let state = &self.subscriber.state;
        let may_differ = state.reassignment_pending || (self.kind == UNREGISTERED_USER && self.restores_pcscf());
        match &state.server {
            Some(server) if !may_differ && !Uri::same_server(&server.name, &self.server.name) => {
                let code =
                    if self.kind == NO_ASSIGNMENT { Code::UNABLE_TO_COMPLY } else { Code::IDENTITY_ALREADY_REGISTERED };
                let cause = format!("the assigned S-CSCF is {}, not {}", quote(&server.name), quote(&self.server.name));
                Err(code.at("TS 29.228 8.1.2", cause).with_avps(Body::of(avp::SERVER_NAME, &server.name)).into())
            }
            None if self.kind == NO_ASSIGNMENT => {
                Err(Code::UNABLE_TO_COMPLY.at(STEP_5, "no S-CSCF is assigned").into())
            }
            _ => Ok(()),
        }
    }

    /// Stores the S-CSCF, and changes the registration state as the assignment type demands (step 5).
    fn apply(&mut self) -> Procedure<SavedAnswer> {
        let (mut server, gets_profile) = (self.server.clone(), self.gets_profile());
        let state = &mut self.subscriber.state;
        // A SAR need list only the features that its answer may use (TS 29.229 clause 7.2.1). So one that gets no
        // profile takes none away.
        if !gets_profile && let Some(stored) = state.server.as_ref().filter(|stored| stored.is_same_node(&server)) {
            server.destination.features |= stored.destination.features;
        }
        let is_same = state.server.as_ref().is_none_or(|stored| Uri::same_server(&stored.name, &server.name));
        if is_same || std::mem::take(&mut state.reassignment_pending) {
            state.server = Some(server);
        }
        if self.restores_pcscf() {
            let (user, failed) = (self.private().unwrap_or_default(), self.failed_pcscf().join(", "));
            let failed = if failed.is_empty() { failed } else { format!("; the failed one is {failed}") };
            let line = format!("the simulated serving nodes of {user} are told to restore its P-CSCF{failed}");
            self.subscriber.hss.note(line);
        }
        match self.kind {
            NO_ASSIGNMENT => Ok(Ok((Code::SUCCESS, self.download()?.and(&self.restoration()).and(&self.wildcard())))),
            REGISTRATION | RE_REGISTRATION => self.register(),
            UNREGISTERED_USER => Ok(self.serve_unregistered()?),
            AUTHENTICATION_FAILURE | AUTHENTICATION_TIMEOUT => {
                let (set, private) =
                    (self.set(), self.private_identity.as_ref().map(|private_identity| &private_identity.id));
                let registration = &mut self.subscriber.state.sets[set];
                registration.pending.retain(|id| private.is_some_and(|private| private != id));
                registration.assigned = false;
                Ok(Ok((Code::SUCCESS, Body::default())))
            }
            _ => self.deregister().map(Ok),
        }
    }

    /// Handles REGISTRATION and RE_REGISTRATION.
    fn register(&mut self) -> Procedure<SavedAnswer> {
        let (set, private) = (self.set(), self.private().unwrap_or_default().to_owned());
        if self.private_identity.is_none() && self.subscriber.record.private_identities_of(set).count() > 1 {
            return Err(Refusal::missing(avp::USER_NAME, TABLE, ", and the public identity is shared").into());
        }
        let restores = self.request.supports(features::RESTORATION);
        let is_multiple = self.kind == REGISTRATION
            && self.request.avps.unsigned(avp::MULTIPLE_REGISTRATION_INDICATION) == Some(MULTIPLE_REGISTRATION);
        let registration = &mut self.subscriber.state.sets[set];
        let must_restore = restores && is_multiple && registration.restoration.contains_key(&private);
        registration.pending.remove(&private);
        if must_restore {
            let refusal =
                Code::IN_ASSIGNMENT_TYPE.at(STEP_5, "the user has registrations that the S-CSCF must restore first");
            return Ok(Err(refusal.with_avps(self.download()?.and(&self.restoration()))));
        }
        if let Some(info) = self.request.avps.get(avp::SCSCF_RESTORATION_INFO) {
            registration.restoration.insert(private.clone(), Body(info.data.to_vec()));
        }
        registration.registered.insert(private);
        (registration.unregistered, registration.assigned) = (None, false);
        let is_shared = restores && registration.registered.len() > 1;
        let registered = Body::list(avp::USER_NAME, &registration.registered);
        Ok(Ok((Code::SUCCESS, self.download()?.with_if(is_shared, avp::ASSOCIATED_REGISTERED_IDENTITIES, registered))))
    }

    /// Handles UNREGISTERED_USER.
    fn serve_unregistered(&mut self) -> Stored<SavedAnswer> {
        let (set, private, wildcard) = (self.set(), self.private().map(String::from), self.wildcard());
        if self.subscriber.state.sets[set].is_registered() && !self.restores_pcscf() {
            if !wildcard.is_empty() {
                let cause = "the identity is in the range of a registered wildcard, which the request does not name";
                return Ok(Err(Code::IN_ASSIGNMENT_TYPE.at(STEP_5, cause).with_avps(wildcard)));
            }
            if self.request.supports(features::RESTORATION) {
                let refusal = Code::IN_ASSIGNMENT_TYPE.at(STEP_5, "the user is registered; restore the registration");
                return Ok(Err(refusal.with_avps(self.download()?.and(&self.restoration()))));
            }
        }
        let registration = &mut self.subscriber.state.sets[set];
        registration.registered.clear();
        registration.restoration.clear();
        registration.unregistered = private;
        Ok(Ok((Code::SUCCESS, if self.restores_pcscf() { self.associated() } else { self.download()?.and(&wildcard) })))
    }

    /// Handles all types of de-registration.
    fn deregister(&mut self) -> Procedure {
        let asks_to_keep =
            matches!(self.kind, TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME | USER_DEREGISTRATION_STORE_SERVER_NAME);
        let keeps = asks_to_keep && self.subscriber.hss.settings.hss.keep_server_name;
        for set in self.sets() {
            let registration = &mut self.subscriber.state.sets[set];
            if self.private_identity.is_none() && registration.registered.len() > 1 {
                let why = ", and the public identity is registered with several private identities";
                return Err(Refusal::missing(avp::USER_NAME, STEP_5, why).into());
            }
            let holder = registration.holders().next().cloned();
            registration.end(self.private_identity.as_ref().map(|private_identity| private_identity.id.as_str()));
            if keeps && !registration.is_registered() {
                registration.unregistered = holder;
            }
        }
        Ok((if asks_to_keep && !keeps { Code::SERVER_NAME_NOT_STORED } else { Code::SUCCESS }, Body::default()))
    }

    /// Returns the user profile and the AVPs that go with it (clause 6.6).
    fn download(&self) -> Stored<Body> {
        let (source, private) = (self.subscriber.source()?, self.private().unwrap_or_default());
        let mut body = Body::default();
        if self.gets_profile() {
            let profile = profile::render(&self.subscriber, self.set(), private, &self.request.sender)?;
            body = body.with(avp::CX_USER_DATA, profile).and(&profile::charging(&self.subscriber)?);
            body = body.with_group(avp::ALLOWED_WAF_WWSF_IDENTITIES, profile::web_functions(&self.subscriber)?);
        }
        let is_privileged = source.private(private).is_some_and(|it| it.privileged_sender);
        Ok(body
            .and(&self.associated())
            .with_if(source.loose_route, avp::LOOSE_ROUTE_INDICATION, LOOSE_ROUTE_REQUIRED)
            .with_if(is_privileged, avp::PRIVILEDGED_SENDER_INDICATION, PRIVILEDGED_SENDER))
    }

    /// Returns Associated-Identities, if the subscription has several private identities.
    fn associated(&self) -> Body {
        let private_identities = &self.subscriber.record.private_identities;
        if private_identities.len() <= 1 {
            return Body::default();
        }
        Body::of(
            avp::ASSOCIATED_IDENTITIES,
            Body::list(avp::USER_NAME, private_identities.iter().map(|private_identity| &private_identity.id)),
        )
    }

    /// Returns the stored SCSCF-Restoration-Info, if the S-CSCF supports restoration.
    fn restoration(&self) -> Body {
        if !self.request.supports(features::RESTORATION) {
            return Body::default();
        }
        Body::list(avp::SCSCF_RESTORATION_INFO, self.subscriber.state.sets[self.set()].restoration.values())
    }

    /// Returns Wildcarded-Public-Identity, if the identity matched a wildcard that the request did not name.
    fn wildcard(&self) -> Body {
        let avps = self.request.avps;
        let named = avps.text(avp::WILDCARDED_PUBLIC_IDENTITY).or(avps.text(avp::PUBLIC_IDENTITY)).map(canonical);
        let matched_wildcard = self.identities.first().filter(|it| it.is_wildcard && Some(&it.key) != named.as_ref());
        Body::list(avp::WILDCARDED_PUBLIC_IDENTITY, matched_wildcard.map(|identity| &identity.uri))
    }
}
