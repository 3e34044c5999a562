//! Comparisons with other people's schemas and samples, in the folder that `SHDATA_REFERENCE` names.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod services;
#[path = "../support/mod.rs"]
mod support;

use std::{collections::BTreeMap, fs, path::PathBuf};

use shdata::internal::{
    input::documents,
    testing::schema::{CX, SH, Schema},
};
use support::{check, file_name, files_in, rules, tshark::tshark_user_data, xmllint};

fn reference(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("SHDATA_REFERENCE").expect("SHDATA_REFERENCE is set"))
        .canonicalize()
        .unwrap()
        .join(path)
}

fn schemas() -> [(&'static str, &'static Schema, u8); 5] {
    [
        ("ShDataType_Rel8_v8.4-8.6", SH, 8),
        ("ShDataType_Rel15_v15.7", SH, 15),
        ("CxDataType_Rel6", CX, 6),
        ("CxDataType_Rel8_v8.5_kamailio", CX, 8),
        ("CxDataType_Rel18", CX, 18),
    ]
}

#[test]
fn generated_documents_get_the_verdict_of_the_published_schemas() {
    for (name, schema, release) in schemas() {
        xmllint::assert_agreement_on_generated(&reference(&format!("spec/xsd/{name}.xsd")), schema, release, 8000);
    }
}

#[test]
fn probes_get_the_verdict_of_the_published_schemas() {
    let table = fs::read_to_string(reference("spec/xsd/verdicts.tsv")).unwrap();
    for (name, schema, release) in schemas() {
        let column = table.lines().filter_map(|line| line.rsplit('\t').next());
        let documents: Vec<String> =
            column.filter(|it| it.starts_with(&format!("<{}", schema.root.name))).map(String::from).collect();
        assert!(documents.len() > 15);
        xmllint::assert_agreement(&reference(&format!("spec/xsd/{name}.xsd")), release, &documents);
    }
}

#[test]
fn samples_get_the_findings_that_were_reviewed() {
    let summary = |path: &PathBuf| {
        let report = check(fs::read(path).unwrap(), None);
        let verdict = if report.valid { "valid" } else { "invalid" };
        format!(
            "{}: {verdict} {}, fits {}: {}\n",
            file_name(path),
            report.kind,
            report.releases,
            rules(&report).join(" ")
        )
    };
    let summaries: String = files_in(&reference("samples/documents")).iter().map(summary).collect();
    support::snapshot("samples", &summaries);
}

#[test]
fn captures_yield_the_documents_that_tshark_finds() {
    for path in files_in(&reference("samples/captures")) {
        let ours: Vec<String> =
            documents(&fs::read(&path).unwrap()).into_iter().map(|it| it.text().to_owned()).collect();
        assert!(ours == tshark_user_data(&path) && !ours.is_empty(), "{}", path.display());
    }
}

#[test]
fn pastes_yield_their_documents() {
    for path in files_in(&reference("samples/pasted")) {
        let bytes = fs::read(&path).unwrap();
        let expected: Vec<String> = match serde_json::from_slice::<BTreeMap<String, String>>(&bytes) {
            Ok(strings) => strings.into_values().collect(),
            Err(_) => vec![fs::read_to_string(reference("samples/documents/open5gspcap-1.xml")).unwrap()],
        };
        assert_eq!(
            documents(&bytes).into_iter().map(|it| it.text().to_owned()).collect::<Vec<_>>(),
            expected,
            "{}",
            path.display()
        );
    }
}

#[test]
fn fix_leaves_only_what_needs_a_person() {
    let output = support::shdata(&["fix", reference("samples/documents/pyhss-10.xml").to_str().unwrap()], "");
    let report = check(&output.stdout, None);
    assert_eq!(
        (output.status, rules(&report)),
        (1, [["unknown-element"; 9].as_slice(), &["wrong-length"; 3]].concat())
    );
    assert!(report.diagnostics.iter().all(|it| output.stderr.contains(&it.message)));
}
