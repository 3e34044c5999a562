//! The identities of a subscription and their relations. They are derived from its documents when it is stored.
//!
//! The serde attributes are those of format 1.

use serde::Deserialize;

use super::{
    criteria,
    item::{self, Item},
    lab::{Private, Remarks, Settings, Subscription},
    names::{MAX_NAME, canonical, canonical_nai},
};
use crate::{
    check::Element,
    schema::Release,
    value::{number::bare_msisdn, uri::Uri},
    xml::quote,
};

#[derive(Clone, Default, PartialEq, Deserialize)]
pub struct Record {
    pub id: String,
    /// The revision of the last change to its provisioning.
    pub revision: u64,
    /// The public identities, in the order of the profiles.
    pub identities: Vec<Identity>,
    #[serde(rename = "devices")]
    pub private_identities: Vec<PrivateIdentity>,
    #[serde(default)]
    pub msisdns: Vec<String>,
    #[serde(default)]
    pub external_ids: Vec<String>,
}

/// A public identity.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Identity {
    /// The URI as written in the profile. For a wildcard, this is the pattern.
    pub uri: String,
    /// The canonical form.
    pub key: String,
    /// The `key` of the first identity of its alias group.
    pub group: String,
    /// The index of its implicit registration set.
    pub set: usize,
    /// The index of its `ServiceProfile` in that set's document.
    pub profile: usize,
    #[serde(default)]
    pub is_service: bool,
    #[serde(default)]
    pub is_wildcard: bool,
    #[serde(default)]
    pub is_barred: bool,
}

/// A private identity, with the indices of its implicit registration sets.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct PrivateIdentity {
    pub id: String,
    pub sets: Vec<usize>,
    pub imsi: Option<String>,
    pub msisdn: Option<String>,
}

/// The values of `IdentityType` (TS 29.228 table E.1).
pub mod identity_type {
    pub const PUBLIC_USER_IDENTITY: i64 = 0;
    pub const DISTINCT_PSI: i64 = 1;
    pub const WILDCARDED_PSI: i64 = 2;
    pub const NON_DISTINCT_IMPU: i64 = 3;
    pub const WILDCARDED_IMPU: i64 = 4;
}

/// Returns the URI that a `PublicIdentity` stands for, whether it is a PSI, and whether it is a wildcard.
pub fn classify(element: Element) -> (String, bool, bool) {
    use identity_type::*;
    let text = |name| element.get(name).and_then(Element::text).map(String::from);
    let kind = element.get("IdentityType").and_then(Element::number);
    let identity = text("Identity").unwrap_or_default();
    let pattern = match kind {
        Some(WILDCARDED_PSI) => text("WildcardedPSI"),
        Some(NON_DISTINCT_IMPU | WILDCARDED_IMPU) => text("WildcardedIMPU"),
        _ => None,
    };
    let uri = pattern.unwrap_or(identity);
    let is_wildcard = Uri::parse(&uri).is_ok_and(|uri| match kind {
        Some(WILDCARDED_PSI..) => uri.wildcard.is_some(),
        _ => uri.is_surely_wildcard(),
    });
    (uri, matches!(kind, Some(DISTINCT_PSI | WILDCARDED_PSI)), is_wildcard)
}

impl Identity {
    /// Returns whether `release` has this kind of identity. An older peer would read a wildcard as a literal URI.
    pub fn exists_in(&self, release: Release) -> bool {
        !self.is_wildcard || release.number() >= if self.is_service { 6 } else { 8 }
    }
}

