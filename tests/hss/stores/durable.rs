//! Tests for the stores that keep their data after the program ends.

use std::sync::Barrier;

use shdata::internal::{
    diameter::flag,
    hss::store::{Access, Store, StoreError, Stored, Table},
    store::{self, Migration},
};

use super::any::{CHALLENGE, DATA, contents};
use crate::{harness::Bench, notation::write};

pub fn open(place: &str) -> Box<dyn Store> {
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

pub fn of_racing_updates_one_wins(place: &str) {
    const ROUNDS: u32 = 20;
    Bench::on(open(place));
    let start = Barrier::new(2);
    let race = |peer: &str| {
        let mut hss = Bench::open(open(place));
        let results = (5..5 + ROUNDS).map(|sequence| {
            start.wait();
            let request = hss.request(&write(&format!("{peer} PUR sip:alice@~"), "notes", sequence, DATA));
            hss.engine.receive(&[(0, request)], hss.now);
            hss.take().iter().map(|(_, answer)| crate::harness::result(answer)).collect::<String>()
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

fn append(store: &dyn Store, step: &str) -> Stored<()> {
    let steps = store.get(Table::Settings, "steps")?.unwrap_or_default();
    store.put(Table::Settings, "steps", &(steps + step))
}

const SECOND: Migration = |store| append(store, "2");
const THIRD: Migration = |store| append(store, "3");
const FOURTH: Migration = |store| append(store, "4");

fn steps_after(place: &str, migrations: &[Migration]) -> Result<String, String> {
    let store = store::open_with(Some(place), migrations).map_err(|error| error.0)?;
    store.begin(Access::Read).unwrap();
    Ok(store.get(Table::Settings, "steps").unwrap().unwrap_or_default())
}

pub fn each_migration_runs_once_and_in_order(place: &str) {
    assert_eq!(steps_after(place, &[]).unwrap(), "");
    assert_eq!(steps_after(place, &[SECOND]).unwrap(), "2");
    for _ in 0..2 {
        assert_eq!(steps_after(place, &[SECOND, THIRD, FOURTH]).unwrap(), "234");
    }
}

pub fn a_new_database_needs_no_migration(place: &str) {
    assert_eq!(steps_after(place, &[SECOND]).unwrap(), "");
    assert_eq!(steps_after(place, &[SECOND, THIRD]).unwrap(), "3");
}

pub fn a_failed_migration_leaves_the_old_format(place: &str) {
    let failing: Migration = |store| append(store, "!").and(Err(StoreError("no room".into())));
    steps_after(place, &[]).unwrap();
    assert_eq!(steps_after(place, &[SECOND, failing]).unwrap_err(), "no room");
    assert_eq!(steps_after(place, &[]).unwrap(), "");
}

pub fn a_newer_format_is_refused_and_left_alone(place: &str) {
    let newer = || store::open_with(Some(place), &[SECOND; 99]).unwrap();
    Bench::on(newer());
    let before = contents(&*newer());
    let error = store::open(Some(place)).map(drop).unwrap_err().0;
    assert!(error.contains("format 100") && error.contains("newer shdata"), "{error}");
    assert!(contents(&*newer()) == before);
}
