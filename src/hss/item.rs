//! Elements without their `Extension` wrappers, which the schema's tables put back in writing.

use crate::{
    check::{self, Element, Options},
    edit,
    schema::{Complex, Release, SH},
    xml::{self, Node},
};

const SERVICE_DATA: &str = "ServiceData";
const IMS_DATA: &str = "Sh-IMS-Data";
/// Stands in for each `ServiceData` while a document is converted.
const STAND_IN: &str = "<ServiceData><kept/></ServiceData>";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub name: &'static str,
    /// For `ServiceData`, the whole element as it was written.
    pub text: String,
    pub children: Vec<Item>,
}

/// Reads a document that has passed the checker.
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

    pub fn read(element: Element) -> Self {
        match element.field.complex() {
            _ if element.name() == SERVICE_DATA => Self::leaf(SERVICE_DATA, self_contained(element.node)),
            Some(_) => Self::parent(element.name(), element.fields().map(Self::read)),
            None => Self::leaf(element.name(), element.text().unwrap_or_default()),
        }
    }

    /// The content of an `Sh-Data`, with that of `Sh-IMS-Data` in its place.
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

    pub fn value(&self, name: &str) -> Option<&str> {
        self.get(name).map(|child| child.text.as_str())
    }

    pub fn keeping(mut self, keep: impl Fn(&str) -> bool) -> Self {
        self.children.retain(|child| keep(child.name));
        self
    }

    /// Puts `child` in the place of its like.
    pub fn with(self, child: Self) -> Self {
        let mut item = self.keeping(|name| name != child.name);
        item.children.push(child);
        item
    }
}

/// The element's text. Prefixes that it inherits are declared on its own tag, so that its content stays as it is.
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

fn has_field(complex: &Complex, name: &str) -> bool {
    complex.fields_in(Release::LATEST).any(|field| match field.complex() {
        Some(level) if field.is_extension() => has_field(level, name),
        _ => field.name == name,
    })
}

struct Writer<'a> {
    text: String,
    /// The `ServiceData` that is held back, if any is.
    held: Option<Vec<&'a str>>,
}

impl<'a> Writer<'a> {
    fn fields(&mut self, complex: &Complex, items: &'a [Item]) {
        for field in complex.fields_in(Release::LATEST) {
            if let Some(level) = field.complex().filter(|_| field.is_extension()) {
                if items.iter().any(|item| has_field(level, item.name)) {
                    self.element(field.name, |writer| writer.fields(level, items));
                }
                continue;
            }
            for item in items.iter().filter(|item| item.name == field.name) {
                match (field.complex(), &mut self.held) {
                    (_, Some(held)) if item.name == SERVICE_DATA => {
                        held.push(&item.text);
                        self.text.push_str(STAND_IN);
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

/// Whether only wrappers are left, as when a release has none of the elements.
pub fn is_hollow(document: &str) -> bool {
    xml::parse(document).nodes().all(|node| [SH.root.name, IMS_DATA, "Extension"].contains(&node.name()))
}

/// The `Sh-Data` of flat `items` for a receiver of `release`.
pub fn sh_document(items: Vec<Item>, release: Release) -> Result<String, String> {
    let root = SH.root.complex().ok_or("the schema has no root")?;
    let (mut top, mut ims): (Vec<Item>, _) = (Vec::new(), Vec::new());
    for item in items {
        let list = if has_field(root, item.name) { &mut top } else { &mut ims };
        // Several references can each bring a part of one container.
        match list.iter_mut().find(|it| it.name == item.name && matches!(it.name, "PublicIdentifiers" | "IFCs")) {
            Some(container) => container.children.extend(item.children),
            None => list.push(item),
        }
    }
    top.extend((!ims.is_empty()).then(|| Item::parent(IMS_DATA, ims)));
    let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned();
    let mut writer = Writer { text: declaration, held: (release != Release::LATEST).then(Vec::new) };
    writer.element(SH.root.name, |writer| writer.fields(root, &top));
    let Some(held) = writer.held else { return Ok(writer.text) };
    let converted = edit::convert(&writer.text, release).map_err(|error| error.to_string())?.text;
    let pieces = converted.split(STAND_IN).enumerate();
    let before = |index: usize| index.checked_sub(1).and_then(|index| held.get(index).copied()).unwrap_or_default();
    Ok(pieces.flat_map(|(index, piece)| [before(index), piece]).collect())
}
