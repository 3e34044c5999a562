rule! {
    /// The MSISDN AVP begins with the byte 0x91, which is not a part of the number.
    ///
    /// In MAP, 0x91 says that an international number follows. On Sh the AVP holds the digits alone, so an HSS reads
    /// the byte as the digits 19, and usually answers that the user is unknown. A number of eleven digits is not
    /// reported, since numbers in +1 9xx begin with the same byte.
    "prefixed-msisdn", Input, Warning, "TS 29.329 clause 6.3.2"
}
