//! What the core says about the editor's text, in a form that can come back from a worker.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use shdata::{
    Diagnostic, Exclusion, Kind, Options, Release, Releases, Severity,
    internal::{
        check::{Fix, Model},
        explain::Entry,
        input::Document,
        xml,
    },
};

#[derive(Serialize, Deserialize)]
pub struct Judgement {
    pub kind: Kind,
    pub valid: bool,
    pub release: u8,
    pub fits: Set,
    pub excluded: Vec<Reason>,
    pub findings: Vec<Finding>,
    #[serde(skip)]
    pub entries: Vec<Entry>,
    /// The document is inside the editor's text, so the findings' places are not the editor's.
    #[serde(skip)]
    pub wrapped: bool,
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
    pub offer: Option<Offer>,
}

#[derive(Serialize, Deserialize)]
pub struct Offer {
    pub title: String,
    pub safe: bool,
}

impl Judgement {
    pub fn of(
        document: &Document,
        options: &Options,
        wrapped: bool,
        explain: impl FnOnce(&Model) -> Vec<Entry>,
    ) -> Self {
        let tree = xml::parse(&document.text);
        let analysis = document.analyse(&tree, options);
        let mut fixes = analysis.sorted_findings().into_iter().map(|finding| finding.fix.as_ref().filter(|_| !wrapped));
        let report = analysis.report();
        let reason = |it: Exclusion| Reason { against: Set::of(it.releases), text: it.reason, line: it.line };
        Self {
            kind: report.kind,
            valid: report.valid,
            release: report.release.number(),
            fits: Set::of(report.releases),
            excluded: report.excluded.into_iter().map(reason).collect(),
            findings: report.diagnostics.into_iter().map(|it| Finding::of(it, fixes.next().flatten())).collect(),
            entries: explain(&analysis.model),
            wrapped,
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
    fn of(diagnostic: Diagnostic, fix: Option<&Fix>) -> Self {
        let Diagnostic { severity, message, help, rule, clause, line, column, span, .. } = diagnostic;
        let offer = fix.map(|fix| Offer { title: fix.title.clone(), safe: fix.safe });
        let source = format!("line {line}:{column} · {rule} · {clause}");
        Self { severity, message, help, rule: rule.into(), source, span, offer }
    }
}
