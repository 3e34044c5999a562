//! Runs the tests for stores on SQLite, and the tests for SQLite only.

use std::{fs, path::Path};

use rusqlite::Connection;
use shdata::internal::{
    hss::database::{StoreError, tables},
    store::{self, backup},
};

use crate::{
    harness::Bench,
    stores::{
        any::use_fully,
        durable::{documented_queries, open},
        format_1, suite,
    },
};

struct Database {
    name: String,
    folder: tempfile::TempDir,
}

fn place() -> Database {
    let folder = tempfile::tempdir().unwrap();
    Database { name: folder.path().join("hss.db").to_str().unwrap().into(), folder }
}

suite!(place place());

fn place_of_format_1() -> (Database, Connection) {
    let place = place();
    let connection = Connection::open(&place.name).unwrap();
    connection.execute_batch(format_1::DUMP).unwrap();
    (place, connection)
}

fn format_of(connection: &Connection) -> u32 {
    connection.query_row("PRAGMA user_version", [], |row| row.get(0)).unwrap()
}

#[test]
fn format_1_opens_whole() {
    let (place, connection) = place_of_format_1();
    format_1::is_backed_up_as_it_is(&place.name, || format_of(&connection));
    format_1::opens_whole(&place.name);
    assert_eq!((format_of(&connection), connection.execute("DELETE FROM sources", []).is_err()), (2, true));
}

#[test]
fn a_failed_migration_changes_nothing() {
    let (place, connection) = place_of_format_1();
    format_1::a_failed_migration_changes_nothing(&place.name, |old, new| {
        connection.execute("UPDATE answers SET value = replace(value, ?1, ?2)", [old, new]).unwrap();
    });
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    let place = place();
    drop(open(&place.name));
    Connection::open(&place.name).unwrap().pragma_update(None, "user_version", 100).unwrap();
    let before = fs::read(&place.name).unwrap();
    let error = store::open(Some(&place.name)).map(drop).unwrap_err().to_string();
    assert!(error.contains("format 100") && error.contains("newer shdata"), "{error}");
    assert!(fs::read(&place.name).unwrap() == before);
}

/// A change of the snapshot needs a new format, and a migration.
#[test]
fn the_schema_is_that_of_format_2_and_is_documented() {
    let place = place();
    use_fully(&mut Bench::on(open(&place.name)));
    let connection = Connection::open(&place.name).unwrap();
    let query = "SELECT group_concat(sql, ';' || char(10)) || ';' || char(10) FROM sqlite_schema";
    assert_eq!(
        connection.query_row(query, [], |row| row.get::<_, String>(0)).unwrap(),
        include_str!("stores/format-2.sql")
    );
    for table in tables::ALL {
        assert!(include_str!("../../docs/storage.md").contains(&format!("`{}`", table.name)), "{}", table.name);
    }
    for (query, rows) in documented_queries() {
        assert_eq!(connection.prepare(query).unwrap().query_map([], |_| Ok(())).unwrap().count(), rows, "{query}");
    }
}

#[test]
fn backups_and_databases_are_not_taken_for_each_other() {
    let (place, other) = (place(), place());
    let (database, file) = (Path::new(&place.name), place.folder.path().join("backup"));
    let reason = |error: StoreError| error.reason().to_owned();
    assert!(reason(backup::write(&place.name, &file).unwrap_err()).contains("no lab") && !database.exists());
    Bench::on(open(&place.name));
    assert!(reason(backup::write(&place.name, database).unwrap_err()).contains("left alone"));
    for _ in 0..2 {
        backup::write(&place.name, &file).unwrap();
    }
    assert!(reason(store::open(file.to_str()).map(drop).unwrap_err()).contains("it is a backup"));
    assert!(reason(backup::restore(database, &other.name, true).unwrap_err()).contains("not a backup"));
    let whole = fs::read(&file).unwrap();
    fs::write(&file, &whole[..whole.len() - 8192]).unwrap();
    assert!(backup::restore(&file, &other.name, true).is_err() && !Path::new(&other.name).exists());
}

#[cfg(unix)]
#[test]
fn only_the_owner_can_read_the_files() {
    use std::os::unix::fs::PermissionsExt;
    for exists in [false, true] {
        let place = place();
        if exists {
            drop(open(&place.name));
            fs::set_permissions(&place.name, fs::Permissions::from_mode(0o666)).unwrap();
        }
        let _running = Bench::on(open(&place.name));
        let files = fs::read_dir(place.folder.path()).unwrap();
        let modes: Vec<_> = files.map(|it| it.unwrap().metadata().unwrap().permissions().mode() & 0o777).collect();
        assert_eq!(modes, [0o600; 3]);
    }
}

#[test]
fn a_foreign_file_is_refused_and_left_alone() {
    let (database, text) = (place(), place());
    Connection::open(&database.name).unwrap().execute_batch("CREATE TABLE notes (text)").unwrap();
    fs::write(&text.name, crate::harness::LAB).unwrap();
    for (place, reason) in [(database, "another program"), (text, "not a database")] {
        let before = fs::read(&place.name).unwrap();
        let error = store::open(Some(&place.name)).map(drop).unwrap_err().to_string();
        assert!(error.contains(reason) && fs::read(&place.name).unwrap() == before, "{error}");
    }
}

#[test]
fn a_damaged_entry_fails_its_own_user_and_is_not_quoted() {
    let place = place();
    let mut hss = Bench::on(open(&place.name));
    let damage = r#"UPDATE credentials SET options = '{"sqn":"secret"}' WHERE subscription_id = 'bob'"#;
    assert_eq!(Connection::open(&place.name).unwrap().execute(damage, []), Ok(1));
    hss.check(&[("tas UDR sip:alice@~ 16", "2001 {...}"), ("tas UDR sip:bob@~ 16", "5012")]);
    let line = hss.log.last().unwrap();
    assert!(line.contains("`credentials` is damaged") && !line.contains("secret"), "{line}");
}

#[test]
fn a_place_that_cannot_hold_a_database_is_refused() {
    let place = place();
    for name in ["mysql://127.0.0.1/hss".into(), format!("{}/below/hss.db", place.name)] {
        assert!(store::open(Some(&name)).is_err(), "{name}");
    }
    assert_eq!(fs::read_dir(place.folder.path()).unwrap().count(), 0);
}
