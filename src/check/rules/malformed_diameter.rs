rule! {
    /// A Diameter message is cut off, or its AVPs do not add up to its length.
    ///
    /// The AVPs before the fault are still read.
    "malformed-diameter", Input, Warning, "RFC 6733 sections 3 and 4.1"
}
