//! The databases behind the HSS.

mod checkpoints;
mod postgresql;
mod sqlite;

use crate::hss::store::{FORMAT, Store, StoreError, Stored};

/// Turns the tables of one format into those of the next, inside the transaction that opens them.
pub type Migration = fn(&dyn Store) -> Stored<()>;

/// The first leads from format 1 to format 2.
const MIGRATIONS: [Migration; FORMAT as usize - 1] = [];

pub fn is_url(place: &str) -> bool {
    place.starts_with("postgres://") || place.starts_with("postgresql://")
}

/// `place` is a file's path, or the URL of a PostgreSQL database. Without one, the database is in memory.
pub fn open(place: Option<&str>) -> Stored<Box<dyn Store>> {
    open_with(place, &MIGRATIONS)
}

/// The format is the one that `migrations` end in.
pub fn open_with(place: Option<&str>, migrations: &[Migration]) -> Stored<Box<dyn Store>> {
    Ok(match place {
        Some(url) if is_url(url) => Box::new(postgresql::Postgresql::open(url, migrations)?),
        Some(other) if other.contains("://") => return Err(StoreError("a URL must begin with postgres://".into())),
        path => Box::new(sqlite::Sqlite::open(path, migrations)?),
    })
}

/// Brings tables of `format` up to date, and gives their new format.
fn migrate(store: &dyn Store, format: u32, migrations: &[Migration]) -> Stored<u32> {
    let latest = migrations.len() as u32 + 1;
    let Some(needed) = (format as usize).checked_sub(1).and_then(|done| migrations.get(done..)) else {
        return Err(StoreError(format!(
            "it has format {format}, and this shdata knows 1 to {latest}; use a newer shdata"
        )));
    };
    needed.iter().try_for_each(|migration| migration(store)).map(|()| latest)
}
