use crate::{
    check::{Draft, Element, findings::Findings},
    value::uri::Uri,
};

rule! {
    /// A wildcarded identity and its `IdentityType` disagree.
    ///
    /// Without a type, an identity is distinct, and a receiver takes its `!` and `.*` literally. A wildcarded PSI
    /// has type 2. A wildcarded user identity has type 4 on Cx, but 3 on Sh. On Cx, type 3 is one identity out of a
    /// wildcard's range and needs `WildcardedIMPU`; `WildcardedPSI` goes with type 2 only.
    "identity-type-mismatch", Spec, Error, ["TS 29.328 annex C.2", "TS 29.228 annex B.2.1 and table E.1"]
}

const WILDCARDED_PSI: i64 = 2;

/// `holder` has the identities and their type.
pub fn check(holder: Element, out: &mut Findings) {
    let declared = holder.get("IdentityType");
    // A type that cannot be read, or a child that could not be told, has its own finding.
    let Some(kind) = declared.map_or(Some(0), Element::number).filter(|_| declared.is_some() || holder.is_sound())
    else {
        return;
    };
    let on_sh = holder.schema.is_sh();
    let wildcarded_impu = if on_sh { 3 } else { 4 };
    let mut report = |at: Element, message: String| out.on(&RULE, &at, || Draft::new(at.node.value_span(), message));

    for identity in holder.all(if on_sh { "IMSPublicIdentity" } else { "Identity" }) {
        let text = identity.text().unwrap_or_default();
        let says_wildcard = kind == WILDCARDED_PSI || kind == wildcarded_impu;
        if !says_wildcard && !text.contains('!') {
            continue;
        }
        let Ok(uri) = Uri::parse(&text) else { continue };
        // On Sh the wildcard that an identity matched may travel in an AVP instead.
        let explained = (on_sh && holder.name() != "EnhancedIMSPublicIdentifiers")
            || (kind == WILDCARDED_PSI && holder.get("WildcardedPSI").is_some());
        if !says_wildcard && uri.is_surely_wildcard() {
            let found = if declared.is_some() { format!("it is {kind}") } else { "there is none".into() };
            let needed = format!("2 (WILDCARDED_PSI) or {wildcarded_impu} (WILDCARDED_IMPU)");
            return report(
                identity,
                format!("this identity is a wildcard, so `IdentityType` must be {needed}, but {found}"),
            );
        } else if says_wildcard && uri.wildcard.is_none() && !explained {
            let message =
                format!("`IdentityType` {kind} says wildcard, but the identity has no pattern between two `!`");
            return report(declared.unwrap_or(identity), message);
        }
    }
    if on_sh {
        return;
    }
    match (holder.get("WildcardedPSI"), holder.get("WildcardedIMPU"), declared) {
        (Some(psi), ..) if kind != WILDCARDED_PSI => {
            report(psi, "`WildcardedPSI` needs `IdentityType` 2 (WILDCARDED_PSI)".into())
        }
        (_, Some(impu), _) if kind < 3 => {
            report(impu, "`WildcardedIMPU` needs `IdentityType` 3 (NON_DISTINCT_IMPU) or 4 (WILDCARDED_IMPU)".into());
        }
        (_, None, Some(declared)) if kind == 3 => {
            report(
                declared,
                "`IdentityType` 3 (NON_DISTINCT_IMPU) needs the `WildcardedIMPU` that covers the identity".into(),
            );
        }
        _ => {}
    }
}
