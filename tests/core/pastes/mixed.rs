//! No document in a text hides another, and none that is cut off vanishes behind a whole one.

use base64::{Engine, engine::general_purpose::STANDARD};

use super::{exported, plain_hex, through};
use crate::support::{check, packets::*, rules};

const DECLARATION: &str = "<?xml version=\"1.0\"?>";
const GOOD: &str = "<?xml version=\"1.0\"?><Sh-Data><CSUserState>1</CSUserState></Sh-Data>";
const BAD: &str = "<?xml version=\"1.0\"?><Sh-Data><CSUserState>9</CSUserState></Sh-Data>";
const VALID: &str = "valid";
const WRONG: &str = "value-out-of-range";
const CUT: &str = "cut-off-input";

/// For each document: that it is valid, that it is cut off, or else its first finding.
#[track_caller]
fn expect(text: &str, expected: &[&str]) {
    let verdict = |report: &shdata::Report| match rules(report) {
        _ if report.valid => VALID,
        found if found.contains(&CUT) || found.contains(&"unexpected-end") => CUT,
        found => found[0],
    };
    let verdicts: Vec<&str> = shdata::check(text.as_bytes(), &Default::default()).iter().map(verdict).collect();
    assert_eq!(verdicts, expected, "{text}");
}

fn export(first: &str, second: &str, arguments: &str) -> String {
    let (first, second) = (uda(1, first), uda(2, second));
    let frames = [segment(true, 40000, 0, PUSH, &first), segment(true, 40000, first.len() as u32, PUSH, &second)];
    exported(&frames, arguments)
}

#[test]
fn a_hex_dump_neither_hides_nor_is_hidden() {
    let (good, bad) = (through("xxd", GOOD.as_bytes()), through("hexdump -C", BAD.as_bytes()));
    expect(&format!("sent {BAD}\nreceived\n{good}"), &[WRONG, VALID]);
    expect(&format!("{good}20260105 100001 sent {BAD}\n{good}"), &[VALID, WRONG, VALID]);
    expect(&format!("{good}hex: {}", plain_hex(BAD.as_bytes())), &[VALID, WRONG]);
    for tail in [bad, plain_hex(BAD.as_bytes()), STANDARD.encode(BAD)] {
        expect(&format!("{GOOD}\n{tail}"), &[VALID, WRONG]);
        expect(&format!("{GOOD}\n{GOOD}\n{tail}"), &[VALID, VALID, WRONG]);
    }
    expect(&format!("{GOOD}\ndone"), &["content-outside-root"]);
}

#[test]
fn a_document_that_is_cut_off_is_reported_after_a_whole_one() {
    let (hex, base64) = (plain_hex(BAD.as_bytes()), STANDARD.encode(BAD));
    let heads = (4..BAD.len()).map(|end| &BAD[..end]).chain(["<Sh-Da", "<IMSSub...", "<Sh-Data>truncated"]);
    for part in heads.chain([&hex[60..], &hex[61..]]).chain((40..44).map(|start| &base64[start..])) {
        for text in [
            format!("a {GOOD}\nb {part}"),
            format!("a {GOOD}\nb {part}\nc <done>\n"),
            format!("{GOOD}\n{GOOD}\n{part}"),
        ] {
            let reports = shdata::check(text.as_bytes(), &Default::default());
            assert!(reports.last().is_some_and(|it| !it.valid), "{text}");
        }
    }
    expect(&format!("a {GOOD}\nb {DECLARATION}<Sh-Da"), &[VALID, CUT]);
    expect(&format!("a {GOOD}\nb {DECLARATION}<reginfo/>\nthe <Sh-Data> is sent"), &[VALID]);
}

#[test]
fn a_comment_that_is_never_closed_hides_nothing() {
    for later in ["<!-- note -->", "AS --> HSS", ""] {
        expect(&format!("a {GOOD}\nbody <!-- cut\nb {BAD}\nc {later}\n"), &[VALID, WRONG]);
    }
    expect(&format!("a <!-- {BAD} -->\nb {}", &GOOD[DECLARATION.len()..]), &[VALID]);
}

#[test]
fn a_message_or_an_export_that_is_cut_off_is_reported_after_a_whole_message() {
    for length in [1, 10, 20, 60, 100] {
        expect(&plain_hex(&[&uda(1, GOOD), &uda(2, BAD)[..length]].concat()), &[VALID, CUT]);
    }
    for (arguments, mark) in [("-T json", "\"_index\""), ("-T pdml", "<packet>"), ("-T ek", "\"tcp\"")] {
        let text = export(GOOD, BAD, arguments);
        expect(&text[..text.rfind(mark).unwrap()], &[VALID, CUT]);
    }
}

#[test]
fn every_export_has_each_document_once() {
    let fields = "-T fields -e frame.number -e diameter.Sh-User-Data";
    for arguments in ["-V", "-V -x", "-T json -x", "-T jsonraw", "-T ek", "-T pdml", fields] {
        expect(&export(GOOD, BAD, arguments), &[VALID, WRONG]);
    }
    // Wireshark makes no tree without a declaration, and shortens the value.
    expect(&export(GOOD, &BAD[DECLARATION.len()..], "-V"), &[VALID, CUT]);
    expect(&format!("{}sent {BAD}", export(GOOD, GOOD, "-V")), &[VALID, VALID, WRONG]);
}

