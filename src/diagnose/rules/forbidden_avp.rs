use super::{COMMANDS, is_protocol_error};
use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        seen::{Seen, listed},
    },
    diameter::{
        AvpId, Code, MANDATORY_BIT, TGPP, avp, command::*, dictionary, members::Member,
        values::PCSCF_RESTORATION_INDICATION_BIT,
    },
};

rule! {
    /// A message has an AVP that the specification rules out there, or that belongs to another command.
    ///
    /// Every command allows further AVPs, so one of Cx or Sh that its grammar does not list is reported only if it has the
    /// M bit. A strict receiver then refuses the message. A vendor's own AVPs are never reported.
    "forbidden-avp", Diameter, Warning, COMMANDS
}

pub fn check(seen: &Seen, members: &[Member], out: &mut Claims) {
    let name = || seen.message.short_name();
    let mut forbid = |id: AvpId, place: &str, clause, severity| {
        if seen.has(id) {
            let message = format!("the {} has {}, which must not be {place}", name(), dictionary::name(id));
            out.add(Claim::new(&RULE, seen, message).clause(clause).severity(severity));
        }
    };
    if seen.message.header.is_request {
        for id in [avp::RESULT_CODE, avp::EXPERIMENTAL_RESULT] {
            forbid(id, "in a request", "RFC 6733 section 10.1", Severity::Error);
        }
    } else {
        for id in [avp::DESTINATION_HOST, avp::DESTINATION_REALM] {
            forbid(id, "in an answer", "RFC 6733 section 6.2", Severity::Error);
        }
    }
    const UAA_STEPS: &str = "TS 29.228 clause 6.1.1.1";
    match (seen.command(), seen.code()) {
        (USER_AUTHORIZATION, Some(Code::FIRST_REGISTRATION)) => {
            forbid(avp::SERVER_NAME, "sent with DIAMETER_FIRST_REGISTRATION", UAA_STEPS, Severity::Warning);
        }
        (USER_AUTHORIZATION, Some(Code::SUBSEQUENT_REGISTRATION)) => {
            forbid(
                avp::SERVER_CAPABILITIES,
                "sent with DIAMETER_SUBSEQUENT_REGISTRATION",
                UAA_STEPS,
                Severity::Warning,
            );
        }
        (SERVER_ASSIGNMENT, None) if !seen.avps().has_bit(avp::SAR_FLAGS, PCSCF_RESTORATION_INDICATION_BIT) => {
            let place = "sent without the P-CSCF Restoration Indication";
            forbid(avp::FAILED_PCSCF, place, "TS 29.228 table 6.1.2.1", Severity::Warning);
        }
        (USER_DATA..=PUSH_NOTIFICATION, None) if seen.has(avp::WILDCARDED_PUBLIC_IDENTITY) => {
            let place = "sent together with Wildcarded-Public-Identity";
            forbid(avp::WILDCARDED_IMPU, place, "TS 29.328 table 6.1.1.1", Severity::Error);
        }
        _ => {}
    }
    // An agent that gives a protocol error may copy the request's AVPs.
    if is_protocol_error(seen) {
        return;
    }
    let has_user_data = members.iter().any(|member| matches!(member.id, avp::CX_USER_DATA | avp::SH_USER_DATA));
    let mut foreign: Vec<&str> = Vec::new();
    for avp in seen.avps().filter(|avp| avp.id.0 == TGPP && avp.flags & MANDATORY_BIT != 0) {
        let is_expected = members.iter().any(|member| member.id == avp.id) || (has_user_data && avp.is_user_data());
        if let (false, Some(definition)) = (is_expected, dictionary::avp(avp.id))
            && !foreign.contains(&definition.name)
        {
            foreign.push(definition.name);
        }
    }
    if !foreign.is_empty() {
        out.report(
            &RULE,
            seen,
            format!("the {} has {} with the M bit, which its grammar does not list", name(), listed(foreign)),
        );
    }
}
