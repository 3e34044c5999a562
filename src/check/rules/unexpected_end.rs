use crate::check::Draft;

rule! {
    /// The text ends before the document does.
    ///
    /// Loggers and packet viewers shorten long values, so this is usually a paste that was cut off. What is there
    /// is still checked, but it is never valid.
    "unexpected-end", Xml, Error, "XML 1.0 section 2.1"
}

/// Adds the likely cause to the message.
pub fn advise(draft: Draft) -> Draft {
    Draft { message: format!("{}; it may have been cut off", draft.message), ..draft }
}
