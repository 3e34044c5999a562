//! Finds the subscription that has an identity.

use super::{
    context::Hss,
    names::canonical_nai,
    store::{IdentityKind, Stored},
};
use crate::{typed_identity, value::uri::Uri};

/// How many index entries are compared at each starting point when looking for a similar identity.
const NEIGHBOURS: usize = 64;

impl Hss<'_> {
    /// Returns the subscription's id and the identity's key for a public identity.
    ///
    /// A distinct identity wins over any wildcard. Among wildcards, the one with the longest fixed start wins.
    pub fn locate(&self, public: &str) -> Stored<Option<(String, String)>> {
        let Ok(asked) = Uri::parse(public) else { return Ok(None) };
        let key = asked.canonical();
        match self.store.owner(IdentityKind::Public, &key)? {
            Some(id) => Ok(Some((id, key))),
            None => self.store.covering_wildcard(&asked),
        }
    }

    /// Returns the ids of the subscriptions that have the whole identity that someone has typed, in order.
    pub(super) fn owners_of_typed(&self, typed: &str) -> Stored<Vec<String>> {
        let (text, mut owners) = (typed_identity::unwrapped(typed), Vec::new());
        let mut uris = vec![text.clone(), format!("sip:{text}")];
        let mut names =
            vec![(IdentityKind::Private, canonical_nai(&text)), (IdentityKind::External, canonical_nai(&text))];
        // A SIP URI with a global number as its user part names that number too.
        let global_number = Uri::parse(&text).ok().map(|uri| uri.user).filter(|user| user.starts_with('+'));
        if let Some(digits) = typed_identity::digits(global_number.unwrap_or(&text)) {
            let international = digits.strip_prefix("00").unwrap_or(&digits).to_owned();
            uris.push(format!("tel:+{international}"));
            names.extend([(IdentityKind::Msisdn, international), (IdentityKind::Imsi, digits)]);
        }
        for (kind, name) in names {
            owners.extend(self.store.owner(kind, &name)?);
        }
        for uri in uris {
            owners.extend(self.locate(&uri)?.map(|(id, _)| id));
        }
        owners.sort();
        owners.dedup();
        Ok(owners)
    }

    /// Returns a hint that names the most similar known identity, or an empty string. It reads a bounded number of
    /// entries.
    pub fn similar_identity_hint(&self, kind: IdentityKind, value: &str) -> Stored<String> {
        let value: String = value.chars().take(100).collect();
        let mut best: Option<(f64, String)> = None;
        let length = value.chars().count();
        for kept in [0, length / 3, length.saturating_sub(2)] {
            let from: String = value.chars().take(kept).collect();
            for name in self.store.identities_from(kind, &from, NEIGHBOURS)? {
                let known = name.trim_end_matches(';');
                let likeness = strsim::normalized_levenshtein(value.trim_end_matches(';'), known);
                if likeness > best.as_ref().map_or(0.6, |(best, _)| *best) {
                    best = Some((likeness, known.to_owned()));
                }
            }
        }
        Ok(best.map(|(_, known)| format!("nearest known identity is {known}")).unwrap_or_default())
    }
}
