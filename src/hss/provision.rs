//! Changes what is provisioned, and queues the pushes that follow from it (TS 29.228 clause 6.5.2).

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{
    auth::Sequence,
    context::Hss,
    cx::{
        profile, push,
        termination::{Explanation, Reason, terminate},
    },
    database::{Lock, PAGE},
    lab::{Lab, Remarks, Scheme, Subscription},
    record::Record,
    state::{EntryKey, RepositoryEntry, State},
    store::{IdentityKind, PastChange, StoreError, Stored, Undo},
    subscriber::{Cause, Subscriber},
    warnings,
};
use crate::{diameter::values::REFERENCE_LOCATION_CHANGE_BIT, xml::quote};

type Entries = Vec<(EntryKey, RepositoryEntry)>;

/// Why a change is not made. Its transaction has to be rolled back.
#[derive(Debug)]
pub enum Rejection {
    Invalid(Vec<String>),
    NotFound(String),
    /// Someone else has changed the data since the client read it.
    Conflict(String),
    Failed(StoreError),
}

impl From<StoreError> for Rejection {
    fn from(error: StoreError) -> Self {
        Self::Failed(error)
    }
}

impl Rejection {
    pub fn lines(self) -> Vec<String> {
        match self {
            Self::Invalid(errors) => errors,
            Self::NotFound(line) | Self::Conflict(line) => vec![line],
            Self::Failed(error) => vec![error.to_string()],
        }
    }
}

#[derive(Debug, Default, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
pub struct Loaded {
    pub added: usize,
    pub changed: usize,
    pub unchanged: usize,
    pub warnings: Vec<String>,
}

impl Loaded {
    /// The warnings that say that a subscription loses registrations.
    pub fn deregistrations(&self) -> Vec<&str> {
        self.warnings.iter().map(String::as_str).filter(|it| it.ends_with(warnings::DEREGISTRATION)).collect()
    }
}

/// What a subscription has lost by its new provisioning.
struct Losses {
    /// The repository data that has no identity left.
    entries: Entries,
    registrations: usize,
}

