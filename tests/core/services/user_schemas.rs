//! `--xsd`: where the schemas apply, how their files are found, and that xmllint agrees.

use std::{fs, path::Path};

use fastrand::Rng;
use serde_json::Value;

use super::{every_way, simservs, stored};
use crate::support::{Output, binary, example, in_project, run, services::Element, shdata, xmllint};

const XSD: &str = "tests/fixtures/xsd/tas.xsd";

fn settings(pin: &str) -> String {
    format!(r#"<settings xmlns="urn:example:tas" version="1"><pin>{pin}</pin></settings>"#)
}

fn checked(text: &str) -> Value {
    let output = shdata(&["check", "--xsd", XSD, "--format", "json", "-"], text);
    serde_json::from_str::<Value>(&output.stdout).expect(&output.stderr)["documents"][0].take()
}

/// Checks `<a>1</a>` in a payload against the first of these files.
fn with_files(files: &[(&str, &[u8])]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, content)).unwrap();
    }
    run(
        binary(folder.path()).args(["check", "--deny-warnings", "--xsd", files[0].0, "-"]),
        stored("tas", "<a>1</a>").as_bytes(),
    )
}

fn schema(content: &str) -> String {
    format!(r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{content}</xs:schema>"#)
}

fn with_pattern(pattern: &str) -> String {
    let restriction = format!(r#"<xs:restriction base="xs:string"><xs:pattern value="{pattern}"/></xs:restriction>"#);
    schema(&format!(r#"<xs:element name="a"><xs:simpleType>{restriction}</xs:simpleType></xs:element>"#))
}

/// Whether `--xsd` alone finds each payload valid.
fn verdicts(xsd: &Path, payloads: &[String]) -> Vec<bool> {
    let folder = tempfile::tempdir().unwrap();
    for (index, text) in payloads.iter().enumerate() {
        fs::write(folder.path().join(format!("{index:04}.xml")), text).unwrap();
    }
    let mut command = binary(folder.path());
    let output = run(command.args(["check", "--opaque-service-data", "--format", "json", ".", "--xsd"]).arg(xsd), b"");
    let reports: Value = serde_json::from_str(&output.stdout).expect(&output.stderr);
    reports["documents"].as_array().unwrap().iter().map(|report| report["valid"] == true).collect()
}

#[test]
fn patterns_match_as_in_xmllint() {
    let values = [
        "", "a", "b", "ab", "^a$", "a$", "&amp;", "~", "+15", "1 2", "a_b", "a.b", "a&#10;", "&#13;", "é", "#", "a-",
        "&#160;",
    ];
    let payloads = values.map(|value| format!("<a>{value}</a>"));
    let xsd = tempfile::NamedTempFile::new().unwrap();
    for pattern in [
        "a|b",
        "a|",
        "^a$",
        "a$|b",
        "[a&amp;&amp;b]",
        "[a~~b]",
        r"\+?\d{1,2}",
        r"\d\s\d",
        r"\w+",
        r"\W",
        r"[^\s]",
        r"[\s\S]",
        r"\S+",
        r"\i\c*",
        ".",
        "a.*",
        "[^a]+",
        "[a^$]+",
        r"[a\-]{2}",
        "1 2|#",
        r"\p{L}+",
        r"(a|b){2}",
        r"a\.b",
    ] {
        fs::write(&xsd, with_pattern(pattern)).unwrap();
        let (ours, theirs) = (verdicts(xsd.path(), &payloads), xmllint::verdicts(xsd.path(), &payloads));
        let differing: Vec<_> = (0..values.len()).filter(|at| ours[*at] != theirs[*at]).map(|at| values[at]).collect();
        assert!(differing.is_empty(), "{pattern} on {differing:?}");
    }
}

#[test]
fn a_payload_is_checked_however_it_is_stored() {
    for (index, (wrong, right)) in every_way(&settings("12345")).iter().zip(every_way(&settings("1234"))).enumerate() {
        let report = checked(&right);
        // A vendor's root with nothing else in it leaves nothing unchecked.
        assert_eq!((&report["valid"], &report["unchecked_payloads"]), (&true.into(), &Value::Null), "{right}");
        let report = checked(wrong);
        let [finding] = &report["diagnostics"].as_array().unwrap()[..] else { panic!("{report}") };
        assert_eq!((&finding["rule"], &finding["layer"]), (&"user-schema-violation".into(), &"service".into()));
        if index < 5 {
            assert_eq!(finding["column"], wrong.find("12345").unwrap() + 1);
        }
    }
    assert_eq!(checked(&stored("tas", "<other/>"))["unchecked_payloads"], 1);
}

#[test]
fn vendors_extensions_are_checked() {
    for (value, is_valid) in [(9, true), (10, false)] {
        let tier = format!("<tier xmlns='urn:example:tas'>{value}</tier>");
        let profile = example("volte-profile.xml").replace("</IMSSubscription>", &format!("{tier}</IMSSubscription>"));
        assert_eq!(checked(&profile)["valid"], is_valid);
        assert_eq!(checked(&stored("tas", &simservs(&tier)))["valid"], is_valid);
    }
}

#[test]
fn mutated_payloads_get_the_verdict_of_xmllint() {
    let element = |name: &str, attribute: Option<(&str, &str)>, text: &str, children| Element {
        name: name.into(),
        attributes: attribute.into_iter().map(|(name, value)| (name.into(), value.into())).collect(),
        text: text.into(),
        children,
    };
    let voicemail = element("voicemail", Some(("on", "1")), "", vec![element("box", None, "tel:+15550100001", vec![])]);
    let children = vec![
        element("pin", None, "1234", vec![]),
        element("rings", None, "4", vec![]),
        element("hold", None, "", vec![]),
        voicemail,
    ];
    let (valid, mut rng) = (element("settings", Some(("version", "1")), "", children), Rng::with_seed(2));
    let mutant = |_| {
        let mut root = valid.clone();
        root.mutate(&mut rng);
        root.xml(
            r#" xmlns="urn:example:tas" xmlns:v="urn:example:v" xmlns:cp="urn:example:c" xmlns:ocp="urn:example:o""#,
        )
    };
    let payloads: Vec<String> = (0..1500).map(mutant).collect();

    // xmllint would fetch the import, so it gets a copy that names the file.
    let folder = tempfile::tempdir().unwrap();
    let own_folder = format!("{}/", in_project("tests/fixtures/xsd").display());
    let copy = fs::read_to_string(in_project(XSD)).unwrap().replace("http://schemas.example.org/v1/", &own_folder);
    fs::write(folder.path().join("tas.xsd"), copy.replace("parts/", &format!("{own_folder}parts/"))).unwrap();
    let theirs = xmllint::verdicts(&folder.path().join("tas.xsd"), &payloads);
    for ((text, ours), theirs) in payloads.iter().zip(verdicts(&in_project(XSD), &payloads)).zip(&theirs) {
        // libxml2 2.9 refuses blanks around an `xs:int`, which XSD collapses. The library takes any text as a URI.
        let is_listed = ["<rings> 1 <", "<box>%<", "<box>2026-"].iter().any(|exception| text.contains(exception));
        assert_eq!(ours, *theirs || is_listed, "{text}");
    }
    assert!((200..1300).contains(&theirs.iter().filter(|valid| **valid).count()));
}

#[test]
fn no_file_outside_the_folders_is_read() {
    let outside = schema(r#"<xs:element name="a"/>"#);
    for location in ["../outside.xsd", "/outside.xsd", "http://schemas.example.org/outside.xsd"] {
        let main = schema(&format!(r#"<xs:include schemaLocation="{location}"/>"#));
        let output = with_files(&[("inner/main.xsd", main.as_bytes()), ("outside.xsd", outside.as_bytes())]);
        assert!(output.status == 2 && output.stderr.contains("not among the given files"), "{}", output.stderr);
        assert_eq!(with_files(&[("main.xsd", main.as_bytes()), ("outside.xsd", outside.as_bytes())]).status, 0);
    }
}

#[test]
fn what_cannot_be_applied_is_named() {
    let versioning = r#"xmlns:vc="http://www.w3.org/2007/XMLSchema-versioning" vc:minVersion="1.1""#;
    let nested = "<xs:sequence>".repeat(200) + &"</xs:sequence>".repeat(200);
    for (text, status, words) in [
        (
            schema(r#"<xs:complexType name="t"><xs:assert test="1"/></xs:complexType>"#),
            2,
            "main.xsd:1: this `xs:assert` needs XSD 1.1",
        ),
        (schema(&format!(r#"<xs:element name="a" {versioning}/>"#)), 1, "is for XSD 1.1, so it is not applied"),
        (
            schema(r#"<xs:import namespace="urn:example:x" schemaLocation="x.xsd"/>"#),
            1,
            "`x.xsd` is not among the given files",
        ),
        (schema(r#"<xs:element name="a" type="missing"/>"#), 1, "Type `missing` not found"),
        (with_pattern("[0-9-[2]]"), 1, "the subtraction in the pattern `[0-9-[2]]` is not applied"),
        (with_pattern(r"\p{IsGreek}"), 2, "names a Unicode block"),
        (schema(r#"<xs:elemnet name="a"/>"#), 2, "elemnet"),
        (schema(&format!(r#"<xs:complexType name="t">{nested}</xs:complexType>"#)), 2, "the limit is 128"),
        (schema(&" ".repeat(9 << 20)), 2, "8 MB in all"),
        (schema("<xs:element"), 2, "not well-formed"),
        ("<Sh-Data/>".into(), 2, "it is not an XSD"),
    ] {
        let output = with_files(&[("main.xsd", text.as_bytes())]);
        assert!(
            output.status == status && (output.stdout + &output.stderr).contains(words),
            "{words}: {} {}",
            output.status,
            output.stderr
        );
    }
}

#[test]
fn ordinary_schemas_are_read() {
    let date = r#"<xs:element name="a" type="xs:date"/>"#;
    let with_xml_lang = r#"<xs:import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="http://www.w3.org/2001/xml.xsd"/>
        <xs:complexType name="t"><xs:attribute ref="xml:lang"/></xs:complexType>"#;
    let wide = format!("\u{FEFF}<?xml version='1.0' encoding='UTF-16'?>{}", schema(date));
    for bytes in [
        wide.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"<?xml version='1.0' encoding='ISO-8859-1'?><!-- \xE9 -->", schema(date).as_bytes()].concat(),
        schema(&format!("{with_xml_lang}{date}")).into_bytes(),
        schema(&format!(r#"<xs:include schemaLocation="main.xsd"/>{date}"#)).into_bytes(),
        format!(r#"<!DOCTYPE xs:schema PUBLIC "-//W3C//DTD XMLSCHEMA 200102//EN" "XMLSchema.dtd">{}"#, schema(date))
            .into_bytes(),
    ] {
        let output = with_files(&[("main.xsd", &bytes)]);
        assert!(
            output.stdout.contains("[user-schema-violation]") && output.stderr.is_empty(),
            "{}\n{}",
            String::from_utf8_lossy(&bytes),
            output.stderr
        );
    }
}
