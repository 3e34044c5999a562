//! An operator's changes, and the pushes that each causes.

use serde_json::{Value, json};
use shdata::internal::hss::{
    Hss, Rejection,
    admin::{Deregistration, Expectation},
    lab::{Permission, Subscription},
};

use crate::{
    authentication::{AKA, SQN, numbers},
    harness::Bench,
    notation::{expand, set_dsai, write},
};

const ALICE: &str = "s1 SAR sip:alice@~ alice@~ 1";
const BOB: &str = "s1 SAR sip:bob@~ bob@~ 1";
const CHALLENGE: &str = "s1 MAR sip:bob@~ bob@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)";

fn verdict<T>(result: Result<T, Rejection>) -> &'static str {
    match result {
        Ok(_) => "done",
        Err(Rejection::Invalid(_)) => "invalid",
        Err(Rejection::NotFound(_)) => "not found",
        Err(Rejection::Conflict(_)) => "conflict",
        Err(Rejection::Failed(_)) => "failed",
    }
}

/// Replaces text in a subscription's first profile.
fn rewrite(hss: &Hss, id: &str, expected: Expectation, (old, new): (&str, &str)) -> Result<(), Rejection> {
    hss.edit(id, expected, |it| it.replace_document(Some(1), it.profiles[0].replace(old, new))).map(drop)
}

fn revision(hss: &mut Bench, id: &str) -> Expectation {
    Expectation::Revision(hss.view(|it| it.revision_of(id)).as_u64().unwrap())
}

/// Reads a subscription as JSON, changes it and stores it back, as an API client does.
fn put_back(hss: &mut Bench, id: &str, change: impl FnOnce(&mut Value)) -> &'static str {
    let mut subscription = hss.view(|it| it.detail(id))["subscription"].take();
    change(&mut subscription);
    let (subscription, expected) = (serde_json::from_value(subscription).unwrap(), revision(hss, id));
    verdict(hss.change(|it| it.put(subscription, expected)))
}

pub fn deregister(hss: &mut Bench, id: &str, order: &str) -> Result<usize, Rejection> {
    let order: Deregistration = toml::from_str(&expand(order)).unwrap();
    hss.change(|it| it.deregister(id, &order))
}

#[test]
fn an_edited_profile_reaches_both_interfaces() {
    let mut hss = Bench::new();
    hss.given(&[ALICE, "vm SNR sip:alice@~ 13 Server-Name=sip:vm.~", "tas SNR sip:alice@~ 13 Server-Name=sip:tas.~"]);
    for (edit, outcome, pushes) in [
        ((">20<", ">21<"), "done", "s1 PPR alice@~ {...Priority=21...} | vm PNR ... {IFCs(...Priority=21...)}"),
        ((">21<", ">10<"), "invalid", ""),
        (("</IMSSubscription>", ""), "invalid", ""),
        (("tel:+15550100001", "sip:bob@example.org"), "invalid", ""),
        (("<ServiceProfile>", "<ServiceProfile> "), "done", ""),
    ] {
        assert_eq!(verdict(hss.change(|it| rewrite(it, "alice", Expectation::Anything, edit))), outcome, "{edit:?}");
        hss.expect_pushes(pushes);
    }
}

#[test]
fn documents_are_replaced_added_and_removed() {
    let mut hss = Bench::new();
    hss.given(&["tas SNR sip:bob@~ 10 Identity-Set=0"]);
    let second =
        hss.view(|it| it.detail("bob"))["subscription"]["profiles"][0].as_str().unwrap().replace(":bob", ":rob");
    for (number, text, outcome, pushes, state) in [
        (Some(0), second.as_str(), "not found", "", "2001"),
        (Some(3), &second, "not found", "", "2001"),
        (Some(2), "bob.xml", "invalid", "", "2001"),
        (Some(2), &second, "done", "tas PNR ... {PublicIdentifiers(sip:bob@~ sip:rob@~)}", "2001"),
        (None, &second, "invalid", "", "2001"),
        (None, "<Sh-Data><CSUserState>1</CSUserState></Sh-Data>", "done", "", "2001 {CSUserState=1}"),
        (None, " ", "done", "", "2001"),
    ] {
        let replace = |it: &mut Subscription| it.replace_document(number, text.into());
        assert_eq!(verdict(hss.change(|it| it.edit("bob", Expectation::Anything, replace))), outcome, "{text}");
        hss.expect_pushes(pushes);
        hss.check(&[("tas UDR sip:bob@~ 15 Requested-Domain=0", state)]);
    }
}

