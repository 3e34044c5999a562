//! The Cx requests of the HSS and their answers: RTR (TS 29.228 clause 6.1.3) and PPR (clauses 6.2.2 and 6.5.2).

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{profile, schemes};
use crate::{
    diameter::{Body, Code, Message, avp, command},
    hss::{
        features,
        lab::Scheme,
        names::canonical,
        pending::Push,
        record::{Identity, Record},
        state::Destination,
        store::Stored,
        subscriber::Subscriber,
    },
    schema::Release,
};

/// The Reason-Code of an RTR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    PermanentTermination = 0,
    NewServerAssigned = 1,
    ServerChange = 2,
    RemoveScscf = 3,
}

/// Chooses registrations by their set and their private identity.
pub type Choice<'a> = &'a dyn Fn(usize, &str) -> bool;

/// Queues one RTR for each private identity of the chosen registrations, and returns those. The state is not changed.
pub fn queue_rtrs(subscriber: &Subscriber, chosen: Choice, reason: Reason, text: Option<&str>) -> Vec<(usize, String)> {
    let Some(server) = &subscriber.state.server else { return Vec::new() };
    let all =
        subscriber.state.sets.iter().enumerate().flat_map(|(set, it)| it.holders().map(move |id| (set, id.clone())));
    let ending: Vec<_> = all.filter(|(set, private)| chosen(*set, private)).collect();
    for private in ending.iter().map(|(_, private)| private).collect::<BTreeSet<_>>() {
        let sets = ending.iter().filter(|(_, holder)| holder == private).map(|(set, _)| subscriber.record.set(*set));
        // A wildcard is named only where its set has no distinct identity.
        let named = sets.flat_map(|set| {
            let has_distinct = set.clone().any(|identity| !identity.is_wildcard);
            set.filter(move |identity| identity.is_wildcard != has_distinct)
        });
        let body = Body::of(avp::USER_NAME, private)
            .with_each(avp::PUBLIC_IDENTITY, named.map(|identity| &identity.uri))
            .with(
                avp::DEREGISTRATION_REASON,
                Body::of(avp::REASON_CODE, reason as u32).with_each(avp::REASON_INFO, text),
            );
        let mut push = Push::new(command::REGISTRATION_TERMINATION, &subscriber.record.id, body);
        if matches!(reason, Reason::PermanentTermination | Reason::RemoveScscf) {
            push.server = Some(server.clone());
        }
        subscriber.hss.enqueue(&server.destination, push);
    }
    ending
}

/// Ends the chosen registrations, queues their RTRs, and returns how many there were.
pub fn terminate(subscriber: &mut Subscriber, chosen: Choice, reason: Reason, text: Option<&str>) -> usize {
    let ending = queue_rtrs(subscriber, chosen, reason, text);
    for (set, private) in &ending {
        subscriber.state.sets[*set].end(Some(private));
    }
    for (set, registration) in subscriber.state.sets.iter_mut().enumerate() {
        registration.pending.retain(|private| !chosen(set, private));
        registration.assigned &=
            !subscriber.record.private_identities_of(set).all(|private_identity| chosen(set, &private_identity.id));
    }
    ending.len()
}

/// Returns the set of `other` with the same default identity as `set`. A PPR may not change that (clause 6.5.2.1).
pub fn matching_set(record: &Record, set: usize, other: &Record) -> Option<usize> {
    let key = &record.default_identity(set)?.key;
    other.identity(key).map(|it| it.set).filter(|set| other.default_identity(*set).is_some_and(|it| it.key == *key))
}

/// Queues PPRs for the data that the S-CSCF holds and that differs between `before` and `after`.
pub fn queue_pprs(before: &Subscriber, after: &Subscriber) -> Stored<()> {
    let is_provisioned_anew =
        before.record.revision != after.record.revision || !std::ptr::eq(before.hss.settings, after.hss.settings);
    if !is_provisioned_anew && before.state.dsai == after.state.dsai {
        return Ok(());
    }
    let Some(server) = &after.state.server else { return Ok(()) };
    push_profiles(before, after, &server.destination)?;
    push_digests(before, after, &server.destination)
}

/// Returns the charging and WebRTC AVPs that have changed (clauses 6.5.2.3 and 6.5.2.5).
fn changed_charging_and_webrtc(before: &Subscriber, after: &Subscriber) -> Stored<Body> {
    let (charging, allowed) = (profile::charging(after)?, profile::web_functions(after)?);
    let body = if charging == profile::charging(before)? { Body::default() } else { charging };
    let is_new = allowed != profile::web_functions(before)?;
    Ok(body.with_if(is_new, avp::ALLOWED_WAF_WWSF_IDENTITIES, allowed))
}

