//! The databases behind the HSS.

pub mod backup;
mod checkpoints;
mod postgresql;
mod sql;
mod sqlite;

use std::{
    fs::{File, TryLockError},
    path::Path,
};

use sqlite::{Purpose, Sqlite};

use crate::hss::{
    database::{Access, Database, FORMAT, StoreError, Stored},
    store::format_1::{self, Format1},
};

/// What opening needs of a database, besides its rows. Each method runs inside a transaction.
trait Schema: Database + Format1 {
    /// Returns `None` if the database has no tables of the HSS.
    fn format(&self) -> Stored<Option<u32>>;
    /// Makes the tables of today, and marks the database with their format.
    fn create_tables(&self) -> Stored<()>;
    fn drop_format_1(&self) -> Stored<()>;
}

pub fn is_url(place: &str) -> bool {
    place.starts_with("postgres://") || place.starts_with("postgresql://")
}

fn require_path(place: &str) -> Stored<&Path> {
    if place.contains("://") {
        Err(StoreError::failed("a URL must begin with postgres://"))
    } else {
        Ok(Path::new(place))
    }
}

/// Opens a database, and makes or migrates its tables. `place` is a file's path, or the URL of a PostgreSQL database.
/// Without one, the database is in memory.
pub fn open(place: Option<&str>) -> Stored<Box<dyn Database>> {
    if let Some(url) = place.filter(|place| is_url(place)) {
        let database = postgresql::Postgresql::connect(url, true)?;
        bring_up_to_date(&database)?;
        return Ok(Box::new(database));
    }
    let mut database = Sqlite::open(place.map(require_path).transpose()?, Purpose::Serve)?;
    bring_up_to_date(&database)?;
    database.start_log()?;
    Ok(Box::new(database))
}

/// Opens a database without changing it, so an older HSS may go on using it. Returns `None` if there is none.
pub fn open_to_read(place: &str) -> Stored<Option<Box<dyn Database>>> {
    if is_url(place) {
        return readable(postgresql::Postgresql::connect(place, false)?);
    }
    let path = require_path(place)?;
    if path.exists() { readable(Sqlite::open(Some(path), Purpose::Read)?) } else { Ok(None) }
}

fn known_format(database: &impl Schema) -> Stored<Option<u32>> {
    match database.format()? {
        Some(format) if !(1..=FORMAT).contains(&format) => Err(StoreError::Failed(format!(
            "it has format {format}, and this shdata knows 1 to {FORMAT}; use a newer shdata"
        ))),
        format => Ok(format),
    }
}

/// One that is up to date is only read, so that needs neither a lock nor the right to create tables.
fn bring_up_to_date(database: &impl Schema) -> Stored<()> {
    let rows: &dyn Database = database;
    if rows.transact(Access::Read, || known_format(database))? == Some(FORMAT) {
        return Ok(());
    }
    // The format is read again, because another process may have been quicker.
    rows.transact(Access::Exclusive, || match known_format(database)? {
        Some(FORMAT) => Ok(()),
        None => database.create_tables(),
        Some(_) => {
            let migrated = database.create_tables().and_then(|()| format_1::convert(database, rows));
            let explain = |error: StoreError| format!("it cannot be migrated from format 1: {}", error.reason());
            migrated.and_then(|()| database.drop_format_1()).map_err(explain).map_err(StoreError::Failed)
        }
    })
}

/// Returns the database itself, or a temporary copy in today's format.
fn readable(database: impl Schema + 'static) -> Stored<Option<Box<dyn Database>>> {
    let rows: &dyn Database = &database;
    match rows.transact(Access::Read, || known_format(&database))? {
        None => Ok(None),
        Some(FORMAT) => Ok(Some(Box::new(database))),
        Some(_) => {
            let copy = Sqlite::open(None, Purpose::Scratch)?;
            let fill = || copy.create_tables().and_then(|()| format_1::convert(&database, &copy));
            rows.transact(Access::Read, || (&copy as &dyn Database).transact(Access::Exclusive, fill))?;
            Ok(Some(Box::new(copy)))
        }
    }
}

/// Makes this process the only one that serves a SQLite file, for as long as the result lives.
pub fn claim(place: Option<&str>) -> Stored<Option<File>> {
    let Some(place) = place.filter(|place| !is_url(place)) else { return Ok(None) };
    let path = require_path(place)?;
    // The lock is on a file of its own, because some systems would mix it up with the locks of SQLite.
    if !path.is_file() {
        sqlite::open_privately(path).map_err(StoreError::failed)?;
    }
    let mut name = path.canonicalize().map_err(StoreError::failed)?.into_os_string();
    name.push("-lock");
    let file = sqlite::open_privately(Path::new(&name)).map_err(StoreError::failed)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => {
            Err(StoreError::failed("another `shdata serve` is using it; several nodes need PostgreSQL"))
        }
        Err(TryLockError::Error(error)) => Err(StoreError::failed(error)),
    }
}
