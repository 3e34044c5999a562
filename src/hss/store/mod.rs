//! The HSS's data in its own types. Each file turns one kind of data into rows and back.

mod answers;
pub mod backup;
pub mod format_1;
mod history;
mod identities;
mod provisioning;
mod pushes;
mod repository;
mod sequences;
mod settings;
mod state;

use std::collections::{BTreeMap, BTreeSet};

pub use answers::{AnswerKey, StoredAnswer};
pub use history::{LastImport, PastChange, Undo};
pub use identities::IdentityKind;
pub use provisioning::{Cache, Provisioned};
use serde::{Serialize, de::DeserializeOwned};
pub use settings::Version;

pub use super::database::{Access, StoreError, Stored};
use super::database::{Database, Entity, Lock, Row, Table, Value};

/// A database, inside a transaction.
#[derive(Clone, Copy)]
pub struct Store<'a> {
    database: &'a dyn Database,
    cache: &'a Cache,
}

impl<'a> Store<'a> {
    pub fn new(database: &'a dyn Database, cache: &'a Cache) -> Self {
        Self { database, cache }
    }

    pub fn is_shared(self) -> bool {
        self.database.is_shared()
    }

    pub fn lock(self, lock: Lock) -> Stored<()> {
        self.database.lock(lock)
    }

    fn select<E: Entity>(self, prefix: &[Value]) -> Stored<Vec<E>> {
        entities(self.database.select(E::TABLE, prefix)?)
    }

    fn get<E: Entity>(self, key: &[Value]) -> Stored<Option<E>> {
        Ok(self.select(key)?.pop())
    }

    fn scan<E: Entity>(self, prefix: &[Value], after: &[Value], limit: usize) -> Stored<Vec<E>> {
        entities(self.database.scan(E::TABLE, prefix, after, limit)?)
    }

    fn put<E: Entity>(self, entity: E) -> Stored<()> {
        self.database.put(E::TABLE, entity.into_row())
    }

    fn delete<E: Entity>(self, key: &[Value]) -> Stored<()> {
        self.database.delete(E::TABLE, key)
    }

    fn prefetch<E: Entity>(self, mut prefixes: impl Iterator<Item = Row>) {
        self.database.prefetch(E::TABLE, &mut prefixes);
    }

    /// Returns the ids of the subscriptions that have a row in one of the tables, whose first column they must be.
    fn ids_in(self, tables: &[&'static Table]) -> Stored<BTreeSet<String>> {
        let mut ids = BTreeSet::new();
        for table in tables {
            self.database.each_page(table, |rows| {
                for row in rows {
                    let Some(Value::Text(id)) = row.into_iter().next() else { return Err(StoreError::damaged(table)) };
                    ids.insert(id);
                }
                Ok(())
            })?;
        }
        Ok(ids)
    }

    /// Writes the rows of `new` that are not in `old`, and deletes those that only `old` has.
    fn replace<E: Entity>(self, old: Vec<E>, new: Vec<E>) -> Stored<()> {
        let with_key = |row: Row| (E::TABLE.key(&row).to_vec(), row);
        let mut old: BTreeMap<Row, Row> = old.into_iter().map(E::into_row).map(with_key).collect();
        for row in new.into_iter().map(E::into_row) {
            if old.remove(E::TABLE.key(&row)).as_ref() != Some(&row) {
                self.database.put(E::TABLE, row)?;
            }
        }
        old.keys().try_for_each(|key| self.delete::<E>(key))
    }
}

fn entities<E: Entity>(rows: Vec<Row>) -> Stored<Vec<E>> {
    rows.into_iter().map(|row| E::from_row(row).ok_or_else(|| StoreError::damaged(E::TABLE))).collect()
}

fn to_json(value: &impl Serialize) -> Stored<String> {
    serde_json::to_string(value).map_err(StoreError::failed)
}

/// Parses a column of `E`. serde's own message is not used, because it could quote a subscriber's key.
fn from_json<E: Entity, T: DeserializeOwned>(text: &str) -> Stored<T> {
    serde_json::from_str(text).map_err(|_| StoreError::damaged(E::TABLE))
}

/// Turns a number of a table, which counts from 1, into an index that is less than `length`.
fn index_of<E: Entity>(number: usize, length: usize) -> Stored<usize> {
    number.checked_sub(1).filter(|index| *index < length).ok_or_else(|| StoreError::damaged(E::TABLE))
}
