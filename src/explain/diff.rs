//! What differs between two documents in meaning. Layout, comments, wrappers, defaults and the way that a value or
//! a trigger is written do not count, and nor does order, except of forwarding rules and for the default identity.

use std::collections::{HashMap, HashSet, VecDeque};

use serde::Serialize;

use super::{criterion, default_identity, service_facts, values};
use crate::{
    check::{self, Element, Model, Options},
    edit,
    error::{CompareError, Error},
    ifc::Trigger,
    schema::{Base, ValueKind},
    value::{packed::Packed, uri::Uri},
    xml::{self, Node},
};

/// One thing that differs between two documents.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The way to it: "ServiceProfile > InitialFilterCriteria 10 > ApplicationServer > ServerName".
    pub place: String,
    /// What the first document says there; `None` if it lacks the element.
    pub before: Option<String>,
    /// What the second document says there; `None` if it lacks the element.
    pub after: Option<String>,
}

/// An element, reduced to what it means.
#[derive(Default)]
pub(super) struct Fact {
    pub name: String,
    /// The value that tells it from siblings of the same name, such as a criterion's priority.
    pub key: String,
    /// The value in the form that is compared.
    pub value: String,
    /// The value or content as the user sees it.
    pub shown: String,
    pub trigger: Option<Trigger>,
    pub children: Vec<Fact>,
    /// Whether the order of the children has a meaning, as that of forwarding rules does.
    pub is_ordered: bool,
}

impl Fact {
    /// What is shown if it is added or removed whole. The words for a service leave out its rules, so they follow.
    fn in_full(&self) -> String {
        let mut text = self.shown.clone();
        let mut inside: VecDeque<&Fact> = self.children.iter().collect();
        while let Some(fact) = inside.pop_front() {
            if fact.name.starts_with("rule ") {
                text += &format!("; {}: {}", fact.name, fact.shown);
            }
            inside.extend(&fact.children);
        }
        text
    }
}

/// The differences between two texts, in the order of the first.
pub fn diff(before: &str, after: &str) -> Result<Vec<Difference>, CompareError> {
    let before = facts_of_document(before).map_err(CompareError::Before)?;
    let after = facts_of_document(after).map_err(CompareError::After)?;
    let mut differences = Vec::new();
    compare("", &before, &after, &mut differences);
    Ok(differences)
}

fn facts_of_document(text: &str) -> Result<Vec<Fact>, Error> {
    let tree = xml::parse(text);
    edit::require_well_formed(&tree)?;
    let model = check::analyse(&tree, &Options::default()).model;
    let mut facts: Vec<Fact> = model.roots().map(|root| fact_of(&model, root)).collect();
    for payload in model.payloads.iter().filter(|payload| payload.holder.is_none()) {
        facts.extend(service_facts::of_roots(payload, &tree));
    }
    if facts.is_empty() { Err(Error::unknown_kind()) } else { Ok(facts) }
}

/// Reduces an element and all inside it.
fn fact_of(model: &Model, element: Element) -> Fact {
    let (node, name) = (element.node, element.name());
    let mut fact = Fact { name: name.into(), ..Fact::default() };
    let trigger = if name == "TriggerPoint" { element.trigger() } else { None };
    match (element.field.complex(), trigger) {
        (_, Some(trigger)) => {
            (fact.shown, fact.trigger) = (trigger.expression(), Some(trigger));
            let unknown = node.subtree().filter(|it| model.element(it.id).is_none());
            fact.children = unknown
                .filter(|it| it.parent().is_some_and(|it| model.element(it.id).is_some()))
                .map(fact_of_unknown)
                .collect();
        }
        (Some(complex), _) if complex.opaque => match model.payloads_in(node.id) {
            payloads if payloads.is_empty() || (node.has_children() && node.first_text().is_some()) => {
                fact = Fact { name: name.into(), ..fact_of_unknown(node) };
            }
            payloads => fact.children = service_facts::inside(node, model.tree, payloads),
        },
        (Some(_), _) => gather(model, node, &mut fact.children),
        (None, _) => {
            let text = xml::trim(&node.value()).to_owned();
            fact.value = normalised(element);
            fact.shown = values::meaning(element).map_or(text.clone(), |meaning| format!("{text} ({meaning})"));
        }
    }
    let default =
        default_identity(element).and_then(|id| model.element(id)?.get("Identity")).map(|it| self::fact_of(model, it));
    fact.children.extend(default.map(|identity| Fact { name: "default identity".into(), ..identity }));

    let keyed = ["Identity", "Priority", "ServiceIndication", "DSAI-Tag", "PriorityNamespace"];
    let key = fact.children.iter().find(|child| keyed.contains(&child.name.as_str())).map(|child| child.value.clone());
    fact.key = key.unwrap_or_else(|| if element.field.occurs.max > 1 { fact.value.clone() } else { String::new() });
    if fact.shown.is_empty() {
        let listed =
            fact.children.iter().map(|child| format!("{} {}", child.name, child.shown)).collect::<Vec<_>>().join(", ");
        let sentence = if name == "InitialFilterCriteria" { criterion::sentence(element) } else { None };
        fact.shown = sentence.unwrap_or(listed);
    }
    fact
}

