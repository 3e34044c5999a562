//! Runs the tests for stores on PostgreSQL, and the tests for PostgreSQL only. It needs `scripts/postgres`.
#![allow(clippy::unwrap_used, clippy::panic)]

#[allow(dead_code)]
mod harness;
#[allow(dead_code)]
#[path = "../support/notation.rs"]
mod notation;
mod probe;
mod stores;

use std::{
    process::Command,
    sync::{Mutex, MutexGuard, PoisonError},
};

use postgres::{Client, NoTls};
use shdata::internal::store;

use crate::{
    harness::Bench,
    notation::write,
    stores::{any::DATA, durable::open, format_1, suite},
};

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set; run this under scripts/postgres"))
}

/// An empty schema, with a lock. The tests run one at a time, because one of them restarts the server.
struct Database {
    name: String,
    _turn: MutexGuard<'static, ()>,
}

fn place() -> Database {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let name = format!("{}?options=-csearch_path%3Dsuite", setting("SHDATA_TEST_POSTGRES"));
    let emptying = "DROP SCHEMA IF EXISTS suite CASCADE; CREATE SCHEMA suite";
    Client::connect(&name, NoTls).unwrap().batch_execute(emptying).unwrap();
    Database { name, _turn: turn }
}

suite!(place place());

/// Copies the rows of the SQLite dump into PostgreSQL's tables of format 1, and opens those.
#[test]
fn format_1_opens_whole() {
    let (place, dump) = (place(), rusqlite::Connection::open_in_memory().unwrap());
    dump.execute_batch(format_1::DUMP).unwrap();
    let rows = |query: &str| {
        let mut statement = dump.prepare(query).unwrap();
        let rows = statement.query_map([], |row| Ok((row.get(0)?, row.get(1)?))).unwrap();
        rows.collect::<Result<Vec<(String, String)>, _>>().unwrap()
    };
    let mut client = Client::connect(&place.name, NoTls).unwrap();
    for (table, _) in rows("SELECT name, sql FROM sqlite_schema WHERE type = 'table'") {
        let create = format!("CREATE TABLE shdata_{table} (key bytea PRIMARY KEY, value text NOT NULL)");
        client.batch_execute(&create).unwrap();
        for (key, value) in rows(&format!("SELECT key, value FROM {table}")) {
            client.execute(&format!("INSERT INTO shdata_{table} VALUES ($1, $2)"), &[&key.as_bytes(), &value]).unwrap();
        }
    }
    client.batch_execute("INSERT INTO shdata_settings VALUES ('format', '1')").unwrap();
    format_1::opens_whole(&place.name);
}

#[test]
fn a_crash_of_the_server_loses_nothing_that_was_answered() {
    let place = place();
    let mut hss = Bench::on(open(&place.name));
    hss.given(&["portal SNR sip:alice@~ 0 Service-Indication=notes"]);
    hss.disconnect("portal");
    for sequence in [5, 6] {
        hss.given(&[&write("tas PUR sip:alice@~", "notes", sequence, DATA)]);
        assert!(Command::new(setting("SHDATA_TEST_POSTGRES_RESTART")).status().unwrap().success());
    }
    hss.connect("portal");
    hss.expect_pushes("portal PNR ...SequenceNumber=5 ... | portal PNR ...SequenceNumber=6 ...");
}

#[test]
fn a_write_that_the_server_refuses_leaves_no_trace() {
    let place = place();
    let mut hss = Bench::on(open(&place.name));
    let mut client = Client::connect(&place.name, NoTls).unwrap();
    let update = write("tas PUR sip:alice@~", "notes", 5, DATA);
    for (change, expected) in [("ADD CONSTRAINT closed CHECK (false)", "5012"), ("DROP CONSTRAINT closed", "2001")] {
        client.batch_execute(&format!("ALTER TABLE shdata_answers {change}")).unwrap();
        hss.check(&[(&update, expected)]);
    }
}

#[test]
fn no_error_quotes_the_password() {
    let url = place().name.replace('@', "mistyped@");
    for url in [url.clone(), format!("{url}&colour=red"), format!("{url}&sslmode=require")] {
        let error = store::open(Some(&url)).map(drop).unwrap_err().0;
        assert!(!error.contains("mistyped"), "{error}");
    }
}
