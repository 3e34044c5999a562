//! Makes a whole document of fragments. What the document needs beside them is added, with placeholders for its text.

use super::{
    Style, format,
    placing::Lines,
    require_well_formed,
    skeleton::{Filling, Skeleton},
};
use crate::{
    error::{Error, ErrorKind},
    schema::{CX, Field, Release, SH, Schema},
    xml::{self, Node},
};

/// A fragment, with the fields that lead down to it from the element being written.
struct Part<'a> {
    route: &'static [&'static Field],
    /// With the comments before it.
    text: &'a str,
}

/// The whole document, or `None` if `text` is one already.
pub fn wrap(text: &str) -> Result<Option<String>, Error> {
    let tree = xml::parse(text);
    require_well_formed(&tree)?;
    let nodes: Vec<Node> = tree.roots().collect();
    let (Some(first), Some(last)) = (nodes.first(), nodes.last()) else {
        return Err(Error::new(ErrorKind::UnknownKind, "it has no element"));
    };
    if [SH, CX].iter().any(|schema| schema.root.name == first.local_name()) {
        return Ok(None);
    }
    // The types that both interfaces have are read as Cx's.
    let placed = [CX, SH].into_iter().find_map(|schema| Some((schema, parts(&nodes, schema)?)));
    let Some((schema, parts)) = placed else {
        let why = "its outermost elements are not all parts of `Sh-Data` or of a Cx profile";
        return Err(Error::new(ErrorKind::UnknownKind, why));
    };
    let root = element(&schema.root, &parts.iter().collect::<Vec<_>>(), 0);
    format(&[&text[..first.span().start], &root, &text[last.span().end..]].concat(), Style::Indented).map(Some)
}

/// The fragments with their routes in `schema`, or `None` if any is not part of it.
fn parts<'t>(nodes: &[Node<'t>], schema: &Schema) -> Option<Vec<Part<'t>>> {
    let mut start = nodes.first()?.span().start;
    let part = |node: &Node<'t>| {
        let route = schema.routes_to(node.name()).find(|route| route.releases().contains(Release::LATEST))?;
        let text = &node.source()[std::mem::replace(&mut start, node.span().end)..node.span().end];
        if node.name() != "Extension" { Some(Part { route: &route.0, text }) } else { None }
    };
    nodes.iter().map(part).collect()
}

/// Writes `field` around `parts`, whose routes have `depth` fields down to it.
fn element(field: &Field, parts: &[&Part], depth: usize) -> String {
    let skeleton = Skeleton { release: Release::LATEST, filling: Filling::Placeholders };
    let has_choice = parts.iter().any(|part| part.route[depth].choice);
    let mut content = String::new();
    for child in field.complex().into_iter().flat_map(|complex| complex.fields_in(Release::LATEST)) {
        let on_the_way = parts.iter().filter(|part| std::ptr::eq(part.route[depth], child));
        let (here, deeper): (Vec<&Part>, Vec<&Part>) = on_the_way.partition(|part| part.route.len() == depth + 1);
        content.extend(here.iter().map(|part| part.text));
        if !deeper.is_empty() {
            content += &element(child, &deeper, depth + 1);
        } else if here.is_empty() && skeleton.requires(child) && !(child.choice && has_choice) {
            content += &skeleton.element(child, &Lines::default());
        }
    }
    format!("<{0}>{content}</{0}>", field.name)
}
