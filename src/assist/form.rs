//! A document as a form: for each element its control, what may be done to it, and its findings.

use std::collections::HashMap;

use super::{
    service_form::{self, Section},
    titles::title,
};
use crate::{
    check::{Analysis, Element, Kind, Model, Severity, service::Payload},
    edit, explain,
    ifc::Trigger,
    schema::{Base, Field, Release, ValueKind},
    value::{self, parts, registry},
    xml::{self, Node, NodeId},
};

/// A form of more elements than this is no help, and slow to draw.
const MAX_ELEMENTS: usize = 5000;

/// One element in the form.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub id: NodeId,
    pub name: String,
    pub about: &'static str,
    /// What a filter criterion does, if it has no error.
    pub sentence: Option<String>,
    pub control: Control,
    pub children: Vec<Item>,
    /// The fields that may be added, each with its description.
    pub addable: Vec<(&'static str, &'static str)>,
    pub removable: bool,
    pub duplicable: bool,
    /// The neighbours of the same name, which it can change places with.
    pub neighbours: [Option<NodeId>; 2],
    pub findings: Vec<(Severity, String)>,
}

/// How the form shows an element and lets the user change it.
#[derive(Clone, Debug, PartialEq)]
pub enum Control {
    Group,
    Text {
        value: String,
        example: &'static str,
    },
    /// The options are values with their names. The value may be none of them.
    Choice {
        value: String,
        options: Vec<(String, String)>,
    },
    Parts {
        kind: ValueKind,
        value: String,
        parts: parts::Parts,
    },
    /// The content of `ServiceData` as text, and any telephony services in it.
    Xml(String, Vec<Section>),
    /// Telephony services that have no `Sh-Data` around them.
    Services(Vec<Section>),
    /// A trigger, with the id of the criterion that it is in.
    Trigger(NodeId, Trigger),
    /// A vendor's element or an unknown one, as written.
    Foreign(String),
}

impl Item {
    /// What the form calls the element.
    pub fn title(&self) -> &str {
        title(&self.name).filter(|_| !self.about.is_empty()).unwrap_or(&self.name)
    }
}

/// The items for the document's outermost elements, or the reason why it has no form.
pub fn form(analysis: &Analysis) -> Result<Vec<Item>, &'static str> {
    let model = &analysis.model;
    if edit::require_well_formed(model.tree).is_err() {
        return Err("The form needs well-formed XML. Fix the text, or undo the last change.");
    } else if analysis.kind == Kind::Unknown {
        return Err("The form needs Sh-Data, a Cx profile or telephony services.");
    } else if model.tree.nodes().len().max(model.payloads.iter().flat_map(Payload::parts).count()) > MAX_ELEMENTS {
        return Err("This document has too many elements for the form.");
    }
    let mut findings = analysis.sorted_findings();
    findings.retain(|finding| finding.severity != Severity::Note);
    let mut sections: HashMap<Option<NodeId>, Vec<Section>> = HashMap::new();
    for (index, payload) in model.payloads.iter().enumerate() {
        sections.entry(payload.holder).or_default().extend(service_form::sections(index, payload, &mut findings));
    }
    let mut builder = Builder { model, release: analysis.release, findings: HashMap::new(), sections };
    for finding in findings {
        let own = builder.findings.entry(finding.node.unwrap_or(0)).or_default();
        own.push((finding.severity, finding.message.clone()));
    }
    if analysis.kind == Kind::ServiceData {
        return Ok(model.tree.roots().take(1).map(|root| builder.item(root)).collect());
    }
    Ok(model.roots().map(|root| builder.item(root.node)).collect())
}

struct Builder<'m> {
    model: &'m Model<'m>,
    release: Release,
    findings: HashMap<NodeId, Vec<(Severity, String)>>,
    /// The telephony services, by the `ServiceData` that they are in.
    sections: HashMap<Option<NodeId>, Vec<Section>>,
}

