use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        Place,
        claims::{Claim, Claims},
        links::{Links, Stretch},
        requests::{Pending, Requests},
        seen::{Seen, listed},
        traffic::Traffic,
    },
    diameter::{Mistake, avp, command::DISCONNECT_PEER, dictionary},
    input::FrameInfo,
};

rule! {
    /// A connection ends while requests wait on it, or because a peer is busy.
    ///
    /// Those requests get no answer, unless they are sent again. An HSS that disconnects in good order is a note. A client
    /// that does so has only finished its work, and is not reported.
    "peer-disconnected", Diameter, Warning, "RFC 6733 section 5.4"
}

const BUSY: u32 = 1;

fn in_words(waiting: &[&Pending]) -> String {
    listed(waiting.iter().map(|it| format!("the {} in {}", it.request.message.short_name(), it.request.place)))
}

fn still_waiting<'a>(requests: &'a Requests, directions: &[FrameInfo]) -> Vec<&'a Pending> {
    directions
        .iter()
        .flat_map(|wire| requests.waiting_on(wire))
        .filter(|it| !it.was_repeated && it.is_in_order)
        .collect()
}

fn since_oldest(wire: &FrameInfo, waiting: &[&Pending]) -> Stretch {
    Stretch::on(wire, waiting.iter().map(|it| it.request.place.seconds()).fold(wire.time, f64::min), wire.time)
}

/// Checks a DPR.
pub fn check_request(request: &Seen, traffic: &Traffic, out: &mut Claims) {
    if request.command() != DISCONNECT_PEER {
        return;
    }
    let cause = request.avps().unsigned(avp::DISCONNECT_CAUSE);
    let name = cause.and_then(|cause| dictionary::value_name(avp::DISCONNECT_CAUSE, cause)).unwrap_or("no known cause");
    let claim = Claim::new(&RULE, request, format!("{} disconnects with {name}", request.sender()));
    if cause == Some(BUSY) {
        out.add(claim);
    } else if traffic.is_from_hss(request) {
        out.add(claim.severity(Severity::Note));
    }
}

/// Checks a DPA, after which neither side answers any more.
pub fn check_answer(answer: &Seen, requests: &mut Requests, links: &Links, out: &mut Claims) {
    if let (DISCONNECT_PEER, Some(wire)) = (answer.command(), answer.wire) {
        let lead = "the peers disconnect".into();
        end(&[wire, wire.reversed()], lead, (&answer.place, "DPA"), requests, links, out);
    }
}

/// Checks a FIN, after which its sender answers no more, or an RST.
pub fn check_closing(
    wire: &FrameInfo,
    is_reset: bool,
    place: &Place,
    requests: &mut Requests,
    links: &Links,
    out: &mut Claims,
) {
    let both = [wire.reversed(), *wire];
    let (directions, verb, name) = if is_reset { (&both[..], "resets", "RST") } else { (&both[..1], "closes", "FIN") };
    end(directions, format!("{} {verb} the connection", wire.from), (place, name), requests, links, out);
}

/// Reports the requests that were sent in `directions` and still wait.
fn end(
    directions: &[FrameInfo],
    lead: String,
    (place, name): (&Place, &str),
    requests: &mut Requests,
    links: &Links,
    out: &mut Claims,
) {
    let mut waiting = still_waiting(requests, directions);
    waiting.retain(|it| it.request.wire.is_some_and(|wire| links.has_both_directions(&wire)));
    if let (Some(wire), Some(first)) = (directions.first(), waiting.first()) {
        let mistake = Mistake::new(&RULE, format!("{lead} without an answer to {}", in_words(&waiting)));
        let claim =
            Claim { user: first.request.identities.first().cloned(), ..Claim::at_place(mistake, place, name.into()) };
        out.add(claim.unless_lost(since_oldest(wire, &waiting)));
    }
    directions.iter().for_each(|wire| requests.cut_off(wire));
}
