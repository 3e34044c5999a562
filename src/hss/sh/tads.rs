//! T-ADS information (TS 29.328 clause 6.1.1.1 step 4a, and annex E with the AMF as a third node).

use crate::{
    diameter::clock,
    hss::{
        item::Item,
        lab::{Node, Nodes},
    },
};

// These are values of `IMSVoiceOverPSSessionSupport`.
const NOT_SUPPORTED: u8 = 0;
const UNKNOWN: u8 = 2;

/// Returns `TADSinformation` with only `IMSVoiceOverPSSessionSupport`.
fn support_only(support: u8) -> Item {
    Item::parent("TADSinformation", [Item::leaf("IMSVoiceOverPSSessionSupport", support)])
}

fn can_report(node: &Node) -> bool {
    node.tads && node.answers
}

/// Returns whether the node supports IMS voice over PS. A node that does not say so does not.
fn supports_voice(node: &Node) -> bool {
    node.voice.or(node.homogeneous).unwrap_or(false)
}

/// Works out `TADSinformation` from the nodes. The lab's own element is used if no node has T-ADS settings.
pub fn information(nodes: &Nodes, lab_item: Option<Item>) -> Item {
    let [mme, sgsn, amf] = [&nodes.mme, &nodes.sgsn, &nodes.amf].map(Option::as_ref);
    let is_plain = |it: &Node| it.registered && can_report(it) && it.voice.is_none() && it.homogeneous.is_none();
    if let Some(lab_item) = lab_item
        && [mme, sgsn, amf].into_iter().flatten().all(is_plain)
    {
        return lab_item;
    }
    // The MME is ignored if the user is registered at a Gn/Gp SGSN.
    let mme = if sgsn.is_some_and(|sgsn| sgsn.registered && sgsn.gn_gp) { None } else { mme };
    let registered: Vec<_> = [mme, sgsn, amf].into_iter().flatten().filter(|node| node.registered).collect();
    // Nodes without homogeneous support are asked first. The others are asked only if the values differ.
    if !registered.iter().all(|node| node.homogeneous.is_some() || can_report(node)) {
        return support_only(UNKNOWN);
    }
    let mut values = registered.iter().map(|node| node.homogeneous.unwrap_or_else(|| supports_voice(node)));
    let first = values.next().unwrap_or(false);
    if values.all(|value| value == first) && registered.iter().any(|node| node.homogeneous.is_some()) {
        return support_only(first.into());
    }
    if !registered.iter().all(|node| can_report(node)) {
        return support_only(UNKNOWN);
    }
    let latest = registered
        .into_iter()
        .max_by_key(|node| (node.last_activity.as_deref().and_then(clock::parse), supports_voice(node)));
    latest.map_or_else(|| support_only(NOT_SUPPORTED), report)
}

/// Returns `TADSinformation` with all that one node reports.
fn report(node: &Node) -> Item {
    let mut item = support_only(supports_voice(node).into());
    if let Some(rat) = node.rat {
        item = item.with(Item::leaf("RATtype", rat));
    }
    if let Some(time) = &node.last_activity {
        item = item.with(Item::leaf("LastUEActivityTime", time));
    }
    if node.rat.is_some() || node.non_3gpp {
        item = item.with(Item::leaf("AccessType", u8::from(node.non_3gpp)));
    }
    item
}
