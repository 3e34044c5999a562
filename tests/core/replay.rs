//! Which requests of a capture are replayed, in what form, and how their answers are compared.

use std::fs;

use shdata::internal::{
    diagnose::{Transcriber, Transcript},
    diameter::{Body, Code, Message, avp, clock, flag},
    hss::{Engine, Memory, admin::import::from_profiles},
    input,
    replay::{self, Attempt, Destination, Replay, Report, Verdict},
};

use crate::support::{
    conversation::{Conversation, cases, file_names},
    shdata,
    tshark::tshark,
    xmllint,
};

const READ: &str = "tas UDR sip:alice@~ 0 Service-Indication=a";

fn capture(lines: &str) -> Vec<u8> {
    Conversation::parse(&format!("title\n{lines}")).capture()
}

fn transcript_of(bytes: &[u8]) -> Transcript {
    let mut transcriber = Transcriber::default();
    input::read(bytes).into_iter().for_each(|item| transcriber.push(item));
    transcriber.finish()
}

/// The differences between two answers to `request`, each as "place: recorded / replayed".
fn differences(request: &str, recorded: &str, replayed: &str) -> Vec<String> {
    let answer = |text: &str| {
        let head = &request[..request.find(' ').unwrap() + 3];
        transcript_of(&capture(&format!("{request}\n{head}A {text}"))).transactions.remove(0).answer.unwrap()
    };
    let side = |side: Option<String>| side.unwrap_or("-".into());
    let found = replay::compare(&answer(recorded), &answer(replayed).message).into_iter();
    found.map(|it| format!("{}: {} / {}", it.place, side(it.recorded), side(it.replayed))).collect()
}

/// Replays a capture against an HSS that `answer` stands for. It gets the recorded answer, if there is one.
fn replayed(bytes: &[u8], allows_changes: bool, answer: impl Fn(&Message, Option<&Message>) -> Attempt) -> Report {
    let transcript = transcript_of(bytes);
    let mut replay = Replay::new(&transcript, allows_changes);
    for it in &transcript.transactions {
        if !replay.skips(it) {
            replay.judge(it, answer(&it.request.message, it.answer.as_ref().map(|answer| &answer.message)));
        }
    }
    replay.finish(0)
}

fn echo(_: &Message, recorded: Option<&Message>) -> Attempt {
    recorded.cloned().map_or(Attempt::TimedOut("silence".into()), Attempt::Answered)
}

fn verdicts(report: &Report) -> String {
    report.requests.iter().map(|step| format!("{} {:?}", step.command, step.verdict)).collect::<Vec<_>>().join(", ")
}

fn location(age: u8, name: &str) -> String {
    let content = format!("<MMEName>{name}.~</MMEName><AgeOfLocationInformation>{age}</AgeOfLocationInformation>");
    let (open, close) = ("<Extension>".repeat(4), "</Extension>".repeat(4));
    format!("2001 <Sh-Data>{open}<EPSLocationInformation>{content}</EPSLocationInformation>{close}</Sh-Data>")
}

#[test]
fn what_must_differ_is_left_aside() {
    let other_vector = "SIP-Auth-Data-Item(SIP-Item-Number=7 Integrity-Key=0x01 Confidentiality-Key=0x02 \
        SIP-Authorization=0x03 SIP-Authenticate=0x04 SIP-Authentication-Scheme=DIGEST-AKAv1-MD5)";
    for (request, recorded, replayed) in [
        (
            "s MAR $ALICE $AKA",
            "2001 $ALICE $VECTOR",
            &*format!("2001 {other_vector} alice@EXAMPLE.org sip:%61lice@Example.ORG"),
        ),
        (
            "i LIR sip:a@~",
            "2001 Server-Name=sip:s.~;lr",
            "2001 features=3 DRMP=1 Load(Load-Type=0) Server-Name=sip:S.~",
        ),
        ("i UAR $ALICE", "e2001 Server-Capabilities()", "e2001"),
        ("i UAR $ALICE", "e5001 Error-Message=who", "e5001 OC-OLR(OC-Report-Type=0)"),
        (
            "s SAR $ALICE 1",
            "2001 Associated-Identities(a@~ b@~) Loose-Route-Indication=0",
            "2001 Associated-Identities(b@~ a@~)",
        ),
        ("tas SNR sip:a@~ 11", "2001 Expiry-Time=4000000000", "2001 Expiry-Time=4100000000"),
        ("tas UDR sip:a@~ 11", "5004 Failed-AVP(Data-Reference=99)", "5004 Failed-AVP(Data-Reference=0)"),
        (
            "tas UDR sip:a@~ 11",
            "2001 $STATE",
            "2001 <Sh-Data> <Sh-IMS-Data><IMSUserState>1<!-- yes --></IMSUserState></Sh-IMS-Data></Sh-Data>",
        ),
        ("tas UDR sip:a@~ 14", &location(1, "mme"), &location(2, "mme")),
        (READ, "2001 <a:0->", "2001"),
    ] {
        assert_eq!(differences(request, recorded, replayed), [""; 0], "{recorded}");
    }
}

