//! `shdata call test`, against TS 24.604 clause 4.9.1 and the rules of barring.

use std::fs;

use serde_json::Value;

use super::{forwarding, service, simservs, stored};
use crate::support::shdata;

const FROM_ANN: &str = "P-Asserted-Identity: <sip:+15550100002@ims.example.org;user=phone>\n";
const BAR: &str = "<allow>false</allow>";

fn decision(document: &str, request_uri: &str, rest: &str, flags: &str) -> Value {
    let sip = tempfile::NamedTempFile::new().unwrap();
    fs::write(&sip, format!("INVITE {request_uri} SIP/2.0\nFrom: <sip:ann@example.org>;tag=1\n{rest}\n")).unwrap();
    let arguments = ["call", "test", "-", "--format", "json", "--sip", sip.path().to_str().unwrap()];
    let output = shdata(&[&arguments[..], &flags.split_whitespace().collect::<Vec<_>>()].concat(), document);
    serde_json::from_str(&output.stdout).expect(&output.stderr)
}

fn in_short(decision: &Value) -> String {
    decision.get("target").unwrap_or(&decision["outcome"]).as_str().unwrap().into()
}

fn incoming(services: &str, headers: &str, flags: &str) -> String {
    in_short(&decision(&simservs(services), "sip:bob@example.org", headers, &format!("--direction incoming {flags}")))
}

fn outgoing(document: &str, to: &str, flags: &str) -> String {
    in_short(&decision(document, to, "", &format!("--direction outgoing {flags}")))
}

#[test]
fn each_event_has_its_rule() {
    let rules = forwarding(&[
        ("<busy/>", "tel:+1"),
        ("<no-answer/>", "tel:+2"),
        ("<not-reachable/>", "tel:+3"),
        ("<not-registered/>", "tel:+4"),
    ]);
    for (flags, expected) in [
        ("", "proceed"),
        ("--event busy", "tel:+1"),
        ("--event no-answer", "tel:+2"),
        ("--event not-reachable", "tel:+3"),
        ("--not-registered", "tel:+4"),
        ("--not-registered --event busy", "tel:+4"),
    ] {
        assert_eq!(incoming(&rules, FROM_ANN, flags), expected, "{flags}");
    }
    let inactive = rules.replacen("diversion>", "diversion active='false'>", 1);
    assert_eq!(incoming(&inactive, FROM_ANN, "--event busy"), "proceed");
}

#[test]
fn an_unconditional_rule_wins_wherever_it_is_unless_it_is_switched_off() {
    let with = |conditions: &str, target: &str| {
        incoming(&forwarding(&[("<busy/>", "tel:+1"), (conditions, target)]), FROM_ANN, "--event busy")
    };
    assert_eq!(
        [with("", "tel:+2"), with("<rule-deactivated/>", "tel:+2"), with("", "")],
        ["tel:+2", "tel:+1", "tel:+1"]
    );
}

#[test]
fn a_matching_rule_without_an_action_ends_the_search() {
    let ann = "<cp:identity><cp:one id='tel:+1-555-010-0002'/></cp:identity>";
    let rules =
        service("communication-diversion", "f", &[(ann, ""), ("", "<forward-to><target>tel:+1</target></forward-to>")]);
    assert_eq!(incoming(&rules, FROM_ANN, ""), "proceed");
    assert_eq!(incoming(&rules, "P-Asserted-Identity: <tel:+15550100003>\n", ""), "tel:+1");
}

#[test]
fn conditions_are_read_from_the_request_and_the_situation() {
    let video = format!("{FROM_ANN}Content-Type: application/sdp\n\nv=0\nm=video 9 RTP/AVP 96\n");
    let period =
        "<cp:validity><cp:from>2026-01-01T00:00:00Z</cp:from><cp:until>2026-02-01T00:00:00Z</cp:until></cp:validity>";
    for (condition, headers, flags, expected) in [
        ("<anonymous/>", FROM_ANN, "", "proceed"),
        ("<anonymous/>", &format!("{FROM_ANN}Privacy: id\n"), "", "tel:+1"),
        ("<media>video</media>", &video, "", "tel:+1"),
        ("<media>audio</media>", &video, "", "proceed"),
        (period, FROM_ANN, "--at 2026-01-31T23:00:00Z", "tel:+1"),
        (period, FROM_ANN, "--at 2026-01-31T23:00:00-02:00", "proceed"),
        (&period.replace("02-01T00:00:00Z", "02-01T00:00:00+01:00"), FROM_ANN, "--at 2026-01-31T23:00:00Z", "proceed"),
        (&period.replace("02-01T00:00:00Z", "01-31T24:00:00-01:00"), FROM_ANN, "--at 2026-02-01T00:59:59Z", "tel:+1"),
        (period, FROM_ANN, "", "undecided"),
        ("<presence-status>meeting</presence-status>", FROM_ANN, "", "undecided"),
        ("<presence-status>meeting</presence-status><busy/>", FROM_ANN, "", "proceed"),
        ("<external-list xmlns='urn:oma:xml:xdm:common-policy'/>", FROM_ANN, "", "undecided"),
        ("<bussy/>", FROM_ANN, "--event busy", "undecided"),
    ] {
        assert_eq!(incoming(&forwarding(&[(condition, "tel:+1")]), headers, flags), expected, "{condition} {flags}");
    }
    let misspelt = forwarding(&[("", "tel:+1")]).replacen("diversion>", "diversion active='flase'>", 1);
    assert_eq!(incoming(&misspelt, FROM_ANN, ""), "undecided");
}

