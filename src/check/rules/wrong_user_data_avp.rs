rule! {
    /// User-Data travels in the other interface's AVP, or without 3GPP's vendor id.
    ///
    /// Both AVPs are called User-Data, but Cx uses 606 and Sh uses 702. Each needs the vendor bit and the vendor id
    /// 10415. Otherwise a receiver does not find the document. shdata checks it anyway.
    "wrong-user-data-avp", Input, Warning, "TS 29.329 clause 6.3.3, TS 29.229 clause 6.3.7"
}
