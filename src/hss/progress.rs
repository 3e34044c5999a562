//! Which of one peer's pending pushes this process has sent, and which it may send next.
//!
//! The pushes about one subscription keep their order. Those about different subscriptions do not wait for each other.

use std::collections::{BTreeMap, HashSet};

use super::{
    database::PAGE,
    pending::Push,
    store::{Store, Stored},
};
use crate::diameter::{clock::Millis, peer::MAX_UNNOTICED_SILENCE};

/// How long a push waits for its answer before it is dropped. The watchdog takes a dead connection out of use before
/// then, so a peer that is still connected has received the push and will not answer it.
pub const ANSWER_TIMEOUT: Millis = MAX_UNNOTICED_SILENCE + 1000;
/// The most unanswered pushes that a peer is sent within `WINDOW_TIME`.
const WINDOW: usize = 64;
/// An older push does not count against the window, because some peers never answer some commands.
const WINDOW_TIME: Millis = 1000;
/// The pause after every route to a peer has refused a push.
const RETRY_DELAY: Millis = 2000;

pub type LinkId = u64;

/// A connection that leads to a peer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Route {
    pub link: LinkId,
    /// Whether it is the peer's own, and not that of an agent.
    pub is_direct: bool,
}

#[derive(Clone, Copy)]
enum Status {
    New,
    Sent { link: LinkId, at: Millis },
    ToRepeat,
}

struct Tracked {
    subscription: String,
    command: u32,
    expires: Option<Millis>,
    status: Status,
}

/// What to do with a push.
#[derive(Clone, Copy)]
pub enum Step {
    Send { link: LinkId, is_repeat: bool },
    DropUnanswered,
    DropExpired,
}

#[derive(Default)]
pub struct Progress {
    /// The peer's queue without the messages, by serial.
    pushes: BTreeMap<u64, Tracked>,
    /// The connections that could not deliver a push. They are tried again after `paused_until`.
    refusing: Vec<LinkId>,
    paused_until: Millis,
    pub leased_until: Millis,
    /// When another node's lease ended. That node may already have sent the pushes from before this time.
    pub taken_over: Millis,
}

impl Progress {
    /// Adds the pushes that are new in the store, and forgets those that the bound on the queue has dropped.
    pub fn follow_queue(&mut self, store: Store, host: &str) -> Stored<()> {
        let mut page = store.pushes(host, 1)?;
        match page.first().filter(|oldest| self.pushes.contains_key(&oldest.serial)) {
            Some(oldest) => self.pushes = self.pushes.split_off(&oldest.serial),
            None => self.pushes.clear(),
        }
        while !page.is_empty() {
            for Push { serial, subscription, command, expires, .. } in page {
                self.pushes.entry(serial).or_insert(Tracked { subscription, command, expires, status: Status::New });
            }
            let newest = self.pushes.last_key_value().map_or(0, |(serial, _)| *serial);
            page = store.pushes_after(host, newest, PAGE)?;
        }
        Ok(())
    }

    /// Returns the first of the routes that has not refused a push, or the first of all once the pause is over.
    pub fn choose(&mut self, routes: &[Route], now: Millis) -> Option<Route> {
        if now >= self.paused_until && routes.iter().all(|route| self.refusing.contains(&route.link)) {
            self.refusing.retain(|link| routes.iter().all(|route| route.link != *link));
        }
        routes.iter().find(|route| !self.refusing.contains(&route.link)).copied()
    }

    /// Returns the steps that are due, in order. `route_for` gives the route for a command.
    pub fn due_steps(&self, route_for: impl Fn(u32) -> Option<Route>, now: Millis) -> Vec<(u64, Step)> {
        let (mut steps, mut room) = (Vec::new(), WINDOW);
        for (serial, push) in &self.pushes {
            match push.status {
                Status::Sent { at, .. } if now >= at + ANSWER_TIMEOUT => steps.push((*serial, Step::DropUnanswered)),
                Status::Sent { at, .. } => room = room.saturating_sub(usize::from(now < at + WINDOW_TIME)),
                _ if push.expires.is_some_and(|time| time <= now) => steps.push((*serial, Step::DropExpired)),
                _ => {}
            }
        }
        if !steps.is_empty() {
            return steps;
        }
        let mut waiting = HashSet::new();
        for (serial, push) in &self.pushes {
            if steps.len() >= room {
                break;
            }
            let route = route_for(push.command);
            let link = match (push.status, route) {
                (Status::Sent { link, .. }, _) => link,
                (status, Some(Route { link, .. })) if !waiting.contains(&push.subscription) => {
                    steps.push((*serial, Step::Send { link, is_repeat: matches!(status, Status::ToRepeat) }));
                    link
                }
                _ => continue,
            };
            // Only the peer's own connection keeps the order. An agent may fail with one push and deliver the next.
            if route != Some(Route { link, is_direct: true }) {
                waiting.insert(&push.subscription);
            }
        }
        steps
    }

    pub fn mark_sent(&mut self, serial: u64, link: LinkId, at: Millis) {
        self.pushes.entry(serial).and_modify(|push| push.status = Status::Sent { link, at });
    }

    /// Returns the serial and the subscription of the push that was sent on `link` with this Hop-by-Hop Identifier.
    pub fn find_sent(&self, link: LinkId, hop_by_hop: u32) -> Option<(u64, &str)> {
        let is_it = |(serial, push): &(&u64, &Tracked)| **serial as u32 == hop_by_hop && push.was_sent_on(link);
        self.pushes.iter().find(is_it).map(|(serial, push)| (*serial, push.subscription.as_str()))
    }

    pub fn forget(&mut self, serial: u64) {
        self.pushes.remove(&serial);
    }

    pub fn forget_all(&mut self) {
        self.pushes.clear();
    }

    /// Marks a push that `link` could not deliver for sending again, and pauses that connection.
    pub fn repeat_refused(&mut self, serial: u64, link: LinkId, now: Millis) {
        self.pushes.entry(serial).and_modify(|push| push.status = Status::ToRepeat);
        if !self.refusing.contains(&link) {
            self.refusing.push(link);
        }
        self.paused_until = now + RETRY_DELAY;
    }

    /// Marks the later pushes about the same subscription for sending again, so a repeated push cannot overwrite them.
    pub fn repeat_later_pushes(&mut self, serial: u64) {
        let mut from = self.pushes.range_mut(serial..).map(|(_, push)| push);
        let Some(first) = from.next() else { return };
        for later in from.filter(|it| it.subscription == first.subscription && !matches!(it.status, Status::New)) {
            later.status = Status::ToRepeat;
        }
    }

    /// Marks the unanswered pushes of a lost connection for sending again (RFC 6733 section 5.5.4).
    pub fn fail_over(&mut self, link: LinkId) {
        for push in self.pushes.values_mut().filter(|push| push.was_sent_on(link)) {
            push.status = Status::ToRepeat;
        }
        self.refusing.retain(|refusing| *refusing != link);
    }
}

impl Tracked {
    fn was_sent_on(&self, connection: LinkId) -> bool {
        matches!(self.status, Status::Sent { link, .. } if link == connection)
    }
}
