//! One subscription while a procedure works on it. Nothing is written until it is saved, with the pushes it causes.

use std::{cell::OnceCell, collections::BTreeMap, rc::Rc};

use super::{
    Hss, cx,
    item::{self, Item},
    lab::{Nodes, Subscription},
    record::{Identity, Record, canonical},
    sh,
    state::{Registration, RepositoryEntry, State, UserKey},
    store::{self, StoreError, Stored, Table},
};

// These are the values of `PSIActivation`.
const PSI_INACTIVE: i64 = 0;
pub const PSI_ACTIVE: i64 = 1;

#[derive(Clone)]
pub struct Subscriber<'h> {
    pub hss: &'h Hss<'h>,
    pub record: Rc<Record>,
    pub state: State,
    /// Repository data to write, by alias group and Service-Indication. `None` removes the entry.
    pub staged: BTreeMap<(String, String), Option<RepositoryEntry>>,
    /// The provisioned subscription. It is read on first use, because most requests do not need it.
    source: Rc<OnceCell<Subscription>>,
    /// The elements of `sh_data`, parsed on first use.
    provisioned_items: Rc<OnceCell<Vec<Item>>>,
}

/// What caused a change, as far as that affects its notifications.
#[derive(Clone, Copy, Default)]
pub struct Cause<'a> {
    /// The server that sent the PUR. It is not notified of its own change to repository data.
    pub author: &'a str,
    /// The identity in the PUR. Its server is still notified for that identity's aliases (TS 29.328 clause 6.1.2.1 step
    /// 6).
    pub written_to: Option<&'a UserKey>,
    /// The private identity whose UE has just registered, which shows that it is reachable.
    pub registered_private_identity: Option<&'a str>,
}

fn parse_sh_data(document: Option<&String>) -> Vec<Item> {
    document.and_then(|text| item::with_root(text, Item::read_flat)).unwrap_or_default()
}

impl<'h> Hss<'h> {
    /// Reads a subscription's record and state from the store.
    pub fn subscriber(&'h self, id: &str) -> Stored<Option<Subscriber<'h>>> {
        let Some(record) = self.store.read::<Record>(Table::Records, id)? else { return Ok(None) };
        let state = self.store.read(Table::States, id)?.unwrap_or_default();
        Ok(Some(Subscriber::new(self, record, state, None)))
    }
}

impl<'h> Subscriber<'h> {
    pub fn new(hss: &'h Hss<'h>, record: Record, mut state: State, source: Option<Subscription>) -> Self {
        state.sets.resize(record.set_count(), Registration::default());
        let source = Rc::new(source.map_or_else(OnceCell::new, OnceCell::from));
        Self { hss, record: Rc::new(record), state, staged: BTreeMap::new(), source, provisioned_items: Rc::default() }
    }

    /// Returns the subscription as it is provisioned, with its documents and keys.
    pub fn source(&self) -> Stored<&Subscription> {
        if let Some(source) = self.source.get() {
            return Ok(source);
        }
        let source = self.hss.store.read(Table::Sources, &self.record.id)?;
        let source = source.ok_or_else(|| StoreError(format!("subscription {} has no source", self.record.id)))?;
        Ok(self.source.get_or_init(|| source))
    }

    /// Returns the elements of the subscription's `sh_data`.
    pub fn provisioned_items(&self) -> Stored<&[Item]> {
        let source = self.source()?;
        Ok(self.provisioned_items.get_or_init(|| parse_sh_data(source.sh_data.as_ref())))
    }

    /// Returns the non-empty `sh_data` elements with this name: the private identity's own, or else the subscription's.
    pub fn provisioned(&self, private: Option<&str>, name: &str) -> Stored<Vec<Item>> {
        let named = |items: &[Item]| items.iter().filter(|it| it.name == name && !it.is_empty()).cloned().collect();
        let source = self.source()?;
        let own: Vec<_> = named(&parse_sh_data(private.and_then(|id| source.private(id)?.sh_data.as_ref())));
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
            None => self.hss.store.read(Table::Repository, &self.entry_key(group, indication))?,
        };
        written.map_or_else(|| self.provisioned_entry(group, indication), |entry| Ok(Some(entry)))
    }

    /// Returns the repository data that PURs have written, by alias group and Service-Indication.
    pub fn written_entries(&self) -> Stored<Vec<((String, String), RepositoryEntry)>> {
        let entries = self.hss.store.read_below(Table::Repository, &[&self.record.id])?.into_iter();
        let split = |key: &str| store::split(key).map(|(group, name)| (group.to_owned(), name.to_owned()));
        Ok(entries.filter_map(|(key, entry)| Some((split(&key)?, entry))).collect())
    }

    fn entry_key(&self, group: &str, indication: &str) -> String {
        store::key(&[&self.record.id, &group.replace(char::is_control, "\u{fffd}"), indication])
    }

    /// Writes what differs from `before`, and queues the PPRs and PNRs for the difference.
    pub fn save(mut self, before: &Self, cause: Cause) -> Stored<()> {
        self.state.clear_unused_server();
        cx::push::queue_pprs(before, &self)?;
        sh::notify::queue_pnrs(before, &mut self, cause)?;
        let store = self.hss.store;
        for ((group, indication), entry) in &self.staged {
            let key = self.entry_key(group, indication);
            match entry {
                Some(entry) if entry.service_data.is_some() || self.provisioned_entry(group, indication)?.is_some() => {
                    store.write(Table::Repository, &key, entry)?;
                }
                _ => store.delete(Table::Repository, &key)?,
            }
        }
        if self.state == before.state { Ok(()) } else { store.write(Table::States, &self.record.id, &self.state) }
    }
}
