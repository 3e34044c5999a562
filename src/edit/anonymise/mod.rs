//! Takes the people and places out of a document, so that it can go into a bug report.
//!
//! Only what is known to be harmless stays. A value of a known kind gets a pseudonym, and all other text is removed.

mod markup;
mod patterns;
mod pseudonyms;
mod values;

use std::collections::BTreeSet;

pub use pseudonyms::Pseudonyms;
use serde::Serialize;

use super::{Edit, apply, escape, require_well_formed};
use crate::{
    check::{self, Kind, Model, Options},
    error::Error,
    schema::{CX, Field, SH},
    xml::{self, Node, Span, Tree, quote},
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

/// Replaces what is personal in a document with the pseudonyms of `names`.
pub fn anonymise(text: &str, names: &mut Pseudonyms) -> Result<Anonymised, Error> {
    let tree = xml::parse(text);
    require_well_formed(&tree).map_err(|error| error.followed_by("; values could be missed, so fix that first"))?;
    let analysis = check::analyse(&tree, &Options::default());
    if analysis.kind == Kind::Unknown {
        return Err(Error::unknown_kind().followed_by(", so its values cannot be told apart"));
    }
    let model = &analysis.model;
    let (nodes, payloads) = outside_service_data(&tree);
    let leaves: Vec<(Node, &Field)> =
        nodes.iter().filter_map(|node| Some((*node, value_field(model, *node)?))).collect();
    let mut edits = values::replace_all(&leaves, names);
    let replaced = edits.len();
    // A comment inside a value has gone with the value.
    let mut untouchable: Vec<Span> =
        edits.iter().map(|(span, _)| span.clone()).chain(payloads.iter().cloned()).collect();
    untouchable.sort_by_key(|span| span.start);

    markup::replace_prefixes(&nodes, &payloads, &mut edits);
    let (mut with_text, mut with_attributes) = (BTreeSet::new(), BTreeSet::new());
    for node in nodes {
        let name = markup::name_without_identifiers(model, node, names, &mut edits);
        if value_field(model, node).is_none() && !is_service_data(node) && remove_text(model, node, &mut edits) {
            with_text.insert(quote(&name));
        }
        if markup::remove_attribute_values(model, node, names, &mut edits) {
            with_attributes.insert(quote(&name));
        }
    }
    let mut removed = Vec::new();
    for (what, elements) in [("the text", with_text), ("the values of attributes", with_attributes)] {
        if !elements.is_empty() {
            let elements = Vec::from_iter(elements).join(", ");
            removed.push(format!("{what} in {elements}, which shdata does not understand"));
        }
    }
    removed.extend(markup::remove_prose(&tree, &untouchable, &mut edits));

    let mut remarks = Vec::new();
    if !payloads.is_empty() {
        let repeats = payloads.iter().any(|span| names.is_repeated_in(&text[span.clone()]));
        let detail =
            if repeats { "still holds values that were replaced elsewhere" } else { "may hold identities or numbers" };
        remarks.push(format!("`ServiceData` cannot be judged and was left as it is; it {detail}"));
    }
    let result = apply(text, edits);
    if check::analyse(&xml::parse(&result), &Options::default()).report().valid != analysis.report().valid {
        remarks.push("the verdict could not be kept".into());
    }
    Ok(Anonymised { text: result, replaced, removed, remarks })
}

fn is_service_data(node: Node) -> bool {
    node.local_name() == "ServiceData" && node.parent().is_none_or(|parent| parent.local_name() == "RepositoryData")
}

/// The elements that are not inside a `ServiceData`, and the content of each `ServiceData`.
fn outside_service_data<'t>(tree: &'t Tree<'t>) -> (Vec<Node<'t>>, Vec<Span>) {
    let (mut nodes, mut payloads) = (Vec::new(), Vec::new());
    let mut next = tree.roots().next();
    while let Some(node) = next {
        nodes.push(node);
        if is_service_data(node) {
            payloads.push(node.content_span());
            next = node.following_end();
        } else {
            next = node.following();
        }
    }
    (nodes, payloads)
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
