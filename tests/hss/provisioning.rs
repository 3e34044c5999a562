//! Search, live repository data, changes to many subscriptions, and undo.

use serde_json::{Value, json};
use shdata::internal::hss::{
    Memory, Rejection,
    admin::{EntryName, Expectation, UndoOrder, import::Imported},
};

use crate::{
    harness::Bench,
    notation::{expand, write},
    probe::Probe,
    stores::any::DATA,
};

const SUBSCRIBE: &str = "portal SNR sip:alice@~ 0 Service-Indication=notes";
const NOTES: EntryName = EntryName { subscription: "alice", identity: None, service_indication: "notes" };

fn ids(page: &Value) -> Vec<&str> {
    page["items"].as_array().unwrap().iter().map(|it| it["id"].as_str().unwrap()).collect()
}

fn error<T>(outcome: Result<T, Rejection>) -> String {
    outcome.err().unwrap().lines().join("\n")
}

fn put(hss: &mut Bench, name: EntryName, text: &str, expected: Expectation) -> Result<u16, Rejection> {
    hss.change(|it| it.put_repository_entry(name, text, expected)).map(|saved| saved.sequence_number)
}

fn change_many(hss: &mut Bench, change: Value, dry_run: bool) -> Result<Imported, Rejection> {
    let change = serde_json::from_str(&expand(&change.to_string())).unwrap();
    hss.engine.run_import(hss.now, dry_run, |it| it.change_many(&change))
}

fn criterion(priority: u32, server: &str) -> Value {
    let server = format!("<ApplicationServer><ServerName>sip:{server}.~</ServerName></ApplicationServer>");
    json!({ "criterion": format!("<InitialFilterCriteria><Priority>{priority}</Priority>{server}</InitialFilterCriteria>") })
}

fn undo(hss: &mut Bench, id: &str) -> Result<Vec<String>, Rejection> {
    hss.change(|it| it.undo(id, UndoOrder::default())).map(|it| it.undone.details)
}

#[test]
fn a_whole_identity_is_found_as_typed_without_a_scan() {
    let probe = Probe::new(Box::new(Memory::default()));
    let mut hss = Bench::on(probe.boxed());
    let profile = |n| {
        format!(
            "[[subscription]]\nid = 'u{n}'\nprofiles = ['<IMSSubscription><PrivateID>u{n}@~</PrivateID><ServiceProfile>\
             <PublicIdentity><Identity>sip:u{n}@~</Identity></PublicIdentity></ServiceProfile></IMSSubscription>']\n"
        )
    };
    hss.load(&(0..200).map(profile).collect::<String>()).unwrap();
    for typed in [
        "sip:alice@~",
        "\"Alice\" <sip:alice@EXAMPLE.org>",
        " work@~ ",
        "alice@Example.Org",
        "meter@iot.~",
        "+1 (555) 010-0001",
        "0015550100001",
        "tel:+1-555-010-0001",
        "sip:+15550100001@~;user=phone",
        "001010000000001",
        "imsi-001010000000001",
    ] {
        probe.state.rows_read.set(0);
        let page = hss.view(|it| it.subscriptions(&expand(typed), "", 10));
        assert_eq!((ids(&page), &page["total"]), (vec!["alice"], &json!(1)), "{typed}");
        assert!(probe.state.rows_read.get() < 30, "{typed}");
    }
    for (search, after, first, total) in [("", "", "alice", 205), ("u19", "", "u19", 11), ("U19", "u195", "u196", 11)] {
        let page = hss.view(|it| it.subscriptions(search, after, 2));
        assert_eq!((ids(&page)[0], &page["total"]), (first, &json!(total)), "{search}");
    }
}

#[test]
fn an_operator_writes_repository_data_as_a_peer_would() {
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE]);
    assert_eq!(hss.view(|it| it.repository_entry(NOTES))["service_data"], "<ServiceData><seed/></ServiceData>");
    assert!(error(put(&mut hss, NOTES, "<a/>", Expectation::Nothing)).contains("exists, at sequence number 4"));
    assert!(error(put(&mut hss, NOTES, "<a/>", Expectation::Revision(3))).contains("someone else has changed"));
    assert_eq!(put(&mut hss, NOTES, "<?xml version='1.0'?><a/>", Expectation::Revision(4)).unwrap(), 5);
    hss.expect_pushes("portal PNR ...SequenceNumber=5 <ServiceData><a/></ServiceData>...");
    hss.check(&[(&write("tas PUR sip:alice@~", "notes", 6, DATA), "2001 | portal PNR ...")]);
    hss.change(|it| it.delete_repository_entry(NOTES, Expectation::Revision(6))).unwrap();
    hss.expect_pushes("portal PNR ...SequenceNumber=7)...");
    assert!(error(hss.change(|it| it.repository_entry(NOTES))).contains("has no repository data `notes`"));
    assert_eq!(put(&mut hss, NOTES, "<b/>", Expectation::Nothing).unwrap(), 0);
}

