//! One document's text, and the way it came.

use super::encoding::{self, Decoded, Mismatch, Stored};
use crate::{
    check::{
        self, Analysis, Draft, Options, Rule,
        rules::{
            cut_off_input, encoding_mismatch, invalid_declaration, limit_exceeded, undecodable_text, unreadable_input,
            unwrapped_input,
        },
    },
    error::{Error, ErrorKind},
    xml::{self, Tree},
};

/// Wrappings inside each other past this number are not opened.
const MAX_DEPTH: usize = 6;

/// One `Sh-Data` document, Cx profile or fragment, with what is known of how it arrived.
///
/// [`open`](crate::open) finds the documents in an input, and [`Document::new`] takes XML as it stands.
/// No method changes a document: each gives a new text.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub(crate) text: String,
    /// Tells it from the other documents of its input: "frame 25, SAA".
    pub(crate) origin: Option<String>,
    /// What was decoded or unwrapped, outermost first.
    pub(crate) steps: Vec<String>,
    /// Findings on how it arrived.
    pub(crate) remarks: Vec<(&'static Rule, String)>,
    /// There is no document, and `remarks` says why.
    pub(crate) unreadable: bool,
    /// The text is exactly what a receiver got.
    pub(crate) exact: bool,
    /// The text is the whole input, so that a changed text can take the input's place.
    pub(crate) whole: bool,
    pub(crate) stored: Stored,
}

impl Document {
    pub(super) fn refused(rule: &'static Rule, message: String) -> Self {
        Self { remarks: vec![(rule, message)], unreadable: true, ..Self::default() }
    }

    pub(super) fn unreadable(message: impl Into<String>) -> Self {
        Self::refused(&unreadable_input::RULE, message.into())
    }

    /// Why there is no document, if there is none.
    #[doc(hidden)]
    pub fn refusal(&self) -> Option<&str> {
        if !self.unreadable {
            return None;
        }
        self.remarks.last().map(|(_, message)| message.as_str())
    }

    #[doc(hidden)]
    pub fn is_cut_off(&self) -> bool {
        self.remark_of(&cut_off_input::RULE).is_some()
    }

    /// Whether there is simply no document, as opposed to one that is cut off or past a limit.
    pub(crate) fn is_absent(&self) -> bool {
        self.unreadable && !self.exact && self.remark_of(&unreadable_input::RULE).is_some()
    }

    /// Fails if the text is not the whole, true document, and so must not be rewritten or compared.
    pub(crate) fn require_intact(&self) -> Result<(), Error> {
        if self.is_cut_off() {
            return Err(Error::new(ErrorKind::CutOff, "the document is cut off; `shdata check` says how"));
        }
        if let Some(why) = self.refusal() {
            return Err(Error::new(ErrorKind::NoDocument, why));
        }
        match self.remark_of(&undecodable_text::RULE) {
            Some(why) => Err(Error::new(ErrorKind::Undecodable, why)),
            None => Ok(()),
        }
    }

    fn remark_of(&self, wanted: &Rule) -> Option<&str> {
        self.remarks.iter().find(|(rule, _)| std::ptr::eq(*rule, wanted)).map(|(_, message)| message.as_str())
    }

    /// Records how the bytes differed from the declaration. A receiver refuses what a file is only warned of.
    pub(super) fn note_encoding(&mut self, mismatch: Option<Mismatch>) {
        match mismatch {
            Some(Mismatch::Undecodable(message)) => self.remarks.push((&undecodable_text::RULE, message)),
            Some(Mismatch::WrongLabel(message) | Mismatch::Guessed(message)) => {
                self.remarks.push((self.encoding_rule(), message));
            }
            None => {}
        }
    }

    fn encoding_rule(&self) -> &'static Rule {
        if self.exact { &invalid_declaration::RULE } else { &encoding_mismatch::RULE }
    }

    /// What is in doubt about the encoding, for commands that show no other findings.
    pub(crate) fn encoding_doubt(&self) -> Option<String> {
        if let Some(Draft { span, message, .. }) = encoding_mismatch::stray_bytes(&self.text) {
            return Some(format!("on line {}, {message}", xml::Lines::new(&self.text).locate(span.start).0));
        }
        self.remark_of(self.encoding_rule()).map(String::from)
    }

    /// "read from a hex dump, then a Diameter SAA".
    #[doc(hidden)]
    pub fn provenance(&self) -> Option<String> {
        (!self.steps.is_empty()).then(|| format!("read from {}", self.steps.join(", then ")))
    }

    /// Checks `tree`, which is the parsed `text`, and adds the findings on how the document arrived.
    pub(crate) fn analyse<'t>(&self, tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
        let options = &Options { is_as_received: self.exact, ..options.clone() };
        let mut analysis = if self.unreadable { check::nothing(tree, options) } else { check::analyse(tree, options) };
        if let Some(provenance) = self.provenance().filter(|_| !self.unreadable) {
            analysis.add(&unwrapped_input::RULE, Draft::new(0..0, provenance));
        }
        if self.is_cut_off() {
            analysis.explain_cut();
        }
        self.remarks.iter().for_each(|(rule, message)| analysis.add(rule, Draft::new(0..0, message)));
        if self.remark_of(&undecodable_text::RULE).is_none()
            && let Some(draft) = encoding_mismatch::stray_bytes(&self.text)
        {
            analysis.add(self.encoding_rule(), draft);
        }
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
    /// The depth at which bytes last became text.
    decoded_at: usize,
}

impl Trail {
    pub fn after(steps: Vec<String>) -> Self {
        Self { depth: steps.len(), steps, ..Self::default() }
    }

    /// One wrapping further in.
    pub fn then(&self, step: impl Into<String>) -> Self {
        let steps = self.steps.iter().cloned().chain([step.into()]).collect();
        Self { steps, remarks: self.remarks.clone(), depth: self.depth + 1, ..*self }
    }

    pub fn decoded(&self, stored: Stored) -> Self {
        let steps = self.steps.iter().cloned().chain(stored.step()).collect();
        Self { steps, remarks: self.remarks.clone(), depth: self.depth, stored, decoded_at: self.depth }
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

    /// The refusal that stands for whatever lies inside too many wrappings.
    pub fn refusal_if_too_deep(&self) -> Option<Document> {
        let message = || format!("there are more than {MAX_DEPTH} wrappings inside each other; the rest is not opened");
        (self.depth > MAX_DEPTH).then(|| Document::refused(&limit_exceeded::RULE, message()))
    }

    /// The document with this text. One that was cut out of a larger text is decoded by its own declaration.
    pub fn document(&self, text: impl Into<String>) -> Document {
        let text = text.into();
        let is_part = self.depth > self.decoded_at;
        let has_foreign_bytes = || xml::stray_bytes(&text).next().is_some() || !self.stored.is_unicode();
        if is_part && !text.is_ascii() && has_foreign_bytes() {
            let bytes = self.stored.original_bytes(&text);
            if let Some(decoded) = encoding::decode(&bytes) {
                let mut outer = self.clone();
                outer.steps.retain(|step| Some(step) != self.stored.step().as_ref());
                return outer.decoded_document(decoded, false);
            }
        }
        let Self { steps, remarks, depth, stored, .. } = self.clone();
        Document { text, steps, remarks, whole: depth == 0, stored, ..Document::default() }
    }

    /// The document that is all of `decoded`. `exact` says that a receiver got these very bytes.
    pub fn decoded_document(&self, decoded: Decoded, exact: bool) -> Document {
        let mut document = Document { exact, ..self.decoded(decoded.stored).document(decoded.text) };
        document.note_encoding(decoded.mismatch);
        document
    }
}
