//! Telephony services as a form, in words and without XML.

use crate::{
    check::{
        Finding, Severity,
        rules::inapplicable_rule_element,
        service::{Part, Payload},
    },
    edit::{Change, ServiceChange, services::TEMPLATES},
    explain,
    mmtel::Service,
    schema::services::{AttributeDefinition, Child, Definition, Layout, ValueType},
    value::lexical,
    xml::NodeId,
};

/// A service, a rule, or another element that holds settings.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Section {
    /// Tells it from the other sections of the form.
    pub key: String,
    pub title: String,
    pub about: &'static str,
    /// What a rule does, as a sentence.
    pub sentence: Option<String>,
    pub settings: Vec<Setting>,
    pub sections: Vec<Section>,
    /// The names of the elements that the form leaves alone.
    pub others: Vec<String>,
    /// What may be added, each with its title.
    pub additions: Vec<(&'static str, Change)>,
    pub removal: Option<Change>,
    /// The changes that move a rule up and down.
    pub moves: [Option<Change>; 2],
    pub findings: Vec<(Severity, String)>,
}

/// One line of a section.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setting {
    pub key: String,
    pub title: &'static str,
    pub about: &'static str,
    pub value: String,
    /// The values to choose from, each with its words. With none, the value is typed.
    pub options: Vec<(String, String)>,
    pub example: &'static str,
    /// The payload and the place that the value is stored in. A condition such as `busy` has no value.
    place: Option<(usize, Place)>,
    pub removal: Option<Change>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Value(NodeId),
    Attribute(NodeId, &'static str),
    Switch(NodeId),
}

impl Setting {
    pub fn has_value(&self) -> bool {
        self.place.is_some()
    }

    /// The change that gives the setting `value`.
    pub fn set(&self, value: &str) -> Option<Change> {
        let (payload, place) = self.place?;
        let change = match place {
            Place::Value(id) => ServiceChange::SetValue(id, value.into()),
            Place::Attribute(id, name) => ServiceChange::SetAttribute(id, name, value.into()),
            Place::Switch(id) => ServiceChange::SwitchRule(id, value == "true"),
        };
        Some(Change::Service(payload, change))
    }
}

/// The sections of the payload with this index. Those of `findings` that are inside a section move into it.
pub fn sections(index: usize, payload: &Payload, findings: &mut Vec<&Finding>) -> Vec<Section> {
    let mut builder = Builder { index, payload, findings };
    let section = |root: &Part| {
        let mut section = builder.section(root, None);
        let templates = TEMPLATES.iter().filter(|template| template.fits(root));
        section.additions.retain(|(title, _)| templates.clone().all(|template| template.title != *title));
        section.additions.splice(
            ..0,
            templates.map(|it| (it.title, Change::Service(index, ServiceChange::AddTemplate(root.node, it)))),
        );
        section
    };
    payload.roots.iter().map(section).collect()
}

struct Builder<'a, 'f> {
    index: usize,
    payload: &'a Payload,
    findings: &'a mut Vec<&'f Finding>,
}

impl Builder<'_, '_> {
    fn change(&self, change: ServiceChange) -> Change {
        Change::Service(self.index, change)
    }

    /// `service` is the one that the part is in, if that has rules.
    fn section(&mut self, part: &Part, service: Option<Service>) -> Section {
        let (definition, service) = (part.definition, service.or(Service::named(part.name())));
        let mut section = Section {
            key: format!("service {} {}:", self.index, part.node),
            title: definition.title.into(),
            about: definition.about,
            ..Section::default()
        };
        if part.name() == "rule" {
            section.title = format!("Rule {}", part.attribute("id").unwrap_or_default());
            section.sentence = explain::services::meaning(part);
            let is_on = !part.subtree().any(|inner| inner.name() == "rule-deactivated");
            let switch = self.setting(Place::Switch(part.node), ValueType::Boolean, &is_on.to_string());
            section.settings.push(Setting { title: "Switched on", ..switch });
        } else {
            section.settings.extend(self.value(part));
            section.settings.extend(self.attributes(part));
        }
        self.add_children(part, service, &mut section);
        self.add_additions(part.node, definition, Some(part), &[], service, &mut section);

        let span = self.payload.span_in_document(&part.span);
        // In base64 every element has the same place, so the findings stay with the outermost.
        let is_root = self.payload.roots.iter().any(|root| root.node == part.node);
        if is_root || self.payload.span_in_document(&part.name_span) != span {
            let own = self.findings.extract_if(.., |finding| span.contains(&finding.span.start));
            section.findings = own.map(|finding| (finding.severity, finding.message.clone())).collect();
        }
        section
    }

