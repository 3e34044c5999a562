rule! {
    /// The input is beyond what shdata reads.
    ///
    /// The limits are 64 MB for a document, 2,000,000 elements, 256 levels of nesting, 256 attributes on an element and
    /// 1,000 faults of well-formedness. Reading stops at the limit, so the input is never called valid.
    "limit-exceeded", Xml, Error, "shdata's limits"
}
