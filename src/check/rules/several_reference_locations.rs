use crate::check::{Draft, Element, findings::Findings};

rule! {
    /// There is more than one `ReferenceLocationInformation`.
    ///
    /// The XSD takes any number, but an HSS must send one at most. A receiver may pick any of several.
    "several-reference-locations", Spec, Error, ["TS 29.328 table D.2, NOTE 7", "TS 29.228 table E.2, NOTE 5"]
}

pub fn check(owner: Element, out: &mut Findings) {
    if let Some(second) = owner.all("ReferenceLocationInformation").nth(1) {
        let message = "an HSS sends at most one `ReferenceLocationInformation`, and this is a second";
        out.report(&RULE, &second, || Draft::new(second.node.name_span(), message));
    }
}