#[test]
fn an_operator_may_write_what_a_pur_may_and_no_more() {
    let mut hss = Bench::new();
    let entry = |sequence, name| {
        format!(
            "<RepositoryData><ServiceIndication>{name}</ServiceIndication><SequenceNumber>{sequence}</SequenceNumber>{DATA}</RepositoryData>"
        )
    };
    for (text, stored) in [
        ("QUJD".into(), "<ServiceData>QUJD</ServiceData>"),
        ("<a/><b/>".into(), "<ServiceData><a/><b/></ServiceData>"),
        ("<ServiceData/>".into(), "<ServiceData/>"),
        (entry(8, "notes"), DATA),
        (format!("<Sh-Data>{}</Sh-Data>", entry(9, "notes")), DATA),
    ] {
        put(&mut hss, NOTES, &text, Expectation::Anything).unwrap();
        assert_eq!(hss.view(|it| it.repository_entry(NOTES))["service_data"], stored);
    }
    for (text, reason) in [
        (" ".into(), "empty"),
        ("\n<a>".into(), "line 2: "),
        (format!("<a>{}</a>", "x".repeat(100)), "the limit is 100"),
        (entry(9, "notes"), "so 10 is expected"),
        (entry(0, "other"), "only the `RepositoryData` of `notes`"),
        (format!("<a/></ServiceData></RepositoryData>{}<RepositoryData><ServiceData>", entry(0, "other")), "line 1"),
    ] {
        let found = error(put(&mut hss, NOTES, &text, Expectation::Anything));
        assert!(found.contains(reason), "{text}: {found}");
    }
    let faulty =
        "<simservs xmlns='http://uri.etsi.org/ngn/params/xml/simservs/xcap'><comunication-waiting/></simservs>";
    hss.edit(&[("max_service_data = 100\n", "")], "");
    let saved = hss.change(|it| it.put_repository_entry(NOTES, faulty, Expectation::Anything)).unwrap();
    assert!(saved.warnings[0].contains("communication-waiting"), "{:?}", saved.warnings);
}

#[test]
fn an_entry_that_several_identities_have_needs_one_named() {
    let mut hss = Bench::new();
    let of = |identity| EntryName { identity: Some(identity), ..NOTES };
    put(&mut hss, of("sip:work@example.org"), "<work/>", Expectation::Nothing).unwrap();
    assert!(error(put(&mut hss, NOTES, "<a/>", Expectation::Anything)).contains("--identity"));
    assert!(
        error(put(&mut hss, of("sip:bob@example.org"), "<a/>", Expectation::Anything)).contains("no SIP or tel URI")
    );
    assert_eq!(hss.view(|it| it.repository_entry(of("tel:+15550100001")))["sequence_number"], 4);
    hss.check(&[("tas UDR sip:work@~ 0 Service-Indication=notes", "2001 ...<work/>...")]);
}

#[test]
fn the_entries_of_one_user_are_bounded() {
    let mut hss = Bench::with(&[("[hss]", "[hss]\nmax_repository_entries = 2")]);
    let update = |user: &str, name, sequence, data| write(&format!("tas PUR sip:{user}@~"), name, sequence, data);
    hss.check(&[
        (&update("alice", "notes", 5, DATA), "2001"),
        (&update("alice", "a", 0, DATA), "2001"),
        (&update("work", "b", 0, DATA), "2001"),
        (&update("alice", "c", 0, DATA), "e5008"),
        (&update("alice", "a", 1, DATA), "2001"),
        (&update("bob", "c", 0, DATA), "2001"),
        (&update("alice", "a", 2, ""), "2001"),
        (&update("alice", "c", 0, DATA), "2001"),
    ]);
    let more = EntryName { service_indication: "d", ..NOTES };
    assert!(error(put(&mut hss, more, "<a/>", Expectation::Nothing)).contains("max_repository_entries"));
}

#[test]
fn a_criterion_is_added_replaced_and_removed_after_a_preview() {
    let mut hss = Bench::new();
    hss.given(&["s1 SAR sip:alice@~ alice@~ 1"]);
    let (before, add) =
        (hss.view(|it| it.export(true)), json!({ "subscriptions": ["bob", "alice"], "add": criterion(77, "new") }));
    let preview = change_many(&mut hss, add.clone(), true).unwrap();
    assert!(preview.loaded.changed == 2 && preview.changes[1].details.concat().contains("sip:new.example.org"));
    assert_eq!((hss.view(|it| it.export(true)), hss.pushes()), (before.clone(), vec![]));

    change_many(&mut hss, add.clone(), false).unwrap();
    hss.expect_pushes("s1 PPR ...sip:new.~...");
    assert_eq!(change_many(&mut hss, add, false).unwrap().loaded.unchanged, 2);
    let replace = json!({ "all": true, "remove": { "server_name": "sip:new.~" }, "add": criterion(78, "newer") });
    let replaced = change_many(&mut hss, replace, false).unwrap().loaded;
    assert_eq!((replaced.changed, replaced.unchanged), (2, 3));
    assert!(matches!(&hss.pushes()[..], [push] if push.contains("sip:newer.") && !push.contains("sip:new.")));
    change_many(&mut hss, json!({ "search": "@", "remove": { "priority": 78 } }), false).unwrap();
    assert_eq!(hss.view(|it| it.export(true)), before);

    for (change, has_set) in [("add", true), ("remove", false)] {
        change_many(&mut hss, json!({ "search": "sip:bob@~", change: { "shared_set": 1 } }), false).unwrap();
        assert_eq!(hss.view(|it| it.detail("bob")).to_string().contains("<SharedIFCSetID>1<"), has_set);
    }
}

