//! Sends pending pushes in order: on the peer's own connection, or else through its relay.

use super::{Engine, Output};
use crate::{
    diameter::{Message, application_of, clock::Millis, flag},
    hss::{
        database::Lock,
        delivery::{ANSWER_TIMEOUT, Sent},
        pending::{Lease, Push, Queue},
        store::{Access, Stored},
    },
};

/// The most unanswered pushes on a peer's own connection. Through a relay it is one, because any may need repeating.
const WINDOW: usize = 64;
/// How long one HSS node has the sole right to send to a peer, unless it renews its lease.
const LEASE_DURATION: Millis = 4000;

impl Engine {
    /// Sends what can be sent. If the store fails, the next tick tries again.
    pub(super) fn deliver(&mut self, now: Millis) {
        while std::mem::take(&mut self.delivery.is_due) {
            let Ok(queues) = self.transact(Access::Read, now, |hss| hss.store.queues()) else { return };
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
            Stored::Ok(hss.store.pushes(host, window)?.into_iter().map(|push| (hss.message(&push), push)).collect())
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
        let claimed = self.transact(Access::Write, now, |hss| {
            hss.store.lock(Lock::Outbox)?;
            let other = hss.store.lease(host)?.filter(|lease| lease.node != node);
            if other.as_ref().is_some_and(|other| now < other.until) {
                return Stored::Ok(None);
            }
            hss.store.put_lease(host, Lease { node, until: now + LEASE_DURATION })?;
            Ok(Some(other.map(|other| other.until)))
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
