//! What a document says outside its text: names, attributes, comments, instructions and the DOCTYPE.

use std::collections::{BTreeMap, BTreeSet};

use super::{Pseudonyms, REMOVED};
use crate::{
    check::{Model, service::Part},
    edit::{Edit, actions::closing_name},
    xml::{self, Attribute, FaultKind, Node, Span, Token, Tokens, Tree},
};

/// Namespaces that begin so belong to a standard, and name no vendor or customer.
const STANDARD_NAMESPACES: [&str; 7] = [
    "http://www.w3.org/",
    "http://schemas.xmlsoap.org/",
    "http://uri.etsi.org/",
    "http://www.3gpp.org/",
    "urn:ietf:params:",
    "urn:3gpp:",
    "urn:oma:xml:",
];
const XSD: &str = "http://www.w3.org/2001/XMLSchema";

/// Renames an unknown element whose name holds a number or a user's name. Gives the name that it then has.
pub fn name_without_identifiers(model: &Model, node: Node, names: &mut Pseudonyms, edits: &mut Vec<Edit>) -> String {
    if model.element(node.id).is_some() || node.local_name() == "ServiceData" {
        return node.name().into();
    }
    let prefix = &node.name()[..node.name().len() - node.local_name().len()];
    let local_name = names.without_identifiers(node.local_name());
    if local_name != node.local_name() {
        for span in [node.name_span()].into_iter().chain(closing_name(node)) {
            edits.push((span.start + prefix.len()..span.end, local_name.clone()));
        }
    }
    prefix.to_owned() + &local_name
}

/// Renames the prefixes of vendors' namespaces, which often spell a company's name. One that a payload uses stays.
pub fn replace_prefixes(nodes: &[Node], payloads: &[Span], edits: &mut Vec<Edit>) {
    /// A prefix as short as `ns1` names nobody.
    const SHORT: usize = 3;
    let Some(text) = nodes.first().map(|node| node.source()) else { return };
    let (mut wanted, mut taken) = (BTreeSet::new(), BTreeSet::new());
    for attribute in nodes.iter().flat_map(|node| node.attributes()) {
        let Some(prefix) = attribute.declared_prefix() else { continue };
        taken.insert(prefix);
        if prefix.len() > SHORT && !is_standard_namespace(attribute.raw_value) {
            wanted.insert(prefix);
        }
    }
    for word in payloads.iter().flat_map(|span| text[span.clone()].split(['<', '"', '\'', ' ', '\t', '\r', '\n'])) {
        wanted.remove(word.split(':').next().unwrap_or_default());
    }
    let free_names = (1_usize..).map(|number| format!("ns{number}")).filter(|name| !taken.contains(name.as_str()));
    let new_names: BTreeMap<&str, String> = wanted.into_iter().zip(free_names).collect();
    let mut replace = |start: usize, prefix: &str| {
        edits.extend(new_names.get(prefix).map(|new| (start..start + prefix.len(), new.clone())));
    };
    for node in nodes {
        if let Some((prefix, _)) = node.name().split_once(':') {
            for span in [node.name_span()].into_iter().chain(closing_name(*node)) {
                replace(span.start, prefix);
            }
        }
        for attribute in node.attributes() {
            match attribute.declared_prefix() {
                Some(prefix) => replace(attribute.span.start + "xmlns:".len(), prefix),
                None => replace(attribute.span.start, attribute.prefix()),
            }
        }
    }
}

fn is_standard_namespace(name: &str) -> bool {
    STANDARD_NAMESPACES.iter().any(|start| name.starts_with(start))
}

/// Replaces the values of an element's attributes, and says whether it had any that are not standard. Those that `part`
/// knows have been replaced already.
pub fn remove_attribute_values(
    model: &Model,
    node: Node,
    part: Option<&Part>,
    names: &mut Pseudonyms,
    edits: &mut Vec<Edit>,
) -> bool {
    let before = edits.len();
    for attribute in node.attributes().iter().filter(|it| part.is_none_or(|part| part.attribute(it.name).is_none())) {
        let value = attribute.raw_value;
        if attribute.declared_prefix().is_some() {
            if !value.is_empty() && !is_standard_namespace(value) {
                edits.push((attribute.value_span(), names.namespace(value)));
            }
            continue;
        }
        let (name, end) = (attribute.local_name(), attribute.span.start + attribute.name.len());
        let new_name = names.without_identifiers(name);
        if new_name != name && !is_of_xml_schema(node, attribute) {
            edits.push((end - name.len()..end, new_name));
        }
        if !is_harmless(model, node, attribute) {
            edits.push((attribute.value_span(), REMOVED.into()));
        }
    }
    edits.len() > before
}

fn is_of_xml_schema(node: Node, attribute: &Attribute) -> bool {
    !attribute.prefix().is_empty() && node.resolve(attribute.prefix()).is_some_and(|it| it.starts_with(XSD))
}

/// A flag, the number of a shared set, or the name of a type that a validator must still recognise.
fn is_harmless(model: &Model, node: Node, attribute: &Attribute) -> bool {
    let value = attribute.raw_value.trim();
    let is_small_number = value.len() <= 2 && value.bytes().all(|byte| byte.is_ascii_digit());
    let is_known_type = || {
        let is_built_in = value.split_once(':').is_some_and(|(prefix, _)| node.resolve(prefix).as_deref() == Some(XSD));
        is_built_in || model.element(node.id).is_some_and(|element| element.field.type_name() == value)
    };
    is_small_number || matches!(value, "true" | "false") || (attribute.local_name() == "type" && is_known_type())
}

/// Empties the comments, instructions and DOCTYPE outside `untouchable`, which is in order. Says what it removed.
pub fn remove_prose(tree: &Tree, untouchable: &[Span], edits: &mut Vec<Edit>) -> Vec<String> {
    let is_untouchable = |at: usize| {
        untouchable.get(untouchable.partition_point(|span| span.end <= at)).is_some_and(|span| span.contains(&at))
    };
    let is_faulty = |span: &Span| {
        tree.faults.iter().any(|fault| fault.kind == FaultKind::Declaration && span.contains(&fault.span.start))
    };
    let mut removed = Vec::new();
    for (token, span) in Tokens::new(tree.text).filter(|(_, span)| !is_untouchable(span.start)) {
        let raw = &tree.text[span.clone()];
        let is_declaration = raw.get(..5).is_some_and(|it| it.eq_ignore_ascii_case("<?xml"))
            && raw[5..].starts_with(|c: char| xml::is_blank(c) || !c.is_ascii() || c == '?');
        let (what, new) = match token {
            Token::Instruction if is_declaration && (!is_faulty(&span) || has_only_its_own_words(raw)) => continue,
            Token::Instruction if is_declaration => ("the text of the faulty XML declaration", "<?xml removed?>"),
            Token::Comment | Token::Instruction => ("the text of comments", "<!-- removed -->"),
            Token::Doctype => ("the contents of the DOCTYPE", "<!DOCTYPE removed>"),
            _ => continue,
        };
        edits.push((span, new.into()));
        if !removed.iter().any(|known| known == what) {
            removed.push(what.to_owned());
        }
    }
    removed
}

fn has_only_its_own_words(declaration: &str) -> bool {
    const WORDS: [&str; 11] =
        ["xml", "version", "encoding", "standalone", "yes", "no", "utf", "utf8", "iso", "8859", "16"];
    let mut words = declaration.split(|c: char| !c.is_alphanumeric());
    words.all(|word| word.len() <= 1 || WORDS.iter().any(|known| known.eq_ignore_ascii_case(word)))
}
