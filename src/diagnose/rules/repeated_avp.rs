use super::{COMMANDS, Level, missing_avp::is_for_one_identity};
use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        seen::Seen,
        story::assignment_type,
    },
    diameter::{AvpId, avp, command::SERVER_ASSIGNMENT, dictionary},
};

rule! {
    /// An AVP that may occur once occurs several times.
    ///
    /// A receiver answers with DIAMETER_AVP_OCCURS_TOO_MANY_TIMES, or uses one of them without saying which.
    "repeated-avp", Diameter, Error, COMMANDS
}

pub fn report(level: &Level, id: AvpId, count: usize, out: &mut Claims) {
    out.add(level.claim(&RULE, format!("{} has {} {count} times, but takes one", level.title(), dictionary::name(id))));
}

pub fn check_conditions(seen: &Seen, out: &mut Claims) {
    if seen.command() == SERVER_ASSIGNMENT
        && seen.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE).is_some_and(is_for_one_identity)
        && let count @ 2.. = seen.avps().every(avp::PUBLIC_IDENTITY).count()
    {
        let message = format!("the SAR has Public-Identity {count} times, but {} takes one", assignment_type(seen));
        out.add(Claim::new(&RULE, seen, message).clause("TS 29.228 table 6.1.2.1"));
    }
}
