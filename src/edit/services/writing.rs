//! Writes new elements of a service, with the prefixes that their place calls for.

use crate::{
    edit::{escape, placing::Lines},
    schema::services::{Definition, Layout, Namespace, ValueType},
    xml::Node,
};

/// An element that is not in the text yet.
#[derive(Clone)]
pub struct NewElement {
    pub definition: &'static Definition,
    pub attributes: Vec<(&'static str, String)>,
    pub value: String,
    pub children: Vec<NewElement>,
}

impl NewElement {
    /// The element with all that it requires. A value that only the user can know is left empty.
    pub fn minimal(definition: &'static Definition) -> Self {
        let attributes = definition.attributes.iter().filter(|it| it.is_required || definition.is_service);
        let required = definition.children.iter().filter(|child| child.is_required);
        let mut children: Vec<Self> = required.map(|child| Self::minimal(child.definition())).collect();
        if matches!(definition.layout, Layout::Some | Layout::One) {
            children.extend(definition.children.first().map(|child| Self::minimal(child.definition())));
        }
        Self {
            definition,
            attributes: attributes.map(|it| (it.name, first_value(it.value))).collect(),
            value: definition.default.map(String::from).or(definition.value.map(first_value)).unwrap_or_default(),
            children,
        }
    }

    pub fn with_children(definition: &'static Definition, children: Vec<Self>) -> Self {
        Self { children, ..Self::minimal(definition) }
    }

    /// The XML, which begins with the line end of `lines`.
    pub fn write(&self, scope: &Scope, lines: &Lines) -> String {
        let (mut scope, mut start_tag) = (scope.clone(), String::new());
        let name = scope.qualified_name(self.definition, &mut start_tag);
        if self.definition.is_whole_payload() && self.definition.namespace == Namespace::Simservs {
            scope.prefix(Namespace::Policy, &mut start_tag);
        }
        for (attribute, value) in &self.attributes {
            start_tag += &format!(" {attribute}=\"{}\"", quick_xml::escape::escape(value));
        }
        let start = &lines.start;
        let children: String = self.children.iter().map(|child| child.write(&scope, &lines.deeper(1))).collect();
        match (self.definition.value, children.is_empty()) {
            (Some(_), _) => format!("{start}<{name}{start_tag}>{}</{name}>", escape(&self.value)),
            (None, true) => format!("{start}<{name}{start_tag}/>"),
            (None, false) => format!("{start}<{name}{start_tag}>{children}{start}</{name}>"),
        }
    }
}

/// A valid value of the type, unless any choice would be a guess.
fn first_value(value_type: ValueType) -> String {
    match value_type {
        ValueType::Boolean => "true".into(),
        ValueType::Enum(names) => names.first().copied().unwrap_or_default().into(),
        ValueType::Integer { min, .. } => min.unwrap_or(0).to_string(),
        _ => String::new(),
    }
}

/// The prefix that each standard namespace has at one place. The default namespace has the empty one.
#[derive(Clone, Default)]
pub struct Scope(Vec<(Namespace, String)>);

impl Scope {
    /// The prefixes inside `host`, which is an element of the namespace `own`.
    pub fn inside(host: Node, own: Namespace) -> Self {
        // The body of an XCAP message may lack its declarations, so the host's own prefix counts in any case.
        let own_prefix = host.name().strip_suffix(host.local_name()).unwrap_or_default().trim_end_matches(':');
        let mut prefixes = vec![(own, own_prefix.to_owned())];
        for prefix in host.ancestors().flat_map(Node::attributes).filter_map(|it| it.declared_prefix()) {
            prefixes.extend(host.resolve(prefix).and_then(|uri| Namespace::named(&uri)).map(|it| (it, prefix.into())));
        }
        Self(prefixes)
    }

    /// The name to write. Any declaration that it needs is added to `start_tag`.
    pub fn qualified_name(&mut self, definition: &Definition, start_tag: &mut String) -> String {
        if definition.is_whole_payload() {
            self.0 = vec![(definition.namespace, String::new())];
            if definition.namespace != Namespace::None {
                *start_tag += &format!(" xmlns=\"{}\"", definition.namespace.uri());
            }
        }
        match self.prefix(definition.namespace, start_tag).as_str() {
            "" => definition.name.into(),
            prefix => format!("{prefix}:{}", definition.name),
        }
    }

    fn prefix(&mut self, namespace: Namespace, start_tag: &mut String) -> String {
        if let Some((_, prefix)) = self.0.iter().find(|(known, _)| *known == namespace) {
            return prefix.clone();
        }
        let usual = match namespace {
            Namespace::Simservs => "ss",
            Namespace::Policy => "cp",
            Namespace::Oma => "ocp",
            Namespace::None => return String::new(),
        };
        *start_tag += &format!(" xmlns:{usual}=\"{}\"", namespace.uri());
        self.0.retain(|(_, prefix)| prefix != usual);
        self.0.push((namespace, usual.into()));
        usual.into()
    }
}
