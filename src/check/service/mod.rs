//! Finds the telephony services in a document, binds their elements to `schemas/services.toml`, and checks them.

mod carrier;
mod part;
mod reading;
mod walk;

use std::collections::HashSet;

pub use carrier::{Carrier, Wrapping};
pub use part::{Other, Part};
pub use reading::rule_of;
pub use walk::has_undeclared_prefix;

use super::{
    Analysis, Draft, Element, Kind, Model, Rule,
    findings::Findings,
    rules::{self, malformed_service_data},
};
use crate::{
    mmtel::Service,
    schema::{
        self,
        services::{DEFINITIONS, Definition, Layout, Namespace},
    },
    xml::{self, Fault, FaultKind, Node, NodeId, Span, Tree},
};

/// Known elements that are in one place: directly in a `ServiceData`, in one text inside it, or standing alone.
pub struct Payload {
    /// The `ServiceData` that it is in.
    pub holder: Option<NodeId>,
    /// The text that it was taken out of. Without one, its nodes and spans are those of the document.
    pub carrier: Option<Carrier>,
    pub roots: Vec<Part>,
}

impl Payload {
    /// Every element, each before its children.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.roots.iter().flat_map(Part::subtree)
    }

    /// The bytes of the document that hold `span` of the payload.
    pub fn span_in_document(&self, span: &Span) -> Span {
        self.carrier.as_ref().map_or(span.clone(), |carrier| carrier.span_in_document(span))
    }

    /// Runs `work` on the tree that the payload's nodes count in. `document` is the tree of the whole document.
    pub fn with_tree<T>(&self, document: &Tree, work: impl FnOnce(&Tree) -> T) -> T {
        match &self.carrier {
            Some(carrier) => work(&xml::parse(&carrier.text)),
            None => work(document),
        }
    }

    pub(super) fn reporter<'a>(&'a self, out: &'a mut Findings) -> Reporter<'a> {
        Reporter::new(self.carrier.as_ref(), out)
    }
}

/// Takes findings whose places are in a payload, and reports them with their places in the document.
pub struct Reporter<'a> {
    carrier: Option<&'a Carrier>,
    out: &'a mut Findings,
}

impl<'a> Reporter<'a> {
    pub(super) fn new(carrier: Option<&'a Carrier>, out: &'a mut Findings) -> Self {
        Self { carrier, out }
    }

    pub(super) fn span_in_document(&self, span: &Span) -> Span {
        self.carrier.map_or(span.clone(), |carrier| carrier.span_in_document(span))
    }

    pub fn report(&mut self, rule: &'static Rule, node: NodeId, draft: Draft) {
        match self.carrier {
            Some(carrier) => self.out.report_always(rule, Some(carrier.leaf), carrier.translate(draft)),
            None => self.out.report_always(rule, Some(node), draft),
        }
    }
}

/// Whether the tree begins with an element of the services in their own namespace.
pub fn is_at_root(tree: &Tree) -> bool {
    let is_service = |root: Node| root.binding().is_some() && root_definition(root, true).is_some();
    tree.roots().next().is_some_and(is_service)
}

/// Whether the tree holds telephony services without an `Sh-Data` around them.
pub fn stands_alone(tree: &Tree) -> bool {
    tree.roots().any(|root| !known_roots(root, true).is_empty())
}

/// Whether a fault is only that the body of an XCAP message uses a prefix without declaring it. Such a body is one
/// element, which is read in the scope of the document that it is part of (RFC 4825 section 8.2.3).
pub fn is_prefix_of_xcap_body(fault: &Fault, tree: &Tree) -> bool {
    let is_part = |root: Node| root_definition(root, true).is_some_and(|definition| !definition.is_whole_payload());
    let is_element_name = || {
        fault.node.map(|id| tree.node(id)).is_some_and(|it| it.name_span() == fault.span && has_undeclared_prefix(it))
    };
    fault.kind == FaultKind::Namespace && tree.roots().all(is_part) && is_element_name()
}

/// Checks the services in a document, and gives them to its model.
pub fn check(analysis: &mut Analysis, may_be_template: bool) {
    let check = if analysis.kind == Kind::ServiceData { check_alone } else { check_inside };
    check(&mut analysis.model, may_be_template, &mut analysis.findings);
}

/// Checks services that have no `Sh-Data` around them.
fn check_alone(model: &mut Model, may_be_template: bool, out: &mut Findings) {
    let payload = bind(model.tree.roots().flat_map(|root| known_roots(root, true)), None, None, may_be_template, out);
    rules::check_payload(&payload, None, None, out);
    if !payload.roots.is_empty() {
        model.payloads = vec![payload];
    }
}

/// Checks what is known in each `ServiceData`.
fn check_inside(model: &mut Model, may_be_template: bool, out: &mut Findings) {
    let mut payloads = Vec::new();
    for data in service_data(model) {
        find(data.node, may_be_template, &mut payloads, out);
    }
    model.payloads = payloads;
    let with_barring =
        model.payloads.iter().filter(|it| it.roots.iter().any(|root| root.get("OutgoingBarring").is_some()));
    let mut sets = with_barring.flat_map(Payload::rule_sets).map(|(_, set)| set);
    let operator_barring = sets.find(|set| set.service == Service::OperatorBarring);
    for data in service_data(model) {
        let payloads = model.payloads_in(data.node.id);
        for payload in payloads {
            rules::check_payload(payload, Some(data), operator_barring.as_ref(), out);
        }
        rules::service_indication_mismatch::check(data, payloads, out);
    }
}

