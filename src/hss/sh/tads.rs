//! T-ADS information (TS 29.328 clause 6.1.1.1 step 4a, and annex E with the AMF as a third node).

use crate::{
    diameter::clock,
    hss::{
        item::Item,
        lab::{Node, Nodes},
    },
};

const UNKNOWN: u8 = 2;

fn bare(support: u8) -> Item {
    Item::parent("TADSinformation", [Item::leaf("IMSVoiceOverPSSessionSupport", support)])
}

fn can_report(node: &Node) -> bool {
    node.tads && node.answers
}

/// A node that answers and says nothing of voice does not support it.
fn voice(node: &Node) -> bool {
    node.voice.or(node.homogeneous).unwrap_or(false)
}

/// `seed` is the answer as long as the lab says nothing of T-ADS at the nodes.
pub fn information(nodes: &Nodes, seed: Option<Item>) -> Item {
    let [mme, sgsn, amf] = [&nodes.mme, &nodes.sgsn, &nodes.amf].map(Option::as_ref);
    let is_plain = |it: &Node| it.registered && can_report(it) && it.voice.is_none() && it.homogeneous.is_none();
    if let Some(seed) = seed.filter(|_| [mme, sgsn, amf].into_iter().flatten().all(is_plain)) {
        return seed;
    }
    let mme = mme.filter(|_| !sgsn.is_some_and(|sgsn| sgsn.registered && sgsn.gn_gp));
    let registered: Vec<_> = [mme, sgsn, amf].into_iter().flatten().filter(|node| node.registered).collect();
    // First those are asked that sent no homogeneous support; the others only if the values differ.
    if !registered.iter().all(|node| node.homogeneous.is_some() || can_report(node)) {
        return bare(UNKNOWN);
    }
    let mut values = registered.iter().map(|node| node.homogeneous.unwrap_or_else(|| voice(node)));
    let first = values.next().unwrap_or(false);
    if values.all(|value| value == first) && registered.iter().any(|node| node.homogeneous.is_some()) {
        return bare(first.into());
    }
    if !registered.iter().all(|node| can_report(node)) {
        return bare(UNKNOWN);
    }
    let latest =
        registered.into_iter().max_by_key(|node| (node.last_activity.as_deref().and_then(clock::parse), voice(node)));
    latest.map_or_else(|| bare(0), report)
}

fn report(node: &Node) -> Item {
    let details = [
        node.rat.map(|rat| Item::leaf("RATtype", rat)),
        node.last_activity.as_ref().map(|time| Item::leaf("LastUEActivityTime", time)),
        (node.rat.is_some() || node.non_3gpp).then(|| Item::leaf("AccessType", u8::from(node.non_3gpp))),
    ];
    details.into_iter().flatten().fold(bare(voice(node).into()), Item::with)
}
