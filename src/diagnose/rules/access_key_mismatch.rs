use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        seen::{Seen, listed},
    },
    diameter::{
        avp,
        command::*,
        dictionary,
        references::{KeyKind, Operation},
    },
};

rule! {
    /// An Sh request does not have the keys that its Data-Reference takes, or asks for an operation that it does not allow.
    ///
    /// Each kind of data has its own access keys. Repository data, for one, needs a public identity and a
    /// Service-Indication, and cannot be reached by MSISDN.
    "access-key-mismatch", Diameter, Error, "TS 29.328 table 7.6.1"
}

pub fn check(request: &Seen, out: &mut Claims) {
    let kinds = user_identity(request, out);
    let (operation, verb) = match request.command() {
        USER_DATA => (Operation::Pull, "read"),
        PROFILE_UPDATE => (Operation::Update, "updated"),
        SUBSCRIBE_NOTIFICATIONS => (Operation::Subscribe, "subscribed to"),
        _ => return,
    };
    for reference in request.references() {
        if !reference.operations.contains(&operation) {
            out.report(&RULE, request, format!("{reference} cannot be {verb}"));
            continue;
        }
        if let Some(kind) = kinds.first()
            && !kinds.iter().any(|kind| reference.identities.contains(kind))
        {
            let takes: Vec<String> = reference.identities.iter().map(KeyKind::to_string).collect();
            out.report(&RULE, request, format!("{kind} is no key for {reference}, which takes {}", takes.join(" or ")));
        }
        // An update has its keys in the document.
        let missing: Vec<_> =
            reference.keys.iter().filter(|id| operation != Operation::Update && !request.has(**id)).collect();
        if !missing.is_empty() {
            let names = listed(missing.iter().map(|id| dictionary::name(**id)));
            let claim = Claim::new(&RULE, request, format!("the request lacks {names}, which {reference} needs"));
            // The subscription ends after one notification with or without it.
            out.add(if missing == [&avp::ONE_TIME_NOTIFICATION] { claim.severity(Severity::Warning) } else { claim });
        }
    }
}

/// Checks that User-Identity has one member, and gives the kinds of key that it may be.
fn user_identity(request: &Seen, out: &mut Claims) -> Vec<KeyKind> {
    let Some(group) = request.avps().get(avp::USER_IDENTITY) else { return Vec::new() };
    let members: [(_, &[KeyKind]); 3] = [
        (avp::PUBLIC_IDENTITY, &[KeyKind::User, KeyKind::Service]),
        (avp::MSISDN, &[KeyKind::Msisdn]),
        (avp::EXTERNAL_IDENTIFIER, &[KeyKind::External]),
    ];
    let present: Vec<_> = members.into_iter().filter(|(id, _)| group.children().get(*id).is_some()).collect();
    let fault = match present.len() {
        0 => Some(("User-Identity has no Public-Identity, MSISDN or External-Identifier".into(), Severity::Error)),
        1 => None,
        _ => {
            let names = listed(present.iter().map(|(id, _)| dictionary::name(*id)));
            Some((format!("User-Identity has {names}, but takes one of them"), Severity::Warning))
        }
    };
    if let Some((message, severity)) = fault {
        out.add(Claim::new(&RULE, request, message).severity(severity).clause("TS 29.329 clause 6.3.1"));
    }
    present.into_iter().flat_map(|(_, kinds)| kinds).copied().collect()
}
