//! What the HSS needs of a database: the rows of `tables`, found by their keys and changed in transactions.

mod memory;
mod row;
pub mod tables;

use std::fmt;

pub use memory::Memory;
pub use row::{Column, Entity, Kind, Row, Table, Value};

/// The version of the tables. docs/storage.md describes them.
pub const FORMAT: u32 = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StoreError {
    Failed(String),
    /// Another process holds a lock that the transaction needs. It may be tried again.
    Busy,
}

impl StoreError {
    pub fn failed(reason: impl ToString) -> Self {
        Self::Failed(reason.to_string())
    }

    /// The error for a row that cannot be read. It quotes nothing, because the row could hold a subscriber's key.
    pub fn damaged(table: &Table) -> Self {
        Self::Failed(format!("a row of `{}` is damaged", table.name))
    }

    pub fn reason(&self) -> &str {
        match self {
            Self::Failed(reason) => reason,
            Self::Busy => "another process holds its lock for too long",
        }
    }
}

impl fmt::Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the database failed: {}", self.reason())
    }
}

pub type Stored<T> = Result<T, StoreError>;

/// The kinds of transaction. Only `Exclusive` waits long for a lock; the others fail with `Busy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It sees one moment of the database, and blocks nobody.
    Read,
    /// The work of peers' requests. It locks each subscription that it reads.
    Write,
    /// An operator's change. It is like `Write`, but only one runs at a time.
    Provision,
    /// It blocks every other writer.
    Exclusive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lock {
    /// The pending pushes, their queues and their leases.
    Outbox,
    /// All data, as for a change of the settings.
    Everything,
}

/// The most rows that are read at a time when a whole table is gone through.
pub const PAGE: usize = 500;

/// A `prefix` holds the values of the first columns of a table's key. Rows come in the order of their keys, and text is
/// compared by its bytes. A database with only one writer at a time needs none of the methods about locks.
pub trait Database {
    /// Whether other processes serve peers from the same tables.
    fn is_shared(&self) -> bool {
        false
    }

    fn begin(&self, access: Access) -> Stored<()>;
    /// Returns once the changes are durable.
    fn commit(&self) -> Stored<()>;
    fn roll_back(&self);

    /// Returns up to `limit` rows with the prefix whose next key columns are greater than `after`, if that is given.
    fn scan(&self, table: &'static Table, prefix: &[Value], after: &[Value], limit: usize) -> Stored<Vec<Row>>;

    fn select(&self, table: &'static Table, prefix: &[Value]) -> Stored<Vec<Row>> {
        self.scan(table, prefix, &[], usize::MAX)
    }

    fn count(&self, table: &'static Table, prefix: &[Value]) -> Stored<usize>;

    /// Adds a row, or replaces the one with its key. The subscription that it belongs to must exist.
    fn put(&self, table: &'static Table, row: Row) -> Stored<()>;
    /// Deletes the row with this key. A subscription takes the rows that belong to it along.
    fn delete(&self, table: &'static Table, key: &[Value]) -> Stored<()>;
    fn clear(&self, table: &'static Table) -> Stored<()>;

    /// Deletes up to `limit` rows whose first column is less than `bound`.
    fn prune(&self, table: &'static Table, bound: i64, limit: usize) -> Stored<()> {
        let is_old = |row: &&Row| row.first().is_some_and(|first| *first < Value::Integer(bound));
        if self.scan(table, &[], &[], 1)?.first().filter(is_old).is_none() {
            return Ok(());
        }
        self.scan(table, &[], &[], limit)?.iter().filter(is_old).try_for_each(|row| self.delete(table, table.key(row)))
    }

    /// Locks those of the subscriptions that are free, until the transaction ends. Returns whether it has them all.
    fn lock_subscriptions(&self, _ids: &[&str]) -> Stored<bool> {
        Ok(true)
    }

    fn lock(&self, _lock: Lock) -> Stored<()> {
        Ok(())
    }

    /// Says which prefixes the transaction will probably select, so that one query can fetch them all.
    fn prefetch(&self, _table: &'static Table, _prefixes: &mut dyn Iterator<Item = Row>) {}

    /// Looks for damage. It is called outside of transactions.
    fn check(&self) -> Stored<()> {
        Ok(())
    }
}

impl dyn Database + '_ {
    /// Runs `work` in one transaction, which is committed if `work` succeeds and rolled back otherwise.
    pub fn transact<T>(&self, access: Access, work: impl FnOnce() -> Stored<T>) -> Stored<T> {
        let result = self.begin(access).and_then(|()| work()).and_then(|result| self.commit().map(|()| result));
        result.inspect_err(|_| self.roll_back())
    }

    /// Passes all rows of a table to `take`, one page at a time.
    pub fn each_page(&self, table: &'static Table, mut take: impl FnMut(Vec<Row>) -> Stored<()>) -> Stored<()> {
        let mut after = Row::new();
        loop {
            let page = self.scan(table, &[], &after, PAGE)?;
            let Some(last) = page.last() else { return Ok(()) };
            after = table.key(last).to_vec();
            take(page)?;
        }
    }
}