/// Adds a fact for each child of `parent`, without wrappers and default values.
fn gather(model: &Model, parent: Node, facts: &mut Vec<Fact>) {
    for child in parent.children() {
        match model.element(child.id) {
            Some(element) if matches!(element.name(), "Extension" | "IFCs") => gather(model, child, facts),
            Some(element) if says_nothing(element) => {}
            Some(element) => facts.push(fact_of(model, element)),
            None => facts.push(fact_of_unknown(child)),
        }
    }
}

/// Whether an element only states the default, so that leaving it out means the same.
fn says_nothing(element: Element) -> bool {
    match element.name() {
        "BarringIndication" | "ConditionNegated" => element.flag() == Some(false),
        "IdentityType" => element.number() == Some(0) && element.field.occurs.min == 0,
        _ => false,
    }
}

/// A value in one form for all the ways to write it.
fn normalised(element: Element) -> String {
    let text = element.text().unwrap_or_default();
    let normal = match (element.field.base(), element.field.value) {
        (Some(Base::Int { .. } | Base::Enum(_)), _) => element.number().map(|number| number.to_string()),
        (Some(Base::Boolean), _) => element.flag().map(|flag| flag.to_string()),
        // Parameters do not tell identities apart, but they do matter to a server.
        (_, ValueKind::Identity | ValueKind::Wildcard) => {
            Uri::parse(&text).ok().map(|uri| uri.canonical().trim_end_matches(';').into())
        }
        (_, ValueKind::SipUri) => {
            Uri::parse(&text).ok().map(|uri| uri.canonical() + text.split_once(uri.host_port).map_or("", |it| it.1))
        }
        (Some(Base::Uri), _) => element.text().map(String::from),
        (_, kind) => Packed::parse(kind, &text).ok().map(|packed| packed.encode()),
    };
    normal.unwrap_or_else(|| element.node.value().into())
}

/// The fact for unknown XML, which is compared by its names, namespaces, attributes and text.
pub(super) fn fact_of_unknown(node: Node) -> Fact {
    let mut value = String::new();
    for inner in node.subtree() {
        let text = if inner.has_children() && inner.first_text().is_none() { "".into() } else { inner.value() };
        value += &format!("{} {} {text:?};", signature(inner), inner.subtree().count());
    }
    let shown = node.source()[node.content_span()].split_whitespace().collect::<Vec<_>>().join(" ");
    let shown = if node.attributes().is_empty() {
        shown
    } else {
        node.source()[node.span()].split_whitespace().collect::<Vec<_>>().join(" ")
    };
    Fact { name: node.local_name().into(), value, shown, ..Fact::default() }
}

/// The name, the namespace and the attributes of an element, in one form for all the ways to write them.
pub(super) fn signature(node: Node) -> String {
    let attributes = node.attributes().iter().filter(|it| it.declared_prefix().is_none());
    let mut attributes: Vec<String> = attributes.map(|it| format!("{}={:?}", it.local_name(), it.value())).collect();
    attributes.sort();
    let namespace = node.binding().map_or("", |binding| binding.raw_value);
    format!("{{{namespace}}}{} {attributes:?}", node.local_name())
}

