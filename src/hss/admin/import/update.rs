//! Changes one stored subscription as far as a file states, and no further.

use std::collections::{BTreeSet, HashMap, HashSet};

use sha2::{Digest, Sha256};

use super::{
    Origin, PartialSubscription,
    identities::{Identities, Replacement, is_uri_of, replace_identities},
    notes::{self, Notes},
};
use crate::{
    hss::{
        lab::{Private, Remarks, Secret, Settings, Subscription},
        names::{canonical, canonical_nai},
        record::Record,
        store::LastImport,
    },
    xml::quote,
};

const JOINS_ANOTHER_SUBSCRIBER: &str = "the row is added to the stored subscription with its `id`, although they share \
    no IMSI, private identity or MSISDN; if that column only counts the rows, rename or remove it";
const ONLY_IDENTITIES_CHANGE: &str = "the stored profile is not the one that a template last made, so only its \
    identities change; its criteria and shared iFC sets stay";

/// Returns what is remembered of a profile that a template has made.
pub fn last_import(profile: &str) -> LastImport {
    let identities = Identities::of(profile).unwrap_or_default().keys;
    LastImport { digest: hex::encode(Sha256::digest(profile)), identities }
}

pub struct Update<'a> {
    subscription: Subscription,
    before: Record,
    /// The implicit sets of each private identity, in the order of `subscription.private`.
    sets_of: Vec<BTreeSet<usize>>,
    notes: &'a mut Notes,
}

impl<'a> Update<'a> {
    pub fn new(mut subscription: Subscription, settings: &Settings, notes: &'a mut Notes) -> Self {
        let before = Record::derive(&mut subscription, settings, &mut Remarks::default());
        let sets_of = before
            .private_identities
            .iter()
            .map(|private_identity| private_identity.sets.iter().copied().collect())
            .collect();
        Self { subscription, before, sets_of, notes }
    }

    /// Returns the updated subscription, and whether the file's profiles were used.
    pub fn apply(
        mut self,
        stated: &PartialSubscription,
        last: Option<LastImport>,
    ) -> Result<(Subscription, bool), String> {
        let mut took_profiles = true;
        match stated.origin {
            Origin::Document => self.apply_documents(stated),
            _ => took_profiles = self.apply_row(stated, &last.unwrap_or_default())?,
        }
        self.write_sets_of_privates();
        Ok((self.subscription, took_profiles))
    }

    /// Replaces or adds one implicit set for each imported profile, and updates the MSISDNs and private identities.
    fn apply_documents(&mut self, stated: &PartialSubscription) {
        let stored_sets: HashMap<&str, usize> = self.before.identities.iter().map(|it| (&*it.key, it.set)).collect();
        let (mut replaced, mut new_sets) = (HashSet::new(), HashMap::new());
        for profile in &stated.profiles {
            let keys = Identities::of(profile).unwrap_or_default().keys;
            let mut shared = keys.iter().filter_map(|key| stored_sets.get(key.as_str()).copied());
            let earlier = shared.find(|set| !replaced.contains(set));
            let set = put_profile(&mut self.subscription.profiles, earlier, profile.clone());
            replaced.insert(set);
            new_sets.extend(keys.into_iter().map(|key| (key, set)));
        }

        // An MSISDN is added and removed together with its tel URI.
        let tel = |msisdn: &str| format!("tel:+{msisdn};");
        let mut msisdns = self.before.msisdns.clone();
        msisdns.retain(|msisdn| {
            let was_in_replaced_set = stored_sets.get(&*tel(msisdn)).is_some_and(|set| replaced.contains(set));
            !was_in_replaced_set || new_sets.contains_key(&tel(msisdn))
        });
        let is_new = |msisdn: &&String| !stored_sets.contains_key(&*tel(msisdn)) && !self.has_msisdn(msisdn);
        msisdns.extend(stated.msisdn.iter().filter(is_new).cloned());
        if msisdns != self.before.msisdns {
            self.subscription.msisdn = msisdns;
        }

        for given in &stated.private {
            let index = self.put_private(self.private_named(&given.id), given, None);
            match &given.identities {
                Some(uris) => self.sets_of[index].extend(uris.iter().filter_map(|uri| new_sets.get(&canonical(uri)))),
                None => self.sets_of[index].extend(&replaced),
            }
        }
    }

