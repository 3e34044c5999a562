//! A subscription as it is provisioned. It is cached by its revision, and its documents are read only when needed.

use std::{
    cell::{Cell, OnceCell, RefCell},
    collections::BTreeSet,
    rc::Rc,
};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value as Json, json};

use super::{Store, StoreError, Stored, from_json, index_of, to_json};
use crate::{
    hss::{
        database::{
            Entity,
            tables::{
                CredentialsRow, ImplicitSetRow, PrivateIdentityRow, ProvisioningRow, PublicIdentityRow, SearchRow,
                SubscriptionRow,
            },
        },
        item::{self, Item},
        lab::{Private, Secret, Subscription},
        record::{Identity, PrivateIdentity, Record},
    },
    recent::Recent,
};

/// One revision of a subscription.
pub struct Provisioned {
    pub record: Rc<Record>,
    credentials: OnceCell<Vec<Private>>,
    source: OnceCell<Box<Subscription>>,
    /// The elements of `sh_data`, parsed on first use, and the length of its text.
    items: OnceCell<(Vec<Item>, usize)>,
}

impl Provisioned {
    /// Without `source`, that is read from the store on first use.
    pub fn new(record: Record, source: Option<Subscription>) -> Self {
        let source = source.map(Box::new).map_or_else(OnceCell::new, OnceCell::from);
        Self { record: Rc::new(record), credentials: OnceCell::new(), source, items: OnceCell::new() }
    }

    /// About how many bytes it takes, with the parsed `sh_data`.
    fn weight(&self) -> usize {
        let sh_data = |text: &Option<String>| text.as_ref().map_or(0, String::len);
        let of_privates =
            |all: &[Private]| all.iter().map(|it| size_of::<Private>() + 200 + sh_data(&it.sh_data)).sum();
        let of_source = |source: &Subscription| {
            size_of::<Subscription>()
                + source.profiles.iter().map(String::len).sum::<usize>()
                + sh_data(&source.sh_data)
                + of_privates(&source.private)
        };
        size_of::<Self>()
            + self.record.identities.iter().map(|it| size_of::<Identity>() + 3 * it.uri.len()).sum::<usize>()
            + 256 * (1 + self.record.private_identities.len())
            + self.credentials.get().map_or(0, |all| of_privates(all))
            + self.source.get().map_or(0, |source| of_source(source))
            + self.items.get().map_or(0, |(_, text_length)| 3 * text_length)
    }
}

/// Half of this holds 100,000 ordinary subscriptions. One that is not in the cache takes two to four more queries.
const CACHE_BYTES: usize = 384 << 20;

/// The subscriptions that were used last.
#[derive(Default)]
pub struct Cache {
    subscriptions: RefCell<Recent<String, Rc<Provisioned>, CACHE_BYTES>>,
    /// Whether the open transaction has written a revision.
    has_uncommitted: Cell<bool>,
    /// How many subscriptions have been offered since it filled up.
    offered: Cell<usize>,
}

/// A full cache takes one of this many new subscriptions. Those that are used often get in soon, and a sweep over a
/// large lab does not pay for filling it with what is never used again.
const ADMISSION_INTERVAL: usize = 8;

impl Cache {
    pub fn clear(&self) {
        self.subscriptions.take();
    }

    /// Ends a transaction. The number of a revision that is rolled back will be used again, so it must not stay.
    pub fn end_transaction(&self, is_committed: bool) {
        if self.has_uncommitted.take() && !is_committed {
            self.clear();
        }
    }

    /// Updates the weight of a subscription that has grown, if it is in the cache.
    fn reweigh(&self, provisioned: &Rc<Provisioned>) {
        let id = &provisioned.record.id;
        if self.subscriptions.borrow().get(id).is_some_and(|kept| Rc::ptr_eq(kept, provisioned)) {
            self.keep(provisioned);
        }
    }

    fn keep(&self, provisioned: &Rc<Provisioned>) {
        let (mut subscriptions, id) = (self.subscriptions.borrow_mut(), &provisioned.record.id);
        if subscriptions.has_filled_up() && subscriptions.get(id).is_none() {
            self.offered.set(self.offered.get() + 1);
            if !self.offered.get().is_multiple_of(ADMISSION_INTERVAL) {
                return;
            }
        }
        subscriptions.insert(id.clone(), provisioned.clone(), provisioned.weight());
    }
}

