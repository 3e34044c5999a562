//! Reports as a SARIF 2.1.0 log.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::check::Checked;
use crate::check::{Diagnostic, rules::RULES};

const ESCAPED_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub fn log(documents: &[Checked]) -> Value {
    let rules = RULES.iter().map(|rule| {
        json!({
            "id": rule.name,
            "shortDescription": { "text": rule.summary() },
            "fullDescription": { "text": rule.explanation() },
            "defaultConfiguration": { "level": rule.severity },
        })
    });
    let results =
        documents.iter().flat_map(|it| it.report.diagnostics.iter().map(|diagnostic| result(&it.source, diagnostic)));
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "shdata", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Vec<_>>() } },
            "columnKind": "unicodeCodePoints",
            "results": results.collect::<Vec<_>>(),
        }],
    })
}

fn result(source: &str, diagnostic: &Diagnostic) -> Value {
    json!({
        "ruleId": diagnostic.rule,
        "level": diagnostic.severity,
        "message": { "text": diagnostic.message },
        "locations": [{
            "physicalLocation": {
                "artifactLocation": { "uri": utf8_percent_encode(source, ESCAPED_IN_PATH).to_string() },
                "region": {
                    "startLine": diagnostic.line,
                    "startColumn": diagnostic.column,
                    "endLine": diagnostic.end_line,
                    "endColumn": diagnostic.end_column,
                },
            },
            "logicalLocations": [{ "fullyQualifiedName": diagnostic.path, "kind": "element" }],
        }],
        "properties": { "layer": diagnostic.layer, "clause": diagnostic.clause },
    })
}