    /// Applies one row of a table. Returns whether the row's profile was used.
    fn apply_row(&mut self, stated: &PartialSubscription, last: &LastImport) -> Result<bool, String> {
        let (given, profile) = (&stated.private[0], &stated.profiles[0]);
        let place = notes::place(stated.row, &given.id);
        let named = self.private_named(&given.id);
        let same_imsi = self.before.private_identities.iter().position(|it| it.imsi.is_some() && it.imsi == given.imsi);
        let known = named.or(same_imsi);
        let new_msisdn = stated.msisdn.first().filter(|msisdn| !self.has_msisdn(msisdn));
        let lacks_msisdn = stated.origin == Origin::TemplateWithoutMsisdn;
        let index = self.put_private(known, given, stated.row);
        if known.is_none() && !stated.msisdn.iter().any(|msisdn| self.has_msisdn(msisdn)) {
            self.notes.add(&place, JOINS_ANOTHER_SUBSCRIBER);
        }

        // The template's name for the IMSI replaces the stored one only if the row names the subscription.
        if named.is_none() && known.is_some() && (stated.id.is_none() || lacks_msisdn) {
            if new_msisdn.is_some() {
                return Err(format!(
                    "the IMSI already belongs to subscription {}, with another private identity and another MSISDN; \
                     to replace these, name that subscription in a column `id`",
                    quote(&self.before.id)
                ));
            }
            self.notes.add(&place, "the IMSI is stored with another private identity, which stays with its profile");
            return Ok(false);
        }
        let made = last_import(profile);
        if known.is_some() && new_msisdn.is_none() {
            let mut own = self.before.identities.iter().filter(|it| self.sets_of[index].contains(&it.set));
            if lacks_msisdn && own.any(|identity| !made.identities.contains(&identity.key)) {
                self.notes
                    .add(&place, "the stored profile stays, since it has identities that the file does not state");
                return Ok(false);
            }
            if named.is_some() && made.digest == last.digest {
                if !self.subscription.profiles.contains(profile) {
                    self.notes.add(&place, "the profile was edited after the last import of this row, and stays so");
                }
                return Ok(false);
            }
        }

        let old_msisdn = new_msisdn.and_then(|msisdn| self.put_msisdn(known, msisdn));
        let mut old_names: Vec<String> = old_msisdn.into_iter().collect();
        if named.is_none() && known.is_some() {
            self.subscription.private[index].id = given.id.clone();
            old_names.extend(given.imsi.iter().chain(&stated.msisdn).cloned());
        }
        let is_outdated = |key: &String| last.identities.contains(key) || old_names.iter().any(|it| is_uri_of(key, it));
        let earlier = self.set_meant_for(&made.identities, is_outdated);
        let mut profile = profile.clone();
        if let Some(stored) = earlier.map(|set| &self.subscription.profiles[set])
            && *stored != profile
            && last_import(stored).digest != last.digest
        {
            // With the first MSISDN, a template bars the identity that is derived from the IMSI.
            let overwrites_shared = new_msisdn.is_some() && self.before.msisdns.is_empty();
            let replacement = Replacement { is_outdated: &is_outdated, overwrites_shared };
            profile = replace_identities(stored, &profile, &replacement);
            self.notes.add(&place, ONLY_IDENTITIES_CHANGE);
        }
        self.sets_of[index].insert(put_profile(&mut self.subscription.profiles, earlier, profile));
        Ok(true)
    }

    /// The stored implicit set that has one of the identities in `keys`, or else one that they replace.
    fn set_meant_for(&self, keys: &[String], is_outdated: impl Fn(&String) -> bool) -> Option<usize> {
        let stored = &self.before.identities;
        let shared = stored.iter().find(|it| keys.contains(&it.key));
        shared.or_else(|| stored.iter().find(|it| is_outdated(&it.key))).map(|identity| identity.set)
    }

    fn private_named(&self, id: &str) -> Option<usize> {
        let id = canonical_nai(id);
        self.subscription.private.iter().position(|private| canonical_nai(&private.id) == id)
    }

