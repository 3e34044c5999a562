//! What the simulated serving nodes say (TS 29.328 clauses 7.6.6, 7.6.7, 7.6.17 and 7.6.22).

use crate::{
    diameter::{Avps, avp},
    hss::{
        item::Item,
        lab::{Node, Nodes},
        store::Stored,
        subscriber::Subscriber,
    },
};

const ZONE_ONLY: u32 = 0;
const NODE_NAMES: [&str; 6] = ["VLRNumber", "MSCNumber", "SGSNNumber", "MMEName", "AMFAddress", "SMSFAddress"];

pub struct Kind {
    pub location: &'static str,
    /// The element of its user state, and the values for a user it does not have and for no answer.
    state: Option<(&'static str, u8, u8)>,
    node: fn(&Nodes) -> &Option<Node>,
}

const MSC: Kind = Kind { location: "CSLocationInformation", state: Some(("CSUserState", 1, 3)), node: |it| &it.msc };

/// By their bits in Requested-Nodes.
const PACKET_NODES: [Kind; 4] = [
    Kind { location: "EPSLocationInformation", state: Some(("EPSUserState", 0, 5)), node: |it| &it.mme },
    Kind { location: "PSLocationInformation", state: Some(("PSUserState", 0, 5)), node: |it| &it.sgsn },
    Kind { location: "TWANLocationInformation", state: None, node: |it| &it.twan },
    Kind { location: "Sh-5GSLocationInformation", state: Some(("Sh-5GSUserState", 0, 5)), node: |it| &it.amf },
];

pub fn asked(request: Avps) -> impl Iterator<Item = &'static Kind> + use<> {
    const SGSN: u32 = 0b10;
    let is_packet = request.unsigned(avp::REQUESTED_DOMAIN) == Some(1);
    let bits = request.unsigned(avp::REQUESTED_NODES).filter(|bits| bits & 0b1111 != 0).unwrap_or(SGSN);
    let packet = PACKET_NODES.iter().enumerate().filter(move |(bit, _)| is_packet && bits >> bit & 1 == 1);
    packet.map(|(_, kind)| kind).chain((!is_packet).then_some(&MSC))
}

pub fn locations(subscriber: &Subscriber, private: &str, request: Avps) -> Stored<Vec<Item>> {
    let mut items = Vec::new();
    for kind in asked(request) {
        let node = (kind.node)(subscriber.nodes(private)?).clone().unwrap_or_default();
        let seed = subscriber.seeded(Some(private), kind.location)?.pop();
        items.push(seed.map_or_else(|| Item::empty(kind.location), |seed| location(seed, &node, request)));
    }
    Ok(if items.iter().all(Item::is_empty) { Vec::new() } else { items })
}

fn location(seed: Item, node: &Node, request: Avps) -> Item {
    let is_active = request.unsigned(avp::CURRENT_LOCATION) == Some(1);
    let zone = request.unsigned(avp::LOCAL_TIME_ZONE_INDICATION);
    if !is_active && request.get(avp::SERVING_NODE_INDICATION).is_some() {
        return seed.keeping(|name| NODE_NAMES.contains(&name));
    }
    if !node.answers {
        return seed.keeping(|name| NODE_NAMES.contains(&name) || name == "VisitedPLMNID");
    }
    if zone == Some(ZONE_ONLY) {
        return seed.keeping(|name| name == "LocalTimeZone");
    }
    let takes_eps = seed.name != MSC.location || request.has_bit(avp::UDR_FLAGS, 0);
    let known = seed.keeping(|name| match name {
        "LocalTimeZone" => zone.is_some(),
        "RATtype" => request.has_bit(avp::UDR_FLAGS, 1),
        "E-UTRANCellGlobalId" | "TrackingAreaId" => takes_eps,
        "CurrentLocationRetrieved" => false,
        _ => true,
    });
    match is_active && node.registered && node.reachable && !known.is_empty() {
        true => known.with(Item::leaf("CurrentLocationRetrieved", 1)).with(Item::leaf("AgeOfLocationInformation", 0)),
        false => known,
    }
}

pub fn states(subscriber: &Subscriber, private: &str, request: Avps) -> Stored<Vec<Item>> {
    let mut items = Vec::new();
    for kind in asked(request) {
        let Some((name, absent, not_provided)) = kind.state else { continue };
        items.extend(match ((kind.node)(subscriber.nodes(private)?), subscriber.seeded(Some(private), name)?.pop()) {
            (Some(node), _) if !node.registered => Some(Item::leaf(name, absent)),
            (Some(node), seed) if !node.answers || seed.is_none() => Some(Item::leaf(name, not_provided)),
            (_, seed) => seed,
        });
    }
    Ok(items)
}

/// Clause 6.1.1.1 step 4b. A retry needs the call's reference (TS 23.018 clause 5.2.1).
pub fn routing_number(subscriber: &Subscriber, private: &str, request: Avps) -> Stored<Vec<Item>> {
    let msc = subscriber.nodes(private)?.msc.clone().unwrap_or_default();
    if let Some(number) =
        subscriber.seeded(Some(private), "CSRN")?.pop().filter(|_| msc.registered && msc.answers && !msc.mtrr)
    {
        return Ok(vec![number]);
    }
    let retry = match msc.mtrr {
        true => request.get(avp::CALL_REFERENCE_INFO).map(|_| Item::leaf("MTRRIndication", 1)),
        false => subscriber.seeded(Some(private), "MTRRIndication")?.pop(),
    };
    Ok([Item::empty("CSRN")].into_iter().chain(retry).collect())
}

/// The elements of `UEReachabilityForIP` for the nodes that the user is registered at, with whether it is reachable.
pub fn reachability(nodes: &Nodes) -> Vec<(&'static str, bool)> {
    let is_non_3gpp = nodes.amf.as_ref().is_some_and(|amf| amf.non_3gpp);
    let amf = if is_non_3gpp { "UEIPReachabilityAMFnon3GPP" } else { "UEIPReachabilityAMF3GPP" };
    let all = [("UEIPReachabilityMME", &nodes.mme), ("UEIPReachabilitySGSN", &nodes.sgsn), (amf, &nodes.amf)];
    all.into_iter()
        .filter_map(|(name, node)| Some((name, node.as_ref().filter(|it| it.registered)?.reachable)))
        .collect()
}
