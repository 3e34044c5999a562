//! The database in PostgreSQL, which several processes can share.
//!
//! A transaction fetches rows in batches and writes them at its commit, so that round trips do not set the rate.
//! Nothing outlives a transaction on the server, so a pooler may stand in between.

mod connection;
mod known;
mod statement;
mod text;
mod tls;

use std::{cell::RefCell, collections::HashMap, time::Duration};

use connection::{DEADLINE, Link};
use known::Known;
use statement::Statement;

use super::{Schema, sql::Dialect};
use crate::hss::{
    database::{
        Access, Database, Entity, FORMAT, Kind, Lock, PAGE, Row, StoreError, Stored, Table, Value,
        tables::{self, SubscriptionRow},
    },
    store::format_1::{self, Format1},
};

/// The advisory lock that writers share and that `Lock::Everything` takes alone. It is "shdata" as a number, and the
/// one lock of format 1.
const WRITERS_LOCK: i64 = 0x7368_6461_7461;
const PROVISIONING_LOCK: i64 = WRITERS_LOCK + 1;
const OUTBOX_LOCK: i64 = WRITERS_LOCK + 2;
/// With more changed rows than this, they are sent before the commit.
const MAX_UNSENT: usize = 2000;
/// The deadline of each call in a migration or a restore.
const LONG_DEADLINE: Duration = Duration::from_secs(600);
/// Every query goes by a key, so the planner must not choose a scan for a table that it still believes to be small.
const SETTINGS: &str = "SET LOCAL enable_seqscan = off; SET LOCAL enable_hashjoin = off; \
    SET LOCAL enable_mergejoin = off; SET LOCAL jit = off; SET LOCAL synchronous_commit = on; \
    SET LOCAL client_min_messages = warning";

struct Transaction {
    access: Access,
    known: Known,
    /// Whether it holds the lock of each subscription that it has tried.
    locks: HashMap<String, bool>,
    /// The statements that are sent with the commit.
    deferred: Vec<Statement>,
    /// A COMMIT after an error would roll back and still report success.
    has_failed: bool,
}

impl Transaction {
    fn new(access: Access) -> Self {
        Self { access, known: Known::default(), locks: HashMap::new(), deferred: Vec::new(), has_failed: false }
    }
}

pub struct Postgresql {
    link: RefCell<Link>,
    transaction: RefCell<Transaction>,
}

impl Postgresql {
    /// With `to_write`, a server that only allows reading is passed over.
    pub fn connect(url: &str, to_write: bool) -> Stored<Self> {
        Ok(Self { link: Link::open(url, to_write)?.into(), transaction: Transaction::new(Access::Read).into() })
    }

    /// Sends the statements in one round trip, and returns the rows of the last one.
    fn run(&self, statements: &[Statement]) -> Stored<Vec<Row>> {
        let mut transaction = self.transaction.borrow_mut();
        let deadline = if transaction.access == Access::Exclusive { LONG_DEADLINE } else { DEADLINE };
        self.link.borrow_mut().run(statements, deadline).inspect_err(|_| transaction.has_failed = true)
    }

    /// Sends the changed rows, and then the statements.
    fn run_after_changes(&self, statements: impl IntoIterator<Item = Statement>) -> Stored<Vec<Row>> {
        let mut all = Vec::new();
        for (table, changed, deleted) in self.transaction.borrow_mut().known.take_changes() {
            all.extend(Statement::delete(table, deleted));
            all.extend(Statement::put(table, changed));
        }
        all.extend(statements);
        self.run(&all)
    }

    /// Runs a query about some rows of a table, after any changes to them.
    fn query(&self, table: &Table, prefix: &[Value], statement: Statement) -> Stored<Vec<Row>> {
        let has_changes = self.transaction.borrow().known.has_changes(table, prefix);
        if has_changes { self.run_after_changes([statement]) } else { self.run(&[statement]) }
    }

    fn change(&self, table: &'static Table, key: Row, row: Option<Row>) -> Stored<()> {
        let unsent = self.transaction.borrow_mut().known.change(table, key, row);
        if unsent > MAX_UNSENT { self.run_after_changes([]).map(drop) } else { Ok(()) }
    }

    /// Runs a statement whose effect on the rows is not known here, and so forgets them.
    fn run_and_forget(&self, statement: Statement) -> Stored<()> {
        self.run_after_changes([statement])?;
        self.transaction.borrow_mut().known.forget();
        Ok(())
    }

    fn run_script(&self, script: &str) -> Stored<()> {
        self.link.borrow_mut().run_script(script, LONG_DEADLINE).map(drop)
    }
}

