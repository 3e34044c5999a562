use super::cx_state::CxState;
use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        seen::Seen,
    },
    diameter::{avp, command::*, values::UNREGISTERED_USER},
    xml::quote,
};

rule! {
    /// Another S-CSCF asks for a user who is registered, and no de-registration came between.
    ///
    /// That is how a user moves when the first S-CSCF has failed. If it has not, the I-CSCF ignores the name in the UAA, or
    /// one S-CSCF uses two names. The old S-CSCF then keeps a registration that gets no calls. If only an
    /// answer of the HSS names the other S-CSCF, it is a note, since the move may be outside the capture.
    "scscf-changed", Diameter, Warning, "TS 29.228 clause 8.1"
}

pub fn check(request: &Seen, state: &CxState, out: &mut Claims) {
    // The old S-CSCF may still send a de-registration, and that takes nothing over.
    let takes_over = request.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE).is_none_or(|kind| kind <= UNREGISTERED_USER);
    if matches!(request.command(), MULTIMEDIA_AUTH | SERVER_ASSIGNMENT)
        && takes_over
        && let Some(assignment) = state.assignment.as_ref().filter(|assignment| assignment.is_challenged_by(request))
    {
        let (new, old) = (request.quoted(avp::SERVER_NAME).unwrap_or_default(), quote(&assignment.server_name));
        let mut message =
            format!("the request names the S-CSCF {new}, but {} assigned the user to {old}", assignment.place);
        message.extend(
            assignment
                .reselection
                .iter()
                .map(|place| format!("; in {place} the I-CSCF got capabilities, to choose another")),
        );
        out.add(Claim::new(&RULE, request, message).unless_lost_since(&assignment.place));
    }
}

/// The HSS names another S-CSCF than the one that the user has registered with. The move may be outside the capture.
pub fn check_answer(answer: &Seen, state: &CxState, out: &mut Claims) {
    if matches!(answer.command(), USER_AUTHORIZATION | LOCATION_INFO)
        && answer.is_readable
        && let Some(assignment) = state.assignment.as_ref().filter(|assignment| assignment.is_challenged_by(answer))
    {
        let (new, old) = (answer.quoted(avp::SERVER_NAME).unwrap_or_default(), quote(&assignment.server_name));
        let message = format!("the HSS names the S-CSCF {new}, but {} assigned the user to {old}", assignment.place);
        out.add(Claim::new(&RULE, answer, message).severity(Severity::Note).unless_lost_since(&assignment.place));
    }
}
