use super::late_answer;
use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        links::{Links, Stretch},
        requests::Pending,
        story::wish,
    },
};

rule! {
    /// A request has no answer, though the capture goes on for at least five seconds.
    ///
    /// The receiver is overloaded or hangs, it has dropped the request, or a relay had no way back. Nothing is reported if
    /// the capture has lost a segment of that connection, has only one of its directions, or has nothing later on it
    /// that would show a loss.
    "unanswered-request", Diameter, Error, "RFC 6733 section 6.2"
}

/// Clients usually give up after this many seconds.
const TIMEOUT: f64 = 5.0;
/// An answer that is lost would have come within this many seconds.
const LONGEST_WAIT: f64 = 60.0;

pub fn check(pending: &Pending, now: f64, links: &Links, out: &mut Claims) {
    let request = &pending.request;
    let (Some(wire), Some(sent)) = (request.wire, request.place.time) else { return };
    let waited = now - sent;
    // The answer may have been lost, or left out by a display filter.
    if request.is_exported {
        return;
    }
    if waited < TIMEOUT.max(late_answer::limit(request)) || !pending.is_in_order || !links.would_show_answer(&wire) {
        return;
    }
    let purpose = if request.message.header.is_base() { String::new() } else { format!(" to {}", wish(request)) };
    let message =
        format!("the request of {}{purpose} got no answer from {} in {waited:.1} s", request.sender(), wire.to);
    out.add(Claim::new(&RULE, request, message).unless_lost(Stretch::on(&wire, sent, sent + LONGEST_WAIT)));
}
