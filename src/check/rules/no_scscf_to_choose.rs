rule! {
    /// A UAA or an LIA gives neither Server-Name nor Server-Capabilities.
    ///
    /// That is legal, and means that the I-CSCF may choose any S-CSCF. An I-CSCF that has no list of its own then has
    /// nowhere to send the request.
    "no-scscf-to-choose", Input, Note, "TS 29.228 clause 6.1.1.1"
}
