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
mod skeleton;
mod trigger;
mod wrap;

pub use anonymise::{Anonymised, Pseudonyms, anonymise};
pub use change::{Change, change, trigger_point};
pub use convert::{Converted, convert};
pub use fix::{Fixed, fix, quick_fix};
pub use format::{Style, format, indent_any};
pub use placing::{insert_leaf, remove, remove_all};
pub use wrap::wrap;

use crate::xml::{Fault, FaultKind, Lines, Span, Tree};

/// A span, and what takes its place.
pub type Edit = (Span, String);

/// Applies edits in the order of their spans. One that overlaps an earlier one is left out.
pub fn apply(text: &str, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut result, mut at) = (String::with_capacity(text.len()), 0);
    for (span, replacement) in edits {
        if let Some(kept) = text.get(at..span.start) {
            result.push_str(kept);
            result.push_str(&replacement);
            at = span.end;
        }
    }
    result + &text[at..]
}

/// Refuses a tree whose elements may not be the author's. A fault in the declaration leaves them certain.
pub fn require_well_formed(tree: &Tree) -> Result<(), String> {
    let matters = |fault: &&Fault| !matches!(fault.kind, FaultKind::Declaration | FaultKind::MisplacedDeclaration);
    tree.faults.iter().find(matters).map_or(Ok(()), |fault| {
        Err(format!(
            "it is not well-formed at line {}: {}",
            Lines::new(tree.text).locate(fault.span.start).0,
            fault.message
        ))
    })
}

/// Character data for `value`.
pub fn escape(value: &str) -> String {
    quick_xml::escape::partial_escape(value).into_owned()
}
