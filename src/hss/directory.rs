//! From any identity to its subscription.

use std::collections::BTreeSet;

use super::{
    Hss,
    record::{Record, canonical_nai},
    store::{self, Stored, Table},
};
use crate::value::uri::{Scheme, Uri};

/// How much of a wildcard's fixed start is indexed, in characters.
const INDEXED_START: usize = 32;
/// How many entries are looked at, on either side, for a near miss.
const NEIGHBOURS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Name {
    Public,
    Private,
    Imsi,
    Msisdn,
    External,
}

impl Name {
    fn tag(self) -> &'static str {
        match self {
            Self::Public => "public",
            Self::Private => "private",
            Self::Imsi => "imsi",
            Self::Msisdn => "msisdn",
            Self::External => "external",
        }
    }
}

fn place(uri: &Uri) -> String {
    if uri.scheme == Scheme::Tel { "tel".into() } else { uri.host_port.to_ascii_lowercase() }
}

fn indexed(start: &str) -> String {
    start.chars().filter(|c| !c.is_control()).take(INDEXED_START).collect()
}

impl Record {
    pub fn index_keys(&self) -> BTreeSet<String> {
        let key = |name: Name, value: &str| store::key(&[name.tag(), value]);
        let mut keys: BTreeSet<_> = self.identities.iter().map(|it| key(Name::Public, &it.key)).collect();
        for identity in self.identities.iter().filter(|identity| identity.is_wildcard) {
            let Ok(uri) = Uri::parse(&identity.uri) else { continue };
            keys.insert(store::key(&["wildcard", &place(&uri), &indexed(&uri.fixed_start()), &identity.uri]));
        }
        for device in &self.devices {
            keys.insert(key(Name::Private, &canonical_nai(&device.id)));
            keys.extend(device.imsi.iter().map(|imsi| key(Name::Imsi, imsi)));
            keys.extend(device.msisdn.iter().map(|msisdn| key(Name::Msisdn, msisdn)));
        }
        keys.extend(self.msisdns.iter().map(|msisdn| key(Name::Msisdn, msisdn)));
        keys.extend(self.external_ids.iter().map(|id| key(Name::External, id)));
        keys
    }
}

impl Hss<'_> {
    /// The subscription that has `value`, which is in its canonical form.
    pub fn owner(&self, name: Name, value: &str) -> Stored<Option<String>> {
        self.store.get(Table::Identities, &store::key(&[name.tag(), value]))
    }

    /// The subscription, and the key of the identity in it. A distinct identity goes before any wildcard, and
    /// of wildcards the one with the longest fixed start.
    pub fn locate(&self, public: &str) -> Stored<Option<(String, String)>> {
        let Ok(asked) = Uri::parse(public) else { return Ok(None) };
        let key = asked.canonical();
        if let Some(id) = self.owner(Name::Public, &key)? {
            return Ok(Some((id, key)));
        }
        let (place, mut start) = (place(&asked), indexed(&asked.plain(asked.user)));
        loop {
            let (from, to) = store::range(&["wildcard", &place, &start]);
            for (entry, id) in self.store.scan(Table::Identities, &from, &to, usize::MAX)? {
                let wildcard = entry.get(from.len()..).and_then(|text| Uri::parse(text).ok());
                if let Some(wildcard) = wildcard.filter(|wildcard| wildcard.covers(&asked)) {
                    return Ok(Some((id, wildcard.canonical())));
                }
            }
            if start.pop().is_none() {
                return Ok(None);
            }
        }
    }

    /// "nearest known identity is ...", or nothing. It looks at a bounded number of entries.
    pub fn nearest(&self, name: Name, value: &str) -> Stored<String> {
        let value: String = value.chars().take(100).collect();
        let (first, last) = store::range(&[name.tag()]);
        let mut best: Option<(f64, String)> = None;
        let length = value.chars().count();
        for kept in [0, length / 3, length.saturating_sub(2)] {
            let from: String = first.chars().chain(value.chars().take(kept)).collect();
            for (key, _) in self.store.scan(Table::Identities, &from, &last, NEIGHBOURS)? {
                let known = key.get(first.len()..).unwrap_or_default().trim_end_matches(';');
                let likeness = strsim::normalized_levenshtein(value.trim_end_matches(';'), known);
                if likeness > best.as_ref().map_or(0.6, |(best, _)| *best) {
                    best = Some((likeness, known.to_owned()));
                }
            }
        }
        Ok(best.map(|(_, known)| format!("nearest known identity is {known}")).unwrap_or_default())
    }
}