impl Store<'_> {
    /// Locks those of the subscriptions that are free, and lets the database read ahead.
    pub fn lock_and_prefetch(self, ids: &[&str]) -> Stored<()> {
        self.database.lock_subscriptions(ids)?;
        let prefixes = || ids.iter().map(|id| vec![(*id).into()]);
        self.prefetch::<SubscriptionRow>(prefixes());
        self.prefetch::<PublicIdentityRow>(prefixes());
        self.prefetch::<PrivateIdentityRow>(prefixes());
        self.prefetch::<CredentialsRow>(prefixes());
        self.prefetch::<ProvisioningRow>(prefixes());
        self.prefetch::<ImplicitSetRow>(prefixes());
        self.prefetch_states(ids);
        Ok(())
    }

    /// Reads a subscription's own row. A transaction that may write locks it first, or fails with `Busy`.
    pub(super) fn subscription_row(self, id: &str) -> Stored<Option<SubscriptionRow>> {
        let is_held = self.database.lock_subscriptions(&[id])?;
        match self.get(&[id.into()])? {
            Some(_) if !is_held => Err(StoreError::Busy),
            row => Ok(row),
        }
    }

    /// Tries to lock a subscription, and returns whether another process has it.
    pub fn is_locked_by_another(self, id: &str) -> Stored<bool> {
        Ok(!self.database.lock_subscriptions(&[id])? && self.get::<SubscriptionRow>(&[id.into()])?.is_some())
    }

    /// Locks a subscription, and returns its revision.
    pub fn revision_of(self, id: &str) -> Stored<Option<u64>> {
        Ok(self.subscription_row(id)?.map(|row| row.revision))
    }

    pub(super) fn provisioned(self, row: &SubscriptionRow) -> Stored<Rc<Provisioned>> {
        let cached = self.cache.subscriptions.borrow().get(&row.id).cloned();
        if let Some(provisioned) = cached.filter(|it| it.record.revision == row.revision) {
            return Ok(provisioned);
        }
        let provisioned = Rc::new(Provisioned::new(self.record(row)?, None));
        self.cache.keep(&provisioned);
        Ok(provisioned)
    }

    fn record(self, row: &SubscriptionRow) -> Stored<Record> {
        let (key, mut identities, mut private_identities) = ([row.id.as_str().into()], Vec::new(), Vec::new());
        for it in self.select::<PublicIdentityRow>(&key)? {
            identities.push(Identity {
                uri: it.uri,
                key: it.canonical,
                group: it.alias_group,
                set: index_of::<PublicIdentityRow>(it.implicit_set, identities.len() + 1)?,
                profile: index_of::<PublicIdentityRow>(it.service_profile, usize::MAX)?,
                is_service: it.is_service,
                is_wildcard: it.is_wildcard,
                is_barred: it.is_barred,
            });
        }
        if !identities.is_sorted_by_key(|identity| identity.set) {
            return Err(StoreError::damaged(PublicIdentityRow::TABLE));
        }
        let set_count = identities.last().map_or(0, |identity| identity.set + 1);
        for it in self.select::<PrivateIdentityRow>(&key)? {
            let numbers = from_json::<PrivateIdentityRow, Vec<usize>>(&it.implicit_sets)?.into_iter();
            let sets =
                numbers.map(|number| index_of::<PrivateIdentityRow>(number, set_count)).collect::<Stored<_>>()?;
            private_identities.push(PrivateIdentity {
                id: it.private_identity,
                sets,
                imsi: it.imsi,
                msisdn: it.msisdn,
            });
        }
        let list = |json: &Option<String>| json.as_deref().map_or(Ok(Vec::new()), from_json::<SubscriptionRow, _>);
        let (msisdns, external_ids) = (list(&row.msisdns)?, list(&row.external_identifiers)?);
        Ok(Record { id: row.id.clone(), revision: row.revision, identities, private_identities, msisdns, external_ids })
    }

    /// Returns the private identities with their keys.
    pub fn credentials(self, provisioned: &Rc<Provisioned>) -> Stored<&[Private]> {
        if let Some(all) = provisioned.source.get().map(|source| &source.private).or(provisioned.credentials.get()) {
            return Ok(all);
        }
        let all = self.read_credentials(&provisioned.record.id)?;
        let all = provisioned.credentials.get_or_init(|| all);
        self.cache.reweigh(provisioned);
        Ok(all)
    }

    /// Returns the subscription with its documents and keys.
    pub fn source(self, provisioned: &Rc<Provisioned>) -> Stored<&Subscription> {
        if let Some(source) = provisioned.source.get() {
            return Ok(source);
        }
        let source = self.read_source(&provisioned.record.id)?;
        let source = provisioned.source.get_or_init(|| source.into());
        self.cache.reweigh(provisioned);
        Ok(source)
    }

    /// Returns the elements of the subscription's `sh_data`, without reading any profile.
    pub fn provisioned_items(self, provisioned: &Rc<Provisioned>) -> Stored<&[Item]> {
        if let Some((items, _)) = provisioned.items.get() {
            return Ok(items);
        }
        let text = match provisioned.source.get() {
            Some(source) => source.sh_data.clone(),
            None => self.provisioning_row(&provisioned.record.id)?.sh_data,
        };
        let parsed = (item::parse_sh_data(text.as_ref()), text.map_or(0, |text| text.len()));
        let (items, _) = provisioned.items.get_or_init(|| parsed);
        self.cache.reweigh(provisioned);
        Ok(items)
    }

    fn provisioning_row(self, id: &str) -> Stored<ProvisioningRow> {
        self.get(&[id.into()])?.ok_or_else(|| StoreError::damaged(ProvisioningRow::TABLE))
    }

    /// Locks a subscription, and returns it with its documents and keys.
    pub fn source_of(self, id: &str) -> Stored<Option<Subscription>> {
        self.subscription_row(id)?.map(|_| self.read_source(id)).transpose()
    }

    fn read_source(self, id: &str) -> Stored<Subscription> {
        let row = self.provisioning_row(id)?;
        let rest = match &row.options {
            Some(options) => from_options::<ProvisioningRow, _>(options, json!({ "id": id, "profiles": [] }))?,
            None => Subscription::new(id.into(), Vec::new()),
        };
        let profiles = self.select::<ImplicitSetRow>(&[id.into()])?.into_iter().map(|set| set.profile).collect();
        Ok(Subscription { profiles, sh_data: row.sh_data, private: self.read_credentials(id)?, ..rest })
    }

    fn read_credentials(self, id: &str) -> Stored<Vec<Private>> {
        let private = |row: CredentialsRow| {
            let options = row.options.map(|options| from_options::<CredentialsRow, _>(&options, json!({ "id": "" })));
            let [k, op, opc, password] = [row.k, row.op, row.opc, row.password].map(|text| text.map(Secret));
            let rest: Private = options.transpose()?.unwrap_or_default();
            Ok(Private { id: row.private_identity, k, op, opc, password, amf: row.amf, sh_data: row.sh_data, ..rest })
        };
        self.select(&[id.into()])?.into_iter().map(private).collect()
    }

    /// Adds a subscription, or replaces the revision `old`. Its identities are indexed by `index`.
    pub fn put_subscription(
        self,
        old: Option<(&Record, &Subscription)>,
        record: &Record,
        source: &Subscription,
    ) -> Stored<()> {
        self.cache.has_uncommitted.set(true);
        let stored = if old.is_some() { self.subscription_row(&record.id)? } else { None };
        let list = |names: &[String]| if names.is_empty() { Ok(None) } else { to_json(&names).map(Some) };
        self.put(SubscriptionRow {
            id: record.id.clone(),
            revision: record.revision,
            msisdns: list(&record.msisdns)?,
            external_identifiers: list(&record.external_ids)?,
            ..stored.unwrap_or_default()
        })?;
        let old = old.map(|(record, source)| Rows::of(record, source)).transpose()?.unwrap_or_default();
        let new = Rows::of(record, source)?;
        self.replace(old.provisioning, new.provisioning)?;
        self.replace(old.implicit_sets, new.implicit_sets)?;
        self.replace(old.public_identities, new.public_identities)?;
        self.replace(old.private_identities, new.private_identities)?;
        self.replace(old.credentials, new.credentials)?;
        self.replace(old.search_terms, new.search_terms)
    }

    pub fn delete_subscription(self, id: &str) -> Stored<()> {
        self.delete::<SubscriptionRow>(&[id.into()])
    }

    pub fn subscription_count(self) -> Stored<usize> {
        self.database.count(SubscriptionRow::TABLE, &[])
    }

    pub fn all_subscription_ids(self) -> Stored<BTreeSet<String>> {
        self.ids_in(&[SubscriptionRow::TABLE])
    }

    /// Returns the ids that follow `after`, in order.
    pub fn subscription_ids(self, after: &str, limit: usize) -> Stored<Vec<String>> {
        Ok(self.scan::<SubscriptionRow>(&[], &[after.into()], limit)?.into_iter().map(|row| row.id).collect())
    }

    /// Returns the ids that follow `after`, each with the text that a search looks at.
    pub fn search_terms(self, after: &str, limit: usize) -> Stored<Vec<(String, String)>> {
        let rows = self.scan::<SearchRow>(&[], &[after.into()], limit)?;
        Ok(rows.into_iter().map(|row| (row.subscription_id, row.terms)).collect())
    }
}

