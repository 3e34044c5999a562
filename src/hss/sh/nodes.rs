//! The locations and user states that the simulated serving nodes report (TS 29.328 clauses 7.6.6, 7.6.7, 7.6.17,
//! 7.6.22).

use crate::{
    diameter::{Avps, avp, values::*},
    hss::{
        item::Item,
        lab::{Node, Nodes},
        store::Stored,
        subscriber::Subscriber,
    },
};

const NODE_NAMES: [&str; 6] = ["VLRNumber", "MSCNumber", "SGSNNumber", "MMEName", "AMFAddress", "SMSFAddress"];

/// One kind of serving node, and the elements that describe the user at it.
pub struct NodeKind {
    pub location: &'static str,
    /// The name of its user state element, and two values of that: for a detached user, and for no answer.
    state: Option<(&'static str, u8, u8)>,
    node: fn(&Nodes) -> &Option<Node>,
}

// These are the values of `CSUserState` and of the three packet user states.
const CS_NOT_REACHABLE: u8 = 1;
const CS_NOT_PROVIDED: u8 = 3;
const DETACHED: u8 = 0;
const NOT_PROVIDED: u8 = 5;

const MSC: NodeKind = NodeKind {
    location: "CSLocationInformation",
    state: Some(("CSUserState", CS_NOT_REACHABLE, CS_NOT_PROVIDED)),
    node: |it| &it.msc,
};

/// The nodes of the PS domain, in the order of their bits in Requested-Nodes.
const PACKET_NODES: [NodeKind; 4] = [
    NodeKind {
        location: "EPSLocationInformation",
        state: Some(("EPSUserState", DETACHED, NOT_PROVIDED)),
        node: |it| &it.mme,
    },
    NodeKind {
        location: "PSLocationInformation",
        state: Some(("PSUserState", DETACHED, NOT_PROVIDED)),
        node: |it| &it.sgsn,
    },
    NodeKind { location: "TWANLocationInformation", state: None, node: |it| &it.twan },
    NodeKind {
        location: "Sh-5GSLocationInformation",
        state: Some(("Sh-5GSUserState", DETACHED, NOT_PROVIDED)),
        node: |it| &it.amf,
    },
];

/// Returns the nodes that Requested-Domain and Requested-Nodes ask for. In the PS domain, the default is the SGSN.
pub fn requested_nodes(request: Avps) -> Vec<&'static NodeKind> {
    const SGSN: u32 = 0b10;
    if request.unsigned(avp::REQUESTED_DOMAIN) != Some(PS_DOMAIN) {
        return vec![&MSC];
    }
    let bits = request.unsigned(avp::REQUESTED_NODES).filter(|bits| bits & 0b1111 != 0).unwrap_or(SGSN);
    PACKET_NODES.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1).map(|(_, kind)| kind).collect()
}

/// Returns the location at each requested node, or nothing if no node has one.
pub fn locations(subscriber: &Subscriber, private: &str, request: Avps) -> Stored<Vec<Item>> {
    let mut items = Vec::new();
    for kind in requested_nodes(request) {
        let node = (kind.node)(subscriber.nodes(private)?).clone().unwrap_or_default();
        let lab_item = subscriber.provisioned(Some(private), kind.location)?.pop();
        items.push(lab_item.map_or_else(|| Item::empty(kind.location), |lab_item| location(lab_item, &node, request)));
    }
    Ok(if items.iter().all(Item::is_empty) { Vec::new() } else { items })
}

