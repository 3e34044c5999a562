//! Getting pushes to their peers, in order: on the peer's own connection, or else through its relay.

use std::collections::{BTreeMap, HashMap};

use super::{
    Hss, cx,
    engine::{Engine, Output},
    outbox::{Lease, Push, Queue},
    sh,
    store::{Access, Stored},
    subscriber::Cause,
};
use crate::diameter::{
    Code, Message, application_of, avp,
    clock::Millis,
    command, flag,
    peer::{Remote, WATCHDOG},
};

/// How long a push waits for its answer. By then the watchdog has closed a dead connection, so one that is still
/// open leads to a peer that has the push and will not answer it.
pub const PATIENCE: Millis = 2 * WATCHDOG + 5000;
/// The pause after a relay or a busy peer has turned a push back.
const RETRY: Millis = 2000;
/// Unanswered pushes on a peer's own connection. Through a relay it is one, since any may come back.
const WINDOW: usize = 64;
/// How long one node alone may send to a peer, unless it renews its claim.
const LEASE: Millis = 4000;
const MAX_ROUTES: usize = 10_000;

pub type LinkId = u64;

struct Sent {
    /// `None` once it has to be sent again.
    link: Option<LinkId>,
    at: Millis,
    subscription: String,
}

#[derive(Default)]
struct Progress {
    sent: BTreeMap<u64, Sent>,
    paused_until: Millis,
    leased_until: Millis,
    /// What is older may have been sent by another node.
    taken_over: Millis,
}

impl Progress {
    /// A push that is repeated would overwrite newer ones about the same user, so they are repeated after it.
    fn take_back_after(&mut self, serial: u64) {
        let mut from = self.sent.range_mut(serial..).map(|(_, sent)| sent);
        let Some(first) = from.next() else { return };
        from.filter(|later| later.subscription == first.subscription).for_each(|later| later.link = None);
    }
}

pub(super) struct Delivery {
    pub links: BTreeMap<LinkId, Remote>,
    /// The relay that each peer's latest request came through.
    routes: HashMap<String, String>,
    progress: HashMap<String, Progress>,
    started: Millis,
    pub is_due: bool,
}

/// What is known of a message from the connection that it came on.
pub(super) struct Arrival {
    pub via: String,
    /// For an answer, the peer and the serial of its push.
    push: Option<(String, u64)>,
}

fn is_turned_back(answer: &Message) -> bool {
    let code = answer.outcome().map(Code::from);
    matches!(code, Some(Code::UNABLE_TO_DELIVER | Code::TOO_BUSY))
}

impl Delivery {
    pub fn new(now: Millis) -> Self {
        Self { links: BTreeMap::new(), routes: HashMap::new(), progress: HashMap::new(), started: now, is_due: false }
    }

    pub fn open(&mut self, link: LinkId, remote: Remote) {
        self.links.insert(link, remote);
        self.is_due = true;
    }

    pub fn close(&mut self, link: LinkId) {
        self.links.remove(&link);
        let sent = self.progress.values_mut().flat_map(|progress| progress.sent.values_mut());
        sent.filter(|sent| sent.link == Some(link)).for_each(|sent| sent.link = None);
        self.is_due = true;
    }

    pub fn arrival(&mut self, link: LinkId, message: &Message) -> Arrival {
        let sender = message.avps().text(avp::ORIGIN_HOST).unwrap_or_default();
        let via = self.links.get(&link).map_or(sender, |remote| &remote.origin.host).to_ascii_lowercase();
        if message.header.is_request {
            if !sender.eq_ignore_ascii_case(&via) && sender.len() < 256 && self.routes.len() < MAX_ROUTES {
                self.routes.insert(sender.to_ascii_lowercase(), via.clone());
            }
            return Arrival { via, push: None };
        }
        let is_its =
            |(serial, sent): &(&u64, &Sent)| **serial as u32 == message.header.hop_by_hop && sent.link == Some(link);
        let push = self.progress.iter().find_map(|(host, it)| Some((host.clone(), *it.sent.iter().find(is_its)?.0)));
        if let Some((host, serial)) = push.as_ref().filter(|_| is_turned_back(message))
            && let Some(progress) = self.progress.get_mut(host)
        {
            progress.take_back_after(*serial);
        }
        Arrival { via, push }
    }

    pub fn answered(&mut self, answer: &Message, arrival: &Arrival, now: Millis) {
        let Some((progress, serial)) =
            arrival.push.as_ref().and_then(|(host, serial)| Some((self.progress.get_mut(host)?, *serial)))
        else {
            return;
        };
        if is_turned_back(answer) {
            progress.sent.entry(serial).and_modify(|sent| sent.link = None);
            progress.paused_until = now + RETRY;
        } else {
            progress.sent.remove(&serial);
        }
        self.is_due = true;
    }

    /// The newest connection of the peer itself, or else of its relay.
    fn link_to(&self, host: &str, via: &str, application: Option<u32>) -> Option<(LinkId, bool)> {
        let named = |name: &str| {
            let fits = |remote: &Remote| {
                remote.origin.host.eq_ignore_ascii_case(name) && application.is_none_or(|id| remote.speaks(id))
            };
            self.links.iter().rfind(|(_, remote)| fits(remote)).map(|(link, _)| *link)
        };
        let relayed = || self.routes.get(host).and_then(|relay| named(relay)).or_else(|| named(via));
        named(host).map(|link| (link, true)).or_else(|| Some((relayed()?, false)))
    }
}

