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

/// An element at which checking starts: a document's root or a fragment.
pub struct Root<'t> {
    pub site: Site<'t>,
    /// The fields from the document's root down to this one; empty for the root itself.
    pub route: &'static [&'static Field],
}

impl<'t> Root<'t> {
    /// The root of a document of `schema`, whatever the element is called.
    fn document(node: Node<'t>, schema: &'static Schema) -> Self {
        Self { site: Site { node, field: &schema.root, schema, checked_in: Releases::ALL }, route: &[] }
    }

    /// The root of a whole document, if the element has the name of one.
    fn whole(node: Node<'t>) -> Option<Self> {
        [SH, CX].into_iter().find(|schema| schema.root.name == node.local_name()).map(|it| Self::document(node, it))
    }

    /// A fragment, if `name` is that of an element with children. Types that both interfaces have are read as Cx's.
    fn part(node: Node<'t>, name: &str) -> Option<Self> {
        let (schema, route) = [CX, SH].into_iter().find_map(|schema| Some((schema, schema.routes_to(name).next()?)))?;
        let field = route.target().filter(|field| !field.is_extension() && field.complex().is_some())?;
        Some(Self { site: Site { node, field, schema, checked_in: Releases::ALL }, route: &route.0 })
    }

    /// Whether any child is one that this element's type allows.
    fn has_own_child(&self) -> bool {
        let complex = self.site.field.complex();
        self.site.node.children().any(|child| complex.is_some_and(|it| it.field(child.local_name()).is_some()))
    }

    fn kind(&self) -> Kind {
        match (self.route.is_empty(), self.site.schema.is_sh()) {
            (false, _) => Kind::Fragment,
            (true, true) => Kind::ShData,
            (true, false) => Kind::CxProfile,
        }
    }
}

/// Finds the kind of a tree and the elements at which to start, and reports what is wrong with them.
pub fn recognise<'t>(tree: &'t Tree<'t>, out: &mut Findings) -> (Kind, Vec<Root<'t>>) {
    let Some(first) = tree.roots().next() else {
        if tree.faults.is_empty() {
            unknown_document::report_no_element(tree.text, out);
        }
        return (Kind::Unknown, Vec::new());
    };
    if first.following_end().is_none()
        && let Some(root) = Root::whole(first)
    {
        return (root.kind(), vec![root]);
    }
    let is_part = |node: Node| Root::part(node, node.local_name()).is_some();
    let in_row = |node: Node| is_part(node) || misspelt(node).is_some_and(|root| !root.route.is_empty());
    if tree.roots().all(in_row) {
        let parts: Vec<Root> =
            tree.roots().filter_map(|node| Root::part(node, node.local_name()).or_else(|| misspelt(node))).collect();
        return (Kind::Fragment, reported(parts, None, out));
    }
    if tree.roots().all(|node| Root::whole(node).is_none())
        && let Some(schema) = schema_that_allows(tree.roots())
    {
        unknown_document::report_rootless(first, schema, out);
        return (Kind::Unknown, Vec::new());
    }
    // An element beside a whole document is the one at fault, whether it comes before or after.
    let main = tree.roots().find(|node| Root::whole(*node).is_some()).unwrap_or(first);
    if !main.is_damaged()
        && let Some(second) = tree.roots().find(|node| node.id != main.id)
    {
        content_outside_root::report_second_root(second, main, out);
    }
    let by_content = || {
        let schema = schema_that_allows(main.children())?;
        let holds_documents = !wrapped(main, Root::whole).is_empty();
        if holds_documents { None } else { Some(Root::document(main, schema)) }
    };
    if let Some(root) = Root::whole(main).or_else(|| misspelt(main)).or_else(by_content) {
        return (root.kind(), reported(vec![root], None, out));
    }
    let inside = wrapped(main, |node| {
        let named = if CARRIED.contains(&node.local_name()) { Root::part(node, node.local_name()) } else { None };
        Root::whole(node).or(named).or_else(|| misspelt(node).filter(Root::has_own_child))
    });
    if inside.is_empty() {
        unknown_document::report(main, out);
        return (Kind::Unknown, inside);
    }
    (Kind::Fragment, reported(inside, Some(main), out))
}

/// The parts that are looked for inside a wrapper, and under a misspelt name.
pub const CARRIED: [&str; 3] = ["InitialFilterCriteria", "ServiceProfile", "RepositoryData"];

/// Reports the wrong names among `roots`, and says so if they are fragments.
fn reported<'t>(roots: Vec<Root<'t>>, wrapper: Option<Node>, out: &mut Findings) -> Vec<Root<'t>> {
    for root in roots.iter().filter(|root| root.site.node.local_name() != root.site.field.name) {
        unknown_element::report_root(&root.site, misspelt(root.site.node).is_some(), out);
    }
    if wrapper.is_some() || roots.iter().any(|root| !root.route.is_empty()) {
        fragment::report(&roots, wrapper, out);
    }
    roots
}

/// The root or fragment whose name the element's is a misspelling of.
fn misspelt(node: Node<'_>) -> Option<Root<'_>> {
    let parts = CARRIED.into_iter().filter_map(|name| Root::part(node, name));
    let candidates = [SH, CX].into_iter().map(|schema| Root::document(node, schema)).chain(parts);
    let root = guess::spelt_like(node.local_name(), candidates.map(|root| (root.site.field, root)))?;
    // `<ServiceProfiles>` around a `ServiceProfile` is a vendor's list, and no misspelling.
    let is_list = node.children().any(|child| guess::is_variant_of(child.local_name(), root.site.field));
    if is_list { None } else { Some(root) }
}

/// The schema whose root element allows most of `children`, if there is one.
fn schema_that_allows<'t>(children: impl Iterator<Item = Node<'t>> + Clone) -> Option<&'static Schema> {
    let distinctive =
        children.filter(|child| !matches!(child.name(), "Extension" | "ServiceProfile") && child.binding().is_none());
    [SH, CX].into_iter().find(|schema| {
        let known = distinctive
            .clone()
            .filter(|child| schema.root.complex().is_some_and(|it| it.field(child.name()).is_some()));
        known.count() * 2 > distinctive.clone().count()
    })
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
