//! Describes what an import changes, without showing keys or passwords.

use std::collections::{BTreeSet, HashSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    identities::Identities,
    notes::{self, Notes},
    services, times,
};
use crate::{
    diameter::clock::Millis,
    hss::{
        Engine, Hss, Loaded, Rejection,
        lab::{Lab, Subscription},
        store::Access,
        warnings,
    },
    xml::quote,
};

/// The keys of the lab file whose values are short and not secret.
const SHOWN: [&str; 7] = ["msisdn", "additional_msisdn", "imsi", "amf", "sqn", "scheme", "may_register"];

#[derive(Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
pub struct Imported {
    #[serde(flatten)]
    pub loaded: Loaded,
    /// Whether this was a dry run. If so, nothing was stored, and the other fields say what would have changed.
    pub dry_run: bool,
    /// The subscriptions that are added or changed.
    pub changes: Vec<Change>,
    /// What changes in the lab outside its subscriptions.
    pub settings: Vec<String>,
    /// The documents that are not imported, and the damage that may hide others.
    pub left_out: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
pub struct Change {
    pub id: String,
    pub added: bool,
    /// What changes. For a subscription that is added, these are its kinds of credentials, and the state that it gets.
    pub details: Vec<String>,
}

impl Engine {
    /// Runs an import. A dry run does all of the same work, and then rolls it back with its pushes.
    pub fn run_import(
        &mut self,
        now: Millis,
        dry_run: bool,
        import: impl FnOnce(&Hss) -> Result<Imported, Rejection>,
    ) -> Result<Imported, Rejection> {
        if !dry_run {
            return self.change(now, import);
        }
        let mut outcome = None;
        let rolled_back = self.transact(Access::Provision, now, |hss| {
            outcome = Some(Imported { dry_run, ..import(hss)? });
            Err(Rejection::Invalid(Vec::new()))
        });
        outcome.map_or(rolled_back, Ok)
    }
}

impl Hss<'_> {
    /// Imports a lab, in which each subscription is stated whole.
    pub fn import_lab(&self, lab: Lab) -> Result<Imported, Rejection> {
        let mut imported = self.import_and_compare(lab)?;
        let mut notes = Notes::default();
        for change in imported.changes.iter().filter(|change| change.added) {
            for private in &self.existing(&change.id)?.source()?.private {
                notes.check_credentials(&notes::place(None, &private.id), private);
            }
        }
        imported.loaded.warnings.extend(notes.into_warnings());
        Ok(imported)
    }

    /// Imports a lab, and lists how each subscription and the settings differ afterwards.
    pub(in crate::hss::admin) fn import_and_compare(&self, mut lab: Lab) -> Result<Imported, Rejection> {
        let next = self.settings.with(&lab);
        let mut settings = differences(&self.settings.to_lab(), &next.to_lab(), &[]);
        for set in self.settings.shared_sets.iter().filter(|set| !next.shared_sets.contains(set)) {
            let stays = next.shared_sets.iter().any(|other| other.id == set.id);
            settings.push(format!("shared iFC set {} {}", set.id, verb(true, stays)));
        }
        self.prefetch_for_provisioning(&lab)?;
        let mut stored: Vec<(String, Option<Subscription>)> = Vec::new();
        for subscription in &mut lab.subscription {
            let old = self.store.source_of(&subscription.id)?;
            if let Some(old) = &old {
                times::keep_spelling(subscription, old);
            }
            stored.push((subscription.id.clone(), old));
        }
        let unlisted = warnings::unlisted_servers(self.settings, &lab);
        let mut loaded = self.import(lab)?;
        loaded.warnings.extend(unlisted);
        let mut changes = Vec::new();
        for (id, old) in stored {
            let Some(new) = self.store.source_of(&id)? else { continue };
            match old {
                None => changes.push(Change { id, added: true, details: credentials(&new) }),
                Some(old) if old != new => changes.push(Change { id, added: false, details: compare(&old, &new) }),
                Some(_) => {}
            }
        }
        Ok(Imported { loaded, changes, settings, ..Imported::default() })
    }
}

/// Returns the kinds of credentials that a subscription has, in words.
fn credentials(subscription: &Subscription) -> Vec<String> {
    let mut kinds = Vec::new();
    if subscription.private.iter().any(|private| private.k.is_some()) {
        kinds.push("AKA keys".into());
    }
    if subscription.private.iter().any(|private| private.password.is_some()) {
        kinds.push("password".into());
    }
    kinds
}

/// Describes each difference between two versions of a subscription.
pub fn compare(old: &Subscription, new: &Subscription) -> Vec<String> {
    let mut details = differences(old, new, &["profiles", "private"]);
    for index in 0..old.profiles.len().max(new.profiles.len()) {
        let (before, after) = (old.profiles.get(index), new.profiles.get(index));
        if before != after {
            details.push(format!("profile {} {}", index + 1, verb(before.is_some(), after.is_some())));
            if let Some(before) = before {
                details.extend(services::differences(index + 1, before, after.map(String::as_str)));
            }
        }
    }
    let (before, after) = (public_identities(old), public_identities(new));
    details.extend(before.difference(&after).map(|uri| format!("{} removed", quote(uri))));
    details.extend(after.difference(&before).map(|uri| format!("{} added", quote(uri))));
    let mut seen = HashSet::new();
    for id in old.private.iter().chain(&new.private).map(|private| &private.id).filter(|id| seen.insert(*id)) {
        match (old.private(id), new.private(id)) {
            (Some(before), Some(after)) if new.private.len() == 1 => details.extend(differences(before, after, &[])),
            (Some(before), Some(after)) => {
                details.extend(differences(before, after, &[]).iter().map(|it| format!("{it} for {}", quote(id))));
            }
            (before, after) => {
                details.push(format!("private identity {} {}", quote(id), verb(before.is_some(), after.is_some())));
            }
        }
    }
    details
}

fn public_identities(subscription: &Subscription) -> BTreeSet<String> {
    let keys = subscription.profiles.iter().filter_map(|profile| Identities::of(profile)).flat_map(|it| it.keys);
    keys.map(|key| key.trim_end_matches(';').to_owned()).collect()
}

/// Names the keys of the lab file whose values differ.
fn differences<T: Serialize>(old: &T, new: &T, ignored: &[&str]) -> Vec<String> {
    let (Ok(Value::Object(old)), Ok(Value::Object(new))) = (serde_json::to_value(old), serde_json::to_value(new))
    else {
        return Vec::new();
    };
    let keys: BTreeSet<&str> = old.keys().chain(new.keys()).map(String::as_str).collect();
    let mut details = Vec::new();
    for key in keys.into_iter().filter(|key| !ignored.contains(key)) {
        match (old.get(key), new.get(key)) {
            (before, after) if before == after => {}
            (Some(before), Some(after)) if SHOWN.contains(&key) => {
                details.push(format!("`{key}` changed from {before} to {after}"));
            }
            (None, Some(after)) if SHOWN.contains(&key) => details.push(format!("`{key}` set to {after}")),
            (before, after) => details.push(format!("`{key}` {}", verb(before.is_some(), after.is_some()))),
        }
    }
    details
}

pub fn verb(was_there: bool, is_there: bool) -> &'static str {
    match (was_there, is_there) {
        (false, _) => "added",
        (true, true) => "changed",
        (true, false) => "removed",
    }
}
