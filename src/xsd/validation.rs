//! Hands the elements of a tree to the library one by one, so that each error gets its exact place.

use std::{cell::RefCell, collections::HashSet};

use xsd_schema::{
    SchemaSet,
    namespace::context::NamespaceContextSnapshot,
    validation::{
        SchemaValidator, ValidationError, ValidationFlags, ValidationRuntime, ValidationSink, ValidationWarning,
    },
};

use crate::{
    check::user_schemas::{Assessment, Violation},
    xml::{self, Node, NodeId, Span, Tree},
};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// One more than a report shows, so that the report says when there are more.
const MAX_VIOLATIONS: usize = 1001;

/// Validates the outermost elements, in or at each of `tops`, that the schemas declare.
pub fn assess(set: &SchemaSet, tree: &Tree, tops: &[NodeId]) -> Assessment {
    let validator = SchemaValidator::new(set, ValidationFlags::empty());
    let mut assessment = Assessment::default();
    for top in tops.iter().filter(|id| **id < tree.nodes().len()).map(|id| tree.node(*id)) {
        let mut next = Some(top);
        while let Some(node) = next.filter(|node| top.contains(*node)) {
            let name = set.name_table.get(node.local_name());
            // The outer `None` stands for a namespace that no schema mentions.
            let namespace = match node.binding().map(|it| it.value()).as_deref() {
                None | Some("") => Some(None),
                Some(uri) => set.name_table.get(uri).map(Some),
            };
            if namespace.zip(name).and_then(|(namespace, name)| set.lookup_element(namespace, name)).is_none() {
                let has_schema = matches!(namespace, Some(Some(id)) if set.documents.iter().any(|it| it.target_namespace == Some(id)));
                let inherits = node.parent().is_some_and(|parent| namespace_of(parent) == namespace_of(node));
                if has_schema && !inherits {
                    assessment.undeclared.push(node.id);
                }
                next = node.following();
                continue;
            }
            let errors = RefCell::new(Vec::new());
            let mut run = Run {
                set,
                runtime: validator.start_run(Sink(&errors)),
                errors: &errors,
                found: &mut assessment.violations,
            };
            run.element(node);
            if let Err(error) = run.runtime.end_validation() {
                errors.borrow_mut().push(error);
            }
            run.collect(node, node.name_span());
            assessment.checked.push(node.id);
            next = node.following_end();
        }
    }
    assessment
}

fn namespace_of(node: Node) -> String {
    node.binding().map(|binding| binding.value().into_owned()).unwrap_or_default()
}

struct Sink<'a>(&'a RefCell<Vec<ValidationError>>);

impl ValidationSink for Sink<'_> {
    fn on_error(&mut self, error: ValidationError) {
        self.0.borrow_mut().push(error);
    }

    /// The library's warnings are about its own typed values, which are not used here.
    fn on_warning(&mut self, _: ValidationWarning) {}
}

/// The validation of one element and all inside it.
struct Run<'a> {
    set: &'a SchemaSet,
    runtime: ValidationRuntime<'a, Sink<'a>>,
    errors: &'a RefCell<Vec<ValidationError>>,
    found: &'a mut Vec<Violation>,
}

impl Run<'_> {
    fn element(&mut self, node: Node) {
        let attributes = node.attributes().iter().filter(|it| it.declared_prefix().is_none());
        let namespace =
            |prefix: &str| if prefix.is_empty() { "".into() } else { node.resolve(prefix).unwrap_or_default() };
        let of_xsi = |name: &str| {
            attributes.clone().find(|it| it.local_name() == name && namespace(it.prefix()) == XSI).map(|it| it.value())
        };
        let (of_type, nil) = (of_xsi("type"), of_xsi("nil"));
        let scope = self.scope(node);
        self.runtime.validate_element(
            node.local_name(),
            &namespace_of(node),
            of_type.as_deref(),
            nil.as_deref(),
            &scope,
        );
        self.collect(node, node.name_span());
        for attribute in attributes.clone() {
            // A parser gives a blank for each tab and line end in a value (XML 1.0 section 3.3.3).
            let value = attribute.value().replace("\r\n", " ").replace(['\t', '\r', '\n'], " ");
            self.runtime.validate_attribute(attribute.local_name(), &namespace(attribute.prefix()), &value);
            self.collect(node, attribute.span.clone());
        }
        self.runtime.validate_end_of_attributes_novalue();
        self.collect(node, node.name_span());

        let text: String = node.gaps().map(|gap| xml::character_data(&node.source()[gap])).collect();
        if !xml::trim(&text).is_empty() {
            self.runtime.validate_text(&text);
        } else if !text.is_empty() {
            self.runtime.validate_whitespace(&text);
        }
        self.collect(node, node.first_text().unwrap_or(node.name_span()));
        let before = self.found.len();
        for child in node.children() {
            self.element(child);
        }
        self.runtime.validate_end_element_novalue();
        // A child that is out of place is often the one that then seems to be missing.
        let is_child = |violation: &Violation| node.children().any(|child| child.name_span() == violation.span);
        if self.found[before..].iter().filter(|it| is_about_order(&it.constraint)).any(is_child) {
            self.errors.borrow_mut().retain(|error| !is_about_order(error.constraint));
        }
        let has_value = !node.has_children() && node.first_text().is_some();
        self.collect(node, if has_value { node.value_span() } else { node.name_span() });
    }

    /// The prefixes that are declared at `node`, for the values that are qualified names.
    fn scope(&self, node: Node) -> NamespaceContextSnapshot {
        let (mut scope, mut seen) = (NamespaceContextSnapshot::default(), HashSet::new());
        for attribute in node.ancestors().flat_map(Node::attributes) {
            let Some(prefix) = attribute.declared_prefix().filter(|prefix| seen.insert(*prefix)) else { continue };
            let names = &self.set.name_table;
            match (prefix, attribute.value().as_ref()) {
                (_, "") => {}
                ("", uri) => scope.default_ns = Some(names.add(uri)),
                (_, uri) => scope.bindings.push((names.add(prefix), names.add(uri))),
            }
        }
        scope
    }

    /// Puts the errors of the last step at `span`.
    fn collect(&mut self, node: Node, span: Span) {
        let room = MAX_VIOLATIONS.saturating_sub(self.found.len());
        for error in self.errors.take().into_iter().take(room) {
            let constraint = error.constraint.into();
            self.found.push(Violation { node: node.id, span: span.clone(), message: error.message, constraint });
        }
    }
}

/// Whether the rule of XSD 1.0 with this name is the one on the sequence of children.
fn is_about_order(constraint: &str) -> bool {
    constraint.starts_with("cvc-complex-type.2.4")
}
