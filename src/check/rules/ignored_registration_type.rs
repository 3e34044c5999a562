use std::borrow::Cow;

use crate::{
    check::{Draft, Element, findings::Findings},
    value::registry::SIP_METHODS,
};

rule! {
    /// `RegistrationType` is in an `SPT` that does not test for the method REGISTER.
    ///
    /// The S-CSCF may discard it there. Put it into the `SPT` with `<Method>REGISTER</Method>`.
    "ignored-registration-type", Lint, Warning, "TS 29.228 annex B.2.3"
}

pub fn check(spt: Element, out: &mut Findings) {
    let Some(kind) = spt.get("RegistrationType") else { return };
    if !spt.is_sound() {
        return;
    }
    // A method that is not known has its own finding.
    let is_other = |method: Cow<str>| method != "REGISTER" && SIP_METHODS.contains(&&*method);
    if spt.get("Method").and_then(Element::text).is_none_or(is_other) {
        let message = "`RegistrationType` has no effect here: it only narrows an `SPT` whose `Method` is REGISTER";
        out.report(&RULE, &kind, || Draft::new(kind.node.name_span(), message));
    }
}
