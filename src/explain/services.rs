//! Telephony services in words: "When busy, forward to tel:+15550100055".

use super::Entry;
use crate::{
    check::service::{Other, Part, Payload, rule_of},
    xml::{self, Tree},
};

/// One entry for each root of the payload.
pub fn entries(payload: &Payload, document: &Tree) -> Vec<Entry> {
    payload
        .with_tree(document, |tree| payload.roots.iter().map(|root| Explainer { payload, tree }.entry(root)).collect())
}

/// What one element stands for.
pub fn meaning(part: &Part) -> Option<String> {
    let definition = part.definition;
    let state = |attribute: &str, yes: &'static str, no: &'static str| {
        let has_it = definition.attributes.iter().any(|known| known.name == attribute);
        if has_it { Some(if part.flag(attribute) { yes } else { no }) } else { None }
    };
    let state = state("active", "active", "not active")
        .or(state("authorized", "authorised", "not authorised"))
        .or(state("provisioned", "may be used", "may not be used"));
    match part.name() {
        "rule" => Some(rule_of(part).to_string()),
        _ if part.is_in_doubt => None,
        "NoReplyTimer" => Some(format!("a call counts as not answered after {} seconds", part.value)),
        _ if definition.is_service => state.map(|state| format!("{}, {state}", definition.title)),
        _ => state.or(definition.meaning_of(&part.value)).map(String::from),
    }
}

/// Whether the sentence of its rule says all that this element does.
pub fn is_in_sentence(part: &Part) -> bool {
    let is_said = !["external-list", "sphere", "transformations"].contains(&part.name());
    is_said && part.subtree().all(|inner| !inner.is_in_doubt && inner.others.is_empty())
}

struct Explainer<'a> {
    payload: &'a Payload,
    tree: &'a Tree<'a>,
}

impl Explainer<'_> {
    fn entry(&self, part: &Part) -> Entry {
        let is_state = |name: &str| ["active", "authorized", "provisioned"].contains(&name) && !part.is_in_doubt;
        let attributes = part.attributes.iter().filter(|(name, ..)| !is_state(name));
        let attributes =
            attributes.map(|(name, value, _)| if *name == "id" { value.clone() } else { format!("{name}={value}") });
        let words: Vec<String> =
            part.definition.value.map(|_| part.value.clone()).into_iter().chain(attributes).collect();
        let mut entry = Entry {
            name: part.name().into(),
            value: if words.is_empty() { None } else { Some(words.join(" ")) },
            meaning: meaning(part),
            span: self.payload.span_in_document(&part.name_span),
            element_span: self.payload.span_in_document(&part.span),
            ..Entry::default()
        };
        self.add_children(part, part.name() == "rule", &mut entry.children);
        entry
    }

    fn add_children(&self, parent: &Part, is_in_rule: bool, entries: &mut Vec<Entry>) {
        for child in &parent.children {
            let is_option = parent.name() == "forward-to" && child.name() != "target";
            if child.definition.is_only_a_list() {
                self.add_children(child, is_in_rule, entries);
            } else if !is_in_rule || is_option || !is_in_sentence(child) {
                entries.push(self.entry(child));
            }
        }
        entries.extend(parent.others.iter().map(|other| self.other(other)));
    }

    fn other(&self, other: &Other) -> Entry {
        let node = self.tree.node(other.node);
        let is_plain = !node.has_children() && node.attributes().is_empty();
        Entry {
            name: other.name.clone(),
            value: if is_plain { Some(xml::trim(&node.value()).into()) } else { None },
            meaning: Some(
                if node.binding().is_some() && other.is_vendors { "a vendor's element" } else { "not a known element" }
                    .into(),
            ),
            xml: if is_plain { None } else { crate::edit::indent_any(&node.source()[node.span()]) },
            span: self.payload.span_in_document(&node.name_span()),
            element_span: self.payload.span_in_document(&node.span()),
            ..Entry::default()
        }
    }
}