/// Reduces a provisioned location to what the request asks for and the node can report.
fn location(lab_item: Item, node: &Node, request: Avps) -> Item {
    let is_active = request.unsigned(avp::CURRENT_LOCATION) == Some(INITIATE_ACTIVE_LOCATION_RETRIEVAL);
    let zone = request.unsigned(avp::LOCAL_TIME_ZONE_INDICATION);
    if !is_active && request.get(avp::SERVING_NODE_INDICATION).is_some() {
        return lab_item.keeping(|name| NODE_NAMES.contains(&name));
    }
    // A node that has purged the user is not asked, and the HSS has the last known location (clause 7.6.6).
    if node.registered && !node.answers {
        return lab_item.keeping(|name| NODE_NAMES.contains(&name) || name == "VisitedPLMNID");
    }
    // An active retrieval cannot be for the time zone alone (table 7.6.1 note 10).
    if !is_active && zone == Some(ONLY_LOCAL_TIME_ZONE_REQUESTED) {
        return lab_item.keeping(|name| name == "LocalTimeZone");
    }
    let takes_eps =
        lab_item.name != MSC.location || request.has_bit(avp::UDR_FLAGS, LOCATION_INFORMATION_EPS_SUPPORTED_BIT);
    let known = lab_item.keeping(|name| match name {
        "LocalTimeZone" => zone.is_some(),
        "RATtype" => request.has_bit(avp::UDR_FLAGS, RAT_TYPE_REQUESTED_BIT),
        "E-UTRANCellGlobalId" | "TrackingAreaId" => takes_eps,
        "CurrentLocationRetrieved" => false,
        _ => true,
    });
    if is_active && node.registered && node.reachable && !known.is_empty() {
        known.with(Item::leaf("CurrentLocationRetrieved", 1)).with(Item::leaf("AgeOfLocationInformation", 0))
    } else {
        known
    }
}

/// Returns the user state at each requested node.
pub fn states(subscriber: &Subscriber, private: &str, request: Avps) -> Stored<Vec<Item>> {
    let mut items = Vec::new();
    for kind in requested_nodes(request) {
        let Some((name, absent, not_provided)) = kind.state else { continue };
        items.extend(
            match ((kind.node)(subscriber.nodes(private)?), subscriber.provisioned(Some(private), name)?.pop()) {
                (Some(node), _) if !node.registered => Some(Item::leaf(name, absent)),
                (Some(node), lab_item) if !node.answers || lab_item.is_none() => Some(Item::leaf(name, not_provided)),
                (_, lab_item) => lab_item,
            },
        );
    }
    Ok(items)
}

/// Returns the CSRN (clause 6.1.1.1 step 4b). A roaming retry needs Call-Reference-Info (TS 23.018 clause 5.2.1).
pub fn routing_number(subscriber: &Subscriber, private: &str, request: Avps) -> Stored<Vec<Item>> {
    let msc = subscriber.nodes(private)?.msc.clone().unwrap_or_default();
    if msc.registered
        && msc.answers
        && !msc.mtrr
        && let Some(number) = subscriber.provisioned(Some(private), "CSRN")?.pop()
    {
        return Ok(vec![number]);
    }
    let retry = if msc.mtrr {
        request.get(avp::CALL_REFERENCE_INFO).map(|_| Item::leaf("MTRRIndication", 1))
    } else {
        subscriber.provisioned(Some(private), "MTRRIndication")?.pop()
    };
    Ok([Item::empty("CSRN")].into_iter().chain(retry).collect())
}

/// For each node that the user is registered at, returns its element in `UEReachabilityForIP` and whether the UE is
/// reachable.
pub fn reachability(nodes: &Nodes) -> Vec<(&'static str, bool)> {
    let is_non_3gpp = nodes.amf.as_ref().is_some_and(|amf| amf.non_3gpp);
    let amf = if is_non_3gpp { "UEIPReachabilityAMFnon3GPP" } else { "UEIPReachabilityAMF3GPP" };
    let all = [("UEIPReachabilityMME", &nodes.mme), ("UEIPReachabilitySGSN", &nodes.sgsn), (amf, &nodes.amf)];
    all.into_iter()
        .filter_map(|(name, node)| Some((name, node.as_ref().filter(|it| it.registered)?.reachable)))
        .collect()
}
