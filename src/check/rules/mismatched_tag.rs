rule! {
    /// A start tag has no end tag, or an end tag has no start tag.
    ///
    /// Names are compared with their case. Checking goes on after the fault, but says nothing about the number or
    /// order of the children that the fault leaves in doubt.
    "mismatched-tag", Xml, Error, "XML 1.0 section 3"
}
