//! Adds and removes pending pushes. They are stored in the transaction that causes them.
//!
//! All nodes share the queues. So a transaction collects its changes, and locks the queues only for its commit.

use std::collections::BTreeSet;

use super::{
    context::Hss,
    database::Lock,
    pending::{Push, Queue},
    state::Destination,
    store::Stored,
};
use crate::diameter::{Body, Message, application_of, avp, features};

/// The most pending pushes for one peer. Beyond that, the oldest is dropped.
pub const MAX_PUSHES: usize = 10_000;

impl Hss<'_> {
    /// Adds a pending push. `used` has the features that its content is built with.
    pub fn enqueue(&self, to: &Destination, push: Push, used: u32) {
        let body = Body::list(avp::DRMP, self.settings.hss.drmp.of(push.command))
            .with(avp::DESTINATION_HOST, &to.origin.host)
            .with(avp::DESTINATION_REALM, &to.origin.realm)
            .and(&features::of_request(application_of(push.command).unwrap_or_default(), used))
            .and(&push.body);
        self.effects.borrow_mut().new_pushes.push((to.clone(), Push { body, created: self.now, ..push }));
    }

    /// Holds back the pushes that `queue` adds, until `release_held_pushes` puts them after all others.
    pub(super) fn hold_pushes(&self, queue: impl FnOnce()) {
        let first = self.effects.borrow().new_pushes.len();
        queue();
        let effects = &mut *self.effects.borrow_mut();
        effects.held_pushes.extend(effects.new_pushes.drain(first..));
    }

    pub(super) fn release_held_pushes(&self) {
        let effects = &mut *self.effects.borrow_mut();
        effects.new_pushes.append(&mut effects.held_pushes);
    }

    /// Removes a pending push, and returns it.
    pub fn dequeue(&self, host: &str, serial: u64) -> Stored<Option<Push>> {
        let is_first_time = self.effects.borrow_mut().finished_pushes.insert((host.into(), serial));
        if is_first_time { self.store.push(host, serial) } else { Ok(None) }
    }

    /// Stores what `enqueue` and `dequeue` have collected, and returns whether there are new pushes.
    pub(super) fn write_outbox(&self) -> Stored<bool> {
        let (new, finished) = {
            let mut effects = self.effects.borrow_mut();
            (std::mem::take(&mut effects.new_pushes), std::mem::take(&mut effects.finished_pushes))
        };
        if new.is_empty() && finished.is_empty() {
            return Ok(false);
        }
        let (store, mut hosts) = (self.store, BTreeSet::new());
        store.lock(Lock::Outbox)?;
        store.prefetch_pushes(finished.iter().map(|(host, serial)| (host.as_str(), *serial)));
        for (host, serial) in &finished {
            if store.push(host, *serial)?.is_some() {
                self.delete_push(host, *serial)?;
            }
        }
        // The first serial comes from the clock, so a new database does not repeat identifiers (RFC 6733 section 3).
        let seconds = (self.now / 1000) as u64;
        let first_serial = (seconds << 32 | (seconds & 0x7ff) << 20) + 1;
        for (to, push) in new {
            let host = to.origin.host.to_ascii_lowercase();
            store.put_push(&host, Push { serial: store.next_push_serial(first_serial)?, ..push })?;
            store
                .put_queue(&host, Queue { length: store.queue(&host)?.length + 1, via: to.via.to_ascii_lowercase() })?;
            hosts.insert(host);
        }
        hosts.iter().try_for_each(|host| self.drop_excess_pushes(host))?;
        Ok(!hosts.is_empty())
    }

    fn delete_push(&self, host: &str, serial: u64) -> Stored<()> {
        self.store.delete_push(host, serial)?;
        let queue = self.store.queue(host)?;
        self.store.put_queue(host, Queue { length: queue.length.saturating_sub(1), ..queue })
    }

    fn drop_excess_pushes(&self, host: &str) -> Stored<()> {
        let excess = self.store.queue(host)?.length.saturating_sub(MAX_PUSHES);
        if excess == 0 {
            return Ok(());
        }
        for oldest in self.store.pushes(host, excess)? {
            self.delete_push(host, oldest.serial)?;
            let summary = self.message(&oldest).summary();
            self.note(format!("{host} has over {MAX_PUSHES} pending pushes; dropped {summary}"));
        }
        Ok(())
    }

    /// Builds the Diameter request for a push.
    pub fn message(&self, push: &Push) -> Message {
        self.origin.request(push.command, push.serial, &push.body)
    }
}
