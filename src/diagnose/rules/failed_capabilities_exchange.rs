use std::collections::BTreeSet;

use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        refusal,
        seen::{Seen, listed},
    },
    diameter::{CX, Code, SH, command::CAPABILITIES_EXCHANGE, peer::Remote},
};

rule! {
    /// Two peers could not open their connection, or one has answered a watchdog or a disconnect with an error.
    ///
    /// No Cx or Sh request gets through until the exchange succeeds.
    "failed-capabilities-exchange", Diameter, Error, "RFC 6733 section 5.3"
}

pub fn check(request: Option<&Seen>, answer: &Seen, out: &mut Claims) {
    let Some(code) = answer.code() else { return };
    let client = request.map_or_else(|| "its peer".into(), Seen::sender);
    let offers = request
        .filter(|request| request.command() == CAPABILITIES_EXCHANGE && request.is_readable && answer.is_readable);
    let offers = offers.map(|request| [request, answer].map(|seen| Remote::read(&seen.message)));
    let in_words = |[theirs, ours]: &[Remote; 2]| {
        format!("{client} offers {}, and {} offers {}", applications(theirs), answer.sender(), applications(ours))
    };
    if answer.is_success() {
        let is_common = |[theirs, ours]: &[Remote; 2]| {
            theirs.applications.iter().any(|it| ours.supports_application(*it))
                || ours.applications.iter().any(|it| theirs.supports_application(*it))
        };
        if let Some(offers) = offers.filter(|offers| !is_common(offers)) {
            let message = format!("the exchange succeeded without a common application: {}", in_words(&offers));
            out.add(Claim::new(&RULE, answer, message).severity(Severity::Warning));
        }
        return;
    }
    let meaning = refusal::meaning(code, answer.command());
    let mut evidence = refusal::said_in(answer);
    if code == Code::NO_COMMON_APPLICATION {
        evidence.extend(offers.as_ref().map(in_words));
    }
    let lead = format!("{} refused {client} with {}: {}", answer.sender(), code.outcome(), meaning.text);
    let claim = Claim::new(&RULE, answer, refusal::with_evidence(lead, &evidence)).help(meaning.causes);
    // Two peers that dial each other at once give up one of the connections.
    out.add(if code == Code::ELECTION_LOST { claim.severity(Severity::Note) } else { claim });
}

fn applications(peer: &Remote) -> String {
    let name = |id: &u32| match *id {
        CX => "Cx".into(),
        SH => "Sh".into(),
        u32::MAX => "to relay".into(),
        other => format!("application {other}"),
    };
    // A peer may list an application both alone and with its vendor.
    let distinct: BTreeSet<u32> = peer.applications.iter().copied().collect();
    if distinct.is_empty() { "nothing".into() } else { listed(distinct.iter().map(name)) }
}
