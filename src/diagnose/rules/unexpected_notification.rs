use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        Place,
        claims::{Claim, Claims},
        content::Part,
        identity::Identity,
        seen::{Exchange, Seen, listed},
        story::is_subscribing,
    },
    diameter::{
        AvpId, avp,
        clock::{self, Millis},
        command::*,
        references::{DSAI, PUBLIC_IDENTITY, REPOSITORY_DATA, Reference},
    },
    recent::Recent,
    xml::quote,
};

rule! {
    /// A notification is not covered by the subscription that the capture shows.
    ///
    /// It is a warning if the application server had unsubscribed from that data, or if the subscription had expired or was
    /// for one notification. If the capture shows only subscriptions to other data, it is a note, since the server may have
    /// subscribed before the capture began. Without any subscription in the capture, nothing is reported.
    "unexpected-notification", Diameter, Warning, "TS 29.328 clause 6.1.4"
}

/// The most subscriptions of one server to one user that are remembered.
const MAX_SUBSCRIPTIONS: usize = 64;
/// The clocks of the HSS and of the capture may differ by this much.
const CLOCK_TOLERANCE: Millis = 60_000;

struct Subscription {
    reference: &'static Reference,
    /// The Service-Indication or the DSAI-Tag.
    key: Option<String>,
    state: State,
    /// The message that led to the state.
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Active { expiry: Option<Millis>, is_one_time: bool },
    Unsubscribed,
    Used,
}

/// The subscriptions by application server and user.
#[derive(Default)]
pub struct Subscriptions(Recent<(String, Identity), Vec<Subscription>, { 8 << 20 }>);

fn key(seen: &Seen, host: AvpId) -> Option<(String, Identity)> {
    Some((seen.avps().text(host)?.to_ascii_lowercase(), seen.identities.first()?.clone()))
}

impl Subscription {
    fn covers(&self, part: &Part) -> bool {
        part.belongs_to(self.reference) && (self.key.is_none() || self.key == part.key)
    }

    fn title(&self) -> String {
        self.key.as_ref().map_or_else(|| self.reference.to_string(), |key| format!("{} {}", self.reference, quote(key)))
    }

    /// Why it no longer holds at the time `now`, if it does not.
    fn ending(&self, now: Option<Millis>) -> Option<String> {
        match self.state {
            // Each identity set has a subscription of its own, and they are not told apart here.
            _ if self.reference.number == PUBLIC_IDENTITY => None,
            State::Unsubscribed => Some(format!("the application server unsubscribed from it in {}", self.place)),
            State::Used => {
                Some(format!("the subscription was for one notification, which was answered in {}", self.place))
            }
            State::Active { expiry: Some(expiry), .. } if now.is_some_and(|now| now > expiry + CLOCK_TOLERANCE) => {
                Some(format!("the subscription of {} expired at {}", self.place, clock::in_words(expiry)))
            }
            State::Active { .. } => None,
        }
    }
}

impl Subscriptions {
    /// Puts each piece of data that an SNR names into `state`, or forgets it.
    fn set(&mut self, request: &Seen, state: Option<State>, place: &Place) {
        let Some(owner) = key(request, avp::ORIGIN_HOST) else { return };
        let mut all = self.0.remove(&owner).unwrap_or_default();
        for reference in request.references() {
            let keys = match reference.number {
                REPOSITORY_DATA => request.texts(avp::SERVICE_INDICATION).into_iter().map(Some).collect(),
                DSAI => request.texts(avp::DSAI_TAG).into_iter().map(Some).collect(),
                _ => vec![None],
            };
            for key in keys {
                all.retain(|known| known.reference.number != reference.number || known.key != key);
                all.extend(state.map(|state| Subscription { reference, key, state, place: place.clone() }));
            }
        }
        if all.len() <= MAX_SUBSCRIPTIONS {
            let keys: usize = all.iter().flat_map(|it| &it.key).map(String::len).sum();
            let weight = owner.0.len() + owner.1.text.len() + keys + all.capacity() * size_of::<Subscription>();
            self.0.insert(owner, all, weight);
        }
    }

    /// Takes an SNR or a PNR. For a PNR it also gives what it has claimed, as evidence for a refusal.
    pub fn note_request(&mut self, request: &Seen, out: &mut Claims) -> Vec<String> {
        // A notification may overtake the answer to the SNR.
        if request.command() == SUBSCRIBE_NOTIFICATIONS && is_subscribing(request) {
            self.set(request, Some(State::Active { expiry: None, is_one_time: false }), &request.place);
        }
        let all = if request.command() == PUSH_NOTIFICATION { key(request, avp::DESTINATION_HOST) } else { None };
        let (Some(all), Some(content)) = (all.and_then(|key| self.0.get(&key)), &request.content) else {
            return Vec::new();
        };
        let now = request.wire.and_then(|wire| wire.epoch).map(|epoch| (epoch * 1000.0) as Millis);
        let mut evidence = Vec::new();
        for part in content.parts.iter().filter(|part| part.has_reference()) {
            let covering: Vec<&Subscription> = all.iter().filter(|it| it.covers(part)).collect();
            let active: Vec<&Subscription> = all.iter().filter(|it| it.ending(now).is_none()).collect();
            let (why, severity, since) = match (covering.last(), active.first()) {
                (Some(_), _) if covering.iter().any(|it| it.ending(now).is_none()) => continue,
                (Some(ended), _) => (ended.ending(now).unwrap_or_default(), Severity::Warning, &ended.place),
                (None, Some(first)) => {
                    let others = listed(active.iter().map(|it| format!("{} in {}", it.title(), it.place)));
                    (format!("the capture shows only a subscription to {others}"), Severity::Note, &first.place)
                }
                (None, None) => continue,
            };
            let message = format!("the notification has {}, but {why}", part.title());
            if !evidence.contains(&message) {
                out.add(Claim::new(&RULE, request, message.clone()).severity(severity).unless_lost_since(since));
                evidence.push(message);
            }
        }
        evidence.truncate(3);
        evidence
    }

    pub fn note_answer(&mut self, &Exchange { request, answer }: &Exchange) {
        match (request.command(), answer.is_success()) {
            (SUBSCRIBE_NOTIFICATIONS, true) if is_subscribing(request) => {
                let expiry = answer.avps().unsigned(avp::EXPIRY_TIME).map(clock::from_avp);
                let state = State::Active { expiry, is_one_time: request.has(avp::ONE_TIME_NOTIFICATION) };
                self.set(request, Some(state), &answer.place);
            }
            (SUBSCRIBE_NOTIFICATIONS, true) => self.set(request, Some(State::Unsubscribed), &answer.place),
            (SUBSCRIBE_NOTIFICATIONS, false) => self.set(request, None, &answer.place),
            (PUSH_NOTIFICATION, true) => {
                let all = key(request, avp::DESTINATION_HOST).and_then(|key| self.0.get_mut(&key));
                for subscription in all.into_iter().flatten().filter(|it| it.place.serial < request.place.serial) {
                    let is_notified =
                        request.content.iter().flat_map(|it| &it.parts).any(|part| subscription.covers(part));
                    if is_notified && matches!(subscription.state, State::Active { is_one_time: true, .. }) {
                        (subscription.state, subscription.place) = (State::Used, answer.place.clone());
                    }
                }
            }
            _ => {}
        }
    }
}
