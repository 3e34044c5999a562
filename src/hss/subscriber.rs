//! One subscription while a procedure works on it. Nothing is written until it is saved, with the pushes it causes.

use std::{cell::OnceCell, collections::BTreeMap, rc::Rc};

use super::{
    Hss, cx,
    item::{self, Item},
    lab::{Nodes, Subscription},
    record::{Identity, Record, canonical},
    sh,
    state::{Entry, Registration, State, UserKey},
    store::{self, StoreError, Stored, Table},
};

#[derive(Clone)]
pub struct Subscriber<'h> {
    pub hss: &'h Hss<'h>,
    pub record: Rc<Record>,
    pub state: State,
    /// Repository data to be written, or with `None` to be removed, by alias group and Service-Indication.
    pub staged: BTreeMap<(String, String), Option<Entry>>,
    /// Most requests need neither of these.
    source: Rc<OnceCell<Subscription>>,
    seeds: Rc<OnceCell<Vec<Item>>>,
}

/// What a change means beyond the new state.
#[derive(Clone, Copy, Default)]
pub struct Cause<'a> {
    /// The server whose update it is, which is not told of its own repository data.
    pub author: &'a str,
    /// The identity that it wrote to. It is still told for that identity's aliases (TS 29.328 clause 6.1.2.1 step 6).
    pub written_to: Option<&'a UserKey>,
    /// The private identity whose device has just shown that it is reachable.
    pub heard_from: Option<&'a str>,
}

fn read_seeds(document: Option<&String>) -> Vec<Item> {
    document.and_then(|text| item::with_root(text, Item::read_flat)).unwrap_or_default()
}

impl<'h> Hss<'h> {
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
        Self { hss, record: Rc::new(record), state, staged: BTreeMap::new(), source, seeds: Rc::default() }
    }

    pub fn source(&self) -> Stored<&Subscription> {
        if let Some(source) = self.source.get() {
            return Ok(source);
        }
        let source = self.hss.store.read(Table::Sources, &self.record.id)?;
        let source = source.ok_or_else(|| StoreError(format!("subscription {} has no source", self.record.id)))?;
        Ok(self.source.get_or_init(|| source))
    }

    /// The elements of the subscription's `sh_data`.
    pub fn seeds(&self) -> Stored<&[Item]> {
        let source = self.source()?;
        Ok(self.seeds.get_or_init(|| read_seeds(source.sh_data.as_ref())))
    }

    /// The seeds called `name`: the device's own, or else the subscription's. An empty one is none.
    pub fn seeded(&self, private: Option<&str>, name: &str) -> Stored<Vec<Item>> {
        let named = |items: &[Item]| items.iter().filter(|it| it.name == name && !it.is_empty()).cloned().collect();
        let source = self.source()?;
        let own: Vec<_> = named(&read_seeds(private.and_then(|id| source.private(id)?.sh_data.as_ref())));
        Ok(if own.is_empty() { named(self.seeds()?) } else { own })
    }

    pub fn nodes(&self, private: &str) -> Stored<&Nodes> {
        let source = self.source()?;
        Ok(source.private(private).and_then(|it| it.nodes.as_ref()).unwrap_or(&source.nodes))
    }

    /// Whether a public service identity is active. Any other identity is.
    pub fn is_active(&self, identity: &Identity) -> Stored<bool> {
        if let Some(active) = self.state.active.get(&identity.key).or((!identity.is_service).then_some(&true)) {
            return Ok(*active);
        }
        let service = self.source()?.service.iter().find(|it| canonical(&it.identity) == identity.key);
        let is_seeded_off = self.seeded(None, "PSIActivation")?.iter().any(|it| it.text.parse() == Ok(0));
        Ok(service.is_none_or(|service| service.active) && !is_seeded_off)
    }

    /// The repository data that the lab gives an alias group.
    pub fn seeded_entries(&self, group: &str) -> Stored<Vec<(String, Entry)>> {
        let seeds = self.seeds()?;
        let listed = seeds.iter().filter(|it| it.name == "PublicIdentifiers").flat_map(|it| &it.children);
        let mut scope = listed.filter_map(|it| self.record.identity(&canonical(&it.text))).peekable();
        if scope.peek().is_some() && scope.all(|identity| identity.group != group) {
            return Ok(Vec::new());
        }
        let entry = |seed: &Item| {
            let (sequence, data) = (seed.value("SequenceNumber")?.parse().ok()?, seed.value("ServiceData")?);
            Some((seed.value("ServiceIndication")?.to_owned(), Entry { sequence, service_data: Some(data.into()) }))
        };
        Ok(seeds.iter().filter(|seed| seed.name == "RepositoryData").filter_map(entry).collect())
    }

    pub fn seeded_entry(&self, group: &str, indication: &str) -> Stored<Option<Entry>> {
        Ok(self.seeded_entries(group)?.into_iter().find(|(name, _)| name == indication).map(|(_, entry)| entry))
    }

    /// The entry as it will be once this is saved; it may be the mark of a deletion.
    pub fn entry(&self, group: &str, indication: &str) -> Stored<Option<Entry>> {
        let written = match self.staged.get(&(group.to_owned(), indication.to_owned())) {
            Some(staged) => staged.clone(),
            None => self.hss.store.read(Table::Repository, &self.entry_key(group, indication))?,
        };
        written.map_or_else(|| self.seeded_entry(group, indication), |entry| Ok(Some(entry)))
    }

    /// What the network has written, by alias group and Service-Indication.
    pub fn written_entries(&self) -> Stored<Vec<((String, String), Entry)>> {
        let entries = self.hss.store.read_below(Table::Repository, &[&self.record.id])?.into_iter();
        let split = |key: &str| store::split(key).map(|(group, name)| (group.to_owned(), name.to_owned()));
        Ok(entries.filter_map(|(key, entry)| Some((split(&key)?, entry))).collect())
    }

    fn entry_key(&self, group: &str, indication: &str) -> String {
        store::key(&[&self.record.id, &group.replace(char::is_control, "\u{fffd}"), indication])
    }

    /// Writes what differs from `before`, and queues the PPRs and PNRs that the difference calls for.
    pub fn save(mut self, before: &Self, cause: Cause) -> Stored<()> {
        self.state.tidy();
        cx::push::changes(before, &self)?;
        sh::notify::changes(before, &mut self, cause)?;
        let store = self.hss.store;
        for ((group, indication), entry) in &self.staged {
            let key = self.entry_key(group, indication);
            match entry {
                Some(entry) if entry.service_data.is_some() || self.seeded_entry(group, indication)?.is_some() => {
                    store.write(Table::Repository, &key, entry)?;
                }
                _ => store.delete(Table::Repository, &key)?,
            }
        }
        if self.state == before.state { Ok(()) } else { store.write(Table::States, &self.record.id, &self.state) }
    }
}
