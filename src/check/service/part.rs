//! One element of a payload, with its definition and its values. Its node and spans count in the payload's own text.

use crate::{
    schema::services::Definition,
    value::lexical,
    xml::{NodeId, Span},
};

pub struct Part {
    pub definition: &'static Definition,
    pub node: NodeId,
    pub span: Span,
    pub name_span: Span,
    pub value_span: Span,
    /// Its text without the white space around it, or the default if it is empty.
    pub value: String,
    /// The attributes that the definition has, each with its value and the place of that value.
    pub attributes: Vec<(&'static str, String, Span)>,
    pub children: Vec<Part>,
    /// The children that have no definition here.
    pub others: Vec<Other>,
    /// The element itself has an error or a placeholder, so what it says is in doubt.
    pub is_in_doubt: bool,
}

/// A vendor's element, or an unknown one.
pub struct Other {
    pub name: String,
    pub node: NodeId,
    pub is_vendors: bool,
}

impl Part {
    pub fn name(&self) -> &'static str {
        self.definition.name
    }

    pub fn is(&self, definition: &Definition) -> bool {
        std::ptr::eq(self.definition, definition)
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Self> + Clone {
        self.children.iter().filter(move |child| child.name() == name)
    }

    pub fn get(&self, name: &'static str) -> Option<&Self> {
        self.all(name).next()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(known, ..)| *known == name).map(|(_, value, _)| value.as_str())
    }

    /// The value of a boolean attribute. One that is absent or cannot be read counts as true, which is the default.
    pub fn flag(&self, name: &str) -> bool {
        self.attribute(name).and_then(lexical::boolean) != Some(false)
    }

    /// This element and all inside it, each before its children.
    pub fn subtree(&self) -> impl Iterator<Item = &Self> {
        let (mut first, mut waiting) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let part = first.take().or_else(|| waiting.pop())?;
            waiting.extend(part.children.iter().rev());
            Some(part)
        })
    }

    /// The rules of a service.
    pub fn rules(&self) -> impl Iterator<Item = &Self> + Clone {
        self.all("ruleset").flat_map(|set| set.all("rule"))
    }
}
