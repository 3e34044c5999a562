rule! {
    /// The XML declaration is malformed.
    ///
    /// The usual one is `<?xml version="1.0" encoding="UTF-8"?>`. It may also be left out.
    "invalid-declaration", Xml, Error, "XML 1.0 section 2.8"
}
