//! Decides what becomes of each `ServiceData`.

use super::{REMOVED, UnknownPayloads};
use crate::{
    check::{Model, service::Carrier},
    edit::{Edit, actions},
    value::packed::decode_base64,
    xml::{self, Node, Span},
};

/// `REMOVED` in base64, for the binary option.
const REMOVED_IN_BASE64: &str = "cmVtb3ZlZA==";

/// The parts of a document, by how they are anonymised.
#[derive(Default)]
pub struct Plan<'t> {
    /// The elements to go through one by one.
    pub nodes: Vec<Node<'t>>,
    /// The texts that hold known services, each of which is anonymised as a document of its own.
    pub carriers: Vec<&'t Carrier>,
    /// The edits that empty the unknown payloads.
    pub emptied: Vec<Edit>,
    /// The unknown payloads that stay as they are.
    pub kept: Vec<Span>,
}

impl<'t> Plan<'t> {
    pub fn of(model: &'t Model<'t>, unknown: UnknownPayloads) -> Self {
        let mut plan = Self::default();
        let mut next = model.tree.roots().next();
        while let Some(node) = next {
            plan.nodes.push(node);
            next = node.following();
            if !is_service_data(node) {
                continue;
            }
            let payloads = model.payloads_in(node.id);
            if !payloads.is_empty() {
                plan.carriers.extend(payloads.iter().filter_map(|payload| payload.carrier.as_ref()));
                continue;
            }
            next = node.following_end();
            if xml::trim(&node.source()[node.content_span()]).is_empty() {
                continue;
            }
            match unknown {
                UnknownPayloads::Keep => plan.kept.push(node.content_span()),
                UnknownPayloads::Empty => plan.emptied.push(actions::set_content(node, &stand_in(node))),
            }
        }
        plan
    }
}

fn is_service_data(node: Node) -> bool {
    node.local_name() == "ServiceData" && node.parent().is_none_or(|parent| parent.local_name() == "RepositoryData")
}

/// Content that gets the same findings: `ServiceData` takes exactly one element and no text.
fn stand_in(data: Node) -> String {
    let is_base64 = !data.has_children() && decode_base64(&data.value()).is_ok();
    let text = data.first_text().map_or("", |_| if is_base64 { REMOVED_IN_BASE64 } else { REMOVED });
    text.to_owned() + &format!("<{REMOVED}/>").repeat(data.children().take(2).count())
}