#[test]
fn escapes_are_undone_once() {
    let document = "<Sh-Data><RepositoryData><ServiceIndication>a&lt;b</ServiceIndication>\
        <SequenceNumber>0</SequenceNumber></RepositoryData></Sh-Data>";
    expect(&format!("{{\"x\":\"{}\"}}", document.replace('<', "\\u003c").replace('>', "\\u003e")), &[VALID]);
    // Only in an AVP is this an error, which shows that the literal was read as a message.
    expect(&format!("b'{}'", uda(1, &format!("\n{GOOD}")).escape_ascii()), &["misplaced-declaration"]);
}

#[test]
fn an_export_hides_nothing_that_stands_beside_it() {
    for arguments in ["-T json", "-T json -x", "-T jsonraw", "-T ek", "-T pdml"] {
        let text = export(GOOD, GOOD, arguments);
        for other in [BAD.to_owned(), format!("sent {BAD}"), plain_hex(BAD.as_bytes()), format!("{{\"log\":{BAD:?}}}")]
        {
            expect(&format!("{text}\n{other}\n"), &[VALID, VALID, WRONG]);
            expect(&format!("{other}\n{text}"), &[WRONG, VALID, VALID]);
        }
    }
}

#[test]
fn an_export_that_ends_between_packets_shows_it_where_it_can() {
    let (request, answer) = (udr(1), uda(1, GOOD));
    let frames = [
        segment(false, 40000, 0, PUSH, &request),
        segment(true, 40000, 0, PUSH, &answer),
        segment(false, 40000, request.len() as u32, PUSH, &udr(2)),
    ];
    for arguments in ["-V", "-T ek"] {
        assert_eq!(rules(&check(exported(&frames, arguments), None)), ["incomplete-input"], "{arguments}");
        let whole = check(exported(&frames[..2], arguments), None);
        assert!(rules(&whole).is_empty() && whole.diagnostics[0].message.contains("a cut between packets"));
    }
    let text = export(GOOD, BAD, "-T ek");
    expect(&text[..text.rfind("{\"timestamp\"").unwrap()], &[VALID, CUT]);
}

#[test]
fn user_data_without_the_vendor_bit_is_found_in_an_export() {
    let (mut no_vendor, mut no_bit) = (avp(1, BAD.as_bytes()), avp(702, BAD.as_bytes()));
    no_vendor[..4].copy_from_slice(&702_u32.to_be_bytes());
    no_bit[4] &= 0x7f;
    for user_data in [no_vendor, no_bit] {
        let stream = [uda(1, GOOD), message(false, 306, 2, &[user_data])];
        let frames =
            [segment(true, 40000, 0, PUSH, &stream[0]), segment(true, 40000, stream[0].len() as u32, PUSH, &stream[1])];
        for arguments in ["-T json", "-T json -x", "-T jsonraw", "-T ek", "-T pdml"] {
            let reports = shdata::check(exported(&frames, arguments).as_bytes(), &Default::default());
            let found: Vec<_> = reports.iter().map(rules).collect();
            assert_eq!(found, [vec![], vec!["wrong-user-data-avp", WRONG]], "{arguments}");
        }
        expect(&exported(&frames, "-V"), &[VALID, CUT]);
    }
}

#[test]
fn a_misspelt_root_is_not_passed_over_beside_another_document() {
    let profile = "<PrivateID>a@example.org</PrivateID><ServiceProfile><PublicIdentity>\
        <Identity>sip:a@example.org</Identity></PublicIdentity></ServiceProfile>";
    for (root, content) in [
        ("Sh-Dta", "<CSUserState>1</CSUserState>"),
        ("Sh-Dat", "<CSUserState>1</CSUserState>"),
        ("UserData", "<CSUserState>1</CSUserState>"),
        ("IMSSubscripton", profile),
        ("Subscriber", profile),
    ] {
        for declaration in ["", DECLARATION] {
            expect(&format!("a {GOOD}\nb {declaration}<{root}>{content}</{root}>\n"), &[VALID, "unknown-element"]);
        }
    }
}

#[test]
fn wrong_case_is_named_and_its_payload_is_not_taken_for_the_document() {
    let text = "<repositorydata><serviceindication>policy</serviceindication><sequencenumber>0</sequencenumber>\
        <servicedata><![CDATA[<?xml version=\"1.0\"?><plan/>]]></servicedata></repositorydata>";
    assert!(check(text, None).diagnostics.iter().any(|it| it.message.contains("did you mean `RepositoryData`?")));
}

#[test]
fn wrappings_past_the_limit_are_reported_beside_a_valid_document() {
    let deep = (0..8).fold(BAD.to_owned(), |inner, _| STANDARD.encode(inner));
    expect(&format!("a {GOOD}\nb {deep}"), &[VALID, "limit-exceeded"]);
}

#[test]
fn base64_values_on_lines_in_a_row_stay_apart() {
    let line = |document: &str| format!("10:00:01 rx {}\n", STANDARD.encode(format!("{document:<90}")));
    expect(&(line(GOOD) + &line(BAD)), &[VALID, WRONG]);
}
