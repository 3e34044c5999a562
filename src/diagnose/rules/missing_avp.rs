use super::{COMMANDS, Level};
use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        seen::Seen,
        story::assignment_type,
    },
    diameter::{AvpId, Code, TGPP, avp, command::*, dictionary, values::*},
};

rule! {
    /// A message lacks an AVP that its command, a group, or a condition of the procedure requires.
    ///
    /// A receiver usually answers such a request with DIAMETER_MISSING_AVP, and may drop such an answer.
    "missing-avp", Diameter, Error, COMMANDS
}

pub fn report(level: &Level, id: AvpId, out: &mut Claims) {
    // Other rules say more about these two.
    if id == avp::RESULT_CODE || (id == avp::SH_USER_DATA && level.avps.into_iter().any(|avp| avp.is_user_data())) {
        return;
    }
    let hint = match level.avps.into_iter().find(|avp| avp.id.1 == id.1 && dictionary::avp(avp.id).is_none()) {
        Some(_) if id.0 == TGPP => format!("; it has AVP {} without the V bit and vendor {TGPP}", id.1),
        Some(other) => format!("; it has AVP {} of vendor {}, which is another AVP", id.1, other.id.0),
        None => String::new(),
    };
    let claim = level.claim(&RULE, format!("{} lacks {}{hint}", level.title(), dictionary::name(id)));
    // Peers accept a capabilities exchange without it, and a working CSCF leaves it out at random.
    out.add(if id == avp::HOST_IP_ADDRESS { claim.severity(Severity::Warning) } else { claim });
}

/// Checks the AVPs that the tables of TS 29.228 and TS 29.328 mark as conditional.
pub fn check_conditions(seen: &Seen, out: &mut Claims) {
    let mut require = |any_of: &[AvpId], why: &str, clause| {
        if !any_of.iter().any(|id| seen.has(*id)) {
            let names: Vec<String> = any_of.iter().map(|id| dictionary::name(*id)).collect();
            let message = format!("the {} lacks {}, which {why} needs", seen.message.short_name(), names.join(" or "));
            out.add(Claim::new(&RULE, seen, message).clause(clause));
        }
    };
    const SAR_TABLE: &str = "TS 29.228 table 6.1.2.1";
    match (seen.command(), seen.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE), seen.code()) {
        (SERVER_ASSIGNMENT, Some(kind), None) if !is_for_one_identity(kind) => {
            require(&[avp::PUBLIC_IDENTITY, avp::USER_NAME], assignment_type(seen), SAR_TABLE);
        }
        (SERVER_ASSIGNMENT, Some(kind), None) => {
            require(&[avp::PUBLIC_IDENTITY], assignment_type(seen), SAR_TABLE);
            if matches!(kind, REGISTRATION | RE_REGISTRATION) {
                require(&[avp::USER_NAME], assignment_type(seen), SAR_TABLE);
            }
        }
        (MULTIMEDIA_AUTH, _, Some(Code::SUCCESS)) => {
            for id in [avp::PUBLIC_IDENTITY, avp::USER_NAME, avp::SIP_NUMBER_AUTH_ITEMS] {
                require(&[id], "DIAMETER_SUCCESS", "TS 29.228 table 6.3.4");
            }
        }
        (USER_AUTHORIZATION, _, Some(Code::SUBSEQUENT_REGISTRATION)) => {
            require(&[avp::SERVER_NAME], "DIAMETER_SUBSEQUENT_REGISTRATION", "TS 29.228 clause 6.1.1.1");
        }
        _ => {}
    }
    let primaries = [avp::PRIMARY_EVENT_CHARGING_FUNCTION_NAME, avp::PRIMARY_CHARGING_COLLECTION_FUNCTION_NAME];
    if seen.avps().get(avp::CHARGING_INFORMATION).is_some_and(|it| !it.children().any(|it| primaries.contains(&it.id)))
    {
        let message = "Charging-Information has neither of the primary functions' names".into();
        out.add(Claim::new(&RULE, seen, message).clause("TS 29.228 table 6.1.2.2"));
    }
}

/// Whether a SAR of this Server-Assignment-Type takes exactly one Public-Identity. A de-registration takes any number.
pub fn is_for_one_identity(assignment_type: u32) -> bool {
    !matches!(assignment_type, TIMEOUT_DEREGISTRATION..=ADMINISTRATIVE_DEREGISTRATION | DEREGISTRATION_TOO_MUCH_DATA)
}
