//! Judges the text of one document. One walk serves all releases: each finding names those it holds in.

mod diagnostics;
mod findings;
mod guess;
mod model;
mod repair;
mod report;
mod roots;
pub mod rules;
mod sequence;
pub mod service;
mod simple;
mod spelling;
mod spt;
pub mod user_schemas;
mod walk;

pub use findings::{Draft, Finding};
pub use model::{Element, Model, Site};
pub use repair::{Action, Repair};
pub use report::{Diagnostic, Exclusion, Fix, Kind, Layer, Report, Severity};
pub use roots::CARRIED;
pub use rules::Rule;
pub use spelling::is_misspelling_of;

use self::{findings::Findings, user_schemas::UserSchemas};
use crate::{
    schema::{Receiver, Release, Releases},
    xml::Tree,
};

/// How to judge a document.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The release to judge by. `None` takes the newest that the document fits, or the latest if it fits none.
    pub release: Option<Release>,
    /// Look only for what an XSD validator refuses.
    pub schema_only: bool,
    /// Also warn of what this S-CSCF would refuse or misread.
    pub receiver: Option<&'static Receiver>,
    /// Do not look inside `ServiceData`, even where it holds known telephony services.
    pub opaque_service_data: bool,
    /// The XSDs to check payloads and vendors' extensions against.
    #[doc(hidden)]
    pub user_schemas: Option<UserSchemas>,
    /// The document is about to be used, so a placeholder does not excuse a value that the schema refuses.
    pub(crate) is_final: bool,
    /// Keep far more findings than a person would read, so that one round can fix them all.
    pub(crate) is_for_rewriting: bool,
    /// The text is exactly what a receiver got, so nothing in it is an accident of pasting.
    pub(crate) is_as_received: bool,
}

impl Options {
    fn may_be_template(&self) -> bool {
        !self.is_as_received && !self.schema_only && !self.is_final
    }

    pub(crate) fn checks_services(&self) -> bool {
        !self.opaque_service_data && !self.schema_only
    }

    /// For a document that an HSS takes in. `ServiceData` is transparent to an HSS (TS 29.328 clause 7.6.1).
    pub(crate) fn for_final_document() -> Self {
        Self { is_final: true, opaque_service_data: true, ..Self::default() }
    }
}

/// A document with its elements bound to the tables, and what is wrong with it.
pub struct Analysis<'t> {
    pub model: Model<'t>,
    pub kind: Kind,
    pub release: Release,
    findings: Findings,
}

/// Checks a tree. Without a release in `options`, the newest release that it fits is used.
pub fn analyse<'t>(tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
    let is_service = options.checks_services() && service::is_at_root(tree);
    let mut analysis = if is_service { analyse_payload(tree, options) } else { analyse_any_kind(tree, options) };
    // A payload is the same in every release, so it has no say in which one is chosen.
    if options.checks_services() {
        service::check(&mut analysis, options.may_be_template());
    }
    if let Some(schemas) = options.user_schemas.as_ref().filter(|_| analysis.kind != Kind::Unknown) {
        schemas.check(&mut analysis.model, &mut analysis.findings);
    }
    analysis
}

/// Checks all but the content of payloads, by the release that fits.
fn analyse_any_kind<'t>(tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
    let first = check_by_release(tree, options.release.unwrap_or(Release::LATEST), options);
    let is_payload = || {
        (options.checks_services() && service::stands_alone(tree))
            || options.user_schemas.as_ref().is_some_and(|schemas| schemas.declare_root(tree))
    };
    match first.fits().newest() {
        _ if first.kind == Kind::Unknown && is_payload() => analyse_payload(tree, options),
        Some(older) if options.release.is_none() && older != first.release => {
            let mut second = check_by_release(tree, older, options);
            rules::older_release::report(first.findings, &mut second.findings);
            second
        }
        _ => first,
    }
}

/// Checks the XML of a payload that has no `Sh-Data` around it.
fn analyse_payload<'t>(tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
    let mut analysis = Analysis { kind: Kind::ServiceData, ..nothing(tree, options) };
    let faults = tree.faults.iter().filter(|fault| !service::is_prefix_of_xcap_body(fault, tree));
    rules::check_xml(tree, faults, options.is_as_received, &mut analysis.findings);
    if let (Some(first), Some(second)) = (tree.roots().next(), tree.roots().nth(1))
        && !first.is_damaged()
    {
        rules::content_outside_root::report_second_root(second, first, &mut analysis.findings);
    }
    analysis
}

/// The analysis of an input that holds no document. The caller adds the reason.
pub fn nothing<'t>(tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
    let release = options.release.unwrap_or(Release::LATEST);
    let mut findings = Findings::new(release, options);
    Analysis { model: walk::bind(tree, &[], false, &mut findings), kind: Kind::Unknown, release, findings }
}

/// Checks the tree once, with messages for `release`.
fn check_by_release<'t>(tree: &'t Tree<'t>, release: Release, options: &Options) -> Analysis<'t> {
    let mut findings = Findings::new(release, options);
    rules::check_xml(tree, tree.faults.iter(), options.is_as_received, &mut findings);
    let (kind, roots) = roots::recognise(tree, &mut findings);
    let model = walk::bind(tree, &roots, options.may_be_template(), &mut findings);
    rules::mismatched_tag::offer_renames(&model, &mut findings);
    if !options.schema_only {
        rules::check_model(&model, &mut findings);
        if let Some(receiver) = options.receiver {
            rules::receiver_quirk::check(&model, receiver, &mut findings);
        }
    }
    Analysis { model, kind, release, findings }
}

impl Analysis<'_> {
    /// The releases that the document fits.
    pub fn fits(&self) -> Releases {
        Releases::ALL - self.findings.unfit
    }

    pub fn findings(&self) -> &[Finding] {
        &self.findings.kept
    }

    /// Drops the parser's guess that the text was cut off. The caller knows that it was, and reports it.
    pub fn explain_cut(&mut self) {
        self.findings.kept.retain(|finding| !std::ptr::eq(finding.rule, &rules::unexpected_end::RULE));
    }

    /// Adds what another layer found, for every release.
    pub fn add(&mut self, rule: &'static Rule, draft: Draft) {
        self.findings.report_always(rule, None, draft);
    }
}
