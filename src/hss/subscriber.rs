//! One subscription while a procedure works on it. Nothing is written until it is saved, with the pushes it causes.

use std::{
    collections::{BTreeMap, HashSet},
    rc::Rc,
};

use super::{
    context::Hss,
    item::{self, Item},
    lab::{Nodes, Private, Subscription},
    names::canonical,
    record::{Identity, Record},
    state::{EntryKey, Registration, RepositoryEntry, State, UserKey},
    store::{Provisioned, StoreError, Stored},
};
use crate::check::Element;

// These are the values of `PSIActivation`.
const PSI_INACTIVE: i64 = 0;
pub const PSI_ACTIVE: i64 = 1;

#[derive(Clone)]
pub struct Subscriber<'h> {
    pub hss: &'h Hss<'h>,
    pub record: Rc<Record>,
    pub state: State,
    /// Repository data to write. `None` removes the entry.
    pub staged: BTreeMap<EntryKey, Option<RepositoryEntry>>,
    provisioned: Rc<Provisioned>,
}

/// What caused a change, as far as that affects its pushes.
#[derive(Clone, Copy, Default)]
pub struct Cause<'a> {
    /// The server that sent the PUR. It is not notified of its own change to repository data.
    pub author: &'a str,
    /// The identity in the PUR. Its server is still notified for that identity's aliases (TS 29.328 clause 6.1.2.1 step
    /// 6).
    pub written_to: Option<&'a UserKey>,
    /// The private identity whose UE has just registered, which shows that it is reachable.
    pub registered_private_identity: Option<&'a str>,
    /// The keys of the public identities that a load moves from one subscription to another.
    pub moved_identities: Option<&'a HashSet<String>>,
}

impl<'h> Hss<'h> {
    /// Reads a subscription's record and state from the store.
    pub fn subscriber(&'h self, id: &str) -> Stored<Option<Subscriber<'h>>> {
        Ok(self.store.subscription(id)?.map(|(provisioned, state)| Subscriber::of(self, provisioned, state)))
    }
}

impl<'h> Subscriber<'h> {
    fn of(hss: &'h Hss<'h>, provisioned: Rc<Provisioned>, state: State) -> Self {
        Self { hss, record: provisioned.record.clone(), state, staged: BTreeMap::new(), provisioned }
    }

    /// Makes a subscriber that no peer has registered or changed.
    pub fn new(hss: &'h Hss<'h>, record: Record, source: Subscription) -> Self {
        let state = State { sets: vec![Registration::default(); record.set_count()], ..State::default() };
        Self::of(hss, Rc::new(Provisioned::new(record, Some(source))), state)
    }

    /// Returns the subscription as it is provisioned, with its documents and keys. It is read on first use, because
    /// most requests do not need it.
    pub fn source(&self) -> Stored<&Subscription> {
        self.hss.store.source(&self.provisioned)
    }

    /// Returns a private identity with its keys, without reading any profile.
    pub fn credentials(&self, private: &str) -> Stored<Option<&Private>> {
        Ok(self.hss.store.credentials(&self.provisioned)?.iter().find(|it| it.id == private))
    }

    /// Returns the elements of the subscription's `sh_data`.
    pub fn provisioned_items(&self) -> Stored<&[Item]> {
        self.hss.store.provisioned_items(&self.provisioned)
    }

    /// Parses the `IMSSubscription` of an implicit set, and calls `read` with its root.
    pub fn with_set<T>(&self, set: usize, read: impl FnOnce(Element) -> T) -> Stored<T> {
        let read = self.source()?.profiles.get(set).and_then(|text| item::with_root(text, read));
        read.ok_or_else(|| StoreError::Failed(format!("a profile of subscription {} is damaged", self.record.id)))
    }

    /// Parses the identity's profile, and calls `read` with its `ServiceProfile`.
    pub fn with_profile<T: Default>(&self, identity: &Identity, read: impl FnOnce(Element) -> T) -> Stored<T> {
        self.with_set(identity.set, |root| {
            root.all("ServiceProfile").nth(identity.profile).map(read).unwrap_or_default()
        })
    }

    /// Returns the non-empty `sh_data` elements with this name: the private identity's own, or else the subscription's.
    pub fn provisioned(&self, private: Option<&str>, name: &str) -> Stored<Vec<Item>> {
        let named = |items: &[Item]| items.iter().filter(|it| it.name == name && !it.is_empty()).cloned().collect();
        let source = self.source()?;
        let own: Vec<_> = named(&item::parse_sh_data(private.and_then(|id| source.private(id)?.sh_data.as_ref())));
        Ok(if own.is_empty() { named(self.provisioned_items()?) } else { own })
    }

    /// Returns the simulated serving nodes of a private identity: its own, or else the subscription's.
    pub fn nodes(&self, private: &str) -> Stored<&Nodes> {
        let source = self.source()?;
        Ok(source.private(private).and_then(|it| it.nodes.as_ref()).unwrap_or(&source.nodes))
    }

    /// Returns whether a PSI is active. A public user identity is always active.
    pub fn is_active(&self, identity: &Identity) -> Stored<bool> {
        if let Some(active) = self.state.active.get(&identity.key) {
            return Ok(*active);
        }
        if !identity.is_service {
            return Ok(true);
        }
        let service = self.source()?.service.iter().find(|it| canonical(&it.identity) == identity.key);
        let is_provisioned_inactive =
            self.provisioned(None, "PSIActivation")?.iter().any(|it| it.text.parse() == Ok(PSI_INACTIVE));
        Ok(service.is_none_or(|service| service.active) && !is_provisioned_inactive)
    }

    /// Returns the repository data that the lab provisions for an alias group, by Service-Indication.
    pub fn provisioned_entries(&self, group: &str) -> Stored<Vec<(String, RepositoryEntry)>> {
        let provisioned_items = self.provisioned_items()?;
        let listed = provisioned_items.iter().filter(|it| it.name == "PublicIdentifiers").flat_map(|it| &it.children);
        let mut scope = listed.filter_map(|it| self.record.identity(&canonical(&it.text))).peekable();
        if scope.peek().is_some() && scope.all(|identity| identity.group != group) {
            return Ok(Vec::new());
        }
        let entry = |lab_item: &Item| {
            let (sequence, data) = (lab_item.value("SequenceNumber")?.parse().ok()?, lab_item.value("ServiceData")?);
            Some((
                lab_item.value("ServiceIndication")?.to_owned(),
                RepositoryEntry { sequence, service_data: Some(data.into()) },
            ))
        };
        Ok(provisioned_items.iter().filter(|lab_item| lab_item.name == "RepositoryData").filter_map(entry).collect())
    }

    pub fn provisioned_entry(&self, group: &str, indication: &str) -> Stored<Option<RepositoryEntry>> {
        Ok(self.provisioned_entries(group)?.into_iter().find(|(name, _)| name == indication).map(|(_, entry)| entry))
    }

    /// Returns the current repository entry: staged, or else stored, or else from the lab. It may record a deletion.
    pub fn entry(&self, group: &str, indication: &str) -> Stored<Option<RepositoryEntry>> {
        let written = match self.staged.get(&(group.to_owned(), indication.to_owned())) {
            Some(staged) => staged.clone(),
            None => self.hss.store.entry(&self.record.id, group, indication)?,
        };
        written.map_or_else(|| self.provisioned_entry(group, indication), |entry| Ok(Some(entry)))
    }

    /// Returns the repository data that peers and operators have written.
    pub fn written_entries(&self) -> Stored<Vec<(EntryKey, RepositoryEntry)>> {
        self.hss.store.entries(&self.record.id)
    }
}
