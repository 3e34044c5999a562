rule! {
    /// The text cannot be decoded by the encoding that it declares.
    ///
    /// A byte is not in that encoding, or shdata does not know the encoding. The rest of the document is checked, but
    /// no command rewrites it. Correct the declaration, or convert the file to UTF-8 with a tool such as `iconv`.
    "undecodable-text", Input, Error, "XML 1.0 section 4.3.3"
}
