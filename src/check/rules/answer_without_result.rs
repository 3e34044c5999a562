rule! {
    /// A Diameter answer has neither Result-Code nor Experimental-Result.
    ///
    /// The client cannot tell whether its request worked. This is a finding on the message, not on a document.
    "answer-without-result", Input, Warning, "RFC 6733 section 7.1"
}