/// The script that begins a transaction. Its last value is false if another process has a lock that it needs.
fn begin_script(access: Access) -> String {
    // A node that hangs inside a transaction loses its connection, and with it its locks.
    let limits = |lock: &str, statement: Duration, idle: &str| {
        format!(
            "SET LOCAL lock_timeout = '{lock}'; SET LOCAL statement_timeout = {}; \
             SET LOCAL idle_in_transaction_session_timeout = '{idle}'",
            statement.as_millis()
        )
    };
    // In a transaction that writes, each statement after a lock has to see what the writer before has committed.
    let (isolation, limits, locks) = match access {
        Access::Read => ("REPEATABLE READ READ ONLY", limits("1s", DEADLINE, "10min"), "true".into()),
        Access::Write => (
            "READ COMMITTED",
            limits("200ms", DEADLINE, "20s"),
            format!("pg_try_advisory_xact_lock_shared({WRITERS_LOCK})"),
        ),
        Access::Provision => (
            "READ COMMITTED",
            limits("200ms", DEADLINE, "10min"),
            format!("pg_try_advisory_xact_lock({PROVISIONING_LOCK})"),
        ),
        Access::Exclusive => (
            "READ COMMITTED",
            limits("30s", LONG_DEADLINE, "10min"),
            format!("pg_advisory_xact_lock({PROVISIONING_LOCK}); SELECT pg_advisory_xact_lock({WRITERS_LOCK})"),
        ),
    };
    format!("BEGIN ISOLATION LEVEL {isolation}; {SETTINGS}; {limits}; SELECT {locks}")
}

impl Database for Postgresql {
    fn is_shared(&self) -> bool {
        true
    }

    fn begin(&self, access: Access) -> Stored<()> {
        self.transaction.replace(Transaction::new(access));
        let deadline = if access == Access::Exclusive { Duration::from_secs(70) } else { DEADLINE };
        let (script, mut link) = (begin_script(access), self.link.borrow_mut());
        let last_value = match link.run_script(&script, deadline) {
            Err(StoreError::Failed(_)) => link.reconnect().and_then(|()| link.run_script(&script, deadline)),
            outcome => outcome,
        };
        if last_value?.as_deref() == Some("f") { Err(StoreError::Busy) } else { Ok(()) }
    }

    fn commit(&self) -> Stored<()> {
        if self.transaction.borrow().has_failed {
            return Err(StoreError::failed("a statement of the transaction has failed"));
        }
        let deferred = std::mem::take(&mut self.transaction.borrow_mut().deferred);
        self.run_after_changes(deferred.into_iter().chain([Statement::plain("COMMIT".into(), &[])]))?;
        self.transaction.replace(Transaction::new(Access::Read));
        Ok(())
    }

    fn roll_back(&self) {
        self.transaction.replace(Transaction::new(Access::Read));
        let mut link = self.link.borrow_mut();
        if link.run_script("ROLLBACK", DEADLINE).is_err() {
            link.close();
        }
    }

    fn scan(&self, table: &'static Table, prefix: &[Value], after: &[Value], limit: usize) -> Stored<Vec<Row>> {
        self.query(table, prefix, Statement::scan(table, prefix, after, limit))
    }

    fn select(&self, table: &'static Table, prefix: &[Value]) -> Stored<Vec<Row>> {
        if let Some(rows) = self.transaction.borrow().known.select(table, prefix) {
            return Ok(rows);
        }
        let prefixes = self.transaction.borrow_mut().known.prefixes_to_fetch(table, prefix);
        let rows = self.run(&[Statement::select(table, &prefixes)])?;
        let known = &mut self.transaction.borrow_mut().known;
        known.add(table, prefixes, rows);
        Ok(known.select(table, prefix).unwrap_or_default())
    }

    fn count(&self, table: &'static Table, prefix: &[Value]) -> Stored<usize> {
        match self.query(table, prefix, Statement::count(table, prefix))?.concat()[..] {
            [Value::Integer(count)] => Ok(count as usize),
            _ => Err(StoreError::damaged(table)),
        }
    }

    fn put(&self, table: &'static Table, row: Row) -> Stored<()> {
        self.change(table, table.key(&row).to_vec(), Some(row))
    }

    fn delete(&self, table: &'static Table, key: &[Value]) -> Stored<()> {
        if table.name != SubscriptionRow::TABLE.name {
            return self.change(table, key.to_vec(), None);
        }
        Statement::delete(table, vec![key.to_vec()]).map_or(Ok(()), |statement| self.run_and_forget(statement))
    }

    fn clear(&self, table: &'static Table) -> Stored<()> {
        self.run_and_forget(Statement::plain(format!("DELETE FROM {}", Dialect::Postgresql.table(table.name)), &[]))
    }

