//! What the core says about the editor's text, in a form that can come back from a worker.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use shdata::{Diagnostic, Entry, Exclusion, Fix, Kind, Release, Releases, Report, Severity};

#[derive(Serialize, Deserialize)]
pub struct Judgement {
    pub kind: Kind,
    pub valid: bool,
    pub release: u8,
    pub fits: Set,
    pub excluded: Vec<Reason>,
    pub findings: Vec<Finding>,
    pub unchecked_payloads: usize,
    #[serde(skip)]
    pub entries: Vec<Entry>,
    /// The document is inside the editor's text, so the findings' places are not the editor's.
    #[serde(skip)]
    pub wrapped: bool,
    /// How many more documents the editor's text holds. They are not judged.
    #[serde(skip)]
    pub further_documents: usize,
}

/// Some releases.
#[derive(Serialize, Deserialize)]
pub struct Set {
    pub numbers: Vec<u8>,
    pub in_words: String,
}

#[derive(Serialize, Deserialize)]
pub struct Reason {
    pub against: Set,
    pub text: String,
    pub line: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Finding {
    pub severity: Severity,
    pub message: String,
    pub help: Option<String>,
    pub rule: String,
    /// Its line, rule and clause.
    pub source: String,
    pub span: Range<usize>,
    pub offer: Option<Fix>,
}

impl Judgement {
    pub fn of(report: Report, entries: Vec<Entry>, wrapped: bool) -> Self {
        let reason = |it: Exclusion| Reason { against: Set::of(it.releases), text: it.reason, line: it.line };
        Self {
            kind: report.kind,
            valid: report.valid,
            release: report.release.number(),
            fits: Set::of(report.releases),
            excluded: report.excluded.into_iter().map(reason).collect(),
            findings: report.diagnostics.into_iter().map(|it| Finding::of(it, wrapped)).collect(),
            unchecked_payloads: report.unchecked_payloads,
            entries,
            wrapped,
            further_documents: 0,
        }
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }
}

impl Set {
    fn of(releases: Releases) -> Self {
        Self { numbers: releases.iter().map(Release::number).collect(), in_words: releases.to_string() }
    }

    pub fn contains(&self, release: Release) -> bool {
        self.numbers.contains(&release.number())
    }
}

impl Finding {
    /// A fix is not offered while the document is `wrapped`, since its edits do not apply to the editor's text.
    fn of(diagnostic: Diagnostic, wrapped: bool) -> Self {
        let Diagnostic { severity, message, help, rule, clause, line, column, span, fix, .. } = diagnostic;
        let offer = if wrapped { None } else { fix };
        let source = format!("line {line}:{column} · {rule} · {clause}");
        Self { severity, message, help, rule: rule.into(), source, span, offer }
    }
}
