use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        seen::{Exchange, Seen},
    },
    diameter::{Code, TGPP, avp, command::*},
};

rule! {
    /// A result of Cx or Sh is in Result-Code, or one of the base protocol is in Experimental-Result.
    ///
    /// The two AVPs use the same numbers for different things. 5001 in Experimental-Result says that the user is unknown.
    /// In Result-Code it says that an AVP is not supported, and the client acts on that.
    "result-in-wrong-avp", Diameter, Error, ["TS 29.329 clause 6.2", "TS 29.229 clause 6.2"]
}

pub fn check(seen: &Seen, out: &mut Claims) {
    let (Some(code), false) = (seen.code(), seen.message.header.is_base()) else { return };
    let mut report = |text: String, severity| out.add(Claim::new(&RULE, seen, text).severity(severity));
    let group = seen.avps().get(avp::EXPERIMENTAL_RESULT);
    match (code, group.and_then(|group| group.children().unsigned(avp::VENDOR_ID))) {
        (Code::Base(_), _) if group.is_some() => {
            report("the answer has both Result-Code and Experimental-Result, but takes one".into(), Severity::Error);
        }
        (Code::Base(number), _) => {
            let Some(meant) = Code::Experimental(number).outcome().name else { return };
            match code.outcome().name {
                None => report(
                    format!("Result-Code has {number}, but {meant} belongs in Experimental-Result"),
                    Severity::Error,
                ),
                Some(said) if is_probably_experimental(seen, number) => {
                    let text = format!(
                        "in Result-Code, {number} is {said}; {meant} was probably meant, and belongs in Experimental-Result"
                    );
                    report(text, Severity::Warning);
                }
                Some(_) => {}
            }
        }
        (Code::Experimental(_), Some(vendor)) if vendor != TGPP => {
            // A vendor may have results of its own.
            let text = format!("Experimental-Result has Vendor-Id {vendor}, but the results of Cx and Sh need {TGPP}");
            report(text, if code.outcome().name.is_some() { Severity::Error } else { Severity::Note });
        }
        (Code::Experimental(number), _) => {
            let is_for_other_command = code == Code::FIRST_REGISTRATION && seen.command() != USER_AUTHORIZATION;
            if (is_for_other_command || code.outcome().name.is_none())
                && let Some(meant) = Code::Base(number).outcome().name
            {
                report(
                    format!("Experimental-Result has {number}, but {meant} belongs in Result-Code"),
                    Severity::Error,
                );
            }
        }
    }
}

/// Whether the base protocol's meaning of a number makes no sense in this answer.
fn is_probably_experimental(seen: &Seen, number: u32) -> bool {
    match Code::Experimental(number) {
        // In the base protocol these come with the AVP that is at fault.
        Code::USER_UNKNOWN => !seen.has(avp::FAILED_AVP),
        Code::ROAMING_NOT_ALLOWED => seen.command() == USER_AUTHORIZATION && !seen.has(avp::FAILED_AVP),
        // Cx and Sh keep no sessions, so none can be unknown.
        Code::IDENTITIES_DONT_MATCH => true,
        Code::SUBSEQUENT_REGISTRATION => seen.command() == USER_AUTHORIZATION,
        _ => false,
    }
}

/// A UAA for a registration tells by its result whether the user has an S-CSCF.
pub fn check_registration(&Exchange { request, answer }: &Exchange, out: &mut Claims) {
    const REGISTRATION: u32 = 0;
    let is_registration = request.avps().unsigned(avp::USER_AUTHORIZATION_TYPE).is_none_or(|kind| kind == REGISTRATION);
    if request.command() == USER_AUTHORIZATION
        && is_registration
        && answer.code() == Some(Code::SUCCESS)
        && !answer.has(avp::EXPERIMENTAL_RESULT)
    {
        let text = "Result-Code has 2001, but a registration is answered with DIAMETER_FIRST_REGISTRATION or \
                    DIAMETER_SUBSEQUENT_REGISTRATION in Experimental-Result";
        out.add(Claim::new(&RULE, answer, text.into()).severity(Severity::Warning).clause("TS 29.228 clause 6.1.1.1"));
    }
}
