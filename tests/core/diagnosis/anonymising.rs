//! `shdata anonymise --out`.

use std::{fs, path::Path};

use serde_json::Value;
use shdata::internal::diameter::{Body, HEADER_SIZE, Message};

use super::{all_cases, diagnosis, items};
use crate::support::{
    Output, binary,
    conversation::{Conversation, Payload, cases, timed_pcap},
    run,
    tshark::tshark,
};

fn anonymise(folder: &Path, input: &[u8]) -> (Output, Vec<u8>) {
    let output = run(binary(folder).args(["anonymise", "-", "--out", "copy.pcap"]), input);
    assert_eq!(output.status, 0, "{}", output.stderr);
    (output, fs::read(folder.join("copy.pcap")).unwrap())
}

/// A diagnosis without its names and frame numbers.
fn outline(diagnosis: &Value) -> Vec<String> {
    let findings =
        items(diagnosis, "findings").map(|it| format!("{} {} {}", it["rule"], it["severity"], it["command"]));
    let story = |user: &Value| {
        items(user, "story")
            .filter(|it| it["command"] != "SIP")
            .map(|it| format!("{} {} ", it["command"], it["failed"]))
            .collect()
    };
    findings.chain(items(diagnosis, "users").map(story)).chain([diagnosis["commands"].to_string()]).collect()
}

#[test]
fn every_conversation_keeps_its_diagnosis() {
    let folder = tempfile::tempdir().unwrap();
    for case in all_cases() {
        let is_diameter = case.steps.iter().all(|step| matches!(step.payload, Payload::Diameter(_)));
        for capture in [case.capture()].into_iter().chain(is_diameter.then(|| timed_pcap(101, case.packets(true)))) {
            let (output, copy) = anonymise(folder.path(), &capture);
            assert_eq!(outline(&diagnosis(copy)), outline(&diagnosis(capture)), "{}", case.title);
            assert!(!output.stderr.contains("differs"), "{}: {}", case.title, output.stderr);
        }
    }
}

#[test]
fn tshark_finds_only_diameter_and_nothing_malformed() {
    let (case, folder) = (&cases("sound")[0], tempfile::tempdir().unwrap());
    let large = Conversation::parse(&format!(
        "title\ntas PNR sip:alice@~ <Sh-Data>{}</Sh-Data>\ntas PNA 2001",
        " ".repeat(60_000)
    ));
    let checks =
        "-o ip.check_checksum:TRUE -o tcp.check_checksum:TRUE -o sctp.checksum:CRC-32C -o sctp.reassembly:TRUE";
    for (case, over_sctp) in [(case, false), (case, true), (&large, false), (&large, true)] {
        anonymise(folder.path(), &timed_pcap(101, case.packets(over_sctp)));
        let copy = folder.path().join("copy.pcap");
        assert_eq!(tshark(&copy, &format!("{checks} -Y _ws.malformed||_ws.expert.severity>=warning||sip||udp")), "");
        let count = case.steps.iter().filter(|step| matches!(step.payload, Payload::Diameter(_))).count();
        assert_eq!(tshark(&copy, &format!("{checks} -Y diameter")).lines().count(), count);
    }
}

#[test]
fn no_identity_host_address_or_key_is_left_and_unknown_avps_are_named() {
    let restoration =
        "SCSCF-Restoration-Info(User-Name=alice@~ Restoration-Info(Path=sip:pcscf.~ Contact=sip:alice@10.9.8.7))";
    let mut case = Conversation::parse(&format!(
        "title\n\
         scscf CER Host-IP-Address=0x00010a090807 Auth-Application-Id=16777216\n\
         scscf MAR $ALICE $AUTS Route-Record=pcscf.~\n\
         scscf MAA 2001 $ALICE $VECTOR SIP-Auth-Data-Item(Framed-IP-Address=0x0a090807 Line-Identifier=alice-line \
         SIP-Digest-Authenticate(Digest-Realm=pcscf.~ Digest-HA1=$16))\n\
         scscf SAR $ALICE 1 {restoration}\n\
         scscf SAA 2001 $CHARGING $PROFILE$END\n\
         tas UDR +15550100001 0 Service-Indication=alice-data\n\
         tas UDA 5004 Error-Message=alice Failed-AVP(User-Identity(MSISDN=0x5155100000f1) User-Data=<a>alice</a>)\n\
         tas PUR sip:alice@~ 0 <Sh-Data>alice\n\
         phone SIP REGISTER sip:~ SIP/2.0|sip:alice@~|1 REGISTER"
    ));
    let Payload::Diameter(bytes) = &mut case.steps[1].payload else { panic!() };
    let body = Body(bytes[HEADER_SIZE..].to_vec()).with_flags((99_999, 7), 0x40, "alice");
    *bytes = Message::read(bytes).unwrap().with_body(&body).bytes;
    let (folder, original) = (tempfile::tempdir().unwrap(), case.capture());
    let (output, copy) = anonymise(folder.path(), &original);
    let texts = ["alice", "scscf", "pcscf", "ocs.", "hss.", "tas.", "15550100001", "10.9.8.7", "a1b2c3d4"]
        .map(|it| it.as_bytes().to_vec());
    for secret in texts
        .into_iter()
        .chain(["a1b2c3d4", "0a090807", "5155100000f1", "112233445566"].map(|it| hex::decode(it).unwrap()))
    {
        let has = |bytes: &[u8]| bytes.windows(secret.len()).any(|window| window == secret);
        assert!(has(&original) && !has(&copy), "{}", String::from_utf8_lossy(&secret));
    }
    for said in
        ["AVP 7 of vendor 99999", "SIP messages (1)", "the text of Error-Message", "documents that are not well-formed"]
    {
        assert!(output.stderr.contains(&format!("left out {said}")), "{}", output.stderr);
    }
}

#[test]
fn a_diagnosis_that_cannot_be_kept_is_said() {
    let mut case = cases("late-answer").remove(0);
    let Payload::Diameter(bytes) = &mut case.steps[0].payload else { panic!() };
    *bytes = Message::read(bytes).unwrap().with_body(&Body([&bytes[HEADER_SIZE..], &[9; 4]].concat())).bytes;
    let (output, _) = anonymise(tempfile::tempdir().unwrap().path(), &case.capture());
    assert!(output.stderr.contains("the diagnosis differs in malformed-diameter: the input has 1, and the copy has 0"));
}

#[test]
fn the_original_is_never_replaced_and_a_document_stays_xml() {
    let (folder, capture) = (tempfile::tempdir().unwrap(), cases("sound")[0].capture());
    fs::write(folder.path().join("a.pcap"), &capture).unwrap();
    assert_eq!(run(binary(folder.path()).args(["anonymise", "a.pcap", "--out", "./a.pcap"]), b"").status, 2);
    assert_eq!(run(binary(folder.path()).args(["anonymise", "-", "--out", "a.pcap"]), b"nothing").status, 2);
    assert_eq!(fs::read(folder.path().join("a.pcap")).unwrap(), capture);
    let (_, copy) =
        anonymise(folder.path(), b"<PublicIdentity><Identity>sip:ann@example.net</Identity></PublicIdentity>");
    assert_eq!(copy, b"<PublicIdentity><Identity>sip:name1@host1.example.org</Identity></PublicIdentity>");
}
