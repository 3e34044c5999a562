//! One document's text, and how it was found in its input.

use super::encoding::{self, Decoded, Mismatch, TextEncoding};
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

/// The most encodings inside each other, such as base64 in JSON, that are decoded.
const MAX_DEPTH: usize = 6;

/// One `Sh-Data` document, Cx profile or fragment, with what is known of how it arrived.
///
/// [`open`](crate::open) finds the documents in an input, and [`Document::new`] takes XML as it stands.
/// No method changes a document: each gives a new text.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub(crate) text: String,
    /// A label that tells it from the other documents of its input, such as "frame 25, SAA".
    pub(crate) origin: Option<String>,
    /// What was decoded or unwrapped, outermost first.
    pub(crate) steps: Vec<String>,
    /// Findings about the input that held it, such as a cut or a wrong encoding.
    pub(crate) remarks: Vec<(&'static Rule, String)>,
    /// Whether it stands for a document that could not be found or read. `remarks` then says why.
    pub(crate) is_unreadable: bool,
    /// Whether the text is exactly what a receiver got, as in a User-Data AVP.
    pub(crate) is_as_received: bool,
    /// Whether the text is the whole input, so that a changed text can replace the input.
    pub(crate) is_whole_input: bool,
    /// The character encoding that the text was read in.
    pub(crate) encoding: TextEncoding,
}

impl Document {
    /// Makes a stand-in for a document that could not be read, with the finding that says why.
    pub(super) fn refused(rule: &'static Rule, message: String) -> Self {
        Self { remarks: vec![(rule, message)], is_unreadable: true, ..Self::default() }
    }

    /// Makes a stand-in for an input that holds no document, with the reason.
    pub(super) fn unreadable(message: impl Into<String>) -> Self {
        Self::refused(&unreadable_input::RULE, message.into())
    }

    /// Why there is no document, if there is none.
    #[doc(hidden)]
    pub fn refusal(&self) -> Option<&str> {
        if !self.is_unreadable {
            return None;
        }
        self.remarks.last().map(|(_, message)| message.as_str())
    }

    /// Whether the input shows that a part of the document is missing.
    #[doc(hidden)]
    pub fn is_cut_off(&self) -> bool {
        self.remark_of(&cut_off_input::RULE).is_some()
    }

    /// Whether the input has no document at all, as opposed to one that is cut off or past a limit.
    pub(crate) fn is_absent(&self) -> bool {
        self.is_unreadable && !self.is_as_received && self.remark_of(&unreadable_input::RULE).is_some()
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

    /// Gives the message of the first remark under the rule `wanted`.
    fn remark_of(&self, wanted: &Rule) -> Option<&str> {
        self.remarks.iter().find(|(rule, _)| std::ptr::eq(*rule, wanted)).map(|(_, message)| message.as_str())
    }

    /// Adds a finding if the bytes did not fit the declared encoding.
    pub(super) fn note_encoding(&mut self, mismatch: Option<Mismatch>) {
        match mismatch {
            Some(Mismatch::Undecodable(message)) => self.remarks.push((&undecodable_text::RULE, message)),
            Some(Mismatch::WrongLabel(message) | Mismatch::Guessed(message)) => {
                self.remarks.push((self.encoding_rule(), message));
            }
            None => {}
        }
    }

    /// Gives the rule for a wrong encoding: an error in what a receiver got, and a warning in a file.
    fn encoding_rule(&self) -> &'static Rule {
        if self.is_as_received { &invalid_declaration::RULE } else { &encoding_mismatch::RULE }
    }

    /// Describes any doubt about the encoding, for commands that show no other findings.
    #[cfg(feature = "native")]
    pub(crate) fn encoding_doubt(&self) -> Option<String> {
        if let Some(Draft { span, message, .. }) = encoding_mismatch::finding_on_stray_bytes(&self.text) {
            return Some(format!("on line {}, {message}", xml::Lines::new(&self.text).locate(span.start).0));
        }
        self.remark_of(self.encoding_rule()).map(String::from)
    }

    /// Says what was decoded to reach the document, as in "read from a hex dump, then a Diameter SAA".
    #[doc(hidden)]
    pub fn provenance(&self) -> Option<String> {
        if self.steps.is_empty() {
            return None;
        }
        Some(format!("read from {}", self.steps.join(", then ")))
    }

