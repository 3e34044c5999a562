rule! {
    /// The MSISDN AVP holds ASCII digits.
    ///
    /// It takes TBCD: two digits to a byte, low half first, with F as filler. 15550100123 is `51 55 10 00 21 f3`. An
    /// HSS reads the ASCII as another number, and usually answers that the user is unknown.
    "ascii-msisdn", Input, Warning, "TS 29.329 clause 6.3.2"
}