/// The rows that one revision of a subscription has, besides its own.
#[derive(Default)]
struct Rows {
    provisioning: Vec<ProvisioningRow>,
    implicit_sets: Vec<ImplicitSetRow>,
    public_identities: Vec<PublicIdentityRow>,
    private_identities: Vec<PrivateIdentityRow>,
    credentials: Vec<CredentialsRow>,
    search_terms: Vec<SearchRow>,
}

impl Rows {
    fn of(record: &Record, source: &Subscription) -> Stored<Self> {
        let (id, mut rows) = (|| record.id.clone(), Self::default());
        let options = to_options(source, &["id", "profiles", "sh_data", "private"])?;
        rows.provisioning.push(ProvisioningRow { subscription_id: id(), sh_data: source.sh_data.clone(), options });
        rows.search_terms.push(SearchRow { subscription_id: id(), terms: search_terms(record) });
        for (profile, implicit_set) in source.profiles.iter().cloned().zip(1..) {
            rows.implicit_sets.push(ImplicitSetRow { subscription_id: id(), implicit_set, profile });
        }
        for (it, position) in record.identities.iter().cloned().zip(1..) {
            rows.public_identities.push(PublicIdentityRow {
                subscription_id: id(),
                position,
                uri: it.uri,
                canonical: it.key,
                alias_group: it.group,
                implicit_set: it.set + 1,
                service_profile: it.profile + 1,
                is_service: it.is_service,
                is_wildcard: it.is_wildcard,
                is_barred: it.is_barred,
            });
        }
        for (it, position) in record.private_identities.iter().cloned().zip(1..) {
            rows.private_identities.push(PrivateIdentityRow {
                subscription_id: id(),
                position,
                implicit_sets: to_json(&it.sets.iter().map(|set| set + 1).collect::<Vec<_>>())?,
                private_identity: it.id,
                imsi: it.imsi,
                msisdn: it.msisdn,
            });
        }
        for (it, position) in source.private.iter().cloned().zip(1..) {
            let options = to_options(&it, &["id", "k", "op", "opc", "amf", "password", "sh_data"])?;
            let [k, op, opc, password] = [it.k, it.op, it.opc, it.password].map(|secret| secret.map(|secret| secret.0));
            rows.credentials.push(CredentialsRow {
                subscription_id: id(),
                position,
                private_identity: it.id,
                k,
                op,
                opc,
                amf: it.amf,
                password,
                sh_data: it.sh_data,
                options,
            });
        }
        Ok(rows)
    }
}

