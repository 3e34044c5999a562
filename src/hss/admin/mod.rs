//! The operator's view of the HSS, and the operator's changes to it.

mod bulk;
mod change;
pub mod documents;
pub mod import;
mod repository;
mod search;
mod undo;
mod view;

use std::collections::BTreeMap;

pub use bulk::{Addition, BulkChange, Removal};
pub use change::{Deregistration, Expectation};
pub use repository::{EntryName, SavedEntry};
pub use undo::{ChangeView, UndoOrder, Undone};
pub use view::{
    Detail, Ended, EntryView, Notification, Page, PeerView, PrivateView, Saved, SetView, StateView, Summary,
};

use super::{
    Hss, Rejection,
    lab::{Remarks, Subscription},
    record::Record,
    store::Stored,
    subscriber::Subscriber,
};
use crate::xml::quote;

impl<'h> Hss<'h> {
    /// Returns the subscriptions that share any identity with `subscription`, each with the set of a shared public
    /// identity.
    pub fn subscriptions_sharing_identities(
        &self,
        subscription: &Subscription,
    ) -> Stored<BTreeMap<String, Option<usize>>> {
        let record = Record::derive(&mut subscription.clone(), self.settings, &mut Remarks::default());
        let mut found = BTreeMap::new();
        for (kind, name) in record.indexed_names() {
            let Some(id) = self.store.owner(kind, &name)? else { continue };
            let Some(owner) = self.subscriber(&id)? else { continue };
            let shared = record.identities.iter().find_map(|identity| owner.record.identity(&identity.key));
            found.insert(owner.record.id.clone(), shared.map(|identity| identity.set));
        }
        Ok(found)
    }

    /// Reads a subscription, or returns `NotFound`.
    fn existing(&'h self, id: &str) -> Result<Subscriber<'h>, Rejection> {
        if let Some(subscriber) = self.subscriber(id)? {
            return Ok(subscriber);
        }
        let owner = self.locate(id)?.map(|(owner, _)| format!("; that is an identity of {}", quote(&owner)));
        Err(Rejection::NotFound(format!("there is no subscription {}{}", quote(id), owner.unwrap_or_default())))
    }
}
