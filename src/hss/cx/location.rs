//! What an I-CSCF asks: UAR (TS 29.228 clause 6.1.1) and LIR (clause 6.1.4).

use crate::{
    diameter::{
        Body, Code, avp,
        values::{DE_REGISTRATION, IMS_EMERGENCY_REGISTRATION_BIT, REGISTRATION_AND_CAPABILITIES},
    },
    hss::{
        Hss,
        lab::is_default,
        names::canonical,
        record::Identity,
        request::{Procedure, Request},
        store::Stored,
        subscriber::{Cause, Subscriber},
    },
    xml::quote,
};

/// The value of LIA-Flags that says that Server-Name is an application server.
const PSI_DIRECT_ROUTING: u32 = 1;

/// Handles a UAR: checks that the user may register, and returns the assigned S-CSCF or the capabilities to choose one.
pub fn authorize(hss: &Hss, request: &Request) -> Procedure {
    let text = |id| request.avps.text(id).unwrap_or_default();
    let steps = ["TS 29.228 6.1.1.1 step 1", "TS 29.228 6.1.1.1 step 2", "TS 29.228 6.1.1.1 step 3"];
    let (subscriber, identity, _) =
        hss.find_registering_user(text(avp::PUBLIC_IDENTITY), text(avp::USER_NAME), steps)?;
    let kind = request.avps.unsigned(avp::USER_AUTHORIZATION_TYPE);
    let is_emergency = request.avps.has_bit(avp::UAR_FLAGS, IMS_EMERGENCY_REGISTRATION_BIT);
    if !is_emergency && subscriber.record.set(identity.set).all(|it| it.is_barred) {
        let cause = format!("{} is barred, and so is all of its implicit set", quote(&identity.uri));
        return Err(Code::AUTHORIZATION_REJECTED.at("TS 29.228 6.1.1.1 step 4", cause).into());
    }
    if !is_emergency && kind != Some(DE_REGISTRATION) {
        let visited = request.avps.get(avp::VISITED_NETWORK_IDENTIFIER).map(|it| it.data).unwrap_or_default();
        check_roaming(&subscriber, &String::from_utf8_lossy(visited))?;
    }
    let registration = &subscriber.state.sets[identity.set];
    let is_known = registration.is_served() || !registration.pending.is_empty();
    match (kind, server_name(&subscriber)) {
        (Some(REGISTRATION_AND_CAPABILITIES), _) if is_emergency => Ok((Code::SUCCESS, capabilities(&subscriber)?)),
        (Some(REGISTRATION_AND_CAPABILITIES), _) => Ok((Code::SUCCESS, allow_reassignment(&subscriber)?)),
        (Some(DE_REGISTRATION), Some(name)) if is_known => Ok((Code::SUCCESS, name)),
        (Some(DE_REGISTRATION), _) => {
            let cause = format!("{} is not registered, so it cannot de-register", quote(&identity.uri));
            Err(Code::IDENTITY_NOT_REGISTERED.at("TS 29.228 6.1.1.1 step 6", cause).into())
        }
        (_, Some(name)) => Ok((Code::SUBSEQUENT_REGISTRATION, name)),
        (_, None) => Ok((Code::FIRST_REGISTRATION, capabilities(&subscriber)?)),
    }
}

/// Checks that the user may register, and may do so in the visited network (step 5).
fn check_roaming(subscriber: &Subscriber, visited: &str) -> Procedure<()> {
    const STEP: &str = "TS 29.228 6.1.1.1 step 5";
    let source = subscriber.source()?;
    // P-Visited-Network-ID may be a quoted string, and CSCFs pass it on as it is.
    let is_visited = |network: &String| network.eq_ignore_ascii_case(visited.trim_matches('"'));
    let may_roam = source.visited_networks.as_ref().is_none_or(|networks| networks.iter().any(is_visited));
    if !may_roam && !subscriber.hss.settings.is_home_network(visited.trim_matches('"')) {
        return Err(Code::ROAMING_NOT_ALLOWED.at(STEP, format!("the user may not roam in {}", quote(visited))).into());
    }
    if !source.may_register {
        return Err(Code::AUTHORIZATION_REJECTED.at(STEP, "the subscription is not allowed to register").into());
    }
    Ok(())
}