#[test]
fn a_change_based_on_an_old_revision_is_refused() {
    let mut hss = Bench::new();
    let (first, bob) = (revision(&mut hss, "bob"), hss.view(|it| it.detail("bob"))["subscription"].take());
    let put = |hss: &mut Bench, expected| {
        verdict(hss.change(|it| it.put(serde_json::from_value(bob.clone()).unwrap(), expected)))
    };
    // Neither a SAR nor a change to another subscription changes this subscription's revision.
    hss.given(&[BOB, "s1 SAR bob@~ 5"]);
    hss.edit(&[("<seed/>", "<other/>")], "");
    assert_eq!(put(&mut hss, Expectation::Nothing), "conflict");
    assert_eq!(verdict(hss.change(|it| rewrite(it, "bob", first, (":bob", ":rob")))), "done");
    assert_eq!(put(&mut hss, first), "conflict");
    assert_eq!(verdict(hss.change(|it| rewrite(it, "bob", first, (":rob", ":bert")))), "conflict");
    assert_eq!(verdict(hss.change(|it| it.delete("bob", first))), "conflict");
    hss.check(&[("tas UDR sip:rob@~ 11", "2001 ...")]);

    let second = revision(&mut hss, "bob");
    assert_eq!(verdict(hss.change(|it| it.delete("bob", second))), "done");
    assert_eq!(verdict(hss.change(|it| it.delete("bob", second))), "not found");
    assert_eq!(
        [second, Expectation::Nothing, first, second].map(|it| put(&mut hss, it)),
        ["conflict", "done", "conflict", "conflict"]
    );
}

#[test]
fn permissions_change_under_their_own_revision() {
    let mut hss = Bench::new();
    hss.given(&["portal SNR sip:bob@~ 11"]);
    let first = Expectation::Revision(hss.view(|it| it.settings_revision()).as_u64().unwrap());
    for (references, outcome) in [(vec![20], "invalid"), (vec![12], "done"), (vec![11], "conflict")] {
        let result = hss.change(|it| {
            it.edit_settings(first, |lab| {
                lab.application_server[2].subscribe = Permission::Listed(references);
                Ok(())
            })
        });
        assert_eq!(verdict(result), outcome);
    }
    hss.check(&[("portal SNR sip:bob@~ 11", "e5104"), (BOB, "2001 ..."), ("portal SNR sip:bob@~ 12", "2001")]);
}

#[test]
fn keys_are_never_shown_and_stay_until_they_are_replaced() {
    let mut hss = Bench::new();
    let shown = [
        hss.view(|it| it.export(false)),
        hss.view(|it| it.detail("alice")),
        hss.view(|it| it.state("alice")),
        hss.view(|it| it.detail("bob")),
    ];
    let whole = hss.view(|it| it.export(true)).to_string();
    for key in ["465b5ce8", "cd63cb71", "secret"] {
        assert!(whole.contains(key) && !json!(shown).to_string().contains(key), "{key}");
    }
    assert_eq!(put_back(&mut hss, "alice", |it| it["msisdn"] = json!([])), "done");
    assert_eq!(numbers(&mut hss, AKA), [SQN]);
    let op = json!("cdc202d5123e20f62b6d676ac72cb318");
    assert_eq!(put_back(&mut hss, "alice", |it| it["private"][0]["op"] = op), "done");
    assert_eq!(numbers(&mut hss, AKA), [SQN + 32]);
    assert_eq!(put_back(&mut hss, "alice", |it| it["private"][0]["k"] = json!("00")), "invalid");
    assert_eq!(put_back(&mut hss, "alice", |it| it["private"][0]["k"] = json!("")), "done");
    hss.check(&[(AKA, "e5006"), (BOB, "2001 ...")]);
    for (password, pushes) in [(Value::Null, ""), (json!("changed"), "s1 PPR bob@~ SIP-Auth-Data-Item(...)")] {
        assert_eq!(put_back(&mut hss, "bob", |it| it["private"][0]["password"] = password), "done");
        hss.expect_pushes(pushes);
    }
}

