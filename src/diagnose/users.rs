//! The users of a capture: which identities belong together, and the story of each.

use foldhash::HashMap;

use super::{
    Diagnosis, Event, Place, User,
    identity::{self, Identity, Kind},
    rules::cx_state::CxState,
    seen::Seen,
};
use crate::{check::Severity, recent::Recent};

const MAX_USERS: usize = 20_000;
const MAX_IDENTITIES: usize = 200_000;
/// The most identities of one user that are listed, and the most that are unconfirmed.
const MAX_OWN_IDENTITIES: usize = 256;
const MAX_UNCONFIRMED: usize = 4;
/// The most events of one story. A story keeps its start, and after that the latest events.
const MAX_STORY: usize = 60;
const MAX_STORY_OF_ONE_USER: usize = 10_000;
/// The memory for all stories together.
const MAX_STORY_BYTES: usize = 24 << 20;
/// The most SIP messages that wait for their user to turn up in Diameter.
const MAX_EARLY_SIP: usize = 8;

#[derive(Default)]
struct Record {
    /// The first is the user's name.
    identities: Vec<Identity>,
    unconfirmed: Vec<Identity>,
    story: Vec<Event>,
    omitted_events: u64,
    problems: u64,
    cx: CxState,
    /// The latest request that the HSS answered with success, and the identity in it.
    latest_success: Option<(Place, Identity)>,
}

/// What the capture has shown of a user before a refusal.
#[derive(Default)]
pub struct History<'a> {
    pub cx: Option<&'a CxState>,
    /// Where a request with the same identity has succeeded.
    pub success: Option<&'a Place>,
    /// The name of another user, to whom the capture links the request's private identity.
    pub owner_of_private: Option<&'a Identity>,
}

#[derive(Default)]
pub struct Users {
    /// A record that has been merged into an earlier one is `None`.
    records: Vec<Option<Box<Record>>>,
    count: usize,
    index: HashMap<Identity, usize>,
    early_sip: Recent<Identity, Vec<Event>, { 8 << 20 }>,
    is_for_one_user: bool,
    story_bytes: usize,
    messages_of_further_users: u64,
}

fn weight(event: &Event) -> usize {
    let side = |side: &Option<String>| side.as_ref().map_or(0, String::len);
    let changes = event.changes.iter().map(|it| 128 + it.place.len() + side(&it.before) + side(&it.after));
    size_of::<Event>() * 3 / 2 + 32 + event.text.capacity() + changes.sum::<usize>()
}

impl Users {
    pub fn new(is_for_one_user: bool) -> Self {
        Self { is_for_one_user, ..Self::default() }
    }

    /// The number of the user who has this identity.
    pub fn find(&self, identity: &Identity) -> Option<usize> {
        self.index.get(identity).or_else(|| self.index.get(&identity.implied()?)).copied()
    }

    fn record(&self, identity: &Identity) -> Option<&Record> {
        self.records[self.find(identity)?].as_deref()
    }

    /// The user that a message is mainly about.
    fn record_of(&mut self, seen: &Seen) -> Option<&mut Record> {
        let index = self.find(subject(seen)?)?;
        self.records[index].as_deref_mut()
    }

    /// Makes sure that the message has its user.
    pub fn meet(&mut self, seen: &Seen) {
        self.link(&identity::linked_by_hss(seen));
        let Some(first) = subject(seen) else { return };
        self.link(std::slice::from_ref(first));
        let Some(record) = self.record_of(seen) else { return };
        for other in &seen.identities {
            let is_new = !record.identities.contains(other) && !record.unconfirmed.contains(other);
            if is_new && record.unconfirmed.len() < MAX_UNCONFIRMED {
                record.unconfirmed.push(other.clone());
            }
        }
    }

    /// Makes the identities one user's.
    pub fn link(&mut self, identities: &[Identity]) {
        let mut owners: Vec<usize> = identities.iter().filter_map(|identity| self.find(identity)).collect();
        owners.sort_unstable();
        owners.dedup();
        let owner = match owners.first() {
            Some(owner) => *owner,
            None if identities.is_empty() || self.count == MAX_USERS || self.index.len() >= MAX_IDENTITIES => return,
            None => {
                self.records.push(Some(Box::default()));
                self.count += 1;
                self.records.len() - 1
            }
        };
        for other in owners.into_iter().skip(1) {
            self.merge(other, owner);
        }
        for identity in identities {
            if !self.index.contains_key(identity) {
                identity.with_implied().for_each(|identity| self.add_identity(owner, identity));
            }
        }
    }

    fn add_identity(&mut self, owner: usize, identity: Identity) {
        let Some(record) = &mut self.records[owner] else { return };
        let has_room = record.identities.len() < MAX_OWN_IDENTITIES && self.index.len() < MAX_IDENTITIES + 2;
        if !has_room || self.index.contains_key(&identity) {
            return;
        }
        record.unconfirmed.retain(|other| *other != identity);
        record.identities.push(identity.clone());
        for event in self.early_sip.remove(&identity).into_iter().flatten() {
            self.add_to_story(owner, event);
        }
        self.index.insert(identity, owner);
    }

    fn merge(&mut self, from: usize, into: usize) {
        let Some(old) = self.records[from].take() else { return };
        self.count -= 1;
        for identity in old.identities {
            self.index.remove(&identity);
            self.add_identity(into, identity);
        }
        for event in old.story {
            self.story_bytes -= weight(&event);
            self.add_to_story(into, event);
        }
        if let Some(record) = &mut self.records[into] {
            record.omitted_events += old.omitted_events;
            record.cx.merge(old.cx);
        }
    }

