//! Requests against criteria, by TS 29.228 annexes C and F.

mod captures;
mod faults;
mod kamailio;
mod logs;
mod shared_sets;

use serde_json::{Value, json};
use shdata::internal::{
    ifc::{self, Expression, Request, Situation},
    testing::schema::Matching,
};

use crate::support::{Output, binary, packets, run, shdata};

fn holds(expression: &str, request: &str) -> bool {
    let (trigger, request) = (Expression::parse(expression).unwrap().compile(None), Request::parse(request).unwrap());
    let (trigger, situation) = (trigger.unwrap(), Situation { request: &request, case: 0, registration: 1 });
    let trials: Vec<_> = trigger.spts.iter().map(|spt| spt.evaluate(&situation, Matching::AnnexF)).collect();
    let verdict = ifc::decide(trigger.cnf, &trials);
    assert!(!verdict.undecided, "{expression}");
    verdict.matched
}

#[test]
fn each_test_sees_the_text_that_annex_f_names() {
    let invite = "INVITE sip:bob@example.org:5070;user=phone SIP/2.0\r\nf: \"Doe, J\" <sip:j@example.org>\r\n\
        Supported: timer,\r\n\t100rel\r\nsupported: precondition\r\nHistory-Info: <sip:a@example.org>\r\n\
        c: multipart/mixed; boundary=\"x\"\r\n\r\n--x\r\nContent-Type: text/plain\r\n\r\nm=video 1\r\n\
        --x\r\nContent-Type: application/sdp\r\n\r\nv=0\r\nm=audio 4000 RTP/AVP 0\r\n--x--\r\n";
    let tel = "MESSAGE tel:+15550100;ext=1 SIP/2.0\n\n";
    let register = "REGISTER sip:example.org SIP/2.0\n\n";
    for (request, expression, expected) in [
        (invite, r#"uri ~ "^example\.org:5070$""#, true),
        (invite, r#"uri ~ "bob" or uri ~ "^sip:" or uri ~ "phone""#, false),
        (tel, r#"uri ~ "^\+15550100;ext=1$""#, true),
        (invite, r#"header "From" ~ '^"Doe, J"'"#, true),
        (invite, r#"header "Supported" ~ "^timer$" and header "Supported" ~ "^100rel$""#, true),
        (invite, r#"header "Supported" ~ "^precondition$""#, true),
        (invite, r#"header "Supported" ~ "timer.*100rel""#, false),
        (invite, r#"header "history-info""#, true),
        (invite, r#"header "To""#, false),
        (invite, r#"not header "Priority" ~ "urgent""#, true),
        (invite, r#"sdp "m" ~ "^audio" and sdp "v""#, true),
        (invite, r#"sdp "m" ~ "video""#, false),
        (invite, "method = invite or case = terminating", false),
        (register, "method = REGISTER and method = REGISTER(re, de)", true),
        (register, "method = REGISTER(initial)", false),
    ] {
        assert_eq!(holds(expression, request), expected, "{expression}");
    }
}

fn criterion(priority: u8, trigger: &str, rest: &str) -> String {
    format!(
        "<InitialFilterCriteria><Priority>{priority}</Priority>{trigger}<ApplicationServer>\
         <ServerName>sip:as{priority}.example.org</ServerName></ApplicationServer>{rest}</InitialFilterCriteria>"
    )
}

fn profile(services: &[(&str, String)]) -> String {
    let service = |(identity, rest): &(&str, String)| {
        format!("<ServiceProfile><PublicIdentity>{identity}</PublicIdentity>{rest}</ServiceProfile>")
    };
    let services: String = services.iter().map(service).collect();
    format!("<IMSSubscription><PrivateID>a@example.org</PrivateID>{services}</IMSSubscription>")
}

const ALICE: &str = "<Identity>sip:alice@example.org</Identity>";

fn simulate(profile: &str, request: impl AsRef<[u8]>, arguments: &[&str]) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, request).unwrap();
    let fixed = ["ifc", "test", "-", "--format", "json", "--sip", file.path().to_str().unwrap()];
    let output = shdata(&[&fixed, arguments].concat(), profile);
    serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{}", output.stderr))
}

#[test]
fn the_two_forms_of_annex_c_evaluate_alike() {
    let method = |group: u8, name: &str| format!("<SPT><Group>{group}</Group><Method>{name}</Method></SPT>");
    let not_joe = |group: u8| {
        format!(
            "<SPT><ConditionNegated>1</ConditionNegated><Group>{group}</Group>\
             <SIPHeader><Header>From</Header><Content>\"joe\"</Content></SIPHeader></SPT>"
        )
    };
    let point = |cnf: u8, spts: &[String]| {
        format!("<TriggerPoint><ConditionTypeCNF>{cnf}</ConditionTypeCNF>{}</TriggerPoint>", spts.concat())
    };
    let either = |group| method(group, "INVITE") + &method(group, "MESSAGE");
    let cnf = point(1, &[either(0), method(0, "SUBSCRIBE"), either(1), not_joe(1)]);
    let dnf = point(0, &[method(0, "SUBSCRIBE"), not_joe(0), method(1, "INVITE"), method(2, "MESSAGE")]);
    let both = profile(&[(ALICE, criterion(1, &cnf, "") + &criterion(2, &dnf, ""))]);
    for method in ["INVITE", "MESSAGE", "SUBSCRIBE", "OPTIONS"] {
        for name in ["joe", "ann"] {
            let request = format!("{method} sip:b@example.org SIP/2.0\nFrom: \"{name}\" <sip:a@example.org>\n\n");
            let fires = method != "OPTIONS" && (method, name) != ("SUBSCRIBE", "joe");
            let chain = if fires { json!(["sip:as1.example.org", "sip:as2.example.org"]) } else { json!([]) };
            assert_eq!(simulate(&both, &request, &["--case", "originating"])["chain"], chain, "{request}");
        }
    }
}

/// The `TriggerPoint` of an expression.
fn trigger(expression: &str) -> String {
    shdata(&["ifc", "compile", expression], "").stdout
}

/// Runs `shdata` in a folder that holds `files`.
fn among(files: &[(&str, &[u8])], arguments: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    run(binary(folder.path()).args(arguments.split(' ')), b"")
}

fn datagram(sip: &str) -> Vec<u8> {
    let length = u16::try_from(8 + sip.len()).unwrap().to_be_bytes();
    let udp = [&[0x13, 0xc4, 0x13, 0xc4, length[0], length[1], 0, 0], sip.as_bytes()].concat();
    packets::frame((1, false), &packets::ip(false, false, 17, 1, &udp, 1400)[0])
}

const CALL: &str = "INVITE sip:bob@example.org SIP/2.0\r\nFrom: <sip:alice@example.org>\r\nContent-Length: 0\r\n\r\n";

#[test]
fn the_chain_follows_priority_identity_profile_part_and_shared_sets() {
    let part = |value: u8| format!("<ProfilePartIndicator>{value}</ProfilePartIndicator>");
    let sets = "<Extension><SharedIFCSetID>1</SharedIFCSetID><SharedIFCSetID>2</SharedIFCSetID></Extension>";
    let profile = profile(&[
        (ALICE, criterion(30, "", "") + &criterion(10, "", &part(0)) + &criterion(11, "", &part(1)) + sets),
        ("<Identity>sip:bob@example.org</Identity>", criterion(5, "", "")),
    ]);
    let set = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&set, criterion(20, "", "")).unwrap();
    let shared = format!("1={}", set.path().display());
    for (arguments, priorities, unknown) in [
        (vec!["--case", "originating"], vec![10, 30], json!([1, 2])),
        (vec!["--case", "originating-unregistered", "--shared", &shared], vec![11, 20, 30], json!([2])),
        (vec!["--case", "terminating"], vec![5], json!([])),
        (vec!["--case", "terminating", "--identity", "sip:alice@EXAMPLE.org"], vec![10, 30], json!([1, 2])),
    ] {
        let result = simulate(&profile, CALL, &arguments);
        let chain: Vec<String> = priorities.iter().map(|it| format!("sip:as{it}.example.org")).collect();
        assert_eq!((&result["chain"], &result["unknown_shared_sets"]), (&json!(chain), &unknown), "{arguments:?}");
    }
}

#[test]
fn a_criterion_with_errors_gets_no_result() {
    let trigger = "<TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>\
        <SPT><Group>0</Group><RequestURI>(</RequestURI></SPT></TriggerPoint>";
    let result = simulate(&criterion(1, trigger, ""), CALL, &["--case", "originating"]);
    assert_eq!((&result["criteria"][0]["undecided"], &result["chain"]), (&json!(true), &json!([])));
    let misspelt = profile(&[(ALICE, criterion(1, "", "").replace("InitialFilterCriteria", "Ifc"))]);
    assert!(simulate(&misspelt, CALL, &["--case", "originating"])["remarks"].to_string().contains("has errors"));
}

#[test]
fn a_request_is_taken_from_a_capture() {
    let trigger = shdata(&["ifc", "compile", "header \"From\" ~ \"alice\""], "").stdout;
    for frame in [datagram(CALL), packets::segment(false, 5060, 1, 0x18, CALL.as_bytes())] {
        let capture = packets::pcap(1, false, &[frame]);
        let result = simulate(&criterion(1, &trigger, ""), capture, &["--case", "originating"]);
        assert_eq!(result["criteria"][0]["spts"][0]["against"], json!(["<sip:alice@example.org>"]));
    }
}

#[test]
fn a_uri_finds_its_identity_or_its_near_misses() {
    let wildcard = "<Identity>sip:room-![0-9]+!@example.org</Identity>\
        <Extension><IdentityType>2</IdentityType></Extension>";
    let number = "<Identity>sip:+15550100123@example.org</Identity>";
    let identities = [ALICE, "<Identity>tel:+15550100001</Identity>", number, wildcard];
    let profile = profile(&identities.map(|identity| (identity, String::new())));
    for (uri, status, words) in [
        ("sip:%61lice@Example.org;transport=tcp", 0, "sip:alice@example.org"),
        ("tel:+1-555-0100001", 0, "tel:+15550100001"),
        ("sip:room-42@example.org", 0, "range of this wildcard"),
        ("sip:room-42x@example.org", 1, "its pattern does not match"),
        ("sip:Alice@example.org", 1, "with its case"),
        ("sip:alice@example.net", 1, "host or port differs"),
        ("tel:5550100001", 1, "country code"),
        ("tel:0015550100001", 1, "leading zeros"),
        ("sip:15550100123", 1, "near, but only one of the two has a `+`, and the URI asked for has no domain"),
        ("sip:++15550100123@example.org", 1, "near, but the two differ in how many `+` they have."),
        ("sip:+1-555-0100123@example.org", 1, "other signs or separators"),
        ("+15550100123@example.org", 1, "near, but the URI asked for lacks `sip:` or `tel:`."),
        ("sip:rom-42@example.org", 1, "one character differs in its fixed part `room-`"),
        ("sip:Room-42@example.org", 1, "with its case in its fixed part `room-`"),
        ("sip:room-42@example.net", 1, "!@example.org` is near, but its host or port differs"),
        ("sip:hall-42@example.org", 1, "No identity matches `sip:hall-42@example.org`.\n"),
    ] {
        let output = shdata(&["ifc", "match", "-", uri], &profile);
        assert!(output.status == status && output.stdout.contains(words), "{uri}: {}", output.stdout);
    }
}
