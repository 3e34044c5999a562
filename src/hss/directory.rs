//! The index that leads from any identity to its subscription.

use std::collections::BTreeSet;

use super::{
    Hss,
    record::{Record, canonical_nai},
    store::{self, Stored, Table},
};
use crate::value::uri::{Scheme, Uri};

/// How much of a wildcard's fixed start is indexed, in characters.
const INDEXED_START: usize = 32;
/// How many index entries are compared at each starting point when looking for a similar identity.
const NEIGHBOURS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IdentityKind {
    Public,
    Private,
    Imsi,
    Msisdn,
    External,
}

impl IdentityKind {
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

/// Returns the part of the index that a wildcard is in: its host, or "tel".
fn wildcard_host(uri: &Uri) -> String {
    if uri.scheme == Scheme::Tel { "tel".into() } else { uri.host_port.to_ascii_lowercase() }
}

/// Returns the start of a user part as it is stored in the index of wildcards.
fn indexed_start(start: &str) -> String {
    start.chars().filter(|c| !c.is_control()).take(INDEXED_START).collect()
}

impl Record {
    /// Returns the index keys of all identities of this subscription.
    pub fn index_keys(&self) -> BTreeSet<String> {
        let key = |name: IdentityKind, value: &str| store::key(&[name.tag(), value]);
        let mut keys: BTreeSet<_> = self.identities.iter().map(|it| key(IdentityKind::Public, &it.key)).collect();
        for identity in self.identities.iter().filter(|identity| identity.is_wildcard) {
            let Ok(uri) = Uri::parse(&identity.uri) else { continue };
            keys.insert(store::key(&[
                "wildcard",
                &wildcard_host(&uri),
                &indexed_start(&uri.fixed_start()),
                &identity.uri,
            ]));
        }
        for private_identity in &self.private_identities {
            keys.insert(key(IdentityKind::Private, &canonical_nai(&private_identity.id)));
            keys.extend(private_identity.imsi.iter().map(|imsi| key(IdentityKind::Imsi, imsi)));
            keys.extend(private_identity.msisdn.iter().map(|msisdn| key(IdentityKind::Msisdn, msisdn)));
        }
        keys.extend(self.msisdns.iter().map(|msisdn| key(IdentityKind::Msisdn, msisdn)));
        keys.extend(self.external_ids.iter().map(|id| key(IdentityKind::External, id)));
        keys
    }
}

impl Hss<'_> {
    /// Returns the id of the subscription that has the identity `value`, which must be in its canonical form.
    pub fn owner(&self, name: IdentityKind, value: &str) -> Stored<Option<String>> {
        self.store.get(Table::Identities, &store::key(&[name.tag(), value]))
    }

    /// Returns the subscription's id and the identity's key for a public identity.
    ///
    /// A distinct identity wins over any wildcard. Among wildcards, the one with the longest fixed start wins.
    pub fn locate(&self, public: &str) -> Stored<Option<(String, String)>> {
        let Ok(asked) = Uri::parse(public) else { return Ok(None) };
        let key = asked.canonical();
        if let Some(id) = self.owner(IdentityKind::Public, &key)? {
            return Ok(Some((id, key)));
        }
        let (wildcard_host, mut start) = (wildcard_host(&asked), indexed_start(&asked.plain(asked.user)));
        loop {
            let (from, to) = store::range(&["wildcard", &wildcard_host, &start]);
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

    /// Returns a hint that names the most similar known identity, or an empty string. It reads a bounded number of
    /// entries.
    pub fn similar_identity_hint(&self, name: IdentityKind, value: &str) -> Stored<String> {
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
