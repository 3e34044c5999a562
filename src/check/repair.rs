//! What would fix a finding. `edit` turns it into changes to the text.

use crate::{
    schema::Field,
    xml::{NodeId, Span},
};

pub struct Repair {
    /// An instruction, such as "rename it to `IFCs`".
    pub title: String,
    /// It drops no value and invents none.
    pub safe: bool,
    pub action: Action,
}

#[derive(Clone)]
pub enum Action {
    Replace(Vec<(Span, String)>),
    Rename(NodeId, &'static str),
    SetValue(NodeId, String),
    Remove(NodeId),
    /// Removes the tags of an element, and keeps its content.
    Unwrap(NodeId),
    /// Puts the children of an element in the order of its type.
    Sort(NodeId),
    /// Moves elements to the place that `wrappers` leads to from `anchor`.
    Move {
        nodes: Vec<NodeId>,
        anchor: NodeId,
        wrappers: Vec<&'static Field>,
    },
    /// Takes an element and all inside it out of its namespace.
    DropNamespace(NodeId),
    /// Makes a whole document of fragments. It is done only when asked for by name.
    Wrap,
}
