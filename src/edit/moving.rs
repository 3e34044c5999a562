//! Moves elements to their place, making the wrappers that are missing and removing those left empty.

use super::{Edit, layout};
use crate::{
    check::{Element, Model},
    schema::{Complex, Field},
    xml::{self, Node, NodeId, Span},
};

/// `ids` are siblings, in order. `None` if their place is taken, or if it is not clear which it is.
pub fn edits(model: &Model, ids: &[NodeId], anchor: Node, wrappers: &[&'static Field]) -> Option<Vec<Edit>> {
    let (text, first) = (model.tree.text, model.tree.node(*ids.first()?));
    let is_moved = |node: Node| ids.binary_search(&node.id).is_ok();
    let mut host = model.element(anchor.id)?;
    let mut missing = wrappers;
    while let Some((wrapper, rest)) = missing.split_first() {
        let mut present = children(model, host.node).filter(|it| it.name() == wrapper.name && !is_moved(it.node));
        let Some(found) = present.next() else { break };
        if wrapper.occurs.max > 1 && present.next().is_some() {
            return None;
        }
        (host, missing) = (found, rest);
    }
    let complex = host.field.complex().filter(|_| host.node.first_text().is_none())?;
    let name_of = |node: Node| model.element(node.id).map_or(node.name().to_owned(), |it| it.name().to_owned());
    let is_taken = |field: &Field| {
        field.occurs.max == 1
            && !field.is_extension()
            && children(model, host.node).any(|it| it.name() == field.name && !is_moved(it.node))
    };
    if missing.is_empty() && ids.iter().filter_map(|id| complex.field(&name_of(model.tree.node(*id)))).any(is_taken) {
        return None;
    }

    let moved: Vec<(Node, Span)> =
        layout::children_with_comments(first.parent()?).into_iter().filter(|(it, _)| is_moved(*it)).collect();
    let mut removals: Vec<Span> = moved.iter().map(|(_, span)| layout::with_space_before(text, span.clone())).collect();
    let mut gone = first;
    while let Some(shell) =
        gone.parent().filter(|parent| is_left_empty(*parent, &removals) && !parent.contains(host.node))
    {
        (gone, removals) = (shell, vec![layout::with_space_before(text, shell.span())]);
    }

    let place = complex.position(&missing.first().map_or_else(|| name_of(first), |wrapper| wrapper.name.into()))?;
    let after = predecessor(model, host.node, complex, place, first, |node| is_moved(node) || node.id == gone.id);
    let step = layout::step(host.node);
    let outer = layout::indentation(text, host.node.span().start).unwrap_or_default();
    let line = |depth: usize| {
        step.map_or_else(String::new, |step| format!("{}{outer}{}", layout::line_end(text), step.repeat(depth)))
    };

    let mut block = String::new();
    (1..).zip(missing).for_each(|(depth, wrapper)| block += &format!("{}<{}>", line(depth), wrapper.name));
    let innermost = line(missing.len() + 1);
    for (node, span) in moved {
        block += &(innermost.clone() + &layout::shifted(model, node, span, innermost.trim_start_matches(['\r', '\n'])));
    }
    missing
        .iter()
        .enumerate()
        .rev()
        .for_each(|(index, wrapper)| block += &format!("{}</{}>", line(index + 1), wrapper.name));

    let content = host.node.content_span();
    let insertion = match after {
        Some(end) => (end..end, block),
        None if content.end == host.node.span().end => {
            (content.start - "/>".len()..content.end, format!(">{block}{}</{}>", line(0), host.node.name()))
        }
        None if xml::trim(&text[content.clone()]).is_empty() => (content, block + &line(0)),
        None => (content.start..content.start, block),
    };
    Some(removals.into_iter().map(|span| (span, String::new())).chain([insertion]).collect())
}

fn children<'m>(model: &'m Model, parent: Node<'m>) -> impl Iterator<Item = Element<'m>> {
    parent.children().filter_map(|child| model.element(child.id))
}

/// Whether `node` is an `Extension` that holds nothing once `removals` are gone.
fn is_left_empty(node: Node, removals: &[Span]) -> bool {
    let (Some(first), Some(last), content) = (removals.first(), removals.last(), node.content_span()) else {
        return false;
    };
    node.name() == "Extension"
        && node.attributes().is_empty()
        && first.start == content.start
        && removals.windows(2).all(|pair| pair[0].end == pair[1].start)
        && xml::trim(&node.source()[last.end..content.end]).is_empty()
}

/// The end of the child that a newcomer to `place` goes after. Among its like it keeps the order of the text,
/// since the first identity is the default one.
fn predecessor(
    model: &Model,
    host: Node,
    complex: &Complex,
    place: usize,
    first: Node,
    leaves: impl Fn(Node) -> bool,
) -> Option<usize> {
    let comes_before = |(child, _): &(Node, Span)| {
        let position = model.element(child.id).and_then(|element| complex.position(element.name()));
        !leaves(*child) && position.is_some_and(|position| (position, child.id) < (place, first.id))
    };
    layout::children_with_comments(host).into_iter().rfind(comes_before).map(|(_, span)| span.end)
}
