//! `ServiceData` for reading: indented, with any XML that it carries as text opened up.

use super::Entry;
use crate::{
    edit::indent_any,
    value::packed::decode_base64,
    xml::{self, Node},
};

/// Gives the entry of a `ServiceData` its indented XML, and a child for any XML in CDATA, escapes or base64.
pub fn describe(data: Node, entry: &mut Entry) {
    let text = &data.source()[data.content_span()];
    entry.xml = Some(indent_any(text).unwrap_or_else(|| xml::trim(text).into())).filter(|xml| !xml.is_empty());
    for leaf in data.subtree().filter(|node| !node.has_children()) {
        let value = leaf.value();
        let value = xml::trim(&value);
        let decoded = || String::from_utf8(decode_base64(value).ok()?).ok();
        let plain = indent_any(value).map(|xml| (if leaf.has_cdata() { "XML in CDATA" } else { "escaped XML" }, xml));
        let carried =
            plain.or_else(|| Some(("XML in base64", indent_any(decoded()?.trim_start_matches('\u{FEFF}').trim())?)));
        entry.children.extend(carried.map(|(how, xml)| Entry {
            name: leaf.name().into(),
            meaning: Some(how.into()),
            xml: Some(xml),
            span: leaf.name_span(),
            element_span: leaf.span(),
            ..Entry::default()
        }));
    }
}
