//! Takes the people and places out of a document, so that it can go into a bug report.
//!
//! Only what is known to be harmless stays. A value of a known kind gets a pseudonym, and all other text is removed.

mod markup;
mod patterns;
mod payloads;
mod pseudonyms;
mod services;
mod values;

use std::collections::{BTreeSet, HashMap, HashSet};

pub use pseudonyms::Pseudonyms;
use serde::Serialize;

use self::payloads::Plan;
use super::{Edit, apply, escape, require_well_formed};
use crate::{
    check::{self, Kind, Model, Options, service::Part},
    error::Error,
    schema::{CX, Field, SH, services::Namespace},
    xml::{self, Node, NodeId, Span, quote},
};

/// What stands in place of text that is not understood.
const REMOVED: &str = "removed";

/// The result of [`Document::anonymise`](crate::Document::anonymise).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Anonymised {
    /// The document with pseudonyms in place of personal values.
    pub text: String,
    /// How many values were replaced.
    pub replaced: usize,
    /// What was not understood and was therefore removed, such as "the text of comments".
    pub removed: Vec<String>,
    /// What a person must still look at before sharing the text.
    pub remarks: Vec<String>,
}

/// What becomes of a `ServiceData` in which shdata knows nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnknownPayloads {
    Empty,
    Keep,
}

/// Replaces what is personal in a document with the pseudonyms of `names`.
pub fn anonymise(text: &str, names: &mut Pseudonyms, unknown: UnknownPayloads) -> Result<Anonymised, Error> {
    let tree = xml::parse(text);
    require_well_formed(&tree).map_err(|error| error.followed_by("; values could be missed, so fix that first"))?;
    let analysis = check::analyse(&tree, &Options::default());
    if analysis.kind == Kind::Unknown {
        return Err(Error::unknown_kind().followed_by(", so its values cannot be told apart"));
    }
    let mut result = anonymise_model(&analysis.model, names, unknown);
    if check::analyse(&xml::parse(&result.text), &Options::default()).report().valid != analysis.report().valid {
        result.remarks.push("the verdict could not be kept".into());
    }
    Ok(result)
}

fn anonymise_model(model: &Model, names: &mut Pseudonyms, unknown: UnknownPayloads) -> Anonymised {
    let (tree, plan) = (model.tree, Plan::of(model, unknown));
    let inline = model.payloads.iter().filter(|payload| payload.carrier.is_none());
    let parts: HashMap<NodeId, &Part> = inline.flat_map(|it| it.parts()).map(|part| (part.node, part)).collect();
    let carrying: HashSet<NodeId> = plan.carriers.iter().map(|carrier| carrier.leaf).collect();
    let is_in_payload = |node: &Node| parts.contains_key(&node.id) || carrying.contains(&node.id);
    let outside = plan.nodes.iter().filter(|node| !is_in_payload(node));
    let leaves: Vec<(Node, &Field)> = outside.filter_map(|node| Some((*node, value_field(model, *node)?))).collect();

    let mut edits = values::replace_all(&leaves, names);
    for (node, part) in plan.nodes.iter().filter_map(|node| Some((*node, parts.get(&node.id)?))) {
        services::replace(part, node, names, &mut edits);
    }
    let mut result =
        Anonymised { text: String::new(), replaced: edits.len(), removed: Vec::new(), remarks: Vec::new() };
    for carrier in &plan.carriers {
        edits.push(carrier.replacement(&anonymise_carried(&carrier.text, names, &mut result)));
    }
    if !plan.emptied.is_empty() {
        result.removed.push("the content of `ServiceData` that holds no known service".into());
    }
    edits.extend(plan.emptied);
    // A comment inside a value has gone with the value.
    let mut untouchable: Vec<Span> = edits.iter().map(|(span, _)| span.clone()).chain(plan.kept.clone()).collect();
    untouchable.sort_by_key(|span| span.start);

    markup::replace_prefixes(&plan.nodes, &plan.kept, &mut edits);
    let (mut with_text, mut with_attributes) = (BTreeSet::new(), BTreeSet::new());
    for node in plan.nodes {
        let part = parts.get(&node.id).copied();
        let name = match part {
            Some(_) => node.name().into(),
            None => markup::name_without_identifiers(model, node, names, &mut edits),
        };
        let is_done = match part {
            Some(part) => part.definition.value.is_some() && !node.has_children(),
            None => value_field(model, node).is_some() || is_text_within(&untouchable, node),
        };
        if !is_done && remove_text(model, node, &mut edits) {
            with_text.insert(quote(&name));
        }
        if markup::remove_attribute_values(model, node, part, names, &mut edits) {
            with_attributes.insert(quote(&name));
        }
    }
    for (what, elements) in [("the text", with_text), ("the values of attributes", with_attributes)] {
        if !elements.is_empty() {
            let elements = Vec::from_iter(elements).join(", ");
            result.removed.push(format!("{what} in {elements}, which shdata does not understand"));
        }
    }
    result.removed.extend(markup::remove_prose(tree, &untouchable, &mut edits));

    if !plan.kept.is_empty() {
        let repeats = plan.kept.iter().any(|span| names.is_repeated_in(&tree.text[span.clone()]));
        let detail =
            if repeats { "still holds values that were replaced elsewhere" } else { "may hold identities or numbers" };
        result.remarks.push(format!("`ServiceData` cannot be judged and was left as it is; it {detail}"));
    }
    Anonymised { text: apply(tree.text, edits), ..result }
}