    fn has_msisdn(&self, msisdn: &str) -> bool {
        let of_private_identities =
            self.before.private_identities.iter().filter_map(|private_identity| private_identity.msisdn.as_ref());
        self.before.msisdns.iter().chain(of_private_identities).any(|stored| stored == msisdn)
    }

    /// Stores a new MSISDN, and returns the one that it replaces: the private identity's own, or one of the
    /// subscription's.
    fn put_msisdn(&mut self, known: Option<usize>, msisdn: &str) -> Option<String> {
        if let Some(index) = known
            && self.before.private_identities[index].msisdn.is_some()
        {
            self.subscription.private[index].msisdn = Some(msisdn.into());
            return self.before.private_identities[index].msisdn.clone();
        }
        self.subscription.msisdn = self.before.msisdns.clone();
        let msisdns = &mut self.subscription.msisdn;
        // With several private identities, the number is the one in this identity's sets.
        let is_own = |index: usize, number: &str| {
            let mut own = self.before.identities.iter().filter(|it| self.sets_of[index].contains(&it.set));
            own.any(|identity| is_uri_of(&identity.key, number))
        };
        let old = known.and_then(|index| match self.before.private_identities.len() {
            1 if !msisdns.is_empty() => Some(0),
            _ => msisdns.iter().position(|number| is_own(index, number)),
        });
        match old {
            Some(position) => Some(std::mem::replace(&mut msisdns[position], msisdn.into())),
            None => {
                msisdns.push(msisdn.into());
                None
            }
        }
    }

    /// Writes the values of `given` into the private identity at index `known`, or into a new one. Returns its index.
    fn put_private(&mut self, known: Option<usize>, given: &Private, row: Option<usize>) -> usize {
        let index = known.unwrap_or(self.subscription.private.len());
        if known.is_none() {
            self.subscription.private.push(Private { id: given.id.clone(), ..Private::default() });
            self.sets_of.push(BTreeSet::new());
        }
        let private = &mut self.subscription.private[index];
        let differs = |stored: &Option<Secret>, given: &Option<Secret>| {
            given.is_some() && stored.as_ref().map(Secret::bytes) != given.as_ref().map(Secret::bytes)
        };
        if differs(&private.op, &given.op) || differs(&private.opc, &given.opc) {
            (private.op, private.opc) = (given.op.clone(), given.opc.clone());
        }
        if differs(&private.k, &given.k) {
            private.k = given.k.clone();
            if private.opc.is_some() && given.opc.is_none() {
                let note = "K changes and the stored OPc stays, although an OPc is derived from its K";
                self.notes.add(&notes::place(row, &given.id), note);
            }
        }
        private.imsi = given.imsi.clone().or(private.imsi.take());
        private.amf = given.amf.clone().or(private.amf.take());
        private.sqn = given.sqn.or(private.sqn);
        private.password = given.password.clone().or(private.password.take());
        index
    }

    /// Sets each private identity's `identities` to name its implicit sets, unless they already do.
    fn write_sets_of_privates(&mut self) {
        let sets: Vec<Identities> =
            self.subscription.profiles.iter().map(|profile| Identities::of(profile).unwrap_or_default()).collect();
        let mut set_of: HashMap<&String, usize> = HashMap::new();
        for (set, identities) in sets.iter().enumerate() {
            set_of.extend(identities.keys.iter().map(|key| (key, set)));
        }
        for (private, own) in self.subscription.private.iter_mut().zip(&self.sets_of) {
            let written: Option<BTreeSet<usize>> = match &private.identities {
                Some(uris) => uris.iter().map(|uri| set_of.get(&canonical(uri)).copied()).collect(),
                None => Some((0..sets.len()).collect()),
            };
            if written.as_ref() != Some(own) {
                let firsts = own.iter().map(|set| sets[*set].first.clone()).collect();
                private.identities = if own.len() == sets.len() { None } else { Some(firsts) };
            }
        }
    }
}

/// Replaces the profile of the set `earlier`, or adds a set. Returns the set's index.
fn put_profile(profiles: &mut Vec<String>, earlier: Option<usize>, profile: String) -> usize {
    match earlier {
        Some(set) => profiles[set] = profile,
        None => profiles.push(profile),
    }
    earlier.unwrap_or(profiles.len() - 1)
}
