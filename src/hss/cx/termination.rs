//! RTR and its answer (TS 29.228 clause 6.1.3).

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{
    diameter::{Avps, Body, Message, avp, command},
    hss::{
        Hss,
        names::{canonical, canonical_nai},
        pending::Push,
        state::Server,
        subscriber::Subscriber,
    },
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

/// With these reasons, the S-CSCF keeps emergency registrations.
const SPARING_EMERGENCIES: [u32; 2] = [Reason::PermanentTermination as u32, Reason::RemoveScscf as u32];

/// What an RTR says of why it is sent.
#[derive(Clone, Copy)]
pub struct Explanation<'a> {
    pub reason: Reason,
    /// The Reason-Info, for the user.
    pub text: Option<&'a str>,
    /// The RTR-Flags.
    pub flags: u32,
}

impl From<Reason> for Explanation<'_> {
    fn from(reason: Reason) -> Self {
        Self { reason, text: None, flags: 0 }
    }
}

impl Explanation<'_> {
    fn avps(self) -> Body {
        let reason = Body::of(avp::REASON_CODE, self.reason as u32).with_each(avp::REASON_INFO, self.text);
        Body::of(avp::DEREGISTRATION_REASON, reason).with_if(self.flags != 0, avp::RTR_FLAGS, self.flags)
    }
}

/// Chooses registrations by their set and their private identity.
pub type Choice<'a> = &'a dyn Fn(usize, &str) -> bool;

/// Queues the RTRs for the chosen registrations, and returns those. The state is not changed.
///
/// Each private identity gets its own RTR, unless the lab lets those share one that lose all their registrations.
pub fn queue_rtrs(subscriber: &Subscriber, chosen: Choice, explanation: Explanation) -> Vec<(usize, String)> {
    let Some(server) = &subscriber.state.server else { return Vec::new() };
    let (hss, id) = (subscriber.hss, &subscriber.record.id);
    let all =
        subscriber.state.sets.iter().enumerate().flat_map(|(set, it)| it.holders().map(move |id| (set, id.clone())));
    let ending: Vec<_> = all.filter(|(set, private)| chosen(*set, private)).collect();
    let mut privates: BTreeSet<_> = ending.iter().map(|(_, private)| private).collect();
    // NEW_SERVER_ASSIGNED needs Public-Identity, which an RTR for several private identities must not have.
    if hss.settings.hss.rtr_with_associated_identities && explanation.reason != Reason::NewServerAssigned {
        let together: Vec<_> = privates.iter().copied().filter(|it| loses_all(subscriber, it, chosen)).collect();
        if let [first, others @ ..] = &together[..]
            && !others.is_empty()
        {
            let associated = Body::list(avp::USER_NAME, others);
            let names = Body::of(avp::USER_NAME, first).with(avp::ASSOCIATED_IDENTITIES, associated);
            queue_rtr(hss, id, server, names.and(&explanation.avps()));
            privates.retain(|private| !together.contains(private));
        }
    }
    for private in privates {
        let sets = ending.iter().filter(|(_, holder)| holder == private).map(|(set, _)| subscriber.record.set(*set));
        // A wildcard is named only where its set has no distinct identity.
        let named = sets.flat_map(|set| {
            let has_distinct = set.clone().any(|identity| !identity.is_wildcard);
            set.filter(move |identity| identity.is_wildcard != has_distinct)
        });
        let names = Body::of(avp::USER_NAME, private).with_each(avp::PUBLIC_IDENTITY, named.map(|it| &it.uri));
        queue_rtr(hss, id, server, names.and(&explanation.avps()));
    }
    ending
}

/// Returns whether an RTR for all public identities of a private identity would end only what is chosen.
fn loses_all(subscriber: &Subscriber, private: &str, chosen: Choice) -> bool {
    subscriber.record.private_identity(private).iter().flat_map(|it| &it.sets).all(|set| {
        let registration = &subscriber.state.sets[*set];
        let own = registration.registered.get(private).into_iter().chain(registration.pending.get(private));
        own.chain(&registration.unregistered).all(|holder| chosen(*set, holder))
    })
}

fn queue_rtr(hss: &Hss, subscription: &str, server: &Server, body: Body) {
    let needs_answer = spares_emergencies(body.avps()) || body.avps().get(avp::ASSOCIATED_IDENTITIES).is_some();
    let mut push = Push::new(command::REGISTRATION_TERMINATION, subscription, body);
    if needs_answer {
        push.server = Some(server.clone());
    }
    // No feature applies to an RTR (TS 29.229 table 7.1.1).
    hss.enqueue(&server.destination, push, 0);
}

fn spares_emergencies(rtr: Avps) -> bool {
    let reason = rtr.get(avp::DEREGISTRATION_REASON).and_then(|it| it.children().unsigned(avp::REASON_CODE));
    reason.is_some_and(|reason| SPARING_EMERGENCIES.contains(&reason))
}

/// Ends the chosen registrations, queues their RTRs, and returns how many there were.
pub fn terminate(subscriber: &mut Subscriber, chosen: Choice, explanation: Explanation) -> usize {
    let ending = queue_rtrs(subscriber, chosen, explanation);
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

/// Handles an RTA: each identity with an emergency registration keeps its S-CSCF, in the unregistered state.
pub fn handle_rta(subscriber: &mut Subscriber, push: &Push, answer: &Message) {
    let Some(server) = push.server.as_ref().filter(|_| spares_emergencies(push.body.avps())) else { return };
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

/// Repeats an RTR for each of its associated identities that the RTA does not confirm (clause 6.1.3.1).
///
/// `subscriber` is `None` if the subscription is deleted. An identity that has come back to the S-CSCF is left alone.
pub fn repeat_for_unconfirmed(hss: &Hss, subscriber: Option<&Subscriber>, push: &Push, answer: &Message) {
    let (Some(server), sent) = (&push.server, push.body.avps()) else { return };
    let confirmed: BTreeSet<_> = associated_identities(answer.avps()).map(canonical_nai).collect();
    let state =
        subscriber.map(|it| &it.state).filter(|it| it.server.as_ref().is_some_and(|it| it.is_same_node(server)));
    let sets = || state.iter().flat_map(|state| &state.sets);
    let is_back = |private: &str| sets().flat_map(|set| set.holders().chain(&set.pending)).any(|it| it == private);
    let explanation = Body::copy(sent.filter(|it| matches!(it.id, avp::DEREGISTRATION_REASON | avp::RTR_FLAGS)));
    for private in associated_identities(sent).filter(|it| !confirmed.contains(&canonical_nai(it)) && !is_back(it)) {
        queue_rtr(hss, &push.subscription, server, Body::of(avp::USER_NAME, private).and(&explanation));
    }
}

fn associated_identities(message: Avps<'_>) -> impl Iterator<Item = &str> {
    let names = message.every(avp::ASSOCIATED_IDENTITIES).flat_map(|group| group.children().every(avp::USER_NAME));
    names.filter_map(|name| name.text())
}