    /// Adds the children of `parent`, and those of any list in it, as settings and inner sections.
    fn add_children(&mut self, parent: &Part, service: Option<Service>, section: &mut Section) {
        section.others.extend(parent.others.iter().map(|other| other.name.clone()));
        for (position, child) in parent.children.iter().enumerate() {
            let definition = child.definition;
            let is_required =
                parent.definition.children.iter().any(|it| it.is_required && it.definition().name == child.name());
            let is_removable = match parent.definition.layout {
                Layout::Pairs => false,
                Layout::Some | Layout::One => parent.children.len() > 1,
                _ => !is_required || parent.all(child.name()).nth(1).is_some(),
            };
            let removal = if is_removable { Some(self.change(ServiceChange::Remove(child.node))) } else { None };
            if definition.is_only_a_list() {
                self.add_children(child, service, section);
            } else if !definition.children.is_empty() || !definition.attributes.is_empty() {
                let swap = |other: Option<usize>| {
                    let other = parent.children.get(other?).filter(|other| other.name() == "rule")?;
                    Some(self.change(ServiceChange::Swap(child.node, other.node)))
                };
                let moves = [swap(position.checked_sub(1)), swap(Some(position + 1))];
                section.sections.push(Section { removal, moves, ..self.section(child, service) });
            } else if child.name() != "rule-deactivated" {
                let key = format!("service {} {} flag", self.index, child.node);
                let flag = Setting { key, title: definition.title, about: definition.about, ..Setting::default() };
                section.settings.push(Setting { removal, ..self.value(child).unwrap_or(flag) });
            }
        }
    }

    /// Offers what `definition` still has room for. `route` leads there from the element `anchor`, and `part` is that
    /// element if it exists.
    fn add_additions(
        &self,
        anchor: NodeId,
        definition: &'static Definition,
        part: Option<&Part>,
        route: &[&'static str],
        service: Option<Service>,
        section: &mut Section,
    ) {
        for child in definition.children {
            let (inner, name) = (child.definition(), child.definition().name);
            let (present, route) = (part.and_then(|part| part.get(name)), [route, &[name]].concat());
            let excludes = |other: &Part| match definition.layout {
                Layout::Pairs => true,
                Layout::One => other.name() != name,
                _ => definition.either.contains(&name) && definition.either.contains(&other.name()),
            };
            if !is_offered(child, service) || part.is_some_and(|part| part.children.iter().any(excludes)) {
                continue;
            }
            if inner.is_only_a_list() && (present.is_some() || name != "forward-to") {
                self.add_additions(anchor, inner, present, &route, service, section);
            } else if present.is_none() || (child.may_repeat && !definition.is_open) {
                section.additions.push((inner.title, self.change(ServiceChange::Add(anchor, route))));
            }
        }
    }

    fn value(&self, part: &Part) -> Option<Setting> {
        let definition = part.definition;
        let mut setting = self.setting(Place::Value(part.node), definition.value?, &part.value);
        for (value, words) in &mut setting.options {
            if let Some(meaning) = definition.meaning_of(value) {
                *words = meaning.into();
            }
        }
        Some(Setting { title: definition.title, about: definition.about, ..setting })
    }

    fn attributes(&self, part: &Part) -> Vec<Setting> {
        let setting = |known: &AttributeDefinition| {
            let default = if known.value == ValueType::Boolean && !known.is_required { "true" } else { "" };
            let value = part.attribute(known.name).unwrap_or(default);
            let title = match known.name {
                "active" | "Activated" => "Active",
                "authorized" => "Authorised",
                "id" => "Number or address",
                "domain" => "Domain",
                other => other,
            };
            Setting { title, ..self.setting(Place::Attribute(part.node, known.name), known.value, value) }
        };
        part.definition.attributes.iter().map(setting).collect()
    }

    fn setting(&self, place: Place, value_type: ValueType, value: &str) -> Setting {
        let (mut value, mut options, mut example) = (value.to_owned(), Vec::new(), "");
        match value_type {
            ValueType::Boolean => {
                value = lexical::boolean(&value).map_or(value, |flag| flag.to_string());
                options = vec![("true".into(), "yes".into()), ("false".into(), "no".into())];
            }
            ValueType::Enum(names) => options = names.iter().map(|it| ((*it).into(), it.replace('-', " "))).collect(),
            ValueType::Uri => example = "+15550100055 or sip:name@example.org",
            ValueType::Domain => example = "example.org",
            ValueType::DateTime => example = "2026-01-31T09:00:00Z",
            _ => {}
        }
        let key = format!("service {} {place:?}", self.index);
        Setting { key, value, options, example, place: Some((self.index, place)), ..Setting::default() }
    }
}

/// Rules come from templates, and some elements are of no use in a form.
fn is_offered(child: &Child, service: Option<Service>) -> bool {
    let name = child.definition().name;
    let is_of_no_use =
        ["rule", "rule-deactivated", "transformations", "extensions", "anonymous-request", "sphere"].contains(&name);
    !is_of_no_use && service.is_none_or(|service| inapplicable_rule_element::applies(name, service))
}
