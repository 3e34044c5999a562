//! Goes down a payload, gives each element its definition, and checks what an XSD could say of it.

use std::collections::HashSet;

use super::{Other, Part, Reporter};
use crate::{
    check::{
        Draft,
        rules::{
            invalid_service_attribute, invalid_service_value, misplaced_service_element, missing_service_element,
            refused_by_validators, unfilled_template, unknown_service_element, unrecognised_service_element,
            wrong_service_namespace,
        },
    },
    schema::{
        self,
        services::{Definition, Layout, Namespace, ValueType},
    },
    value::template::{self, Syntax},
    xml::{self, Node, quote},
};

const ESSENTIAL: [&str; 5] = ["ruleset", "rule", "conditions", "actions", "target"];

pub struct Walker<'a> {
    pub out: Reporter<'a>,
    pub may_be_template: bool,
    /// The offsets of the namespace declarations with a typing error that have been reported.
    pub misspelt_declarations: HashSet<usize>,
    /// For each standard namespace, the offset of the declaration that was last found to name it.
    pub declarations: [Option<usize>; 4],
}

/// A wrong namespace that has been reported or excused, with the one that it stands for from there on.
type Alias<'t> = Option<(&'t str, Namespace)>;

/// The name of an element's namespace, which is empty if it has none.
pub fn namespace_of(node: Node<'_>) -> &str {
    node.binding().map_or("", |binding| binding.raw_value)
}

pub fn has_undeclared_prefix(node: Node) -> bool {
    node.binding().is_none() && node.name() != node.local_name()
}

