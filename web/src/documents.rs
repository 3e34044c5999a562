//! The list of open documents, as `web/js/documents.ts` keeps it.

use serde::{Deserialize, Serialize};
use shdata::Release;

use crate::{host, questions::to_js};

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Example,
    #[default]
    New,
    File,
    Link,
    Template,
    /// One of the documents of a capture or a log. It is read-only.
    Captured,
    Subscriber,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub caption: Option<String>,
    /// For a captured document, the key of its capture. For a subscriber's, its `lab::Place` as JSON.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
pub struct Open {
    pub id: String,
    pub name: String,
    pub origin: Origin,
    release: u8,
    pub is_unsaved: bool,
}

impl Open {
    pub fn release(&self) -> Option<Release> {
        Release::new(self.release)
    }

    pub fn is_untouched_example(&self) -> bool {
        self.origin.kind == Kind::Example && !self.is_unsaved
    }

    pub fn is_read_only(&self) -> bool {
        self.origin.kind == Kind::Captured
    }
}

#[derive(Clone, Default, PartialEq, Deserialize)]
pub struct List {
    pub all: Vec<Open>,
    shown: u32,
    /// Whether the browser has refused to store a change.
    pub cannot_store: bool,
}

impl List {
    pub fn of(documents: &host::Documents) -> Self {
        serde_wasm_bindgen::from_value(documents.list()).unwrap_or_default()
    }

    /// The document in the editor.
    pub fn shown(&self) -> Open {
        self.all.get(self.shown as usize).cloned().unwrap_or_default()
    }
}

/// A document to open beside the others.
#[derive(Clone, Default, PartialEq)]
pub struct NewDocument {
    pub text: String,
    pub name: String,
    pub origin: Origin,
    pub release: Option<Release>,
    /// The result of `Document::arrival`.
    pub arrival: Option<String>,
}

impl NewDocument {
    pub fn of(kind: Kind, name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { text: text.into(), name: name.into(), origin: Origin { kind, ..Origin::default() }, ..Self::default() }
    }

    pub fn open_in(self, documents: &host::Documents) {
        let release = self.release.map_or(0, Release::number);
        documents.open(&self.text, &self.name, to_js(&self.origin), release, self.arrival);
    }
}
