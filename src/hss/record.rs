//! A subscription's identities and how they belong together, worked out once from its documents.

use serde::{Deserialize, Serialize};

use super::{
    criteria,
    item::{self, Item},
    lab::{Private, Remarks, Settings, Subscription, is_default},
    store::MAX_NAME,
};
use crate::{
    check::Element,
    schema::Release,
    value::{number::bare_msisdn, uri::Uri},
    xml::quote,
};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub id: String,
    /// Counts the changes to its provisioning.
    pub revision: u64,
    /// In the order of the profiles.
    pub identities: Vec<Identity>,
    pub devices: Vec<Device>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub msisdns: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub external_ids: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// As authored; for a wildcard, the pattern.
    pub uri: String,
    /// The canonical form.
    pub key: String,
    /// The `key` of the first identity of its alias group.
    pub group: String,
    /// Its implicit registration set, and its `ServiceProfile` in that set's document.
    pub set: usize,
    pub profile: usize,
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_service: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_wildcard: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_barred: bool,
}

/// A private identity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Device {
    pub id: String,
    pub sets: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imsi: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub msisdn: Option<String>,
}

/// The form in which public identities are compared.
pub fn canonical(text: &str) -> String {
    Uri::parse(text).map_or_else(|_| text.to_owned(), |uri| uri.canonical())
}

/// A private identity's realm is compared without regard to case (RFC 7542 section 2.4).
pub fn canonical_nai(text: &str) -> String {
    text.rsplit_once('@').map_or_else(|| text.to_owned(), |(user, realm)| format!("{user}@{}", realm.to_lowercase()))
}

/// The URI that a `PublicIdentity` stands for, whether it is a service, and whether it is a wildcard.
pub fn classify(element: Element) -> (String, bool, bool) {
    let text = |name| element.get(name).and_then(Element::text).map(String::from);
    let kind = element.get("IdentityType").and_then(Element::number);
    let identity = text("Identity").unwrap_or_default();
    let pattern = match kind {
        Some(2) => text("WildcardedPSI"),
        Some(3 | 4) => text("WildcardedIMPU"),
        _ => None,
    };
    let uri = pattern.unwrap_or(identity);
    let is_wildcard = Uri::parse(&uri).is_ok_and(|uri| match kind {
        Some(2..) => uri.wildcard.is_some(),
        _ => uri.is_surely_wildcard(),
    });
    (uri, matches!(kind, Some(1 | 2)), is_wildcard)
}

impl Identity {
    /// Whether a peer of `release` can be told of it. Without its type, a wildcard would be taken literally.
    pub fn exists_in(&self, release: Release) -> bool {
        !self.is_wildcard || release.number() >= if self.is_service { 6 } else { 8 }
    }
}

