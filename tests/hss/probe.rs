//! A store that several engines can share, and that can be made to fail. Like PostgreSQL, it refuses writes in a read
//! transaction.

use std::{cell::Cell, ops::Range, rc::Rc};

use shdata::internal::hss::store::{Access, Store, StoreError, Stored, Table};

#[derive(Clone)]
pub struct Probe {
    inner: Rc<dyn Store>,
    pub is_shared: bool,
    /// The number of writes and commits so far.
    count: Rc<Cell<usize>>,
    failing: Rc<Cell<(usize, usize)>>,
    is_dirty: Rc<Cell<bool>>,
    access: Rc<Cell<Option<Access>>>,
}

impl Probe {
    pub fn new(inner: Box<dyn Store>) -> Self {
        let (count, failing, is_dirty, access) = Default::default();
        Self { inner: inner.into(), is_shared: false, count, failing, is_dirty, access }
    }

    pub fn boxed(&self) -> Box<dyn Store> {
        Box::new(self.clone())
    }

    /// Makes the coming writes and commits in this range fail, counted from 0.
    pub fn fail(&self, writes: Range<usize>) {
        self.count.set(0);
        self.failing.set((writes.start, writes.end));
    }

    fn write(&self) -> Stored<()> {
        let (number, (start, end)) = (self.count.replace(self.count.get() + 1), self.failing.get());
        assert_eq!(self.access.get(), Some(Access::Write));
        self.is_dirty.set(true);
        if (start..end).contains(&number) { Err(StoreError("the disk is full".into())) } else { Ok(()) }
    }
}

impl Store for Probe {
    fn is_shared(&self) -> bool {
        self.is_shared
    }

    fn begin(&self, access: Access) -> Stored<()> {
        assert_eq!(self.access.replace(Some(access)), None);
        self.is_dirty.set(false);
        self.inner.begin(access)
    }

    fn commit(&self) -> Stored<()> {
        if self.is_dirty.get() {
            self.write()?;
        }
        self.access.take();
        self.inner.commit()
    }

    fn roll_back(&self) {
        self.access.take();
        self.inner.roll_back();
    }

    fn get(&self, table: Table, key: &str) -> Stored<Option<String>> {
        self.inner.get(table, key)
    }

    fn put(&self, table: Table, key: &str, value: &str) -> Stored<()> {
        self.write().and_then(|()| self.inner.put(table, key, value))
    }

    fn delete(&self, table: Table, key: &str) -> Stored<()> {
        self.write().and_then(|()| self.inner.delete(table, key))
    }

    fn scan(&self, table: Table, from: &str, to: &str, limit: usize) -> Stored<Vec<(String, String)>> {
        self.inner.scan(table, from, to, limit)
    }
}
