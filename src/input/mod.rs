//! Bytes as people bring them, to the text of documents.

mod encoding;

use std::borrow::Cow;

use crate::{
    check::{
        self, Analysis, Draft, Kind, Options, Report, Rule,
        rules::{limit_exceeded, unreadable_input, unwrapped_input},
    },
    xml::{self, Tree},
};

/// The most bytes of text that are read as one input.
pub const MAX_INPUT: usize = 64 << 20;

/// The text of one document, and how it came.
#[derive(Clone, Debug, Default)]
pub struct Document<'a> {
    pub text: Cow<'a, str>,
    /// What was decoded or unwrapped, outermost first.
    pub steps: Vec<String>,
    /// Findings of the `input` layer.
    pub remarks: Vec<(&'static Rule, String)>,
    /// There is no document, and `remarks` says why.
    pub unreadable: bool,
    /// The text is exactly what a receiver got.
    pub exact: bool,
}

/// The documents in `bytes`. Never empty: what holds none gives one that is `unreadable`.
pub fn documents(bytes: &[u8]) -> Vec<Document<'_>> {
    if bytes.len() > MAX_INPUT {
        let message = format!("the input is larger than {} MB", MAX_INPUT >> 20);
        return vec![Document::refused(&limit_exceeded::RULE, message)];
    }
    let refusal = match encoding::decode(bytes) {
        None => "the input is binary data, not XML",
        Some(document) if document.text.trim().is_empty() => "the input is empty",
        Some(document) if !document.text.contains('<') => "the input is text without any XML",
        Some(document) => return vec![document],
    };
    vec![Document::refused(&unreadable_input::RULE, refusal.into())]
}

impl Document<'_> {
    fn refused(rule: &'static Rule, message: String) -> Self {
        Self { remarks: vec![(rule, message)], unreadable: true, ..Self::default() }
    }

    pub fn check(&self, options: &Options) -> Report {
        self.analyse(&xml::parse(&self.text), options).report()
    }

    /// `tree` is the parsed `text`.
    pub fn analyse<'t>(&self, tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
        let mut analysis =
            if self.unreadable { check::nothing(tree, options) } else { check::analyse(tree, options, self.exact) };
        if !self.steps.is_empty() && analysis.kind != Kind::Unknown {
            analysis.add(&unwrapped_input::RULE, Draft::new(0..0, format!("read from {}", self.steps.join(", then "))));
        }
        self.remarks.iter().for_each(|(rule, message)| analysis.add(rule, Draft::new(0..0, message)));
        analysis
    }
}