impl Record {
    /// Gives a subscription that names no private identity those of its profiles.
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
        record.devices =
            source.private.iter().map(|private| record.device_of(private, &authored, &mut found)).collect();
        for (id, _) in authored.iter().filter(|(id, _)| record.device(id).is_none()) {
            found
                .warnings
                .push(format!("the PrivateID {} of a profile is not among its private identities", quote(id)));
        }
        record.msisdns = source.msisdn.iter().map(|msisdn| bare_msisdn(msisdn)).collect();
        record.external_ids = source.external_ids.iter().map(|id| canonical_nai(id)).collect();
        record.take_from_seed(source, &mut found);
        record.check(source, &mut found.errors);
        let named = |remark| format!("subscription {}: {remark}", quote(&record.id));
        remarks.errors.extend(found.errors.into_iter().map(named));
        remarks.warnings.extend(found.warnings.into_iter().map(named));
        record
    }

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

    fn privates_of(&self, authored: &[(String, Option<String>)]) -> Vec<Private> {
        let mut privates: Vec<Private> = Vec::new();
        for (id, _) in authored {
            if privates.iter().all(|private| private.id != *id) {
                let own = (0..authored.len()).filter(|set| authored[*set].0 == *id);
                let firsts: Vec<_> = own.filter_map(|set| Some(self.set(set).next()?.uri.clone())).collect();
                let identities = (firsts.len() < authored.len()).then_some(firsts);
                privates.push(Private { id: id.clone(), identities, ..Private::default() });
            }
        }
        privates
    }

    fn device_of(&self, private: &Private, authored: &[(String, Option<String>)], remarks: &mut Remarks) -> Device {
        let mut set_of = |uri: &String| {
            let found = self.identity(&canonical(uri));
            remarks.errors.extend(found.is_none().then(|| format!("no profile has {}, of `identities`", quote(uri))));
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
        Device { id: private.id.clone(), sets, imsi, msisdn }
    }

    fn take_from_seed(&mut self, source: &Subscription, remarks: &mut Remarks) {
        let seeds = source.sh_data.as_ref().and_then(|text| item::with_root(text, Item::read_flat)).unwrap_or_default();
        let has_own = !self.msisdns.is_empty();
        for seed in seeds {
            match seed.name {
                "PublicIdentifiers" if !has_own => {
                    let numbers = seed.children.iter().filter(|it| it.name == "MSISDN");
                    self.msisdns.extend(numbers.map(|it| bare_msisdn(&it.text)));
                }
                name @ ("SCSCFName" | "IMSUserState" | "IFCs") => {
                    remarks.warnings.push(format!("`{name}` of sh_data is not used: Cx and the profiles decide it"));
                }
                _ => {}
            }
        }
    }

    fn check(&self, source: &Subscription, errors: &mut Vec<String>) {
        let mut seen = std::collections::HashSet::new();
        for identity in self.identities.iter().filter(|identity| !seen.insert(&identity.key)) {
            errors.push(format!("{} is there twice; an identity is in one implicit set", quote(&identity.uri)));
        }
        for identity in self.identities.iter().filter(|identity| identity.uri.len() > MAX_NAME) {
            errors.push(format!("{} has more than {MAX_NAME} bytes", quote(&identity.uri)));
        }
        let mut seen = std::collections::HashSet::new();
        for imsi in self.devices.iter().filter_map(|device| device.imsi.as_ref()).filter(|imsi| !seen.insert(*imsi)) {
            errors.push(format!("the IMSI {imsi} is there twice; it names one private identity"));
        }
        for set in (0..source.profiles.len()).filter(|set| self.devices_of(*set).next().is_none()) {
            errors.push(format!("profile {} belongs to no private identity", set + 1));
        }
        for service in &source.service {
            if !self.identity(&canonical(&service.identity)).is_some_and(|identity| identity.is_service) {
                errors.push(format!("no profile has {} with IdentityType 1 or 2", quote(&service.identity)));
            }
        }
    }

    pub fn identity(&self, key: &str) -> Option<&Identity> {
        self.identities.iter().find(|identity| identity.key == key)
    }

    pub fn set_count(&self) -> usize {
        self.identities.last().map_or(0, |identity| identity.set + 1)
    }

    pub fn set(&self, set: usize) -> impl Iterator<Item = &Identity> + Clone {
        self.identities.iter().filter(move |identity| identity.set == set)
    }

    /// The first that is neither barred nor a wildcard (TS 29.228 clause 6.5.1.1), or else the first.
    pub fn default_identity(&self, set: usize) -> Option<&Identity> {
        self.set(set).find(|identity| !identity.is_barred && !identity.is_wildcard).or_else(|| self.set(set).next())
    }

    pub fn device(&self, id: &str) -> Option<&Device> {
        self.devices.iter().find(|device| device.id == id || canonical_nai(&device.id) == canonical_nai(id))
    }

    pub fn devices_of(&self, set: usize) -> impl Iterator<Item = &Device> + Clone {
        self.devices.iter().filter(move |device| device.sets.contains(&set))
    }
}
