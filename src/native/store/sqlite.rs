//! The database in one SQLite file.

use std::{
    cell::{Cell, RefCell},
    fs::{File, OpenOptions},
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use foldhash::HashMap;
use rusqlite::{
    CachedStatement, Connection, ErrorCode, OpenFlags, ToSql, TransactionState, params_from_iter,
    types::{ToSqlOutput, ValueRef},
};

use super::{
    Schema,
    checkpoints::{Checkpoints, LOG_PAGES},
    sql::{self, Dialect},
};
use crate::hss::{
    database::{Access, Database, FORMAT, Kind, PAGE, Row, StoreError, Stored, Table, Value, tables},
    store::format_1::{self, Format1},
};

/// "ShDa" and "ShDb", in the file's header.
const DATABASE_ID: i32 = 0x5368_4461;
const BACKUP_ID: i32 = 0x5368_4462;
/// Negative means KiB.
const CACHE: i32 = -(256 << 10);
/// A health check reads a database of up to this many pages whole.
const MAX_CHECKED_PAGES: i32 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Serve,
    Read,
    /// A temporary file that only this process sees.
    Scratch,
    WriteBackup,
    ReadBackup,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Query {
    Scan { prefix: usize, after: usize },
    Count { prefix: usize },
    Put,
    Delete { prefix: usize },
}

pub struct Sqlite {
    checkpoints: Option<Checkpoints>,
    connection: Connection,
    path: Option<PathBuf>,
    purpose: Purpose,
    queries: RefCell<HashMap<(&'static str, Query), String>>,
    /// Whether any query has met damage.
    is_corrupt: Cell<bool>,
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) { Self::Busy } else { Self::failed(error) }
    }
}

impl ToSql for Value {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(ToSqlOutput::Borrowed(match self {
            Self::Null => ValueRef::Null,
            Self::Boolean(value) => ValueRef::Integer((*value).into()),
            Self::Integer(number) => ValueRef::Integer(*number),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::Bytes(bytes) => ValueRef::Blob(bytes),
        }))
    }
}

fn value_of(stored: ValueRef, kind: Kind) -> Option<Value> {
    Some(match stored {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) if kind == Kind::Boolean => Value::Boolean(number != 0),
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Text(bytes) => Value::Text(str::from_utf8(bytes).ok()?.into()),
        ValueRef::Blob(bytes) => Value::Bytes(bytes.into()),
        ValueRef::Real(_) => return None,
    })
}

/// Opens a file, and makes it for its owner alone if there is none. SQLite gives its journal the same mode.
pub fn open_privately(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create(true).open(path)
}

fn make_private(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    for suffix in ["", "-wal", "-shm"] {
        use std::os::unix::fs::PermissionsExt;
        let file = [path.as_os_str(), suffix.as_ref()].join("".as_ref());
        if std::fs::metadata(&file).is_ok_and(|it| it.permissions().mode() & 0o077 != 0) {
            std::fs::set_permissions(&file, std::fs::Permissions::from_mode(0o600))?;
        }
    }
    Ok(())
}

fn connect(path: &Path) -> Stored<Connection> {
    Ok(Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX)?)
}

fn number(connection: &Connection, query: &str) -> Stored<i32> {
    Ok(connection.query_row(query, [], |row| row.get(0))?)
}

/// Reads every page, and fails if one is damaged.
fn check_pages(connection: &Connection) -> Stored<()> {
    let verdict: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if verdict == "ok" { Ok(()) } else { Err(StoreError::failed("the file is damaged")) }
}

