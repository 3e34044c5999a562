//! Parts of documents, faulty criteria, templates, and patterns past the limit.

use serde_json::json;

use super::{ALICE, CALL, among, criterion, profile, simulate, trigger};
use crate::support::{Output, shdata};

const HUGE: &str = "(((a{255}){255}){255}){255}";

fn test(document: &str) -> Output {
    let files = [("profile.xml", document.as_bytes()), ("call.sip", CALL.as_bytes())];
    among(&files, "ifc test profile.xml --sip call.sip --case originating")
}

fn verdict(document: &str) -> &'static str {
    let result = simulate(document, CALL, &["--case", "originating"]);
    match (result["criteria"][0]["undecided"].as_bool().unwrap(), result["criteria"][0]["matched"] == true) {
        (true, _) => "undecided",
        (false, true) => "fires",
        (false, false) => "does not fire",
    }
}

#[test]
fn a_bare_trigger_is_shown_and_simulated() {
    assert_eq!(shdata(&["ifc", "show", "-"], trigger("method = INVITE")).stdout, "method = INVITE\n");
    assert_eq!(verdict(&trigger("method = INVITE")), "fires");
    assert_eq!(verdict(&trigger("method = MESSAGE")), "does not fire");
    assert_eq!(test(&trigger("method = INVITE")).status, 0);
}

#[test]
fn show_says_that_there_are_no_criteria() {
    let output = shdata(&["ifc", "show", "-"], profile(&[(ALICE, String::new())]));
    assert_eq!((output.status, output.stdout.as_str()), (0, "The document has no filter criteria.\n"));
}

#[test]
fn an_intact_trigger_in_a_faulty_criterion_is_evaluated() {
    for (sound, faulty) in [
        ("<Priority>1</Priority>", ""),
        ("<Priority>1</Priority>", "<Priority>first</Priority>"),
        ("<Priority>1</Priority>", "<Priority>{{ priority }}</Priority>"),
        ("sip:as1.example.org", "sip:tas.{{ sub['domain'] }}"),
        ("<ServerName>sip:as1.example.org</ServerName>", ""),
        ("</ServerName>", "</ServerName><DefaultHandling>7</DefaultHandling>"),
        ("</ApplicationServer>", "</ApplicationServer><Colour>red</Colour>"),
    ] {
        for (method, expected) in [("INVITE", "fires"), ("MESSAGE", "does not fire")] {
            let document = criterion(1, &trigger(&format!("method = {method}")), "").replace(sound, faulty);
            assert_eq!(verdict(&document), expected, "{document}");
        }
    }
    let output = test(&criterion(1, &trigger("method = INVITE"), "").replace("<Priority>1</Priority>", ""));
    assert!(output.status == 1 && output.stderr.contains("needs `Priority`"), "{}", output.stderr);
    assert!(output.stdout.ends_with("Chain: sip:as1.example.org\n"), "{}", output.stdout);
}

#[test]
fn a_fault_that_may_change_the_result_leaves_it_undecided() {
    let invite = trigger("method = INVITE");
    for document in [
        criterion(1, &invite, "<ProfilePartIndicator>{{ part }}</ProfilePartIndicator>"),
        criterion(1, &(invite.clone() + &trigger("method = MESSAGE")), ""),
        criterion(1, &invite.replace("<Group>0</Group>", ""), ""),
        criterion(1, &invite.replace("<SPT>", "{% if voice %}<SPT>").replace("</SPT>", "</SPT>{% endif %}"), ""),
        criterion(1, "{{ trigger }}", ""),
        criterion(1, "<Condition>INVITE</Condition>", ""),
    ] {
        assert_eq!(verdict(&document), "undecided", "{document}");
    }
}

