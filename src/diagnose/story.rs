//! The words for one step of a user's story.

use super::{
    Event,
    seen::{Seen, listed},
    traffic::request_name,
};
use crate::{
    diameter::{Code, avp, command::*, dictionary, references::REPOSITORY_DATA, values::*},
    xml::quote,
};

pub fn of_exchange(request: Option<&Seen>, answer: &Seen) -> Event {
    let wish = request.map(|request| format!(" to {}", wish(request))).unwrap_or_default();
    let text = match (answer.code(), request) {
        (Some(Code::REDIRECT_INDICATION), _) => {
            format!("redirected to {}", listed(answer.texts(avp::REDIRECT_HOST).iter().map(|host| quote(host))))
        }
        (Some(_), Some(request)) if answer.is_success() => success(request, answer),
        (Some(code), None) if answer.is_success() => {
            format!("answered {}; the request is not in the capture", code.outcome())
        }
        (Some(code), _) => format!("refused: the request{wish} got {}", code.outcome()),
        (None, _) => format!("the answer to the request{wish} has no result"),
    };
    let failed = !answer.is_success() && answer.code() != Some(Code::REDIRECT_INDICATION);
    Event::new(answer.place.clone(), request_name(answer.command()), text, failed)
}

pub fn of_unanswered(request: &Seen) -> Event {
    let text = format!("the capture has no answer to the request to {}", wish(request));
    Event::new(request.place.clone(), request_name(request.command()), text, true)
}

/// What a request asks for, in words that follow "to".
pub fn wish(request: &Seen) -> String {
    let number = |id| request.avps().unsigned(id);
    match (request.command(), number(avp::SERVER_ASSIGNMENT_TYPE)) {
        (USER_AUTHORIZATION, _) if number(avp::USER_AUTHORIZATION_TYPE) == Some(DE_REGISTRATION) => {
            "authorise a de-registration".into()
        }
        (USER_AUTHORIZATION, _) => "authorise a registration".into(),
        (SERVER_ASSIGNMENT, Some(REGISTRATION)) => "register".into(),
        (SERVER_ASSIGNMENT, Some(RE_REGISTRATION)) => "re-register".into(),
        (SERVER_ASSIGNMENT, Some(NO_ASSIGNMENT)) => "fetch the profile".into(),
        (SERVER_ASSIGNMENT, Some(UNREGISTERED_USER)) => "serve the unregistered user".into(),
        (SERVER_ASSIGNMENT, _) => format!("take note of {}", assignment_type(request)),
        (LOCATION_INFO, _) => "find the S-CSCF".into(),
        (MULTIMEDIA_AUTH, _) if is_resynchronisation(request) => "resynchronise".into(),
        (MULTIMEDIA_AUTH, _) => "authenticate".into(),
        (REGISTRATION_TERMINATION, _) => "de-register".into(),
        (PUSH_PROFILE, _) => format!("take {}", pushed(request)),
        (USER_DATA, _) => format!("read {}", asked_data(request)),
        (PROFILE_UPDATE, _) => format!("write {}", carried_data(request)),
        (SUBSCRIBE_NOTIFICATIONS, _) if is_subscribing(request) => format!("subscribe to {}", asked_data(request)),
        (SUBSCRIBE_NOTIFICATIONS, _) => format!("unsubscribe from {}", asked_data(request)),
        (PUSH_NOTIFICATION, _) => format!("take note of {}", carried_data(request)),
        _ => "do something unknown".into(),
    }
}