/// Queues a PPR for each served implicit set whose profile has changed.
///
/// An identity must leave its old set before it joins a new one (clause 6.5.2.1), so sets that gain one go last.
fn push_profiles(before: &Subscriber, after: &Subscriber, to: &Destination) -> Stored<()> {
    let release = after.hss.settings.cscf_release(&to.origin.host).unwrap_or(Release::LATEST);
    let (changed_charging_and_webrtc, mut told, mut last) =
        (changed_charging_and_webrtc(before, after)?, BTreeSet::new(), Vec::new());
    for (set, registration) in after.state.sets.iter().enumerate() {
        if !after.record.set(set).any(|it| it.exists_in(release)) {
            continue;
        }
        let Some(was) = matching_set(&after.record, set, &before.record) else { continue };
        let Some(private) = registration.holders().next() else { continue };
        let (old, new) = (profile::render(before, was, private, to)?, profile::render(after, set, private, to)?);
        let mut body =
            Body::default().with_if(comparable_content(&old) != comparable_content(&new), avp::CX_USER_DATA, new);
        if told.insert(private) {
            body.append(&changed_charging_and_webrtc);
        }
        let stays_in_set = |it: &Identity| before.record.identity(&it.key).is_none_or(|old| old.set == was);
        if after.record.set(set).all(stays_in_set) {
            push_profile(after, to, private, &body);
            continue;
        }
        if before.record.set(was).filter_map(|it| after.record.identity(&it.key)).any(|it| it.set != set) {
            let interim = profile::render_only(after, set, private, to, &stays_in_set)?;
            push_profile(after, to, private, &Body::of(avp::CX_USER_DATA, interim));
        }
        last.push((private, body));
    }
    for (private, body) in &last {
        push_profile(after, to, private, body);
    }
    Ok(())
}

/// Queues a PPR for each registered or authenticating private identity whose SIP Digest data changed (clause 6.5.2.4).
fn push_digests(before: &Subscriber, after: &Subscriber, to: &Destination) -> Stored<()> {
    let authenticated = after.state.sets.iter().flat_map(|it| it.registered.iter().chain(&it.pending));
    for id in authenticated.collect::<BTreeSet<_>>() {
        let digest = |subscriber: &Subscriber| {
            let private =
                subscriber.source()?.private(id).filter(|it| schemes::schemes_of(it).contains(&Scheme::Digest));
            Stored::Ok(private.and_then(|private| schemes::digest(after.hss, private, to)))
        };
        if let (Some(old), Some(new)) = (digest(before)?, digest(after)?)
            && old != new
        {
            push_profile(after, to, id, &Body::of(avp::SIP_AUTH_DATA_ITEM, new));
        }
    }
    Ok(())
}

/// Returns each element's depth, name and value, for comparing profiles. A new IMSI causes no PPR (clause 6.2.2).
fn comparable_content(profile: &str) -> Vec<(usize, String, String)> {
    let tree = crate::xml::parse(profile);
    let nodes = tree.nodes().filter(|node| !matches!(node.name(), "IMSI" | "Extension"));
    let value =
        |node: crate::xml::Node| if node.has_children() { String::new() } else { node.value().trim().to_owned() };
    nodes.map(|node| (node.ancestors().count(), node.name().to_owned(), value(node))).collect()
}

/// Queues one PPR with `data`, unless that is empty.
fn push_profile(subscriber: &Subscriber, to: &Destination, private: &str, data: &Body) {
    if data.is_empty() {
        return;
    }
    let body = Body::of(avp::USER_NAME, private).and(data);
    subscriber.hss.enqueue(to, Push::new(command::PUSH_PROFILE, &subscriber.record.id, body));
}

/// Handles an RTA: each identity with an emergency registration keeps its S-CSCF, in the unregistered state.
pub fn handle_rta(subscriber: &mut Subscriber, push: &Push, answer: &Message) {
    let Some(server) = &push.server else { return };
    for pair in answer.avps().every(avp::IDENTITY_WITH_EMERGENCY_REGISTRATION).map(|pair| pair.children()) {
        let identity = pair.text(avp::PUBLIC_IDENTITY).and_then(|uri| subscriber.record.identity(&canonical(uri)));
        let private_identity = pair.text(avp::USER_NAME).and_then(|id| subscriber.record.private_identity(id));
        let state = &mut subscriber.state;
        if let Some((identity, private_identity)) = identity.zip(private_identity)
            && !state.sets[identity.set].is_served()
            && state.server.get_or_insert_with(|| server.clone()).name == server.name
        {
            state.sets[identity.set].unregistered = Some(private_identity.id.clone());
        }
    }
}

/// Handles a failed PPA: it ends the registrations, or tries another private identity (clause 6.2.2.1).
pub fn handle_ppa(subscriber: &mut Subscriber, push: &Push, code: Code) -> Stored<()> {
    let (sent, record) = (push.body.avps(), subscriber.record.clone());
    let is_addressee = |to: &Destination| sent.text(avp::DESTINATION_HOST) == Some(&to.origin.host);
    let Some(to) = subscriber.state.server.as_ref().map(|server| server.destination.clone()).filter(is_addressee)
    else {
        return Ok(());
    };
    let private = sent.text(avp::USER_NAME).unwrap_or_default();
    match code {
        Code::TOO_MUCH_DATA | Code::NOT_SUPPORTED_USER_DATA => {
            terminate(subscriber, &|_, _| true, Reason::ServerChange, None);
        }
        Code::USER_UNKNOWN => {
            for set in record.private_identity(private).iter().flat_map(|private_identity| &private_identity.sets) {
                let registration = &mut subscriber.state.sets[*set];
                // The private identities are tried in sorted order, so each is tried only once.
                let next = registration.registered.iter().find(|other| other.as_str() > private).cloned();
                let was_held = registration.holders().any(|holder| holder == private);
                if was_held && to.features & features::RESTORATION == 0 {
                    registration.end(Some(private));
                }
                if was_held
                    && sent.get(avp::SIP_AUTH_DATA_ITEM).is_none()
                    && let Some(next) = next
                {
                    let data = Body::of(avp::CX_USER_DATA, profile::render(subscriber, *set, &next, &to)?);
                    push_profile(subscriber, &to, &next, &data.and(&profile::charging(subscriber)?));
                }
            }
        }
        _ => {}
    }
    Ok(())
}
