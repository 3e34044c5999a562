use super::identity_type_mismatch::CX_WILDCARDED_IMPU;
use crate::check::{Draft, Element, Severity, findings::Findings};

rule! {
    /// The first unbarred identity is a wildcarded user identity.
    ///
    /// That one becomes the default identity, which must be distinct. Put a distinct identity first. Where the
    /// subscription has no other, this is only a note, since such a range may be served without registering.
    "wildcard-as-default", Lint, Warning, "TS 29.228 clause 6.5.1.1"
}

pub fn check<'m>(identities: impl Iterator<Item = Element<'m>>, out: &mut Findings) {
    let is_wildcard =
        |identity: &Element| identity.get("IdentityType").and_then(Element::number) == Some(CX_WILDCARDED_IMPU);
    let mut unbarred = identities.filter(|identity| !identity.is_barred());
    let Some(first) = unbarred.next().filter(is_wildcard).and_then(|identity| identity.get("Identity")) else { return };
    let severity = if unbarred.all(|identity| is_wildcard(&identity)) { Severity::Note } else { Severity::Warning };
    let message = "the first unbarred identity becomes the default one, and must be distinct, but this is a wildcard";
    out.report(&RULE, &first, || Draft::new(first.node.value_span(), message).severity(severity));
}
