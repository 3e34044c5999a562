use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        links::{Links, Stretch},
        seen::Seen,
    },
    diameter::command::CAPABILITIES_EXCHANGE,
    input::TCP,
};

rule! {
    /// An answer matches no request on its TCP connection, though the capture has the connection from its start.
    ///
    /// The sender has changed the Hop-by-Hop or the End-to-End Identifier, or answers twice. The receiver drops the answer.
    "unexpected-answer", Diameter, Warning, "RFC 6733 section 6.2.1"
}

/// Only TCP shows that the last request before an answer is lost.
pub fn check(answer: &Seen, links: &Links, out: &mut Claims) {
    let Some(wire) = answer.wire.filter(|wire| wire.transport == TCP && !wire.from.ip().is_unspecified()) else {
        return;
    };
    // An export may hold any choice of frames, and shows no gaps between them.
    if let (Some(opened), false) =
        (links.opening(&wire), answer.is_exported || answer.command() == CAPABILITIES_EXCHANGE)
    {
        let header = answer.message.header;
        let message = format!(
            "no request waits with the identifiers {:#010x} and {:#010x}",
            header.hop_by_hop, header.end_to_end
        );
        out.add(Claim::new(&RULE, answer, message).unless_lost(Stretch::on(&wire, opened, wire.time)));
    }
}
