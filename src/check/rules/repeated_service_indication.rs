use std::collections::HashSet;

use crate::{
    check::{Draft, Element, findings::Findings},
    xml::quote,
};

rule! {
    /// Two `RepositoryData` have the same `ServiceIndication`.
    ///
    /// The indication is the key of the data, so one of the two is lost or refused.
    "repeated-service-indication", Lint, Warning, "TS 29.328 clause 7.4"
}

pub fn check(root: Element, out: &mut Findings) {
    let mut seen = HashSet::new();
    for indication in root.all("RepositoryData").filter_map(|data| data.get("ServiceIndication")) {
        if let Some(text) = indication.text().filter(|text| !seen.insert(text.clone())) {
            let message = || format!("the service indication {} is used twice", quote(&text));
            out.report(&RULE, &indication, || Draft::new(indication.node.value_span(), message()));
        }
    }
}
