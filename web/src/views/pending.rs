//! What is being typed into the form. Text that the document cannot take yet is kept beside it, over a reload too.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use serde::{Deserialize, Serialize};
use shdata::internal::editing::NodeId;

use crate::storage::Texts;

/// The document's id ends the key. `web/js/documents.ts` removes it with the document.
const STORAGE_KEY: &str = "shdata.v2.unfinished.";

/// The last entry in the form. It holds while the document is as that entry left it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Pending {
    /// Names the control.
    pub key: String,
    pub text: String,
    pub is_trial: bool,
    pub error: Option<String>,
    /// The filter criterion that was unfolded.
    pub unfolded: Option<NodeId>,
    /// The `fingerprint` of the document.
    pub document: u64,
}

pub fn fingerprint(document: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(document)
}

impl Pending {
    pub fn kept_for(id: &str) -> Option<Self> {
        serde_json::from_str(&Texts::OfTab.get(&format!("{STORAGE_KEY}{id}"))).ok()
    }

    /// Keeps the entry if it is unfinished. Any other is in the document, and ends the one that was kept.
    pub fn keep_for(&self, id: &str) {
        let key = format!("{STORAGE_KEY}{id}");
        match serde_json::to_string(self) {
            Ok(json) if self.error.is_some() && !self.text.is_empty() => Texts::OfTab.set(&key, &json),
            _ => Texts::OfTab.remove(&key),
        }
    }
}
