//! What this process knows of its connections, and of the routes to its peers.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{
    dispatch::{MessageSource, PushAnswer, asks_for_retry},
    lab::Settings,
    progress::{LinkId, Progress, Route},
};
use crate::diameter::{Message, avp, clock::Millis, peer::Remote};

const MAX_ROUTES: usize = 10_000;

pub(super) struct Delivery {
    pub links: BTreeMap<LinkId, Remote>,
    /// The connections that have brought a request with a Route-Record. A proxy shows in no other way that it is one.
    agents: HashSet<LinkId>,
    /// The agent that each peer's latest request came through.
    latest_agents: HashMap<String, String>,
    pub progress: HashMap<String, Progress>,
    pub started: Millis,
    /// Added to the id of a link, it gives a number that no connection of another process has.
    connection_offset: u64,
    /// Whether something has changed that may let a push be sent.
    pub is_due: bool,
}

impl Delivery {
    pub fn new(now: Millis, random: u64) -> Self {
        let (links, agents, latest_agents, progress) = Default::default();
        let connection_offset = random ^ now.cast_unsigned() << 20;
        Self { links, agents, latest_agents, progress, started: now, connection_offset, is_due: false }
    }

    pub fn open(&mut self, link: LinkId, remote: Remote) {
        self.links.insert(link, remote);
        self.is_due = true;
    }

    /// Removes a connection, and marks its unanswered pushes for sending again.
    pub fn close(&mut self, link: LinkId) {
        self.links.remove(&link);
        self.agents.remove(&link);
        self.progress.values_mut().for_each(|progress| progress.fail_over(link));
        self.is_due = true;
    }

    /// Remembers the agent that a request came through, or finds the push that an answer belongs to.
    pub fn message_source(&mut self, link: LinkId, message: &Message) -> MessageSource {
        let sender = message.avps().text(avp::ORIGIN_HOST).unwrap_or_default();
        let via = self.links.get(&link).map_or(sender, |remote| &remote.origin.host).to_ascii_lowercase();
        let mut source = MessageSource { via, connection: self.connection_offset.wrapping_add(link), push: None };
        if !message.header.is_request {
            source.push = self.answered_push(link, message);
        } else if !sender.eq_ignore_ascii_case(&source.via) {
            if sender.len() < 256 && self.latest_agents.len() < MAX_ROUTES {
                self.latest_agents.insert(sender.to_ascii_lowercase(), source.via.clone());
            }
            if self.links.contains_key(&link) && message.avps().get(avp::ROUTE_RECORD).is_some() {
                self.agents.insert(link);
            }
        }
        source
    }

    fn answered_push(&mut self, link: LinkId, answer: &Message) -> Option<PushAnswer> {
        self.progress.iter_mut().find_map(|(host, progress)| {
            let (serial, subscription) = progress.find_sent(link, answer.header.hop_by_hop)?;
            let push = PushAnswer { key: (host.clone(), serial), subscription: subscription.into() };
            if asks_for_retry(answer, host) {
                progress.repeat_later_pushes(serial);
            }
            Some(push)
        })
    }

    /// Marks a push as answered, or as one to repeat.
    pub fn answered(&mut self, link: LinkId, answer: &Message, source: &MessageSource, now: Millis) {
        let Some(PushAnswer { key: (host, serial), .. }) = &source.push else { return };
        let Some(progress) = self.progress.get_mut(host) else { return };
        if asks_for_retry(answer, host) {
            progress.repeat_refused(*serial, link, now);
        } else {
            progress.forget(*serial);
        }
        self.is_due = true;
    }

    /// Returns the routes to a peer for an application, the best first. `via` is the agent that the store names for it.
    ///
    /// A peer that is connected has that route alone. One that came through an agent has that agent, and then every
    /// other that the lab allows to speak for others (RFC 6733 section 5.5.4).
    pub fn routes_to(&self, host: &str, via: &str, application: u32, settings: &Settings) -> Vec<Route> {
        let usable = || self.links.iter().rev().filter(|(_, remote)| remote.supports_application(application));
        let named = |name: &str| usable().find(|(_, remote)| remote.origin.host.eq_ignore_ascii_case(name));
        if let Some((link, _)) = named(host) {
            return vec![Route { link: *link, is_direct: true }];
        }
        let latest = self.latest_agents.get(host).map(String::as_str);
        if latest.is_none() && via == host {
            return Vec::new();
        }
        let others = usable().filter(|(link, remote)| remote.is_relay() || self.agents.contains(link));
        let agents = latest.and_then(named).into_iter().chain(named(via)).chain(others);
        let allowed = agents.filter(|(_, remote)| settings.may_use_cx(&remote.origin.host));
        allowed.map(|(link, _)| Route { link: *link, is_direct: false }).collect()
    }
}