/// For each fact of `before`, the index of its counterpart in `after`.
fn pair(before: &[Fact], after: &[Fact]) -> Vec<Option<usize>> {
    let mut partners = vec![None; before.len()];
    let mut taken = HashSet::new();
    let mut pair_by = |likeness: &dyn Fn(&Fact) -> Vec<String>| {
        let mut waiting: HashMap<(&str, String), VecDeque<usize>> = HashMap::new();
        for (index, fact) in after.iter().enumerate() {
            for mark in likeness(fact) {
                waiting.entry((&fact.name, mark)).or_default().push_back(index);
            }
        }
        for (fact, partner) in before.iter().zip(&mut partners).filter(|(_, partner)| partner.is_none()) {
            *partner = likeness(fact).into_iter().find_map(|mark| {
                let queue = waiting.get_mut(&(fact.name.as_str(), mark))?;
                std::iter::from_fn(|| queue.pop_front()).find(|index| taken.insert(*index))
            });
        }
    };
    pair_by(&|fact| vec![format!("{} {}", fact.key, fact.shown)]);
    // Service profiles are known by their identities, and a criterion may only have changed its priority.
    pair_by(&|fact| {
        fact.children.iter().filter(|child| child.name == "PublicIdentity").map(|child| child.key.clone()).collect()
    });
    pair_by(&|fact| match fact.shown.split_once(": ") {
        Some((_priority, rest)) if fact.name == "InitialFilterCriteria" => vec![rest.into()],
        _ => Vec::new(),
    });
    pair_by(&|fact| vec![fact.key.clone()]);
    partners
}

/// Adds the differences between two lists of siblings, which are at `place`.
fn compare(place: &str, before: &[Fact], after: &[Fact], differences: &mut Vec<Difference>) {
    let step = |fact: &Fact| {
        let key =
            if fact.children.is_empty() || fact.key.is_empty() { String::new() } else { format!(" {}", fact.key) };
        format!("{place}{}{}{key}", if place.is_empty() { "" } else { " > " }, fact.name)
    };
    let partners = pair(before, after);
    for (old, new) in before.iter().zip(partners.iter().map(|index| index.map(|index| &after[index]))) {
        let same = new.is_some_and(|new| match (&old.trigger, &new.trigger) {
            (Some(old), Some(new)) => old.is_equivalent(new),
            (old_trigger, new_trigger) => old.value == new.value && old_trigger == new_trigger,
        });
        if !same {
            differences.push(Difference {
                place: step(old),
                before: Some(if new.is_some() { old.shown.clone() } else { old.in_full() }),
                after: new.map(|new| new.shown.clone()),
            });
        }
        if let Some(new) = new {
            compare(&step(old), &old.children, &new.children, differences);
            differences.extend(change_of_order(&step(old), old, new));
        }
    }
    let paired: HashSet<usize> = partners.into_iter().flatten().collect();
    let added = after.iter().enumerate().filter(|(index, _)| !paired.contains(index));
    differences.extend(added.map(|(_, new)| Difference { place: step(new), before: None, after: Some(new.in_full()) }));
}

/// The difference, if the order of the children counts and those that both sides have are in another order.
fn change_of_order(place: &str, old: &Fact, new: &Fact) -> Option<Difference> {
    if !old.is_ordered {
        return None;
    }
    let mut partners: Vec<usize> = pair(&old.children, &new.children).into_iter().flatten().collect();
    partners.retain(|index| new.children[*index].name.starts_with("rule "));
    if partners.is_sorted() {
        return None;
    }
    let names = |indices: &[usize]| indices.iter().map(|it| &*new.children[*it].name).collect::<Vec<_>>().join(", ");
    let before = names(&partners);
    partners.sort_unstable();
    Some(Difference {
        place: format!("{place} > order of the rules"),
        before: Some(before),
        after: Some(names(&partners)),
    })
}
