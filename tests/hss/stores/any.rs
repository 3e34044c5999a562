//! Tests that every store must pass.

use std::collections::BTreeMap;

use shdata::internal::hss::{
    Hss, Memory,
    admin::{Expectation, UndoOrder},
    database::{
        Access, Database, Entity, Row, Table, Value,
        tables::{self, AnswerRow, IdentityRow, RepositoryRow, SubscriptionRow},
    },
    lab,
    store::backup,
};

use crate::{
    harness::Bench,
    notation::{set_dsai, write},
    probe::Probe,
};

pub const DATA: &str = "<ServiceData><new/></ServiceData>";
pub const CHALLENGE: &str = "s1 MAR sip:alice@~ alice@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5)";

pub fn contents(database: &dyn Database) -> Vec<(&'static str, Vec<Row>)> {
    let rows = |table: &&'static Table| Ok((table.name, database.scan(table, &[], &[], usize::MAX)?));
    database.transact(Access::Read, || tables::ALL.iter().map(rows).collect()).unwrap()
}

/// Has the network and an operator leave something in most tables.
pub fn use_fully(hss: &mut Bench) {
    hss.given(&["portal SNR sip:alice@~ 0 11 features=1 Service-Indication=notes", CHALLENGE]);
    hss.disconnect("portal");
    hss.given(&[
        "s1 SAR sip:alice@~ alice@~ 1",
        &write("tas PUR sip:alice@~", "notes", 5, "<ServiceData><price>5 €</price></ServiceData>"),
        &set_dsai("vm PUR sip:alice@~", "voicemail", 1),
    ]);
    hss.edit_freely(&[("sip:desk@", "sip:office@")]);
}

pub fn tables_behave_as_ordered_maps(database: Box<dyn Database>) {
    const PIECES: [&str; 14] =
        ["a", "B", "\0", "\u{1}", "\u{2}", "\u{7f}", " ", "%", "'", "\\", "é", "\u{ffff}", "\u{10000}", "1"];
    let mut random = fastrand::Rng::with_seed(1);
    let text = |random: &mut fastrand::Rng, pieces| {
        Value::Text((0..random.usize(..=pieces)).map(|_| PIECES[random.usize(..PIECES.len())]).collect())
    };
    let (table, parent) = (RepositoryRow::TABLE, SubscriptionRow::TABLE);
    let subscription = |id: &Value| [vec![id.clone()], SubscriptionRow::default().into_row().split_off(1)].concat();
    let mut committed: BTreeMap<Row, Row> = BTreeMap::new();
    for round in 0..40 {
        let mut model = committed.clone();
        database.begin([Access::Write, Access::Provision, Access::Exclusive][round % 3]).unwrap();
        for step in 0..60 {
            let key = vec![text(&mut random, 1), text(&mut random, 1), text(&mut random, 2)];
            let key = if random.bool() { key } else { random.choice(model.keys()).cloned().unwrap_or(key) };
            let (prefix, rest) = key.split_at(random.usize(..=3));
            let within = model.iter().filter(|(key, _)| key.starts_with(prefix)).map(|(_, row)| row.clone());
            match random.u8(..30) {
                0..12 => {
                    let data = if random.bool() {
                        Value::Null
                    } else {
                        "é'\0".repeat(random.usize(..3) * 2000).as_str().into()
                    };
                    let row = [key.clone(), vec![Value::Integer(step), data]].concat();
                    database.put(parent, subscription(&key[0])).unwrap();
                    database.put(table, row.clone()).unwrap();
                    model.insert(key, row);
                }
                12..15 => {
                    database.delete(table, &key).unwrap();
                    model.remove(&key);
                }
                15 => {
                    database.delete(parent, &key[..1]).unwrap();
                    model.retain(|other, _| other[0] != key[0]);
                }
                16..19 => database.prefetch(table, &mut [prefix.to_vec()].into_iter()),
                19..24 => assert!(database.select(table, prefix).unwrap() == Vec::from_iter(within), "{prefix:?}"),
                24..26 => assert_eq!(database.count(table, prefix), Ok(within.count())),
                _ => {
                    let (after, limit) =
                        (&rest[..random.usize(..=rest.len())], [0, 1, 5, usize::MAX][random.usize(..4)]);
                    let follows = |row: &Row| after.is_empty() || row[prefix.len()..][..after.len()] > *after;
                    let expected: Vec<_> = within.filter(follows).take(limit).collect();
                    assert!(database.scan(table, prefix, after, limit).unwrap() == expected, "{prefix:?}, {after:?}");
                }
            }
        }
        if random.bool() {
            database.commit().unwrap();
            committed = model;
        } else {
            database.roll_back();
        }
    }
    let expected: Vec<_> = committed.into_values().collect();
    assert!(expected.len() > 20, "{}", expected.len());
    assert!(contents(&*database).contains(&(table.name, expected)));
}