/// Handles an LIR: returns the server that serves a public identity, or the capabilities to choose one.
pub fn locate(hss: &Hss, request: &Request) -> Procedure {
    let public = request.avps.text(avp::PUBLIC_IDENTITY).unwrap_or_default();
    let (subscriber, identity) = hss.find_by_public_identity(public, "TS 29.228 6.1.4.1 step 1")?;
    let (code, body) = route(&subscriber, &identity, request)?;
    Ok((code, body.with_if(identity.is_wildcard, avp::WILDCARDED_PUBLIC_IDENTITY, &identity.uri)))
}

/// Chooses between the PSI's application server, the assigned S-CSCF and capabilities (LIR steps 2 and 3).
fn route(subscriber: &Subscriber, identity: &Identity, request: &Request) -> Procedure {
    const SERVICE_STEP: &str = "TS 29.228 6.1.4.1 step 2";
    let is_originating = request.avps.get(avp::ORIGINATING_REQUEST).is_some();
    let wants_another = request.avps.unsigned(avp::USER_AUTHORIZATION_TYPE) == Some(REGISTRATION_AND_CAPABILITIES);
    subscriber.require_active(identity, SERVICE_STEP)?;
    if identity.is_service && !is_originating {
        let service = subscriber.source()?.service.iter().find(|it| canonical(&it.identity) == identity.key);
        if let Some(host) = service.and_then(|service| service.application_server.as_ref()) {
            if wants_another {
                let cause = "the service is routed straight to its application server, so it has no S-CSCF to replace";
                return Err(Code::UNABLE_TO_COMPLY.at(SERVICE_STEP, cause).into());
            }
            return Ok((Code::SUCCESS, Body::of(avp::SERVER_NAME, host).with(avp::LIA_FLAGS, PSI_DIRECT_ROUTING)));
        }
    }
    if wants_another {
        return Ok((Code::SUCCESS, allow_reassignment(subscriber)?));
    }
    let is_served = subscriber.state.sets[identity.set].is_served();
    if !is_served && !is_originating && !subscriber.criteria(identity)?.iter().any(|it| it.serves_unregistered()) {
        let cause = format!("{} is not registered, and has no service for that state", quote(&identity.uri));
        return Err(Code::IDENTITY_NOT_REGISTERED.at("TS 29.228 6.1.4.1 step 3", cause).into());
    }
    match server_name(subscriber) {
        Some(name) => Ok((Code::SUCCESS, name)),
        None => Ok((Code::UNREGISTERED_SERVICE, capabilities(subscriber)?)),
    }
}

fn server_name(subscriber: &Subscriber) -> Option<Body> {
    subscriber.state.server.as_ref().map(|server| Body::of(avp::SERVER_NAME, &server.name))
}

/// Returns Server-Capabilities. The lab's default S-CSCF is named inside it, because these answers have no Server-Name.
///
/// Only a user without capabilities gets the default, because an I-CSCF ignores capabilities if it gets a name (clause
/// 6.7).
fn capabilities(subscriber: &Subscriber) -> Stored<Body> {
    let wanted = &subscriber.source()?.capabilities;
    let default = if is_default(wanted) { subscriber.hss.settings.hss.default_scscf.as_ref() } else { None };
    let content = Body::list(avp::MANDATORY_CAPABILITY, &wanted.mandatory)
        .with_each(avp::OPTIONAL_CAPABILITY, &wanted.optional)
        .with_each(avp::SERVER_NAME, wanted.servers.iter().chain(default));
    Ok(Body::default().with_group(avp::SERVER_CAPABILITIES, content))
}

/// Sets the flag that lets another S-CSCF take over, and returns the capabilities for choosing it.
fn allow_reassignment(before: &Subscriber) -> Stored<Body> {
    let mut after = before.clone();
    after.state.reassignment_pending = true;
    after.save(before, Cause::default())?;
    capabilities(before)
}