#[test]
fn an_sqn_is_lowered_only_by_force() {
    let mut hss = Bench::new();
    for (private, sqn, force, outcome, next) in [
        ("alice@EXAMPLE.org", SQN + 320, false, "done", SQN + 352),
        ("alice@example.org", SQN, false, "invalid", SQN + 384),
        ("alice@example.org", 1 << 48, true, "invalid", SQN + 416),
        ("bob@example.org", 0, true, "not found", SQN + 448),
        ("alice@example.org", 0, true, "done", 32),
    ] {
        assert_eq!(verdict(hss.change(|it| it.set_sqn("alice", private, sqn, force))), outcome, "{sqn}");
        assert_eq!(numbers(&mut hss, AKA), [next]);
    }
    hss.edit(&[("<seed/>", "<other/>")], "");
    assert_eq!(numbers(&mut hss, AKA), [64]);
}

#[test]
fn deregistration_takes_a_reason_and_a_scope() {
    let rtr = |names: &str, reason: u8| format!("s1 RTR {names} Deregistration-Reason(Reason-Code={reason})");
    let all =
        |reason| format!("{} | {}", rtr("dad@~ sip:family@~ sip:dad@~", reason), rtr("mum@~ sip:family@~", reason));
    // The shared identity is registered twice, and dad's own is unregistered. The last column is their states after.
    for (order, count, pushes, states) in [
        ("", 3, all(0), [0, 0]),
        ("reason = 'new-server-assigned'", 3, all(1), [0, 0]),
        ("reason = 'server-change'", 3, all(2), [0, 0]),
        ("reason = 'remove-scscf'", 1, rtr("dad@~ sip:dad@~", 3), [1, 0]),
        ("private_identity = 'dad@~'", 2, rtr("dad@~ sip:family@~ sip:dad@~", 0), [1, 0]),
        ("private_identity = 'mum@~'", 1, rtr("mum@~ sip:family@~", 0), [1, 2]),
        ("private_identity = 'mum@~'\nidentities = ['sip:dad@~']", 0, String::new(), [1, 2]),
        ("identities = ['sip:family@~']", 2, "s1 RTR dad@~ sip:family@~ D... | s1 RTR mum@~ ...".into(), [0, 2]),
        (
            "identities = ['sip:dad@~']\ntext = 'Unpaid'",
            1,
            "s1 RTR ...(Reason-Code=0 Reason-Info=Unpaid)".into(),
            [1, 0],
        ),
    ] {
        let mut hss = Bench::new();
        hss.given(&["s1 SAR sip:family@~ dad@~ 1", "s1 SAR sip:family@~ mum@~ 1", "s1 SAR sip:dad@~ 3"]);
        assert_eq!(deregister(&mut hss, "family", order).unwrap(), count, "{order}");
        hss.expect_pushes(&pushes);
        hss.check(&[
            ("tas UDR sip:family@~ 11", &format!("2001 {{IMSUserState={}}}", states[0])),
            ("tas UDR sip:dad@~ 11", &format!("2001 {{IMSUserState={}}}", states[1])),
            ("tas UDR sip:dad@~ 12", if states == [0, 0] { "2001" } else { "2001 {SCSCFName=sip:s1.~}" }),
        ]);
    }
}

