//! A simple tree of Sh data without `Extension` wrappers. Writing it as XML adds the wrappers from the schema.

use crate::{
    check::{self, Element, Options},
    edit,
    schema::{Complex, Release, SH},
    xml::{self, Node},
};

const SERVICE_DATA: &str = "ServiceData";
const IMS_DATA: &str = "Sh-IMS-Data";
/// Replaces each `ServiceData` while a document is converted to another release, so that its content is not changed.
const PLACEHOLDER: &str = "<ServiceData><kept/></ServiceData>";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub name: &'static str,
    /// The value of a leaf. For `ServiceData`, this is the whole element as it was written.
    pub text: String,
    pub children: Vec<Item>,
}

/// Parses a document that has passed the checker, and calls `read` with its root element.
pub fn with_root<T>(text: &str, read: impl FnOnce(Element) -> T) -> Option<T> {
    let tree = xml::parse(text);
    let analysis = check::analyse(&tree, &Options { schema_only: true, ..Options::default() });
    analysis.model.roots().next().map(read)
}

impl Item {
    pub fn leaf(name: &'static str, text: impl ToString) -> Self {
        Self { name, text: text.to_string(), children: Vec::new() }
    }

    pub fn parent(name: &'static str, children: impl IntoIterator<Item = Self>) -> Self {
        Self { name, text: String::new(), children: children.into_iter().collect() }
    }

    pub fn empty(name: &'static str) -> Self {
        Self::parent(name, [])
    }

    /// Copies an element and its descendants.
    pub fn read(element: Element) -> Self {
        match element.field.complex() {
            _ if element.name() == SERVICE_DATA => Self::leaf(SERVICE_DATA, self_contained(element.node)),
            Some(_) => Self::parent(element.name(), element.fields().map(Self::read)),
            None => Self::leaf(element.name(), element.text().unwrap_or_default()),
        }
    }

    /// Returns the children of an `Sh-Data`, with `Sh-IMS-Data` replaced by its own children.
    pub fn read_flat(root: Element) -> Vec<Self> {
        let items = root.fields().map(Self::read);
        items.flat_map(|item| if item.name == IMS_DATA { item.children } else { vec![item] }).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty() && self.children.is_empty()
    }

    pub fn get(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Returns the text of the first child with this name.
    pub fn value(&self, name: &str) -> Option<&str> {
        self.get(name).map(|child| child.text.as_str())
    }

    /// Keeps only the children whose names pass `keep`.
    pub fn keeping(mut self, keep: impl Fn(&str) -> bool) -> Self {
        self.children.retain(|child| keep(child.name));
        self
    }

    /// Adds `child`, and removes any other child with its name.
    pub fn with(self, child: Self) -> Self {
        let mut item = self.keeping(|name| name != child.name);
        item.children.push(child);
        item
    }
}

/// Returns the element's XML. Namespace prefixes that it inherits are declared on its start tag, so it can stand alone.
pub fn self_contained(node: Node) -> String {
    let mut text = node.source()[node.span()].to_owned();
    let mut declared: Vec<_> = node.attributes().iter().filter_map(|it| it.declared_prefix()).collect();
    for attribute in node.ancestors().skip(1).flat_map(Node::attributes) {
        let Some(prefix) = attribute.declared_prefix().filter(|it| !it.is_empty() && !declared.contains(it)) else {
            continue;
        };
        declared.push(prefix);
        if text.contains(&format!("{prefix}:")) {
            text.insert_str(1 + node.name().len(), &format!(" {}", &node.source()[attribute.span.clone()]));
        }
    }
    text
}

/// Returns whether the type has an element with this name, directly or in one of its `Extension` levels.
fn has_field(complex: &Complex, name: &str) -> bool {
    complex.fields_in(Release::LATEST).any(|field| match field.complex() {
        Some(level) if field.is_extension() => has_field(level, name),
        _ => field.name == name,
    })
}

struct Writer<'a> {
    text: String,
    /// The original `ServiceData` elements, in order. This is `Some` if placeholders are written instead of them.
    held: Option<Vec<&'a str>>,
}

impl<'a> Writer<'a> {
    /// Writes `items` in the order of the type's fields, each inside the `Extension` levels that it needs.
    fn fields(&mut self, complex: &Complex, items: &'a [Item]) {
        for field in complex.fields_in(Release::LATEST) {
            if field.is_extension()
                && let Some(level) = field.complex()
            {
                if items.iter().any(|item| has_field(level, item.name)) {
                    self.element(field.name, |writer| writer.fields(level, items));
                }
                continue;
            }
            for item in items.iter().filter(|item| item.name == field.name) {
                match (field.complex(), &mut self.held) {
                    (_, Some(held)) if item.name == SERVICE_DATA => {
                        held.push(&item.text);
                        self.text.push_str(PLACEHOLDER);
                    }
                    _ if item.name == SERVICE_DATA => self.text.push_str(&item.text),
                    _ if item.is_empty() => self.text.extend(["<", item.name, "/>"]),
                    (Some(inner), _) => self.element(item.name, |writer| writer.fields(inner, &item.children)),
                    (None, _) => self.element(item.name, |writer| writer.text.push_str(&edit::escape(&item.text))),
                }
            }
        }
    }

    fn element(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.text.extend(["<", name, ">"]);
        content(self);
        self.text.extend(["</", name, ">"]);
    }
}

/// Returns whether a document has only wrapper elements, as after conversion to a release that has none of its data.
pub fn has_only_wrappers(document: &str) -> bool {
    xml::parse(document).nodes().all(|node| [SH.root.name, IMS_DATA, "Extension"].contains(&node.name()))
}

/// Writes `items` as an `Sh-Data` document for a receiver of `release`.
pub fn sh_document(items: Vec<Item>, release: Release) -> Result<String, String> {
    let root = SH.root.complex().ok_or("the schema has no root")?;
    let (mut top, mut ims): (Vec<Item>, _) = (Vec::new(), Vec::new());
    for item in items {
        let list = if has_field(root, item.name) { &mut top } else { &mut ims };
        // Several Data-References can each add children to the same container.
        match list.iter_mut().find(|it| it.name == item.name && matches!(it.name, "PublicIdentifiers" | "IFCs")) {
            Some(container) => container.children.extend(item.children),
            None => list.push(item),
        }
    }
    if !ims.is_empty() {
        top.push(Item::parent(IMS_DATA, ims));
    }
    let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned();
    let held = if release == Release::LATEST { None } else { Some(Vec::new()) };
    let mut writer = Writer { text: declaration, held };
    writer.element(SH.root.name, |writer| writer.fields(root, &top));
    let Some(held) = writer.held else { return Ok(writer.text) };
    let converted = edit::convert(&writer.text, release).map_err(|error| error.to_string())?.text;
    let pieces = converted.split(PLACEHOLDER).enumerate();
    let before = |index: usize| index.checked_sub(1).and_then(|index| held.get(index).copied()).unwrap_or_default();
    Ok(pieces.flat_map(|(index, piece)| [before(index), piece]).collect())
}

/// Returns the elements of a provisioned `Sh-Data` document.
pub fn parse_sh_data(document: Option<&String>) -> Vec<Item> {
    document.and_then(|text| with_root(text, Item::read_flat)).unwrap_or_default()
}
