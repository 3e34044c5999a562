use crate::{
    check::{
        Draft, Element,
        service::{Part, Reporter},
    },
    mmtel::is_same_identity,
    xml::quote,
};

rule! {
    /// Calls are forwarded to one of the user's own identities.
    ///
    /// The call comes back to the same rule until the limit on diversions ends it. The identities are those in the
    /// `PublicIdentifiers` of the same `Sh-Data`.
    "forwarding-to-self", Service, Warning, "TS 24.604 clause 4.5.2.6.1"
}

/// `data` is the `ServiceData` that the target is in.
pub fn check(target: &Part, data: Element, out: &mut Reporter) {
    let root = data.owner().and_then(Element::owner);
    let Some(identifiers) = root.and_then(|root| root.get("PublicIdentifiers")) else { return };
    let is_target = |identifier: Element| match (identifier.name(), identifier.text()) {
        ("IMSPublicIdentity", Some(uri)) => is_same_identity(&uri, &target.value),
        ("MSISDN", Some(number)) => is_same_identity(&format!("tel:+{number}"), &target.value),
        _ => false,
    };
    if !target.value.is_empty() && identifiers.fields().any(is_target) {
        let message = format!("{} is the user's own identity, so forwarded calls come back", quote(&target.value));
        out.report(&RULE, target.node, Draft::new(target.value_span.clone(), message));
    }
}
