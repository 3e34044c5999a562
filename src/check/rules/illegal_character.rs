use crate::{
    check::{Action, Draft},
    xml::Tree,
};

rule! {
    /// The text holds a control character that XML forbids.
    ///
    /// Only tab, line feed and carriage return are allowed below U+0020. A U+0000 at the end is usually a C
    /// string's terminator or an AVP's padding, counted into the length by mistake.
    "illegal-character", Xml, Error, "XML 1.0 section 2.2"
}

/// Adds the fix that removes the character. It is safe only at the end of the text.
pub fn advise(draft: Draft, tree: &Tree) -> Draft {
    let at_end = draft.span.end == tree.text.len();
    let removal = Action::Replace(vec![(draft.span.clone(), String::new())]);
    draft.fix(at_end, "remove it", removal)
}
