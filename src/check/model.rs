//! The tree with each element bound to its field in the tables, and `Extension` wrappers seen through.

use std::{borrow::Cow, num::NonZeroU32, ops::Deref};

use super::service::Payload;
use crate::{
    fast_path::FastPath,
    ifc::{Spt, Test, Trigger},
    schema::{Field, Releases, Schema},
    value::{lexical, template},
    xml::{self, Node, NodeId, Tree},
};

/// An element, with the field of the tables that it is or was most likely meant to be.
#[derive(Clone, Copy)]
pub struct Site<'t> {
    pub node: Node<'t>,
    pub field: &'static Field,
    pub schema: &'static Schema,
    /// The releases whose schema checks this element. The others ignore it, or have already refused its parent.
    pub checked_in: Releases,
}

/// What the walk found out about one element.
#[derive(Clone, Copy, Default)]
pub(super) struct Binding {
    /// The element's place in `Model::sites`, from 1, if it is bound to a field.
    pub site: Option<NonZeroU32>,
    /// The value passed the schema.
    pub readable: bool,
    /// An error of the `xml` or `schema` layer is on the element, or a placeholder leaves it in doubt.
    pub flagged: bool,
    /// A template chooses among its children, as with `{% else %}`.
    pub has_alternatives: bool,
}

/// A tree whose elements are bound to the fields of the tables.
pub struct Model<'t> {
    pub tree: &'t Tree<'t>,
    /// One for each element of the tree.
    pub(super) bindings: Vec<Binding>,
    pub(super) sites: Vec<Site<'t>>,
    pub(super) roots: Vec<NodeId>,
    /// The telephony services in the document, in the order of the text.
    pub payloads: Vec<Payload>,
    /// The elements that a user's XSD has validated, in the order of the text.
    pub(super) checked_by_user_schemas: Vec<NodeId>,
}

impl<'t> Model<'t> {
    /// The element with this id, if it is bound to a field.
    pub fn element(&self, id: NodeId) -> Option<Element<'_>> {
        let place = self.bindings.get(id)?.site?;
        Some(Element { site: self.sites.get(place.get() as usize - 1)?, model: self })
    }

    /// The payloads of the `ServiceData` with this id.
    pub fn payloads_in(&self, data: NodeId) -> &[Payload] {
        let start = self.payloads.partition_point(|payload| payload.holder < Some(data));
        &self.payloads[start..self.payloads.partition_point(|payload| payload.holder <= Some(data))]
    }

    /// The bound elements, in document order.
    pub fn elements(&self) -> impl Iterator<Item = Element<'_>> {
        (0..self.bindings.len()).filter_map(|id| self.element(id))
    }

    /// The document's root, or the fragments.
    pub fn roots(&self) -> impl Iterator<Item = Element<'_>> + Clone {
        self.roots.iter().filter_map(|id| self.element(*id))
    }
}

/// An element that is bound to a field.
#[derive(Clone, Copy)]
pub struct Element<'m> {
    site: &'m Site<'m>,
    model: &'m Model<'m>,
}

impl<'m> Deref for Element<'m> {
    type Target = Site<'m>;

    fn deref(&self) -> &Site<'m> {
        self.site
    }
}

