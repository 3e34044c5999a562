rule! {
    /// A tag, an attribute, a comment or other markup is not written as XML demands.
    ///
    /// The usual causes are a missing `>` or quote, a repeated attribute, `--` in a comment, and a bare `<` in a
    /// value, as in `<sip:user@example.org>`. Write that `<` as `&lt;`.
    "malformed-markup", Xml, Error, "XML 1.0 sections 2.4 to 3.1"
}
