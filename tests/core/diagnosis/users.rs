//! Linked identities, and `--user`.

use serde_json::{Value, json};

use super::{diagnosis, findings, items};
use crate::support::{
    conversation::{Conversation, cases},
    files_in, shdata,
};

#[test]
fn identities_are_linked_where_an_answer_links_them() {
    let sound = diagnosis(cases("sound")[0].capture());
    let [alice, bob] = items(&sound, "users").collect::<Vec<_>>()[..] else { panic!("{sound:#}") };
    assert_eq!(alice["public_identities"], json!(["sip:alice@example.org", "tel:+15550100001"]));
    assert_eq!(alice["private_identities"], json!(["alice@example.org"]));
    assert_eq!([&alice["msisdns"], &alice["imsis"]], [&json!(["15550100001"]), &json!(["001010000000001"])]);
    assert_eq!(bob["name"], "sip:bob@example.org");
}

#[test]
fn a_refusal_or_a_wrong_profile_links_nobody() {
    let refused = diagnosis(cases("refused-request")[0].capture());
    let bob = items(&refused, "users").find(|user| user["name"] == "sip:bob@example.org").unwrap();
    assert_eq!(bob["private_identities"], json!([]));
    assert_eq!(bob["unconfirmed_identities"], json!(["alice@example.org", "bob@example.org"]));
    let others =
        "<Sh-Data><PublicIdentifiers><IMSPublicIdentity>sip:alice@~</IMSPublicIdentity></PublicIdentifiers></Sh-Data>";
    let wrong = Conversation::parse(&format!("title\ntas UDR sip:bob@~ 10\ntas UDA 2001 {others}"));
    assert_eq!(diagnosis(wrong.capture())["users"][0]["public_identities"], json!(["sip:bob@example.org"]));
    let wrong = Conversation::parse("title\nscscf SAR $BOB 1\nscscf SAA 2001 $CHARGING $PROFILE$END");
    assert_eq!(diagnosis(wrong.capture())["users"][0]["public_identities"], json!(["sip:bob@example.org"]));
}

#[test]
fn any_identity_as_typed_gives_the_whole_story() {
    let capture = cases("sound")[0].capture();
    let alice = diagnosis(&capture)["users"][0].clone();
    for typed in [
        "sip:alice@example.org",
        "\"Alice\" <SIP:alice@EXAMPLE.org;transport=tcp>",
        "alice@example.org",
        "alice",
        "001010000000001",
        "IMSI 001 01 0000000001",
        "tel:+1-555-010-0001",
        "+1 (555) 010-0001",
        "15550100001",
        "0015550100001",
        "555 010 0001",
        "\u{202a}+1 (0)555 010 0001\u{202c}",
        "sip:alice@example.org:5060",
    ] {
        let output = shdata(&["diagnose", "--format", "json", "--user", typed, "-"], &capture);
        let only: Value = serde_json::from_str(&output.stdout).expect(&output.stderr);
        assert_eq!(only["users"], json!([alice]), "{typed}");
    }
    for typed in ["carol", "0001", "+555 010 0001", "alice@example.net", ""] {
        let output = shdata(&["diagnose", "--user", typed, "-"], &capture);
        assert!(output.status == 2 && output.stderr.contains("no Cx or Sh message names"), "{typed}");
    }
}

#[test]
fn the_findings_and_the_exit_status_are_those_of_the_user() {
    let case =
        Conversation::parse("title\ntas UDR sip:alice@~ 11\ntas UDA 2001 $STATE\ntas UDR sip:bob@~ 11\n6s tas DWR");
    for (user, status, expected) in [("alice", 0, &[][..]), ("bob", 1, &["3 unanswered-request:error"])] {
        let output = shdata(&["diagnose", "--format", "json", "--user", user, "-"], case.capture());
        assert_eq!(findings(&serde_json::from_str(&output.stdout).unwrap()), expected);
        assert_eq!(output.status, status);
    }
}

#[test]
fn explain_and_extract_keep_to_the_user() {
    let capture = cases("sound")[0].capture();
    let commands = |user: &str| -> Vec<String> {
        let output = shdata(&["explain", "--format", "json", "--user", user, "-"], &capture);
        let listed: Value = serde_json::from_str(&output.stdout).unwrap();
        items(&listed, "messages").map(|message| message["command"].as_str().unwrap().into()).collect()
    };
    assert_eq!(commands("bob"), ["UDR", "UDA"]);
    // The IMSI turns up only after the registration.
    assert_eq!(commands("001010000000001").len(), 20);
    assert_eq!(commands("001010000000001")[..2], ["UAR", "UAA"]);
    let folder = tempfile::tempdir().unwrap();
    let output = shdata(&["extract", "--user", "bob", "--out", folder.path().to_str().unwrap(), "-"], &capture);
    assert_eq!((output.status, files_in(folder.path()).len()), (0, 1));
}