#[test]
fn what_differs_in_meaning_is_named() {
    let capabilities =
        |number| format!("e2001 Server-Capabilities(Optional-Capability=1 Optional-Capability={number})");
    for (request, recorded, replayed, expected) in [
        (
            "i UAR $ALICE",
            "e2001",
            "2001 Server-Name=sip:s.~",
            "Result: 2001 DIAMETER_FIRST_REGISTRATION (experimental) / 2001 DIAMETER_SUCCESS",
        ),
        (
            "i LIR sip:a@~",
            "2001 Server-Name=sip:s.~",
            "2001 Server-Name=sip:s.~:6060",
            "Server-Name: sip:s.example.org / sip:s.example.org:6060",
        ),
        ("i UAR $ALICE", &capabilities(2), &capabilities(3), "Server-Capabilities > Optional-Capability: 2 / 3"),
        (
            "i UAR $ALICE",
            &capabilities(1),
            "e2001 Server-Capabilities(Optional-Capability=1)",
            "Server-Capabilities > Optional-Capability: 1 / -",
        ),
        ("tas SNR sip:a@~ 11", "2001", "2001 Expiry-Time=4100000000", "Expiry-Time: - / (present)"),
        (
            "tas UDR sip:a@~ 11",
            "5005 Failed-AVP(User-Identity())",
            "5005 Failed-AVP(User-Identity() Server-Name=)",
            "Failed-AVP > Server-Name: - / (present)",
        ),
        (READ, "2001", "2001 <Sh-Data><x xmlns='urn:x'>1</x></Sh-Data>", "User-Data: - / 41 bytes in AVP 702"),
        (
            READ,
            "2001",
            "2001 Experimental-Result(Experimental-Result-Code=2002)",
            "Experimental-Result: - / Experimental-Result-Code 2002 (DIAMETER_SUBSEQUENT_REGISTRATION)",
        ),
        (READ, "2001 <a:0->", "2001 <a:0>", "User-Data: - / 197 bytes in AVP 702, with RepositoryData `a`"),
        (
            READ,
            "2001 <Sh-Data>",
            "2001 <Sh-Data >",
            "User-Data, as bytes, since one side is no well-formed Sh or Cx document: 9 bytes in AVP 702 / 10 bytes in AVP 702",
        ),
        (
            "tas UDR sip:a@~ 14",
            &location(1, "a"),
            &location(2, "b"),
            "User-Data > Sh-Data > EPSLocationInformation > MMEName: a.example.org / b.example.org",
        ),
    ] {
        assert_eq!(differences(request, recorded, replayed), [expected]);
    }
}

#[test]
fn a_missing_vector_is_a_difference_that_shows_no_key() {
    for replayed in ["2001", "2001 $AKA", "2001 $VECTOR $VECTOR"] {
        let found = differences("s MAR $ALICE $AKA", "2001 $VECTOR", replayed).join("\n");
        assert!(found.contains("Integrity-Key") && !found.contains("a1b2") && !found.contains("0x"), "{found}");
    }
}

