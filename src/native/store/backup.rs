//! A backup is a SQLite file with the tables of a database, whichever kind that is.

use std::path::Path;

use super::{
    Schema, open, open_to_read, readable,
    sqlite::{Purpose, Sqlite},
};
pub use crate::hss::store::backup::Contents;
use crate::hss::{
    database::{Access, Database, StoreError, Stored},
    store::backup::{self, has_lab},
};

fn holds_lab(database: &dyn Database) -> Stored<bool> {
    database.transact(Access::Read, || has_lab(database))
}

fn about(what: impl std::fmt::Display) -> impl Fn(StoreError) -> StoreError {
    move |error| StoreError::Failed(format!("{what}: {}", error.reason()))
}

/// Writes one moment of the database at `place` to `file`. It replaces no other file than an earlier backup.
pub fn write(place: &str, file: &Path) -> Stored<Contents> {
    let source = match open_to_read(place).map_err(about("the database"))? {
        Some(source) if holds_lab(&*source)? => source,
        _ => return Err(StoreError::failed("there is no lab in that database")),
    };
    if file.metadata().is_ok_and(|it| !it.is_file() || it.len() > 0)
        && Sqlite::open(Some(file), Purpose::ReadBackup).is_err()
    {
        return Err(StoreError::Failed(format!(
            "{} exists and is not a whole backup, so it is left alone",
            file.display()
        )));
    }
    // Only the owner can read a temporary file. It gets its name once it is whole.
    let failed = |error: std::io::Error| StoreError::Failed(format!("{}: {error}", file.display()));
    let path = std::path::absolute(file).map_err(failed)?;
    let folder = path.parent().unwrap_or(&path);
    let partial =
        tempfile::Builder::new().prefix(".shdata-backup").tempfile_in(folder).map_err(failed)?.into_temp_path();
    let contents = {
        let copy = Sqlite::open(Some(&partial), Purpose::WriteBackup)?;
        let fill =
            || copy.create_tables().and_then(|()| backup::copy(&*source, &copy)).and_then(|()| Contents::of(&copy));
        source.transact(Access::Read, || (&copy as &dyn Database).transact(Access::Exclusive, fill))?
    };
    partial.persist(&path).map_err(|error| failed(error.error))?;
    #[cfg(unix)]
    std::fs::File::open(folder).and_then(|folder| folder.sync_all()).map_err(failed)?;
    Ok(contents)
}

/// Restores `file` into the database at `place`, in one transaction. Returns `None`, and changes nothing, if that has a
/// lab and `may_replace` is false.
pub fn restore(file: &Path, place: &str, may_replace: bool) -> Stored<Option<Contents>> {
    file.metadata().map_err(StoreError::failed).map_err(about(file.display()))?;
    let source = Sqlite::open(Some(file), Purpose::ReadBackup).and_then(readable).map_err(about(file.display()))?;
    let source = source.ok_or_else(|| StoreError::Failed(format!("{} is empty", file.display())))?;
    // Opening the target would migrate it, so it is first looked at as it is.
    if !may_replace
        && let Some(target) = open_to_read(place).map_err(about("the database"))?
        && holds_lab(&*target)?
    {
        return Ok(None);
    }
    let target = open(Some(place)).map_err(about("the database"))?;
    target.transact(Access::Exclusive, || {
        if !may_replace && has_lab(&*target)? {
            return Ok(None);
        }
        source.transact(Access::Read, || backup::restore(&*source, &*target))?;
        Contents::of(&*target).map(Some)
    })
}
