//! Checks payloads and vendors' extensions against XSDs that the user supplies.

use std::{fmt, panic::RefUnwindSafe, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{
    Model, Severity,
    findings::Findings,
    rules::{undeclared_in_user_schema, user_schema_violation},
    service::{self, Carrier, Reporter},
};
use crate::xml::{self, NodeId, Span, Tree};

/// What applies the schemas. It works on text, because in the page it is in another WebAssembly module.
pub trait Validator: Send + Sync + RefUnwindSafe {
    /// Validates the outermost declared elements that are in or at the elements of `text` with the ids `tops`.
    fn assess(&self, text: &str, tops: &[NodeId]) -> Assessment;
}

#[derive(Default, Serialize, Deserialize)]
pub struct Assessment {
    /// The elements that were validated, each with all inside it.
    pub checked: Vec<NodeId>,
    /// Elements in a namespace of the schemas that no schema declares.
    pub undeclared: Vec<NodeId>,
    pub violations: Vec<Violation>,
}

#[derive(Serialize, Deserialize)]
pub struct Violation {
    pub node: NodeId,
    pub span: Span,
    pub message: String,
    /// The name of the rule in XSD 1.0, such as `cvc-elt.1`.
    pub constraint: String,
}

/// A validator as `Options` holds it. Two are equal if they are the same one.
#[derive(Clone)]
pub struct UserSchemas(pub Arc<dyn Validator>);

impl PartialEq for UserSchemas {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for UserSchemas {}

impl fmt::Debug for UserSchemas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("UserSchemas")
    }
}

impl UserSchemas {
    /// Whether the schemas declare the root of `tree`.
    pub(super) fn declare_root(&self, tree: &Tree) -> bool {
        tree.roots().next().is_some_and(|root| self.0.assess(tree.text, &[root.id]).checked.contains(&root.id))
    }

    /// Checks all that is not Sh or Cx itself, and notes in `model` what was checked.
    pub(super) fn check(&self, model: &mut Model, out: &mut Findings) {
        let tree = model.tree;
        if !is_readable(tree) {
            return;
        }
        let is_bound = |node: xml::Node| model.element(node.id).is_some();
        let tops: Vec<NodeId> = if model.roots().next().is_none() {
            tree.roots().map(|root| root.id).collect()
        } else {
            let is_top = |node: &xml::Node| !is_bound(*node) && node.parent().is_some_and(is_bound);
            tree.nodes().filter(is_top).map(|node| node.id).collect()
        };
        let errors = out.kept.iter().filter(|finding| finding.severity == Severity::Error);
        let mut known_errors: Vec<usize> = errors.map(|finding| finding.span.start).collect();
        known_errors.sort_unstable();

        let mut checked = self.check_tree(tree, &tops, &known_errors, &mut Reporter::new(None, out));
        let leaves = service::service_data(model).flat_map(|data| data.node.subtree()).filter(|it| !it.has_children());
        for carrier in leaves.filter_map(Carrier::open) {
            let inner = xml::parse(&carrier.text);
            let roots: Vec<NodeId> = inner.roots().map(|root| root.id).collect();
            let out = &mut Reporter::new(Some(&carrier), out);
            if is_readable(&inner) && self.check_tree(&inner, &roots, &known_errors, out).contains(&0) {
                checked.push(carrier.leaf);
            }
        }
        checked.sort_unstable();
        model.checked_by_user_schemas = checked;
    }

    /// Reports what is wrong, except where another rule has an error at one of `known_errors`. Gives what was checked.
    fn check_tree(&self, tree: &Tree, tops: &[NodeId], known_errors: &[usize], out: &mut Reporter) -> Vec<NodeId> {
        if tops.is_empty() {
            return Vec::new();
        }
        let assessment = self.0.assess(tree.text, tops);
        let is_reported = |node: xml::Node, out: &Reporter| {
            let own = if node.has_children() { node.span().start..node.content_span().start } else { node.span() };
            let own = out.span_in_document(&own);
            known_errors.get(known_errors.partition_point(|at| *at < own.start)).is_some_and(|at| own.contains(at))
        };
        for violation in &assessment.violations {
            if !is_reported(tree.node(violation.node), out) {
                user_schema_violation::report(violation, out);
            }
        }
        for id in assessment.undeclared {
            undeclared_in_user_schema::check(tree.node(id), out);
        }
        assessment.checked
    }
}

/// Whether a parser would hand this tree to a validator. A faulty declaration leaves the elements in no doubt.
fn is_readable(tree: &Tree) -> bool {
    tree.faults.iter().all(|it| matches!(it.kind, xml::FaultKind::Declaration | xml::FaultKind::MisplacedDeclaration))
}
