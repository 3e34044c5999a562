//! Moves elements to their place.

use super::{
    Edit, layout,
    placing::{self, Slot},
};
use crate::{
    check::Model,
    schema::Field,
    xml::{Node, NodeId},
};

/// The edits that move the siblings `ids` to where `wrappers` lead from `anchor`. `None` if that place is taken or is
/// not clear.
pub fn edits(model: &Model, ids: &[NodeId], anchor: Node, wrappers: &[&'static Field]) -> Option<Vec<Edit>> {
    let first = model.tree.node(*ids.first()?);
    let is_moved = |node: Node| ids.binary_search(&node.id).is_ok();
    let name_of = |id: NodeId| model.element(id).map_or(model.tree.node(id).name(), |element| element.name());
    let slot = Slot::find(model, anchor, wrappers, is_moved)?;
    let complex = slot.host.field.complex()?;
    let is_taken = |field: &Field| {
        field.occurs.max == 1
            && !field.is_extension()
            && slot.children().any(|it| it.name() == field.name && !is_moved(it.node))
    };
    if slot.missing.is_empty() && ids.iter().filter_map(|id| complex.field(name_of(*id))).any(is_taken) {
        return None;
    }
    let mut moved = layout::children_with_comments(first.parent()?);
    moved.retain(|(node, _)| is_moved(*node));
    let (gone, removals) =
        placing::removals(first, moved.iter().map(|(_, span)| span.clone()), |it| it.contains(slot.host.node));
    // Elements of one name keep the order of the text, because the first identity is the default one.
    let insertion = slot.insert(
        name_of(first.id),
        |node| node.id < first.id,
        |node| is_moved(node) || node.id == gone.id,
        |lines| {
            moved
                .into_iter()
                .map(|(node, span)| lines.start.clone() + &layout::shifted(model, node, span, lines.indentation()))
                .collect()
        },
    )?;
    Some(removals.into_iter().map(|span| (span, String::new())).chain([insertion]).collect())
}
