use super::cx_state::CxState;
use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        seen::{Exchange, Seen},
    },
    diameter::{
        avp,
        command::*,
        dictionary,
        features::{self, *},
        references,
        values::PCSCF_RESTORATION_INDICATION_BIT,
    },
};

rule! {
    /// A message uses a feature that Supported-Features does not list.
    ///
    /// A request may use only the features that it lists itself, and an answer only those that both sides list. Shared iFC
    /// sets without SiFC are the usual case: an S-CSCF that lacks the feature ignores the sets, and their services do not
    /// run. It is a warning, since two nodes may be configured to agree.
    "feature-not-negotiated", Diameter, Warning, ["TS 29.329 clause 7.1", "TS 29.229 clause 7.2"]
}

/// What a message does, with the bit and the name of the feature that allows it.
type Use = (String, u32, &'static str);

fn uses(seen: &Seen) -> Vec<Use> {
    let mut uses = Vec::new();
    let mut add = |is_used: bool, what: &str, bit, name| {
        if is_used {
            uses.push((what.to_owned(), bit, name));
        }
    };
    let repeats = |id| seen.avps().every(id).nth(1).is_some();
    let content = seen.content.as_ref();
    let profile = content.and_then(|content| content.profile.as_ref());
    let several_entries = || content.is_some_and(|content| content.repository().nth(1).is_some());
    match (seen.command(), seen.message.header.is_request) {
        (USER_DATA | SUBSCRIBE_NOTIFICATIONS, true) => {
            for id in
                [avp::DATA_REFERENCE, avp::SERVICE_INDICATION, avp::IDENTITY_SET].into_iter().filter(|id| repeats(*id))
            {
                add(true, &format!("more than one {}", dictionary::name(id)), NOTIF_EFF, "Notif-Eff");
            }
        }
        (USER_DATA, false) => {
            add(
                content.is_some_and(|it| it.has_extended_msisdn),
                "ExtendedMSISDN",
                ADDITIONAL_MSISDN,
                "Additional-MSISDN",
            );
        }
        (PROFILE_UPDATE, true) => {
            add(repeats(avp::DATA_REFERENCE), "more than one Data-Reference", UPDATE_EFF_ENHANCE, "Update-Eff-Enhance");
            add(several_entries(), "more than one RepositoryData", UPDATE_EFF, "Update-Eff");
        }
        (PUSH_NOTIFICATION, true) => {
            add(has_several_kinds(seen), "data of several subscriptions", NOTIF_EFF, "Notif-Eff");
        }
        (SERVER_ASSIGNMENT | PUSH_PROFILE, _) => {
            add(profile.is_some_and(|it| it.has_shared_sets), "shared iFC sets", SHARED_IFC, "SiFC");
            add(
                profile.is_some_and(|it| it.has_alias_groups),
                "several alias groups in one service profile",
                ALIAS_INDICATION,
                "AliasInd",
            );
            add(seen.has(avp::SCSCF_RESTORATION_INFO), "SCSCF-Restoration-Info", RESTORATION, "IMSRestorationInd");
            let restores = seen.avps().has_bit(avp::SAR_FLAGS, PCSCF_RESTORATION_INDICATION_BIT);
            add(restores, "the P-CSCF Restoration Indication", PCSCF_RESTORATION, "P-CSCF-Restoration-mechanism");
        }
        _ => {}
    }
    uses
}

/// Whether no single Data-Reference and Service-Indication covers the document.
fn has_several_kinds(seen: &Seen) -> bool {
    let Some(content) = &seen.content else { return false };
    let covers_all = |reference| content.parts.iter().all(|part| !part.has_reference() || part.belongs_to(reference));
    content.repository().nth(1).is_some() || !references::ALL.iter().any(covers_all)
}

fn claim(seen: &Seen, (what, _, feature): &Use, lister: &str) -> Claim {
    let message =
        format!("the {} has {what}, but {lister} does not list the feature {feature}", seen.message.short_name());
    Claim::new(&RULE, seen, message)
}

pub fn check_request(request: &Seen, out: &mut Claims) {
    for used in uses(request).iter().filter(|(_, bit, _)| features::listed(request.avps()) & bit == 0) {
        out.add(claim(request, used, "its Supported-Features"));
    }
}

pub fn check_answer(&Exchange { request, answer }: &Exchange, out: &mut Claims) {
    let mut all = uses(answer);
    // Without the feature in the request, other rules have the finding.
    let asks_for_several =
        [avp::DATA_REFERENCE, avp::SERVICE_INDICATION].iter().any(|id| request.avps().every(*id).count() > 1);
    if asks_for_several && features::listed(request.avps()) & NOTIF_EFF != 0 && has_several_kinds(answer) {
        all.push(("several kinds of data".into(), NOTIF_EFF, "Notif-Eff"));
    }
    for used in all {
        if features::listed(request.avps()) & used.1 == 0 {
            out.add(claim(answer, &used, "the request"));
        } else if features::listed(answer.avps()) & used.1 == 0 {
            out.add(claim(answer, &used, "its Supported-Features"));
        }
    }
}

/// A PPR lists the features of the HSS. Those of the S-CSCF are in its latest SAR.
pub fn check_push(request: &Seen, state: &CxState, out: &mut Claims) {
    let (PUSH_PROFILE, Some(assignment)) = (request.command(), &state.assignment) else { return };
    let is_to_it =
        request.avps().text(avp::DESTINATION_HOST).is_some_and(|host| host.eq_ignore_ascii_case(&assignment.host));
    let (true, Some(theirs)) = (is_to_it, assignment.features) else { return };
    for used in uses(request).iter().filter(|(_, bit, _)| features::listed(request.avps()) & !theirs & bit != 0) {
        let lister = format!("the SAR that was answered in {}", assignment.place);
        out.add(claim(request, used, &lister).unless_lost_since(&assignment.place));
    }
}
