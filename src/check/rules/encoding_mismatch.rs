rule! {
    /// The bytes are not in the encoding that the document declares.
    ///
    /// Without a declaration, XML is UTF-8 or UTF-16. shdata reads the bytes as what they are and names its choice,
    /// but a receiver trusts the declaration. Save the file as UTF-8.
    "encoding-mismatch", Input, Warning, "XML 1.0 section 4.3.3"
}
