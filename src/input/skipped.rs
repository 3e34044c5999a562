//! A part of an input that was not read.

use std::fmt;

use super::Document;
use crate::{check::rules::incomplete_input, diameter::Mistake};

/// A part of an input that was not read, such as a lost segment or an encrypted stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skipped {
    /// What was skipped, as in "1 gap of lost TCP segments".
    pub what: String,
    /// False if the part plainly belongs to another protocol.
    pub may_hide_messages: bool,
}

impl Skipped {
    /// Makes a skipped part that may hold Cx or Sh messages.
    pub(super) fn loss(what: impl Into<String>) -> Self {
        Self { what: what.into(), may_hide_messages: true }
    }

    /// The warning to give, if the part may hold Cx or Sh messages.
    pub fn warning(&self) -> Option<Mistake> {
        if !self.may_hide_messages {
            return None;
        }
        let message = format!("skipped {}; any Cx or Sh messages there were not checked", self.what);
        Some(Mistake::new(&incomplete_input::RULE, message))
    }

    /// Puts the warning among the findings of a document, for callers that show nothing but documents.
    pub fn warn_in(&self, document: &mut Document) {
        if let Some(warning) = self.warning() {
            // The warning goes first, because `Document::refusal` reads the last remark.
            document.remarks.insert(0, (&incomplete_input::RULE, warning.message));
        }
    }
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.what)
    }
}
