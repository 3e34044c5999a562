use crate::{
    check::{Action, Draft},
    xml::{self, Tree},
};

rule! {
    /// The XML declaration is not the very first thing.
    ///
    /// Not even a comment or a blank may come before it. Templates that open with a comment cause this, and so does
    /// putting a whole XML file into `ServiceData`.
    "misplaced-declaration", Xml, Error, "XML 1.0 section 2.8"
}

/// Adds the fix that moves or removes the declaration.
pub fn advise(draft: Draft, tree: &Tree) -> Draft {
    let (text, span) = (tree.text, draft.span.clone());
    let rest_of_line = ["\r\n", "\n"].into_iter().find(|end| text[span.end..].starts_with(end)).unwrap_or_default();
    let removal = (span.start..span.end + rest_of_line.len(), String::new());
    let in_prolog = tree.roots().next().is_none_or(|root| span.start < root.span().start);
    if xml::trim(&text[..span.start]).is_empty() {
        draft.fix(true, "remove the blank space", Action::Replace(vec![(0..span.start, String::new())]))
    } else if in_prolog && !xml::trim(text).starts_with("<?xml ") {
        let insertion = (0..0, text[removal.0.clone()].to_owned());
        draft.fix(true, "move it to the start", Action::Replace(vec![insertion, removal]))
    } else {
        draft.fix(in_prolog, "remove this declaration", Action::Replace(vec![removal]))
    }
}