#[test]
fn a_request_is_sent_once_however_often_it_was_seen() {
    let lines = format!(
        "relayed {READ}\nrelayed tas UDA 2001 <a:1>\n\
         {READ}\nagain tas UDR\ntas UDA 2001 <a:1>\ntas UDA 2001 <a:1>\n\
         {READ}\ntas UDA 3006 Redirect-Host=aaa://hss2.~\nagain-unmarked tas UDR\ntas UDA e5001\n\
         {READ}\ntas UDA 3004"
    );
    let report = replayed(&capture(&lines), false, echo);
    assert_eq!((verdicts(&report).as_str(), report.summary.repeats), ("UDR Same, UDR Same, UDR Same, UDR Skipped", 3));
    assert_eq!(report.requests[2].recorded, Some(Code::USER_UNKNOWN.outcome()));
}

#[test]
fn changes_are_sent_only_when_allowed_and_pushes_never() {
    let lines = "i UAR $ALICE\ni UAA e2001\ni UAR $ALICE 2\ni UAA 2001\ns MAR $ALICE $AKA\ns MAA 2001\ns SAR $ALICE 1\n\
        s SAA 2001\ntas PUR sip:alice@~ 0 <a:0>\ntas PUA 2001\ntas SNR sip:alice@~ 11\ns RTR alice@~\ns RTA 2001";
    let skipped = "UAR Same, UAR Skipped, MAR Skipped, SAR Skipped, PUR Skipped, SNR Skipped, RTR Skipped";
    assert_eq!(verdicts(&replayed(&capture(lines), false, echo)), skipped);
    let sent = "UAR Same, UAR Same, MAR Same, SAR Same, PUR Same, SNR NotCompared, RTR Skipped";
    assert_eq!(verdicts(&replayed(&capture(lines), true, echo)), sent);
}

#[test]
fn a_difference_names_the_users_changes_that_were_not_sent() {
    let lines = "s SAR $ALICE 1\ns SAA 2001 $PROFILE$END\ns SAR $BOB 1\ns SAA e5001\n\
        i LIR tel:+15550100001\ni LIA 2001\ni LIR sip:bob@~\ni LIA 2001";
    let refuse = |request: &Message, _: Option<&Message>| {
        let hss = crate::support::notation::origin("laptop");
        Attempt::Answered(hss.answer(request, Code::IDENTITY_NOT_REGISTERED, &Body::default()))
    };
    let causes = |allows_changes| {
        let steps = replayed(&capture(lines), allows_changes, refuse).requests;
        steps[2..].iter().map(|step| step.may_follow_from.concat()).collect::<Vec<_>>()
    };
    assert_eq!(causes(false), ["the SAR in frame 1, which changes data and was not sent", ""]);
    assert_eq!(causes(true)[0], "the SAR in frame 1, which changes data and got another result");
}

#[test]
fn only_the_routing_and_the_identifiers_of_a_request_change() {
    let own = "sip:alice@~ 11 Expiry-Time=4102448400 Server-Name=0xff";
    let lines = format!("flags=d0 tas SNR Destination-Host=field.~ Route-Record=r.~ Proxy-Info(Proxy-Host=p.~) {own}");
    let mut recorded = transcript_of(&capture(&lines)).transactions.remove(0).request;
    recorded.message = recorded.message.with_body(&Body([recorded.message.avps().0, b"tail"].concat()));
    let (then, destination) = (recorded.time.unwrap(), Destination { host: None, realm: "example.net" });
    let request = replay::prepare(&recorded, &destination, 7, then + 60_000);
    let (old, new) = (recorded.message.avps(), request.avps());
    assert_eq!(
        (request.bytes[4], request.header.hop_by_hop, request.header.end_to_end),
        (flag::REQUEST | flag::PROXIABLE, 7, 7)
    );
    assert_eq!(new.text(avp::SESSION_ID), Some("tas.example.org;0;1;replay-00000007"));
    assert_eq!(new.text(avp::DESTINATION_REALM), Some("example.net"));
    assert_eq!(clock::from_avp(new.unsigned(avp::EXPIRY_TIME).unwrap()), clock::from_avp(4_102_448_460));
    let routing = [avp::DESTINATION_HOST, avp::ROUTE_RECORD, avp::PROXY_INFO];
    let changed = [avp::SESSION_ID, avp::DESTINATION_REALM, avp::EXPIRY_TIME];
    let rest = Body::copy(old.filter(|it| !routing.contains(&it.id) && !changed.contains(&it.id)));
    assert_eq!(Body::copy(new.filter(|it| !changed.contains(&it.id))), rest);
    assert!(request.bytes.ends_with(b"tail") && request.is_whole());
    let named = replay::prepare(&recorded, &Destination { host: Some("hss.example.net"), ..destination }, 8, then);
    assert_eq!(named.avps().text(avp::DESTINATION_HOST), Some("hss.example.net"));
}

