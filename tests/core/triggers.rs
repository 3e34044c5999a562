//! Triggers as expressions, their normal forms, and their patterns.

use std::process::Command;

use fastrand::Rng;
use proptest::prelude::*;
use shdata::internal::{
    editing::{Control, trigger_point},
    ifc::{Expression, Test, Trigger},
    value::pattern::Pattern,
};

use crate::support::{options, properties::for_all, run, shdata};

const VARIABLES: usize = 5;

/// Expressions over `header "h0"` to `"h4"`, each with its truth table as bits.
fn expressions() -> impl Strategy<Value = (String, u32)> {
    let variable = |it: usize| (format!("header \"h{it}\""), (0..32).map(|row| ((row >> it) & 1) << row).sum::<u32>());
    (0..VARIABLES).prop_map(variable).prop_recursive(3, 32, 2, |inner| {
        let pair = (inner.clone(), inner.clone());
        prop_oneof![
            1 => inner.prop_map(|(text, table)| (format!("not ({text})"), !table)),
            2 => pair.clone().prop_map(|((left, a), (right, b))| (format!("({left}) and ({right})"), a & b)),
            2 => pair.prop_map(|((left, a), (right, b))| (format!("{left} or {right}"), a | b)),
        ]
    })
}

fn truth_table(trigger: &Trigger) -> u32 {
    let holds = |row: u32| {
        trigger.holds(|index| {
            let spt = &trigger.spts[index];
            let Test::Header { name, .. } = &spt.test else { panic!("{spt:?}") };
            ((row >> name[1..].parse::<u32>().unwrap()) & 1 == 1) != spt.negated
        })
    };
    (0..32).map(|row| u32::from(holds(row)) << row).sum()
}

fn compile(text: &str, cnf: Option<bool>) -> Result<Trigger, String> {
    Expression::parse(text)?.compile(cnf)
}

fn through_xml(trigger: &Trigger) -> Trigger {
    let text = format!(
        "<InitialFilterCriteria><Priority>1</Priority>{}<ApplicationServer><ServerName>sip:as.example.org\
         </ServerName></ApplicationServer></InitialFilterCriteria>",
        trigger_point(trigger)
    );
    let (document, options) = (shdata::Document::new(&text), options(None, false));
    assert!(document.check(&options).valid, "{text}");
    let items = document.form(&options).unwrap().remove(0).children;
    let read = |control| if let Control::Trigger(_, trigger) = control { Some(trigger) } else { None };
    items.into_iter().find_map(|item| read(item.control)).unwrap()
}

#[test]
fn both_directions_keep_the_truth_table() {
    for_all(600, expressions(), |(text, table)| {
        for cnf in [true, false] {
            let trigger = through_xml(&compile(&text, Some(cnf)).unwrap());
            assert_eq!((trigger.cnf, truth_table(&trigger)), (cnf, table), "{text}");
            let back = compile(&trigger.expression(), Some(cnf)).unwrap();
            assert_eq!(truth_table(&back), table, "{text}");
        }
    });
}

#[test]
fn every_kind_of_test_reads_back_as_written() {
    for text in [
        r#"method = INVITE and (case = originating or not header "Priority")"#,
        r#"method = REGISTER(initial, de) or uri ~ "^a\.example$""#,
        r#"header "From" ~ '"a" <&>' and not sdp "m" ~ "it's ""x""" and sdp "b""#,
    ] {
        assert_eq!(through_xml(&compile(text, None).unwrap()).expression(), text);
    }
}

#[test]
fn bad_expressions_are_refused_with_the_reason() {
    let pairs: Vec<String> = (0..12).map(|n| format!("(header \"a{n}\" and header \"b{n}\")")).collect();
    assert_eq!(compile(&pairs.join(" or "), None).unwrap().spts.len(), 24);
    assert!(compile(&pairs.join(" or "), Some(true)).unwrap_err().contains("512"));
    for (text, reason) in [
        ("method = INVITE and", "column 20"),
        ("method = INVITE(de)", "only REGISTER"),
        ("case = roaming", "`originating`"),
        ("uri ~ \"(\"", "no POSIX pattern"),
        ("header \"From", "closing quote"),
        (&"(".repeat(10_000), "64 deep"),
    ] {
        let output = shdata(&["ifc", "compile", text], "");
        assert!(output.status != 0 && output.stdout.is_empty() && output.stderr.contains(reason), "{}", output.stderr);
    }
}

fn pattern(rng: &mut Rng, depth: u8) -> String {
    const ATOMS: [&str; 20] = [
        "a",
        "b",
        "1",
        "-",
        ".",
        "&",
        "~",
        "\\.",
        "\\+",
        "\\\\",
        "[ab]",
        "[^a]",
        "[a-c1]",
        "[]a]",
        "[^]b]",
        "[\\.]",
        "[a-]",
        "[[:digit:]]",
        "[^[:alpha:]&&]",
        "[[:punct:]]",
    ];
    let piece = |rng: &mut Rng| {
        let atom = match depth > 0 && rng.u8(..4) == 0 {
            true => format!("({})", pattern(rng, depth - 1)),
            false => rng.choice(ATOMS).unwrap().into(),
        };
        atom + rng.choice(["", "", "", "*", "+", "?", "{2}", "{1,}", "{0,2}"]).unwrap()
    };
    let branch = |rng: &mut Rng| {
        let pieces: String = (0..rng.u8(1..4)).map(|_| piece(rng)).collect();
        let mut anchor = |sign| if depth == 2 && rng.bool() { sign } else { "" };
        format!("{}{pieces}{}", anchor("^"), anchor("$"))
    };
    (0..rng.u8(1..3)).map(|_| branch(rng)).collect::<Vec<_>>().join("|")
}

