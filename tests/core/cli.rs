//! The command line's fixed interface.

use std::fs;

use serde_json::{Value, json};

use crate::support::{LATEST, OLDEST, binary, example, in_project, run, shdata};

const FAULTY: &str = "<Sh-Data>\n  <CSUserState>7</CSUserState>\n</Sh-Data>";
const WARNED: &str = "<Sh-Data><PublicIdentifiers><MSISDN>+1</MSISDN></PublicIdentifiers></Sh-Data>";

#[test]
fn exit_statuses() {
    for (arguments, input, status) in [
        ("check examples/location.xml", "", 0),
        ("check -", FAULTY, 1),
        ("check -", WARNED, 0),
        ("check --deny-warnings -", WARNED, 1),
        ("check --deny-warnings --schema-only -", WARNED, 0),
        ("check --deny-warnings examples/sms-criterion.xml", "", 0),
        ("check examples/mistakes.xml missing.xml", "", 2),
        ("check --release 19 -", "", 2),
        ("check", "", 2),
        ("check scripts", "", 2),
        ("rule duplicate-priority", "", 0),
        ("rule nonsense", "", 2),
        ("serve --no-open --http nonsense", "", 2),
    ] {
        assert_eq!(shdata(&arguments.split(' ').collect::<Vec<_>>(), input).status, status, "{arguments}");
    }
}

#[test]
fn json_has_the_fixed_shape() {
    let output: Value = serde_json::from_str(&shdata(&["check", "--format", "json", "-"], FAULTY).stdout).unwrap();
    let message = &output["documents"][0]["diagnostics"][0]["message"];
    assert!(message.as_str().unwrap().contains("3 (NotProvidedFromVLR)"));
    let expected = json!({"documents": [{
        "source": "-", "kind": "sh-data", "release": LATEST, "releases": [], "valid": false,
        "diagnostics": [{
            "rule": "value-out-of-range", "layer": "schema", "severity": "error", "message": message,
            "clause": "TS 29.328 table D.1", "path": "/Sh-Data/CSUserState",
            "line": 2, "column": 16, "end_line": 2, "end_column": 17,
        }],
        "excluded": [{"releases": (OLDEST..=LATEST).collect::<Vec<_>>(), "reason": message, "line": 2}],
    }]});
    assert_eq!(output, expected);
}

#[test]
fn sarif_names_the_rule_and_the_place() {
    let log: Value =
        serde_json::from_str(&shdata(&["check", "--format", "sarif", "examples/mistakes.xml"], "").stdout).unwrap();
    let (result, rules) =
        (&log["runs"][0]["results"][0], log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap());
    assert_eq!((&log["version"], &result["level"]), (&json!("2.1.0"), &json!("error")));
    assert!(rules.iter().any(|rule| rule["id"] == result["ruleId"]));
    let region = json!({"startLine": 4, "startColumn": 24, "endLine": 4, "endColumn": 29});
    let expected = json!({"artifactLocation": {"uri": "examples/mistakes.xml"}, "region": region});
    assert_eq!(result["locations"][0]["physicalLocation"], expected);
}

#[test]
fn a_folder_is_read_in_order_and_summed_up() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("z.XML", FAULTY), ("a/b.xml", WARNED), ("notes.md", "# x"), (".git/c.xml", FAULTY)] {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::write(folder.path().join(name), text).unwrap();
    }
    let output = run(binary(folder.path()).args(["check", "--format", "short", "."]), b"").stdout;
    let lines: Vec<&str> = output.lines().map(|line| line.split("]: ").next().unwrap()).collect();
    let summary = "Checked 2 documents: 1 valid, 1 invalid; 1 error, 1 warning.";
    assert_eq!(lines, ["./a/b.xml:1:37: warning[decorated-msisdn", "./z.XML:2:16: error[value-out-of-range", summary]);
}

#[test]
fn what_is_no_document_gets_one_message() {
    let png = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01<a>";
    for (input, words) in [
        (&b""[..], "empty"),
        (b" \n", "empty"),
        (png, "binary"),
        (b"hello", "without any XML"),
        (b"<html><p/></html>", "another kind"),
    ] {
        let output = shdata(&["check", "--format", "short", "-"], input);
        assert_eq!((output.status, output.stdout.lines().count()), (1, 2), "{}", output.stdout);
        assert!(output.stdout.contains(words), "{}", output.stdout);
    }
    let missing = shdata(&["check", "missing.xml"], "");
    assert_eq!(
        (missing.stdout.as_str(), missing.stderr.as_str()),
        ("", "error: missing.xml: No such file or directory\n")
    );
}

#[test]
fn colour_is_for_terminals_and_a_document_cannot_bring_its_own() {
    let hostile = example("mistakes.xml").replace("hello", "\u{1b}[31m").replace("REGISTERED", "\u{9b}31m");
    assert!(!shdata(&["check", "-"], &hostile).stdout.contains(['\u{1b}', '\u{9b}']));
    let forced = run(binary(&in_project("")).env("CLICOLOR_FORCE", "1").args(["check", "-"]), FAULTY.as_bytes());
    assert!(forced.stdout.contains("\u{1b}[") && !forced.stdout.contains(":::"));
}

#[test]
fn many_files_are_reported_in_their_order_as_each_is_alone() {
    let folder = tempfile::tempdir().unwrap();
    let sources = ["examples/mistakes.xml", "examples/volte-profile.xml", "tests/fixtures/conversation.pcap"];
    let lines = |path: &str| {
        let output = crate::support::shdata(&["check", "--format", "short", path], "").stdout;
        output[..output.rfind("Checked ").unwrap()].to_owned()
    };
    let (alone, mut expected) = (sources.map(lines), String::new());
    for index in 0..600 {
        let (path, which) = (folder.path().join(format!("{index:03}.xml")), index % 7 % 3);
        std::fs::copy(crate::support::in_project(sources[which]), &path).unwrap();
        expected += &alone[which].replace(sources[which], path.to_str().unwrap());
    }
    assert!(!expected.is_empty() && lines(folder.path().to_str().unwrap()) == expected);
}

#[cfg(unix)]
#[test]
fn a_name_that_ends_in_xml_may_be_a_folder_or_a_pipe() {
    let folder = tempfile::tempdir().unwrap();
    let [inner, pipe] = ["folder.xml", "pipe.xml"].map(|name| folder.path().join(name));
    fs::create_dir(&inner).and_then(|()| fs::write(inner.join("a.xml"), "<Sh-Data/>")).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let large = format!("<Sh-Data>{}</Sh-Data>", " ".repeat(1 << 20));
    let output = std::thread::scope(|scope| {
        scope.spawn(|| fs::write(&pipe, large).unwrap());
        shdata(&["check", inner.to_str().unwrap(), pipe.to_str().unwrap()], "")
    });
    assert!(output.status == 0 && output.stdout.contains("2 valid"), "{}{}", output.stdout, output.stderr);
}
