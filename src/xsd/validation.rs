//! Hands the elements of a tree to the library one by one, so that each error gets its exact place.

use std::{cell::RefCell, collections::HashSet};

use xsd_schema::{
    SchemaSet,
    namespace::context::NamespaceContextSnapshot,
    validation::{
        ExpectedElement, SchemaValidator, ValidationError, ValidationFlags, ValidationRuntime, ValidationSink,
        ValidationWarning,
    },
};

use crate::{
    check::user_schemas::{Assessment, Violation},
    xml::{self, Node, NodeId, Span, Tree},
};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// The rule of XSD 1.0 on the sequence of children.
const WRONG_ORDER: &str = "cvc-complex-type.2.4";
/// The rule that an element must be declared.
const UNDECLARED: &str = "cvc-elt.1";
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
            run.element(node, false);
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
    /// Validates `node` and all inside it, and says whether it is out of place. After one such child, the library refuses
    /// all later ones too, so `follows_misplaced` silences that.
    fn element(&mut self, node: Node, follows_misplaced: bool) -> bool {
        let attributes = node.attributes().iter().filter(|it| it.declared_prefix().is_none());
        let namespace =
            |prefix: &str| if prefix.is_empty() { "".into() } else { node.resolve(prefix).unwrap_or_default() };
        let of_xsi = |name: &str| {
            attributes.clone().find(|it| it.local_name() == name && namespace(it.prefix()) == XSI).map(|it| it.value())
        };
        let (of_type, nil, scope) = (of_xsi("type"), of_xsi("nil"), self.scope(node));
        let expected = self.runtime.get_expected_elements();
        let (name, uri) = (node.local_name(), namespace_of(node));
        self.runtime.validate_element(name, &uri, of_type.as_deref(), nil.as_deref(), &scope);
        let is_misplaced = self.describe_wrong_order(&expected, follows_misplaced);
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
        let mut has_misplaced_child = false;
        for child in node.children() {
            has_misplaced_child |= self.element(child, has_misplaced_child);
        }
        let expected = self.runtime.get_expected_elements();
        self.runtime.validate_end_element_novalue();
        // A child that is out of place is often the one that then seems to be missing.
        self.describe_wrong_order(&expected, has_misplaced_child);
        let has_value = !node.has_children() && node.first_text().is_some();
        self.collect(node, if has_value { node.value_span() } else { node.name_span() });
        is_misplaced
    }

    /// If the last step found the sequence of children wrong, leaves one error that names what was expected, or none if
    /// that `is_known`. Says whether it was wrong.
    fn describe_wrong_order(&mut self, expected: &[ExpectedElement], is_known: bool) -> bool {
        const MOST_NAMED: usize = 6;
        let mut errors = self.errors.borrow_mut();
        let Some(mut error) = errors.iter().find(|it| it.constraint.starts_with(WRONG_ORDER)).cloned() else {
            return false;
        };
        errors.retain(|other| !other.constraint.starts_with(WRONG_ORDER) && other.constraint != UNDECLARED);
        let name = |element: &ExpectedElement| format!("`{}`", self.set.name_table.resolve(element.local_name));
        let names: Vec<String> = expected.iter().take(MOST_NAMED).map(name).collect();
        if !names.is_empty() {
            let more = if expected.len() > MOST_NAMED { " or others" } else { "" };
            error.message += &format!("; next may come {}{more}", names.join(", "));
        }
        if !is_known {
            errors.push(error);
        }
        true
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
