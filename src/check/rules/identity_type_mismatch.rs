use std::collections::HashSet;

use crate::{
    check::{Draft, Element, findings::Findings},
    schema::{Release, Releases},
    value::uri::Uri,
};

rule! {
    /// A wildcarded identity and its `IdentityType` disagree.
    ///
    /// Without a type, an identity is distinct, and a receiver takes its `!` and `.*` literally. A wildcarded PSI
    /// has type 2. A wildcarded user identity has type 4 on Cx, but 3 on Sh. On Cx, type 3 is one identity out of a
    /// wildcard's range and needs `WildcardedIMPU`; `WildcardedPSI` goes with type 2 only. On Sh, one type
    /// covers the whole list, so from Release 13 a mixed list uses `EnhancedIMSPublicIdentifiers`.
    "identity-type-mismatch", Spec, Error, ["TS 29.328 annex C.2", "TS 29.228 annex B.2.1 and table E.1"]
}

const DISTINCT_IMPU: i64 = 0;
const WILDCARDED_PSI: i64 = 2;
const SH_WILDCARDED_IMPU: i64 = 3;
const CX_NON_DISTINCT_IMPU: i64 = 3;
pub const CX_WILDCARDED_IMPU: i64 = 4;
/// Earlier releases have no way to give each identity of a list its type.
const WITH_ENHANCED_IDENTIFIERS: Releases = Releases::span(13, Release::LATEST.number());
/// Release 8's Cx schema calls type 3 a wildcarded user identity.
const THREE_IS_A_WILDCARD: Releases = Releases::span(8, 8);

/// Compares the identities in `holder` with the `IdentityType` beside them.
pub fn check(holder: Element, out: &mut Findings) {
    let declared = holder.get("IdentityType");
    // An unreadable type has its own finding, and so has an unknown child, which may be a misspelt type.
    let Some(kind) = declared.map_or(Some(DISTINCT_IMPU), Element::number) else { return };
    if declared.is_none() && !holder.is_understood() {
        return;
    }
    let on_sh = holder.schema.is_sh();
    let wildcarded_impu = if on_sh { SH_WILDCARDED_IMPU } else { CX_WILDCARDED_IMPU };
    let says_wildcard = kind == WILDCARDED_PSI || kind == wildcarded_impu;
    let mut report = |at: Element, releases: Releases, message: String| {
        out.report_in(&RULE, &at, at.checked_in & releases, |_| Draft::new(at.node.value_span(), message));
    };

    let enhanced: HashSet<_> =
        holder.all("EnhancedIMSPublicIdentifiers").filter_map(|it| it.get("IMSPublicIdentity")?.text()).collect();
    let (mut wildcard, mut distinct) = (None, None);
    for identity in holder.all(if on_sh { "IMSPublicIdentity" } else { "Identity" }) {
        let Some(text) = identity.text().filter(|text| !enhanced.contains(text)) else { continue };
        match text.contains('!').then(|| Uri::parse(&text)) {
            Some(Ok(uri)) if uri.is_surely_wildcard() || (says_wildcard && uri.wildcard.is_some()) => {
                wildcard = wildcard.or(Some(identity))
            }
            None if says_wildcard && Uri::parse(&text).is_err() => {}
            Some(Err(_)) => {}
            _ => distinct = distinct.or(Some(identity)),
        }
    }
    // On Sh the wildcard that an identity matched may travel in an AVP instead.
    let explained = (on_sh && holder.name() != "EnhancedIMSPublicIdentifiers")
        || (kind == WILDCARDED_PSI && holder.get("WildcardedPSI").is_some());
    match (wildcard, distinct) {
        (Some(wildcard), Some(_)) => {
            let message =
                "this list mixes a wildcard with distinct identities, which takes `EnhancedIMSPublicIdentifiers`";
            return report(wildcard, WITH_ENHANCED_IDENTIFIERS, message.into());
        }
        (Some(wildcard), None) if !says_wildcard => {
            let found = if declared.is_some() { format!("it is {kind}") } else { "there is none".into() };
            let needed = format!("2 (WILDCARDED_PSI) or, from Release 8, {wildcarded_impu} (WILDCARDED_IMPU)");
            let releases =
                if kind == CX_NON_DISTINCT_IMPU { Releases::ALL - THREE_IS_A_WILDCARD } else { Releases::ALL };
            return report(
                wildcard,
                releases,
                format!("this identity is a wildcard, so `IdentityType` must be {needed}, but {found}"),
            );
        }
        (None, Some(distinct)) if says_wildcard && !explained => {
            let message =
                format!("`IdentityType` {kind} says wildcard, but the identity has no pattern between two `!`");
            return report(declared.unwrap_or(distinct), Releases::ALL, message);
        }
        _ => {}
    }
    let mut report = |at: Element, message: String| report(at, Releases::ALL, message);
    if on_sh {
        return;
    }
    match (holder.get("WildcardedPSI"), holder.get("WildcardedIMPU"), declared) {
        (Some(psi), ..) if kind != WILDCARDED_PSI => {
            report(psi, "`WildcardedPSI` needs `IdentityType` 2 (WILDCARDED_PSI)".into())
        }
        (_, Some(impu), _) if kind < CX_NON_DISTINCT_IMPU => {
            report(impu, "`WildcardedIMPU` needs `IdentityType` 3 (NON_DISTINCT_IMPU) or 4 (WILDCARDED_IMPU)".into());
        }
        (_, None, Some(declared)) if kind == CX_NON_DISTINCT_IMPU => {
            report(
                declared,
                "`IdentityType` 3 (NON_DISTINCT_IMPU) needs the `WildcardedIMPU` that covers the identity".into(),
            );
        }
        _ => {}
    }
}
