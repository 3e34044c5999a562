//! Finds subscriptions: by a whole identity through the index, or else by a part of one.

use super::view::{Page, Summary};
use crate::hss::{Hss, store::Stored, subscriber::Subscriber};

/// The most subscriptions that one search for a part looks at, so that it does not hold up requests.
const MAX_SCANNED: usize = 50_000;

/// The ids that match, and the last id that was looked at if there are more to look at.
type Matches = (Vec<String>, Option<String>);

impl Hss<'_> {
    /// Returns a page of the subscriptions that have the identity `search`, in any form in which people type it. If
    /// none has, it returns those with `search` in their id, an identity, an IMSI or an MSISDN, in any case.
    pub fn subscriptions(&self, search: &str, after: &str, limit: usize) -> Stored<Page<Summary>> {
        let (mut ids, mut next, total) = if search.trim().is_empty() {
            (self.store.subscription_ids(after, limit + 1)?, None, Some(self.store.subscription_count()?))
        } else {
            let (ids, next) = self.matching(search, "")?;
            let total = if next.is_none() { Some(ids.len()) } else { None };
            match next {
                Some(last) if after >= last.as_str() => {
                    self.matching(search, after).map(|(ids, next)| (ids, next, None))?
                }
                next => (ids.into_iter().filter(|id| id.as_str() > after).collect(), next, total),
            }
        };
        if ids.len() > limit {
            ids.truncate(limit);
            next = ids.last().cloned();
        }
        self.store.lock_and_prefetch(&ids.iter().map(String::as_str).collect::<Vec<_>>())?;
        let mut items = Vec::new();
        for id in &ids {
            items.extend(self.subscriber(id)?.as_ref().map(Subscriber::summary));
        }
        Ok(Page { items, next, total })
    }

    /// Returns the ids of all subscriptions that `subscriptions` would list.
    pub(super) fn all_matching(&self, search: &str) -> Stored<Vec<String>> {
        let (mut ids, mut next) = self.matching(search, "")?;
        while let Some(after) = next {
            let more = self.matching(search, &after)?;
            ids.extend(more.0);
            next = more.1;
        }
        Ok(ids)
    }

    fn matching(&self, search: &str, after: &str) -> Stored<Matches> {
        let owners = self.owners_of_typed(search)?;
        if !owners.is_empty() {
            return Ok((owners, None));
        }
        let (part, mut terms) = (search.trim().to_lowercase(), self.store.search_terms(after, MAX_SCANNED + 1)?);
        let next = terms.get(MAX_SCANNED - 1..).filter(|rest| rest.len() > 1).map(|rest| rest[0].0.clone());
        terms.truncate(MAX_SCANNED);
        let has_part = |terms: &str| terms.contains(&part) && !part.contains('\n');
        Ok((terms.into_iter().filter(|(_, terms)| has_part(terms)).map(|(id, _)| id).collect(), next))
    }
}
