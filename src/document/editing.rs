//! What editors need beyond the published methods. Positions are bytes of the document's text.

use crate::{
    assist::{self, Completions, Hover, Item},
    check::{Diagnostic, Element, Options, Report, service},
    edit::{self, Change},
    error::Error,
    explain::{self, Entry},
    input::Document,
    schema::Release,
};

#[doc(hidden)]
impl Document {
    /// Whether the text is the whole input, and was not taken out of a log, a dump or a message.
    pub fn is_whole_input(&self) -> bool {
        self.is_whole_input
    }

    /// Whether there is a finding on how the document arrived.
    pub fn has_remarks(&self) -> bool {
        !self.remarks.is_empty()
    }

    /// Whether this XML is clearly meant as `Sh-Data`, a Cx profile, telephony services or a part of one. A name such as
    /// `Address` is not enough, because other vocabularies have it too.
    pub fn is_of_known_kind(&self) -> bool {
        let has_own_name = |element: &Element| element.node.local_name().eq_ignore_ascii_case(element.name());
        let is_clear = |root: Element| {
            let is_empty = !root.node.has_children() && root.node.first_text().is_none();
            let is_document = root.name() == root.schema.root.name;
            let mut children = root.node.children().filter_map(|child| root.model().element(child.id));
            (has_own_name(&root) && (is_document || is_empty)) || children.any(|child| has_own_name(&child))
        };
        let options = Options { schema_only: true, ..Options::default() };
        self.with_analysis(&options, |analysis| {
            analysis.model.roots().any(is_clear) || service::stands_alone(analysis.model.tree)
        })
    }

    /// The results of `check` and `explain`, from one reading of the text.
    pub fn check_and_explain(&self, options: &Options) -> (Report, Vec<Entry>) {
        self.with_analysis(options, |analysis| (analysis.report(), explain::explain(&analysis.model)))
    }

    /// The text after the fix of one diagnostic.
    pub fn fix_one(&self, diagnostic: &Diagnostic, options: &Options) -> Result<String, Error> {
        let edits = self.edits(diagnostic, options)?;
        Ok(edit::apply(&self.text, edits.into_iter().map(|edit| (edit.span, edit.text)).collect()))
    }

    /// The whole document around a fragment, or `None` if this is a whole document already.
    pub fn wrap(&self) -> Result<Option<String>, Error> {
        self.require_intact()?;
        edit::wrap(&self.text)
    }

    /// The elements or values that `release` allows at `offset`.
    pub fn complete(&self, offset: usize, release: Release) -> Completions {
        assist::complete(&self.text, offset, release)
    }

    /// What the element at `offset` is, and what its value means.
    pub fn hover(&self, offset: usize) -> Option<Hover> {
        self.with_analysis(&Options::default(), |analysis| assist::hover(&analysis.model, offset))
    }

    /// The document as a form, or the reason why it has none.
    pub fn form(&self, options: &Options) -> Result<Vec<Item>, &'static str> {
        self.with_analysis(options, assist::form)
    }

    /// The text after a change in the form, or the reason why the change is refused.
    pub fn change(&self, change: &Change, options: &Options) -> Result<String, String> {
        self.with_analysis(options, |analysis| edit::change(&analysis.model, analysis.release, change))
    }
}
