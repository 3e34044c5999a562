//! The store in one SQLite file.

use std::{fs::OpenOptions, time::Duration};

use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionState};

use super::{
    Migration,
    checkpoints::{Checkpoints, LOG_PAGES},
};
use crate::hss::store::{Access, Store, StoreError, Stored, Table};

/// "ShDa", in the file's header.
const APPLICATION_ID: i32 = 0x5368_4461;
/// How long another process may hold the write lock.
const BUSY: Duration = Duration::from_secs(5);
/// Negative means KiB.
const CACHE: i32 = -262_144;

pub struct Sqlite {
    checkpoints: Option<Checkpoints>,
    connection: Connection,
    /// For each table: get, put, delete and scan.
    statements: [[String; 4]; Table::ALL.len()],
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        Self(error.to_string())
    }
}

/// Makes the file if there is none. SQLite gives its journal the same mode.
fn create_privately(path: &str) -> std::io::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create(true).open(path).map(drop)
}

fn make_private(path: &str) -> std::io::Result<()> {
    #[cfg(unix)]
    for file in ["", "-wal", "-shm"].map(|suffix| format!("{path}{suffix}")) {
        use std::os::unix::fs::PermissionsExt;
        if std::fs::metadata(&file).is_ok_and(|it| it.permissions().mode() & 0o077 != 0) {
            std::fs::set_permissions(&file, std::fs::Permissions::from_mode(0o600))?;
        }
    }
    Ok(())
}

impl Sqlite {
    pub fn open(path: Option<&str>, migrations: &[Migration]) -> Stored<Self> {
        let failed = |error: std::io::Error| StoreError(error.to_string());
        let connection = match path {
            Some(path) => {
                create_privately(path).map_err(failed)?;
                // As an absolute path, a name such as ":memory:" or "file:x" is only a name.
                let path = std::path::absolute(path).map_err(failed)?;
                Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX)?
            }
            None => Connection::open_in_memory()?,
        };
        connection.busy_timeout(BUSY)?;
        connection.set_prepared_statement_cache_capacity(64);
        let statements = Table::ALL.map(Table::name).map(|name| {
            [
                format!("SELECT value FROM {name} WHERE key = ?1"),
                format!("INSERT INTO {name} VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = ?2"),
                format!("DELETE FROM {name} WHERE key = ?1"),
                format!("SELECT key, value FROM {name} WHERE key >= ?1 AND key < ?2 ORDER BY key"),
            ]
        });
        let mut store = Self { checkpoints: None, connection, statements };
        store.require_own()?;
        path.map(make_private).transpose().map_err(failed)?;
        store.connection.pragma_update(None, "synchronous", "FULL")?;
        store.begin(Access::Write)?;
        store.prepare_tables(migrations)?;
        store.commit()?;
        store.connection.pragma_update(None, "journal_mode", "WAL")?;
        store.connection.pragma_update(None, "cache_size", CACHE)?;
        store.connection.pragma_update(None, "wal_autocheckpoint", LOG_PAGES)?;
        let file = path.map(std::path::absolute).transpose().map_err(failed)?;
        store.checkpoints = file.as_deref().map(Checkpoints::start).transpose()?;
        Ok(store)
    }

    fn number(&self, query: &str) -> Stored<i32> {
        Ok(self.connection.query_row(query, [], |row| row.get(0))?)
    }

    /// Comes before any change, so that someone else's file stays as it is.
    fn require_own(&self) -> Stored<()> {
        match self.number("PRAGMA application_id")? {
            APPLICATION_ID => Ok(()),
            0 if self.number("SELECT count(*) FROM sqlite_schema")? == 0 => Ok(()),
            _ => Err(StoreError("it belongs to another program".into())),
        }
    }

    fn prepare_tables(&self, migrations: &[Migration]) -> Stored<()> {
        let stored = self.number("PRAGMA user_version")? as u32;
        for table in Table::ALL {
            // Without row ids a read takes one search, not two. With them, a group of new rows shares its pages.
            let mostly_read = matches!(table, Table::Settings | Table::Records | Table::Identities | Table::Queues);
            let layout = if mostly_read { "WITHOUT ROWID" } else { "" };
            let create = format!(
                "CREATE TABLE IF NOT EXISTS {} (key TEXT PRIMARY KEY, value TEXT NOT NULL) {layout}",
                table.name()
            );
            self.connection.execute(&create, [])?;
        }
        let format = if stored == 0 { migrations.len() as u32 + 1 } else { super::migrate(self, stored, migrations)? };
        if format != stored {
            self.connection.pragma_update(None, "application_id", APPLICATION_ID)?;
            self.connection.pragma_update(None, "user_version", format)?;
        }
        Ok(())
    }

    fn statement(&self, table: Table, index: usize) -> Stored<rusqlite::CachedStatement<'_>> {
        Ok(self.connection.prepare_cached(&self.statements[table as usize][index])?)
    }

    fn run(&self, command: &str) -> Stored<()> {
        Ok(self.connection.prepare_cached(command)?.execute([]).map(drop)?)
    }
}

impl Store for Sqlite {
    fn begin(&self, access: Access) -> Stored<()> {
        self.run(if access == Access::Write { "BEGIN IMMEDIATE" } else { "BEGIN" })
    }

    fn commit(&self) -> Stored<()> {
        let writes = self.connection.transaction_state(None::<&str>)? == TransactionState::Write;
        self.run("COMMIT")?;
        self.checkpoints.iter().filter(|_| writes).for_each(Checkpoints::committed);
        Ok(())
    }

    fn roll_back(&self) {
        // After some errors SQLite has rolled back already, and this fails harmlessly.
        let _ = self.run("ROLLBACK");
    }

    fn get(&self, table: Table, key: &str) -> Stored<Option<String>> {
        Ok(self.statement(table, 0)?.query_row([key], |row| row.get(0)).optional()?)
    }

    fn put(&self, table: Table, key: &str, value: &str) -> Stored<()> {
        Ok(self.statement(table, 1)?.execute([key, value]).map(drop)?)
    }

    fn delete(&self, table: Table, key: &str) -> Stored<()> {
        Ok(self.statement(table, 2)?.execute([key]).map(drop)?)
    }

    fn scan(&self, table: Table, from: &str, to: &str, limit: usize) -> Stored<Vec<(String, String)>> {
        let mut statement = self.statement(table, 3)?;
        let rows = statement.query_map([from, to], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(rows.take(limit).collect::<Result<_, _>>()?)
    }
}
