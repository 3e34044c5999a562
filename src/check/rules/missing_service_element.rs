use super::{invalid_service_attribute::is_nil, wording};
use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    schema::services::Layout,
    xml::Node,
};

rule! {
    /// An element of a service lacks a child that it needs.
    ///
    /// What later versions dropped is not demanded: `version`, `cdivn-buffer-timer`, and either half of a `complete-` pair.
    /// An operator's part may have `xsi:nil="true"` in place of its children.
    "missing-service-element", Service, Error, "TS 24.623 clause 6.3"
}

pub fn check(node: Node, parent: &mut Part, out: &mut Reporter) {
    let definition = parent.definition;
    if let Some(message) = complaint(node, parent) {
        out.report(&RULE, node.id, Draft::new(node.name_span(), message).clause(definition.clause));
        parent.is_in_doubt = true;
    }
}

fn complaint(node: Node, parent: &Part) -> Option<String> {
    let (definition, name, children) = (parent.definition, parent.name(), &parent.children);
    if definition.is_nillable && is_nil(node) {
        return if node.has_children() { Some(format!("`{name}` has `xsi:nil`, so it must be empty")) } else { None };
    }
    let required = definition.children.iter().filter(|child| child.is_required).map(|child| child.definition());
    let missing = required.filter(|required| !children.iter().any(|child| child.is(required)));
    let missing: Vec<String> = missing.map(|it| format!("`{}`", it.name)).collect();
    let ends = || (children.first().map(Part::name), children.last().map(Part::name));
    match definition.layout {
        _ if !missing.is_empty() => Some(format!("`{name}` needs {}", wording::list(missing, "and"))),
        Layout::Some | Layout::One if !node.has_children() => {
            Some(format!("`{name}` is empty; {}", wording::children_of(definition)))
        }
        Layout::Pairs if ends() != (Some("from"), Some("until")) => {
            Some(format!("`{name}` must begin with `from` and end with `until`"))
        }
        _ => None,
    }
}
