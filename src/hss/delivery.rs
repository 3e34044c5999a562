//! Sends pending pushes in order: on the peer's own connection, or else through its relay.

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
    peer::{Remote, WATCHDOG_INTERVAL},
};

/// How long a push waits for its answer before it is dropped. The watchdog closes a dead connection before then, so a
/// peer that is still connected has received the push and will not answer it.
pub const ANSWER_TIMEOUT: Millis = 2 * WATCHDOG_INTERVAL + 5000;
/// The pause after a push was answered with UNABLE_TO_DELIVER or TOO_BUSY.
const RETRY_DELAY: Millis = 2000;
/// The most unanswered pushes on a peer's own connection. Through a relay it is one, because any may need repeating.
const WINDOW: usize = 64;
/// How long one HSS node has the sole right to send to a peer, unless it renews its lease.
const LEASE_DURATION: Millis = 4000;
const MAX_ROUTES: usize = 10_000;

pub type LinkId = u64;

/// A push that was sent and is not answered yet.
struct Sent {
    /// The connection that it was sent on, or `None` if it has to be sent again.
    link: Option<LinkId>,
    at: Millis,
    subscription: String,
}

/// The state of delivery to one peer.
#[derive(Default)]
struct Progress {
    sent: BTreeMap<u64, Sent>,
    paused_until: Millis,
    leased_until: Millis,
    /// When another node's lease ended. That node may already have sent the pushes from before this time.
    taken_over: Millis,
}

impl Progress {
    /// Marks the later pushes about the same subscription for sending again, so a repeated push cannot overwrite them.
    fn repeat_later_pushes(&mut self, serial: u64) {
        let mut from = self.sent.range_mut(serial..).map(|(_, sent)| sent);
        let Some(first) = from.next() else { return };
        for later in from.filter(|later| later.subscription == first.subscription) {
            later.link = None;
        }
    }
}

pub(super) struct Delivery {
    pub links: BTreeMap<LinkId, Remote>,
    /// The relay that each peer's latest request came through.
    routes: HashMap<String, String>,
    progress: HashMap<String, Progress>,
    started: Millis,
    /// Whether something has changed that may let a push be sent.
    pub is_due: bool,
}

/// What is known of a message from the connection that it came on.
pub(super) struct MessageSource {
    /// The Origin-Host of the connection's peer, in lower case.
    pub via: String,
    /// For an answer, the peer and the serial of its push.
    push: Option<(String, u64)>,
}

/// Returns whether the answer asks for the push to be sent again later.
fn asks_for_retry(answer: &Message) -> bool {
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

    /// Removes a connection, and marks its unanswered pushes for sending again.
    pub fn close(&mut self, link: LinkId) {
        self.links.remove(&link);
        let sent = self.progress.values_mut().flat_map(|progress| progress.sent.values_mut());
        for sent in sent.filter(|sent| sent.link == Some(link)) {
            sent.link = None;
        }
        self.is_due = true;
    }

    /// Remembers the relay that a request came through, or finds the push that an answer belongs to.
    pub fn message_source(&mut self, link: LinkId, message: &Message) -> MessageSource {
        let sender = message.avps().text(avp::ORIGIN_HOST).unwrap_or_default();
        let via = self.links.get(&link).map_or(sender, |remote| &remote.origin.host).to_ascii_lowercase();
        if message.header.is_request {
            if !sender.eq_ignore_ascii_case(&via) && sender.len() < 256 && self.routes.len() < MAX_ROUTES {
                self.routes.insert(sender.to_ascii_lowercase(), via.clone());
            }
            return MessageSource { via, push: None };
        }
        let is_answered_push =
            |(serial, sent): &(&u64, &Sent)| **serial as u32 == message.header.hop_by_hop && sent.link == Some(link);
        let push =
            self.progress.iter().find_map(|(host, it)| Some((host.clone(), *it.sent.iter().find(is_answered_push)?.0)));
        if asks_for_retry(message)
            && let Some((host, serial)) = &push
            && let Some(progress) = self.progress.get_mut(host)
        {
            progress.repeat_later_pushes(*serial);
        }
        MessageSource { via, push }
    }

    /// Marks a push as answered, or as one to repeat after a pause.
    pub fn answered(&mut self, answer: &Message, message_source: &MessageSource, now: Millis) {
        let Some((progress, serial)) =
            message_source.push.as_ref().and_then(|(host, serial)| Some((self.progress.get_mut(host)?, *serial)))
        else {
            return;
        };
        if asks_for_retry(answer) {
            progress.sent.entry(serial).and_modify(|sent| sent.link = None);
            progress.paused_until = now + RETRY_DELAY;
        } else {
            progress.sent.remove(&serial);
        }
        self.is_due = true;
    }

    /// Returns the newest connection of the peer, or else of its relay, and whether it is the peer's own.
    fn link_to(&self, host: &str, via: &str, application: Option<u32>) -> Option<(LinkId, bool)> {
        let named = |name: &str| {
            let fits = |remote: &Remote| {
                remote.origin.host.eq_ignore_ascii_case(name)
                    && application.is_none_or(|id| remote.supports_application(id))
            };
            self.links.iter().rfind(|(_, remote)| fits(remote)).map(|(link, _)| *link)
        };
        let relayed = || self.routes.get(host).and_then(|relay| named(relay)).or_else(|| named(via));
        named(host).map(|link| (link, true)).or_else(|| Some((relayed()?, false)))
    }
}