fn success(request: &Seen, answer: &Seen) -> String {
    let name = |seen: &Seen| seen.quoted(avp::SERVER_NAME);
    let server = || name(request).unwrap_or_else(|| request.sender());
    let choice =
        || name(answer).map_or_else(|| "the I-CSCF chooses an S-CSCF".into(), |name| format!("the S-CSCF is {name}"));
    match (request.command(), request.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE)) {
        (USER_AUTHORIZATION, _) if request.avps().unsigned(avp::USER_AUTHORIZATION_TYPE) == Some(DE_REGISTRATION) => {
            format!("may de-register; {}", choice())
        }
        (USER_AUTHORIZATION, _) => format!("may register; {}", choice()),
        (LOCATION_INFO, _) => format!("was looked up; {}", choice()),
        (MULTIMEDIA_AUTH, _) => {
            let scheme = answer
                .avps()
                .get(avp::SIP_AUTH_DATA_ITEM)
                .and_then(|it| it.children().text(avp::SIP_AUTHENTICATION_SCHEME));
            let lead = if is_resynchronisation(request) { "resynchronised; " } else { "" };
            format!(
                "{lead}{} got authentication data for {}",
                server(),
                scheme.map_or_else(|| "no scheme".into(), quote)
            )
        }
        (SERVER_ASSIGNMENT, Some(REGISTRATION)) => format!("registered with {}", server()),
        (SERVER_ASSIGNMENT, Some(RE_REGISTRATION)) => format!("re-registered with {}", server()),
        (SERVER_ASSIGNMENT, Some(NO_ASSIGNMENT)) => format!("{} fetched the profile", server()),
        (SERVER_ASSIGNMENT, Some(UNREGISTERED_USER)) => format!("is served by {} while unregistered", server()),
        (SERVER_ASSIGNMENT, Some(AUTHENTICATION_FAILURE | AUTHENTICATION_TIMEOUT)) => {
            format!("was not authenticated ({})", assignment_type(request))
        }
        (SERVER_ASSIGNMENT, _) => format!("de-registered ({})", assignment_type(request)),
        (REGISTRATION_TERMINATION, _) => {
            let reason =
                request.avps().get(avp::DEREGISTRATION_REASON).and_then(|it| it.children().unsigned(avp::REASON_CODE));
            let reason = reason.and_then(|code| dictionary::value_name(avp::REASON_CODE, code));
            format!("de-registered by the HSS ({})", reason.unwrap_or("no known reason"))
        }
        (PUSH_PROFILE, _) => format!("{} took {}", answer.sender(), pushed(request)),
        (USER_DATA, _) if answer.content.is_none() && answer.is_readable => {
            format!("{} asked for {}, and got no data", request.sender(), asked_data(request))
        }
        (USER_DATA, _) => format!("{} read {}{}", request.sender(), asked_data(request), sequence_numbers(answer)),
        (PROFILE_UPDATE, _)
            if request.content.iter().any(|it| !it.parts.is_empty() && it.parts.iter().all(|it| it.is_empty)) =>
        {
            format!("{} removed {}", request.sender(), carried_data(request))
        }
        (PROFILE_UPDATE, _) => {
            format!("{} wrote {}{}", request.sender(), carried_data(request), sequence_numbers(request))
        }
        (SUBSCRIBE_NOTIFICATIONS, _) if is_subscribing(request) => {
            format!("{} subscribed to {}{}", request.sender(), asked_data(request), sequence_numbers(answer))
        }
        (SUBSCRIBE_NOTIFICATIONS, _) => format!("{} unsubscribed from {}", request.sender(), asked_data(request)),
        (PUSH_NOTIFICATION, _) => {
            format!("{} was notified of {}{}", answer.sender(), carried_data(request), sequence_numbers(request))
        }
        _ => "succeeded".into(),
    }
}

pub fn is_resynchronisation(request: &Seen) -> bool {
    let item = request.avps().get(avp::SIP_AUTH_DATA_ITEM);
    request.command() == MULTIMEDIA_AUTH
        && item.is_some_and(|item| item.children().get(avp::SIP_AUTHORIZATION).is_some())
}

pub fn is_subscribing(request: &Seen) -> bool {
    request.avps().unsigned(avp::SUBS_REQ_TYPE).is_none_or(|kind| kind == SUBSCRIBE)
}

pub fn assignment_type(request: &Seen) -> &'static str {
    let kind = request.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE);
    kind.and_then(|kind| dictionary::value_name(avp::SERVER_ASSIGNMENT_TYPE, kind))
        .unwrap_or("no known assignment type")
}

/// The data that a request names by its Data-References.
pub fn asked_data(request: &Seen) -> String {
    let mut names = Vec::new();
    for reference in request.references() {
        let name = dictionary::value_name(avp::DATA_REFERENCE, reference.number).unwrap_or_default();
        match request.texts(avp::SERVICE_INDICATION) {
            keys if reference.number == REPOSITORY_DATA && !keys.is_empty() => {
                names.extend(keys.iter().map(|key| format!("{name} {}", quote(key))));
            }
            _ => names.push(name.into()),
        }
    }
    if names.is_empty() { "data that it does not name".into() } else { listed(names) }
}

/// The data in a message's `Sh-Data`.
fn carried_data(seen: &Seen) -> String {
    let mut titles: Vec<String> =
        seen.content.iter().flat_map(|content| &content.parts).map(|part| part.title()).collect();
    titles.dedup();
    if titles.is_empty() { asked_data(seen) } else { listed(titles) }
}

fn sequence_numbers(seen: &Seen) -> String {
    let parts = seen.content.iter().flat_map(|content| content.repository()).filter(|(_, part)| !part.is_empty);
    match listed(parts.filter_map(|(_, part)| part.sequence_number)) {
        numbers if numbers.is_empty() => numbers,
        numbers => format!(", sequence number {numbers}"),
    }
}

fn pushed(request: &Seen) -> String {
    let kinds = [
        (avp::CX_USER_DATA, "a new profile"),
        (avp::CHARGING_INFORMATION, "new charging addresses"),
        (avp::SIP_AUTH_DATA_ITEM, "new digest data"),
    ];
    match listed(kinds.iter().filter(|(id, _)| request.has(*id)).map(|(_, words)| words)) {
        words if words.is_empty() => "new data".into(),
        words => words,
    }
}
