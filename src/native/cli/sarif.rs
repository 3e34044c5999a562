//! Reports as a SARIF 2.1.0 log. The results go between `open` and `close`.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::check::Sourced;
use crate::{
    check::{Report, Severity, rules::RULES},
    diameter::Mistake,
};

const ESCAPED_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Writes the start of the log, with every rule.
pub fn open(out: &mut impl Write) -> io::Result<()> {
    let rules = RULES.iter().map(|rule| {
        json!({
            "id": rule.name,
            "shortDescription": { "text": rule.summary() },
            "fullDescription": { "text": rule.explanation() },
            "defaultConfiguration": { "level": rule.severity },
        })
    });
    let driver = json!({ "name": "shdata", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Vec<_>>() });
    write!(out, r#"{{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","runs":[{{"#)?;
    write!(out, r#""tool":{{"driver":{driver}}},"columnKind":"unicodeCodePoints","results":["#)
}

pub fn close(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "\n]}}]}}")
}

/// One SARIF result for each diagnostic of a report.
pub fn results(checked: &Sourced<Report>) -> impl Iterator<Item = Value> {
    checked.content.diagnostics.iter().map(|it| {
        let mut result = result(checked, it.rule, it.severity, &it.message, it.clause);
        let location = &mut result["locations"][0];
        location["physicalLocation"]["region"] =
            json!({ "startLine": it.line, "startColumn": it.column, "endLine": it.end_line, "endColumn": it.end_column });
        location["logicalLocations"] = json!([{ "fullyQualifiedName": it.path, "kind": "element" }]);
        result
    })
}

/// The SARIF result for a finding on a Diameter message.
pub fn mistake(mistake: &Sourced<Mistake>) -> Value {
    let Mistake { rule, severity, message, clause } = &mistake.content;
    result(mistake, rule, *severity, message, clause)
}

fn result<T>(place: &Sourced<T>, rule: &str, severity: Severity, message: &str, clause: &str) -> Value {
    let uri = utf8_percent_encode(&place.source, ESCAPED_IN_PATH).to_string();
    json!({
        "ruleId": rule,
        "level": severity,
        "message": { "text": place.origin.as_ref().map_or(message.into(), |origin| format!("{origin}: {message}")) },
        "locations": [{ "physicalLocation": { "artifactLocation": { "uri": uri } } }],
        "properties": { "clause": clause },
    })
}
