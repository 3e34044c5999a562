//! `shdata diagnose`, on the conversations in `tests/fixtures/conversations`.

mod anonymising;
mod bounds;
mod inputs;
mod ladder;
mod users;

use serde_json::Value;
use shdata::internal::diagnose::RULES;

use crate::support::{
    conversation::{Conversation, Payload, cases, file_names, timed_pcap},
    file_name, files_in, in_project, shdata, snapshot,
};

fn all_cases() -> Vec<Conversation> {
    file_names().iter().flat_map(|name| cases(name)).collect()
}

fn diagnosis(input: impl AsRef<[u8]>) -> Value {
    let output = shdata(&["diagnose", "--format", "json", "-"], input);
    let diagnosis: Value = serde_json::from_str(&output.stdout).expect(&output.stderr);
    assert_eq!(output.status, i32::from(diagnosis["errors"] != 0));
    diagnosis
}

fn items<'a>(value: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    value[key].as_array().unwrap().iter()
}

/// Each finding as `frame rule:severity`.
fn findings(diagnosis: &Value) -> Vec<String> {
    let one =
        |it: &Value| format!("{} {}:{}", it["frame"], it["rule"].as_str().unwrap(), it["severity"].as_str().unwrap());
    items(diagnosis, "findings").map(one).collect()
}

fn assert_as_expected(case: &Conversation, diagnosis: &Value) {
    let found = findings(diagnosis);
    let agree =
        found.len() == case.expected.len() && found.iter().zip(&case.expected).all(|(found, it)| found.starts_with(it));
    assert!(agree, "{}: expected {:?}, found {found:?}\n{:#}", case.title, case.expected, diagnosis["findings"]);
}

#[test]
fn each_conversation_raises_what_it_says_and_no_more() {
    for case in all_cases() {
        assert_as_expected(&case, &diagnosis(case.capture()));
    }
}

#[test]
fn each_rule_has_a_fixture_and_a_snapshot() {
    let files = files_in(&in_project("src/diagnose/rules"));
    let modules = files.iter().map(|path| file_name(path).replace(".rs", "").replace('_', "-"));
    let mut rules: Vec<String> = modules.filter(|name| !matches!(name.as_str(), "mod" | "cx-state")).collect();
    rules.sort();
    assert_eq!(rules, RULES.iter().map(|rule| rule.name).collect::<Vec<_>>());
    for rule in rules {
        let cases = cases(&rule);
        assert!(cases[0].expected.iter().any(|finding| finding.contains(&rule)), "{rule}");
        let section = |case: &Conversation| {
            let text = shdata(&["diagnose", "-"], case.capture()).stdout;
            Some(format!("# {}\n{}", case.title, text.split_once("\nFindings\n")?.1))
        };
        snapshot(&format!("diagnose-{rule}"), &cases.iter().filter_map(section).collect::<String>());
    }
}

#[test]
fn the_summary_comes_first_and_a_registration_reads_from_register_to_ok() {
    let capture = cases("sound")[0].capture();
    snapshot("diagnose-sound", &shdata(&["diagnose", "-"], &capture).stdout);
    let relayed = diagnosis(cases("sound")[1].capture());
    let counts: Vec<_> =
        items(&relayed, "commands").map(|it| (it["command"].as_str(), it["requests"].as_u64())).collect();
    assert_eq!((counts, &relayed["messages"]), (vec![(Some("UDR"), Some(1)), (Some("PUR"), Some(2))], &12.into()));
}

#[test]
fn sctp_gives_the_same_findings() {
    let is_diameter = |case: &Conversation| case.steps.iter().all(|step| matches!(step.payload, Payload::Diameter(_)));
    for case in all_cases().into_iter().filter(is_diameter) {
        if !case.expected.iter().any(|finding| finding.contains("unexpected-answer")) {
            assert_as_expected(&case, &diagnosis(timed_pcap(101, case.packets(true))));
        }
    }
}

/// Whatever one frame of a sound conversation is lost, and wherever the capture begins or ends, nothing is claimed.
#[test]
fn a_part_of_a_sound_conversation_raises_nothing() {
    let packets = cases("sound")[0].packets(false);
    for index in 0..packets.len() - 1 {
        let without = [&packets[..index], &packets[index + 1..]].concat();
        for part in [&packets[index..], &packets[..index + 1], &without] {
            assert_eq!(findings(&diagnosis(timed_pcap(101, part.to_vec()))), [""; 0], "at frame {}", index + 1);
        }
    }
}

#[test]
fn an_answer_before_its_request_is_neither_missing_nor_unexpected() {
    let mut packets = cases("sound")[0].packets(false);
    // The UAR and the UAA change places, as when the clocks of two taps differ.
    (packets[4].0, packets[5].0) = (packets[5].0, packets[4].0);
    packets.swap(4, 5);
    let found = diagnosis(timed_pcap(101, packets));
    assert_eq!(findings(&found), [""; 0]);
    assert!(items(&found, "commands").all(|command| command["unanswered"] == 0));
}

#[test]
fn latencies_are_percentiles_by_nearest_rank() {
    let mut case = Conversation::parse(&format!("title\n{}", "tas UDR sip:alice@~ 12\ntas UDA 2001\n".repeat(200)));
    for (pair, index) in case.steps.chunks_mut(2).zip(0..) {
        pair[0].microseconds = index * 1_000_000;
        pair[1].microseconds = index * 1_000_000 + (index * 7 % 200 + 1) * 1000;
    }
    let figures = &diagnosis(case.capture())["commands"][0]["latency_ms"];
    assert_eq!(*figures, serde_json::json!({"p50": 100.0, "p95": 190.0, "p99": 198.0, "max": 200.0}));
}

#[test]
fn the_exit_status_covers_only_what_was_judged() {
    let status = |arguments: &[&str], input: &[u8]| shdata(&[arguments, &["-"]].concat(), input).status;
    let (refused, late, sound) =
        (cases("refused-request")[0].capture(), cases("late-answer")[0].capture(), cases("sound")[0].capture());
    assert_eq!([status(&["diagnose"], &refused), status(&["check"], &refused)], [1, 0]);
    assert_eq!([status(&["diagnose"], &late), status(&["diagnose", "--deny-warnings"], &late)], [0, 1]);
    let cut = &sound[..sound.len() - 9];
    assert_eq!([&sound[..], cut].map(|input| status(&["diagnose", "--deny-warnings"], input)), [0, 1]);
    assert!(shdata(&["diagnose", "-"], cut).stdout.starts_with("-: no fault found in what could be read"));
    for input in [&b"<Sh-Data/>"[..], b"", &timed_pcap(1, [])] {
        let output = shdata(&["diagnose", "-"], input);
        assert!(output.status == 2 && output.stderr.contains("no Cx or Sh message"), "{}", output.stderr);
    }
}

#[test]
fn explain_remarks_on_a_prefix_and_on_a_missing_s_cscf_but_check_does_not() {
    for rule in ["prefixed-msisdn", "no-scscf-to-choose"] {
        let capture = cases(rule)[0].capture();
        assert!(shdata(&["explain", "-"], &capture).stdout.contains(&format!("[{rule}]")));
        assert!(!shdata(&["check", "-"], &capture).stdout.contains(rule));
    }
}

#[test]
fn a_peer_cannot_write_to_the_terminal() {
    let case = Conversation::parse("title\ntas UDR sip:\u{1b}[2J@~ 11\ntas UDA 5012 Error-Message=\u{1b}[2J");
    let text = shdata(&["diagnose", "-"], case.capture()).stdout;
    assert!(!text.contains('\u{1b}') && text.contains("\\u{1b}[2J"), "{text}");
}
