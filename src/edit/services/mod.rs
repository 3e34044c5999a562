//! What the form does to telephony services, wherever and however they are stored.

mod templates;
mod writing;

pub use templates::{TEMPLATES, Template, root_for};
pub use writing::{NewElement, Scope};

use super::{
    Edit, actions, apply, layout,
    placing::{self, Lines},
};
use crate::{
    check::{
        Element, Model,
        service::{Part, Payload},
    },
    schema::services::{Definition, Layout, ValueType},
    value::uri::Uri,
    xml::{NodeId, Tree},
};

/// One thing that the user does to a payload. The ids are those of its parts.
#[derive(Clone, Debug, PartialEq)]
pub enum ServiceChange {
    SetValue(NodeId, String),
    SetAttribute(NodeId, &'static str, String),
    /// Switches a rule on or off, by its condition `rule-deactivated`.
    SwitchRule(NodeId, bool),
    /// Adds the last of these elements. Those before it lead there, and are made if they are missing.
    Add(NodeId, Vec<&'static str>),
    AddTemplate(NodeId, &'static Template),
    Remove(NodeId),
    Swap(NodeId, NodeId),
}

/// The edits of the document for one change to a payload.
pub fn edits(model: &Model, payload: &Payload, change: &ServiceChange) -> Option<Vec<Edit>> {
    payload.with_tree(model.tree, |tree| {
        if payload.carrier.is_some() && !tree.faults.is_empty() {
            return None;
        }
        let edits = edits_in(tree, payload, change)?;
        Some(match &payload.carrier {
            Some(carrier) => vec![carrier.replacement(&apply(tree.text, edits))],
            None => edits,
        })
    })
}

/// The edit that gives a `ServiceData` the empty root that fits its Service-Indication.
pub fn start(data: Element) -> Option<Edit> {
    let indication = data.owner().and_then(|owner| owner.get("ServiceIndication")?.text()).unwrap_or_default();
    let (root, lines) = (NewElement::minimal(root_for(&indication)?), Lines::of(data.node));
    Some(actions::set_content(data.node, &(root.write(&Scope::default(), &lines.deeper(1)) + &lines.start)))
}

fn edits_in(tree: &Tree, payload: &Payload, change: &ServiceChange) -> Option<Vec<Edit>> {
    let part = |id: &NodeId| payload.parts().find(|part| part.node == *id);
    match change {
        ServiceChange::SetValue(id, value) => {
            Some(actions::set_value(tree.node(*id), &as_stored(value, part(id)?.definition.value?)))
        }
        ServiceChange::SetAttribute(id, name, value) => Some(vec![set_attribute(tree, part(id)?, name, value)?]),
        ServiceChange::SwitchRule(id, true) => {
            let switches = part(id)?.all("conditions").flat_map(|list| list.all("rule-deactivated"));
            Some(switches.flat_map(|switch| placing::remove(tree.node(switch.node))).collect())
        }
        ServiceChange::SwitchRule(id, false) => add(tree, part(id)?, &["conditions", "rule-deactivated"]),
        ServiceChange::Add(id, names) => add(tree, part(id)?, names),
        ServiceChange::AddTemplate(id, template) => {
            let (route, element) = template.route_and_element(part(id)?)?;
            Some(vec![insert(tree, part(id)?, &route, element)?])
        }
        ServiceChange::Remove(id) => part(id).map(|part| placing::remove(tree.node(part.node))),
        ServiceChange::Swap(a, b) => Some(layout::swap(tree.node(part(a)?.node), tree.node(part(b)?.node))),
    }
}

/// People type a number where a URI is due, so `+1 555 010 0055` is stored as a tel URI.
fn as_stored(typed: &str, value_type: ValueType) -> String {
    let number = format!("tel:{}", typed.replace([' ', '-', '(', ')', '.', '/'], ""));
    let is_number = typed.trim_start().starts_with('+') && Uri::parse(&number).is_ok();
    if value_type == ValueType::Uri && is_number { number } else { typed.into() }
}

/// The edit that sets an attribute. An optional one is removed when its value is empty.
fn set_attribute(tree: &Tree, part: &Part, name: &str, value: &str) -> Option<Edit> {
    let (node, known) = (tree.node(part.node), part.definition.attributes.iter().find(|it| it.name == name)?);
    let escaped = quick_xml::escape::escape(as_stored(value, known.value)).into_owned();
    let is_removed = value.is_empty() && !known.is_required;
    Some(match node.attributes().iter().find(|attribute| attribute.name == name) {
        Some(old) if is_removed => (layout::with_space_before(tree.text, old.span.clone()), String::new()),
        Some(old) => (old.value_span(), escaped),
        None => {
            let end = node.attributes().last().map_or(node.name_span().end, |last| last.span.end);
            (end..end, if is_removed { String::new() } else { format!(" {name}=\"{escaped}\"") })
        }
    })
}

fn add(tree: &Tree, parent: &Part, names: &[&'static str]) -> Option<Vec<Edit>> {
    let mut route: Vec<&'static Definition> = Vec::new();
    for name in names {
        route.push(route.last().copied().unwrap_or(parent.definition).child(name)?);
    }
    let element = NewElement::minimal(route.pop()?);
    Some(vec![insert(tree, parent, &route, element)?])
}

/// The edit that puts `element` at the end of `route`, in the order of the table.
fn insert(tree: &Tree, mut host: &Part, mut route: &[&'static Definition], mut element: NewElement) -> Option<Edit> {
    while let Some((first, rest)) = route.split_first()
        && let Some(found) = host.get(first.name)
    {
        (host, route) = (found, rest);
    }
    for wrapper in route.iter().rev() {
        element = NewElement::with_children(wrapper, vec![element]);
    }
    let (node, definition) = (tree.node(host.node), host.definition);
    if node.first_text().is_some() {
        return None;
    }
    let lines = Lines::of(node);
    let block = element.write(&Scope::inside(node, definition.namespace), &lines.deeper(1));
    let place = definition.position(element.definition.name);
    let precedes = |child: &&Part| match definition.layout {
        Layout::Sequence => definition.position(child.name()) <= place,
        _ => child.name() != "extensions",
    };
    let after = host.children.iter().rfind(precedes).map(|child| layout::with_comments(tree.node(child.node)).end);
    Some(placing::into(node, after, block, &lines))
}
