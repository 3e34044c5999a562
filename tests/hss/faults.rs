//! Faults that make the HSS misbehave on purpose.

use serde_json::{Value, json};

use crate::{
    authentication::{AKA, SQN, numbers, resynchronise},
    harness::{Bench, result},
    notation::write,
};

const READ: &str = "tas UDR sip:alice@~ 0 Service-Indication=notes";

fn add(hss: &mut Bench, fault: Value) -> Result<(), String> {
    hss.engine.faults.add(serde_json::from_value(fault).unwrap()).map(drop)
}

fn update() -> String {
    write("tas PUR sip:alice@~", "notes", 5, "<ServiceData><new/></ServiceData>")
}

fn results(hss: &mut Bench) -> Vec<String> {
    hss.take().iter().map(|(_, answer)| result(answer)).collect()
}

#[test]
fn a_chosen_result_stands_in_for_the_procedure() {
    for (effect, expected) in [(json!({ "result": 3004 }), "3004"), (json!({ "experimental_result": 4101 }), "e4101")] {
        let mut hss = Bench::new();
        add(&mut hss, json!({ "effect": effect, "times": 2 })).unwrap();
        hss.check(&[(&update(), expected), (&update(), expected), (&update(), "2001")]);
    }
}

#[test]
fn a_fault_applies_only_to_matching_requests() {
    let requests = ["tas UDR sip:alice@~ 11", "vm UDR +15550100001 17", "s1 SAR sip:bob@~ bob@~ 1"];
    for (key, value, matched) in [
        ("command", "udr", [true, true, false]),
        ("peer", "VM.example.org", [false, true, false]),
        ("user", "sip:alice@EXAMPLE.org", [true, false, false]),
        ("user", "15550100001", [false, true, false]),
        ("user", "bob@example.org", [false, false, true]),
    ] {
        let mut hss = Bench::new();
        add(&mut hss, json!({ "effect": { "result": 5012 }, key: value })).unwrap();
        assert_eq!(requests.map(|line| hss.ask(line) == "5012"), matched, "{value}");
    }
}

#[test]
fn a_delayed_answer_holds_up_no_other() {
    let mut hss = Bench::new();
    add(&mut hss, json!({ "effect": { "delay": 1500 }, "command": "PUR" })).unwrap();
    let arrived = [(hss.connect("tas"), hss.request(&update()))];
    hss.engine.receive(&arrived, hss.now);
    hss.check(&[(READ, "2001 ...<new/>...")]);
    assert_eq!(hss.engine.next_due(), Some(hss.now + 1500));
    for (time, expected) in [(1499, &[][..]), (1, &["2001"]), (5000, &[])] {
        hss.wait(time);
        assert_eq!(results(&mut hss), expected);
    }
}

#[test]
fn a_dropped_answer_is_there_for_the_retransmission() {
    let mut hss = Bench::new();
    add(&mut hss, json!({ "effect": "drop", "times": 1 })).unwrap();
    let arrived = [(hss.connect("tas"), hss.request(&update()))];
    for expected in [&[][..], &["2001"]] {
        hss.engine.receive(&arrived, hss.now);
        assert_eq!(results(&mut hss), expected);
        hss.check(&[(READ, "2001 ...SequenceNumber=5 ...")]);
    }
    assert!(hss.log[0].contains("the answer is dropped"), "{:?}", hss.log);
}

#[test]
fn a_stale_sqn_is_followed_by_a_normal_resynchronisation() {
    let mut hss = Bench::new();
    add(&mut hss, json!({ "effect": "stale_sqn" })).unwrap();
    assert_eq!(numbers(&mut hss, &format!("{AKA} SIP-Number-Auth-Items=2")), [0, 0]);
    assert_eq!(numbers(&mut hss, &resynchronise(SQN - 32)), [SQN + 64]);
}

#[test]
fn a_senseless_fault_is_refused() {
    let mut hss = Bench::new();
    for fault in [
        json!({ "effect": "drop", "times": 0 }),
        json!({ "effect": "drop", "command": "PNR" }),
        json!({ "effect": "stale_sqn", "command": "UDR" }),
        json!({ "effect": { "delay": 600_001 } }),
        json!({ "effect": { "result": 404 } }),
    ] {
        assert!(add(&mut hss, fault.clone()).is_err(), "{fault}");
    }
    assert_eq!((0..200).filter(|_| add(&mut hss, json!({ "effect": "drop" })).is_ok()).count(), 100);
}
