//! The table of `schemas/services.toml`: the XML that telephony servers keep in `ServiceData`.

pub static DEFINITIONS: &[Definition] = include!(concat!(env!("OUT_DIR"), "/services.rs"));

/// One element of a payload.
#[derive(Debug)]
pub struct Definition {
    pub name: &'static str,
    /// What the form calls it.
    pub title: &'static str,
    pub namespace: Namespace,
    pub about: &'static str,
    pub clause: &'static str,
    /// Whether it can stand alone, as a whole payload or as the body of an XCAP message.
    pub is_root: bool,
    /// Whether it is one of the user's services, which have the attribute `active`.
    pub is_service: bool,
    /// The Service-Indication that it is stored under.
    pub indication: Option<&'static str>,
    pub children: &'static [Child],
    /// Children of which it may have only one.
    pub either: &'static [&'static str],
    pub layout: Layout,
    /// Whether specifications that were not at hand add more children.
    pub is_open: bool,
    pub attributes: &'static [AttributeDefinition],
    pub takes_other_attributes: bool,
    /// Whether `xsi:nil` may stand in place of its children.
    pub is_nillable: bool,
    /// The type of its value, if it holds one.
    pub value: Option<ValueType>,
    /// What each name of an enumeration means, where the name does not say so.
    pub meanings: &'static [&'static str],
    /// The value that an empty element stands for.
    pub default: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    Simservs,
    /// Common policy (RFC 4745).
    Policy,
    /// OMA's additions to common policy.
    Oma,
    None,
}

/// How the children of an element are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// In the order of the table.
    Sequence,
    /// In any order.
    Any,
    /// In any order, and at least one.
    Some,
    /// Only children of one name.
    One,
    /// The two kinds of child take turns.
    Pairs,
    /// Only some of the content is known. It may be at any depth, and the rest is not checked.
    Partial,
}

/// An element that a parent allows.
#[derive(Debug)]
pub struct Child {
    index: usize,
    pub is_required: bool,
    pub may_repeat: bool,
}

#[derive(Debug)]
pub struct AttributeDefinition {
    pub name: &'static str,
    pub value: ValueType,
    pub is_required: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Text,
    Boolean,
    Integer {
        min: Option<i64>,
        max: Option<i64>,
    },
    Enum(&'static [&'static str]),
    Uri,
    Domain,
    DateTime,
    /// The name of a rule.
    Id,
    /// A SIP method, in capital letters.
    Method,
    /// Four digits.
    Password,
    /// Three capital letters.
    Currency,
}

impl Namespace {
    const ALL: [Self; 4] = [Self::Simservs, Self::Policy, Self::Oma, Self::None];

    /// The namespace's name, which is empty for no namespace.
    pub fn uri(self) -> &'static str {
        match self {
            Self::Simservs => "http://uri.etsi.org/ngn/params/xml/simservs/xcap",
            Self::Policy => "urn:ietf:params:xml:ns:common-policy",
            Self::Oma => "urn:oma:xml:xdm:common-policy",
            Self::None => "",
        }
    }

    /// The namespace with this name, or `None` for a vendor's.
    pub fn named(uri: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|namespace| namespace.uri() == uri)
    }

    /// The namespace with this name, even if it has a typing error. `None` for a vendor's.
    pub fn resembling(uri: &str) -> Option<Self> {
        const MOST_ERRORS: usize = 2;
        let letters = |uri: &str| uri.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        let is_near = |namespace: &Self| {
            let own = namespace.uri();
            own.len().abs_diff(uri.len()) <= 2 * MOST_ERRORS
                && strsim::osa_distance(&letters(own), &letters(uri)) <= MOST_ERRORS
        };
        Self::named(uri).or_else(|| [Self::Simservs, Self::Policy, Self::Oma].into_iter().find(is_near))
    }
}

impl Child {
    pub fn definition(&self) -> &'static Definition {
        &DEFINITIONS[self.index]
    }
}

impl Definition {
    /// The element that can stand alone under this name.
    pub fn root(name: &str) -> Option<&'static Self> {
        DEFINITIONS.iter().find(|definition| definition.is_root && definition.name == name)
    }

    /// Whether it is the root of a stored payload, and not a part that only XCAP sends alone.
    pub fn is_whole_payload(&self) -> bool {
        self.is_root && (self.is_open || self.indication.is_some())
    }

    /// Whether it only groups its children, so that an explanation or a form can show them in its place.
    pub fn is_only_a_list(&self) -> bool {
        matches!(self.name, "ruleset" | "conditions" | "actions" | "forward-to") || self.name.starts_with("complete-")
    }

    /// What one of the names of its enumeration means.
    pub fn meaning_of(&self, value: &str) -> Option<&'static str> {
        let Some(ValueType::Enum(names)) = self.value else { return None };
        self.meanings.get(names.iter().position(|name| *name == value)?).copied()
    }

    /// The child with this name.
    pub fn child(&self, name: &str) -> Option<&'static Self> {
        self.position(name).map(|position| self.children[position].definition())
    }

    /// The position among `children` of the one with this name.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.children.iter().position(|child| child.definition().name == name)
    }

    /// The elements that allow a child of this name.
    pub fn parents_of(name: &str) -> impl Iterator<Item = &'static Self> {
        DEFINITIONS.iter().filter(move |parent| parent.position(name).is_some())
    }
}
