rule! {
    /// What the document came in shows that a part of it is missing.
    ///
    /// An AVP is shorter than its length says, a hex dump skips lines, Wireshark shortened a value, or the text has
    /// end tags whose start was not pasted. What is there is checked, but it is never valid. From Wireshark, copy
    /// the AVP as a hex stream, or open the capture itself.
    "cut-off-input", Input, Error, "RFC 6733 section 4.1, XML 1.0 section 2.1"
}
