//! Telephony services: where they are found, what is reported, and what `fix` and `anonymise` make of them.

mod calls;
mod editing;
mod user_schemas;

use base64::prelude::*;
use fastrand::Rng;
use shdata::{Document, Fixes, Kind, Layer, Options, Pseudonyms};

use crate::support::{check, example, rules, services, shdata};

const SIMSERVS: &str = "http://uri.etsi.org/ngn/params/xml/simservs/xcap";

fn simservs(content: &str) -> String {
    format!(r#"<simservs xmlns="{SIMSERVS}" xmlns:cp="urn:ietf:params:xml:ns:common-policy">{content}</simservs>"#)
}

/// A service with one rule for each pair of conditions and actions. The rules are called `NAME1`, `NAME2` and so on.
fn service(element: &str, name: &str, rules: &[(&str, &str)]) -> String {
    let rule = |((conditions, actions), number): (&(&str, &str), u8)| {
        format!(
            r#"<cp:rule id="{name}{number}"><cp:conditions>{conditions}</cp:conditions><cp:actions>{actions}</cp:actions></cp:rule>"#
        )
    };
    format!("<{element}><cp:ruleset>{}</cp:ruleset></{element}>", rules.iter().zip(1..).map(rule).collect::<String>())
}

fn forwarding(rules: &[(&str, &str)]) -> String {
    let actions: Vec<String> =
        rules.iter().map(|(_, to)| format!("<forward-to><target>{to}</target></forward-to>")).collect();
    let rules: Vec<(&str, &str)> =
        rules.iter().zip(&actions).map(|((conditions, _), action)| (*conditions, &**action)).collect();
    service("communication-diversion", "f", &rules)
}

fn stored(indication: &str, content: &str) -> String {
    format!(
        "<Sh-Data><RepositoryData><ServiceIndication>{indication}</ServiceIndication><SequenceNumber>1</SequenceNumber>\
         <ServiceData>{content}</ServiceData></RepositoryData></Sh-Data>"
    )
}

/// The payload in each of the ways that servers store it. The last is base64.
fn every_way(payload: &str) -> [String; 6] {
    let escaped = payload.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    [
        payload.into(),
        stored("tas", payload),
        stored("tas", &format!(r#"<v:root xmlns:v="urn:example:vendor">{payload}</v:root>"#)),
        stored("tas", &format!("<data><![CDATA[{payload}]]></data>")),
        stored("tas", &format!("<data>{escaped}</data>")),
        stored("tas", &format!("<data>{}</data>", BASE64_STANDARD.encode(payload))),
    ]
}

fn explained(text: &str) -> String {
    shdata(&["explain", "-"], text).stdout
}

#[test]
fn a_mistake_is_found_and_fixed_however_the_payload_is_stored() {
    let with = |condition: &str| every_way(&simservs(&forwarding(&[(condition, "tel:+15550100055")])));
    for (index, (wrong, right)) in with("<bussy/>").iter().zip(with("<busy/>")).enumerate() {
        let report = check(wrong, None);
        assert_eq!((report.valid, rules(&report)), (false, vec!["unknown-service-element"]), "{wrong}");
        assert_eq!(report.diagnostics[0].layer, Layer::Service);
        assert_eq!(rules(&check(&right, None)), [""; 0]);
        assert!(explained(&right).contains("rule f1: When busy, forward to tel:+15550100055\n"), "{right}");
        if index < 5 {
            assert_eq!(&wrong[report.diagnostics[0].span.clone()], "bussy");
            assert_eq!(Document::new(wrong).fix(&Options::default(), Fixes::Safe).unwrap().text, right);
        }
    }
}

#[test]
fn only_an_unsafe_fix_changes_a_namespace() {
    let with = |condition: &str| stored("tas", &simservs(&forwarding(&[(condition, "tel:+15550100055")])));
    let fixed = |fixes| Document::new(with("<cp:busy/>")).fix(&Options::default(), fixes).unwrap().text;
    assert_eq!([fixed(Fixes::Safe), fixed(Fixes::Unsafe)], [with("<cp:busy/>"), with("<busy/>")]);
}

#[test]
fn a_typing_error_in_a_namespace_is_one_error() {
    let right =
        simservs(&(forwarding(&[("<busy/>", "tel:+1")]) + &service("incoming-communication-barring", "b", &[])));
    for (from, to) in
        [("common-policy", "commonpolicy"), ("common-policy", "common-policy/"), ("ietf", "IETF"), ("xcap", "xcap/")]
    {
        let wrong = Document::new(stored("tas", &right.replace(from, to)));
        assert_eq!(rules(&wrong.check(&Options::default())), ["wrong-service-namespace"], "{to}");
        assert_eq!(wrong.fix(&Options::default(), Fixes::Unsafe).unwrap().text, stored("tas", &right));
    }
    assert!(!check(right.replace("urn:ietf:params:xml:ns:common-policy", "urn:example:policy"), None).valid);
}

#[test]
fn an_attribute_that_leaves_a_service_switched_on_is_an_error() {
    for name in ["ss:active", "activated", "Active"] {
        let text = simservs(&format!("<communication-waiting xmlns:ss='{SIMSERVS}' {name}='false'/>"));
        assert_eq!(rules(&check(text, None)), ["invalid-service-attribute"], "{name}");
    }
}

#[test]
fn no_fix_reverses_a_condition() {
    for condition in ["<rule-activated/>", "<international-HC/>", "<registered/>", "<reachable/>"] {
        let text = simservs(&forwarding(&[(condition, "tel:+1")]));
        assert_eq!(Document::new(&text).fix(&Options::default(), Fixes::Unsafe).unwrap().text, text);
    }
}

#[test]
fn the_operators_barring_in_another_payload_stops_forwarding() {
    let odb = stored(
        "IMS-ODB-Information",
        "<OdbForImsOrientedServices><OutgoingBarring>0</OutgoingBarring></OdbForImsOrientedServices>",
    );
    let both = stored("tas", &simservs(&forwarding(&[("", "tel:+1")]))) + &odb;
    assert_eq!(rules(&check(both.replace("</Sh-Data><Sh-Data>", ""), None)), ["forwarding-to-barred-number"]);
}

#[test]
fn the_chunks_of_a_body_are_joined() {
    let body = simservs(&forwarding(&[("<busy/>", "tel:+15550100055")])).replace("><cp:", ">\r\n<cp:");
    let chunk = |bytes: &[u8]| format!("{:x}\r\n{}\r\n", bytes.len(), str::from_utf8(bytes).unwrap());
    let (head, tail) = body.as_bytes().split_at(body.find("0055").unwrap());
    let answer =
        format!("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n{}{}0\r\n\r\n", chunk(head), chunk(tail));
    for log in [answer.repeat(2), answer.repeat(2).replace('\r', "")] {
        assert_eq!(explained(&log).matches("forward to tel:+15550100055\n").count(), 2, "{log}");
    }
}

#[test]
fn the_verdict_says_what_was_not_checked() {
    let faulty = stored("tas", &simservs("<communication-waiting active='perhaps'/>"));
    assert_eq!(shdata(&["check", "-"], &faulty).status, 1);
    for flag in ["--opaque-service-data", "--schema-only"] {
        let output = shdata(&["check", flag, "-"], &faulty);
        assert!(output.status == 0 && output.stdout.contains("1 payload not checked"), "{}", output.stdout);
        assert!(shdata(&["check", flag, "-"], simservs("")).stdout.contains("[unknown-document]"));
    }
    let unchecked = |content: &str| check(stored("tas", content), None).unchecked_payloads;
    assert_eq!(unchecked(&simservs("")), 0);
    assert_eq!(unchecked("<own/>"), 1);
    assert_eq!(unchecked(&format!("<own><pin>1</pin>{}</own>", simservs(""))), 1);
    assert_eq!(unchecked(&format!("<im-csi-information xmlns='{SIMSERVS}'><a/></im-csi-information>")), 1);
}

#[test]
fn the_binary_option_is_legal_with_a_warning() {
    let report = check(stored("MMTEL-PSTN-ISDN-CS-BINARY", "AAECAw=="), None);
    assert_eq!((report.valid, rules(&report)), (true, vec!["refused-by-validators"]));
    assert_eq!(rules(&check(stored("tas", "AAECAw=="), None)), ["invalid-service-data"]);
}

#[test]
fn operator_barring_is_explained() {
    let odb = "<OdbForImsOrientedServices><OdbForImsMultimediaTelephonyServices><OutgoingBarring>1</OutgoingBarring>\
               </OdbForImsMultimediaTelephonyServices></OdbForImsOrientedServices>";
    assert!(explained(&stored("IMS-ODB-Information", odb)).contains("OutgoingBarring: 1 (international calls)"));
    assert_eq!(rules(&check(stored("IMS-ODB-Information", &odb.replace('1', "7")), None)), ["invalid-service-value"]);
}

#[test]
fn services_are_found_in_an_xcap_exchange() {
    let rule = r#"<cp:rule id="cfb"><cp:conditions><bussy/></cp:conditions></cp:rule>"#;
    let log = format!(
        "GET /simservs.ngn.etsi.org/users/sip:ann@example.org/simservs.xml HTTP/1.1\r\nHost: xcap.example.org\r\n\r\n\
         HTTP/1.1 200 OK\r\nContent-Type: application/vnd.etsi.simservs+xml\r\n\r\n<?xml version=\"1.0\"?>\n{}\r\n\
         PUT /simservs.xml/~~/simservs/communication-diversion/cp:ruleset/cp:rule%5b@id=%22cfb%22%5d HTTP/1.1\r\n\r\n{rule}\r\n\
         PUT /simservs.xml/~~/simservs/communication-waiting HTTP/1.1\r\n\r\n<communication-waiting active=\"true\"/>\r\n\
         HTTP/1.1 409 Conflict\r\n\r\n<xcap-error xmlns=\"urn:ietf:params:xml:ns:xcap-error\"><schema-validation-error/></xcap-error>",
        simservs(&forwarding(&[("<busy/>", "tel:+15550100055")]))
    );
    let reports = shdata::check(log.as_bytes(), &Options::default());
    assert!(reports.iter().all(|report| report.kind == Kind::ServiceData));
    assert_eq!(reports.iter().map(rules).collect::<Vec<_>>(), [vec![], vec!["unknown-service-element"], vec![]]);
    assert_eq!(check("<rule id='1'><conditions/></rule>", None).kind, Kind::Unknown);
}

#[test]
fn a_single_mistake_gets_a_single_error() {
    let mut rng = Rng::with_seed(3);
    let mut invalid = 0;
    for _ in 0..2000 {
        let mut root = services::valid(&mut rng);
        assert!(check(root.payload(), None).valid, "{}", root.payload());
        root.mutate(&mut rng);
        let report = check(root.payload(), None);
        let errors = report.count(shdata::Severity::Error);
        assert!(errors <= 1, "{:#?}\n{}", report.diagnostics, root.payload());
        invalid += errors;
    }
    assert!(invalid > 600, "only {invalid} mutations were mistakes");
}

#[test]
fn anonymising_keeps_the_verdict_and_nothing_personal() {
    for (index, payload) in services::mutated(600).iter().enumerate() {
        let payload = payload.replacen('>', "><!-- secret --><v:note by='secret'>secret</v:note>", 1);
        let text = &every_way(&payload)[index % 6];
        let result = Document::new(text).anonymise(&mut Pseudonyms::default()).unwrap();
        assert_eq!(check(&result.text, None).valid, check(text, None).valid, "{text}\n{}", result.text);
        let opened = format!("{} {:?}", result.text, Document::new(&result.text).explain());
        assert!(!opened.contains("secret") && !opened.contains("15550") && !opened.contains("\"5550"), "{opened}");
    }
}

#[test]
fn an_unknown_payload_is_emptied_unless_it_is_to_be_kept() {
    let text = stored("cf", "<!-- ticket 77 --><cf><target>tel:+15550100001</target><pin>1234</pin></cf>");
    let output = shdata(&["anonymise", "-"], &text);
    assert!(output.stdout.contains("<ServiceData><removed/></ServiceData>"), "{}", output.stdout);
    assert!(output.stderr.contains("removed the content of `ServiceData`"));
    let output = shdata(&["anonymise", "--keep-service-data", "-"], &text);
    assert!(output.stdout.contains("<pin>1234</pin>") && output.stderr.contains("check before sharing"));
}

#[test]
fn diff_speaks_of_rules() {
    let differences = |before: &str, after: &str| -> Vec<String> {
        let found = Document::new(before).compare(&Document::new(after)).unwrap();
        let side = |side: &Option<String>| side.clone().unwrap_or("-".into());
        found
            .iter()
            .map(|it| format!("{}: {} | {}", it.place.rsplit(" > ").next().unwrap(), side(&it.before), side(&it.after)))
            .collect()
    };
    let of = |rules: &[(&str, &str)]| simservs(&forwarding(rules));
    let (one, other) = (of(&[("<busy/><anonymous/>", "tel:+1")]), of(&[("<busy/>", "tel:+2")]));
    for (before, after) in every_way(&one).iter().zip(&every_way(&other)) {
        assert_eq!(
            differences(before, after),
            ["rule f1: When busy and the caller is anonymous, forward to tel:+1 | When busy, forward to tel:+2"]
        );
    }
    let respelt = of(&[("<anonymous/> <busy/>", " tel:+1 ")])
        .replace("</target>", "</target><notify-caller>1</notify-caller>")
        .replace("<communication-diversion>", "<communication-diversion active='1'>")
        .replace("cp:", "p:")
        .replace(":cp", ":p");
    assert_eq!(differences(&one, &respelt), [""; 0]);
    assert_eq!(
        differences(&one, &one.replace("<communication-diversion>", "<communication-diversion active='0'>")),
        ["communication-diversion: Call forwarding, active | Call forwarding, not active"]
    );
    let swapped = of(&[("<no-answer/>", "tel:+2"), ("<busy/>", "tel:+1")])
        .replace("f1", "f3")
        .replace("f2", "f1")
        .replace("f3", "f2");
    assert_eq!(
        differences(&of(&[("<busy/>", "tel:+1"), ("<no-answer/>", "tel:+2")]), &swapped),
        ["order of the rules: rule f1, rule f2 | rule f2, rule f1"]
    );
    let [_, inline, _, in_cdata, ..] = every_way(&one);
    assert_ne!(differences(&inline, &in_cdata), [""; 0]);
}

#[test]
fn diff_sees_each_change_that_alters_the_verdict() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..1000 {
        let mut root = services::valid(&mut rng);
        let before = root.payload();
        root.mutate(&mut rng);
        let is_same = Document::new(&before).compare(&Document::new(root.payload())).unwrap().is_empty();
        // The order of elements has no meaning, even where it makes a document invalid.
        let has_meaning =
            |it: &shdata::Diagnostic| it.severity == shdata::Severity::Error && it.rule != "misplaced-service-element";
        assert!(
            !is_same || !check(root.payload(), None).diagnostics.iter().any(has_meaning),
            "{before}\n{}",
            root.payload()
        );
    }
}

#[test]
fn the_example_lab_has_the_services_of_the_example() {
    let payload = |name: &str| example(name).split("MMTelServices").nth(1).unwrap().to_owned();
    assert_eq!(payload("lab/alice-sh.xml"), payload("telephony-services.xml"));
}