impl Hss<'_> {
    /// Takes an answered push off its queue, and does what the answer asks for.
    pub(super) fn handle_push_answer(&self, answer: &Message, message_source: &MessageSource) -> Stored<()> {
        if asks_for_retry(answer) {
            return Ok(());
        }
        let Some((host, serial)) = &message_source.push else {
            return Ok(());
        };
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
            command::REGISTRATION_TERMINATION => cx::push::handle_rta(&mut after, &push, answer),
            command::PUSH_PROFILE => cx::push::handle_ppa(&mut after, &push, code)?,
            _ if code == Code::USER_UNKNOWN => sh::notify::handle_user_unknown(&mut after, &push),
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
            self.delivery.progress.retain(|host, _| queues.iter().any(|(queued_host, _)| queued_host == host));
            for (host, queue) in &queues {
                let _ = self.deliver_to(host, queue, now);
            }
        }
    }

    /// Sends a peer as many pending pushes as its window allows, and drops those that have timed out or expired.
    fn deliver_to(&mut self, host: &str, queue: &Queue, now: Millis) -> Stored<()> {
        let Some((_, is_direct)) = self.delivery.link_to(host, &queue.via, None) else { return Ok(()) };
        let window = if is_direct { WINDOW } else { 1 };
        if !self.holds_lease(host, now)? {
            return Ok(());
        }
        let progress = self.delivery.progress.entry(host.into()).or_default();
        let first_own = progress.taken_over.max(self.delivery.started);
        let waiting =
            progress.sent.values().filter(|sent| sent.link.is_some() && now < sent.at + ANSWER_TIMEOUT).count();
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
                (Some(Sent { link: Some(_), at, .. }), _) if now < at + ANSWER_TIMEOUT => {}
                (Some(Sent { link: Some(_), .. }), _) => {
                    dropped.push((push.serial, format!("{host} did not answer {}", message.summary())))
                }
                _ if push.expires.is_some_and(|time| time <= now) => {
                    dropped
                        .push((push.serial, format!("{} for {host} has outlived its subscription", message.summary())));
                }
                (before, Some(link)) => {
                    // A push from before a restart may have been sent already, so it gets the T bit (RFC 6733 section
                    // 3).
                    let is_repeat = before.is_some() || push.created < first_own;
                    sent.insert(push.serial, Sent { link: Some(link), at: now, subscription: push.subscription });
                    self.send(link, message.with_flag(if is_repeat { flag::RETRANSMITTED } else { 0 }), now);
                }
                (_, None) => {}
            }
        }
        self.drop_pushes(host, dropped, now)
    }

    /// Takes or renews this node's lease on a peer, and returns whether it has it. Only one node sends a peer its
    /// pushes.
    fn holds_lease(&mut self, host: &str, now: Millis) -> Stored<bool> {
        let Some(node) = self.node.clone() else { return Ok(true) };
        if now + LEASE_DURATION / 2 < self.delivery.progress.entry(host.into()).or_default().leased_until {
            return Ok(true);
        }
        let claimed = self.transact(Access::Write, now, |hss| match hss.lease(host)?.filter(|it| it.node != node) {
            Some(other) if now < other.until => Ok(None),
            other => hss
                .set_lease(host, &Lease { node, until: now + LEASE_DURATION })
                .map(|()| Some(other.map(|it| it.until))),
        })?;
        let progress = self.delivery.progress.entry(host.into()).or_default();
        match claimed {
            Some(other_until) => {
                progress.leased_until = now + LEASE_DURATION;
                progress.taken_over = other_until.unwrap_or(progress.taken_over);
            }
            None => progress.sent.clear(),
        }
        Ok(claimed.is_some())
    }

    /// Removes pushes from a peer's queue, and logs the reason for each.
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
