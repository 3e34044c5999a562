//! The repository data that peers and operators have written. The caller holds the subscription's lock.

use super::{Store, Stored};
use crate::hss::{
    database::{Entity, Row, tables::RepositoryRow},
    state::{EntryKey, RepositoryEntry},
};

fn row_key(id: &str, group: &str, indication: &str) -> Row {
    vec![id.into(), indication.into(), group.into()]
}

fn entry_of(row: RepositoryRow) -> (EntryKey, RepositoryEntry) {
    let entry = RepositoryEntry { sequence: row.sequence_number, service_data: row.service_data };
    ((row.alias_group, row.service_indication), entry)
}

impl Store<'_> {
    /// Lets the database read a subscription's entries ahead: those with one Service-Indication, or else all.
    pub fn prefetch_entries(self, id: &str, indication: Option<&str>) {
        let prefix = || [id].into_iter().chain(indication).map(Into::into).collect();
        self.prefetch::<RepositoryRow>(std::iter::once_with(prefix));
    }

    pub fn entry(self, id: &str, group: &str, indication: &str) -> Stored<Option<RepositoryEntry>> {
        Ok(self.get(&row_key(id, group, indication))?.map(|row| entry_of(row).1))
    }

    pub fn entries(self, id: &str) -> Stored<Vec<(EntryKey, RepositoryEntry)>> {
        Ok(self.select(&[id.into()])?.into_iter().map(entry_of).collect())
    }

    pub fn entry_count(self, id: &str) -> Stored<usize> {
        self.database.count(RepositoryRow::TABLE, &[id.into()])
    }

    /// Stores an entry, or removes its row if it is `None`.
    pub fn put_entry(self, id: &str, (group, indication): &EntryKey, entry: Option<&RepositoryEntry>) -> Stored<()> {
        let Some(entry) = entry else { return self.delete::<RepositoryRow>(&row_key(id, group, indication)) };
        self.put(RepositoryRow {
            subscription_id: id.into(),
            service_indication: indication.clone(),
            alias_group: group.clone(),
            sequence_number: entry.sequence,
            service_data: entry.service_data.clone(),
        })
    }
}
