//! Reduces telephony services to what they mean, for `diff`.

use super::{
    diff::{Fact, fact_of_unknown, signature},
    services,
};
use crate::{
    check::service::{Part, Payload},
    schema::services::ValueType,
    value::lexical,
    xml::{Node, Tree},
};

/// The facts of what is in `parent`, which holds `payloads`. Vendors' elements around the services count too.
pub fn inside(parent: Node, document: &Tree, payloads: &[Payload]) -> Vec<Fact> {
    let inline = payloads.iter().find(|payload| payload.carrier.is_none()).map_or(&[][..], |it| &it.roots);
    let carried = payloads.iter().find_map(|it| Some((it, it.carrier.as_ref().filter(|it| it.leaf == parent.id)?)));
    let Some((payload, carrier)) = carried else {
        return parent.children().map(|child| of_node(child, document, inline, payloads)).collect();
    };
    let title = carrier.wrapping.title();
    let wrapping = Fact { name: "stored as".into(), value: title.into(), shown: title.into(), ..Fact::default() };
    [wrapping].into_iter().chain(of_roots(payload, document)).collect()
}

/// The facts of a payload that is a text of its own.
pub fn of_roots(payload: &Payload, document: &Tree) -> Vec<Fact> {
    payload.with_tree(document, |tree| tree.roots().map(|root| of_node(root, tree, &payload.roots, &[])).collect())
}

fn of_node(node: Node, tree: &Tree, roots: &[Part], payloads: &[Payload]) -> Fact {
    let next_root = roots.get(roots.partition_point(|root| root.node < node.id));
    if let Some(root) = next_root.filter(|root| root.node == node.id) {
        return of_part(root, tree);
    }
    let carries = payloads.iter().filter_map(|it| it.carrier.as_ref()).any(|it| node.ids().contains(&it.leaf));
    let holds_root = next_root.is_some_and(|root| node.ids().contains(&root.node));
    let children = match (node.has_children(), node.first_text()) {
        (false, _) if carries => inside(node, tree, payloads),
        (true, None) if carries || holds_root => node.children().map(|it| of_node(it, tree, roots, payloads)).collect(),
        _ => return fact_of_unknown(node),
    };
    let shown = node.source()[node.span().start..node.content_span().start].into();
    Fact { name: node.local_name().into(), value: signature(node), shown, children, ..Fact::default() }
}

fn of_part(part: &Part, tree: &Tree) -> Fact {
    let node = tree.node(part.node);
    if part.is_in_doubt {
        return Fact {
            shown: node.source()[node.span()].split_whitespace().collect::<Vec<_>>().join(" "),
            ..fact_of_unknown(node)
        };
    }
    let mut fact =
        Fact { name: part.name().into(), is_ordered: part.name() == "communication-diversion", ..Fact::default() };
    add_children(part, tree, &mut fact.children);
    let mut settings = Vec::from_iter(part.definition.value.map(|value_type| normalised(&part.value, value_type)));
    for attribute in node.attributes().iter().filter(|it| it.declared_prefix().is_none()) {
        let known = part.definition.attributes.iter().find(|known| known.name == attribute.name);
        let value = normalised(attribute.value().trim(), known.map_or(ValueType::Text, |known| known.value));
        // Each boolean attribute that may be left out is true by default.
        if !known.is_some_and(|known| known.value == ValueType::Boolean && !known.is_required && value == "true") {
            settings.push(format!("{}={value}", attribute.local_name()));
        }
    }
    settings.sort();
    fact.value = settings.join(" ");
    fact.key = fact.value.clone();
    if part.name() == "rule" {
        return of_rule(part, fact);
    }
    if !fact.children.is_empty() || !part.definition.attributes.iter().any(|it| it.name == "id") {
        fact.key.clear();
    }
    let is_plain_state = settings.len() <= 1
        && part.definition.value.is_none()
        && node.attributes().iter().all(|it| it.declared_prefix().is_some() || part.attribute(it.name).is_some());
    fact.shown = match services::meaning(part) {
        Some(meaning) if is_plain_state => meaning,
        Some(meaning) => format!("{} ({meaning})", fact.value),
        None if fact.value.is_empty() && fact.children.is_empty() => "present".into(),
        None if fact.value.is_empty() => listed(&fact.children),
        None => fact.value.clone(),
    };
    fact
}

/// A rule is compared as a whole, and shown as its sentence with whatever that does not say.
fn of_rule(rule: &Part, fact: Fact) -> Fact {
    let said = rule
        .children
        .iter()
        .flat_map(|list| &list.children)
        .flat_map(|it| if it.name() == "forward-to" { it.get("target") } else { Some(it) });
    let said: Vec<&str> = said.filter(|part| services::is_in_sentence(part)).map(Part::name).collect();
    let (value, mut rest) = (canonical(&fact.children), fact.children);
    rest.retain(|child| !said.contains(&child.name.as_str()));
    let sentence = services::meaning(rule).unwrap_or_default();
    Fact {
        name: format!("rule {}", rule.attribute("id").unwrap_or_default()),
        value,
        shown: if rest.is_empty() { sentence } else { format!("{sentence} ({})", listed(&rest)) },
        ..Fact::default()
    }
}

/// Adds the facts of the children, without lists and without options that only state their default.
fn add_children(parent: &Part, tree: &Tree, facts: &mut Vec<Fact>) {
    for child in &parent.children {
        let definition = child.definition;
        let value = definition.value.map(|value_type| normalised(&child.value, value_type));
        if child.is_in_doubt {
            facts.push(of_part(child, tree));
        } else if definition.is_only_a_list() {
            add_children(child, tree, facts);
        } else if parent.name() != "forward-to" || definition.default != value.as_deref() {
            facts.push(of_part(child, tree));
        }
    }
    facts.extend(parent.others.iter().map(|other| fact_of_unknown(tree.node(other.node))));
}

/// One text for all the facts, whatever their order. Only the periods of `validity` depend on theirs.
fn canonical(facts: &[Fact]) -> String {
    let text = |fact: &Fact| {
        let inner = if fact.name == "validity" { listed(&fact.children) } else { canonical(&fact.children) };
        format!("{} {:?} ({inner})", fact.name, fact.value)
    };
    let mut texts: Vec<String> = facts.iter().map(text).collect();
    texts.sort();
    texts.concat()
}

fn listed(facts: &[Fact]) -> String {
    facts.iter().map(|fact| format!("{} {}", fact.name, fact.shown)).collect::<Vec<_>>().join(", ")
}

fn normalised(value: &str, value_type: ValueType) -> String {
    let normal = match value_type {
        ValueType::Boolean => lexical::boolean(value).map(|flag| flag.to_string()),
        ValueType::Integer { .. } => lexical::integer(value).map(|number| number.to_string()),
        _ => None,
    };
    normal.unwrap_or_else(|| value.into())
}
