use crate::{
    check::{Action, Draft},
    schema,
    xml::{Fault, Tree},
};

rule! {
    /// An `&` begins no reference that can be resolved.
    ///
    /// XML knows `&lt;`, `&gt;`, `&amp;`, `&quot;`, `&apos;` and numbers such as `&#160;`. HTML's names, such as
    /// `&nbsp;`, are not among them. shdata never expands an entity that a DTD declares.
    "invalid-reference", Xml, Error, "XML 1.0 section 4.1"
}

/// Adds the fix that escapes a bare `&`. Inside `ServiceData` it is not safe.
pub fn advise(draft: Draft, fault: &Fault, tree: &Tree) -> Draft {
    let span = draft.span.clone();
    if span.len() > 1 {
        return draft;
    }
    // `ServiceData` is an application server's own, even while its name is misspelt.
    let is_opaque = (fault.node.into_iter().flat_map(|id| tree.node(id).ancestors()))
        .any(|node| schema::did_you_mean(node.local_name(), [("ServiceData", ())]).is_some());
    draft.fix(!is_opaque, "write `&amp;`", Action::Replace(vec![(span, "&amp;".into())]))
}
