use std::collections::BTreeMap;

use crate::{
    check::{Draft, Element, findings::Findings},
    schema::ValueKind,
    value::{number, uri::Uri},
    xml::quote,
};

rule! {
    /// An identity or MSISDN is listed twice.
    ///
    /// Identities are compared without parameters, escapes, visual separators or the case of the host. On Cx the
    /// whole subscription counts, since an identity has one service profile. On Sh each list counts alone.
    "repeated-identity", Lint, Warning, ["TS 29.328 clause 7.6.2", "TS 29.228 annex B.2"]
}

pub fn check<'m>(elements: impl Iterator<Item = Element<'m>>, out: &mut Findings) {
    let mut seen = BTreeMap::new();
    // `EnhancedIMSPublicIdentifiers` may list again what the plain list holds.
    for (element, enhanced) in elements.map(|it| it.get("IMSPublicIdentity").map_or((it, false), |inner| (inner, true)))
    {
        let Some(text) = element.text() else { continue };
        let key = match element.field.value {
            ValueKind::Identity => Uri::parse(&text).ok().map(|uri| uri.canonical()),
            ValueKind::Msisdn => Some(number::bare_msisdn(&text)).filter(|digits| number::e164(digits).is_ok()),
            _ => None,
        };
        let Some(key) = key else { continue };
        let first = *seen.entry((key, enhanced)).or_insert(element);
        if first.node.id != element.node.id && !element.may_be_alternative() {
            out.report(&RULE, &element, || {
                Draft::new(element.node.value_span(), format!("{} is listed twice", quote(&text))).repeats(&first)
            });
        }
    }
}
