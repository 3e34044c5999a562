//! The pending pushes, their queues and their leases. A caller that writes holds `Lock::Outbox`.

use super::{Store, Stored, from_json, settings::PUSH_SERIAL, to_json};
use crate::hss::{
    database::{
        Row, Value,
        tables::{LeaseRow, PushRow, QueueRow},
    },
    pending::{Lease, Push, Queue},
};

fn row_key(peer: &str, serial: u64) -> Row {
    vec![peer.into(), Value::Integer(serial.cast_signed())]
}

fn push_of(row: PushRow) -> Stored<Push> {
    Ok(Push {
        serial: row.serial,
        command: row.command,
        body: row.avps,
        subscription: row.subscription,
        created: row.created_at,
        expires: row.expires_at,
        server: row.scscf_json.as_deref().map(from_json::<PushRow, _>).transpose()?,
    })
}

impl Store<'_> {
    /// Returns the serial for a new push. `first` is the one for a new database.
    pub fn next_push_serial(self, first: u64) -> Stored<u64> {
        let serial = self.counter(PUSH_SERIAL)?.map_or(first, |last| last + 1);
        self.set_counter(PUSH_SERIAL, serial).map(|()| serial)
    }

    pub fn prefetch_pushes<'p>(self, pushes: impl Iterator<Item = (&'p str, u64)>) {
        self.prefetch::<PushRow>(pushes.map(|(peer, serial)| row_key(peer, serial)));
    }

    pub fn push(self, peer: &str, serial: u64) -> Stored<Option<Push>> {
        self.get(&row_key(peer, serial))?.map(push_of).transpose()
    }

    /// Returns up to `limit` pending pushes for a peer, the oldest first.
    pub fn pushes(self, peer: &str, limit: usize) -> Stored<Vec<Push>> {
        self.scan(&[peer.into()], &[], limit)?.into_iter().map(push_of).collect()
    }

    /// Returns up to `limit` pending pushes for a peer that are newer than the one with this serial.
    pub fn pushes_after(self, peer: &str, serial: u64, limit: usize) -> Stored<Vec<Push>> {
        self.scan(&[peer.into()], &[Value::Integer(serial.cast_signed())], limit)?.into_iter().map(push_of).collect()
    }

    pub fn put_push(self, peer: &str, push: Push) -> Stored<()> {
        self.put(PushRow {
            peer: peer.into(),
            serial: push.serial,
            command: push.command,
            subscription: push.subscription,
            created_at: push.created,
            expires_at: push.expires,
            avps: push.body,
            scscf_json: push.server.as_ref().map(to_json).transpose()?,
        })
    }

    pub fn delete_push(self, peer: &str, serial: u64) -> Stored<()> {
        self.delete::<PushRow>(&row_key(peer, serial))
    }

    /// Returns the queue of each peer that has pending pushes.
    pub fn queues(self) -> Stored<Vec<(String, Queue)>> {
        let queue = |row: QueueRow| (row.peer, Queue { length: row.length, via: row.via });
        Ok(self.select(&[])?.into_iter().map(queue).collect())
    }

    pub fn queue(self, peer: &str) -> Stored<Queue> {
        let row: QueueRow = self.get(&[peer.into()])?.unwrap_or_default();
        Ok(Queue { length: row.length, via: row.via })
    }

    /// Stores a queue, or removes it if it is empty.
    pub fn put_queue(self, peer: &str, Queue { length, via }: Queue) -> Stored<()> {
        match length {
            0 => self.delete::<QueueRow>(&[peer.into()]),
            _ => self.put(QueueRow { peer: peer.into(), length, via }),
        }
    }

    pub fn lease(self, peer: &str) -> Stored<Option<Lease>> {
        Ok(self.get(&[peer.into()])?.map(|row: LeaseRow| Lease { node: row.node, until: row.expires_at }))
    }

    pub fn put_lease(self, peer: &str, lease: Lease) -> Stored<()> {
        self.put(LeaseRow { peer: peer.into(), node: lease.node, expires_at: lease.until })
    }
}