pub fn a_row_needs_its_subscription_and_goes_with_it(database: Box<dyn Database>) {
    let identity = || IdentityRow { subscription_id: "ann".into(), ..IdentityRow::default() }.into_row();
    assert!(database.transact(Access::Write, || database.put(IdentityRow::TABLE, identity())).is_err());
    let add_and_delete = || {
        database.put(SubscriptionRow::TABLE, SubscriptionRow { id: "ann".into(), ..Default::default() }.into_row())?;
        database.put(IdentityRow::TABLE, identity())?;
        database.delete(SubscriptionRow::TABLE, &["ann".into()])?;
        database.select(IdentityRow::TABLE, &[])
    };
    assert_eq!(database.transact(Access::Provision, add_and_delete), Ok(vec![]));
}

pub fn old_answers_are_deleted(database: Box<dyn Database>) {
    let probe = Probe::new(database);
    let mut hss = Bench::on(probe.boxed());
    let count = || contents(&probe).into_iter().find(|(name, _)| *name == AnswerRow::TABLE.name).unwrap().1.len();
    for expected in [1, 2, 2] {
        hss.now += 240_000;
        hss.given(&[CHALLENGE]);
        assert_eq!(count(), expected);
    }
    hss.wait(480_000);
    assert_eq!(count(), 0);
}

pub fn a_deletion_leaves_nothing_behind_and_can_be_undone(database: Box<dyn Database>) {
    let probe = Probe::new(database);
    let mut hss = Bench::on(probe.boxed());
    use_fully(&mut hss);
    let view =
        |hss: &mut Bench| (hss.view(|it| it.export(true)), hss.view(|it| it.state("alice"))["repository"].take());
    let before = view(&mut hss);
    hss.change(|it| it.delete("alice", Expectation::Anything)).unwrap();
    hss.expect_pushes("s1 RTR ...");
    let has_alice = |(_, rows): &(_, Vec<Row>)| rows.iter().any(|row| row.contains(&"alice".into()));
    let tables: Vec<_> = contents(&probe).into_iter().filter(has_alice).map(|(name, _)| name).collect();
    assert_eq!(tables, ["history", "pending_pushes"]);
    assert_eq!(hss.change(|it| it.undo("alice", UndoOrder::default())).unwrap().undone.details, ["deleted"]);
    assert_eq!(view(&mut hss), before);
    hss.change(|it| it.undo("alice", UndoOrder::default())).unwrap();
    hss.check(&[(CHALLENGE, "2001 ..."), ("tas UDR sip:desk@~ 11", "2001 ..."), ("tas UDR sip:office@~ 11", "e5001")]);
}

pub fn a_restore_replaces_all_and_takes_no_sqn_back(database: Box<dyn Database>) {
    let (probe, copy): (_, &dyn Database) = (Probe::new(database), &Memory::default());
    let (mut hss, database): (_, &dyn Database) = (Bench::on(probe.boxed()), &probe);
    use_fully(&mut hss);
    database.transact(Access::Read, || copy.transact(Access::Exclusive, || backup::copy(database, copy))).unwrap();
    let mut before = hss.view(|it| it.state("alice"));
    hss.given(&[CHALLENGE, &write("tas PUR sip:alice@~", "later", 0, DATA)]);
    hss.edit_freely(&[("sip:bob@", "sip:robert@"), ("pull = [0, 11]", "pull = [0, 11, 12]")]);
    before["private_identities"] = hss.view(|it| it.state("alice"))["private_identities"].take();

    copy.transact(Access::Read, || database.transact(Access::Exclusive, || backup::restore(copy, database))).unwrap();
    assert_eq!(hss.view(|it| it.state("alice")), before);
    hss.check(&[
        ("tas UDR sip:bob@~ 11", "2001 ..."),
        ("tas UDR sip:robert@~ 11", "e5001"),
        ("tas UDR sip:bob@~ 12", "2001"),
    ]);
    assert!(!hss.engine.settings().application_server("portal.example.org").unwrap().pull.allows(12));
}

/// A revision number that was rolled back is used again, for other content.
pub fn a_dry_run_leaves_nothing_in_the_cache(database: Box<dyn Database>) {
    let mut hss = Bench::on(database);
    for (dry_run, name) in [(true, "sip:robert@"), (false, "sip:bobby@")] {
        let text = hss.edited(&[("sip:bob@", name)]);
        let lab = lab::read("lab.toml", &text, &|_| Err(String::new())).0.unwrap();
        let import_and_read = |it: &Hss| it.import_lab(lab).inspect(|_| assert!(!dry_run || it.detail("bob").is_ok()));
        hss.engine.run_import(hss.now, dry_run, import_and_read).unwrap();
    }
    hss.check(&[("tas UDR sip:bobby@~ 11", "2001 ..."), ("tas UDR sip:robert@~ 11", "e5001")]);
}

/// Makes each write of each request fail in turn, and checks that nothing is stored.
pub fn a_full_disk_refuses_and_loses_nothing(store: Box<dyn Database>) {
    let mut probe = Probe::new(store);
    // A node that shares its database has to write a lease before it can send a push.
    probe.is_shared = false;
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
pub fn the_longest_names_fit(store: Box<dyn Database>) {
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
