//! Turns what a rule proposes into edits.

use super::{Edit, escape, layout, moving, namespaces, wrap};
use crate::{
    check::{Action, Model},
    xml::{self, Node, Span},
};

/// The edits, and the span that no other fix may touch at the same time. `None` if it cannot be done without harm.
pub fn edits(model: &Model, action: &Action) -> Option<(Span, Vec<Edit>)> {
    let (tree, text) = (model.tree, model.tree.text);
    // After a guess by the parser, spans say little about where elements end.
    let certain = |id| Some(tree.node(id)).filter(|node| node.subtree().all(|node| !node.is_damaged()));
    let within = |node: Node, edits| Some((node.span(), edits));
    match action {
        Action::Replace(edits) => {
            let claim =
                edits.iter().map(|(span, _)| span.clone()).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))?;
            Some((claim, edits.clone()))
        }
        Action::Rename(id, name) => certain(*id).and_then(|node| within(node, rename(node, name))),
        Action::SetValue(id, value) => certain(*id).and_then(|node| within(node, set_value(node, value))),
        Action::Remove(id) => {
            let span = layout::with_space_before(text, certain(*id)?.span());
            Some((span.clone(), vec![(span, String::new())]))
        }
        Action::Unwrap(id) => certain(*id).and_then(|node| within(node, unwrap(model, node))),
        Action::Sort(id) => certain(*id).and_then(|node| within(node, sort(model, node)?)),
        Action::Move { nodes, anchor, wrappers } => {
            certain(*anchor).and_then(|anchor| within(anchor, moving::edits(model, nodes, anchor, wrappers)?))
        }
        Action::DropNamespace(id) => certain(*id).and_then(|node| within(node, namespaces::drop(node)?)),
        Action::Wrap => Some((0..text.len(), vec![(0..text.len(), wrap::wrap(text).ok()??)])),
    }
}

/// The name in the end tag, if there is one.
pub fn closing_name(node: Node) -> Option<Span> {
    let (start, end) = (node.content_span().end, node.span().end);
    node.source()[start..end].ends_with('>').then_some(start + "</".len()..end - ">".len())
}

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

pub fn set_content(node: Node, content: &str) -> Edit {
    let span = node.content_span();
    match closing_name(node) {
        Some(_) => (span, content.into()),
        None => (span.start - "/>".len()..span.end, format!(">{content}</{}>", node.name())),
    }
}

fn unwrap(model: &Model, node: Node) -> Vec<Edit> {
    let (text, inner) = (node.source(), node.value_span());
    let own = layout::indentation(text, node.span().start).unwrap_or_default();
    let mut edits = vec![(node.span().start..inner.start, String::new()), (inner.end..node.span().end, String::new())];
    for (child, span) in layout::children_with_comments(node) {
        let start =
            layout::indentation(text, span.start).filter(|_| span.start > inner.start).map(|it| span.start - it.len());
        edits.extend(start.map(|start| (start..span.start, own.to_owned())));
        edits.push((span.clone(), layout::shifted(model, child, span, own)));
    }
    edits
}

/// The children change places, and the blanks between them stay.
fn sort(model: &Model, parent: Node) -> Option<Vec<Edit>> {
    let complex = model.element(parent.id)?.field.complex()?;
    let children = layout::children_with_comments(parent);
    let mut previous = 0;
    let mut keyed: Vec<(usize, &Span)> = Vec::new();
    for (child, span) in &children {
        let known = model.element(child.id).and_then(|element| complex.position(element.name()));
        let is_vendors = child.binding().is_some() && model.element(child.id).is_none();
        // What has no place here stays behind its neighbour.
        previous = known.unwrap_or(previous);
        keyed.push((if is_vendors { usize::MAX } else { previous }, span));
    }
    keyed.sort_by_key(|(key, _)| *key);
    let moved = children.iter().zip(keyed).filter(|((_, place), (_, span))| place != *span);
    Some(moved.map(|((_, place), (_, span))| (place.clone(), parent.source()[span.clone()].to_owned())).collect())
}
