//! Stores a changed subscriber, together with the pushes that the change causes.

use super::{
    cx, sh,
    store::Stored,
    subscriber::{Cause, Subscriber},
};

impl Subscriber<'_> {
    /// Writes what differs from `before`, and queues the PPRs and PNRs for the difference.
    pub fn save(mut self, before: &Self, cause: Cause) -> Stored<()> {
        self.state.clear_unused_server();
        cx::push::queue_pprs(before, &self, cause)?;
        sh::notify::queue_pnrs(before, &mut self, cause)?;
        let (store, id) = (self.hss.store, &self.record.id);
        for (key, entry) in &self.staged {
            // A deletion needs a row only where it hides an entry of the lab.
            let is_needless = entry.as_ref().is_some_and(|entry| entry.service_data.is_none())
                && self.provisioned_entry(&key.0, &key.1)?.is_none();
            store.put_entry(id, key, if is_needless { None } else { entry.as_ref() })?;
        }
        if self.state == before.state { Ok(()) } else { store.put_state(id, &before.state, &self.state) }
    }
}