#[test]
fn a_change_that_one_subscription_cannot_take_changes_none() {
    let mut hss = Bench::new();
    let before = hss.view(|it| it.export(true));
    for (change, reason) in [
        (json!({ "all": true, "add": criterion(20, "new") }), "`alice`: another criterion has priority 20"),
        (json!({ "all": true, "add": criterion(100, "new") }), "shared iFC set 1"),
        (json!({ "subscriptions": ["bob", "nobody"], "add": criterion(7, "new") }), "no subscription `nobody`"),
        (json!({ "all": true, "add": { "criterion": "<InitialFilterCriteria/>" } }), "the criterion:1:"),
        (json!({ "all": true, "remove": { "priority": 999 } }), "none of the chosen"),
        (json!({ "search": "nobody", "remove": { "priority": 10 } }), "no subscription matches"),
        (json!({ "search": " ", "remove": { "priority": 10 } }), "choose the subscriptions"),
        (json!({ "all": true }), "needs `add`"),
    ] {
        let found = error(change_many(&mut hss, change, false));
        assert!(found.contains(reason) && hss.view(|it| it.export(true)) == before, "{found}");
    }
}

#[test]
fn the_last_ten_changes_are_undone_in_turn_with_their_pushes() {
    let mut hss = Bench::new();
    hss.given(&["s1 SAR sip:alice@~ alice@~ 1"]);
    let mut labs = Vec::new();
    for priority in 30..42 {
        labs.push(hss.view(|it| it.export(true)));
        change_many(&mut hss, json!({ "subscriptions": ["alice"], "add": criterion(priority, "new") }), false).unwrap();
    }
    hss.pushes();
    let history = hss.view(|it| it.history("alice"));
    assert_eq!(history.as_array().unwrap().len(), 10);
    let stale = UndoOrder { number: history[1]["number"].as_u64(), force: false };
    assert!(error(hss.change(|it| it.undo("alice", stale))).contains("the last change"));
    for (change, lab) in history.as_array().unwrap().iter().zip(labs.iter().rev()) {
        assert_eq!(json!(undo(&mut hss, "alice").unwrap()), change["details"]);
        assert_eq!(hss.view(|it| it.export(true)), *lab);
        hss.expect_pushes("s1 PPR ...");
    }
    assert!(error(undo(&mut hss, "alice")).contains("no change to undo"));
}

#[test]
fn undo_does_not_overwrite_what_a_peer_has_written_since() {
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE]);
    put(&mut hss, NOTES, "<a/>", Expectation::Anything).unwrap();
    put(&mut hss, NOTES, "<b/>", Expectation::Anything).unwrap();
    hss.pushes();
    assert_eq!(undo(&mut hss, "alice").unwrap(), ["repository data `notes` changed"]);
    hss.expect_pushes("portal PNR ...SequenceNumber=7 <ServiceData><a/>...");
    hss.given(&[&write("tas PUR sip:alice@~", "notes", 8, DATA)]);
    assert!(error(undo(&mut hss, "alice")).contains("a peer has written"));
    hss.change(|it| it.undo("alice", UndoOrder { number: None, force: true })).unwrap();
    hss.expect_pushes("portal PNR ...SequenceNumber=9 <ServiceData><seed/>...");
}

#[test]
fn an_operator_is_told_of_a_deletion_and_of_a_dsai_that_loses_its_criterion() {
    let mut hss = Bench::with(&[("priorities = [100]", "priorities = [20]")]);
    let deletion = "<RepositoryData><ServiceIndication>notes</ServiceIndication><SequenceNumber>5</SequenceNumber></RepositoryData>";
    assert!(hss.change(|it| it.put_repository_entry(NOTES, deletion, Expectation::Nothing)).unwrap().deleted);
    let change = json!({ "all": true, "remove": { "priority": 20 }, "add": criterion(21, "vm") });
    let warnings = change_many(&mut hss, change, true).unwrap().loaded.warnings;
    assert!(warnings.last().unwrap().contains("DSAI `texts` is bound to priority 20"), "{warnings:?}");
}
