//! Runs the tests for stores on PostgreSQL, and the tests for PostgreSQL only. It needs `scripts/postgres`.
#![allow(clippy::unwrap_used, clippy::panic)]

#[allow(dead_code)]
mod harness;
#[allow(dead_code)]
#[path = "../support/notation.rs"]
mod notation;
#[allow(dead_code)]
mod probe;
mod stores;

use std::{
    process::Command,
    sync::{Mutex, MutexGuard, PoisonError},
};

use postgres::{Client, NoTls};
use shdata::internal::{
    hss::{
        Hss,
        database::{Access, Stored, tables},
    },
    store,
};

use crate::{
    harness::Bench,
    notation::write,
    stores::{
        any::{DATA, use_fully},
        durable::{documented_queries, open},
        format_1, suite,
    },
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

/// Copies the rows of the SQLite dump into PostgreSQL's tables of format 1.
fn fill_with_format_1(place: &Database) -> Client {
    let dump = rusqlite::Connection::open_in_memory().unwrap();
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
    client
}

fn format_of(client: &mut Client) -> u32 {
    client.query_one("SELECT value::int FROM shdata_settings WHERE key = 'format'", &[]).unwrap().get::<_, i32>(0)
        as u32
}

#[test]
fn format_1_opens_whole() {
    for place in [place, place_in_latin1] {
        let place = place();
        let mut client = fill_with_format_1(&place);
        format_1::is_backed_up_as_it_is(&place.name, || format_of(&mut client));
        format_1::opens_whole(&place.name);
        assert_eq!(format_of(&mut client), 2);
    }
}

#[test]
fn a_failed_migration_changes_nothing() {
    let place = place();
    let mut client = fill_with_format_1(&place);
    format_1::a_failed_migration_changes_nothing(&place.name, |old, new| {
        client.execute("UPDATE shdata_answers SET value = replace(value, $1, $2)", &[&old, &new]).unwrap();
    });
}

#[test]
fn nodes_may_start_together_on_an_empty_database() {
    let place = place();
    let url = &place.name;
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| drop(open(url)));
        }
    });
}

#[test]
fn a_newer_format_is_refused() {
    let place = place();
    drop(open(&place.name));
    Client::connect(&place.name, NoTls).unwrap().batch_execute("UPDATE shdata_settings SET value = '100'").unwrap();
    let error = store::open(Some(&place.name)).map(drop).unwrap_err().to_string();
    assert!(error.contains("format 100") && error.contains("newer shdata"), "{error}");
}

fn place_in_latin1() -> Database {
    let place = place();
    let mut client = Client::connect(&place.name, NoTls).unwrap();
    client.batch_execute("DROP DATABASE IF EXISTS latin1 WITH (FORCE)").unwrap();
    client.batch_execute("CREATE DATABASE latin1 ENCODING LATIN1 TEMPLATE template0").unwrap();
    Database { name: format!("{}/latin1", place.name.rsplit_once('/').unwrap().0), ..place }
}

#[test]
fn a_database_in_latin1_holds_any_text() {
    stores::any::tables_behave_as_ordered_maps(open(&place_in_latin1().name));
    stores::durable::a_backup_carries_everything(&place_in_latin1().name);
}

#[test]
fn a_role_that_cannot_create_tables_serves_those_that_exist() {
    let place = place();
    drop(open(&place.name));
    let grants = "CREATE ROLE worker LOGIN PASSWORD 'test'; GRANT USAGE ON SCHEMA suite TO worker; \
        GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA suite TO worker";
    Client::connect(&place.name, NoTls).unwrap().batch_execute(grants).unwrap();
    stores::durable::a_backup_carries_everything(&format!(
        "postgres://worker:test@{}",
        place.name.split_once('@').unwrap().1
    ));
}

#[test]
fn one_node_writes_while_another_holds_a_different_subscription() {
    let place = place();
    let (mut first, mut second) = (Bench::on(open(&place.name)), Bench::open(open(&place.name)));
    let waiting = second.request(&write("tas PUR sip:alice@~", "notes", 5, DATA));
    let hold_alice = |hss: &Hss| {
        hss.revision_of("alice")?;
        second.engine.receive(&[(0, waiting)], second.now);
        assert!(second.take().is_empty());
        second
            .check(&[(&write("tas PUR sip:bob@~", "notes", 0, DATA), "2001"), ("tas UDR sip:alice@~ 11", "2001 ...")]);
        Stored::Ok(())
    };
    first.engine.transact(Access::Write, first.now, hold_alice).unwrap();
    second.wait(100);
    assert_eq!(second.take().iter().map(|(_, answer)| harness::result(answer)).collect::<Vec<_>>(), ["2001"]);
}

#[test]
fn the_documented_queries_run() {
    let place = place();
    use_fully(&mut Bench::on(open(&place.name)));
    let mut client = Client::connect(&place.name, NoTls).unwrap();
    for (query, rows) in documented_queries() {
        let prefixed = tables::ALL.iter().fold(query.to_owned(), |query, table| {
            query
                .replace(&format!("FROM {}", table.name), &format!("FROM shdata_{}", table.name))
                .replace(&format!("JOIN {}", table.name), &format!("JOIN shdata_{}", table.name))
        });
        assert_eq!(client.query(&prefixed, &[]).unwrap().len(), rows, "{query}");
    }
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
        client.batch_execute(&format!("ALTER TABLE shdata_remembered_answers {change}")).unwrap();
        hss.check(&[(&update, expected)]);
    }
}

#[test]
fn no_error_quotes_the_password() {
    let url = place().name.replace('@', "mistyped@");
    for url in [url.clone(), format!("{url}&colour=red"), format!("{url}&sslmode=require")] {
        let error = store::open(Some(&url)).map(drop).unwrap_err().to_string();
        assert!(!error.contains("mistyped"), "{error}");
    }
}
