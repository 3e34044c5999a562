//! Checks, explains and repairs the XML that an HSS sends: `Sh-Data` (3GPP TS 29.328) and the Cx user profile
//! (TS 29.228).
//!
//! [`check`] gives the verdicts on an input. For anything more, [`open`] it and use the methods of [`Document`].
//!
//! ```
//! use shdata::{Fixes, Options};
//!
//! let log = b"12:00:00 got <Sh-Data><CSUserState>AssumedIdle</CSUserState></Sh-Data>";
//! let options = Options::default();
//! for document in shdata::open(log) {
//!     assert!(!document.check(&options).valid);
//!     let fixed = document.with_text(document.fix(&options, Fixes::Safe)?.text);
//!     assert!(fixed.check(&options).valid);
//!     assert_eq!(fixed.text(), "<Sh-Data><CSUserState>2</CSUserState></Sh-Data>");
//! }
//! # Ok::<(), shdata::Error>(())
//! ```

// In the order of their imports: each uses only those above it. A blank line keeps rustfmt from sorting them.
mod error;

mod fast_path;

mod recent;

mod xml;

mod schema;

mod value;

mod ifc;

mod typed_identity;

mod mmtel;

mod check;

mod simulate;

mod edit;

mod explain;

mod assist;

mod diameter;

mod input;

#[cfg(feature = "xsd")]
mod xsd;

mod document;

mod diagnose;

mod anonymise;

mod generate;

mod hss;

mod replay;

#[cfg(feature = "native")]
mod native;

pub use check::{Diagnostic, Exclusion, Fix, Kind, Layer, Options, Report, Severity};
pub use document::TextEdit;
pub use edit::{Anonymised, Converted, Fixed, Fixes, Pseudonyms, Style};
pub use error::{CompareError, Error, ErrorKind};
pub use explain::{Difference, Entry};
pub use input::Document;
pub use schema::{Receiver, Release, Releases};

/// Finds every document in `input`: XML in any encoding, hex, base64, a log, a Diameter message or a capture.
///
/// There is always at least one. An input without a document gives one whose report says why, and which cannot be
/// changed. If part of a capture could not be read, the report of the last document has a warning.
pub fn open(input: &[u8]) -> Vec<Document> {
    input::documents(input)
}

/// Checks every document in `input`, which may be in any form that the command line reads.
///
/// There is always at least one report: an input without a document gets one that says so.
///
/// ```
/// use shdata::{Kind, Options, Release, Severity};
///
/// let mut options = Options::default();
/// options.release = Release::new(8);
/// let log = b"12:00:00 got <Sh-Data><CSUserState>1</CSUserState></Sh-Data> from hss1";
/// for report in shdata::check(log, &options) {
///     assert_eq!((report.kind, report.valid, report.count(Severity::Error)), (Kind::ShData, true, 0));
///     assert_eq!(report.releases.iter().next(), Some(Release::OLDEST));
/// }
/// ```
pub fn check(input: &[u8], options: &Options) -> Vec<Report> {
    open(input).iter().map(|document| document.check(options)).collect()
}

/// What this project's page, binary and tests need beyond the API. It may change in any release, and so may every
/// method that the documentation does not show.
#[doc(hidden)]
pub mod internal {
    /// The types of the editor's form, completion and hover.
    pub mod editing {
        pub use crate::{
            assist::{Completion, Completions, Control, Hover, Item, Section, Setting, in_words, title},
            edit::{Change, ServiceChange, trigger_point},
            xml::NodeId,
        };
    }

    /// The types of `Document::simulate`.
    pub mod simulate {
        pub use crate::{
            document::SharedSetFile,
            simulate::{Criterion, Question, Simulation},
        };
    }

    /// The types of `Document::test_call`.
    pub mod call {
        pub use crate::mmtel::{Call, ConditionResult, Decision, Direction, Event, Outcome, RuleResult, Time};
    }

    /// What checks payloads against a user's own XSDs.
    pub mod xsd {
        pub use crate::check::user_schemas::{Assessment, UserSchemas, Validator};
        #[cfg(feature = "xsd")]
        pub use crate::xsd::{File, Schemas, by_file_name};
    }

    /// The parts below `Document` that tests compare with other programs.
    pub mod testing {
        pub use crate::{
            check::{is_misspelling_of, rules::RULES},
            fast_path::FastPath,
        };

        pub mod xml {
            pub use crate::xml::*;
        }

        pub mod schema {
            pub use crate::schema::*;
        }
    }

    // These are not about one document, so they have no facade.
    macro_rules! expose {
        ($($module:ident)+) => { $(pub mod $module { pub use crate::$module::*; })+ };
    }
    expose!(value ifc diameter input diagnose anonymise generate hss replay);

    #[cfg(feature = "native")]
    pub use crate::native::{cli::main, store};
}
