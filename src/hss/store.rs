//! What the HSS needs of a database: ordered tables of keys and values, changed in transactions.

use std::fmt;

use serde::{Serialize, de::DeserializeOwned};

/// The version of the tables' keys and values. docs/storage.md describes them.
pub const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Settings,
    Sources,
    Records,
    Identities,
    States,
    Repository,
    Sequences,
    Queues,
    Pushes,
    Answers,
}

impl Table {
    pub const ALL: [Self; 10] = [
        Self::Settings,
        Self::Sources,
        Self::Records,
        Self::Identities,
        Self::States,
        Self::Repository,
        Self::Sequences,
        Self::Queues,
        Self::Pushes,
        Self::Answers,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Settings => "settings",
            Self::Sources => "sources",
            Self::Records => "records",
            Self::Identities => "identities",
            Self::States => "states",
            Self::Repository => "repository",
            Self::Sequences => "sequences",
            Self::Queues => "queues",
            Self::Pushes => "pushes",
            Self::Answers => "answers",
        }
    }
}

#[derive(Clone, Debug)]
pub struct StoreError(pub String);

impl fmt::Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the database failed: {}", self.0)
    }
}

pub type Stored<T> = Result<T, StoreError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    /// A write transaction blocks every other writer until it ends.
    Write,
}

pub trait Store {
    /// Whether other processes serve peers from the same tables.
    fn is_shared(&self) -> bool {
        false
    }

    fn begin(&self, access: Access) -> Stored<()>;
    /// Returns once the changes are durable.
    fn commit(&self) -> Stored<()>;
    fn roll_back(&self);
    fn get(&self, table: Table, key: &str) -> Stored<Option<String>>;
    fn put(&self, table: Table, key: &str, value: &str) -> Stored<()>;
    fn delete(&self, table: Table, key: &str) -> Stored<()>;
    /// Returns up to `limit` entries with `from <= key < to`, in the byte order of their keys.
    fn scan(&self, table: Table, from: &str, to: &str, limit: usize) -> Stored<Vec<(String, String)>>;
}

/// The longest public identity or Service-Indication, in bytes. A key may hold both, and PostgreSQL allows about 2,700.
pub const MAX_NAME: usize = 1024;
/// A string that sorts after every key.
pub const END: &str = "\u{10ffff}\u{10ffff}";
const SEPARATOR: &str = "\u{1f}";

/// Joins parts into one key. Only the last part may hold control characters.
pub fn key(parts: &[&str]) -> String {
    parts.join(SEPARATOR)
}

/// Splits a key into its first part and the rest.
pub fn split(key: &str) -> Option<(&str, &str)> {
    key.split_once(SEPARATOR)
}

/// Returns the bounds for scanning all keys that begin with `parts` and have at least one more part.
pub fn range(parts: &[&str]) -> (String, String) {
    (key(parts) + SEPARATOR, key(parts) + " ")
}

fn decode<T: DeserializeOwned>(table: Table, value: &str) -> Stored<T> {
    // serde's own message is not used, because it could quote a subscriber's key.
    let damaged = |error: serde_json::Error| format!("an entry of `{}` is damaged at {}", table.name(), error.column());
    serde_json::from_str(value).map_err(|error| StoreError(damaged(error)))
}

impl dyn Store + '_ {
    pub fn read<T: DeserializeOwned>(&self, table: Table, key: &str) -> Stored<Option<T>> {
        self.get(table, key)?.map(|value| decode(table, &value)).transpose()
    }

    pub fn write(&self, table: Table, key: &str, value: &impl Serialize) -> Stored<()> {
        self.put(table, key, &serde_json::to_string(value).map_err(|error| StoreError(error.to_string()))?)
    }

    pub fn read_range<T: DeserializeOwned>(
        &self,
        table: Table,
        from: &str,
        to: &str,
        limit: usize,
    ) -> Stored<Vec<(String, T)>> {
        self.scan(table, from, to, limit)?.into_iter().map(|(key, value)| Ok((key, decode(table, &value)?))).collect()
    }

    /// Returns the entries whose keys begin with `parts`, each with the rest of its key.
    pub fn read_below<T: DeserializeOwned>(&self, table: Table, parts: &[&str]) -> Stored<Vec<(String, T)>> {
        let (from, to) = range(parts);
        let entries = self.read_range(table, &from, &to, usize::MAX)?.into_iter();
        Ok(entries.map(|(key, value)| (key.get(from.len()..).unwrap_or_default().to_owned(), value)).collect())
    }
}
