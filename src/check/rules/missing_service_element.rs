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
    let mut report = |message: String| {
        out.report(&RULE, node.id, Draft::new(node.name_span(), message).clause(definition.clause));
        parent.is_in_doubt = true;
    };
    let names: Vec<&str> = parent.children.iter().map(Part::name).collect();
    if definition.is_nillable && is_nil(node) {
        if node.has_children() {
            report(format!("`{}` has `xsi:nil`, so it must be empty", definition.name));
        }
        return;
    }
    let required = definition.children.iter().filter(|child| child.is_required).map(|child| child.definition().name);
    let missing: Vec<String> = required.filter(|name| !names.contains(name)).map(|name| format!("`{name}`")).collect();
    match definition.layout {
        _ if !missing.is_empty() => report(format!("`{}` needs {}", definition.name, wording::list(missing, "and"))),
        Layout::Some | Layout::One if !node.has_children() => {
            report(format!("`{}` is empty; {}", definition.name, wording::children_of(definition)));
        }
        Layout::Pairs if names.first() != Some(&"from") || names.last() != Some(&"until") => {
            report(format!("`{}` must begin with `from` and end with `until`", definition.name));
        }
        _ => {}
    }
}
