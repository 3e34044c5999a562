//! A database in memory, for the browser and for tests.

use std::{cell::RefCell, collections::BTreeMap};

use super::{
    Access, Database, Entity, Row, StoreError, Stored, Table, Value,
    tables::{self, SubscriptionRow},
};

/// The name of a table, and the key of a row in it.
type Key = (&'static str, Row);

#[derive(Default)]
pub struct Memory {
    rows: RefCell<BTreeMap<Key, Row>>,
    /// The old row of each key that the open transaction has changed.
    undo: RefCell<Vec<(Key, Option<Row>)>>,
}

impl Memory {
    /// Sets or removes a row, and returns the old one.
    fn set(&self, key: Key, row: Option<Row>) -> Option<Row> {
        match row {
            Some(row) => self.rows.borrow_mut().insert(key, row),
            None => self.rows.borrow_mut().remove(&key),
        }
    }

    /// Sets or removes a row so that the change can be rolled back.
    fn change(&self, table: &Table, key: &[Value], row: Option<Row>) {
        let key = (table.name, key.to_vec());
        let before = self.set(key.clone(), row);
        self.undo.borrow_mut().push((key, before));
    }

    fn delete_rows_of(&self, subscription: &[Value]) -> Stored<()> {
        for table in tables::ALL {
            let Some(column) = table.owner_column() else { continue };
            for row in self.select(table, if column == 0 { subscription } else { &[] })? {
                if row.get(column) == subscription.first() {
                    self.change(table, table.key(&row), None);
                }
            }
        }
        Ok(())
    }
}

impl Database for Memory {
    fn begin(&self, _: Access) -> Stored<()> {
        Ok(())
    }

    fn commit(&self) -> Stored<()> {
        self.undo.take();
        Ok(())
    }

    fn roll_back(&self) {
        for (key, row) in self.undo.take().into_iter().rev() {
            self.set(key, row);
        }
    }

    fn scan(&self, table: &'static Table, prefix: &[Value], after: &[Value], limit: usize) -> Stored<Vec<Row>> {
        let (rows, start) = (self.rows.borrow(), [prefix, after].concat());
        let within = rows
            .range((table.name, start.clone())..)
            .take_while(|((name, key), _)| *name == table.name && key.starts_with(prefix))
            .skip_while(|((_, key), _)| !after.is_empty() && key.starts_with(&start));
        Ok(within.take(limit).map(|(_, row)| row.clone()).collect())
    }

    fn count(&self, table: &'static Table, prefix: &[Value]) -> Stored<usize> {
        Ok(self.select(table, prefix)?.len())
    }

    fn put(&self, table: &'static Table, row: Row) -> Stored<()> {
        if let Some(owner) = table.owner_column().and_then(|column| row.get(column))
            && !self.rows.borrow().contains_key(&(SubscriptionRow::TABLE.name, vec![owner.clone()]))
        {
            return Err(StoreError::Failed(format!("a row of `{}` belongs to no subscription", table.name)));
        }
        self.change(table, table.key(&row), Some(row.clone()));
        Ok(())
    }

    fn delete(&self, table: &'static Table, key: &[Value]) -> Stored<()> {
        if table.name == SubscriptionRow::TABLE.name {
            self.delete_rows_of(key)?;
        }
        self.change(table, key, None);
        Ok(())
    }

    fn clear(&self, table: &'static Table) -> Stored<()> {
        self.select(table, &[])?.iter().try_for_each(|row| self.delete(table, table.key(row)))
    }
}
