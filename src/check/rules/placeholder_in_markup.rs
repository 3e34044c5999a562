rule! {
    /// A template's placeholder is written with `<` or `&`, so the text is not XML yet.
    ///
    /// These are ERB's and JSP's `<%= host %>`, tags of JSP and FreeMarker, and a manual's `<name>`. The rest of the
    /// document is checked as usual. If `<name>` was meant as an element, it lacks its end tag.
    "placeholder-in-markup", Xml, Error, "XML 1.0 section 2.4"
}
