//! Joins the fixes that rearrange the children of one element. Applied one by one, each would take a round.

use std::{borrow::Cow, collections::HashMap};

use super::placing::Slot;
use crate::{
    check::{Action, Finding, Model, Repair},
    xml::NodeId,
};

/// One action, and the findings that it fixes.
pub struct Group<'f> {
    pub action: Cow<'f, Action>,
    pub fixes: Vec<(&'f Finding, &'f Repair)>,
}

/// Actions with the same key are carried out as one.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Sort(NodeId),
    /// Elements keep the order of the text, so those before their new parent are moved apart from those after it.
    Move {
        name: &'static str,
        from: NodeId,
        anchor: NodeId,
        is_before_new_parent: bool,
    },
}

/// The groups, in the order of their first findings.
pub fn group<'f>(model: &Model, findings: &[&'f Finding]) -> Vec<Group<'f>> {
    let mut groups: Vec<Group> = Vec::new();
    let (mut positions, mut new_parents) = (HashMap::new(), HashMap::new());
    for finding in findings.iter().filter(|finding| !finding.span.is_empty()) {
        let Some(fix) = &finding.fix else { continue };
        let position = match key(model, &fix.action, &mut new_parents) {
            Some(key) => *positions.entry(key).or_insert(groups.len()),
            None => groups.len(),
        };
        let Some(group) = groups.get_mut(position) else {
            groups.push(Group { action: Cow::Borrowed(&fix.action), fixes: vec![(finding, fix)] });
            continue;
        };
        if let (Action::Move { nodes: earlier, .. }, Action::Move { nodes, .. }) = (group.action.to_mut(), &fix.action)
            && earlier.last() < nodes.first()
        {
            earlier.extend(nodes);
            group.fixes.push((finding, fix));
        }
    }
    groups
}

/// `new_parents` remembers where the elements of one name go from one parent, which takes a search to find.
fn key(
    model: &Model,
    action: &Action,
    new_parents: &mut HashMap<(NodeId, &'static str), Option<NodeId>>,
) -> Option<Key> {
    match action {
        Action::Sort(parent) => Some(Key::Sort(*parent)),
        Action::Move { nodes, anchor, wrappers } => {
            let first = model.element(*nodes.first()?)?;
            let (name, from) = (first.name(), first.node.parent()?.id);
            let are_alike = nodes.iter().all(|id| model.element(*id).is_some_and(|other| other.name() == name));
            if !are_alike || first.field.occurs.max == 1 {
                return None;
            }
            let find = || Some(Slot::find(model, model.tree.node(*anchor), wrappers, |_| false)?.host.node.id);
            let new_parent = *new_parents.entry((from, name)).or_insert_with(find);
            Some(Key::Move { name, from, anchor: *anchor, is_before_new_parent: Some(first.node.id) < new_parent })
        }
        _ => None,
    }
}
