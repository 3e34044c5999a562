//! The result of a check, as the library, the command line and the page all give it.

use std::{fmt, ops::Range};

use serde::{Deserialize, Serialize};

use crate::schema::{Release, Releases};

/// The verdict on one document.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// What the document is.
    pub kind: Kind,
    /// The release that it was judged by.
    pub release: Release,
    /// The releases under which it has no error and no foreign element.
    pub releases: Releases,
    /// Whether it has no error under `release`.
    pub valid: bool,
    /// The findings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The first reason against each release that it does not fit.
    pub excluded: Vec<Exclusion>,
    /// How many `ServiceData` payloads were not checked, or only in part. `valid` says nothing about them.
    #[serde(skip_serializing_if = "is_zero")]
    pub unchecked_payloads: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Report {
    /// The number of diagnostics of one severity.
    pub fn count(&self, severity: Severity) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count()
    }
}

/// One finding.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The name of the rule, such as `duplicate-priority`.
    pub rule: &'static str,
    /// The layer that the rule is in.
    pub layer: Layer,
    /// Only an error makes the document invalid.
    pub severity: Severity,
    /// What is wrong, and what was expected.
    pub message: String,
    /// Further advice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// Where the specification says so.
    pub clause: &'static str,
    /// The element, with an index only where siblings share a name.
    pub path: String,
    /// The line of the start, from 1.
    pub line: usize,
    /// The column of the start, from 1, in characters.
    pub column: usize,
    /// The line of the end.
    pub end_line: usize,
    /// The column just past the end.
    pub end_column: usize,
    /// The same place as bytes of the document's text.
    #[serde(skip)]
    pub span: Range<usize>,
    /// What would correct it. [`Document::edits`](crate::Document::edits) gives the changes to the text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fix: Option<Fix>,
}

/// A correction that a diagnostic offers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fix {
    /// An instruction, such as "rename it to `IFCs`".
    pub title: String,
    /// Whether it drops no value and invents none.
    pub safe: bool,
}

/// Why a document does not fit some releases.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Exclusion {
    /// The releases that this rules out.
    pub releases: Releases,
    /// The finding behind it.
    pub reason: String,
    /// Its line, from 1.
    pub line: usize,
}

macro_rules! named {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[serde(rename = $text)] $variant,)*
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $text,)* })
            }
        }
    };
}

named! {
    /// What a document is.
    Kind {
        /// `Sh-Data`, TS 29.328.
        ShData = "sh-data",
        /// `IMSSubscription`, TS 29.228.
        CxProfile = "cx-profile",
        /// A part of either, or either inside a vendor's wrapper.
        Fragment = "fragment",
        /// No document that shdata knows. It is never valid.
        Unknown = "unknown",
        /// Telephony services, such as `simservs`, without an `Sh-Data` around them.
        ServiceData = "service-data",
    }
}

named! {
    /// What kind of knowledge a rule draws on.
    Layer {
        /// How the document arrived.
        Input = "input",
        /// Well-formedness.
        Xml = "xml",
        /// What an XSD validator refuses.
        Schema = "schema",
        /// What the specification's text forbids.
        Spec = "spec",
        /// Legal, but likely a mistake.
        Lint = "lint",
        /// What is wrong in the telephony services inside `ServiceData`.
        Service = "service",
        /// What is wrong in a Diameter message, or between messages. Only `shdata diagnose` has such findings.
        Diameter = "diameter",
    }
}

named! {
    /// How much a finding matters.
    Severity {
        /// The document is invalid.
        Error = "error",
        /// Very likely a mistake.
        Warning = "warning",
        /// Information or advice.
        Note = "note",
    }
}

impl Kind {
    /// The name that people know it by.
    pub fn title(self) -> &'static str {
        match self {
            Self::ShData => "Sh-Data",
            Self::CxProfile => "Cx profile",
            Self::Fragment => "fragment",
            Self::ServiceData => "service data",
            Self::Unknown => "unknown input",
        }
    }
}
