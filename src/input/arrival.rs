//! How a document arrived, as text. The page stores it, so that a cut-off document is still invalid after a reload.

use serde::{Deserialize, Serialize};

use super::Document;
use crate::check::rules::{self, incomplete_input};

#[derive(Serialize, Deserialize)]
struct Arrival {
    steps: Vec<String>,
    /// The name of each remark's rule, and its message.
    remarks: Vec<(String, String)>,
    is_unreadable: bool,
    is_as_received: bool,
}

#[doc(hidden)]
impl Document {
    /// Returns what a verdict needs besides the text, if there is any such thing.
    pub fn arrival(&self) -> Option<String> {
        if self.steps.is_empty() && self.remarks.is_empty() && !self.is_as_received {
            return None;
        }
        let remarks = self.remarks.iter().map(|(rule, message)| (rule.name.into(), message.clone())).collect();
        let (steps, Self { is_unreadable, is_as_received, .. }) = (self.steps.clone(), self);
        serde_json::to_string(&Arrival {
            steps,
            remarks,
            is_unreadable: *is_unreadable,
            is_as_received: *is_as_received,
        })
        .ok()
    }

    /// Makes the document that has this text and this result of `arrival`.
    pub fn with_arrival(text: String, arrival: &str) -> Option<Self> {
        let Arrival { steps, remarks, is_unreadable, is_as_received } = serde_json::from_str(arrival).ok()?;
        // A remark is still shown if its rule no longer exists.
        let rule =
            |name: &str| rules::RULES.iter().copied().find(|it| it.name == name).unwrap_or(&incomplete_input::RULE);
        let remarks = remarks.into_iter().map(|(name, message)| (rule(&name), message)).collect();
        Some(Self { text, steps, remarks, is_unreadable, is_as_received, ..Self::default() })
    }
}
