//! Tests for the stores that keep their data after the program ends.

use std::{sync::Barrier, time::Duration};

use shdata::internal::{
    diameter::{Message, flag},
    hss::database::Database,
    store::{self, backup},
};

use super::any::{CHALLENGE, DATA, contents, use_fully};
use crate::{harness::Bench, notation::write};

pub fn open(place: &str) -> Box<dyn Database> {
    store::open(Some(place)).unwrap()
}

pub fn a_restart_forgets_nothing(place: &str) {
    let mut hss = Bench::on(open(place));
    hss.given(&["portal SNR sip:alice@~ 0 11 features=1 Service-Indication=notes", CHALLENGE]);
    hss.disconnect("portal");
    hss.given(&["s1 SAR sip:alice@~ alice@~ 1"]);
    let update = hss.request(&write("tas PUR sip:alice@~", "notes", 5, DATA));
    assert_eq!(hss.send("tas", &update).1, "2001");
    let sqn = |hss: &mut Bench| hss.view(|it| it.state("alice"))["private_identities"][0]["sqn"].as_u64().unwrap();
    let used = sqn(&mut hss);

    hss.restart(open(place));
    assert_eq!(hss.send("tas", &update.with_flag(flag::RETRANSMITTED)).1, "2001");
    hss.check(&[(CHALLENGE, "2001 ..."), ("i LIR sip:alice@~", "2001 Server-Name=sip:s1.~")]);
    assert_eq!(sqn(&mut hss), used + 32);
    hss.connect("portal");
    hss.expect_pushes("portal PNR ... {IMSUserState=1} | portal PNR ...SequenceNumber=5 ...");

    hss.restart(open(place));
    hss.connect("portal");
    // On a shared database, the previous process's lease has to expire.
    hss.wait(4000);
    hss.expect_pushes("");
    hss.check(&[(&write("tas PUR sip:alice@~", "notes", 6, DATA), "2001 | portal PNR ...")]);
}

/// Sends a request, lets it wait for any lock of another process, and returns its result.
fn answer_in_time(hss: &mut Bench, request: Message) -> String {
    hss.engine.receive(&[(0, request)], hss.now);
    loop {
        if let Some((_, answer)) = hss.take().pop() {
            return crate::harness::result(&answer);
        }
        std::thread::sleep(Duration::from_millis(5));
        hss.wait(5);
    }
}

pub fn a_request_that_reaches_two_processes_is_carried_out_once(place: &str) {
    Bench::on(open(place));
    let start = Barrier::new(2);
    let race = |flags| {
        let mut hss = Bench::open(open(place));
        let results = (5..25).map(|sequence| {
            let request = hss.request(&write("tas PUR sip:alice@~", "notes", sequence, DATA));
            start.wait();
            answer_in_time(&mut hss, request.with_flag(flags))
        });
        results.collect::<Vec<_>>()
    };
    let (first, second) = std::thread::scope(|scope| {
        let other = scope.spawn(move || race(flag::RETRANSMITTED));
        (race(0), other.join().unwrap())
    });
    assert_eq!([first, second].concat(), ["2001"; 40]);
}

pub fn of_racing_updates_one_wins(place: &str) {
    const ROUNDS: u32 = 20;
    Bench::on(open(place));
    let start = Barrier::new(2);
    let race = |peer: &str| {
        let mut hss = Bench::open(open(place));
        let results = (5..5 + ROUNDS).map(|sequence| {
            start.wait();
            let request = hss.request(&write(&format!("{peer} PUR sip:alice@~"), "notes", sequence, DATA));
            answer_in_time(&mut hss, request)
        });
        results.collect::<Vec<_>>()
    };
    let (first, second) = std::thread::scope(|scope| {
        let other = scope.spawn(|| race("vm"));
        (race("tas"), other.join().unwrap())
    });
    for (first, second) in first.iter().zip(&second) {
        assert_eq!([first.min(second), first.max(second)], ["2001", "e5105"]);
    }
}

pub fn a_lab_loaded_by_one_process_holds_for_the_other(place: &str) {
    let (mut first, mut second) = (Bench::on(open(place)), Bench::open(open(place)));
    second.check(&[("portal UDR sip:bob@~ 12", "e5102")]);
    first.edit(&[("pull = [0, 11]", "pull = [12]"), ("sip:bob@", "sip:robert@")], "");
    second.check(&[("portal UDR sip:robert@~ 12", "2001"), ("portal UDR sip:bob@~ 12", "e5001")]);
}

/// The backup goes to a SQLite file and back, and from there into the database that it came from.
pub fn a_backup_carries_everything(place: &str) {
    let folder = tempfile::tempdir().unwrap();
    let [first, second, other] = ["first", "second", "other.db"].map(|name| folder.path().join(name));
    let other = other.to_str().unwrap();
    let mut hss = Bench::on(open(place));
    use_fully(&mut hss);
    let lasting = |place| {
        let is_lasting = |(name, _): &(&str, _)| !["counters", "push_leases"].contains(name);
        contents(&*open(place)).into_iter().filter(is_lasting).collect::<Vec<_>>()
    };
    let (before, written) = (lasting(place), backup::write(place, &first).unwrap());
    assert_eq!((written.subscriptions, written.repository_entries, written.pending_pushes), (5, 1, 2));
    assert_eq!(backup::restore(&first, other, false), Ok(Some(written)));
    assert!(lasting(other) == before);

    hss.given(&[&write("tas PUR sip:alice@~", "notes", 6, DATA)]);
    backup::write(other, &second).unwrap();
    assert_eq!(backup::restore(&second, place, false), Ok(None));
    hss.check(&[("tas UDR sip:alice@~ 0 Service-Indication=notes", "2001 ...SequenceNumber=6 ...")]);
    backup::restore(&second, place, true).unwrap().unwrap();
    assert!(lasting(place) == before);
    hss.connect("portal");
    hss.expect_pushes("portal PNR ... {IMSUserState=1} | portal PNR ...5 €...");
}

/// Returns the queries that docs/storage.md shows, each with the number of rows that it finds after `use_fully`.
pub fn documented_queries() -> Vec<(&'static str, usize)> {
    let block = include_str!("../../../docs/storage.md").split("```sql").nth(1).unwrap().split("```").next().unwrap();
    let queries: Vec<_> = block.trim().split_terminator(';').collect();
    assert_eq!(queries.len(), 5);
    queries.into_iter().zip([1, 3, 1, 1, 1]).collect()
}
