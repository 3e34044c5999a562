//! Merges the subscriptions that a file describes into the stored ones.

use std::collections::HashMap;

use super::{
    Imported, Origin, PartialSubscription,
    notes::{self, Notes},
    update::{Update, last_import},
};
use crate::hss::{
    Hss, Rejection,
    lab::{ApplicationServer, Lab, Private, Subscription},
    names::canonical_nai,
    store::IdentityKind,
    store::Stored,
};

/// The subscriptions as the import leaves them. Several rows may be the private identities of one subscription.
#[derive(Default)]
pub(super) struct Merged {
    pub list: Vec<Subscription>,
    /// The index in `list` of each subscription's id.
    places: HashMap<String, usize>,
    pub notes: Notes,
    /// The private identities that the file states: each one's place in it, its subscription's id and its own.
    stated: Vec<(String, String, String)>,
}

impl Merged {
    pub fn get(&self, id: &str) -> Option<&Subscription> {
        self.places.get(id).map(|place| &self.list[*place])
    }

    /// Adds a subscription, or replaces the one with its id.
    pub fn keep(&mut self, subscription: Subscription) {
        match self.places.get(&subscription.id) {
            Some(place) => self.list[*place] = subscription,
            None => {
                self.places.insert(subscription.id.clone(), self.list.len());
                self.list.push(subscription);
            }
        }
    }
}

impl Hss<'_> {
    /// Adds the new subscriptions. In the existing ones, it changes only what the file states.
    pub fn merge(&self, subscriptions: Vec<PartialSubscription>) -> Result<Imported, Rejection> {
        self.store_merged(self.merge_in_memory(subscriptions)?, Vec::new())
    }

    /// Returns the subscriptions as they will be stored.
    pub(super) fn merge_in_memory(&self, subscriptions: Vec<PartialSubscription>) -> Result<Merged, Rejection> {
        let (mut merged, mut errors) = (Merged::default(), Vec::new());
        for stated in subscriptions {
            let place = notes::place(stated.row, &stated.default_id());
            match self.merge_one(stated, &mut merged) {
                Err(Rejection::Invalid(lines)) => errors.extend(lines.iter().map(|line| format!("{place}: {line}"))),
                outcome => outcome?,
            }
        }
        if errors.is_empty() { Ok(merged) } else { Err(Rejection::Invalid(errors)) }
    }

    /// Stores the subscriptions, and these entries of the permission list.
    pub(super) fn store_merged(
        &self,
        mut merged: Merged,
        application_server: Vec<ApplicationServer>,
    ) -> Result<Imported, Rejection> {
        for (place, id, private) in &merged.stated {
            if let Some(private) = merged.places.get(id).and_then(|index| merged.list[*index].private(private)) {
                merged.notes.check_credentials(place, private);
            }
        }
        let mut imported =
            self.import_and_compare(Lab { subscription: merged.list, application_server, ..Lab::default() })?;
        imported.loaded.warnings.extend(merged.notes.into_warnings());
        Ok(imported)
    }

    /// Merges one row or profile into the subscription that it belongs to, and notes any warnings.
    fn merge_one(&self, stated: PartialSubscription, merged: &mut Merged) -> Result<(), Rejection> {
        let invalid = |line: &str| Rejection::Invalid(vec![line.into()]);
        let is_row = stated.origin != Origin::Document;
        if stated.private.is_empty() || (is_row && (stated.private.len(), stated.profiles.len()) != (1, 1)) {
            return Err(invalid("it needs a private identity, and a template makes exactly one, with one profile"));
        }
        let id = self.subscription_of(&stated)?;
        let current = match merged.get(&id) {
            Some(subscription) => Some(subscription.clone()),
            None => self.store.source_of(&id)?,
        };
        let (subscription, took_profile) = match current {
            None => (stated.clone().into_subscription(), true),
            Some(current) => {
                let last = self.store.last_import(&stated.private[0].id)?;
                let update = Update::new(current, self.settings, &mut merged.notes);
                update.apply(&stated, last).map_err(|why| invalid(&why))?
            }
        };
        let stored: HashMap<String, &Private> =
            subscription.private.iter().map(|it| (canonical_nai(&it.id), it)).collect();
        for given in &stated.private {
            let same_imsi = || subscription.private.iter().find(|it| it.imsi.is_some() && it.imsi == given.imsi);
            let Some(private) = stored.get(&canonical_nai(&given.id)).copied().or_else(same_imsi) else { continue };
            if private.k.is_some() != (private.op.is_some() || private.opc.is_some()) {
                return Err(invalid("AKA needs `k` with one of `op` and `opc`"));
            }
            let place = notes::place(stated.row, &private.id);
            merged.stated.push((place.clone(), subscription.id.clone(), private.id.clone()));
            // The SQN may be read only under the lock of the subscription that has the identity until now.
            if given.sqn.is_some()
                && let Some(owner) = self.store.owner(IdentityKind::Private, &canonical_nai(&private.id))?
            {
                self.store.lock_and_prefetch(&[&owner])?;
            }
            if let Some(sqn) = given.sqn
                && sqn < self.store.sequence(&private.id)?.sqn
            {
                merged.notes.add(&place, "the HSS has already used a higher SQN, which stays");
            }
        }
        if is_row && took_profile {
            self.store.put_last_import(&stated.private[0].id, last_import(&stated.profiles[0]))?;
        }
        merged.keep(subscription);
        Ok(())
    }

    /// Returns the id of the subscription to merge into: the stated id, the owner of a private identity or IMSI, or a
    /// new id.
    fn subscription_of(&self, stated: &PartialSubscription) -> Stored<String> {
        if stated.id.is_none() {
            let privates = stated.private.iter().map(|private| (IdentityKind::Private, canonical_nai(&private.id)));
            let imsis = stated.private.iter().filter_map(|private| Some((IdentityKind::Imsi, private.imsi.clone()?)));
            for (kind, name) in privates.chain(imsis) {
                if let Some(id) = self.store.owner(kind, &name)? {
                    return Ok(id);
                }
            }
        }
        Ok(stated.default_id())
    }
}
