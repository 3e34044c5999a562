//! What the element under the pointer means.

use serde::Serialize;

use crate::{
    check::Model,
    explain,
    schema::{Release, Releases},
    xml::Span,
};

#[derive(Debug, Serialize)]
pub struct Hover {
    #[serde(skip)]
    pub span: Span,
    pub name: &'static str,
    pub about: &'static str,
    /// What this element's value stands for.
    pub meaning: Option<String>,
    pub releases: String,
    pub clause: &'static str,
}

/// Describes the innermost known element at the byte `offset`. Between its children there is nothing to say.
pub fn hover(model: &Model, offset: usize) -> Option<Hover> {
    if let Some(in_service) = super::services::hover(model, offset) {
        return Some(in_service);
    }
    let node = model.tree.nodes().rfind(|node| node.span().contains(&offset))?;
    let element = model.element(node.id)?;
    let (whole, content) = (node.span(), node.content_span());
    let span = match element.field.complex() {
        None => whole,
        Some(_) if offset < content.start => whole.start..content.start,
        Some(_) if offset >= content.end => content.end..whole.end,
        Some(_) => return None,
    };
    let field = element.field;
    let above = node.ancestors().map_while(|node| model.element(node.id));
    let releases = above.fold(Releases::ALL, |releases, element| releases & element.field.releases);
    let releases = if field.is_extension() { releases - Release::OLDEST.into() } else { releases };
    let releases = format!("{releases}{}", if field.inferred { " (inferred)" } else { "" });
    Some(Hover {
        span,
        name: field.name,
        about: field.about,
        meaning: explain::meaning(element),
        releases,
        clause: field.clause,
    })
}