/// Anonymises services that were in CDATA, escapes or base64, and adds what was done to `outer`.
fn anonymise_carried(text: &str, names: &mut Pseudonyms, outer: &mut Anonymised) -> String {
    let tree = xml::parse(text);
    if require_well_formed(&tree).is_err() {
        outer.removed.push("services that are not well-formed".into());
        // This is not well-formed either, so the verdict stays.
        return format!("<simservs xmlns=\"{}\"><{REMOVED}></simservs>", Namespace::Simservs.uri());
    }
    let inner = anonymise_model(&check::analyse(&tree, &Options::default()).model, names, UnknownPayloads::Empty);
    outer.replaced += inner.replaced;
    for what in inner.removed {
        if !outer.removed.contains(&what) {
            outer.removed.push(what);
        }
    }
    inner.text
}

/// Whether all the text of `node` is in one of `spans`, which are in order.
fn is_text_within(spans: &[Span], node: Node) -> bool {
    let text = node.value_span();
    let before = spans.partition_point(|span| span.start <= text.start);
    spans[..before].last().is_some_and(|span| span.end >= text.end)
}

/// The field whose value a leaf holds. One that is not bound is known by its name and its parent's, or by the
/// name alone if the value is a personal one.
fn value_field(model: &Model, node: Node) -> Option<&'static Field> {
    let named = || {
        let parent = node.parent().map_or("", Node::local_name);
        [SH, CX].into_iter().find_map(|schema| {
            schema.routes_to(node.local_name()).find_map(|route| {
                let is_in_place = route.wrappers().last().map_or(schema.root.name, |field| field.name) == parent;
                route.target().filter(|field| is_in_place || values::is_personal(field))
            })
        })
    };
    let field = model.element(node.id).map(|element| element.field).or_else(named)?;
    if field.base().is_some() && !node.has_children() { Some(field) } else { None }
}

/// Removes an element's own text, and says whether it had any.
fn remove_text(model: &Model, node: Node, edits: &mut Vec<Edit>) -> bool {
    if node.first_text().is_none() {
        return false;
    }
    let before = edits.len();
    for run in node.text_runs() {
        let old = xml::character_data(&node.source()[run.clone()]);
        if !old.trim().is_empty() {
            let new = model.element(node.id).and_then(|_| values::stand_in_for_placeholders(&old));
            edits.push((run, escape(&old.replacen(old.trim(), new.unwrap_or(REMOVED), 1))));
        }
    }
    edits.len() > before
}
