//! A database that several engines can share, and that can be made to fail or to be locked. Like PostgreSQL, it refuses
//! writes in a read transaction.

use std::{
    cell::{Cell, RefCell},
    ops::Range,
    rc::Rc,
};

use shdata::internal::hss::database::{Access, Database, Lock, Row, StoreError, Stored, Table, Value};

#[derive(Default)]
pub struct State {
    /// The number of writes and commits so far.
    count: Cell<usize>,
    failing: Cell<(usize, usize)>,
    is_dirty: Cell<bool>,
    access: Cell<Option<Access>>,
    /// Whether another process has the database for writing.
    pub is_busy: Cell<bool>,
    /// The subscription that another process has locked.
    pub locked: RefCell<String>,
    /// The number of rows that were read.
    pub rows_read: Cell<usize>,
}

#[derive(Clone)]
pub struct Probe {
    inner: Rc<dyn Database>,
    pub is_shared: bool,
    pub state: Rc<State>,
}

impl Probe {
    pub fn new(inner: Box<dyn Database>) -> Self {
        Self { is_shared: inner.is_shared(), inner: inner.into(), state: Rc::default() }
    }

    pub fn boxed(&self) -> Box<dyn Database> {
        Box::new(self.clone())
    }

    /// Makes the coming writes and commits in this range fail, counted from 0.
    pub fn fail(&self, writes: Range<usize>) {
        self.state.count.set(0);
        self.state.failing.set((writes.start, writes.end));
    }

    fn may_write(&self) -> bool {
        self.state.access.get().unwrap() != Access::Read
    }

    fn write(&self) -> Stored<()> {
        let (number, (start, end)) = (self.state.count.replace(self.state.count.get() + 1), self.state.failing.get());
        assert!(self.may_write());
        self.state.is_dirty.set(true);
        if (start..end).contains(&number) { Err(StoreError::failed("the disk is full")) } else { Ok(()) }
    }

    fn counted(&self, rows: Stored<Vec<Row>>) -> Stored<Vec<Row>> {
        rows.inspect(|rows| self.state.rows_read.update(|count| count + rows.len()))
    }
}

impl Database for Probe {
    fn is_shared(&self) -> bool {
        self.is_shared
    }

    fn begin(&self, access: Access) -> Stored<()> {
        assert_eq!(self.state.access.replace(Some(access)), None);
        self.state.is_dirty.set(false);
        if self.state.is_busy.get() && self.may_write() { Err(StoreError::Busy) } else { self.inner.begin(access) }
    }

    fn commit(&self) -> Stored<()> {
        if self.state.is_dirty.get() {
            self.write()?;
        }
        self.state.access.take();
        self.inner.commit()
    }

    fn roll_back(&self) {
        self.state.access.take();
        self.inner.roll_back();
    }

    fn scan(&self, table: &'static Table, prefix: &[Value], after: &[Value], limit: usize) -> Stored<Vec<Row>> {
        self.counted(self.inner.scan(table, prefix, after, limit))
    }

    fn select(&self, table: &'static Table, prefix: &[Value]) -> Stored<Vec<Row>> {
        self.counted(self.inner.select(table, prefix))
    }

    fn count(&self, table: &'static Table, prefix: &[Value]) -> Stored<usize> {
        self.inner.count(table, prefix)
    }

    fn put(&self, table: &'static Table, row: Row) -> Stored<()> {
        self.write().and_then(|()| self.inner.put(table, row))
    }

    fn delete(&self, table: &'static Table, key: &[Value]) -> Stored<()> {
        self.write().and_then(|()| self.inner.delete(table, key))
    }

    fn clear(&self, table: &'static Table) -> Stored<()> {
        self.write().and_then(|()| self.inner.clear(table))
    }

    fn prune(&self, table: &'static Table, bound: i64, limit: usize) -> Stored<()> {
        assert!(self.may_write());
        self.inner.prune(table, bound, limit)
    }

    fn lock_subscriptions(&self, ids: &[&str]) -> Stored<bool> {
        let is_locked = self.may_write() && ids.contains(&self.state.locked.borrow().as_str());
        Ok(self.inner.lock_subscriptions(ids)? && !is_locked)
    }

    fn lock(&self, lock: Lock) -> Stored<()> {
        self.inner.lock(lock)
    }

    fn prefetch(&self, table: &'static Table, prefixes: &mut dyn Iterator<Item = Row>) {
        self.inner.prefetch(table, prefixes);
    }
}