impl Hss<'_> {
    /// Loads a lab file. Unlike an edit of the settings, that may remove application servers unnoticed.
    pub fn load_file(&self, lab: Lab) -> Result<Loaded, Rejection> {
        let unlisted = warnings::unlisted_servers(self.settings, &lab);
        self.load(lab).map(|loaded| Loaded { warnings: [loaded.warnings, unlisted].concat(), ..loaded })
    }

    /// Adds and updates the lab's subscriptions and settings. Its documents must be loaded and checked already.
    pub fn load(&self, lab: Lab) -> Result<Loaded, Rejection> {
        let mut remarks = Remarks::default();
        lab.validate(&mut remarks.errors);
        if !remarks.errors.is_empty() {
            return Err(Rejection::Invalid(remarks.errors));
        }
        let settings = self.settings.with(&lab);
        let next = Hss { settings: &settings, ..*self };
        let has_new_settings = settings != *self.settings || self.store.version()?.settings.is_none();
        if has_new_settings {
            self.store.lock(Lock::Everything)?;
        }
        self.prefetch_for_provisioning(&lab)?;
        let missing_charging = warnings::missing_charging(&lab, self.settings, &settings);
        let (mut loaded, mut changes, mut moved) = (Loaded::default(), Vec::new(), HashSet::new());
        for mut source in lab.subscription {
            let mut record = Record::derive(&mut source, &settings, &mut remarks);
            let old = self.subscriber(&source.id)?;
            match &old {
                None => loaded.added += 1,
                Some(old) if *old.source()? == source => {
                    loaded.unchanged += 1;
                    continue;
                }
                Some(_) => loaded.changed += 1,
            }
            record.revision = self.store.next_revision()?;
            self.store.prefetch_identities(record.indexed_names().into_iter());
            if old.is_some() {
                moved.extend(self.taken_from_others(&record)?);
            }
            changes.push((old, record, source));
        }
        // All old index entries are removed first, so an identity can move between subscriptions.
        for old in changes.iter().filter_map(|(old, ..)| old.as_ref()) {
            self.store.remove_from_index(&old.record)?;
        }
        for (old, record, source) in &changes {
            let stored = old.as_ref().map(|old| Stored::Ok((&*old.record, old.source()?))).transpose()?;
            self.store.put_subscription(stored, record, source)?;
            self.add_to_index(record, &mut remarks.errors)?;
        }
        if !remarks.errors.is_empty() {
            return Err(Rejection::Invalid(remarks.errors));
        }
        let mut done = HashSet::new();
        for (old, record, source) in changes {
            next.write_sequences(&source)?;
            if let Some(old) = old {
                done.insert(record.id.clone());
                let (number, new) = (record.revision, Subscriber::new(&next, record, source));
                remarks.warnings.extend(warnings::overridden_entries(&old, &new)?);
                remarks.warnings.extend(warnings::unbound_dsais(&old, &new)?);
                let losses =
                    next.reprovision(&old, new, Cause { moved_identities: Some(&moved), ..Cause::default() })?;
                remarks.warnings.extend((losses.registrations > 0).then(|| warnings::deregistration(&old.record.id)));
                self.remember(&old, number, losses.entries, false)?;
            }
        }
        if has_new_settings {
            self.store.put_settings(&settings, self.store.next_revision()?)?;
            remarks.warnings.extend(self.apply_settings(&next, &done)?);
        }
        self.release_held_pushes();
        remarks.warnings.extend(warnings::overlapping_servers(self.settings, &settings));
        remarks.warnings.extend(missing_charging);
        Ok(Loaded { warnings: remarks.warnings, ..loaded })
    }

    /// Locks the lab's subscriptions, and lets the database read ahead what a change of them needs.
    pub(super) fn prefetch_for_provisioning(&self, lab: &Lab) -> Stored<()> {
        let ids: Vec<&str> = lab.subscription.iter().map(|subscription| subscription.id.as_str()).collect();
        self.store.prefetch_sequences(lab.subscription.iter().flat_map(|it| &it.private).map(|it| it.id.as_str()));
        self.store.prefetch_histories(&ids);
        for id in &ids {
            self.store.prefetch_entries(id, None);
        }
        self.store.lock_and_prefetch(&ids)
    }

    /// Deletes a subscription with its repository data. Its SQNs are kept.
    pub fn remove(&self, old: &Subscriber) -> Result<(), Rejection> {
        let id = &old.record.id;
        self.store.remove_from_index(&old.record)?;
        old.record.private_identities.iter().try_for_each(|private| self.store.delete_last_import(&private.id))?;
        let nothing = Subscription::new(id.clone(), Vec::new());
        let nothing = Subscriber::new(self, Record { id: id.clone(), ..Record::default() }, nothing);
        let lost_entries = self.reprovision(old, nothing, Cause::default())?.entries;
        self.remember(old, self.store.next_revision()?, lost_entries, true)?;
        Ok(self.store.delete_subscription(id)?)
    }

    /// Stores what the change `number` has replaced, so that it can be undone.
    fn remember(&self, old: &Subscriber, number: u64, lost_entries: Entries, is_deletion: bool) -> Stored<()> {
        let undo = Undo::Provisioning { subscription: Box::new(old.source()?.clone()), lost_entries, is_deletion };
        self.store.add_to_history(&old.record.id, &PastChange { number, time: self.now, undo })
    }

    /// Returns the keys of the record's public identities that now belong to another subscription.
    fn taken_from_others(&self, record: &Record) -> Stored<Vec<String>> {
        let mut taken = Vec::new();
        for identity in &record.identities {
            if self.store.owner(IdentityKind::Public, &identity.key)?.is_some_and(|owner| owner != record.id) {
                taken.push(identity.key.clone());
            }
        }
        Ok(taken)
    }

    /// Adds the record's identities to the index, and reports those that belong to another subscription.
    fn add_to_index(&self, record: &Record, errors: &mut Vec<String>) -> Stored<()> {
        for (kind, name) in record.indexed_names() {
            if let Some(other) = self.store.owner(kind, &name)? {
                let (name, id) = (quote(name.trim_end_matches(';')), quote(&record.id));
                errors.push(format!("subscription {id}: {name} already belongs to subscription {}", quote(&other)));
            }
        }
        self.store.index(record)
    }

    /// Applies each SQN that has changed in the lab since the last load. The stored SQN can only rise.
    fn write_sequences(&self, source: &Subscription) -> Stored<()> {
        for (id, provisioned) in source.private.iter().filter_map(|it| Some((&it.id, it.sqn?))) {
            let stored = self.store.sequence(id)?;
            if stored.provisioned != provisioned {
                self.store.put_sequence(id, Sequence { sqn: stored.sqn.max(provisioned), provisioned })?;
            }
        }
        Ok(())
    }

    /// Moves a subscription's state to its new provisioning, and ends the registrations that are no longer valid.
    fn reprovision(&self, before: &Subscriber, mut after: Subscriber, cause: Cause) -> Result<Losses, Rejection> {
        let mut ending = before.clone();
        // The RTRs are for the old identities, but follow the new settings.
        ending.hss = self;
        let old_source = before.source()?;
        let successor = |set| push::matching_set(&before.record, set, &after.record);
        let mut inactive = Vec::new();
        after.state.active = before.state.active.clone();
        for identity in after.record.identities.iter().filter(|it| it.is_service) {
            let was_active = before.record.identity(&identity.key).map_or(Ok(false), |old| before.is_active(old))?;
            if was_active && !after.is_active(identity)? {
                inactive.push(identity.set);
            }
        }
        let is_over = |set, private: &str| {
            let private_identity = after.record.private_identity(private);
            !successor(set).is_some_and(|set| {
                !inactive.contains(&set) && private_identity.is_some_and(|it| it.sets.contains(&set))
            })
        };
        let source = after.source()?;
        let is_barred = old_source.may_register && !source.may_register;
        // With GIBA the IP address is the credential, so a new address ends the registration (TS 29.228 clause
        // 6.1.3.1).
        let mut unbound = Vec::new();
        for id in old_source.private.iter().filter(|it| it.scheme == Some(Scheme::Giba)).map(|it| it.id.as_str()) {
            if before.bound_address(id)? != after.bound_address(id)? {
                unbound.push(id);
            }
        }
        let is_ended = |set, private: &str| is_barred || is_over(set, private) || unbound.contains(&private);
        let mut registrations = terminate(&mut ending, &is_ended, Reason::PermanentTermination.into());
        if self.settings.hss.rtr_on_reference_location_change {
            let relocated = relocated_sets(&ending, &after)?;
            let flags = 1 << REFERENCE_LOCATION_CHANGE_BIT;
            let explanation = Explanation { flags, ..Reason::PermanentTermination.into() };
            registrations += terminate(&mut ending, &|set, _| relocated.contains(&set), explanation);
        }
        if (&old_source.capabilities, old_source.loose_route) != (&source.capabilities, source.loose_route) {
            registrations += terminate(&mut ending, &|_, _| true, Reason::ServerChange.into());
        }
        let mut sets = std::mem::take(&mut after.state.sets);
        for (set, registration) in ending.state.sets.iter().enumerate() {
            if let Some(set) = successor(set) {
                sets[set] = registration.clone();
            }
        }
        after.state = State { sets, ..ending.state };
        let entries = after.carry_over(before)?;
        after.save(before, cause)?;
        Ok(Losses { entries, registrations })
    }

    /// Saves each affected subscription under the new settings, which queues its pushes. It skips those in `done`.
    /// Returns the warnings for what the new settings take away.
    fn apply_settings(&self, next: &Hss, done: &HashSet<String>) -> Result<Vec<String>, Rejection> {
        let mut unbound = Vec::new();
        let (changes_sets, mut remarks) = (self.settings.shared_sets != next.settings.shared_sets, Remarks::default());
        let ids = if changes_sets { self.store.all_subscription_ids()? } else { self.store.ids_known_to_peers()? };
        let ids: Vec<&str> = ids.iter().filter(|id| !done.contains(*id)).map(String::as_str).collect();
        for page in ids.chunks(PAGE) {
            self.store.lock_and_prefetch(page)?;
            for id in page {
                let Some((before, after)) = self.subscriber(id)?.zip(next.subscriber(id)?) else { continue };
                if changes_sets {
                    Record::derive(&mut after.source()?.clone(), next.settings, &mut remarks);
                    unbound.extend(warnings::unbound_dsais(&before, &after)?);
                }
                after.save(&before, Cause::default())?;
            }
        }
        if remarks.errors.is_empty() { Ok(unbound) } else { Err(Rejection::Invalid(remarks.errors)) }
    }
}

