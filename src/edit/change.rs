//! What a form does to a document.

use super::{
    Edit, actions, apply, layout,
    placing::{self, Lines, Slot},
    services::{self, ServiceChange},
    skeleton::{Filling, Skeleton},
    trigger,
};
use crate::{
    check::{Element, Model},
    ifc::Trigger,
    schema::Release,
    xml::{self, NodeId},
};

/// One thing that the user does in the form.
#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    Set(NodeId, String),
    /// Replaces the content of `ServiceData` with this XML.
    SetXml(NodeId, String),
    /// Adds the field of this name to an element, at whatever `Extension` depth it belongs.
    Add(NodeId, &'static str),
    /// Adds these filter criteria, which are indented XML, to fire after those that an element has.
    AddCriteria(NodeId, String),
    Remove(NodeId),
    Duplicate(NodeId),
    /// Exchanges two siblings. Two filter criteria also exchange their priorities, so that they fire in the other order.
    Swap(NodeId, NodeId),
    /// Replaces or removes the trigger of a criterion.
    Trigger(NodeId, Option<Trigger>),
    /// Replaces the content of `ServiceData` with telephony services that have no settings yet.
    StartServices(NodeId),
    /// Changes the payload with this index among the document's.
    Service(usize, ServiceChange),
}

/// The changed text. Fails if the change does not apply, or would leave the document ill-formed.
pub fn change(model: &Model, release: Release, change: &Change) -> Result<String, String> {
    let text =
        apply(model.tree.text, edits(model, release, change).ok_or("this cannot be changed here; use the text")?);
    let tree = xml::parse(&text);
    match tree.faults.first() {
        Some(fault) if tree.faults.len() > model.tree.faults.len() => Err(fault.message.clone()),
        _ => Ok(text),
    }
}

/// Writes a `TriggerPoint` as a fragment, indented.
pub fn trigger_point(trigger: &Trigger) -> String {
    let tree = xml::parse("<a/>");
    tree.roots().map(|root| trigger::write_new(trigger, &Lines::of(root)).trim_start().to_owned() + "\n").collect()
}

/// The edits for one change, or `None` if it does not apply to this document.
fn edits(model: &Model, release: Release, change: &Change) -> Option<Vec<Edit>> {
    let (text, node) = (model.tree.text, |id: &NodeId| model.tree.nodes().nth(*id));
    match change {
        Change::Set(id, value) => Some(actions::set_value(node(id)?, value)),
        Change::SetXml(id, content) => {
            let whole = format!("<a>{content}</a>");
            if xml::parse(&whole).roots().count() != 1 {
                return None;
            }
            Some(vec![actions::set_content(node(id)?, content)])
        }
        Change::Add(id, name) => {
            let owner = model.element(*id)?;
            let route = owner
                .field
                .complex()?
                .flattened(release)
                .into_iter()
                .find(|route| route.target().is_some_and(|it| it.name == *name))?;
            let (field, slot) = (route.target()?, Slot::find(model, owner.node, route.wrappers(), |_| false)?);
            let skeleton = Skeleton { release, filling: Filling::Defaults { priority: free_priority(owner) } };
            Some(vec![slot.insert(name, |_| true, |_| false, |lines| skeleton.element(field, lines))?])
        }
        Change::AddCriteria(id, criteria) => Some(vec![add_criteria(model.element(*id)?, criteria)?]),
        Change::Remove(id) => Some(placing::remove(node(id)?)),
        Change::Duplicate(id) => {
            let (original, end) = (node(id)?, layout::with_comments(node(id)?).end);
            let mut copy = text[original.span()].to_owned();
            // A criterion's copy must not share its priority.
            if let Some((element, priority)) =
                model.element(*id).and_then(|it| Some((it.owner()?, it.get("Priority")?)))
            {
                let (span, start) = (priority.node.content_span(), original.span().start);
                copy.replace_range(span.start - start..span.end - start, &free_priority(element).to_string());
            }
            Some(vec![(end..end, Lines::of(original).start + &copy)])
        }
        Change::Swap(a, b) => swap_criteria(model, *a, *b).or_else(|| Some(layout::swap(node(a)?, node(b)?))),
        Change::StartServices(id) => Some(vec![services::start(model.element(*id)?)?]),
        Change::Service(index, change) => services::edits(model, model.payloads.get(*index)?, change),
        Change::Trigger(id, new) => trigger::set(model, model.element(*id)?, new.as_ref()),
    }
}

fn add_criteria(owner: Element, criteria: &str) -> Option<Edit> {
    let tree = xml::parse(criteria);
    let priorities = tree.nodes().filter(|node| node.name() == "Priority").zip((free_priority(owner)..).step_by(10));
    let renumbered = apply(criteria, priorities.map(|(node, free)| (node.content_span(), free.to_string())).collect());
    let slot = Slot::find(owner.model(), owner.node, &[], |_| false)?;
    let indented = |lines: &Lines| {
        let kept = |line| if lines.start.is_empty() { str::trim_start(line) } else { line };
        renumbered.lines().map(|line| format!("{}{}", lines.start, kept(line))).collect()
    };
    slot.insert("InitialFilterCriteria", |_| true, |_| false, indented)
}

/// Exchanges two criteria, and leaves each `Priority` in its place. Returns `None` unless both have one.
fn swap_criteria(model: &Model, a: NodeId, b: NodeId) -> Option<Vec<Edit>> {
    let priority =
        |id| Some(model.element(id).filter(|it| it.name() == "InitialFilterCriteria")?.get("Priority")?.node);
    let (text, first, second) = (model.tree.text, priority(a)?.span(), priority(b)?.span());
    let renumbered = apply(text, vec![(first.clone(), text[second.clone()].into()), (second, text[first].into())]);
    let tree = xml::parse(&renumbered);
    Some(vec![(0..text.len(), apply(&renumbered, layout::swap(tree.nodes().nth(a)?, tree.nodes().nth(b)?)))])
}

/// The next multiple of ten above the priorities of the criteria in `owner`.
fn free_priority(owner: Element) -> i64 {
    let taken = owner.all("InitialFilterCriteria").filter_map(|criterion| criterion.get("Priority")?.number());
    (taken.max().unwrap_or(0) / 10 + 1) * 10
}