impl Sqlite {
    pub fn open(path: Option<&Path>, purpose: Purpose) -> Stored<Self> {
        // As an absolute path, a name such as ":memory:" or "file:x" is only a name.
        let path = path.map(std::path::absolute).transpose().map_err(StoreError::failed)?;
        let served_file = path.clone().filter(|_| purpose == Purpose::Serve);
        if let Some(file) = served_file.as_deref().filter(|file| !file.is_file()) {
            open_privately(file).map_err(StoreError::failed)?;
        }
        let connection = match &path {
            Some(path) => connect(path)?,
            // An empty name gives a file that SQLite deletes when it is closed.
            None if purpose == Purpose::Scratch => Connection::open("")?,
            None => Connection::open_in_memory()?,
        };
        connection.set_prepared_statement_cache_capacity(256);
        let (queries, is_corrupt) = Default::default();
        let database = Self { checkpoints: None, connection, path, purpose, queries, is_corrupt };
        database.require_own()?;
        served_file.as_deref().map(make_private).transpose().map_err(StoreError::failed)?;
        let is_read_only = matches!(purpose, Purpose::Read | Purpose::ReadBackup);
        database.connection.pragma_update(None, "query_only", is_read_only)?;
        database.connection.pragma_update(None, "foreign_keys", true)?;
        database.connection.pragma_update(None, "synchronous", "FULL")?;
        database.connection.pragma_update(None, "cache_size", CACHE)?;
        if purpose == Purpose::ReadBackup {
            check_pages(&database.connection)?;
        }
        Ok(database)
    }

    /// Turns on the write-ahead log, with which readers and the writer do not block each other.
    pub fn start_log(&mut self) -> Stored<()> {
        self.connection.pragma_update(None, "journal_mode", "WAL")?;
        self.connection.pragma_update(None, "wal_autocheckpoint", LOG_PAGES)?;
        self.checkpoints = self.path.as_deref().map(Checkpoints::start).transpose()?;
        Ok(())
    }

    /// Comes before any change, so that someone else's file stays as it is.
    fn require_own(&self) -> Stored<()> {
        let wants_backup = self.purpose == Purpose::ReadBackup;
        let reason = match number(&self.connection, "PRAGMA application_id")? {
            BACKUP_ID if wants_backup => return Ok(()),
            BACKUP_ID => "it is a backup; `shdata hss restore` makes a database of it",
            DATABASE_ID if wants_backup => "it is a database and not a backup; `shdata hss backup` makes one of it",
            DATABASE_ID => return Ok(()),
            _ if wants_backup => "it is not a backup of shdata",
            0 if number(&self.connection, "SELECT count(*) FROM sqlite_schema")? == 0 => return Ok(()),
            _ => "it belongs to another program",
        };
        Err(StoreError::failed(reason))
    }

    /// Converts a result, and remembers if it reports damage.
    fn noted<T>(&self, result: rusqlite::Result<T>) -> Stored<T> {
        let code = result.as_ref().err().and_then(rusqlite::Error::sqlite_error_code);
        if matches!(code, Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase)) {
            self.is_corrupt.set(true);
        }
        Ok(result?)
    }

    fn statement(&self, table: &'static Table, query: Query) -> Stored<CachedStatement<'_>> {
        let (mut queries, dialect) = (self.queries.borrow_mut(), Dialect::Sqlite);
        let text = queries.entry((table.name, query)).or_insert_with(|| match query {
            Query::Scan { prefix, after } => dialect.scan(table, prefix, after),
            Query::Count { prefix } => format!("SELECT count(*) FROM {}", dialect.rows_of(table, prefix, 0)),
            Query::Delete { prefix } => format!("DELETE FROM {}", dialect.rows_of(table, prefix, 0)),
            Query::Put => {
                let values = dialect.parameters(0, table.columns.len());
                format!("INSERT INTO {} VALUES ({values}) {}", table.name, sql::on_conflict(table))
            }
        });
        self.noted(self.connection.prepare_cached(text))
    }

    fn execute(&self, table: &'static Table, query: Query, values: &[Value]) -> Stored<()> {
        self.noted(self.statement(table, query)?.execute(params_from_iter(values)).map(drop))
    }

    fn run(&self, command: &str) -> Stored<()> {
        self.noted(self.connection.prepare_cached(command).and_then(|mut statement| statement.execute([])).map(drop))
    }
}

impl Database for Sqlite {
    fn begin(&self, access: Access) -> Stored<()> {
        // A reader has to wait only while another process recovers the log.
        let (command, seconds) = match access {
            Access::Read => ("BEGIN", 1),
            Access::Write | Access::Provision => ("BEGIN IMMEDIATE", 0),
            Access::Exclusive => ("BEGIN IMMEDIATE", 30),
        };
        self.connection.busy_timeout(Duration::from_secs(seconds))?;
        self.run(command)
    }

