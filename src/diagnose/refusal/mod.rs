//! Explains a refusal: what its result means, and what the capture shows about it.

mod meanings;

pub use meanings::meaning;

use super::{
    seen::{Seen, listed},
    story::assignment_type,
    users::History,
};
use crate::{
    diameter::{Avps, Code, avp, dictionary, features},
    xml::quote,
};

/// The most characters of an Error-Message that are shown.
const MAX_ERROR_MESSAGE: usize = 300;

pub fn with_evidence(lead: String, evidence: &[String]) -> String {
    if evidence.is_empty() { lead } else { format!("{lead}. Evidence: {}", evidence.join("; ")) }
}

/// What the answer itself says about the reason.
pub fn said_in(answer: &Seen) -> Vec<String> {
    let mut said = Vec::new();
    if let Some(failed) =
        answer.avps().get(avp::FAILED_AVP).map(|it| path(it.children(), 0)).filter(|it| !it.is_empty())
    {
        said.push(format!("Failed-AVP names {failed}"));
    }
    if let Some(text) =
        answer.avps().text(avp::ERROR_MESSAGE).filter(|text| !text.starts_with('\0') && !text.trim().is_empty())
    {
        said.push(format!("Error-Message says \"{:.MAX_ERROR_MESSAGE$}\"", text.trim()));
    }
    said.extend(answer.quoted(avp::ERROR_REPORTING_HOST).map(|host| format!("the error comes from {host}")));
    said
}

/// Names the AVPs in Failed-AVP. A group with one member stands for that member (RFC 6733 section 7.5).
fn path(avps: Avps, depth: usize) -> String {
    listed(avps.map(|avp| {
        let is_group = dictionary::avp(avp.id).is_some_and(|it| it.format == dictionary::Format::Grouped);
        if is_group && depth < 4 && avp.children().count() == 1 {
            format!("{} in {}", path(avp.children(), depth + 1), dictionary::name(avp.id))
        } else {
            dictionary::name(avp.id)
        }
    }))
}

/// What the request and the earlier messages show about a refusal.
pub fn evidence(code: Code, request: &Seen, answer: &Seen, history: &History) -> Option<String> {
    let place = &request.place;
    let sent = |id| Some(format!("{place} sent {} {}", dictionary::name(id), request.quoted(id)?));
    let assignment = history.cx.and_then(|state| state.assignment.as_ref());
    match code {
        Code::USER_UNKNOWN if !request.identities.is_empty() => {
            let earlier = history.success.map(|it| format!("; a request with the same identity succeeded in {it}"));
            Some(format!("{place} named {}{}", listed(&request.identities), earlier.unwrap_or_default()))
        }
        Code::IDENTITIES_DONT_MATCH => {
            let owner = history.owner_of_private.map(|it| format!("; the capture links the private identity to {it}"));
            Some(format!("{place} named {}{}", listed(&request.identities), owner.unwrap_or_default()))
        }
        Code::IDENTITY_NOT_REGISTERED => match assignment.filter(|it| it.is_registered) {
            Some(it) => Some(format!("{} registered the user, and the capture shows no de-registration", it.place)),
            None => history.cx?.deregistration.as_ref().map(|place| format!("the user was de-registered in {place}")),
        },
        Code::ROAMING_NOT_ALLOWED => sent(avp::VISITED_NETWORK_IDENTIFIER),
        Code::IDENTITY_ALREADY_REGISTERED => {
            let stored = answer.quoted(avp::SERVER_NAME).map(|name| format!("the HSS has stored {name}"));
            let seen = assignment.map(|it| format!("{} assigned the user to {}", it.place, quote(&it.server_name)));
            joined([sent(avp::SERVER_NAME), seen, stored])
        }
        Code::AUTH_SCHEME_NOT_SUPPORTED => {
            let scheme =
                request.avps().get(avp::SIP_AUTH_DATA_ITEM)?.children().text(avp::SIP_AUTHENTICATION_SCHEME)?;
            Some(format!("{place} asked for {}", quote(scheme)))
        }
        Code::IN_ASSIGNMENT_TYPE => {
            let seen = assignment.map(|it| format!("; the user has had an S-CSCF since {}", it.place));
            Some(format!("{place} sent {}{}", assignment_type(request), seen.unwrap_or_default()))
        }
        Code::TOO_MUCH_DATA => {
            Some(format!("the document in {place} has {} bytes", request.content.as_ref()?.text.len()))
        }
        Code::FEATURE_UNSUPPORTED => {
            let [asked, offered] = [request, answer].map(|seen| features::listed(seen.avps()));
            Some(format!("of feature list 1, {place} has {asked:#x} and the answer has {offered:#x}"))
        }
        Code::USER_DATA_CANNOT_BE_READ | Code::USER_DATA_CANNOT_BE_MODIFIED | Code::USER_DATA_CANNOT_BE_NOTIFIED
            if request.has(avp::DATA_REFERENCE) =>
        {
            Some(format!("in {place}, {} asked for {}", request.sender(), listed(request.references())))
        }
        Code::OPERATION_NOT_ALLOWED => {
            let is_empty_creation =
                |(_, part): &(&str, &super::content::Part)| part.is_empty && part.sequence_number == Some(0);
            let (key, _) = request.content.as_ref()?.repository().find(is_empty_creation)?;
            Some(format!("{place} sent new data for {} without ServiceData", quote(key)))
        }
        Code::SUBS_DATA_ABSENT => sent(avp::SERVICE_INDICATION),
        Code::DSAI_NOT_AVAILABLE => sent(avp::DSAI_TAG),
        Code::UNABLE_TO_DELIVER | Code::REALM_NOT_SERVED => {
            let realm =
                answer.quoted(avp::ORIGIN_REALM).map(|realm| format!("the answer comes from the realm {realm}"));
            joined([sent(avp::DESTINATION_HOST), sent(avp::DESTINATION_REALM), realm])
        }
        Code::LOOP_DETECTED if request.has(avp::ROUTE_RECORD) => Some(format!(
            "{place} has passed {}",
            listed(request.texts(avp::ROUTE_RECORD).iter().map(|host| quote(host)))
        )),
        _ => None,
    }
}

fn joined(facts: [Option<String>; 3]) -> Option<String> {
    facts.into_iter().flatten().reduce(|all, fact| format!("{all}; {fact}"))
}
