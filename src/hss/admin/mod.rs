//! What an operator sees of the HSS, and does to it.

mod change;
pub mod import;
mod view;

use std::collections::BTreeMap;

pub use change::{Deregistration, Expectation};
pub use view::{Detail, Notification, Page, PeerView, StateView, Summary};

use super::{
    Hss, Rejection,
    lab::{Remarks, Subscription},
    record::Record,
    store::{Stored, Table},
    subscriber::Subscriber,
};
use crate::xml::quote;

impl<'h> Hss<'h> {
    /// The subscriptions that have a name of `subscription`, each with the set of a public identity that they share.
    pub fn namesakes(&self, subscription: &Subscription) -> Stored<BTreeMap<String, Option<usize>>> {
        let record = Record::derive(&mut subscription.clone(), self.settings, &mut Remarks::default());
        let mut found = BTreeMap::new();
        for key in record.index_keys() {
            let owner = self.store.get(Table::Identities, &key)?.map(|id| self.subscriber(&id)).transpose()?.flatten();
            found.extend(owner.map(|owner| {
                let shared = record.identities.iter().find_map(|identity| owner.record.identity(&identity.key));
                (owner.record.id.clone(), shared.map(|identity| identity.set))
            }));
        }
        Ok(found)
    }

    fn existing(&'h self, id: &str) -> Result<Subscriber<'h>, Rejection> {
        if let Some(subscriber) = self.subscriber(id)? {
            return Ok(subscriber);
        }
        let owner = self.locate(id)?.map(|(owner, _)| format!("; that is an identity of {}", quote(&owner)));
        Err(Rejection::NotFound(format!("there is no subscription {}{}", quote(id), owner.unwrap_or_default())))
    }
}