impl Builder<'_> {
    /// The item for an element and all inside it.
    fn item(&mut self, node: Node) -> Item {
        let element = self.model.element(node.id);
        let control = match element.map(|element| control(element, self.release)) {
            Some(Control::Xml(xml, _)) => Control::Xml(xml, self.sections.remove(&Some(node.id)).unwrap_or_default()),
            Some(control) => control,
            None => match self.sections.remove(&None) {
                Some(sections) => Control::Services(sections),
                None => Control::Foreign(node.source()[node.span()].into()),
            },
        };
        let mut children = Vec::new();
        if control == Control::Group {
            self.gather(node, &mut children);
            self.put_in_firing_order(&mut children);
            self.relate(&mut children);
        }
        // What is left in the subtree has no control of its own.
        let findings = node.subtree().flat_map(|inner| self.findings.remove(&inner.id)).flatten().collect();
        let addable = match element {
            Some(element) if control == Control::Group => addable(element, self.release),
            _ => Vec::new(),
        };
        let (name, about) = element.map_or((node.name(), ""), |element| (element.name(), element.field.about));
        let (removable, duplicable, neighbours) = Default::default();
        Item {
            id: node.id,
            name: name.into(),
            about,
            sentence: element.filter(|_| name == "InitialFilterCriteria").and_then(explain::criterion_sentence),
            control,
            children,
            addable,
            removable,
            duplicable,
            neighbours,
            findings,
        }
    }

    /// Adds an item for each child of `parent`, and for each child of its `Extension`.
    fn gather(&mut self, parent: Node, items: &mut Vec<Item>) {
        for child in parent.children() {
            match self.model.element(child.id) {
                Some(element) if element.field.is_extension() => self.gather(child, items),
                _ => items.push(self.item(child)),
            }
        }
    }

    /// Sorts the filter criteria among some siblings by their priority. Those without a valid one come last.
    fn put_in_firing_order(&self, items: &mut [Item]) {
        let priority = |item: &Item| self.model.element(item.id)?.get("Priority")?.number();
        for criteria in items.chunk_by_mut(|a, b| a.name == b.name && a.name == "InitialFilterCriteria") {
            criteria.sort_by_key(|item| priority(item).unwrap_or(i64::MAX));
        }
    }

    /// Works out what may be done to each of some siblings.
    fn relate(&self, items: &mut [Item]) {
        let parent = |item: &Item| self.model.tree.node(item.id).parent().map(|it| it.id);
        for alike in items.chunk_by_mut(|a, b| a.name == b.name && parent(a) == parent(b)) {
            let ids: Vec<NodeId> = alike.iter().map(|item| item.id).collect();
            for (index, item) in alike.iter_mut().enumerate() {
                let field = self.model.element(item.id).map(|element| element.field);
                let occurs = field.filter(|field| !field.choice).map(|field| field.occurs_in(self.release));
                item.removable = occurs.is_none_or(|occurs| ids.len() > occurs.min as usize);
                item.duplicable = occurs.is_some_and(|occurs| ids.len() < occurs.max as usize);
                item.neighbours = [index.checked_sub(1), Some(index + 1)].map(|at| ids.get(at?).copied());
            }
        }
    }
}

/// The fields that an element still has room for, each with its description.
fn addable(element: Element, release: Release) -> Vec<(&'static str, &'static str)> {
    let routes = element.field.complex().map(|complex| complex.flattened(release)).unwrap_or_default();
    let has_room = |field: &&Field| {
        let taken = element.fields().filter(|it| it.name() == field.name || (it.field.choice && field.choice));
        taken.count() < field.occurs_in(release).max as usize
    };
    routes.iter().filter_map(|route| route.target()).filter(has_room).map(|field| (field.name, field.about)).collect()
}

/// The control that fits an element's type.
fn control(element: Element, release: Release) -> Control {
    let (node, kind) = (element.node, element.field.value);
    if let Some(complex) = element.field.complex() {
        let trigger = if element.name() == "TriggerPoint" { element.trigger() } else { None };
        return match (element.owner(), trigger) {
            (Some(criterion), Some(trigger)) => Control::Trigger(criterion.node.id, trigger),
            _ if complex.opaque => Control::Xml(node.source()[node.content_span()].into(), Vec::new()),
            _ => Control::Group,
        };
    }
    let raw = node.value().into_owned();
    let number = element.number().map_or_else(|| xml::trim(&raw).into(), |number| number.to_string());
    let same = |values: &[&str]| values.iter().map(|value| ((*value).to_owned(), (*value).to_owned())).collect();
    let (value, options) = match (element.field.base(), kind) {
        _ if node.has_children() => return Control::Foreign(node.source()[node.span()].into()),
        (Some(Base::Enum(variants)), _) => {
            let known = variants.iter().filter(|variant| variant.releases.contains(release));
            let in_words = |name| title(name).unwrap_or(name).into();
            (number, known.map(|variant| (variant.number.to_string(), in_words(variant.name))).collect())
        }
        (Some(Base::Boolean), _) => {
            let options = vec![("0".into(), "no".into()), ("1".into(), "yes".into())];
            (element.flag().map_or(raw, |flag| u8::from(flag).to_string()), options)
        }
        (_, ValueKind::RatType) => {
            (number, registry::RAT_TYPES.iter().map(|(it, name)| (it.to_string(), (*name).into())).collect())
        }
        (_, ValueKind::PriorityNamespace) => (raw, same(registry::PRIORITY_NAMESPACES)),
        (_, ValueKind::PriorityLevel) => {
            let namespace = element.owner().and_then(|owner| owner.get("PriorityNamespace")?.text());
            (raw, same(namespace.and_then(|it| registry::priority_levels(&it)).unwrap_or_default()))
        }
        _ => {
            return match parts::split(kind, xml::trim(&raw)) {
                Some(parts) => Control::Parts { kind, value: xml::trim(&raw).into(), parts },
                None => Control::Text { value: raw, example: value::specimen(kind).map_or("", |(_, example)| example) },
            };
        }
    };
    Control::Choice { value, options }
}
