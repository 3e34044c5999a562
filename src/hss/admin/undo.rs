//! Lists and undoes an operator's last changes to a subscription.

use serde::{Deserialize, Serialize};

use super::{
    import::{compare, verb},
    view::views,
};
use crate::{
    diameter::clock,
    hss::{
        Hss, Rejection,
        lab::{Lab, Subscription},
        sh::repository::next_sequence,
        state::{EntryKey, RepositoryEntry},
        store::{PastChange, Undo},
        subscriber::Cause,
    },
    xml::quote,
};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct UndoOrder {
    /// Refuses unless this is still the number of the last change.
    pub number: Option<u64>,
    /// Undoes a change of repository data even if a peer has written that data since.
    pub force: bool,
}

views! {
    pub struct ChangeView {
        pub number: u64,
        pub time: String,
        /// What the change did.
        pub details: Vec<String>,
    }

    pub struct Undone {
        pub undone: ChangeView,
        pub revision: u64,
        pub warnings: Vec<String>,
    }
}

impl Hss<'_> {
    /// Returns the changes that can be undone, the last one first. A deleted subscription has them too.
    pub fn history(&self, id: &str) -> Result<Vec<ChangeView>, Rejection> {
        let (changes, mut later) = (self.store.history(id)?, self.store.source_of(id)?);
        if changes.is_empty() {
            self.existing(id)?;
        }
        let mut views = Vec::new();
        for PastChange { number, time, undo } in changes.into_iter().rev() {
            let details = match undo {
                Undo::Provisioning { subscription, is_deletion, .. } => {
                    let details = match (&later, is_deletion) {
                        (Some(later), false) => compare(&subscription, later),
                        (Some(_), true) => vec!["deleted, and added anew".into()],
                        (None, _) => vec!["deleted".into()],
                    };
                    later = Some(*subscription);
                    details
                }
                Undo::RepositoryData { key: (_, indication), before, after } => {
                    let verb = verb(before.is_some(), after.is_some());
                    vec![format!("repository data {} {verb}", quote(&indication))]
                }
            };
            views.push(ChangeView { number, time: clock::in_words(time), details });
        }
        Ok(views)
    }

    /// Undoes the last change, with the pushes that follow from that. Registrations that it ended stay ended.
    pub fn undo(&self, id: &str, order: UndoOrder) -> Result<Undone, Rejection> {
        let last = self.history(id)?.into_iter().next().zip(self.store.history(id)?.pop());
        let (undone, change) =
            last.ok_or_else(|| Rejection::NotFound(format!("{} has no change to undo", quote(id))))?;
        if let Some(number) = order.number.filter(|number| *number != change.number) {
            let line = format!("the last change of {} is {}, not {number}", quote(id), change.number);
            return Err(Rejection::Conflict(line));
        }
        self.store.remove_from_history(id, change.number)?;
        let warnings = match change.undo {
            Undo::Provisioning { subscription, lost_entries, .. } => self.put_back(*subscription, lost_entries)?,
            Undo::RepositoryData { key, before, after } => self.put_back_entry(id, key, before, after, order.force)?,
        };
        // The undo is itself no change to undo.
        for newer in self.store.history(id)?.iter().filter(|other| other.number > change.number) {
            self.store.remove_from_history(id, newer.number)?;
        }
        Ok(Undone { undone, revision: self.revision_of(id)?.unwrap_or_default(), warnings })
    }

    fn put_back(
        &self,
        subscription: Subscription,
        lost: Vec<(EntryKey, RepositoryEntry)>,
    ) -> Result<Vec<String>, Rejection> {
        let id = subscription.id.clone();
        let loaded = self.load(Lab { subscription: vec![subscription], ..Lab::default() })?;
        let before = self.existing(&id)?;
        let mut after = before.clone();
        for (key, entry) in lost {
            if self.store.entry(&id, &key.0, &key.1)?.is_none() {
                after.staged.insert(key, Some(entry));
            }
        }
        after.save(&before, Cause::default())?;
        Ok(loaded.warnings)
    }

    /// Writes the data from `before` a change with the next sequence number, as application servers expect.
    fn put_back_entry(
        &self,
        id: &str,
        key: EntryKey,
        before: Option<String>,
        after: Option<String>,
        force: bool,
    ) -> Result<Vec<String>, Rejection> {
        let subscriber = self.existing(id)?;
        let (stored, data) = subscriber.live_entry(&key)?.map(|entry| (entry.sequence, entry.service_data)).unzip();
        let data = data.flatten();
        if data == before {
            return Ok(vec![format!(
                "repository data {} already has its earlier content, so nothing is written",
                quote(&key.1)
            )]);
        }
        if data != after && !force {
            return Err(Rejection::Conflict(format!(
                "a peer has written repository data {} since; to overwrite that takes `force` (--force)",
                quote(&key.1)
            )));
        }
        subscriber.write_entry(key, RepositoryEntry { sequence: next_sequence(stored), service_data: before })?;
        Ok(Vec::new())
    }
}
