//! Checks the XML that an HSS sends: `Sh-Data` (3GPP TS 29.328) and the Cx user profile (TS 29.228).
//!
//! ```
//! let input = b"<Sh-Data><CSUserState>7</CSUserState></Sh-Data>";
//! let reports = shdata::check(input, &shdata::Options::default());
//! assert!(!reports[0].valid);
//! assert_eq!(reports[0].diagnostics[0].rule, "value-out-of-range");
//! ```

// In the order of their imports: each uses only those above it. A blank line keeps rustfmt from sorting them.
mod xml;

mod schema;

mod value;

mod ifc;

mod check;

mod simulate;

mod edit;

mod explain;

mod assist;

mod diameter;

mod input;

mod generate;

mod hss;

#[cfg(feature = "native")]
mod native;

pub use check::{Diagnostic, Exclusion, Kind, Layer, Options, Report, Severity};
pub use schema::{Receiver, Release, Releases};

/// Judges every document in `input`, which may be in any form that the command line reads.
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
///     assert_eq!(report.releases.to_string(), "Releases 5 to 18");
/// }
/// ```
pub fn check(input: &[u8], options: &Options) -> Vec<Report> {
    input::documents(input).iter().map(|document| document.check(options)).collect()
}

/// What this project's page, binary and tests need beyond the API. It may change in any release.
#[doc(hidden)]
pub mod internal {
    macro_rules! expose {
        ($($module:ident)+) => { $(pub mod $module { pub use crate::$module::*; })+ };
    }
    expose!(xml schema value ifc check simulate edit explain assist diameter input generate hss);

    #[cfg(feature = "native")]
    pub use crate::native::{cli::main, store};
}