/// Returns the registered sets of `before` whose reference location differs in `after` (TS 29.228 clause 6.5.2.1).
fn relocated_sets(before: &Subscriber, after: &Subscriber) -> Stored<Vec<usize>> {
    let mut sets = Vec::new();
    for (set, _) in before.state.sets.iter().enumerate().filter(|(_, it)| it.is_registered()) {
        if let Some(successor) = push::matching_set(&before.record, set, &after.record)
            && profile::reference_locations(before, set)? != profile::reference_locations(after, successor)?
        {
            sets.push(set);
        }
    }
    Ok(sets)
}

impl Subscriber<'_> {
    /// Moves repository data and DSAIs to the new alias groups, and drops the state of identities that are gone.
    /// Returns the repository data that is dropped.
    fn carry_over(&mut self, before: &Subscriber) -> Result<Entries, Rejection> {
        let record = self.record.clone();
        let mut new_groups: HashMap<&str, Vec<&str>> = HashMap::new();
        for (old, new) in before.record.identities.iter().filter_map(|old| Some((old, record.identity(&old.key)?))) {
            new_groups.entry(&old.group).or_default().push(&new.group);
        }
        let new_groups_of = |group: &str| {
            new_groups.get(group).into_iter().flatten().map(|new_group| new_group.to_string()).collect::<Vec<_>>()
        };
        let (written, mut moved) = (before.written_entries()?, BTreeMap::new());
        for ((group, name), entry) in &written {
            for new_group in new_groups_of(group) {
                if moved
                    .insert((new_group.clone(), name.clone()), Some(entry.clone()))
                    .is_some_and(|other| other.as_ref() != Some(entry))
                {
                    let (id, name) = (quote(&record.id), quote(name));
                    let line = format!(
                        "subscription {id}: the new aliases of {new_group} hold different repository data {name}; \
                         delete one first"
                    );
                    return Err(Rejection::Invalid(vec![line]));
                }
            }
        }
        let lost = written.iter().filter(|((group, _), _)| new_groups_of(group).is_empty()).cloned().collect();
        self.staged = written.into_iter().map(|(key, _)| (key, None)).chain(moved).collect();
        let state = &mut self.state;
        let dsai = std::mem::take(&mut state.dsai).into_iter();
        state.dsai = dsai
            .flat_map(|(group, tags)| new_groups_of(&group).into_iter().map(move |new_group| (new_group, tags.clone())))
            .collect();
        state.active.retain(|key, _| record.identity(key).is_some());
        state.stn_sr.retain(|id, _| record.private_identity(id).is_some());
        state.gateways.retain(|id, _| record.private_identity(id).is_some());
        Ok(lost)
    }
}
