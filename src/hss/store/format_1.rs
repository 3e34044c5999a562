//! Reads a database of format 1, in which each table maps a key to a JSON value, into the tables of today.

use serde::{Deserialize, de::DeserializeOwned};

use super::{
    AnswerKey, Cache, Store, StoreError, Stored, StoredAnswer,
    settings::{PUSH_SERIAL, REVISION},
};
use crate::{
    diameter::{Body, Code},
    hss::{database::Database, lab::Subscription, record::Record, state::State},
    xml::quote,
};

pub const TABLES: [&str; 10] = [
    "settings",
    "sources",
    "records",
    "identities",
    "states",
    "repository",
    "sequences",
    "queues",
    "pushes",
    "answers",
];
/// It joins the parts of a key. Only the last part may hold it too.
const SEPARATOR: char = '\u{1f}';

/// A database of format 1, inside a transaction.
pub trait Format1 {
    /// Returns some of the keys that follow `after`, in order and with their values. It is empty at the table's end.
    fn page(&self, table: &str, after: &str) -> Stored<Vec<(String, String)>>;
}

struct Entry {
    table: &'static str,
    key: String,
    value: String,
}

#[derive(Deserialize)]
struct Answer {
    request: String,
    experimental: bool,
    code: u32,
    body: Body,
}

impl Entry {
    fn damaged(&self) -> StoreError {
        let (key, table) = (quote(&self.key.replace(SEPARATOR, " ")), self.table);
        StoreError::Failed(format!("the entry {key} of `{table}` is damaged, so the database stays in format 1"))
    }

    /// serde's own message is not used, because it could quote a subscriber's key.
    fn parse<T: DeserializeOwned>(&self) -> Stored<T> {
        serde_json::from_str(&self.value).map_err(|_| self.damaged())
    }

    fn key_parts<const N: usize>(&self) -> Stored<[&str; N]> {
        self.key.splitn(N, SEPARATOR).collect::<Vec<_>>().try_into().map_err(|_| self.damaged())
    }
}

fn each_page(old: &dyn Format1, table: &'static str, mut take: impl FnMut(&[Entry]) -> Stored<()>) -> Stored<()> {
    let mut after = String::new();
    loop {
        let page: Vec<_> =
            old.page(table, &after)?.into_iter().map(|(key, value)| Entry { table, key, value }).collect();
        let Some(last) = page.last() else { return Ok(()) };
        after = last.key.clone();
        take(&page)?;
    }
}

fn each(old: &dyn Format1, table: &'static str, take: impl Fn(&Entry) -> Stored<()>) -> Stored<()> {
    each_page(old, table, |page| page.iter().try_for_each(&take))
}

/// Fills the empty tables of `new`. The table `identities` is not read, because it follows from `records`.
pub fn convert(old: &dyn Format1, new: &dyn Database) -> Stored<()> {
    let cache = Cache::default();
    let store = Store::new(new, &cache);
    convert_settings(old, store)?;
    convert_subscriptions(old, store)?;
    each_page(old, "states", |page| {
        store.lock_and_prefetch(&page.iter().map(|entry| entry.key.as_str()).collect::<Vec<_>>())?;
        page.iter().try_for_each(|entry| store.put_state(&entry.key, &State::default(), &entry.parse()?))
    })?;
    each(old, "repository", |entry| {
        let [id, group, indication] = entry.key_parts()?;
        store.put_entry(id, &(alias_group(store, id, group)?, indication.into()), Some(&entry.parse()?))
    })?;
    each(old, "sequences", |entry| store.put_sequence(&entry.key, entry.parse()?))?;
    each(old, "queues", |entry| store.put_queue(&entry.key, entry.parse()?))?;
    each(old, "pushes", |entry| store.put_push(entry.key_parts::<2>()?[0], entry.parse()?))?;
    each(old, "answers", |entry| {
        let (key, answer) = (answer_key(entry).ok_or_else(|| entry.damaged())?, entry.parse::<Answer>()?);
        let code = if answer.experimental { Code::Experimental(answer.code) } else { Code::Base(answer.code) };
        store.put_answer(&key, StoredAnswer { fingerprint: answer.request, path: None, code, body: answer.body })
    })
}

fn convert_settings(old: &dyn Format1, store: Store) -> Stored<()> {
    let (mut settings, mut settings_revision) = (None, 0);
    each_page(old, "settings", |page| {
        for entry in page {
            match entry.key.split_once(SEPARATOR).unwrap_or((&entry.key, "")) {
                ("lab", _) => settings = Some(entry.parse()?),
                ("lab-revision", _) => settings_revision = entry.parse()?,
                ("revision", _) => store.set_counter(REVISION, entry.parse()?)?,
                ("serial", _) => store.set_counter(PUSH_SERIAL, entry.parse()?)?,
                ("lease", peer) => store.put_lease(peer, entry.parse()?)?,
                ("imported", private) => store.put_last_import(private, entry.parse()?)?,
                ("format", _) => {}
                _ => return Err(entry.damaged()),
            }
        }
        Ok(())
    })?;
    settings.map_or(Ok(()), |settings| store.put_settings(&settings, settings_revision))
}

/// `records` and `sources` have the same keys, so their pages are read side by side.
fn convert_subscriptions(old: &dyn Format1, store: Store) -> Stored<()> {
    let mut after = String::new();
    each_page(old, "sources", |page| {
        let mut records = old.page("records", &after)?.into_iter();
        for entry in page {
            let (key, value) = records.next().filter(|(key, _)| *key == entry.key).ok_or_else(|| entry.damaged())?;
            let (record, source): (Record, Subscription) =
                (Entry { table: "records", key, value }.parse()?, entry.parse()?);
            store.put_subscription(None, &record, &source)?;
            store.index(&record)?;
            after = record.id;
        }
        Ok(())
    })
}

fn answer_key(entry: &Entry) -> Option<AnswerKey<'_>> {
    let (period, rest) = entry.key.split_once(SEPARATOR)?;
    let (end_to_end, origin_host) = rest.split_once(' ')?;
    Some(AnswerKey { period: period.parse().ok()?, end_to_end: u32::from_str_radix(end_to_end, 16).ok()?, origin_host })
}

/// Returns the alias group that a key names. In keys, U+FFFD took the place of each control character.
fn alias_group(store: Store, id: &str, in_key: &str) -> Stored<String> {
    const REPLACEMENT: &str = "\u{fffd}";
    let subscription = if in_key.contains(REPLACEMENT) { store.subscription(id)? } else { None };
    let mut groups = subscription.iter().flat_map(|(it, _)| &it.record.identities).map(|identity| &*identity.group);
    Ok(groups.find(|group| group.replace(char::is_control, REPLACEMENT) == in_key).unwrap_or(in_key).into())
}
