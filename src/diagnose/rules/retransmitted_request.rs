use crate::{
    check::rules::rule,
    diagnose::{
        claims::Claims,
        requests::{Pending, Role},
    },
    diameter::flag,
};

rule! {
    /// A request is sent again.
    ///
    /// The sender got no answer in time, or its connection failed. It marks such a request with the T bit, so that the
    /// receiver does not carry it out twice. A segment that TCP or SCTP sends again is not reported.
    "retransmitted-request", Diameter, Warning, "RFC 6733 section 5.5.4"
}

pub fn check(pending: &Pending, out: &mut Claims) {
    let is_marked = pending.request.message.has_flag(flag::RETRANSMITTED);
    let message = match &pending.earlier {
        Some(earlier) if is_marked => format!("the request repeats that of {earlier}"),
        Some(earlier) => format!("the request repeats that of {earlier}, but lacks the T bit"),
        None if is_marked && pending.role == Role::Original => {
            "the T bit says that the request may have been sent before".into()
        }
        None => return,
    };
    out.report(&RULE, &pending.request, message);
}