impl Walker<'_> {
    /// `is_alone` says that there is no `Sh-Data` around the element, so it may be the body of an XCAP message.
    pub fn check_root(&mut self, node: Node, definition: &'static Definition, is_alone: bool) -> Part {
        if node.local_name() != definition.name {
            unknown_service_element::report_misspelt(node, definition, &mut self.out);
        }
        let inherits_namespace = is_alone && namespace_of(node).is_empty() && !definition.is_open;
        let alias = if inherits_namespace { Some(("", Namespace::Simservs)) } else { None };
        let mut part = self.check_element(node, definition, alias);
        part.is_in_doubt |= node.local_name() != definition.name;
        part
    }

    /// Whether `node` is in `namespace`. The names are long, so each declaration is compared only once.
    fn is_in(&mut self, node: Node, namespace: Namespace) -> bool {
        let Some(binding) = node.binding() else { return namespace == Namespace::None };
        let last = &mut self.declarations[namespace as usize];
        if *last != Some(binding.span.start) && binding.raw_value == namespace.uri() {
            *last = Some(binding.span.start);
        }
        *last == Some(binding.span.start)
    }

    fn check_element<'t>(&mut self, node: Node<'t>, definition: &'static Definition, mut alias: Alias<'t>) -> Part {
        let namespace = namespace_of(node);
        // An undeclared prefix has its own finding, and says nothing of the namespace that was meant.
        let is_misplaced = !self.is_in(node, definition.namespace)
            && alias != Some((namespace, definition.namespace))
            && !node.is_misnamed()
            && !has_undeclared_prefix(node);
        if is_misplaced {
            match node.binding() {
                Some(declaration) if Namespace::resembling(namespace) == Some(definition.namespace) => {
                    if self.misspelt_declarations.insert(declaration.span.start) {
                        wrong_service_namespace::report_misspelt(node, declaration, definition, &mut self.out);
                    }
                }
                _ => wrong_service_namespace::report(node, namespace, definition, &mut self.out),
            }
            alias = Some((namespace, definition.namespace));
        }
        let mut part = Part {
            definition,
            node: node.id,
            span: node.span(),
            name_span: node.name_span(),
            value_span: node.value_span(),
            value: String::new(),
            attributes: Vec::new(),
            children: Vec::new(),
            others: Vec::new(),
            is_in_doubt: is_misplaced || node.is_damaged() || node.is_garbled(),
        };
        invalid_service_attribute::check(node, &mut part, self.may_be_template, &mut self.out);
        match definition.value {
            Some(value_type) => self.check_value(node, value_type, &mut part),
            None if definition.layout == Layout::Partial => self.check_known_descendants(node, &mut part, alias),
            None => self.check_children(node, &mut part, alias),
        }
        part
    }

    fn check_value(&mut self, node: Node, value_type: ValueType, part: &mut Part) {
        let raw = node.value();
        part.value = match part.definition.default {
            Some(default) if raw.is_empty() => default.into(),
            _ => xml::trim(&raw).into(),
        };
        if node.is_garbled() || node.is_damaged() {
            return;
        }
        let is_valid = !self.report_placeholder(node, &part.value)
            && invalid_service_value::check_element(node, part, value_type, &mut self.out);
        part.is_in_doubt |= !is_valid;
    }

    /// Reports a template's placeholder in `text`, and says whether there is one.
    fn report_placeholder(&mut self, node: Node, text: &str) -> bool {
        if !self.may_be_template || template::placeholders(text, Syntax::Fixed).is_empty() {
            return false;
        }
        let message = format!("{} in {} is an unfilled template value", quote(text), quote(node.name()));
        self.out.report(&unfilled_template::RULE, node.id, Draft::new(node.value_span(), message));
        true
    }

    /// For an element whose structure is not known: checks those elements inside it that are.
    fn check_known_descendants<'t>(&mut self, node: Node<'t>, part: &mut Part, alias: Alias<'t>) {
        // Too little is known of a partly described root to say that it takes no text.
        if !part.definition.is_root {
            self.check_no_text(node, part);
        }
        for inner in node.subtree().skip(1).filter(|inner| !inner.has_children()) {
            match part.definition.child(inner.local_name()) {
                Some(definition) => part.children.push(self.check_element(inner, definition, alias)),
                None => part.others.push(other(inner, true)),
            }
        }
    }

    /// Reports text in an element that takes no value. Gives true if there is none that may stand for its children.
    fn check_no_text(&mut self, node: Node, part: &mut Part) -> bool {
        if node.is_garbled() || node.is_damaged() {
            return true;
        }
        let Some(text) = node.first_text() else {
            refused_by_validators::check_blank_service_element(node, part.definition, &mut self.out);
            return true;
        };
        if !self.report_placeholder(node, &node.source()[text.clone()]) {
            invalid_service_value::report_text(node, part.definition, text, &mut self.out);
        }
        part.is_in_doubt = true;
        false
    }

    fn check_children<'t>(&mut self, node: Node<'t>, part: &mut Part, alias: Alias<'t>) {
        let parent = part.definition;
        let is_countable = self.check_no_text(node, part) && !node.is_damaged();
        let mut has_unknown_child = false;
        part.children.reserve_exact(node.children().count());
        for child in node.children() {
            if let Some(definition) = parent.child(child.local_name())
                && self.is_in(child, definition.namespace)
            {
                part.children.push(self.check_element(child, definition, alias));
                continue;
            }
            let namespace = namespace_of(child);
            // Without these a service does nothing, so one in a foreign namespace is a mistake.
            let is_essential = || ESSENTIAL.contains(&child.local_name()) && parent.child(child.local_name()).is_some();
            let is_vendors = Namespace::resembling(namespace).is_none()
                && alias.is_none_or(|(wrong, _)| wrong != namespace)
                && !is_essential();
            let definition = if is_vendors { None } else { self.child_definition(child, parent) };
            match definition {
                Some(definition) => {
                    let mut inner = self.check_element(child, definition, alias);
                    inner.is_in_doubt |= child.local_name() != definition.name;
                    part.children.push(inner);
                }
                None => {
                    has_unknown_child |= !is_vendors;
                    part.others.push(other(child, is_vendors));
                }
            }
        }
        if is_countable {
            misplaced_service_element::check_order(node, part, &mut self.out);
            // An unknown child may be the missing one, or may hold it.
            if !has_unknown_child {
                missing_service_element::check(node, part, &mut self.out);
            }
        }
    }

    /// The definition that a child has or was meant to have. Reports a child that the parent does not allow.
    fn child_definition(&mut self, child: Node, parent: &'static Definition) -> Option<&'static Definition> {
        let name = child.local_name();
        if let Some(definition) = parent.child(name) {
            return Some(definition);
        }
        if Definition::parents_of(name).next().is_some() {
            misplaced_service_element::report_elsewhere(child, parent, &mut self.out);
            return None;
        }
        let meant =
            schema::did_you_mean(name, parent.children.iter().map(|it| (it.definition().name, it.definition())));
        match meant {
            _ if child.is_misnamed() => {}
            Some(definition) => unknown_service_element::report_misspelt(child, definition, &mut self.out),
            None if parent.is_open => unrecognised_service_element::report(child, parent, &mut self.out),
            None => unknown_service_element::report(child, parent, &mut self.out),
        }
        meant
    }
}

fn other(node: Node, is_vendors: bool) -> Other {
    Other { name: node.name().into(), node: node.id, is_vendors }
}
