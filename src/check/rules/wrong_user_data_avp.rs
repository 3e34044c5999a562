rule! {
    /// User-Data travels in the other interface's AVP.
    ///
    /// Both AVPs are called User-Data, but Cx uses 606 and Sh uses 702. A receiver does not find the document. shdata
    /// checks it all the same.
    "wrong-user-data-avp", Input, Warning, "TS 29.329 clause 6.3.3, TS 29.229 clause 6.3.7"
}
