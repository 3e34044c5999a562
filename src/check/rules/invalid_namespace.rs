rule! {
    /// A prefix is used without being declared, or is declared in a way that XML forbids.
    ///
    /// This often happens when `ServiceData` is cut out of a larger document whose root declared the prefix.
    "invalid-namespace", Xml, Error, "Namespaces in XML 1.0 sections 3 and 5"
}
