//! The index that leads from any identity to its subscription.

use std::collections::BTreeSet;

use super::{Store, Stored};
use crate::{
    hss::{
        database::{
            Row,
            tables::{IdentityRow, WildcardRow},
        },
        names::canonical_nai,
        record::Record,
    },
    value::uri::{Scheme, Uri},
};

/// How much of a wildcard's fixed start is indexed, in characters.
const INDEXED_START: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum IdentityKind {
    External,
    Imsi,
    Msisdn,
    Private,
    Public,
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

    fn key(self, name: &str) -> Row {
        vec![self.tag().into(), name.into()]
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
    /// Returns all identities of this subscription, in their canonical forms.
    pub fn indexed_names(&self) -> BTreeSet<(IdentityKind, String)> {
        let mut names: BTreeSet<_> = self.identities.iter().map(|it| (IdentityKind::Public, it.key.clone())).collect();
        for it in &self.private_identities {
            names.insert((IdentityKind::Private, canonical_nai(&it.id)));
            names.extend(it.imsi.clone().map(|imsi| (IdentityKind::Imsi, imsi)));
            names.extend(it.msisdn.clone().map(|msisdn| (IdentityKind::Msisdn, msisdn)));
        }
        names.extend(self.msisdns.iter().map(|msisdn| (IdentityKind::Msisdn, msisdn.clone())));
        names.extend(self.external_ids.iter().map(|id| (IdentityKind::External, id.clone())));
        names
    }

    fn wildcard_rows(&self) -> Vec<WildcardRow> {
        let row = |text: &String| {
            let uri = Uri::parse(text).ok()?;
            let (host, fixed_start) = (wildcard_host(&uri), indexed_start(&uri.fixed_start()));
            Some(WildcardRow { host, fixed_start, uri: text.clone(), subscription_id: self.id.clone() })
        };
        self.identities.iter().filter(|it| it.is_wildcard).filter_map(|it| row(&it.uri)).collect()
    }
}

impl Store<'_> {
    pub fn prefetch_identities(self, names: impl Iterator<Item = (IdentityKind, String)>) {
        self.prefetch::<IdentityRow>(names.map(|(kind, name)| kind.key(&name)));
    }

    /// Returns the id of the subscription that has the identity `name`, which must be in its canonical form.
    pub fn owner(self, kind: IdentityKind, name: &str) -> Stored<Option<String>> {
        Ok(self.get::<IdentityRow>(&kind.key(name))?.map(|row| row.subscription_id))
    }

    /// Returns the subscription's id and the key of the wildcard with the longest fixed start that covers `asked`.
    pub fn covering_wildcard(self, asked: &Uri) -> Stored<Option<(String, String)>> {
        let (host, start) = (wildcard_host(asked), indexed_start(&asked.plain(asked.user)));
        let ends = || (0..=start.len()).rev().filter(|end| start.is_char_boundary(*end));
        let prefixes = || ends().map(|end| vec![host.as_str().into(), start[..end].into()]);
        self.prefetch::<WildcardRow>(prefixes());
        for prefix in prefixes() {
            for row in self.select::<WildcardRow>(&prefix)? {
                if let Some(wildcard) = Uri::parse(&row.uri).ok().filter(|wildcard| wildcard.covers(asked)) {
                    return Ok(Some((row.subscription_id, wildcard.canonical())));
                }
            }
        }
        Ok(None)
    }

    /// Returns about `limit` identities of one kind, in order, beginning at `from`.
    pub fn identities_from(self, kind: IdentityKind, from: &str, limit: usize) -> Stored<Vec<String>> {
        let mut rows = self.select::<IdentityRow>(&kind.key(from))?;
        rows.extend(self.scan(&[kind.tag().into()], &[from.into()], limit)?);
        Ok(rows.into_iter().map(|row| row.name).collect())
    }

    /// Adds the record's identities to the index. It takes them from any other subscription that has them.
    pub fn index(self, record: &Record) -> Stored<()> {
        for (kind, name) in record.indexed_names() {
            self.put(IdentityRow { kind: kind.tag().into(), name, subscription_id: record.id.clone() })?;
        }
        self.replace(Vec::new(), record.wildcard_rows())
    }

    pub fn remove_from_index(self, record: &Record) -> Stored<()> {
        record.indexed_names().iter().try_for_each(|(kind, name)| self.delete::<IdentityRow>(&kind.key(name)))?;
        self.replace(record.wildcard_rows(), Vec::new())
    }
}