impl Record {
    /// Builds the record from a subscription's documents. If `source` has no private identity, it gets those of its
    /// profiles.
    pub fn derive(source: &mut Subscription, settings: &Settings, remarks: &mut Remarks) -> Self {
        let mut record = Self { id: source.id.clone(), ..Self::default() };
        let mut found = Remarks::default();
        let mut authored = Vec::new();
        for (set, profile) in source.profiles.iter().enumerate() {
            item::with_root(profile, |root| {
                let text = |name| root.get(name).and_then(Element::text).map(String::from);
                authored.push((text("PrivateID").unwrap_or_default(), text("IMSI")));
                record.add_set(set, root, settings, &mut found);
            });
        }
        if source.private.is_empty() {
            source.private = record.privates_of(&authored);
        }
        record.private_identities = source
            .private
            .iter()
            .map(|private| record.derive_private_identity(private, &authored, &mut found))
            .collect();
        for (id, _) in authored.iter().filter(|(id, _)| record.private_identity(id).is_none()) {
            found
                .warnings
                .push(format!("the PrivateID {} of a profile is not among its private identities", quote(id)));
        }
        record.msisdns = source.msisdn.iter().map(|msisdn| bare_msisdn(msisdn)).collect();
        record.external_ids = source.external_ids.iter().map(|id| canonical_nai(id)).collect();
        record.read_sh_data(source, &mut found);
        record.check(source, &mut found.errors);
        let named = |remark| format!("subscription {}: {remark}", quote(&record.id));
        remarks.errors.extend(found.errors.into_iter().map(named));
        remarks.warnings.extend(found.warnings.into_iter().map(named));
        record
    }

    /// Adds the public identities of one `IMSSubscription`, and puts them into alias groups.
    fn add_set(&mut self, set: usize, root: Element, settings: &Settings, remarks: &mut Remarks) {
        for (profile, element) in root.all("ServiceProfile").enumerate() {
            let alias_id = |it: Element| it.get("AliasIdentityGroupID").and_then(Element::text).map(String::from);
            let has_ids = element.all("PublicIdentity").any(|it| alias_id(it).is_some());
            let mut groups = std::collections::HashMap::new();
            for it in element.all("PublicIdentity") {
                let (uri, is_service, is_wildcard) = classify(it);
                let key = canonical(&uri);
                let is_alone = is_service || is_wildcard || (has_ids && alias_id(it).is_none());
                let group =
                    if is_alone { &key } else { groups.entry(alias_id(it)).or_insert_with(|| key.clone()) }.clone();
                let is_barred = it.is_barred();
                self.identities.push(Identity { uri, key, group, set, profile, is_service, is_wildcard, is_barred });
            }
            criteria::check_shared(element, settings, remarks);
        }
    }

    /// Makes one private identity for each distinct `PrivateID`. `authored` has each profile's `PrivateID` and IMSI.
    fn privates_of(&self, authored: &[(String, Option<String>)]) -> Vec<Private> {
        let mut privates: Vec<Private> = Vec::new();
        for (id, _) in authored {
            if privates.iter().all(|private| private.id != *id) {
                let own = (0..authored.len()).filter(|set| authored[*set].0 == *id);
                let firsts: Vec<_> = own.filter_map(|set| Some(self.set(set).next()?.uri.clone())).collect();
                let identities = if firsts.len() < authored.len() { Some(firsts) } else { None };
                privates.push(Private { id: id.clone(), identities, ..Private::default() });
            }
        }
        privates
    }

    /// Works out the implicit sets, the IMSI and the MSISDN of a provisioned private identity.
    fn derive_private_identity(
        &self,
        private: &Private,
        authored: &[(String, Option<String>)],
        remarks: &mut Remarks,
    ) -> PrivateIdentity {
        let mut set_of = |uri: &String| {
            let found = self.identity(&canonical(uri));
            if found.is_none() {
                remarks.errors.push(format!("no profile has {}, of `identities`", quote(uri)));
            }
            found.map(|identity| identity.set)
        };
        let mut sets: Vec<_> = match &private.identities {
            Some(uris) => uris.iter().filter_map(&mut set_of).collect(),
            None => (0..authored.len()).collect(),
        };
        sets.sort_unstable();
        sets.dedup();
        let in_profile = || authored.iter().filter(|(id, _)| *id == private.id).find_map(|(_, imsi)| imsi.clone());
        let (imsi, msisdn) = (private.imsi.clone().or_else(in_profile), private.msisdn.as_deref().map(bare_msisdn));
        PrivateIdentity { id: private.id.clone(), sets, imsi, msisdn }
    }