#[test]
fn deregistration_is_checked_and_notified_on_sh() {
    let mut hss = Bench::new();
    hss.given(&[BOB, "tas SNR sip:bob@~ 11"]);
    for (id, order, outcome, pushes) in [
        ("nobody", "", "not found", ""),
        ("bob", "identities = ['sip:alice@~']", "invalid", ""),
        ("bob", "private_identity = 'alice@~'", "invalid", ""),
        ("bob", "reason = 'remove-scscf'", "invalid", ""),
        ("bob", "", "done", "s1 RTR bob@~ ... | tas PNR ... {IMSUserState=0}"),
        ("bob", "", "done", ""),
    ] {
        assert_eq!(verdict(deregister(&mut hss, id, order)), outcome, "{order}");
        hss.expect_pushes(pushes);
    }
}

#[test]
fn deregistration_frees_a_server_that_has_only_authenticated() {
    for (id, challenge) in [("bob", CHALLENGE), ("pbx", &CHALLENGE.replace("bob", "pbx"))] {
        let mut hss = Bench::new();
        hss.given(&[challenge]);
        assert_eq!(deregister(&mut hss, id, "").unwrap(), 0);
        hss.check(&[(&format!("tas UDR sip:{id}@~ 11 12 features=1"), "2001 {SCSCFName= IMSUserState=0}")]);
    }
}

#[test]
fn subscriptions_are_paged_and_searched() {
    let mut hss = Bench::new();
    for (search, expected) in [
        ("", &["alice", "bob", "family", "pbx", "services"][..]),
        (" SIP:DESK ", &["alice"]),
        ("mum@", &["family"]),
        ("00101000", &["alice", "family"]),
        ("0100004", &["family"]),
        ("meter", &["alice"]),
        ("is_barred", &[]),
    ] {
        for limit in [1, 2, 100] {
            let (mut found, mut after) = (Vec::new(), json!(""));
            while let Some(last) = after.as_str() {
                let mut page = hss.view(|it| it.subscriptions(search, last, limit));
                assert!(page["items"].as_array().unwrap().len() <= limit);
                found.extend(page["items"].as_array().unwrap().iter().map(|it| it["id"].clone()));
                after = page["next"].take();
            }
            assert_eq!(found, expected, "{search}, {limit}");
        }
    }
}

#[test]
fn the_views_show_what_the_network_has_done() {
    let mut hss = Bench::new();
    hss.given(&[
        AKA,
        "s1 SAR sip:work@~ alice@~ 1",
        "portal SNR sip:alice@~ 0 Service-Indication=notes",
        &set_dsai("vm PUR sip:alice@~", "voicemail", 1),
        &write("tas PUR sip:alice@~", "worn", 65535, ""),
    ]);
    hss.disconnect("portal");
    hss.given(&[&write("tas PUR sip:alice@~", "notes", 5, "<ServiceData/>")]);
    let state = hss.view(|it| it.state("alice"));
    for (path, expected) in [
        ("/scscf", json!("sip:s1.example.org")),
        ("/sets/0/state", json!("authentication-pending")),
        ("/sets/0/identities/2/dsai", json!({ "texts": true, "voicemail": false })),
        ("/sets/1/registered_with", json!(["alice@example.org"])),
        ("/private_identities/0/sqn", json!(SQN)),
        ("/repository/0/sequence_number", json!(5)),
        ("/repository/1", Value::Null),
        ("/notifications/0/data", json!("RepositoryData notes")),
    ] {
        assert_eq!(state.pointer(path).unwrap_or(&Value::Null), &expected, "{path}");
    }
    assert_eq!(hss.view(|it| it.notifications("", 10))["items"], state["notifications"]);
    assert_eq!(hss.view(|it| it.subscriptions("alice", "", 1))["items"][0]["state"], "registered");
    let peers = hss.engine.peers(hss.now).unwrap();
    let absent: Vec<_> =
        peers.iter().filter(|it| !it.connected).map(|it| (it.origin_host.as_str(), it.pending_pushes)).collect();
    assert_eq!((peers.len(), absent), (4, vec![("portal.example.org", 1)]));
}