impl Hss<'_> {
    /// Takes an answered push off its queue, and does what the answer asks for.
    pub(super) fn settle(&self, answer: &Message, arrival: &Arrival) -> Stored<()> {
        let Some((host, serial)) = arrival.push.as_ref().filter(|_| !is_turned_back(answer)) else { return Ok(()) };
        let Some(push) = self.dequeue(host, *serial)? else { return Ok(()) };
        let outcome = answer.outcome();
        if !outcome.is_some_and(|outcome| outcome.is_success()) {
            let result = outcome.map_or("no result".into(), |outcome| outcome.to_string());
            self.note(format!("{host} answered {} with {result}", self.message(&push).summary()));
        }
        let code = outcome.map_or(Code::UNABLE_TO_COMPLY, Code::from);
        if code == Code::SUCCESS && push.server.is_none() {
            return Ok(());
        }
        let Some(before) = self.subscriber(&push.subscription)? else { return Ok(()) };
        let mut after = before.clone();
        match push.command {
            command::REGISTRATION_TERMINATION => cx::push::termination_answered(&mut after, &push, answer),
            command::PUSH_PROFILE => cx::push::profile_answered(&mut after, &push, code)?,
            _ if code == Code::USER_UNKNOWN => sh::notify::user_unknown(&mut after, &push),
            _ => {}
        }
        after.save(&before, Cause::default())
    }
}

impl Engine {
    /// Sends what can be sent. If the store fails, the next tick tries again.
    pub(super) fn deliver(&mut self, now: Millis) {
        while std::mem::take(&mut self.delivery.is_due) {
            let Ok(queues) = self.transact(Access::Read, now, |hss| hss.queues()) else { return };
            self.delivery.progress.retain(|host, _| queues.iter().any(|(owed, _)| owed == host));
            for (host, queue) in &queues {
                let _ = self.deliver_to(host, queue, now);
            }
        }
    }

    fn deliver_to(&mut self, host: &str, queue: &Queue, now: Millis) -> Stored<()> {
        let Some((_, is_direct)) = self.delivery.link_to(host, &queue.via, None) else { return Ok(()) };
        let window = if is_direct { WINDOW } else { 1 };
        if !self.holds_lease(host, now)? {
            return Ok(());
        }
        let progress = self.delivery.progress.entry(host.into()).or_default();
        let first_own = progress.taken_over.max(self.delivery.started);
        let waiting = progress.sent.values().filter(|sent| sent.link.is_some() && now < sent.at + PATIENCE).count();
        if now < progress.paused_until || waiting >= window.min(queue.length) {
            return Ok(());
        }
        let pushes: Vec<(Message, Push)> = self.transact(Access::Read, now, |hss| {
            Stored::Ok(hss.pushes(host, window)?.into_iter().map(|push| (hss.message(&push), push)).collect())
        })?;
        // The bound on the queue, or another node, may have removed some that were sent.
        let oldest = pushes.first().map_or(u64::MAX, |(_, push)| push.serial);
        self.delivery.progress.entry(host.into()).or_default().sent.retain(|serial, _| *serial >= oldest);
        let mut dropped = Vec::new();
        for (message, push) in pushes {
            let link = self.delivery.link_to(host, &queue.via, application_of(push.command)).map(|(link, _)| link);
            let sent = &mut self.delivery.progress.entry(host.into()).or_default().sent;
            match (sent.get(&push.serial), link) {
                (Some(Sent { link: Some(_), at, .. }), _) if now < at + PATIENCE => {}
                (Some(Sent { link: Some(_), .. }), _) => {
                    dropped.push((push.serial, format!("{host} did not answer {}", message.summary())))
                }
                _ if push.expires.is_some_and(|time| time <= now) => {
                    dropped
                        .push((push.serial, format!("{} for {host} has outlived its subscription", message.summary())));
                }
                (before, Some(link)) => {
                    // One from before a restart may have been sent (RFC 6733 section 3).
                    let is_repeat = before.is_some() || push.created < first_own;
                    sent.insert(push.serial, Sent { link: Some(link), at: now, subscription: push.subscription });
                    self.send(link, message.with_flag(if is_repeat { flag::RETRANSMITTED } else { 0 }), now);
                }
                (_, None) => {}
            }
        }
        self.drop_pushes(host, dropped, now)
    }

    /// A peer may be connected to several nodes, and is to get each push once.
    fn holds_lease(&mut self, host: &str, now: Millis) -> Stored<bool> {
        let Some(node) = self.node.clone() else { return Ok(true) };
        if now + LEASE / 2 < self.delivery.progress.entry(host.into()).or_default().leased_until {
            return Ok(true);
        }
        let claimed = self.transact(Access::Write, now, |hss| match hss.lease(host)?.filter(|it| it.node != node) {
            Some(other) if now < other.until => Ok(None),
            other => hss.set_lease(host, &Lease { node, until: now + LEASE }).map(|()| Some(other.map(|it| it.until))),
        })?;
        let progress = self.delivery.progress.entry(host.into()).or_default();
        match claimed {
            Some(other_until) => {
                progress.leased_until = now + LEASE;
                progress.taken_over = other_until.unwrap_or(progress.taken_over);
            }
            None => progress.sent.clear(),
        }
        Ok(claimed.is_some())
    }

    fn drop_pushes(&mut self, host: &str, dropped: Vec<(u64, String)>, now: Millis) -> Stored<()> {
        if dropped.is_empty() {
            return Ok(());
        }
        self.transact(Access::Write, now, |hss| {
            dropped.iter().try_for_each(|(serial, _)| hss.dequeue(host, *serial).map(drop))
        })?;
        for (serial, reason) in dropped {
            self.delivery.progress.entry(host.into()).or_default().sent.remove(&serial);
            self.outputs.push(Output::Warning(format!("{reason}; it is dropped")));
        }
        self.delivery.is_due = true;
        Ok(())
    }
}