#[test]
fn in_barring_any_rule_that_allows_wins() {
    let ann = "<cp:identity><cp:many domain='ims.example.org'/></cp:identity>";
    let rules = service("incoming-communication-barring", "b", &[("<roaming/>", BAR), (ann, "<allow>true</allow>")]);
    assert_eq!(
        [incoming(&rules, "", ""), incoming(&rules, "", "--roaming"), incoming(&rules, FROM_ANN, "--roaming")],
        ["proceed", "bar", "proceed"]
    );
}

#[test]
fn the_order_of_barring_and_forwarding_is_not_guessed() {
    let both = service("incoming-communication-barring", "b", &[("", BAR)]) + &forwarding(&[("", "tel:+1")]);
    let decision = decision(&simservs(&both), "sip:bob@example.org", FROM_ANN, "--direction incoming");
    assert_eq!((in_short(&decision), decision["rules"].as_array().unwrap().len()), ("undecided".into(), 2));
    assert!(decision["remarks"][0].as_str().unwrap().contains("which service the server runs first"));
}

#[test]
fn a_call_is_not_forwarded_to_a_barred_number() {
    let barred =
        service("outgoing-communication-barring", "b", &[("<cp:identity><cp:one id='tel:+1'/></cp:identity>", BAR)]);
    assert_eq!(incoming(&(forwarding(&[("", "tel:+1")]) + &barred), FROM_ANN, ""), "proceed");
    assert_eq!(incoming(&(forwarding(&[("", "tel:+2")]) + &barred), FROM_ANN, ""), "tel:+2");
}

#[test]
fn international_calls_need_the_countries() {
    let barring = |condition: &str| simservs(&service("outgoing-communication-barring", "b", &[(condition, BAR)]));
    let (all, except_home) = (barring("<international/>"), barring("<international-exHC/>"));
    let odb = stored(
        "IMS-ODB-Information",
        "<OdbForImsOrientedServices><OutgoingBarring>1</OutgoingBarring></OdbForImsOrientedServices>",
    );
    for (document, flags, expected) in [
        (&all, "", "undecided"),
        (&all, "--home-country 1", "proceed"),
        (&all, "--home-country +49", "bar"),
        (&odb, "--home-country 49", "bar"),
        (&all, "--home-country 1 --roaming", "undecided"),
        (&all, "--home-country 1 --roaming --visited-country 33", "bar"),
        (&except_home, "--home-country 1 --roaming --visited-country 33", "proceed"),
    ] {
        assert_eq!(outgoing(document, "tel:+15550100009", flags), expected, "{flags}");
    }
}

#[test]
fn a_document_without_services_is_refused() {
    let arguments =
        ["call", "test", "examples/location.xml", "--sip", "examples/sip/voice-call.sip", "--direction", "incoming"];
    let output = shdata(&arguments, "");
    assert!(output.status == 1 && output.stdout.is_empty() && output.stderr.contains("no telephony services"));
}

#[test]
fn a_caller_is_known_by_all_its_identities() {
    let barring = |party: &str| {
        service("incoming-communication-barring", "b", &[(&format!("<cp:identity>{party}</cp:identity>"), BAR)])
    };
    let both =
        "P-Asserted-Identity: <sip:ann@example.org>, <tel:+15550100002>\nContact: <sip:ann@example.org;gr=phone>\n";
    for (party, expected) in [
        ("<cp:many><cp:except id='tel:+15550100002'/></cp:many>", "proceed"),
        ("<cp:many><cp:except id='tel:+15550100003'/></cp:many>", "bar"),
        ("<cp:one id='tel:5550100002;phone-context=+1'/>", "undecided"),
        ("<cp:one id='+15550100002'/>", "undecided"),
        ("<cp:one id='sip:ann@example.org;gr=phone'/>", "bar"),
        ("<cp:one id='sip:ann@example.org;gr=tablet'/>", "proceed"),
    ] {
        assert_eq!(incoming(&barring(party), both, ""), expected, "{party}");
    }
}

#[test]
fn dialled_numbers_are_not_guessed_at() {
    let barring = |condition: &str| simservs(&service("outgoing-communication-barring", "b", &[(condition, BAR)]));
    for (condition, to, expected) in [
        ("", "urn:service:sos.police", "proceed"),
        ("", "tel:112;phone-context=+49", "undecided"),
        ("<international/>", "tel:0015550100009;phone-context=+49", "undecided"),
        ("<international/>", "tel:5550100009;phone-context=+49", "proceed"),
    ] {
        assert_eq!(outgoing(&barring(condition), to, "--home-country 49"), expected, "{to}");
    }
}

#[test]
fn a_doubtful_service_leaves_the_outcome_open() {
    let always = forwarding(&[("", "tel:+1")]);
    for services in [
        forwarding(&[("", "voicemail")]),
        always.clone() + &forwarding(&[("", "tel:+2")]),
        always.replace("cp:rule ", "cp:rul ").replace("cp:rule>", "cp:rul>"),
        always.replace("<cp:ruleset>", "").replace("</cp:ruleset>", ""),
    ] {
        assert_eq!(incoming(&services, FROM_ANN, ""), "undecided", "{services}");
    }
}