fn search_terms(record: &Record) -> String {
    let private = record.private_identities.iter().flat_map(|it| [Some(&it.id), it.imsi.as_ref(), it.msisdn.as_ref()]);
    let public = record.identities.iter().map(|identity| &identity.uri);
    let names = [&record.id].into_iter().chain(public).chain(private.flatten());
    let names: Vec<&str> = names.chain(&record.msisdns).chain(&record.external_ids).map(String::as_str).collect();
    names.join("\n").to_lowercase()
}

/// Returns the keys of the lab file that have no column of their own, as JSON, if any is set.
fn to_options(value: &impl Serialize, columns: &[&str]) -> Stored<Option<String>> {
    let Json::Object(mut options) = serde_json::to_value(value).map_err(StoreError::failed)? else { return Ok(None) };
    options.retain(|key, _| !columns.contains(&key.as_str()));
    if options.is_empty() { Ok(None) } else { to_json(&options).map(Some) }
}

/// Reads what `to_options` wrote. `required` is an object with the other keys that the type must have.
fn from_options<E: Entity, T: DeserializeOwned>(options: &str, mut required: Json) -> Stored<T> {
    for (key, value) in from_json::<E, Map<String, Json>>(options)? {
        required[key] = value;
    }
    serde_json::from_value(required).map_err(|_| StoreError::damaged(E::TABLE))
}