    fn prune(&self, table: &'static Table, bound: i64, limit: usize) -> Stored<()> {
        self.transaction.borrow_mut().deferred.push(Statement::prune(table, bound, limit));
        Ok(())
    }

    fn lock_subscriptions(&self, ids: &[&str]) -> Stored<bool> {
        let access = self.transaction.borrow().access;
        if matches!(access, Access::Read | Access::Exclusive) {
            return Ok(true);
        }
        // An operator's change waits a moment, or it might never get many subscriptions while peers are busy.
        let waits = access == Access::Provision;
        let is_untried = |id: &&str| !self.transaction.borrow().locks.contains_key(*id);
        for ids in ids.iter().copied().filter(is_untried).collect::<Vec<_>>().chunks(MAX_UNSENT) {
            let locked = self.run(&[Statement::lock_subscriptions(ids, waits)])?;
            let locks = &mut self.transaction.borrow_mut().locks;
            // One that does not exist counts as held by an operator's change, because nothing else can add it.
            locks.extend(ids.iter().map(|id| (id.to_string(), waits)));
            for value in locked.into_iter().flatten() {
                if let Value::Text(id) = value {
                    locks.insert(id, true);
                }
            }
        }
        let transaction = self.transaction.borrow();
        Ok(ids.iter().all(|id| transaction.locks.get(*id) == Some(&true)))
    }

    fn lock(&self, lock: Lock) -> Stored<()> {
        let number = if lock == Lock::Outbox { OUTBOX_LOCK } else { WRITERS_LOCK };
        // What was read before may have changed during the wait.
        self.run_and_forget(Statement::plain(format!("SELECT 1 FROM pg_advisory_xact_lock({number})"), &[]))
    }

    fn prefetch(&self, table: &'static Table, prefixes: &mut dyn Iterator<Item = Row>) {
        self.transaction.borrow_mut().known.announce(table, prefixes);
    }
}

/// The format stays in the table where every release looks for it, so that an older one refuses the database.
impl Schema for Postgresql {
    fn format(&self) -> Stored<Option<u32>> {
        // `to_regclass` would answer from a cache, and miss the tables that another node has made during the wait.
        let query = "SELECT 1 FROM pg_class WHERE relname = 'shdata_settings' AND pg_table_is_visible(oid)";
        let exists = Statement::plain(query.into(), &[]);
        if self.run(&[exists])?.is_empty() {
            return Ok(None);
        }
        let query = Statement::plain("SELECT value FROM shdata_settings WHERE key = 'format'".into(), &[Kind::Text]);
        Ok(match &self.run(&[query])?.concat()[..] {
            [Value::Text(format)] => Some(format.parse().unwrap_or_default()),
            // The first release made its tables before it wrote this row.
            _ => Some(1),
        })
    }

    fn create_tables(&self) -> Stored<()> {
        let tables: String = tables::ALL.iter().map(|table| Dialect::Postgresql.create(table)).collect();
        self.run_script(&format!(
            "{tables} CREATE TABLE IF NOT EXISTS shdata_settings (key bytea PRIMARY KEY, value text NOT NULL); \
             INSERT INTO shdata_settings VALUES ('format', '{FORMAT}') ON CONFLICT (key) DO UPDATE SET value = '{FORMAT}'"
        ))
    }

    fn drop_format_1(&self) -> Stored<()> {
        let others = format_1::TABLES.iter().filter(|name| **name != "settings");
        let others: Vec<_> = others.map(|name| Dialect::Postgresql.table(name)).collect();
        self.run_script(&format!("DROP TABLE {}; DELETE FROM shdata_settings WHERE key <> 'format'", others.join(", ")))
    }
}

impl Format1 for Postgresql {
    fn page(&self, table: &str, after: &str) -> Stored<Vec<(String, String)>> {
        // Both are fetched as bytes, because text of format 1 has no escapes.
        let query = format!(
            "SELECT key, convert_to(value, 'UTF8') FROM shdata_{table} WHERE key > $1 ORDER BY key LIMIT {PAGE}"
        );
        let statement = Statement::plain(query, &[Kind::Bytes; 2]).with_values(&[Value::Bytes(after.into())]);
        let entry = |row: Row| match <[Value; 2]>::try_from(row) {
            Ok([Value::Bytes(key), Value::Bytes(value)]) => {
                String::from_utf8(key).ok().zip(String::from_utf8(value).ok())
            }
            _ => None,
        };
        let entries: Option<_> = self.run(&[statement])?.into_iter().map(entry).collect();
        entries.ok_or_else(|| StoreError::Failed(format!("an entry of `{table}` is not text")))
    }
}
