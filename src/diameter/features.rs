//! Supported-Features (TS 29.229 clause 7.2, TS 29.329 clause 7.1).

use super::{Avps, Body, CX, Code, MANDATORY_BIT, Refusal, SH, TGPP, avp};
use crate::schema::Release;

// The features of Cx.
pub const SHARED_IFC: u32 = 1;
pub const ALIAS_INDICATION: u32 = 2;
pub const RESTORATION: u32 = 4;
pub const PCSCF_RESTORATION: u32 = 8;

// The features of Sh.
pub const NOTIF_EFF: u32 = 1;
pub const UPDATE_EFF: u32 = 2;
pub const UPDATE_EFF_ENHANCE: u32 = 4;
pub const ADDITIONAL_MSISDN: u32 = 8;

/// Cx and Sh each define four features in list 1, and the HSS supports them all.
const SUPPORTED: u32 = 0b1111;

fn members(features: u32) -> Body {
    Body::of(avp::VENDOR_ID, TGPP).with(avp::FEATURE_LIST_ID, 1_u32).with(avp::FEATURE_LIST, features)
}

/// Returns a Supported-Features AVP with these bits of list 1.
pub fn list(features: u32) -> Body {
    Body::of(avp::SUPPORTED_FEATURES, members(features))
}

/// Returns the Supported-Features for a request of the HSS that is built with the features `used`.
///
/// They need the M bit, which makes a receiver refuse any listed feature that it lacks (TS 29.229 clause 7.2.1). So no
/// others are listed with them.
pub fn of_request(application: u32, used: u32) -> Body {
    match used {
        0 => offer(application),
        _ => Body::default().with_flags(avp::SUPPORTED_FEATURES, MANDATORY_BIT, members(used)),
    }
}

/// Returns the bits of list 1 that a request demands with the M bit.
pub fn demanded(request: Avps) -> u32 {
    let mandatory = request.every(avp::SUPPORTED_FEATURES).filter(|group| group.flags & MANDATORY_BIT != 0);
    listed(Body::copy(mandatory).avps())
}

/// Returns the HSS's own Supported-Features for an application.
pub fn offer(application: u32) -> Body {
    if matches!(application, CX | SH) { list(SUPPORTED) } else { Body::default() }
}

/// Returns the bits of 3GPP's list 1 in a message's Supported-Features.
pub fn listed(message: Avps) -> u32 {
    let lists = message.every(avp::SUPPORTED_FEATURES).map(|group| group.children());
    let is_ours =
        |list: &Avps| list.unsigned(avp::VENDOR_ID) == Some(TGPP) && list.unsigned(avp::FEATURE_LIST_ID) == Some(1);
    lists.filter(is_ours).fold(0, |bits, list| bits | list.unsigned(avp::FEATURE_LIST).unwrap_or_default())
}

/// Returns the features that the sender shares with the HSS. An unknown feature with the M bit is refused.
pub fn shared(request: Avps) -> Result<u32, Refusal> {
    let mut features = 0;
    for group in request.every(avp::SUPPORTED_FEATURES) {
        let number = |id| group.children().unsigned(id).unwrap_or_default();
        let (id, bits) = (number(avp::FEATURE_LIST_ID), number(avp::FEATURE_LIST));
        let known = if number(avp::VENDOR_ID) == TGPP && id == 1 { SUPPORTED } else { 0 };
        if group.flags & MANDATORY_BIT != 0 && bits & !known != 0 {
            let cause = format!("the M bit demands features {:#x} of list {id}, which are unknown", bits & !known);
            return Err(Code::FEATURE_UNSUPPORTED.at("TS 29.229 clause 7.2.1", cause));
        }
        features |= bits & known;
    }
    Ok(features)
}

/// Returns those of `features` that an application server of `release` can use.
pub fn on_sh(features: u32, release: Release) -> u32 {
    let known = match release.number() {
        ..7 => 0,
        7..10 => NOTIF_EFF,
        10 => NOTIF_EFF | UPDATE_EFF,
        _ => SUPPORTED,
    };
    // Update-Eff-Enhance is of no use without Update-Eff.
    if features & UPDATE_EFF == 0 { features & known & !UPDATE_EFF_ENHANCE } else { features & known }
}
