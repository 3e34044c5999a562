//! Tests that every store must pass.

use std::collections::BTreeMap;

use shdata::internal::hss::store::{Access, END, Store, Table};

use crate::{
    harness::Bench,
    notation::{set_dsai, write},
    probe::Probe,
};

pub const DATA: &str = "<ServiceData><new/></ServiceData>";
pub const CHALLENGE: &str = "s1 MAR sip:alice@~ alice@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5)";

pub fn contents(store: &dyn Store) -> Vec<Vec<(String, String)>> {
    store.begin(Access::Read).unwrap();
    let tables = Table::ALL.map(|table| store.scan(table, "", END, usize::MAX).unwrap());
    store.commit().unwrap();
    tables.into()
}

pub fn tables_behave_as_ordered_maps(store: Box<dyn Store>) {
    const PIECES: [&str; 12] = ["a", "B", "\0", "\u{1f}", " ", "%", "'", "\\", "é", "\u{ffff}", "\u{10000}", "1"];
    let mut random = fastrand::Rng::with_seed(1);
    let key = |random: &mut fastrand::Rng| (0..random.usize(..3)).map(|_| PIECES[random.usize(..12)]).collect();
    let mut committed: BTreeMap<(Table, String), String> = BTreeMap::new();
    for round in 0..40 {
        let mut model = committed.clone();
        store.begin(Access::Write).unwrap();
        for step in 0..50 {
            let (table, from, to): (_, String, String) =
                (Table::ALL[random.usize(1..4)], key(&mut random), key(&mut random));
            match random.u8(..5) {
                0 | 1 => {
                    let value = format!("0{round}.{step}{}", "é'".repeat(random.usize(..3) * 2000));
                    store.put(table, &from, &value).unwrap();
                    model.insert((table, from), value);
                }
                2 => {
                    store.delete(table, &from).unwrap();
                    model.remove(&(table, from));
                }
                3 => assert_eq!(store.get(table, &from).unwrap().as_ref(), model.get(&(table, from))),
                _ => {
                    let limit = [0, 1, 5, usize::MAX][random.usize(..4)];
                    let within = model.iter().filter(|((at, key), _)| *at == table && (&from..&to).contains(&key));
                    let expected: Vec<_> = within.take(limit).map(|((_, key), it)| (key.clone(), it.clone())).collect();
                    assert!(store.scan(table, &from, &to, limit).unwrap() == expected, "{from:?} to {to:?}");
                }
            }
        }
        if random.bool() {
            store.commit().unwrap();
            committed = model;
        } else {
            store.roll_back();
        }
    }
    let expected: Vec<_> = committed.into_iter().map(|((_, key), value)| (key, value)).collect();
    assert!(expected.len() > 50 && contents(&*store)[1..4].concat() == expected);
}

/// Makes each write of each request fail in turn, and checks that nothing is stored.
pub fn a_full_disk_refuses_and_loses_nothing(store: Box<dyn Store>) {
    let probe = Probe::new(store);
    let mut hss = Bench::on(probe.boxed());
    hss.answers_pushes = false;
    for (line, expected) in [
        ("portal SNR sip:alice@~ 0 11 features=1 Service-Indication=notes", "2001"),
        (CHALLENGE, "2001 ..."),
        ("s1 SAR sip:alice@~ alice@~ 1", "2001 ... | portal PNR ... {IMSUserState=1}"),
        (&write("tas PUR sip:alice@~", "notes", 5, DATA), "2001 | portal PNR ...SequenceNumber=5 ..."),
        (&set_dsai("vm PUR sip:alice@~", "voicemail", 1), "2001 | s1 PPR ..."),
        ("i LIR sip:alice@~ 2", "2001"),
    ] {
        let before = contents(&probe);
        let mut writes = 0;
        let found = loop {
            probe.fail(writes..usize::MAX);
            let found = hss.ask(line);
            if !found.starts_with("5012") {
                break found;
            }
            assert!(found == "5012" && hss.log.last().unwrap().contains("the disk is full"), "{line}: {found}");
            assert!(contents(&probe) == before, "{line}, at write {writes}");
            hss.check(&[("tas UDR sip:bob@~ 11", "2001 {IMSUserState=0}")]);
            writes += 1;
        };
        assert!(writes > 1 && crate::notation::matches_pattern(&found, expected), "{line}: {found}");
    }
    let (before, lab) = (contents(&probe), hss.edited(&[("//cdf.", "//cdf2."), ("<seed/>", "<other/>")]));
    let refused = (0..).take_while(|writes| {
        probe.fail(*writes..usize::MAX);
        let is_refused = hss.load(&lab).is_err();
        assert_eq!(contents(&probe) == before, is_refused);
        is_refused
    });
    assert!(refused.count() > 5);
}

/// The keys are random so that they do not compress, because PostgreSQL limits the size of an index entry.
pub fn the_longest_names_fit(store: Box<dyn Store>) {
    let mut random = fastrand::Rng::with_seed(2);
    let mut name = |length| (0..length).map(|_| random.alphanumeric()).collect::<String>();
    let (id, indication) = (name(255), name(1024));
    let user = format!("sip:{}@~", name(1024 - "sip:@example.org".len()));
    let mut hss = Bench::on(store);
    hss.edit(&[("sip:bob@", "sip:robert@")], "");
    hss.edit(&[("id = \"bob\"", &format!("id = \"{id}\"")), ("sip:robert@~", &user), ("\"bob@~\"", "\"rob@~\"")], "");
    hss.check(&[
        (&write(&format!("tas PUR {user}"), &indication, 0, DATA), "2001"),
        (&format!("tas UDR {user} 0 Service-Indication={indication}"), &format!("2001 ...{DATA}...")),
        (&write(&format!("tas PUR {user}"), &format!("{indication}x"), 0, DATA), "5012"),
        (&format!("tas UDR sip:{}@~ 11", name(10_000)), "e5001"),
    ]);
    let errors = hss.load(&hss.edited(&[(&user, &user.replace('@', "x@"))])).unwrap_err();
    assert!(errors[0].contains("1024 bytes"), "{errors:?}");
}
