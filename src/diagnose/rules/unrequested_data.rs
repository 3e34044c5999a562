use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        seen::{Exchange, Seen, listed},
    },
    diameter::{avp, command::*, values::USER_DATA_REQUESTED},
};

rule! {
    /// `Sh-Data` holds data that no Data-Reference of the request names.
    ///
    /// An HSS that sends more than it was asked for passes by the permissions of the application server, and a strict
    /// client refuses the document. In an update, the HSS ignores such data or refuses the request. Empty elements, which
    /// say only that data is not available, are not reported.
    "unrequested-data", Diameter, Warning, "TS 29.328 clause 6.1.1.1"
}

/// The names of the elements in the document of `carrier` that `request` does not name.
fn surplus(request: &Seen, carrier: &Seen) -> Option<String> {
    let references = request.references();
    let mut names: Vec<&str> = Vec::new();
    for part in carrier.content.as_ref()?.parts.iter().filter(|part| !part.is_empty && part.has_reference()) {
        if !references.iter().any(|reference| part.belongs_to(reference)) && !names.contains(&part.name) {
            names.push(part.name);
        }
    }
    // A Data-Reference that is not known here may stand for anything.
    let knows_all = request
        .avps()
        .every(avp::DATA_REFERENCE)
        .all(|it| references.iter().any(|known| Some(known.number) == it.unsigned()));
    if names.is_empty() || !knows_all { None } else { Some(listed(names)) }
}

fn named(request: &Seen) -> String {
    match request.references() {
        references if references.is_empty() => "no data".into(),
        references => format!("{} alone", listed(references)),
    }
}

pub fn check_answer(&Exchange { request, answer }: &Exchange, out: &mut Claims) {
    let wants_data = request.avps().unsigned(avp::SEND_DATA_INDICATION) == Some(USER_DATA_REQUESTED);
    match (request.command(), surplus(request, answer)) {
        (SUBSCRIBE_NOTIFICATIONS, _) if !wants_data && answer.content.is_some() => {
            let message = "the answer has User-Data, but Send-Data-Indication did not ask for it".into();
            out.add(Claim::new(&RULE, answer, message).clause("TS 29.328 clause 6.1.3.1"));
        }
        (USER_DATA | SUBSCRIBE_NOTIFICATIONS, Some(names)) => {
            out.report(&RULE, answer, format!("the answer has {names}, but the request asked for {}", named(request)));
        }
        _ => {}
    }
}

pub fn check_update(request: &Seen, out: &mut Claims) {
    if request.command() == PROFILE_UPDATE
        && request.has(avp::DATA_REFERENCE)
        && let Some(names) = surplus(request, request)
    {
        let message = format!("the document has {names}, but the request names {}", named(request));
        out.add(Claim::new(&RULE, request, message).clause("TS 29.328 clause 6.1.2.1"));
    }
}
