//! One document's text, and the way it came.

use super::encoding::Stored;
use crate::{
    check::{
        self, Analysis, Draft, Options, Report, Rule,
        rules::{cut_off_input, unreadable_input, unwrapped_input},
    },
    xml::{self, Tree},
};

/// Wrappings inside each other past this number are not opened.
const MAX_DEPTH: usize = 6;

#[derive(Clone, Debug, Default)]
pub struct Document {
    pub text: String,
    /// Tells it from the other documents of its input: "frame 25, SAA".
    pub origin: Option<String>,
    /// What was decoded or unwrapped, outermost first.
    pub steps: Vec<String>,
    /// Findings on how it came.
    pub remarks: Vec<(&'static Rule, String)>,
    /// There is no document, and `remarks` says why.
    pub unreadable: bool,
    /// The text is exactly what a receiver got.
    pub exact: bool,
    /// The text is the whole input, so that a changed text can take the input's place.
    pub whole: bool,
    pub stored: Stored,
}

impl Document {
    pub(super) fn refused(rule: &'static Rule, message: String) -> Self {
        Self { remarks: vec![(rule, message)], unreadable: true, ..Self::default() }
    }

    pub(super) fn unreadable(message: impl Into<String>) -> Self {
        Self::refused(&unreadable_input::RULE, message.into())
    }

    /// Why there is no document, if there is none.
    pub fn refusal(&self) -> Option<&str> {
        self.remarks.last().filter(|_| self.unreadable).map(|(_, message)| message.as_str())
    }

    pub fn is_cut_off(&self) -> bool {
        self.remarks.iter().any(|(rule, _)| std::ptr::eq(*rule, &cut_off_input::RULE))
    }

    /// "read from a hex dump, then a Diameter SAA".
    pub fn provenance(&self) -> Option<String> {
        (!self.steps.is_empty()).then(|| format!("read from {}", self.steps.join(", then ")))
    }

    pub fn check(&self, options: &Options) -> Report {
        self.analyse(&xml::parse(&self.text), options).report()
    }

    /// `tree` is the parsed `text`.
    pub fn analyse<'t>(&self, tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
        let mut analysis =
            if self.unreadable { check::nothing(tree, options) } else { check::analyse(tree, options, self.exact) };
        if let Some(provenance) = self.provenance().filter(|_| !self.unreadable) {
            analysis.add(&unwrapped_input::RULE, Draft::new(0..0, provenance));
        }
        if self.is_cut_off() {
            analysis.explain_cut();
        }
        self.remarks.iter().for_each(|(rule, message)| analysis.add(rule, Draft::new(0..0, message)));
        analysis
    }
}

/// The way to the text or bytes in hand. Every document found there inherits it.
#[derive(Clone, Default)]
pub struct Trail {
    pub steps: Vec<String>,
    remarks: Vec<(&'static Rule, String)>,
    /// How many wrappings have been opened, encodings aside.
    depth: usize,
    stored: Stored,
}

impl Trail {
    pub fn after(steps: Vec<String>) -> Self {
        Self { depth: steps.len(), steps, ..Self::default() }
    }

    /// One wrapping further in.
    pub fn then(&self, step: impl Into<String>) -> Self {
        let steps = self.steps.iter().cloned().chain([step.into()]).collect();
        Self { steps, remarks: self.remarks.clone(), depth: self.depth + 1, stored: self.stored }
    }

    pub fn decoded(&self, stored: Stored) -> Self {
        Self { steps: self.steps.iter().cloned().chain(stored.step()).collect(), stored, ..self.clone() }
    }

    pub fn remark(mut self, rule: &'static Rule, message: impl Into<String>) -> Self {
        self.remarks.push((rule, message.into()));
        self
    }

    pub fn cut_off(self, message: impl Into<String>) -> Self {
        self.remark(&cut_off_input::RULE, message)
    }

    pub fn is_outermost(&self) -> bool {
        self.depth == 0
    }

    pub fn is_too_deep(&self) -> bool {
        self.depth > MAX_DEPTH
    }

    pub fn document(&self, text: impl Into<String>) -> Document {
        let Self { steps, remarks, depth, stored } = self.clone();
        Document { text: text.into(), steps, remarks, whole: depth == 0, stored, ..Document::default() }
    }
}