    /// Takes the MSISDNs from `sh_data` if the lab gives none, and warns of elements in it that are not used.
    fn read_sh_data(&mut self, source: &Subscription, remarks: &mut Remarks) {
        let provisioned_items =
            source.sh_data.as_ref().and_then(|text| item::with_root(text, Item::read_flat)).unwrap_or_default();
        let has_own = !self.msisdns.is_empty();
        for lab_item in provisioned_items {
            match lab_item.name {
                "PublicIdentifiers" if !has_own => {
                    let numbers = lab_item.children.iter().filter(|it| it.name == "MSISDN");
                    self.msisdns.extend(numbers.map(|it| bare_msisdn(&it.text)));
                }
                name @ ("SCSCFName" | "IMSUserState" | "IFCs") => {
                    remarks.warnings.push(format!("`{name}` of sh_data is not used: Cx and the profiles decide it"));
                }
                _ => {}
            }
        }
    }

    /// Reports repeated or overlong identities, profiles without a private identity, and services without a PSI.
    fn check(&self, source: &Subscription, errors: &mut Vec<String>) {
        let mut seen = std::collections::HashSet::new();
        for identity in self.identities.iter().filter(|identity| !seen.insert(&identity.key)) {
            errors.push(format!("{} is there twice; an identity is in one implicit set", quote(&identity.uri)));
        }
        for identity in self.identities.iter().filter(|identity| identity.uri.len() > MAX_NAME) {
            errors.push(format!("{} has more than {MAX_NAME} bytes", quote(&identity.uri)));
        }
        let mut seen = std::collections::HashSet::new();
        for imsi in self
            .private_identities
            .iter()
            .filter_map(|private_identity| private_identity.imsi.as_ref())
            .filter(|imsi| !seen.insert(*imsi))
        {
            errors.push(format!("the IMSI {imsi} is there twice; it names one private identity"));
        }
        for set in (0..source.profiles.len()).filter(|set| self.private_identities_of(*set).next().is_none()) {
            errors.push(format!("profile {} belongs to no private identity", set + 1));
        }
        for service in &source.service {
            if !self.identity(&canonical(&service.identity)).is_some_and(|identity| identity.is_service) {
                errors.push(format!("no profile has {} with IdentityType 1 or 2", quote(&service.identity)));
            }
        }
    }

    /// Finds a public identity by its canonical form.
    pub fn identity(&self, key: &str) -> Option<&Identity> {
        self.identities.iter().find(|identity| identity.key == key)
    }

    pub fn set_count(&self) -> usize {
        self.identities.last().map_or(0, |identity| identity.set + 1)
    }

    /// Returns the public identities of one implicit registration set.
    pub fn set(&self, set: usize) -> impl Iterator<Item = &Identity> + Clone {
        self.identities.iter().filter(move |identity| identity.set == set)
    }

    /// Returns the set's first identity that is neither barred nor a wildcard (TS 29.228 clause 6.5.1.1), or else its
    /// first.
    pub fn default_identity(&self, set: usize) -> Option<&Identity> {
        self.set(set).find(|identity| !identity.is_barred && !identity.is_wildcard).or_else(|| self.set(set).next())
    }

    pub fn private_identity(&self, id: &str) -> Option<&PrivateIdentity> {
        self.private_identities.iter().find(|private_identity| {
            private_identity.id == id || canonical_nai(&private_identity.id) == canonical_nai(id)
        })
    }

    /// Returns the private identities that are associated with an implicit registration set.
    pub fn private_identities_of(&self, set: usize) -> impl Iterator<Item = &PrivateIdentity> + Clone {
        self.private_identities.iter().filter(move |private_identity| private_identity.sets.contains(&set))
    }
}
