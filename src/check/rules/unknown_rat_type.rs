use crate::{
    check::{Draft, Element, findings::Findings},
    value::registry,
};

rule! {
    /// `RATtype` is not a value of TS 29.212's RAT-Type.
    ///
    /// The XSD takes any integer. The numbers that GTP uses, such as 6 for E-UTRAN, are a different list. The values
    /// of Release 18 are accepted under every release.
    "unknown-rat-type", Spec, Error, "TS 29.328 table D.1"
}

pub fn check(element: Element, out: &mut Findings) -> bool {
    let Some(number) = element.number().filter(|number| registry::rat_type(*number).is_none()) else { return true };
    out.report(&RULE, &element, || {
        let common = "0 (WLAN), 1000 (UTRAN), 1001 (GERAN), 1004 (EUTRAN) and 1006 (NR)";
        Draft::new(element.node.value_span(), format!("{number} is no RAT type; the common ones are {common}"))
    });
    false
}
