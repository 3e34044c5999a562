//! Collects findings for one release, and the first reason against each of the others.

use super::{Action, Layer, Options, Repair, Rule, Severity, Site, rules};
use crate::{
    schema::{Release, Releases},
    xml::{NodeId, Span},
};

/// The most errors that are kept, and the most other findings.
pub const MAX_SHOWN: usize = 1000;
/// The limit for `fix` and `convert`. It is higher, because each round of changes reads the whole document.
const MAX_FOR_REWRITING: usize = 100_000;

/// The words and the place of a finding, as a rule writes them.
#[derive(Default)]
pub struct Draft {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// The message without the chosen release, for the list of releases that do not fit.
    pub reason: Option<String>,
    pub severity: Option<Severity>,
    pub clause: Option<&'static str>,
    /// For something that is repeated, the offset of its first occurrence.
    pub first: Option<usize>,
    pub fix: Option<Repair>,
}

impl Draft {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), ..Self::default() }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Marks the finding as a repetition of `first`.
    pub fn repeats(self, first: &Site) -> Self {
        Self { first: Some(first.node.span().start), ..self }
    }

    pub fn reason(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }

    pub fn clause(self, clause: &'static str) -> Self {
        Self { clause: Some(clause), ..self }
    }

    pub fn severity(self, severity: Severity) -> Self {
        Self { severity: Some(severity), ..self }
    }

    /// Offers a fix. A safe one drops no value and invents none.
    pub fn fix(self, safe: bool, title: impl Into<String>, action: Action) -> Self {
        Self { fix: Some(Repair { title: title.into(), safe, action }), ..self }
    }
}

/// One mistake that a rule has found.
pub struct Finding {
    pub rule: &'static Rule,
    pub node: Option<NodeId>,
    pub severity: Severity,
    pub clause: &'static str,
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    pub first: Option<usize>,
    pub fix: Option<Repair>,
}

/// The first finding that rules some releases out.
pub struct Reason {
    pub releases: Releases,
    pub text: String,
    pub span: Span,
    pub node: Option<NodeId>,
    pub clause: &'static str,
}

/// Where the rules report to.
pub struct Findings {
    /// The release that the document is checked by.
    pub release: Release,
    schema_only: bool,
    pub checks_services: bool,
    pub has_user_schemas: bool,
    most_kept: usize,
    /// Whether the walk is inside `ServiceData` or a vendor's element, where only an XSD validator's findings count.
    pub opaque: bool,
    pub kept: Vec<Finding>,
    /// How many errors there are, and how many other findings, kept or not.
    counts: [usize; 2],
    /// The releases that the document does not fit.
    pub unfit: Releases,
    pub reasons: Vec<Reason>,
    /// By the id of an element, whether it is wrong in every release that has it. It ends at the last such element.
    pub flagged: Vec<bool>,
}

impl Findings {
    pub fn new(release: Release, options: &Options) -> Self {
        Self {
            release,
            schema_only: options.schema_only,
            checks_services: options.checks_services(),
            has_user_schemas: options.user_schemas.is_some(),
            most_kept: if options.is_for_rewriting { MAX_FOR_REWRITING } else { MAX_SHOWN },
            opaque: false,
            kept: Vec::new(),
            counts: [0; 2],
            unfit: Releases::NONE,
            reasons: Vec::new(),
            flagged: Vec::new(),
        }
    }

    /// Marks an element as wrong or in doubt, so that later rules say nothing more about it.
    pub fn flag(&mut self, id: NodeId) {
        if self.flagged.len() <= id {
            self.flagged.resize(id + 1, false);
        }
        self.flagged[id] = true;
    }

    /// Reports a finding that holds in every release that checks the element.
    pub fn report(&mut self, rule: &'static Rule, site: &Site, draft: impl FnOnce() -> Draft) {
        self.report_in(rule, site, site.checked_in, |_| draft());
    }

    /// Reports a finding that holds in some releases. `draft` runs only when its words are needed.
    #[inline(always)]
    pub fn report_in(
        &mut self,
        rule: &'static Rule,
        site: &Site,
        releases: Releases,
        draft: impl FnOnce(Release) -> Draft,
    ) {
        if !releases.is_empty() {
            self.flag_and_push(rule, site, releases, draft);
        }
    }

    /// Flags the element if it is wrong in every release, and records the finding. It is not inlined, to keep rules
    /// cheap.
    #[cold]
    #[inline(never)]
    fn flag_and_push(
        &mut self,
        rule: &'static Rule,
        site: &Site,
        releases: Releases,
        draft: impl FnOnce(Release) -> Draft,
    ) {
        if rule.severity == Severity::Error && (site.checked_in - releases).is_empty() {
            self.flag(site.node.id);
        }
        self.push(rule, Some(site.node.id), rule.clause_for(site.schema), releases, draft);
    }

    /// Reports a finding that holds in every release, such as a fault in the XML.
    pub fn report_always(&mut self, rule: &'static Rule, node: Option<NodeId>, draft: Draft) {
        if let (Severity::Error, Some(id)) = (rule.severity, node) {
            self.flag(id);
        }
        self.push(rule, node, rule.clause[0], Releases::ALL, |_| draft);
    }

    /// Keeps a finding if it holds in the chosen release, and notes the releases that it rules out.
    fn push(
        &mut self,
        rule: &'static Rule,
        node: Option<NodeId>,
        clause: &'static str,
        releases: Releases,
        draft: impl FnOnce(Release) -> Draft,
    ) {
        let is_error = rule.severity == Severity::Error;
        if self.opaque && rule.layer != Layer::Schema {
            return;
        }
        // A validator reads a DOCTYPE and shdata does not, so that warning is given under `--schema-only` too.
        let is_doctype = std::ptr::eq(rule, &rules::doctype::RULE);
        let about_input = is_doctype || (rule.layer == Layer::Input && rule.severity == Severity::Warning);
        let wanted = releases.contains(self.release) && (is_error || about_input || !self.schema_only);
        let count = &mut self.counts[usize::from(!is_error)];
        // The finding that says why reading stopped is always kept.
        let is_limit = std::ptr::eq(rule, &rules::limit_exceeded::RULE);
        *count += usize::from(wanted && !is_limit);
        let shown = wanted && (is_limit || *count <= self.most_kept);
        let newly_unfit = if is_error || rules::marks_foreign(rule) { releases - self.unfit } else { Releases::NONE };
        let Some(release) = (if shown { Some(self.release) } else { newly_unfit.newest() }) else { return };

        let Draft { span, message, help, reason, severity, clause: own_clause, first, fix } = draft(release);
        let clause = own_clause.unwrap_or(clause);
        if !newly_unfit.is_empty() {
            self.unfit |= newly_unfit;
            let text = reason.unwrap_or_else(|| message.clone());
            self.reasons.push(Reason { releases: newly_unfit, text, span: span.clone(), node, clause });
        }
        if shown {
            let (severity, fix) = (severity.unwrap_or(rule.severity), if self.opaque { None } else { fix });
            self.kept.push(Finding { rule, node, severity, clause, span, message, help, first, fix });
        }
    }

    /// Whether there are so many findings that another one is only counted, and its cause need not be searched for.
    pub fn is_full(&self) -> bool {
        self.counts.iter().any(|count| *count >= self.most_kept)
    }

    /// How many findings were counted but not kept.
    pub fn omitted(&self) -> usize {
        self.counts.iter().map(|count| count.saturating_sub(self.most_kept)).sum()
    }
}
