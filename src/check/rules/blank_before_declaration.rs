use crate::{
    check::{Action, Draft},
    xml::{self, Fault, Tree},
};

rule! {
    /// Blank space comes before the XML declaration in a paste or a file.
    ///
    /// Copying often adds it, so it does not decide the verdict. If it is really sent, the receiver refuses the
    /// document; inside an AVP it is reported as `misplaced-declaration`.
    "blank-before-declaration", Input, Warning, "XML 1.0 section 2.8"
}

/// The warning for a misplaced declaration that only white space comes before.
pub fn warning(fault: &Fault, tree: &Tree) -> Option<Draft> {
    if !xml::trim(&tree.text[..fault.span.start]).is_empty() {
        return None;
    }
    let message = "blank space comes before the XML declaration; a receiver refuses that if it is really sent";
    let removal = Action::Replace(vec![(0..fault.span.start, String::new())]);
    Some(Draft::new(fault.span.clone(), message).fix(true, "remove the blank space", removal))
}