#[test]
fn a_test_with_a_placeholder_is_undecided_and_counts_only_where_it_matters() {
    for test in ["uri ~ 'MARK'", "not header 'From' ~ 'MARK'", "header 'MARK'", "sdp 'm' ~ 'MARK'", "method = MARK"] {
        for placeholder in ["{{ sub.name }}", "${name}", "{name}"] {
            let of =
                |expression: String| verdict(&criterion(1, &trigger(&expression).replace("MARK", placeholder), ""));
            assert_eq!(of(test.into()), "undecided", "{test}");
            assert_eq!(of(format!("case = originating and {test}")), "undecided", "{test}");
            assert_eq!(of(format!("case = terminating and {test}")), "does not fire", "{test}");
            assert_eq!(of(format!("case = originating or {test}")), "fires", "{test}");
        }
    }
}

#[test]
fn criteria_depend_on_the_statements_of_a_template() {
    let (one, both) = (json!(["sip:as2.example.org"]), json!(["sip:as1.example.org", "sip:as2.example.org"]));
    for (layout, chain, conditional, undecided) in [
        ("{% if a %}ONE{% endif %}TWO", &both, 1, 0),
        ("{% for a in b %}ONE{% endfor %}TWO", &both, 1, 0),
        ("ONE{% include 'more.xml' %}{{ list }}TWO", &both, 0, 0),
        ("{% if a %}ONE{% else %}TWO{% endif %}", &json!([]), 2, 2),
        ("{%- if a %}{% elif b %}{% if c %}ONE{% endif %}{% endif %}TWO", &one, 1, 1),
        ("{{ if .a }}ONE{{ else }}{{ end }}TWO", &one, 1, 1),
        ("{{#if a}}ONE{{else}}{{/if}}TWO", &one, 1, 1),
        ("<% if a %>ONE<% else %><% end %>TWO", &one, 1, 1),
        ("{# ONE #}TWO", &one, 0, 0),
    ] {
        let criteria = layout.replace("ONE", &criterion(1, "", "")).replace("TWO", &criterion(2, "", ""));
        let result = simulate(&profile(&[(ALICE, criteria)]), CALL, &["--case", "originating"]);
        let remarks = result["remarks"].to_string();
        let counts = (
            remarks.matches("depends on the template").count(),
            result.to_string().matches("undecided\":true").count(),
        );
        assert_eq!((&result["chain"], counts), (chain, (conditional, undecided)), "{layout}");
        // Only ERB's statements keep the text from being XML.
        assert_eq!(remarks.contains("has errors"), layout.contains("<%"), "{layout}: {remarks}");
    }
}

#[test]
fn the_request_of_another_user_is_simulated_with_a_note() {
    let document = profile(&[(ALICE, criterion(1, "", ""))]);
    for receiver in [&[][..], &["--receiver", "kamailio"]] {
        let result_of = |case| simulate(&document, CALL, &[&["--case", case], receiver].concat());
        assert_eq!(result_of("originating")["remarks"], json!([]));
        let result = result_of("terminating");
        assert_eq!(result["chain"], json!(["sip:as1.example.org"]));
        assert!(result["remarks"].to_string().contains("`sip:bob@example.org`, which is not an identity"), "{result}");
    }
}

#[test]
fn a_pattern_past_the_limit_is_never_a_silent_mismatch() {
    for expression in [format!("header 'From' ~ '{HUGE}'"), format!("method = MESSAGE and sdp 'm' ~ '{HUGE}'")] {
        let output = test(&criterion(1, &trigger(&expression), ""));
        assert!(output.status == 1 && output.stdout.contains("past shdata's limit"), "{}", output.stdout);
    }

    let wildcard =
        format!("<Identity>sip:al!{HUGE}!@example.org</Identity><Extension><IdentityType>4</IdentityType></Extension>");
    let document = profile(&[("<Identity>sip:bob@example.org</Identity>", String::new()), (&wildcard, String::new())]);
    let output = shdata(&["ifc", "match", "-", "sip:alice@example.org"], &document);
    assert!(output.status == 1 && output.stdout.starts_with("It is undecided"), "{}", output.stdout);
    assert!(output.stdout.contains("past shdata's limit"), "{}", output.stdout);
    let output = test(&document);
    assert!(output.status == 1 && output.stderr.contains("undecided whether an identity"), "{}", output.stderr);
    let named = simulate(&document, CALL, &["--case", "terminating"]);
    assert_eq!(named["identity"], json!("sip:bob@example.org"));
}
