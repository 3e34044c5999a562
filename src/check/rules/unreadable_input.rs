rule! {
    /// The input holds no document: it is empty, binary, text without XML, or a capture without User-Data.
    ///
    /// The message says which. Nothing else is reported for such an input.
    "unreadable-input", Input, Error, "XML 1.0 section 2.1"
}
