//! Takes standard elements out of a namespace, while each payload in `ServiceData` stays in its own.

use std::{borrow::Cow, collections::HashSet};

use super::{Edit, actions::closing_name, layout};
use crate::{
    schema,
    xml::{Attribute, Node, Tree},
};

/// The edits that take `top`, and the standard elements inside it, out of its namespace.
pub fn drop(top: Node) -> Option<Vec<Edit>> {
    let (text, namespace) = (top.source(), top.binding()?.raw_value);
    let (mut ours, mut payloads) = (Vec::new(), Vec::new());
    let mut next = Some(top);
    while let Some(node) = next.filter(|node| top.contains(*node)) {
        ours.push(node);
        if is_service_data(node) {
            payloads.extend(node.children());
            next = node.following_end();
        } else {
            next = node.following();
        }
    }
    let mut edits = Vec::new();
    for node in ours {
        let prefix_length = node.name().len() - node.local_name().len();
        if prefix_length > 0 && node.binding().is_some_and(|binding| binding.raw_value == namespace) {
            let names = [node.name_span()].into_iter().chain(closing_name(node));
            edits.extend(names.map(|span| (span.start..span.start + prefix_length, String::new())));
        }
        for declaration in node.attributes().iter().filter(|it| it.raw_value == namespace) {
            let Some(prefix) = declaration.declared_prefix() else { continue };
            let inside = &payloads[payloads.partition_point(|it| it.id < node.id)..];
            let mut inside = inside.iter().take_while(|payload| node.contains(**payload));
            if prefix.is_empty() {
                edits.extend(inside.filter_map(|payload| handed_down(declaration, *payload)));
            } else if inside.any(|payload| text[payload.span()].contains(&format!("{prefix}:"))) {
                // The prefix may be used in a name or in a value, as with `xsi:type`.
                continue;
            }
            edits.push((layout::with_space_before(text, declaration.span.clone()), String::new()));
        }
    }
    Some(edits)
}

/// The edit that gives a payload its own copy of a default namespace that it has inherited.
fn handed_down(declaration: &Attribute, payload: Node) -> Option<Edit> {
    let inherits = |node: Node| node.binding().is_some_and(|binding| binding.span == declaration.span);
    let end = payload.name_span().end;
    if payload.subtree().any(inherits) {
        Some((end..end, format!(" {}", &payload.source()[declaration.span.clone()])))
    } else {
        None
    }
}

/// `ServiceData` is an application server's own, even while its name is misspelt.
fn is_service_data(node: Node) -> bool {
    node.local_name().starts_with(['S', 's'])
        && schema::did_you_mean(node.local_name(), [("ServiceData", ())]).is_some()
}

/// Whether a change has left every element of every payload in its namespace.
pub fn are_kept(before: &Tree, after: &Tree) -> bool {
    fn expanded_name(node: Node<'_>) -> (&str, Option<Cow<'_, str>>) {
        (node.local_name(), node.binding().map(Attribute::value))
    }
    // After a guess by the parser, it is not certain which elements are a payload's.
    if !before.text.contains("xmlns") || !before.faults.is_empty() {
        return true;
    }
    let known: HashSet<_> = before.nodes().map(expanded_name).collect();
    let holders = after.nodes().filter(|node| node.local_name() == "ServiceData");
    holders.flat_map(|holder| holder.subtree().skip(1)).all(|node| known.contains(&expanded_name(node)))
}