    fn add_to_story(&mut self, owner: usize, event: Event) {
        let longest = if self.is_for_one_user { MAX_STORY_OF_ONE_USER } else { MAX_STORY };
        let Some(record) = &mut self.records[owner] else { return };
        // A SIP message may name a user twice.
        if record.story.iter().rev().take(MAX_EARLY_SIP).any(|known| known.place.serial == event.place.serial) {
            return;
        }
        if record.story.len() >= longest || self.story_bytes > MAX_STORY_BYTES {
            record.omitted_events += 1;
            // Failures are what a story is read for, so they are the last to go.
            let start = (record.story.len() / 4).max(1);
            let victim = (start..record.story.len()).find(|index| !record.story[*index].failed);
            let Some(victim) = victim.or(Some(start).filter(|start| event.failed && *start < record.story.len()))
            else {
                return;
            };
            self.story_bytes -= weight(&record.story.remove(victim));
        }
        self.story_bytes += weight(&event);
        record.story.push(event);
    }

    /// Whether the story of the message's user has room for the changes of a document.
    pub fn has_room_for_event(&self, seen: &Seen) -> bool {
        self.story_bytes < MAX_STORY_BYTES / 2 && subject(seen).is_some_and(|identity| self.find(identity).is_some())
    }

    pub fn add_event(&mut self, seen: &Seen, event: Event) {
        let Some(identity) = subject(seen) else { return };
        let Some(owner) = self.find(identity) else {
            self.messages_of_further_users += 1;
            return;
        };
        if let (false, Some(record)) = (event.failed, &mut self.records[owner]) {
            record.latest_success = Some((event.place.clone(), identity.clone()));
        }
        self.add_to_story(owner, event);
    }

    /// Adds a SIP message to the stories of those whom it names. It waits a while for a user who is not known yet.
    pub fn add_sip(&mut self, identities: &[Identity], event: &Event) {
        for identity in identities {
            if let Some(owner) = self.find(identity) {
                self.add_to_story(owner, event.clone());
                continue;
            }
            let key = identity.implied().unwrap_or_else(|| identity.clone());
            let mut events = self.early_sip.remove(&key).unwrap_or_default();
            events.drain(..(events.len() + 1).saturating_sub(MAX_EARLY_SIP));
            events.push(event.clone());
            let bytes = 2 * events.iter().map(weight).sum::<usize>();
            self.early_sip.insert(key, events, bytes);
        }
    }

    pub fn cx_state(&mut self, seen: &Seen) -> Option<&mut CxState> {
        self.record_of(seen).map(|record| &mut record.cx)
    }

    pub fn history(&self, seen: &Seen) -> History<'_> {
        let Some(identity) = subject(seen) else { return History::default() };
        let record = self.record(identity);
        let success = record.and_then(|record| record.latest_success.as_ref()).filter(|(_, named)| named == identity);
        let private =
            seen.identities.iter().find(|it| it.kind == Kind::Private && self.find(it) != self.find(identity));
        History {
            cx: record.map(|record| &record.cx),
            success: success.map(|(place, _)| place),
            owner_of_private: private
                .and_then(|it| self.record(it)?.identities.iter().find(|it| it.kind == Kind::Public)),
        }
    }

    /// Counts a finding against the user who has this identity, and gives that user's name.
    pub fn blame(&mut self, identity: &Identity, severity: Severity) -> String {
        let Some(record) = self.find(identity).and_then(|index| self.records[index].as_deref_mut()) else {
            return identity.to_string();
        };
        record.problems += u64::from(severity != Severity::Note);
        record.identities.first().unwrap_or(identity).to_string()
    }

    /// Returns the place that the user of each identity will have in the diagnosis.
    pub fn owners(&self) -> HashMap<Identity, usize> {
        let records = self.records.iter().flatten().enumerate();
        records.flat_map(|(user, record)| record.identities.iter().map(move |it| (it.clone(), user))).collect()
    }

    pub fn finish(self, diagnosis: &mut Diagnosis) {
        drop((self.index, self.early_sip));
        diagnosis.omitted.messages_of_further_users = self.messages_of_further_users;
        diagnosis.users = self.records.into_iter().flatten().map(|record| record.into_user()).collect();
    }
}

/// The identity that a message is mainly about. An answer without its request may name it only in its document.
fn subject(seen: &Seen) -> Option<&Identity> {
    seen.identities.first().or_else(|| seen.content.as_ref()?.identities.first())
}

impl Record {
    fn into_user(mut self) -> User {
        self.story.sort_by_key(|event| event.place.serial);
        let of_kind = |kinds: &[Kind]| -> Vec<String> {
            self.identities.iter().filter(|it| kinds.contains(&it.kind)).map(|it| it.text.to_string()).collect()
        };
        User {
            name: self.identities.first().map(Identity::to_string).unwrap_or_default(),
            public_identities: of_kind(&[Kind::Public, Kind::External]),
            private_identities: of_kind(&[Kind::Private]),
            msisdns: of_kind(&[Kind::Msisdn]),
            imsis: of_kind(&[Kind::Imsi]),
            unconfirmed_identities: self.unconfirmed.iter().map(Identity::to_string).collect(),
            problems: self.problems,
            omitted_events: self.omitted_events,
            story: self.story,
        }
    }
}