#[test]
fn every_conversation_is_the_same_as_itself() {
    let all = file_names().into_iter().flat_map(|name| cases(&name));
    let reports: Vec<Report> = all.map(|case| replayed(&case.capture(), true, echo)).collect();
    assert!(reports.iter().map(|report| report.summary.same).sum::<usize>() > 100);
    assert!(reports.iter().flat_map(|report| &report.requests).all(|step| step.verdict != Verdict::Differs));
}

#[test]
fn wiresharks_exports_give_the_requests_of_their_capture() {
    let folder = tempfile::tempdir().unwrap();
    let (path, bytes) = (folder.path().join("a.pcap"), capture("tas PUR +15550100001 0 <a:1>\ntas PUA 2001"));
    fs::write(&path, &bytes).unwrap();
    let original = transcript_of(&bytes).transactions.remove(0).request.message;
    let mut whole = 0;
    for format in ["-T json", "-T pdml", "-V"] {
        let report = replayed(tshark(&path, format).as_bytes(), true, |request, recorded| {
            assert_eq!(*request, original, "{format}");
            echo(request, recorded)
        });
        assert_eq!(report.requests.len(), 1, "{format}");
        whole += report.summary.same;
    }
    assert!(whole >= 2);
}

#[test]
fn a_run_that_compares_nothing_fails_and_keeps_a_users_text_as_text() {
    // Nothing is sent, so nothing connects to the address.
    let input = capture("tas SNR User-Identity(Public-Identity=0x3c2f613e2622efbfbee280ae) 11\ntas SNA 2001");
    let run = |format| shdata(&["replay", "-", "--to", "127.0.0.1:1", "--format", format], &input);
    let text = run("text");
    assert_eq!((text.status, text.stderr.as_str()), (2, "error: no answer was compared\n"));
    assert!(text.stdout.contains("1 skipped (1 SNR): the request changes data"), "{}", text.stdout);
    let junit = run("junit").stdout;
    assert_eq!(xmllint::run(&[], std::slice::from_ref(&junit)), "");
    let tree = roxmltree::Document::parse(&junit).unwrap();
    let case = tree.descendants().find(|node| node.has_tag_name("testcase")).unwrap();
    assert_eq!(case.attribute("classname"), Some("</a>&\"\\u{fffe}\\u{202e}"));
    assert_eq!(tree.root_element().attribute("errors"), Some("1"));
    assert!(shdata(&["replay", "-"], &input).stderr.contains("--to"));
    let empty = shdata(&["replay", "examples/mistakes.xml", "--to", "127.0.0.1:1"], "");
    assert!(empty.status == 2 && empty.stderr.contains("no Cx or Sh request"), "{}", empty.stderr);
}

#[test]
fn no_fault_in_a_conversation_makes_the_hss_refuse_its_import() {
    let mut added = 0;
    for case in file_names().into_iter().flat_map(|name| cases(&name)) {
        let batch = from_profiles(&case.capture(), None);
        let mut engine = Engine::open(Box::new(Memory::default()), Box::new(|_| Ok(())), 0).unwrap();
        let imported = engine.run_import(0, false, |hss| hss.merge_capture(batch.subscriptions, &batch.captured));
        added += imported.unwrap_or_else(|why| panic!("{}: {why:?}", case.title)).loaded.added;
    }
    assert!(added > 50, "{added}");
}
