//! Runs the tests for stores on SQLite, and the tests for SQLite only.

use std::fs;

use rusqlite::Connection;
use shdata::internal::store;

use crate::{
    harness::Bench,
    stores::{durable::open, format_1, suite},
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

#[test]
fn format_1_opens_whole() {
    let place = place();
    Connection::open(&place.name).unwrap().execute_batch(format_1::DUMP).unwrap();
    format_1::opens_whole(&place.name);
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
        let error = store::open(Some(&place.name)).map(drop).unwrap_err().0;
        assert!(error.contains(reason) && fs::read(&place.name).unwrap() == before, "{error}");
    }
}

#[test]
fn a_damaged_entry_fails_its_own_user_and_is_not_quoted() {
    let place = place();
    let mut hss = Bench::on(open(&place.name));
    let damage = r#"UPDATE sources SET value = replace(value, '"password":', '"sqn":') WHERE key = 'bob'"#;
    assert_eq!(Connection::open(&place.name).unwrap().execute(damage, []), Ok(1));
    hss.check(&[("tas UDR sip:alice@~ 16", "2001 {...}"), ("tas UDR sip:bob@~ 16", "5012")]);
    let line = hss.log.last().unwrap();
    assert!(line.contains("`sources` is damaged") && !line.contains("secret"), "{line}");
}

#[test]
fn a_place_that_cannot_hold_a_database_is_refused() {
    let place = place();
    for name in ["mysql://127.0.0.1/hss".into(), format!("{}/below/hss.db", place.name)] {
        assert!(store::open(Some(&name)).is_err(), "{name}");
    }
    assert_eq!(fs::read_dir(place.folder.path()).unwrap().count(), 0);
}
