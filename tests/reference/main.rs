//! Comparisons with other people's schemas and samples, in the folder that `SHDATA_REFERENCE` names.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[path = "../support/mod.rs"]
mod support;

use std::{fs, path::PathBuf};

use shdata::internal::schema::{CX, SH, Schema};
use support::{check, file_name, files_in, rules, xmllint};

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
    insta::with_settings!({ snapshot_path => "../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("samples", summaries);
    });
}
