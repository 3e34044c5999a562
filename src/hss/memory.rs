//! A store in memory, for the browser and for tests.

use std::{cell::RefCell, collections::BTreeMap};

use super::store::{Access, Store, Stored, Table};

type Key = (Table, String);

#[derive(Default)]
pub struct Memory {
    entries: RefCell<BTreeMap<Key, String>>,
    /// The old value of each key that the open transaction has changed.
    undo: RefCell<Vec<(Key, Option<String>)>>,
}

impl Memory {
    /// Sets or removes a value, and returns the old one.
    fn set(&self, key: Key, value: Option<String>) -> Option<String> {
        match value {
            Some(value) => self.entries.borrow_mut().insert(key, value),
            None => self.entries.borrow_mut().remove(&key),
        }
    }

    /// Sets or removes a value so that the change can be rolled back.
    fn change(&self, key: Key, value: Option<String>) -> Stored<()> {
        let before = self.set(key.clone(), value);
        self.undo.borrow_mut().push((key, before));
        Ok(())
    }
}

impl Store for Memory {
    fn begin(&self, _: Access) -> Stored<()> {
        Ok(())
    }

    fn commit(&self) -> Stored<()> {
        self.undo.take();
        Ok(())
    }

    fn roll_back(&self) {
        for (key, value) in self.undo.take().into_iter().rev() {
            self.set(key, value);
        }
    }

    fn get(&self, table: Table, key: &str) -> Stored<Option<String>> {
        Ok(self.entries.borrow().get(&(table, key.into())).cloned())
    }

    fn put(&self, table: Table, key: &str, value: &str) -> Stored<()> {
        self.change((table, key.into()), Some(value.into()))
    }

    fn delete(&self, table: Table, key: &str) -> Stored<()> {
        self.change((table, key.into()), None)
    }

    fn scan(&self, table: Table, from: &str, to: &str, limit: usize) -> Stored<Vec<(String, String)>> {
        let entries = self.entries.borrow();
        let within =
            entries.range((table, from.into())..).take_while(|((at, key), _)| *at == table && key.as_str() < to);
        Ok(within.take(limit).map(|((_, key), value)| (key.clone(), value.clone())).collect())
    }
}
