//! `ServiceData` for reading: its known services in words, and its XML indented, with any that it carries opened up.

use super::{Entry, services};
use crate::{
    check::{
        Model,
        service::{self, Carrier},
    },
    edit::indent_any,
    xml::{self, Node},
};

/// Gives the entry of a `ServiceData` its XML, its services, and a child for any XML in CDATA, escapes or base64.
pub fn describe(model: &Model, data: Node, entry: &mut Entry) {
    let (text, payloads) = (&data.source()[data.content_span()], model.payloads_in(data.id));
    entry.xml = Some(indent_any(text).unwrap_or_else(|| xml::trim(text).into())).filter(|xml| !xml.is_empty());
    entry.is_xml_explained = !payloads.is_empty() && service::is_built_in(data, payloads);
    let mut payloads = payloads.iter().peekable();
    if let Some(inline) = payloads.next_if(|payload| payload.carrier.is_none()) {
        entry.children = services::entries(inline, model.tree);
    }
    for leaf in data.subtree().filter(|node| !node.has_children()) {
        let payload = payloads.next_if(|payload| payload.carrier.as_ref().is_some_and(|it| it.leaf == leaf.id));
        let Some(carrier) = Carrier::open(leaf) else { continue };
        let Some(xml) = indent_any(&carrier.text) else { continue };
        entry.children.push(Entry {
            name: leaf.name().into(),
            meaning: Some(carrier.wrapping.title().into()),
            xml: Some(xml),
            is_xml_explained: payload.is_some_and(|it| service::is_built_in(leaf, std::slice::from_ref(it))),
            children: payload.map(|payload| services::entries(payload, model.tree)).unwrap_or_default(),
            span: leaf.name_span(),
            element_span: leaf.span(),
            ..Entry::default()
        });
    }
}