#[test]
fn patterns_agree_with_grep() {
    let mut rng = Rng::with_seed(2);
    let text = |rng: &mut Rng| (0..rng.u8(..6)).map(|_| *rng.choice(b"aabbc1A-.+\\]&~").unwrap() as char).collect();
    let texts: Vec<String> = (0..200).map(|_| text(&mut rng)).collect();
    let input = texts.join("\n") + "\n";
    let mut found = 0;
    for round in 0..500 {
        let (written, whole) = (pattern(&mut rng, 2), round % 2 == 0);
        let mut grep = Command::new("grep");
        let output =
            run(grep.env("LC_ALL", "C").args([if whole { "-Exe" } else { "-Ee" }, &written]), input.as_bytes());
        assert!(output.status < 2, "{written}: {}", output.stderr);
        let ours = if whole { Pattern::whole(&written, false) } else { Pattern::anywhere(&written) };
        let ours = ours.unwrap_or_else(|flaw| panic!("{written}: {}", flaw.reason));
        let matching: Vec<&str> = texts.iter().map(String::as_str).filter(|text| ours.matches(text)).collect();
        assert_eq!(matching, output.stdout.lines().collect::<Vec<_>>(), "{written}");
        found += matching.len();
    }
    assert!((10_000..90_000).contains(&found), "{found}");
}

#[test]
fn a_pattern_that_defeats_backtracking_gives_an_answer() {
    assert!(!Pattern::anywhere("^(a+)+$").ok().unwrap().matches(&("a".repeat(50_000) + "b")));
}

#[test]
fn whatever_is_within_the_limits_of_a_pattern_can_be_matched() {
    let nested = |depth: usize| format!("{}a{}", "(b|c".repeat(depth), ")".repeat(depth));
    for (within, past, limit) in [
        ("a".repeat(8192), "a".repeat(8193), "8192 bytes"),
        ("([a-z]{0,255}){195}".into(), "([a-z]{0,255}){196}".into(), "50000 characters"),
        ("(){32767}".into(), "(){32767}{32767}".into(), "50000 characters"),
        (nested(50), nested(51), "50 nested"),
        (format!("a{}", "?".repeat(50)), format!("a{}", "?".repeat(51)), "50 nested"),
    ] {
        assert!(Pattern::whole(&within, true).is_ok(), "{within}");
        assert!(Pattern::anywhere(&past).is_err_and(|flaw| flaw.reason.contains(limit)), "{past}");
    }
}

/// The rules that a trigger raises, in whichever normal form it is written.
fn warnings(expression: &str) -> Vec<&'static str> {
    let [cnf, dnf] = ["cnf", "dnf"].map(|form| {
        let trigger = crate::support::shdata(&["ifc", "compile", "--form", form, expression], "").stdout;
        let report = crate::support::check(trigger, None);
        let warnings = report.diagnostics.iter().filter(|it| it.severity != shdata::Severity::Note);
        warnings.map(|it| it.rule).collect::<Vec<_>>()
    });
    assert_eq!(cnf, dnf, "{expression}");
    cnf
}

#[test]
fn an_or_is_suspect_only_where_and_was_very_likely_meant() {
    for suspect in [
        "method = INVITE or case = originating",
        "method = INVITE or method = MESSAGE or case != terminating",
        r#"method = INVITE or sdp "m" ~ "video""#,
        r#"method = MESSAGE or not header "Server""#,
    ] {
        assert_eq!(warnings(suspect), ["or-in-place-of-and"], "{suspect}");
    }
    for sound in [
        "method = INVITE or method = MESSAGE",
        "case = originating or case = terminating",
        "method = REGISTER or case = originating",
        r#"method = PUBLISH or header "Event" ~ "presence""#,
        "(method = INVITE and case = terminating) or (method = MESSAGE and case = originating)",
        r#"(method = INVITE or case = originating) and header "Priority""#,
    ] {
        assert_eq!(warnings(sound), [""; 0], "{sound}");
    }
}

#[test]
fn a_request_uri_test_for_a_urn_is_warned_of() {
    for pattern in ["urn:service:sos", "^urn:service:sos.*", ".*sos.*", "^112|URN:service:counseling", "urn.*sos"] {
        assert_eq!(warnings(&format!("not uri ~ '{pattern}'")), ["urn-in-request-uri"], "{pattern}");
    }
    for pattern in [r"^sos\.example\.org$", "saturn:5060", "espresso", "police"] {
        assert_eq!(warnings(&format!("not uri ~ '{pattern}'")), [""; 0], "{pattern}");
    }
}
