//! The rules for writing repository data (TS 29.328 clause 6.1.2.1 step 6), for a PUR and for an operator alike.

use crate::{
    diameter::Code,
    hss::{
        item::Item,
        request::Procedure,
        state::{EntryKey, RepositoryEntry},
        store::Stored,
        subscriber::Subscriber,
    },
    xml::{self, quote},
};

const STEP: &str = "TS 29.328 6.1.2.1 step 6";
const DEFAULT_MAX_ENTRIES: usize = 1000;

/// Reads a `RepositoryData` element.
pub fn entry_of(item: &Item) -> RepositoryEntry {
    let sequence = item.value("SequenceNumber").and_then(|text| text.parse::<i64>().ok()).unwrap_or_default() as u16;
    RepositoryEntry { sequence, service_data: item.value("ServiceData").map(String::from) }
}

/// Returns the sequence number that the next update must have. After 65535 comes 1.
pub fn next_sequence(stored: Option<u16>) -> u16 {
    stored.map_or(0, |stored| stored % u16::MAX + 1)
}

/// Returns the size in bytes of the element's content, without its own tags.
fn content_size(element: &str) -> usize {
    xml::parse(element).roots().next().map_or(0, |root| root.content_span().len())
}

impl Subscriber<'_> {
    /// Returns an entry, unless it is absent or deleted.
    pub fn live_entry(&self, (group, name): &EntryKey) -> Stored<Option<RepositoryEntry>> {
        Ok(self.entry(group, name)?.filter(|entry| entry.service_data.is_some()))
    }

    /// Checks the sequence number and the limits, and stages the entry. One without `ServiceData` is a deletion.
    pub fn stage_entry(&mut self, key: EntryKey, entry: RepositoryEntry) -> Procedure<()> {
        let (limits, sequence) = (&self.hss.settings.hss, entry.sequence);
        let (max_size, max_entries) =
            (limits.max_service_data, limits.max_repository_entries.unwrap_or(DEFAULT_MAX_ENTRIES));
        let stored = self.live_entry(&key)?.map(|entry| entry.sequence);
        let expected = next_sequence(stored);
        let size = entry.service_data.as_deref().filter(|data| data.len() > max_size).map_or(0, content_size);
        let (code, cause) = match stored {
            Some(stored) if sequence != expected => (
                Code::TRANSPARENT_DATA_OUT_OF_SYNC,
                format!("stored sequence number is {stored}, so {expected} is expected; got {sequence}"),
            ),
            None if sequence != expected => (
                Code::TRANSPARENT_DATA_OUT_OF_SYNC,
                format!("nothing is stored, so sequence number 0 is expected; got {sequence}"),
            ),
            None if entry.service_data.is_none() => {
                (Code::OPERATION_NOT_ALLOWED, "nothing is stored, so a new entry needs `ServiceData`".into())
            }
            _ if size > max_size => {
                (Code::TOO_MUCH_DATA, format!("ServiceData has {size} bytes; the limit is {max_size}"))
            }
            None if self.lacks_room_for(&key, max_entries)? => (
                Code::TOO_MUCH_DATA,
                format!("the user has {max_entries} entries, which is the lab's `max_repository_entries`"),
            ),
            _ => {
                self.staged.insert(key, Some(entry));
                return Ok(());
            }
        };
        Err(code.at(STEP, format!("{}: {cause}", quote(&key.1))).into())
    }

    /// Returns whether one more entry would pass the limit. The entries that the lab provisions do not count.
    fn lacks_room_for(&self, key: &EntryKey, limit: usize) -> Stored<bool> {
        let (store, id) = (self.hss.store, &self.record.id);
        if store.entry_count(id)? + self.staged.len() < limit || self.provisioned_entry(&key.0, &key.1)?.is_some() {
            return Ok(false);
        }
        let (written, mut count) = (self.written_entries()?, 0);
        let stored = written.iter().filter(|(key, _)| !self.staged.contains_key(key)).map(|(key, entry)| (key, entry));
        for ((group, name), entry) in stored.chain(self.staged.iter().filter_map(|(key, it)| Some((key, it.as_ref()?))))
        {
            count += usize::from(entry.service_data.is_some() && self.provisioned_entry(group, name)?.is_none());
        }
        Ok(count >= limit)
    }
}
