use crate::check::{Draft, Element, findings::Findings};

rule! {
    /// `RegistrationType` is in an `SPT` that does not test for the method REGISTER.
    ///
    /// The S-CSCF may discard it there. Put it into the `SPT` with `<Method>REGISTER</Method>`.
    "ignored-registration-type", Lint, Warning, "TS 29.228 annex B.2.3"
}

pub fn check(spt: Element, out: &mut Findings) {
    let Some(kind) = spt.get("RegistrationType").filter(|_| spt.is_sound()) else { return };
    if !spt.get("Method").and_then(Element::text).is_some_and(|method| method.eq_ignore_ascii_case("REGISTER")) {
        let message = "`RegistrationType` has no effect here: it only narrows an `SPT` whose `Method` is REGISTER";
        out.on(&RULE, &kind, || Draft::new(kind.node.name_span(), message));
    }
}
