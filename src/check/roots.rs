//! Decides what a tree is: a document, fragments, either inside a vendor's wrapper, or something else.

use super::{
    Kind, Site,
    findings::Findings,
    guess,
    rules::{content_outside_root, fragment, unknown_document, unknown_element},
};
use crate::{
    schema::{CX, Field, Releases, SH, Schema},
    xml::{Node, Tree},
};

/// Where a walk starts.
pub struct Root<'t> {
    pub site: Site<'t>,
    /// The fields from the document's root down to this one; empty for the root itself.
    pub route: &'static [&'static Field],
}

impl<'t> Root<'t> {
    fn document(node: Node<'t>, schema: &'static Schema) -> Self {
        Self { site: Site { node, field: &schema.root, schema, live: Releases::ALL }, route: &[] }
    }

    fn whole(node: Node<'t>) -> Option<Self> {
        [SH, CX].into_iter().find(|schema| schema.root.name == node.local_name()).map(|it| Self::document(node, it))
    }

    /// A part with elements of its own. The types that both interfaces have are read as Cx's.
    fn part(node: Node<'t>, name: &str) -> Option<Self> {
        let (schema, route) = [CX, SH].into_iter().find_map(|schema| Some((schema, schema.routes_to(name).next()?)))?;
        let field = route.target().filter(|field| !field.is_extension() && field.complex().is_some())?;
        Some(Self { site: Site { node, field, schema, live: Releases::ALL }, route: &route.0 })
    }

    fn kind(&self) -> Kind {
        match (self.route.is_empty(), self.site.schema.is_sh()) {
            (false, _) => Kind::Fragment,
            (true, true) => Kind::ShData,
            (true, false) => Kind::CxProfile,
        }
    }
}

pub fn recognise<'t>(tree: &'t Tree<'t>, out: &mut Findings) -> (Kind, Vec<Root<'t>>) {
    let Some(first) = tree.roots().next() else {
        if tree.faults.is_empty() {
            unknown_document::report_no_element(tree.text, out);
        }
        return (Kind::Unknown, Vec::new());
    };
    if let Some(parts) = tree.roots().map(|node| Root::part(node, node.local_name())).collect::<Option<Vec<_>>>() {
        fragment::report(&parts, None, out);
        return (Kind::Fragment, parts);
    }
    // Whatever stands beside a document is the stranger, on either side.
    let main = tree.roots().find(|node| Root::whole(*node).is_some()).unwrap_or(first);
    if let Some(second) = tree.roots().find(|node| node.id != main.id).filter(|_| !main.is_damaged()) {
        content_outside_root::report_second_root(second, main, out);
    }
    if let Some(root) = Root::whole(main).or_else(|| misspelt(main, out)) {
        return (root.kind(), vec![root]);
    }
    let documents = wrapped(main, Root::whole);
    if documents.is_empty()
        && let Some(root) = by_content(main)
    {
        unknown_element::report_root(&root.site, false, out);
        return (root.kind(), vec![root]);
    }
    let inside = wrapped(main, |node| {
        let carried = matches!(node.local_name(), "ServiceProfile" | "InitialFilterCriteria");
        Root::whole(node).or_else(|| Root::part(node, node.local_name()).filter(|_| carried))
    });
    if inside.is_empty() {
        unknown_document::report(main, out);
        return (Kind::Unknown, inside);
    }
    fragment::report(&inside, Some(main), out);
    (Kind::Fragment, inside)
}

/// A root whose name is a slip for one that we know.
fn misspelt<'t>(node: Node<'t>, out: &mut Findings) -> Option<Root<'t>> {
    let parts = ["InitialFilterCriteria", "ServiceProfile", "RepositoryData"].map(|name| Root::part(node, name));
    let candidates = [SH, CX].map(|schema| Root::document(node, schema)).into_iter().chain(parts.into_iter().flatten());
    // A plural, or an element round the very thing that it resembles, is a vendor's list.
    let plausible = candidates.filter(|root| {
        let name = root.site.field.name;
        node.subtree().all(|inner| inner.local_name() != name)
    });
    let root = guess::spelt_like(node.local_name(), plausible.map(|root| (root.site.field, root)))?;
    unknown_element::report_root(&root.site, true, out);
    if !root.route.is_empty() {
        fragment::report(std::slice::from_ref(&root), None, out);
    }
    Some(root)
}

/// A root of any name whose children belong to a document's root.
fn by_content(node: Node<'_>) -> Option<Root<'_>> {
    let telling = node.children().filter(|child| !matches!(child.name(), "Extension" | "ServiceProfile"));
    let holds = |schema: &&Schema| {
        schema.root.complex().is_some_and(|root| telling.clone().any(|child| root.field(child.name()).is_some()))
    };
    [SH, CX].into_iter().find(holds).map(|schema| Root::document(node, schema))
}

/// The outermost elements inside `wrapper` that `accept` takes.
fn wrapped<'t>(wrapper: Node<'t>, accept: impl Fn(Node<'t>) -> Option<Root<'t>>) -> Vec<Root<'t>> {
    let mut found: Vec<Root> = Vec::new();
    for node in wrapper.subtree().skip(1) {
        if found.last().is_none_or(|last| !last.site.node.contains(node)) {
            found.extend(accept(node));
        }
    }
    found
}
