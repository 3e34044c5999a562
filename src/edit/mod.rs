//! Changes to a document, as edits to spans of its text, so that all else stays as it was written.

mod actions;
mod anonymise;
mod change;
mod convert;
mod fix;
mod format;
mod grouping;
mod layout;
mod moving;
mod namespaces;
mod placing;
pub mod services;
mod skeleton;
mod trigger;
mod wrap;

pub use anonymise::{Anonymised, Pseudonyms, UnknownPayloads, anonymise};
pub use change::{Change, change, trigger_point};
pub use convert::{Converted, convert};
pub use fix::{Fixed, Fixes, edits_of_one_fix, fix};
pub use format::{Style, format, indent_any};
pub use placing::{Lines as Indentation, insert_element, insert_leaf, remove, remove_all};
pub use services::ServiceChange;
pub use skeleton::snippet;
pub use wrap::wrap;

use crate::{
    check::service,
    error::{Error, ErrorKind},
    xml::{Fault, FaultKind, Lines, Span, Tree},
};

/// A span, and what takes its place.
pub type Edit = (Span, String);

/// Sorts edits by their spans, and leaves out each one that overlaps an earlier one.
pub fn in_order(mut edits: Vec<Edit>) -> Vec<Edit> {
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let mut free_from = 0;
    edits.retain(|(span, _)| {
        let is_free = span.start >= free_from;
        if is_free {
            free_from = span.end;
        }
        is_free
    });
    edits
}

/// The text after the edits. An edit that overlaps an earlier one is left out.
pub fn apply(text: &str, edits: Vec<Edit>) -> String {
    let (mut result, mut at) = (String::with_capacity(text.len()), 0);
    for (span, replacement) in in_order(edits) {
        if let Some(kept) = text.get(at..span.start) {
            result.push_str(kept);
            result.push_str(&replacement);
            at = span.end;
        }
    }
    result + &text[at..]
}

/// Refuses a tree in which the parser had to guess at the elements. A faulty declaration needs no such guess.
pub fn require_well_formed(tree: &Tree) -> Result<(), Error> {
    let matters = |fault: &&Fault| !matches!(fault.kind, FaultKind::Declaration | FaultKind::MisplacedDeclaration);
    let mut faults = tree.faults.iter().filter(matters);
    let Some(fault) = faults.find(|fault| !service::is_prefix_of_xcap_body(fault, tree)) else { return Ok(()) };
    let (line, _) = Lines::new(tree.text).locate(fault.span.start);
    Err(Error::new(ErrorKind::NotWellFormed, format!("it is not well-formed at line {line}: {}", fault.message)))
}

/// Character data for `value`.
pub fn escape(value: &str) -> String {
    quick_xml::escape::partial_escape(value).into_owned()
}