    fn commit(&self) -> Stored<()> {
        let writes = self.connection.transaction_state(None::<&str>)? == TransactionState::Write;
        self.run("COMMIT")?;
        if writes && let Some(checkpoints) = &self.checkpoints {
            checkpoints.committed();
        }
        Ok(())
    }

    fn roll_back(&self) {
        // After some errors SQLite has rolled back already, and this fails harmlessly.
        let _ = self.run("ROLLBACK");
    }

    fn scan(&self, table: &'static Table, prefix: &[Value], after: &[Value], limit: usize) -> Stored<Vec<Row>> {
        let mut statement = self.statement(table, Query::Scan { prefix: prefix.len(), after: after.len() })?;
        let (mut found, mut rows) = (statement.query(params_from_iter(prefix.iter().chain(after)))?, Vec::new());
        while rows.len() < limit
            && let Some(stored) = self.noted(found.next())?
        {
            let mut row = Row::with_capacity(table.columns.len());
            for (index, column) in table.columns.iter().enumerate() {
                row.push(value_of(stored.get_ref(index)?, column.kind).ok_or_else(|| StoreError::damaged(table))?);
            }
            rows.push(row);
        }
        Ok(rows)
    }

    fn count(&self, table: &'static Table, prefix: &[Value]) -> Stored<usize> {
        let mut statement = self.statement(table, Query::Count { prefix: prefix.len() })?;
        self.noted(statement.query_row(params_from_iter(prefix), |row| row.get::<_, u32>(0)))
            .map(|count| count as usize)
    }

    fn put(&self, table: &'static Table, row: Row) -> Stored<()> {
        self.execute(table, Query::Put, &row)
    }

    fn delete(&self, table: &'static Table, key: &[Value]) -> Stored<()> {
        self.execute(table, Query::Delete { prefix: key.len() }, key)
    }

    fn clear(&self, table: &'static Table) -> Stored<()> {
        self.execute(table, Query::Delete { prefix: 0 }, &[])
    }

    /// It uses a new connection, because this one may have the pages in its cache from before they were damaged.
    fn check(&self) -> Stored<()> {
        if self.is_corrupt.get() {
            return Err(StoreError::failed("a query has found the file damaged"));
        }
        let Some(connection) = self.path.as_deref().map(connect).transpose()? else { return Ok(()) };
        if number(&connection, "PRAGMA page_count")? <= MAX_CHECKED_PAGES {
            return check_pages(&connection);
        }
        let read_first_row = |table: &&Table| format!("SELECT count(*) FROM (SELECT * FROM {} LIMIT 1)", table.name);
        tables::ALL.iter().try_for_each(|table| number(&connection, &read_first_row(table)).map(drop))
    }
}

impl Schema for Sqlite {
    fn format(&self) -> Stored<Option<u32>> {
        Ok(Some(number(&self.connection, "PRAGMA user_version")? as u32).filter(|format| *format != 0))
    }

    fn create_tables(&self) -> Stored<()> {
        tables::ALL.iter().try_for_each(|table| self.connection.execute_batch(&Dialect::Sqlite.create(table)))?;
        let id = if self.purpose == Purpose::WriteBackup { BACKUP_ID } else { DATABASE_ID };
        self.connection.pragma_update(None, "application_id", id)?;
        Ok(self.connection.pragma_update(None, "user_version", FORMAT)?)
    }

    fn drop_format_1(&self) -> Stored<()> {
        Ok(format_1::TABLES.iter().try_for_each(|name| self.connection.execute_batch(&format!("DROP TABLE {name}")))?)
    }
}

impl Format1 for Sqlite {
    fn page(&self, table: &str, after: &str) -> Stored<Vec<(String, String)>> {
        let query = format!("SELECT key, value FROM {table} WHERE key > ?1 ORDER BY key LIMIT {PAGE}");
        let mut statement = self.connection.prepare(&query)?;
        Ok(statement.query_map([after], |row| Ok((row.get(0)?, row.get(1)?)))?.collect::<Result<_, _>>()?)
    }
}
