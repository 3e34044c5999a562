//! Sends pending pushes: on the peer's own connection, or else through an agent.

use super::{Engine, Output};
use crate::{
    diameter::{CX, SH, application_of, clock::Millis, flag},
    hss::{
        database::Lock,
        pending::{Lease, Queue},
        progress::Step,
        store::{Access, Stored},
    },
};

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

    /// Returns whether a push is pending for this peer, or for one behind it.
    pub fn has_pushes_for(&mut self, peer: &str, now: Millis) -> Stored<bool> {
        let queues = self.transact(Access::Read, now, |hss| hss.store.queues())?;
        Ok(queues.iter().any(|(host, queue)| host.eq_ignore_ascii_case(peer) || queue.via.eq_ignore_ascii_case(peer)))
    }

    /// Sends a peer as many pending pushes as its window allows, and drops those that have timed out or expired.
    fn deliver_to(&mut self, host: &str, queue: &Queue, now: Millis) -> Stored<()> {
        let routes = [CX, SH].map(|application| self.delivery.routes_to(host, &queue.via, application, &self.settings));
        if routes.iter().all(Vec::is_empty) || !self.holds_lease(host, now)? {
            return Ok(());
        }
        let mut progress = self.delivery.progress.remove(host).unwrap_or_default();
        let [for_cx, for_sh] = routes.map(|routes| progress.choose(&routes, now));
        let route_for = |command| if application_of(command) == Some(CX) { for_cx } else { for_sh };
        let steps = self.transact(Access::Read, now, |hss| {
            progress.follow_queue(hss.store, host)?;
            let steps = progress.due_steps(route_for, now);
            hss.store.prefetch_pushes(steps.iter().map(|(serial, _)| (host, *serial)));
            let with_push =
                |(serial, step)| Ok((serial, step, hss.store.push(host, serial)?.map(|it| (hss.message(&it), it))));
            steps.into_iter().map(with_push).collect::<Stored<Vec<_>>>()
        });
        let first_own = progress.taken_over.max(self.delivery.started);
        let mut dropped = Vec::new();
        for (serial, step, found) in steps.as_deref().unwrap_or_default() {
            // Another node may have removed it.
            let Some((message, push)) = found else {
                progress.forget(*serial);
                self.delivery.is_due = true;
                continue;
            };
            match *step {
                Step::Send { link, is_repeat } => {
                    // A push from before a restart may have been sent already (RFC 6733 section 3).
                    let flags = if is_repeat || push.created < first_own { flag::RETRANSMITTED } else { 0 };
                    progress.mark_sent(*serial, link, now);
                    self.send(link, message.clone().with_flag(flags), now);
                }
                Step::DropUnanswered => dropped.push((*serial, format!("{host} did not answer {}", message.summary()))),
                Step::DropExpired => {
                    dropped.push((*serial, format!("{} for {host} has outlived its subscription", message.summary())));
                }
            }
        }
        self.delivery.progress.insert(host.into(), progress);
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
            None => progress.forget_all(),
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
            self.delivery.progress.entry(host.into()).or_default().forget(serial);
            self.outputs.push(Output::Warning(format!("{reason}; it is dropped")));
        }
        self.delivery.is_due = true;
        Ok(())
    }
}