/// How many payloads were not checked, or only in part.
pub fn count_unchecked(analysis: &Analysis) -> usize {
    let (model, by_user) = (&analysis.model, &analysis.model.checked_by_user_schemas);
    if analysis.kind == Kind::ServiceData {
        return model.tree.roots().filter(|root| !is_checked(*root, &model.payloads, by_user)).count();
    }
    let has_content = |data: &Element| data.node.has_children() || data.node.first_text().is_some();
    service_data(model)
        .filter(has_content)
        .filter(|data| !is_checked(data.node, model.payloads_in(data.node.id), by_user))
        .count()
}

/// Whether `top` holds nothing but `payloads`, and the whole structure of those is known.
pub fn is_built_in(top: Node, payloads: &[Payload]) -> bool {
    is_checked(top, payloads, &[])
}

/// Whether all that is in `top` is in one of `payloads`, or in one of the elements `by_user`.
fn is_checked(top: Node, payloads: &[Payload], by_user: &[NodeId]) -> bool {
    let is_complete = |root: &Part| root.definition.layout != Layout::Partial;
    let mut known = HashSet::new();
    for payload in payloads {
        match &payload.carrier {
            // The root of the carried XML has the id 0. If that is a vendor's, it may hold more than the services.
            Some(carrier) if payload.roots.iter().all(|root| root.node == 0 && is_complete(root)) => {
                known.insert(carrier.leaf);
            }
            Some(_) => {}
            None => known.extend(payload.roots.iter().filter(|root| is_complete(root)).map(|root| root.node)),
        }
    }
    let mut next = Some(top);
    while let Some(node) = next.filter(|node| top.contains(*node)) {
        if known.contains(&node.id) || by_user.binary_search(&node.id).is_ok() {
            next = node.following_end();
        } else if node.has_children() {
            next = node.following();
        } else {
            return false;
        }
    }
    true
}

/// Every `ServiceData`, in the order of the text.
pub fn service_data<'m>(model: &'m Model) -> impl Iterator<Item = Element<'m>> {
    // A Cx profile has none, and need not be searched.
    let count = if model.roots().any(|root| root.schema.is_sh()) { model.tree.nodes().len() } else { 0 };
    (0..count).filter_map(|id| model.element(id)).filter(|it| it.field.complex().is_some_and(|complex| complex.opaque))
}

/// Adds the payloads of one `ServiceData`: its known elements, and those in CDATA, escapes or base64.
fn find(data: Node, may_be_template: bool, payloads: &mut Vec<Payload>, out: &mut Findings) {
    let inline = known_roots(data, false);
    let is_in_known = |leaf: &Node| {
        let before = inline.partition_point(|(root, _)| root.id <= leaf.id);
        inline[..before].last().is_some_and(|(root, _)| root.contains(*leaf))
    };
    if !inline.is_empty() {
        payloads.push(bind(inline.iter().copied(), Some(data.id), None, may_be_template, out));
    }
    for leaf in data.subtree().filter(|node| !node.has_children() && !node.is_garbled()).filter(|it| !is_in_known(it)) {
        let Some(carrier) = Carrier::open(leaf) else { continue };
        let text = carrier.text.clone();
        let tree = xml::parse(&text);
        let roots: Vec<_> = tree.roots().flat_map(|root| known_roots(root, false)).collect();
        if !roots.is_empty() {
            malformed_service_data::check(&tree, &mut Reporter { carrier: Some(&carrier), out });
            payloads.push(bind(roots.into_iter(), Some(data.id), Some(carrier), may_be_template, out));
        }
    }
}

fn bind<'t>(
    roots: impl Iterator<Item = (Node<'t>, &'static Definition)>,
    holder: Option<NodeId>,
    carrier: Option<Carrier>,
    may_be_template: bool,
    out: &mut Findings,
) -> Payload {
    let mut walker = walk::Walker {
        out: Reporter { carrier: carrier.as_ref(), out },
        may_be_template,
        misspelt_declarations: HashSet::new(),
        declarations: [None; 4],
    };
    let roots = roots.map(|(node, definition)| walker.check_root(node, definition, holder.is_none())).collect();
    Payload { holder, carrier, roots }
}

/// The outermost elements in or at `top` that the table knows. `is_alone` says that there is no `Sh-Data` around them.
fn known_roots(top: Node<'_>, is_alone: bool) -> Vec<(Node<'_>, &'static Definition)> {
    let mut found = Vec::new();
    let mut next = Some(top);
    while let Some(node) = next.filter(|node| top.contains(*node)) {
        let definition = root_definition(node, is_alone && node.parent().is_none());
        found.extend(definition.map(|definition| (node, definition)));
        next = if definition.is_some() { node.following_end() } else { node.following() };
    }
    found
}

/// The definition of an element at which checking can start. The body of an XCAP message often lacks its namespace.
fn root_definition(node: Node, may_be_xcap_body: bool) -> Option<&'static Definition> {
    let uri = walk::namespace_of(node);
    let Some(definition) = Definition::root(node.local_name()) else {
        let whole = DEFINITIONS.iter().filter(|it| it.is_root && it.is_open).map(|it| (it.name, it));
        return if uri == Namespace::Simservs.uri() { schema::did_you_mean(node.local_name(), whole) } else { None };
    };
    let is_meant = if definition.is_whole_payload() {
        uri.is_empty() || uri.contains("simservs") || Namespace::named(uri).is_some()
    } else {
        // Other vocabularies have a `rule` too, so a bare one counts only with the prefix that XCAP bodies use.
        let is_distinct = definition.namespace == Namespace::Simservs || node.name().starts_with("cp:");
        may_be_xcap_body && uri.is_empty() && is_distinct
    };
    if is_meant || Namespace::resembling(uri) == Some(definition.namespace) { Some(definition) } else { None }
}