impl<'m> Element<'m> {
    /// The field's name, which is the right one even if the element is misspelt.
    pub fn name(self) -> &'static str {
        self.field.name
    }

    pub fn model(self) -> &'m Model<'m> {
        self.model
    }

    /// The children that are bound to fields. The children of an `Extension` stand in its place.
    pub fn fields(self) -> impl Iterator<Item = Self> + Clone {
        let (mut next, end) = (self.node.id + 1, self.node.ids().end);
        std::iter::from_fn(move || {
            while next < end {
                let (id, element) = (next, self.model.element(next));
                next = self.model.tree.node(id).ids().end.max(id + 1);
                match element {
                    Some(element) if !element.field.is_extension() => return Some(element),
                    // An unknown element is skipped, unless it is a needless wrapper around known ones.
                    None if self.model.element(id + 1).is_none() => {}
                    _ => next = id + 1,
                }
            }
            None
        })
    }

    /// All the `fields` with this name.
    pub fn all(self, name: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.fields().filter(move |element| element.name() == name)
    }

    /// The first of the `fields` with this name.
    pub fn get(self, name: &'static str) -> Option<Self> {
        self.all(name).next()
    }

    /// The parent, or the nearest element above it that is not an `Extension`.
    pub fn owner(self) -> Option<Self> {
        let mut above = self.node.ancestors().skip(1).filter_map(|node| self.model.element(node.id));
        above.find(|element| !element.field.is_extension())
    }

    /// The value without the white space around it, unless the schema refused it.
    #[inline]
    pub fn text(self) -> Option<Cow<'m, str>> {
        if !self.model.bindings[self.node.id].readable {
            return None;
        }
        let text = match self.node.value() {
            Cow::Borrowed(text) => Cow::Borrowed(xml::trim(text)),
            Cow::Owned(text) => Cow::Owned(xml::trim(&text).to_owned()),
        };
        match self.field.default {
            Some(default) if text.is_empty() => Some(Cow::Borrowed(default)),
            _ => Some(text),
        }
    }

    /// The value of an integer or an enumeration, unless the schema refused it.
    pub fn number(self) -> Option<i64> {
        self.digit().map(i64::from).or_else(|| lexical::integer(&self.text()?))
    }

    /// The value of a boolean, unless the schema refused it.
    pub fn flag(self) -> Option<bool> {
        match self.digit() {
            Some(digit @ (0 | 1)) => Some(digit == 1),
            _ => lexical::boolean(&self.text()?),
        }
    }

    fn digit(self) -> Option<u8> {
        if FastPath::Digit.is_on() && self.model.bindings[self.node.id].readable { self.node.digit() } else { None }
    }

    /// Whether the `xml` and `schema` layers found no error in or on this element.
    pub fn is_sound(self) -> bool {
        self.node.subtree().all(|node| !node.is_damaged() && !self.model.bindings[node.id].flagged)
    }

    /// Whether every element inside was recognised, so that what `get` does not find is really absent.
    pub fn is_understood(self) -> bool {
        let is_known = |node: Node| self.model.element(node.id).is_some() || node.binding().is_some();
        self.node.subtree().all(|node| !node.is_damaged() && (is_known(node) || !self.model.bindings[node.id].flagged))
    }

    /// Whether the element is in a template that may produce only it or only another one like it.
    pub fn may_be_alternative(self) -> bool {
        self.node.ancestors().any(|node| self.model.bindings[node.id].has_alternatives)
    }

    /// Whether a `PublicIdentity` is barred.
    pub fn is_barred(self) -> bool {
        self.get("BarringIndication").and_then(Self::flag) == Some(true)
    }

    /// The logic of a `TriggerPoint`, or `None` if it has an error.
    pub fn trigger(self) -> Option<Trigger> {
        if !self.is_sound() {
            return None;
        }
        let cnf = self.get("ConditionTypeCNF")?.flag()?;
        Some(Trigger { cnf, spts: self.all("SPT").map(Self::spt).collect::<Option<_>>()? })
    }

    /// The logic of an `SPT`, or `None` if a part is missing or cannot be read.
    pub fn spt(self) -> Option<Spt> {
        let small = |element: Self| u8::try_from(element.number()?).ok();
        let string = |element: Self| element.text().map(|_| element.node.value().into_owned());
        let choice = self.fields().find(|element| element.field.choice)?;
        let is_filled = |text: &Cow<str>| template::placeholder(text, choice.field.value).is_none();
        let content = || choice.get("Content").and_then(string);
        let test = match choice.name() {
            "RequestURI" => Test::RequestUri(string(choice)?),
            "Method" => Test::Method(
                choice.text().filter(is_filled)?.into(),
                self.all("RegistrationType").filter_map(small).collect(),
            ),
            "SIPHeader" => Test::Header { name: string(choice.get("Header")?)?, content: content() },
            "SessionCase" => Test::SessionCase(small(choice)?),
            _ => Test::Sdp { line: string(choice.get("Line")?)?, content: content() },
        };
        let negated = self.get("ConditionNegated").and_then(Self::flag) == Some(true);
        Some(Spt { negated, groups: self.all("Group").filter_map(Self::number).collect(), test })
    }
}
