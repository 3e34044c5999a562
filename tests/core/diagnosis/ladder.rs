//! The ladder that the page draws, and the search in it.

use std::fs;

use shdata::{
    Options,
    internal::{
        diagnose::ladder::{Ladder, LadderBuilder, Search},
        input,
    },
};

use super::all_cases;
use crate::support::{
    conversation::{Conversation, timed_pcap},
    in_project,
};

fn ladder(bytes: &[u8]) -> Ladder {
    let mut builder = LadderBuilder::new(Options::default());
    input::read(bytes).into_iter().for_each(|item| builder.push(item));
    builder.finish()
}

/// The example's conversation, with an address for each node. The phones talk to the I-CSCF.
fn example() -> Vec<u8> {
    let conversation = Conversation::parse(include_str!("../../fixtures/example-capture.txt"));
    let with_addresses = |(time, mut packet): (u64, Vec<u8>)| {
        for (address, port) in [(15, 20), (19, 22)] {
            packet[address] = match u16::from_be_bytes([packet[port], packet[port + 1]]) {
                3868 => 1,
                5060 => 11,
                client => 10 + (client - 40_000) as u8,
            };
        }
        packet[10..12].fill(0);
        let sum: u32 = packet[..20].chunks(2).map(|word| u32::from(word[0]) << 8 | u32::from(word[1])).sum();
        packet[10..12].copy_from_slice(&(!((sum & 0xffff) + (sum >> 16)) as u16).to_be_bytes());
        (time, packet)
    };
    timed_pcap(101, conversation.packets(false).into_iter().map(with_addresses))
}

/// The frames that a search finds.
fn frames(ladder: &Ladder, query: &str, only_problems: bool) -> Vec<u64> {
    let mut search = Search::new(ladder, query, only_problems);
    let rows = std::iter::repeat_with(|| search.step(ladder)).flatten().next().unwrap();
    rows.iter().map(|row| ladder.rows[*row].place.frame.unwrap()).collect()
}

#[test]
fn the_example_capture_is_made_from_its_conversation() {
    let path = in_project("examples/trouble.pcap");
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        fs::write(&path, example()).unwrap();
    }
    assert!(fs::read(path).unwrap() == example(), "run the test with INSTA_UPDATE=always");
}

#[test]
fn a_search_finds_whole_exchanges() {
    let ladder = ladder(&example());
    let alice: Vec<u64> = (3..=12).chain(17..=23).collect();
    let table: [(&str, bool, &[u64]); 17] = [
        ("", true, &[13, 14, 15, 16, 17, 18, 21, 22, 23]),
        ("bob", false, &[13, 14, 15, 16]),
        ("alice", false, &alice),
        ("<sip:alice@example.org>", false, &alice),
        ("+1 555 010 0001", false, &alice),
        ("5550100001", false, &alice),
        ("alice", true, &[17, 18, 21, 22, 23]),
        ("uar", false, &[4, 5, 14, 15]),
        ("alice UDA", false, &[17, 18, 19, 20]),
        ("REGISTER", false, &[3, 8, 9, 12, 13, 16]),
        ("5105", false, &[21, 22]),
        ("403", false, &[13, 16]),
        ("user_unknown", false, &[14, 15]),
        ("ocs.example", false, &[10, 11]),
        ("\"SIP/2.0 200\"", false, &[9, 12]),
        ("unanswered-request", false, &[23]),
        ("carol", false, &[]),
    ];
    for (query, only_problems, expected) in table {
        assert_eq!(frames(&ladder, query, only_problems), expected, "{query}");
    }
}

#[test]
fn the_private_identity_of_a_refused_request_is_no_second_user() {
    let ladder = ladder(&example());
    let search = Search::new(&ladder, "bob", false);
    assert_eq!(search.readings, ["the user sip:bob@example.org"]);
    assert_eq!(ladder.diagnosis.users[search.user().unwrap()].name, "sip:bob@example.org");
}

#[test]
fn a_node_has_one_lane_for_sip_and_diameter() {
    let ladder = ladder(&example());
    let names = |rows: &[usize]| -> Vec<&str> {
        ladder.lanes(rows).nodes.iter().map(|node| ladder.nodes[*node].name.trim_end_matches(".example.org")).collect()
    };
    assert_eq!(names(&[12, 13, 14, 15]), ["192.0.2.14", "icscf", "hss"]);
    assert_eq!(names(&(0..ladder.rows.len()).collect::<Vec<_>>()).len(), 6);
}

#[test]
fn only_problems_keeps_every_message_that_the_diagnosis_faults() {
    let mut count = 0;
    for case in all_cases() {
        let ladder = ladder(&case.capture());
        let found = frames(&ladder, "", true);
        for finding in ladder.diagnosis.findings.iter().filter(|it| it.severity != shdata::Severity::Note) {
            // A closed connection is no message.
            if let Some(row) = ladder.row_at(&finding.place) {
                assert_eq!(ladder.rows[row].place.frame, finding.place.frame, "{}", case.title);
                assert!(found.contains(&finding.place.frame.unwrap()), "{}", case.title);
                count += 1;
            } else {
                assert_eq!(finding.rule, "peer-disconnected", "{}", case.title);
            }
        }
    }
    assert!(count > 100);
}
