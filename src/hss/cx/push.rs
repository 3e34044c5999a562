//! PPR and its answer (TS 29.228 clauses 6.2.2 and 6.5.2).

use std::collections::BTreeSet;

use super::{
    profile, schemes,
    termination::{Reason, terminate},
};
use crate::{
    diameter::{Avps, Body, Code, avp, command},
    hss::{
        features,
        lab::Scheme,
        names::canonical,
        pending::Push,
        record::{Identity, Record},
        state::Destination,
        store::Stored,
        subscriber::{Cause, Subscriber},
    },
    schema::Release,
    xml,
};

/// Returns the set of `other` with the same default identity as `set`. A PPR may not change that (clause 6.5.2.1).
pub fn matching_set(record: &Record, set: usize, other: &Record) -> Option<usize> {
    let key = &record.default_identity(set)?.key;
    other.identity(key).map(|it| it.set).filter(|set| other.default_identity(*set).is_some_and(|it| it.key == *key))
}

/// Queues PPRs for the data that the S-CSCF holds and that differs between `before` and `after`.
pub fn queue_pprs(before: &Subscriber, after: &Subscriber, cause: Cause) -> Stored<()> {
    let is_provisioned_anew =
        before.record.revision != after.record.revision || !std::ptr::eq(before.hss.settings, after.hss.settings);
    if !is_provisioned_anew && before.state.dsai == after.state.dsai {
        return Ok(());
    }
    let Some(server) = &after.state.server else { return Ok(()) };
    push_profiles(before, after, &server.destination, cause)?;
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
/// An identity must leave its old set before it joins a new one (clause 6.5.2.1), so the PPR of a set that gains
/// one waits for the end of the load. If that set also loses one, it first gets a PPR for the loss alone.
fn push_profiles(before: &Subscriber, after: &Subscriber, to: &Destination, cause: Cause) -> Stored<()> {
    let release = after.hss.settings.cscf_release(&to.origin.host).unwrap_or(Release::LATEST);
    let (changed_charging_and_webrtc, mut told) = (changed_charging_and_webrtc(before, after)?, BTreeSet::new());
    let moves = |identity: &Identity, other: &Record, own_set: usize| match other.identity(&identity.key) {
        Some(there) => there.set != own_set,
        None => cause.moved_identities.is_some_and(|moved| moved.contains(&identity.key)),
    };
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
        let stays_in_set = |it: &Identity| !moves(it, &before.record, was);
        if after.record.set(set).all(stays_in_set) {
            push_profile(after, to, private, &body);
            continue;
        }
        if before.record.set(was).any(|it| moves(it, &after.record, set)) {
            let interim = profile::render_only(after, set, private, to, &stays_in_set)?;
            push_profile(after, to, private, &Body::of(avp::CX_USER_DATA, interim));
        }
        after.hss.hold_pushes(|| push_profile(after, to, private, &body));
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
    let tree = xml::parse(profile);
    let nodes = tree.nodes().filter(|node| !matches!(node.name(), "IMSI" | "Extension"));
    let value = |node: xml::Node| if node.has_children() { String::new() } else { node.value().trim().to_owned() };
    nodes.map(|node| (node.ancestors().count(), node.name().to_owned(), value(node))).collect()
}

/// Queues one PPR with `data`, unless that is empty.
fn push_profile(subscriber: &Subscriber, to: &Destination, private: &str, data: &Body) {
    if data.is_empty() {
        return;
    }
    let body = Body::of(avp::USER_NAME, private).and(data);
    let used = data.avps().text(avp::CX_USER_DATA).map_or(0, |text| profile::features_used(text, to));
    subscriber.hss.enqueue(to, Push::new(command::PUSH_PROFILE, &subscriber.record.id, body), used);
}

/// Handles a failed PPA: it ends the registrations, tries another private identity (clause 6.2.2.1), or does without a
/// feature.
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
            terminate(subscriber, &|_, _| true, Reason::ServerChange.into());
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
        Code::FEATURE_UNSUPPORTED | Code::AVP_UNSUPPORTED if features::demanded(sent) != 0 => {
            push_without_features(subscriber, sent)?;
        }
        _ => {}
    }
    Ok(())
}

/// Forgets the features that a refused PPR has demanded, and sends its profile without them (TS 29.229 clause 7.2.1).
fn push_without_features(subscriber: &mut Subscriber, sent: Avps) -> Stored<()> {
    let Some(server) = &mut subscriber.state.server else { return Ok(()) };
    server.destination.features &= !features::demanded(sent);
    let (to, tree) = (server.destination.clone(), xml::parse(sent.text(avp::CX_USER_DATA).unwrap_or_default()));
    let mut identities = tree.nodes().filter(|node| node.name() == "Identity");
    let set = identities.find_map(|node| subscriber.record.identity(&canonical(node.value().trim()))).map(|it| it.set);
    if let Some(set) = set
        && let Some(private) = subscriber.state.sets[set].holders().next()
    {
        // All is read anew, because a later PPR may have brought newer values than the refused one had.
        let mut data = Body::of(avp::CX_USER_DATA, profile::render(subscriber, set, private, &to)?);
        if sent.get(avp::CHARGING_INFORMATION).is_some() {
            data.append(&profile::charging(subscriber)?);
        }
        if sent.get(avp::ALLOWED_WAF_WWSF_IDENTITIES).is_some() {
            data = data.with(avp::ALLOWED_WAF_WWSF_IDENTITIES, profile::web_functions(subscriber)?);
        }
        push_profile(subscriber, &to, private, &data);
    }
    Ok(())
}
