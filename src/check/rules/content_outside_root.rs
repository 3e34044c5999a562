use crate::{
    check::{Draft, findings::Findings},
    xml::{Node, quote},
};

rule! {
    /// Text or a second element stands outside the root element.
    ///
    /// A document has one root, with only comments and blanks around it. A row of fragments, such as several
    /// `InitialFilterCriteria`, is accepted as a `fragment`.
    "content-outside-root", Xml, Error, "XML 1.0 section 2.1"
}

pub fn report_second_root(second: Node, root: Node, out: &mut Findings) {
    let message =
        format!("{} is a second root beside {}; a document has only one", quote(second.name()), quote(root.name()));
    out.report_always(&RULE, Some(second.id), Draft::new(second.name_span(), message));
}
