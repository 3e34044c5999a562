//! The pending pushes: RTRs, PPRs and PNRs that are not answered yet. They are stored with the change that causes them.

use serde::{Deserialize, Serialize};

use super::{
    Hss,
    state::{Destination, Server},
    store::{self, END, Stored, Table},
};
use crate::diameter::{Body, Message, application_of, avp, clock::Millis};

/// The most pending pushes for one peer. Beyond that, the oldest is dropped.
pub const MAX_PUSHES: usize = 10_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Push {
    /// Orders the pushes. The message's Session-Id and identifiers are made from it.
    pub serial: u64,
    pub command: u32,
    pub body: Body,
    pub subscription: String,
    pub created: Millis,
    pub expires: Option<Millis>,
    /// For an RTR, the S-CSCF that stays assigned if its answer reports an emergency registration.
    pub server: Option<Server>,
}

impl Push {
    pub fn new(command: u32, subscription: &str, body: Body) -> Self {
        Self { serial: 0, command, body, subscription: subscription.into(), created: 0, expires: None, server: None }
    }
}

/// The number of a peer's pending pushes, and the relay to reach it through. Only a peer with pending pushes has one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Queue {
    pub length: usize,
    pub via: String,
}

/// Says which of the HSS nodes that share a database may send pushes to a peer, and until when.
#[derive(Serialize, Deserialize)]
pub struct Lease {
    pub node: String,
    pub until: Millis,
}

fn push_key(host: &str, serial: u64) -> String {
    store::key(&[host, &format!("{serial:020}")])
}

impl Hss<'_> {
    /// Stores a push for a peer, and drops the peer's oldest pushes if it has too many.
    pub fn enqueue(&self, to: &Destination, push: Push) -> Stored<()> {
        let host = to.origin.host.to_ascii_lowercase();
        // The first serial comes from the clock, so a new database does not repeat identifiers (RFC 6733 section 3).
        let seconds = (self.now / 1000) as u64;
        let serial = self.store.read(Table::Settings, "serial")?.unwrap_or(seconds << 32 | (seconds & 0x7ff) << 20) + 1;
        self.store.write(Table::Settings, "serial", &serial)?;
        let body = Body::of(avp::DESTINATION_HOST, &to.origin.host)
            .with(avp::DESTINATION_REALM, &to.origin.realm)
            .and(&super::features::offer(application_of(push.command).unwrap_or_default()))
            .and(&push.body);
        let push = Push { serial, body, created: self.now, ..push };
        self.store.write(Table::Pushes, &push_key(&host, serial), &push)?;
        let length = self.store.read::<Queue>(Table::Queues, &host)?.unwrap_or_default().length + 1;
        self.store.write(Table::Queues, &host, &Queue { length, via: to.via.to_ascii_lowercase() })?;
        for oldest in self.pushes(&host, length.saturating_sub(MAX_PUSHES))? {
            self.dequeue(&host, oldest.serial)?;
            self.note(format!(
                "{host} has over {MAX_PUSHES} pending pushes; dropped {}",
                self.message(&oldest).summary()
            ));
        }
        self.effects.borrow_mut().has_pushes = true;
        Ok(())
    }

    /// Removes a pending push, and returns it.
    pub fn dequeue(&self, host: &str, serial: u64) -> Stored<Option<Push>> {
        let Some(push) = self.store.read(Table::Pushes, &push_key(host, serial))? else { return Ok(None) };
        self.store.delete(Table::Pushes, &push_key(host, serial))?;
        match self.store.read::<Queue>(Table::Queues, host)? {
            Some(queue) if queue.length > 1 => {
                self.store.write(Table::Queues, host, &Queue { length: queue.length - 1, ..queue })?;
            }
            _ => self.store.delete(Table::Queues, host)?,
        }
        Ok(Some(push))
    }

    /// Returns up to `limit` pending pushes for `host`, the oldest first.
    pub fn pushes(&self, host: &str, limit: usize) -> Stored<Vec<Push>> {
        if limit == 0 {
            return Ok(Vec::new());
        }
        let (from, to) = store::range(&[host]);
        Ok(self.store.read_range(Table::Pushes, &from, &to, limit)?.into_iter().map(|(_, push)| push).collect())
    }

    pub fn lease(&self, host: &str) -> Stored<Option<Lease>> {
        self.store.read(Table::Settings, &store::key(&["lease", host]))
    }

    pub fn set_lease(&self, host: &str, lease: &Lease) -> Stored<()> {
        self.store.write(Table::Settings, &store::key(&["lease", host]), lease)
    }

    /// Returns the queue of each peer that has pending pushes.
    pub fn queues(&self) -> Stored<Vec<(String, Queue)>> {
        self.store.read_range(Table::Queues, "", END, usize::MAX)
    }

    /// Builds the Diameter request for a push.
    pub fn message(&self, push: &Push) -> Message {
        self.origin.request(push.command, push.serial, &push.body)
    }
}
