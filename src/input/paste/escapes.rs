//! XML whose angle brackets are escaped: for HTML, for a URL, or as JSON's `\u003c`.

use super::{extent, literal, non_empty};
use crate::{
    input::{Found, document::Provenance, encoding},
    xml,
};

/// Undoes the escapes in `text`, and gives the documents that they hid.
pub fn unescaped(text: &str, provenance: &Provenance) -> Option<Vec<Found>> {
    let hides = |marks: &[&str]| marks.iter().any(|mark| text.contains(mark));
    let is_html = hides(&["&lt;", "&#60;", "&#x3c;", "&#x3C;", "&amp;lt;"]);
    // If the markup is written with backslash escapes, an entity such as `&lt;` belongs to the document.
    let unbracketed = if hides(&["\\u003c", "\\u003C", "\\x3c", "\\x3C"]) { Some(brackets(text)) } else { None };
    let (step, plain) = if let Some(plain) = unbracketed.filter(|plain| !is_html || extent::is_xml(plain)) {
        ("escaped brackets", plain)
    } else if is_html {
        ("HTML escapes", html(text))
    } else if hides(&["%3C", "%3c"]) {
        // A form writes blanks as `+`, and then has no `%20`.
        let text = if text.contains("%20") { text.into() } else { text.replace('+', " ") };
        let bytes: Vec<u8> = percent_encoding::percent_decode_str(&text).collect();
        ("URL encoding", encoding::utf8_with_strays(&bytes).into_owned())
    } else {
        return None;
    };
    if !extent::is_xml(&plain) && !plain.contains("&lt;") {
        return None;
    }
    non_empty(super::find_documents(plain.trim(), &provenance.with_step(step)))
}

/// Finds the documents that XML of another kind, such as SOAP or HTML, carries as text.
pub fn inside_other_xml(text: &str, provenance: &Provenance) -> Option<Vec<Found>> {
    let tree = xml::parse(text);
    if tree.nodes().any(|node| extent::is_known_name(node.name())) {
        return None;
    }
    let provenance = provenance.with_step("the text of other XML or HTML");
    if tree.faults.is_empty()
        && let Some(carried) = in_text(&tree, &provenance)
    {
        return Some(carried);
    }
    if text.contains("&lt;") { unescaped(text, &provenance) } else { None }
}

/// Undoes entities, and drops the real tags between them, such as those that colour the code.
fn html(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(at) = rest.find(['&', '<']) {
        plain.push_str(&rest[..at]);
        rest = &rest[at..];
        let tag_end =
            rest[1..].find(['<', '>']).filter(|end| rest.starts_with('<') && rest[1 + end..].starts_with('>'));
        let (length, meaning) = match (tag_end, xml::reference(rest)) {
            (Some(end), _) if ["<br", "</div", "</p>"].iter().any(|it| rest.starts_with(it)) => (end + 2, Some('\n')),
            (Some(end), _) => (end + 2, None),
            _ if rest.starts_with("&nbsp;") => (6, Some(' ')),
            (_, (length, Ok(c))) if rest.starts_with('&') => (length, Some(c)),
            _ => (1, rest.chars().next()),
        };
        plain.extend(meaning);
        rest = &rest[length..];
    }
    plain + rest
}

/// Undoes only the backslash escapes of `<`, `>` and `=`. The others are left for the reader of string literals.
fn brackets(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((before, after)) = rest.split_once('\\') {
        plain.push_str(before);
        rest = match literal::escape(after) {
            Some((Some(c @ ('<' | '>' | '=')), length)) => {
                plain.push(c);
                &after[length..]
            }
            _ => {
                plain.push('\\');
                after
            }
        };
    }
    plain + rest
}

/// Finds the documents in the attributes of other XML, such as a Seagull scenario, whether or not they are escaped.
pub fn inside_attributes(text: &str, provenance: &Provenance) -> Option<Vec<Found>> {
    let is_in_attribute =
        |start: usize| text[..start].trim_end().strip_suffix(['"', '\'']).is_some_and(|it| it.ends_with('='));
    // XML forbids `<` in an attribute, but the tools that read such files do not mind.
    if extent::tags(text, 0).any(|tag| (tag.name == "?xml" || tag.is_known()) && is_in_attribute(tag.start)) {
        return non_empty(super::log::read(
            without_declaration(text),
            &provenance.with_step("an attribute of other XML"),
        ));
    }
    let tree = xml::parse(text);
    let provenance = provenance.with_step("an attribute of other XML");
    let values = tree.nodes().flat_map(xml::Node::attributes).map(xml::Attribute::value);
    let carried: Vec<Found> = values.flat_map(|value| super::find_in_bytes(value.as_bytes(), &provenance)).collect();
    let is_wrapper = tree.nodes().any(|node| extent::is_known_name(node.name()));
    if carried.is_empty() {
        return None;
    }
    // Documents may stand in the elements too.
    let others = if is_wrapper { Some(super::embedded_only(text, &provenance)) } else { in_text(&tree, &provenance) };
    Some(carried.into_iter().chain(others.into_iter().flatten()).collect())
}

fn without_declaration(text: &str) -> &str {
    text.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split_once("?>")).map_or(text, |(_, rest)| rest)
}

/// The documents that the elements of `tree` hold as text.
fn in_text(tree: &xml::Tree, provenance: &Provenance) -> Option<Vec<Found>> {
    let values = tree.nodes().filter(|node| !node.has_children()).map(xml::Node::value);
    non_empty(values.flat_map(|value| super::find_in_bytes(xml::trim(&value).as_bytes(), provenance)).collect())
}
