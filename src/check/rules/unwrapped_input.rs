rule! {
    /// The document had to be decoded or taken out of something else first.
    ///
    /// The note lists each step. Lines and columns count in the text that came out.
    "unwrapped-input", Input, Note, "XML 1.0 section 4.3.3"
}