    /// Checks `tree`, which is the parsed `text`, and adds the findings on how the document arrived.
    pub(crate) fn analyse<'t>(&self, tree: &'t Tree<'t>, options: &Options) -> Analysis<'t> {
        let options = &Options { is_as_received: self.is_as_received, ..options.clone() };
        let mut analysis =
            if self.is_unreadable { check::nothing(tree, options) } else { check::analyse(tree, options) };
        if !self.is_unreadable
            && let Some(provenance) = self.provenance()
        {
            analysis.add(&unwrapped_input::RULE, Draft::new(0..0, provenance));
        }
        if self.is_cut_off() {
            analysis.explain_cut();
        }
        for (rule, message) in &self.remarks {
            analysis.add(rule, Draft::new(0..0, message));
        }
        if self.remark_of(&undecodable_text::RULE).is_none()
            && let Some(draft) = encoding_mismatch::finding_on_stray_bytes(&self.text)
        {
            analysis.add(self.encoding_rule(), draft);
        }
        analysis
    }
}

/// The decoding steps that led to the current text or bytes. Every document found there gets a copy.
#[derive(Clone, Default)]
pub struct Provenance {
    pub steps: Vec<String>,
    remarks: Vec<(&'static Rule, String)>,
    /// The number of steps so far, without those that only decode characters.
    depth: usize,
    encoding: TextEncoding,
    /// The depth at which bytes last became text.
    decoded_at: usize,
}

impl Provenance {
    /// Continues from `steps` that another reader has taken.
    pub fn after(steps: Vec<String>) -> Self {
        Self { depth: steps.len(), steps, ..Self::default() }
    }

    /// Gives a copy with one more decoding step.
    pub fn with_step(&self, step: impl Into<String>) -> Self {
        let steps = self.steps.iter().cloned().chain([step.into()]).collect();
        Self { steps, remarks: self.remarks.clone(), depth: self.depth + 1, ..*self }
    }

    /// Gives a copy for the text that was decoded from the current bytes.
    pub fn decoded(&self, encoding: TextEncoding) -> Self {
        let steps = self.steps.iter().cloned().chain(encoding.step()).collect();
        Self { steps, remarks: self.remarks.clone(), depth: self.depth, encoding, decoded_at: self.depth }
    }

    /// Adds a finding that every document found from here on gets.
    pub fn remark(mut self, rule: &'static Rule, message: impl Into<String>) -> Self {
        self.remarks.push((rule, message.into()));
        self
    }

    /// Marks every document found from here on as cut off.
    pub fn cut_off(self, message: impl Into<String>) -> Self {
        self.remark(&cut_off_input::RULE, message)
    }

    /// Whether nothing has been decoded yet, so that this is the input itself.
    pub fn is_outermost(&self) -> bool {
        self.depth == 0
    }

    /// Gives a stand-in document with an error, if too many encodings are nested to go on.
    pub fn refusal_if_too_deep(&self) -> Option<Document> {
        if self.depth <= MAX_DEPTH {
            return None;
        }
        let message = format!("there are more than {MAX_DEPTH} wrappings inside each other; the rest is not opened");
        Some(Document::refused(&limit_exceeded::RULE, message))
    }

    /// Makes the document with this text. One that was cut out of a larger text is decoded by its own declaration.
    pub fn document(&self, text: impl Into<String>) -> Document {
        let text = text.into();
        let is_part = self.depth > self.decoded_at;
        let has_foreign_bytes = || xml::stray_bytes(&text).next().is_some() || !self.encoding.is_unicode();
        if is_part && !text.is_ascii() && has_foreign_bytes() {
            let bytes = self.encoding.original_bytes(&text);
            if let Some(decoded) = encoding::decode(&bytes) {
                let mut outer = self.clone();
                outer.steps.retain(|step| Some(step) != self.encoding.step().as_ref());
                return outer.decoded_document(decoded, false);
            }
        }
        let Self { steps, remarks, depth, encoding, .. } = self.clone();
        Document { text, steps, remarks, is_whole_input: depth == 0, encoding, ..Document::default() }
    }

    /// Makes a document from all of `decoded`. `is_as_received` says that a receiver got exactly these bytes.
    pub fn decoded_document(&self, decoded: Decoded, is_as_received: bool) -> Document {
        let mut document = Document { is_as_received, ..self.decoded(decoded.encoding).document(decoded.text) };
        document.note_encoding(decoded.mismatch);
        document
    }
}
