use crate::check::{Action, Draft};

rule! {
    /// An `&` begins no reference that can be resolved.
    ///
    /// XML knows `&lt;`, `&gt;`, `&amp;`, `&quot;`, `&apos;` and numbers such as `&#160;`. HTML's names, such as
    /// `&nbsp;`, are not among them. shdata never expands an entity that a DTD declares.
    "invalid-reference", Xml, Error, "XML 1.0 section 4.1"
}

pub fn advise(draft: Draft) -> Draft {
    let span = draft.span.clone();
    if span.len() > 1 { draft } else { draft.fix(true, "write `&amp;`", Action::Replace(vec![(span, "&amp;".into())])) }
}
