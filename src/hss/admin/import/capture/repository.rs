//! Works out a user's repository data at the start of a capture, from the first message that shows each entry.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{CapturedEntry, read::Sighting};
use crate::{
    diameter::{Code, avp, command::*, references::REPOSITORY_DATA, values::*},
    hss::{
        item,
        sh::{
            self,
            repository::{entry_of, next_sequence},
        },
        state::RepositoryEntry,
    },
    schema::Release,
};

/// The public identity of a request, and a Service-Indication.
type Key = (Option<String>, String);

#[derive(Default)]
pub struct Entries {
    list: Vec<CapturedEntry>,
    settled: HashSet<Key>,
    /// The entries that must have existed, in case no later message shows them.
    existing: BTreeSet<Key>,
    /// The sequence numbers that were refused as out of sync.
    refused: BTreeMap<Key, BTreeSet<u16>>,
}

/// An entry whose content the capture does not show.
fn unknown_entry(sequence: u16) -> RepositoryEntry {
    RepositoryEntry { sequence, service_data: Some("<ServiceData/>".into()) }
}

impl Entries {
    pub fn take(&mut self, sighting: &Sighting) {
        let key = |indication: &str| (sighting.identity.clone(), indication.trim().to_owned());
        let is_update = sighting.command == PROFILE_UPDATE;
        for item in sighting.items.iter().filter(|item| item.name == "RepositoryData") {
            let (key, entry) = (key(item.value("ServiceIndication").unwrap_or_default()), entry_of(item));
            if sighting.shows_stored_data() {
                self.settle(key, Some(entry), true);
            } else if is_update && sighting.is_carried_out() {
                // A PUR has the number after the stored one, or 0 for a new entry (TS 29.328 clause 6.1.2.1 step 6).
                self.settle(key, entry.sequence.checked_sub(1).map(unknown_entry), entry.sequence == 0);
            } else if is_update && sighting.code == Some(Code::TRANSPARENT_DATA_OUT_OF_SYNC) {
                if entry.sequence == 0 {
                    self.existing.insert(key.clone());
                }
                self.refused.entry(key).or_default().insert(entry.sequence);
            }
        }
        if !sighting.names_reference(REPOSITORY_DATA) {
            return;
        }
        let asked: Vec<_> = sighting.request.every(avp::SERVICE_INDICATION).filter_map(|it| it.text()).collect();
        let is_read = sighting.command == USER_DATA && sighting.is_success && sighting.has_all_items;
        let is_subscribed = sighting.is_success && sighting.request.unsigned(avp::SUBS_REQ_TYPE) == Some(SUBSCRIBE);
        let is_refused_as_absent = sighting.code == Some(Code::SUBS_DATA_ABSENT) && asked.len() == 1;
        for indication in asked {
            if is_read || is_refused_as_absent {
                self.settle(key(indication), None, true);
            } else if is_subscribed {
                self.existing.insert(key(indication));
            }
        }
    }

    /// Notes an entry, or that there is none, unless an earlier message has shown it.
    fn settle(&mut self, key: Key, entry: Option<RepositoryEntry>, is_known: bool) {
        if sh::check_key("", &key.1).is_ok()
            && self.settled.insert(key.clone())
            && let Ok(document) = item::sh_document(vec![sh::repository_item(&key.1, entry)], Release::LATEST)
        {
            self.list.push(CapturedEntry { identity: key.0, document, is_known });
        }
    }

    pub fn finish(mut self) -> Vec<CapturedEntry> {
        for key in std::mem::take(&mut self.existing) {
            let refused = self.refused.remove(&key).unwrap_or_default();
            let sequence = (0..=u16::MAX).find(|stored| !refused.contains(&next_sequence(Some(*stored))));
            self.settle(key, sequence.map(unknown_entry), false);
        }
        self.list
    }
}
