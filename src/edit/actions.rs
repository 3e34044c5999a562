//! Turns what a rule proposes into edits.

use super::{Edit, escape, layout, moving, namespaces, wrap};
use crate::{
    check::{Action, Model},
    xml::{self, Node, NodeId, Span},
};

/// The span that no other fix may touch at the same time. It is cheap to find, unlike the edits.
pub fn claim(model: &Model, action: &Action) -> Span {
    let tree = model.tree;
    match action {
        Action::Replace(edits) => {
            let spans = edits.iter().map(|(span, _)| span.clone());
            spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
        }
        Action::Remove(id) => layout::with_space_before(tree.text, tree.node(*id).span()),
        Action::Rename(id, _)
        | Action::SetValue(id, _)
        | Action::Unwrap(id)
        | Action::Sort(id)
        | Action::Move { anchor: id, .. }
        | Action::DropNamespace(id) => tree.node(*id).span(),
        Action::Wrap => 0..tree.text.len(),
    }
}

/// The edits that carry out `action`, or `None` if it cannot be done without harm.
pub fn edits(model: &Model, action: &Action) -> Option<Vec<Edit>> {
    // After a guess by the parser, spans say little about where elements end.
    let undamaged = |id: &NodeId| {
        let node = model.tree.node(*id);
        if node.subtree().any(|node| node.is_damaged()) { None } else { Some(node) }
    };
    match action {
        Action::Replace(edits) => Some(edits.clone()),
        Action::Rename(id, name) => Some(rename(undamaged(id)?, name)),
        Action::SetValue(id, value) => Some(set_value(undamaged(id)?, value)),
        Action::Remove(id) => undamaged(id).map(|_| vec![(claim(model, action), String::new())]),
        Action::Unwrap(id) => Some(unwrap(model, undamaged(id)?)),
        Action::Sort(id) => sort(model, undamaged(id)?),
        Action::Move { nodes, anchor, wrappers } => moving::edits(model, nodes, undamaged(anchor)?, wrappers),
        Action::DropNamespace(id) => namespaces::drop(undamaged(id)?),
        Action::Wrap => Some(vec![(claim(model, action), wrap::wrap(model.tree.text).ok()??)]),
    }
}

/// The name in the end tag, if there is one.
pub fn closing_name(node: Node) -> Option<Span> {
    let (start, end) = (node.content_span().end, node.span().end);
    if node.source()[start..end].ends_with('>') { Some(start + "</".len()..end - ">".len()) } else { None }
}

/// The edits that give both tags of an element a new name. A prefix stays.
fn rename(node: Node, name: &str) -> Vec<Edit> {
    let prefix = node.name().strip_suffix(node.local_name()).unwrap_or_default();
    // A name with a blank in it was read as a name and a broken attribute.
    let inside = node.source()[node.name_span().start..node.content_span().start].trim_end_matches(['>', '/']);
    let opening = if inside.contains('=') {
        node.name_span()
    } else {
        node.name_span().start..node.name_span().start + inside.len()
    };
    [opening].into_iter().chain(closing_name(node)).map(|span| (span, format!("{prefix}{name}"))).collect()
}

/// Replaces the value. Comments inside it stay.
pub fn set_value(node: Node, value: &str) -> Vec<Edit> {
    let raw = &node.source()[node.content_span()];
    let comments = xml::Tokens::new(raw).filter(|(token, _)| *token == xml::Token::Comment).map(|(_, span)| &raw[span]);
    vec![set_content(node, &(escape(value) + &comments.collect::<String>()))]
}

/// The edit that replaces all that is between an element's tags. An empty-element tag gets an end tag.
pub fn set_content(node: Node, content: &str) -> Edit {
    let span = node.content_span();
    match closing_name(node) {
        Some(_) => (span, content.into()),
        None => (span.start - "/>".len()..span.end, format!(">{content}</{}>", node.name())),
    }
}

/// The edits that remove an element's tags, and move its children out by one level of indentation.
fn unwrap(model: &Model, node: Node) -> Vec<Edit> {
    let (text, inner) = (node.source(), node.value_span());
    let own = layout::indentation(text, node.span().start).unwrap_or_default();
    let mut edits = vec![(node.span().start..inner.start, String::new()), (inner.end..node.span().end, String::new())];
    for (child, span) in layout::children_with_comments(node) {
        if span.start > inner.start
            && let Some(indentation) = layout::indentation(text, span.start)
        {
            edits.push((span.start - indentation.len()..span.start, own.to_owned()));
        }
        edits.push((span.clone(), layout::shifted(model, child, span, own)));
    }
    edits
}

/// The edits that put the children into the order of their type. The white space between them stays.
fn sort(model: &Model, parent: Node) -> Option<Vec<Edit>> {
    let complex = model.element(parent.id)?.field.complex()?;
    let children = layout::children_with_comments(parent);
    let mut previous = 0;
    let mut keyed: Vec<(usize, &Span)> = Vec::new();
    for (child, span) in &children {
        let known = model.element(child.id).and_then(|element| complex.position(element.name()));
        let is_vendors = child.binding().is_some() && model.element(child.id).is_none();
        // An unknown element stays after the sibling that it follows.
        previous = known.unwrap_or(previous);
        keyed.push((if is_vendors { usize::MAX } else { previous }, span));
    }
    keyed.sort_by_key(|(key, _)| *key);
    let moved = children.iter().zip(keyed).filter(|((_, place), (_, span))| place != *span);
    Some(moved.map(|((_, place), (_, span))| (place.clone(), parent.source()[span.clone()].to_owned())).collect())
}
