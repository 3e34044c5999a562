//! What is remembered of operators' changes: how to undo them, and what a template last made.

use serde::{Deserialize, Serialize};

use super::{Store, Stored, from_json, to_json};
use crate::{
    diameter::clock::Millis,
    hss::{
        database::{
            Value,
            tables::{HistoryRow, LastImportRow},
        },
        lab::Subscription,
        names::canonical_nai,
        state::{EntryKey, RepositoryEntry},
    },
};

/// How many changes of one subscription can be undone.
const MAX_CHANGES: usize = 10;

/// What a change has replaced.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Undo {
    Provisioning {
        subscription: Box<Subscription>,
        /// The repository data that went with the identities that the change removed.
        lost_entries: Vec<(EntryKey, RepositoryEntry)>,
        is_deletion: bool,
    },
    /// The `ServiceData` of an entry before and after the change.
    RepositoryData { key: EntryKey, before: Option<String>, after: Option<String> },
}

pub struct PastChange {
    pub number: u64,
    pub time: Millis,
    pub undo: Undo,
}

/// The profile that a template last made for a private identity. It shows whether the file or the HSS has changed
/// since.
#[derive(Default, Deserialize)]
pub struct LastImport {
    pub digest: String,
    /// The profile's public identities, in their canonical form.
    pub identities: Vec<String>,
}

impl Store<'_> {
    pub fn prefetch_histories(self, ids: &[&str]) {
        self.prefetch::<HistoryRow>(ids.iter().map(|id| vec![(*id).into()]));
    }

    /// Returns the changes that can be undone, the oldest first.
    pub fn history(self, id: &str) -> Stored<Vec<PastChange>> {
        let change = |row: HistoryRow| {
            Ok(PastChange {
                number: row.number,
                time: row.changed_at,
                undo: from_json::<HistoryRow, _>(&row.undo_json)?,
            })
        };
        self.select(&[id.into()])?.into_iter().map(change).collect()
    }

    /// Adds a change, and forgets the oldest if there are too many.
    pub fn add_to_history(self, id: &str, change: &PastChange) -> Stored<()> {
        for row in self.select::<HistoryRow>(&[id.into()])?.iter().rev().skip(MAX_CHANGES - 1) {
            self.remove_from_history(id, row.number)?;
        }
        let undo_json = to_json(&change.undo)?;
        self.put(HistoryRow { subscription: id.into(), number: change.number, changed_at: change.time, undo_json })
    }

    pub fn remove_from_history(self, id: &str, number: u64) -> Stored<()> {
        self.delete::<HistoryRow>(&[id.into(), Value::Integer(number.cast_signed())])
    }

    pub fn last_import(self, private: &str) -> Stored<Option<LastImport>> {
        let Some(row) = self.get::<LastImportRow>(&[canonical_nai(private).as_str().into()])? else { return Ok(None) };
        let identities = from_json::<LastImportRow, _>(&row.public_identities)?;
        Ok(Some(LastImport { digest: row.profile_digest, identities }))
    }

    pub fn put_last_import(self, private: &str, last: LastImport) -> Stored<()> {
        let public_identities = to_json(&last.identities)?;
        self.put(LastImportRow {
            private_identity: canonical_nai(private),
            profile_digest: last.digest,
            public_identities,
        })
    }

    pub fn delete_last_import(self, private: &str) -> Stored<()> {
        self.delete::<LastImportRow>(&[canonical_nai(private).as_str().into()])
    }
}
