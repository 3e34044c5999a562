//! A document in words: values decoded, criteria as sentences, `Extension` wrappers left out.

mod criterion;
mod diff;
mod service_data;
mod service_facts;
pub mod services;
mod values;

use std::fmt::{self, Write};

pub use criterion::sentence as criterion_sentence;
pub use diff::{Difference, diff};
use serde::Serialize;

use crate::{
    check::{Element, Model},
    xml::{self, Node, NodeId, Span},
};

/// One element, explained. Its `Display` is one line, without the children.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The element's name.
    pub name: String,
    /// Its value as it is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// What the value or the content stands for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    /// Content that is not explained, as indented XML. `ServiceData` has it even where its children explain it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub xml: Option<String>,
    /// The entries inside it, without the `Extension` wrappers between them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub children: Vec<Entry>,
    /// The bytes of its name in the document's text.
    #[serde(skip)]
    pub span: Span,
    /// The bytes of the whole element.
    #[serde(skip)]
    pub(crate) element_span: Span,
    /// The children say all that `xml` does.
    #[serde(skip)]
    pub(crate) is_xml_explained: bool,
}

/// One entry for each outermost element that is known.
pub fn explain(model: &Model) -> Vec<Entry> {
    let alone = model.payloads.iter().filter(|payload| payload.holder.is_none());
    let services = alone.flat_map(|payload| services::entries(payload, model.tree));
    model.roots().map(|root| entry(model, root, default_identity(root))).chain(services).collect()
}

/// What an element's value or content stands for.
pub fn meaning(element: Element) -> Option<String> {
    let root = std::iter::successors(Some(element), |element| element.owner()).last()?;
    meaning_with(element, default_identity(root))
}

/// The first unbarred identity of a subscription (TS 29.228 clause 6.5.1.1).
fn default_identity(root: Element) -> Option<NodeId> {
    let mut identities = root.all("ServiceProfile").flat_map(|profile| profile.all("PublicIdentity"));
    identities.find(|identity| !identity.is_barred()).map(|identity| identity.node.id)
}

/// What an element stands for. `default` is the subscription's default public identity.
fn meaning_with(element: Element, default: Option<NodeId>) -> Option<String> {
    let is_empty = || !element.node.has_children() && element.node.first_text().is_none();
    match element.name() {
        "InitialFilterCriteria" => criterion::sentence(element),
        "TriggerPoint" => element.trigger().map(|trigger| trigger.to_string()),
        "SPT" if element.is_sound() => element.spt().map(|spt| spt.to_string()),
        "SPT" => None,
        "PublicIdentity" if element.is_barred() => Some("barred".into()),
        "PublicIdentity" if default == Some(element.node.id) => Some("default identity".into()),
        "PublicIdentity" => None,
        "RepositoryData" if element.get("ServiceData").is_none() => {
            Some("no data: there is none, or it is to be deleted".into())
        }
        "IncludeRegisterRequest" | "IncludeRegisterResponse" => Some("yes".into()),
        _ if element.field.is_extension() => None,
        _ if element.field.complex().is_some() || element.field.unavailable => {
            if is_empty() {
                Some("none, or unavailable".into())
            } else {
                values::meaning(element)
            }
        }
        _ => values::meaning(element),
    }
}

/// Explains one element and all inside it.
fn entry(model: &Model, element: Element, default: Option<NodeId>) -> Entry {
    let node = element.node;
    let mut entry = Entry {
        name: element.name().into(),
        meaning: meaning_with(element, default),
        span: node.name_span(),
        element_span: node.span(),
        ..Entry::default()
    };
    match element.field.complex() {
        None => entry.value = Some(xml::trim(&node.value()).into()),
        Some(complex) if complex.opaque => service_data::describe(model, node, &mut entry),
        Some(_) => add_children(model, node, default, &mut entry.children),
    }
    // The identity heads its entry, and the sentence of a criterion says all that its standard elements do.
    if element.name() == "PublicIdentity" {
        let identity =
            entry.children.iter().position(|child| child.name == "Identity").map(|at| entry.children.remove(at));
        entry.value = identity.and_then(|identity| identity.value);
    } else if element.name() == "InitialFilterCriteria"
        && entry.meaning.is_some()
        && node.subtree().all(|it| model.element(it.id).is_some())
    {
        entry.children.clear();
    }
    entry
}

/// Adds an entry for each child of `parent`, and for each child of its `Extension`.
fn add_children(model: &Model, parent: Node, default: Option<NodeId>, entries: &mut Vec<Entry>) {
    for child in parent.children() {
        match model.element(child.id) {
            Some(element) if !element.field.is_extension() => entries.push(entry(model, element, default)),
            _ if child.name() == "Extension" || child.children().any(|it| model.element(it.id).is_some()) => {
                add_children(model, child, default, entries);
            }
            _ => {
                let meaning =
                    Some(if child.binding().is_some() { "a vendor's element" } else { "not a known element" }.into());
                let (value, xml) = if child.has_children() {
                    (None, crate::edit::indent_any(&child.source()[child.span()]))
                } else {
                    (Some(xml::trim(&child.value()).into()), None)
                };
                entries.push(Entry {
                    name: child.name().into(),
                    value,
                    meaning,
                    xml,
                    span: child.name_span(),
                    element_span: child.span(),
                    ..Entry::default()
                });
            }
        }
    }
}

impl Entry {
    /// The XML that a person needs to see beside the children.
    #[doc(hidden)]
    pub fn unexplained_xml(&self) -> Option<&str> {
        if self.is_xml_explained { None } else { self.xml.as_deref() }
    }

    /// Appends the lines of this entry and those inside it, indented by `depth`.
    #[cfg(feature = "native")]
    pub(crate) fn lines(&self, depth: usize, lines: &mut Vec<String>) {
        lines.push(format!("{}{self}", "  ".repeat(depth)));
        lines.extend(
            self.unexplained_xml()
                .into_iter()
                .flat_map(str::lines)
                .map(|line| format!("{}{line}", "  ".repeat(depth + 1))),
        );
        for child in self.children.iter() {
            child.lines(depth + 1, lines);
        }
    }
}

/// The entry's own line.
impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        match (self.value.as_deref().filter(|value| !value.is_empty()), &self.meaning) {
            (Some(id), Some(sentence)) if self.name == "rule" => write!(f, " {id}: {sentence}"),
            (Some(value), Some(meaning)) => write!(f, ": {value} ({meaning})"),
            (Some(text), None) => write!(f, ": {text}"),
            (None, Some(text)) => write!(f, ": {text}"),
            (None, None) if self.value.is_some() => f.write_char(':'),
            (None, None) => Ok(()),
        }
    }
}
