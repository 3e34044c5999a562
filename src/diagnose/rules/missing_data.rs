use super::other_service_indication;
use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        content::Content,
        seen::{Exchange, Seen, listed},
    },
    diameter::{
        Code, avp,
        command::*,
        features,
        references::{IMS_USER_STATE, REPOSITORY_DATA, Reference},
        values::*,
    },
    xml::quote,
};

rule! {
    /// A successful answer lacks the data that was asked for, or a request lacks the data that it is about.
    ///
    /// An HSS may leave out User-Data when it has none of the data on Sh, so that alone is not reported. The state of a
    /// user always exists, and so does a profile. A profile without charging addresses is a note, since networks without
    /// charging work so.
    "missing-data", Diameter, Error, ["TS 29.328 clause 6.1.1.1", "TS 29.228 clause 6.6"]
}

pub fn check_request(request: &Seen, out: &mut Claims) {
    let pushed = [avp::CHARGING_INFORMATION, avp::SIP_AUTH_DATA_ITEM, avp::ALLOWED_WAF_WWSF_IDENTITIES];
    let (message, clause) = match (request.command(), request.understood_content()) {
        (PUSH_PROFILE, _) if request.content.is_none() && !pushed.iter().any(|id| request.has(*id)) => {
            ("the PPR has no profile, charging addresses or authentication data".into(), "TS 29.228 clause 6.2.2")
        }
        (PROFILE_UPDATE, Some(content)) if content.profile.is_none() => {
            let absent: Vec<_> = request.references().into_iter().filter(|it| !has(content, it)).collect();
            if absent.is_empty() {
                return;
            }
            (
                format!("the request is to update {}, but its document has none", listed(absent)),
                "TS 29.328 clause 6.1.2.1",
            )
        }
        _ => return,
    };
    out.add(Claim::new(&RULE, request, message).clause(clause));
}

fn has(content: &Content, reference: &Reference) -> bool {
    content.parts.iter().any(|part| part.belongs_to(reference))
}

pub fn check_answer(exchange: &Exchange, out: &mut Claims) {
    let &Exchange { request, answer } = exchange;
    let number = |id| request.avps().unsigned(id);
    match request.command() {
        SERVER_ASSIGNMENT if number(avp::SERVER_ASSIGNMENT_TYPE).is_some_and(|kind| kind <= UNREGISTERED_USER) => {
            if answer.content.is_none() && number(avp::USER_DATA_ALREADY_AVAILABLE) != Some(USER_DATA_ALREADY_AVAILABLE)
            {
                out.report(&RULE, answer, "the SAA has no profile, but the S-CSCF said that it has none".into());
            } else if answer.content.is_some() && !answer.has(avp::CHARGING_INFORMATION) {
                let message = "the SAA has a profile, but no Charging-Information".into();
                out.add(Claim::new(&RULE, answer, message).severity(Severity::Note));
            }
        }
        LOCATION_INFO
            if answer.code() == Some(Code::SUCCESS)
                && number(avp::USER_AUTHORIZATION_TYPE) != Some(REGISTRATION_AND_CAPABILITIES)
                && !answer.has(avp::SERVER_NAME) =>
        {
            let message = "the LIA is DIAMETER_SUCCESS, but has no Server-Name".into();
            out.add(Claim::new(&RULE, answer, message).clause("TS 29.228 clause 6.1.4.1"));
        }
        USER_DATA => check_read(exchange, out),
        SUBSCRIBE_NOTIFICATIONS
            if number(avp::SEND_DATA_INDICATION) == Some(USER_DATA_REQUESTED)
            // The subscription would have been refused if the data did not exist.
            && answer.content.is_none() && request.references().iter().any(|it| it.number == REPOSITORY_DATA) =>
        {
            let message = "the answer has no User-Data, though Send-Data-Indication asked for it".into();
            out.add(Claim::new(&RULE, answer, message).severity(Severity::Warning).clause("TS 29.328 table 6.1.3.2"));
        }
        _ => {}
    }
}

fn check_read(exchange: &Exchange, out: &mut Claims) {
    let &Exchange { request, answer } = exchange;
    let references = request.references();
    let content = answer.understood_content();
    if content.is_none() && answer.content.is_some() {
        return;
    }
    let both_list = features::listed(request.avps()) & features::listed(answer.avps());
    let marks_absence = both_list & features::NOTIF_EFF != 0;
    let has_none = content.is_some_and(|content| !references.iter().any(|reference| has(content, reference)));
    let has_other_data = content.is_some_and(|content| content.parts.iter().any(|part| !part.is_empty));
    let mut absent: Vec<String> = Vec::new();
    for reference in &references {
        let is_there = content.is_some_and(|content| has(content, reference));
        match (reference.number, content) {
            (IMS_USER_STATE, _) if !is_there => absent.push(reference.to_string()),
            (REPOSITORY_DATA, Some(content))
                if marks_absence && other_service_indication::others(exchange).is_empty() =>
            {
                let keys = request.texts(avp::SERVICE_INDICATION).into_iter();
                let lacking = keys.filter(|key| content.repository().all(|(given, _)| given != key));
                absent.extend(lacking.map(|key| format!("RepositoryData {}", quote(&key))));
            }
            (_, Some(_))
                if !is_there
                    && ((has_none && has_other_data) || (marks_absence && reference.unavailable.is_some())) =>
            {
                absent.push(reference.to_string());
            }
            _ => {}
        }
    }
    if !absent.is_empty() {
        let message = format!("the answer lacks {}, which the request asked for", listed(absent));
        out.add(Claim::new(&RULE, answer, message).severity(if has_none && has_other_data {
            Severity::Error
        } else {
            Severity::Warning
        }));
    }
}
