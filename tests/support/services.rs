//! Generates telephony services from the table of definitions, and mutates them.

use fastrand::Rng;
use shdata::internal::testing::schema::services::{DEFINITIONS, Definition, Layout, Namespace, ValueType};

const DECLARATIONS: &str = r#" xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap" xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:ocp="urn:oma:xml:xdm:common-policy" xmlns:v="urn:example:vendor""#;
const ODD_VALUES: [&str; 16] = [
    "",
    " ",
    "TRUE",
    "yes",
    "0",
    " 1 ",
    "-1",
    "4",
    "181",
    "86401",
    "1.5",
    "abc",
    "ABCD",
    "%",
    "a b",
    "2026-13-01T00:00:00Z",
];

#[derive(Clone, Debug, Default)]
pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
}

/// A `simservs` or an `MMTelServices` that the XSDs accept.
pub fn valid(rng: &mut Rng) -> Element {
    element(Definition::root(if rng.bool() { "simservs" } else { "MMTelServices" }).unwrap(), rng)
}

/// `count` payloads, each with up to two mutations.
pub fn mutated(count: usize) -> Vec<String> {
    let mut rng = Rng::with_seed(13);
    let payload = |index: usize| {
        let mut root = valid(&mut rng);
        (0..[0, 1, 1, 1, 2][index % 5]).for_each(|_| root.mutate(&mut rng));
        root.xml(DECLARATIONS)
    };
    (0..count).map(payload).collect()
}

fn qualified(definition: &Definition) -> String {
    let prefix = match definition.namespace {
        Namespace::Policy => "cp:",
        Namespace::Oma => "ocp:",
        _ => "",
    };
    format!("{prefix}{}", definition.name)
}

fn element(definition: &'static Definition, rng: &mut Rng) -> Element {
    let mut made = Element { name: qualified(definition), ..Element::default() };
    for attribute in definition.attributes {
        if attribute.is_required || rng.bool() {
            made.attributes.push((attribute.name.into(), value(attribute.value, rng)));
        }
    }
    made.text = definition.value.map(|value_type| value(value_type, rng)).unwrap_or_default();
    let chosen = rng.usize(..definition.children.len().max(1));
    for (position, child) in definition.children.iter().enumerate() {
        // The XSDs require these, although recent documents leave them out.
        let is_in_xsd = definition.name.starts_with("complete-")
            || ["version", "cdivn-buffer-timer"].contains(&child.definition().name);
        let count = match definition.layout {
            Layout::One => usize::from(position == chosen),
            Layout::Some if position == chosen => 1,
            Layout::Pairs => 1,
            _ if definition.either.contains(&child.definition().name) => usize::from(position % 2 == chosen % 2),
            _ if child.is_required || is_in_xsd => 1,
            Layout::Any => usize::from(rng.usize(..definition.children.len()) < 2),
            _ => rng.usize(..if child.may_repeat { 4 } else { 3 }).min(if child.may_repeat { 3 } else { 1 }),
        };
        made.children.extend((0..count).map(|_| element(child.definition(), rng)));
    }
    made
}

fn value(value_type: ValueType, rng: &mut Rng) -> String {
    let mut pick = |values: &[&str]| values[rng.usize(..values.len())].to_owned();
    match value_type {
        ValueType::Text => pick(&["audio", "video", "secret"]),
        ValueType::Boolean => pick(&["true", "false", "1", "0"]),
        ValueType::Integer { min, max } => pick(&[&min.unwrap_or(0).to_string(), &max.unwrap_or(9).to_string()]),
        ValueType::Enum(names) => pick(names),
        ValueType::Uri => pick(&["tel:+15550100055", "sip:secret@example.net"]),
        ValueType::Domain => "secret.example.net".into(),
        ValueType::DateTime => pick(&["2026-01-01T00:00:00Z", "2027-01-01T08:00:00+01:00"]),
        ValueType::Id => format!("secret-{}", rng.u32(..)),
        ValueType::Method => "INVITE".into(),
        ValueType::Password => "5550".into(),
        ValueType::Currency => "EUR".into(),
    }
}

impl Element {
    pub fn xml(&self, declarations: &str) -> String {
        let attributes: String = self.attributes.iter().map(|(name, value)| format!(" {name}=\"{value}\"")).collect();
        let children: String = self.children.iter().map(|child| child.xml("")).collect();
        format!("<{0}{declarations}{attributes}>{1}{children}</{0}>", self.name, self.text)
    }

    pub fn payload(&self) -> String {
        self.xml(DECLARATIONS)
    }

    fn count(&self) -> usize {
        1 + self.children.iter().map(Self::count).sum::<usize>()
    }

    /// The element with this number, in the order of the text.
    fn at(&mut self, mut number: usize) -> &mut Self {
        let mut inside = None;
        for (index, child) in self.children.iter().enumerate() {
            if (1..=child.count()).contains(&number) {
                inside = Some(index);
                break;
            }
            number = number.saturating_sub(child.count());
        }
        match inside {
            Some(index) => self.children[index].at(number - 1),
            None => self,
        }
    }

    /// Makes one mistake of the kinds that people make.
    pub fn mutate(&mut self, rng: &mut Rng) {
        let target = self.at(rng.usize(..self.count()));
        let odd_value = ODD_VALUES[rng.usize(..ODD_VALUES.len())].to_owned();
        let (count, index) = (target.children.len(), rng.usize(..target.children.len().max(1)));
        match rng.u8(..12) {
            0 | 1 if count > 0 => drop(target.children.remove(index)),
            2 if count > 0 => target.children.insert(index, target.children[index].clone()),
            3 if count > 1 => target.children.swap(index, (index + 1) % count),
            4 if count > 0 => target.children[index].name.push('x'),
            5 if count > 0 => {
                let name = &mut target.children[index].name;
                *name = name.split_once(':').map_or(format!("cp:{name}"), |(_, local)| local.into());
            }
            6 => target.children.insert(rng.usize(..=count), Self { name: "v:extra".into(), ..Self::default() }),
            7 => target.children.insert(index, element(&DEFINITIONS[rng.usize(..DEFINITIONS.len())], rng)),
            8 if !target.attributes.is_empty() => drop(target.attributes.remove(0)),
            9 | 10 if !target.attributes.is_empty() => target.attributes[0].1 = odd_value,
            8 => target.attributes.push(("extra".into(), "1".into())),
            _ => target.text = odd_value,
        }
    }
}
