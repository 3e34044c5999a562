use std::collections::BTreeMap;

use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    xml::quote,
};

rule! {
    /// Two rules of one rule set have the same `id`.
    ///
    /// XCAP addresses a rule by its `id`, so a phone cannot change either of them.
    "duplicate-rule-id", Service, Error, "TS 24.604 clause 4.9.1.2"
}

pub fn check(set: &Part, out: &mut Reporter) {
    let mut firsts = BTreeMap::new();
    for rule in set.all("rule").filter(|rule| !rule.is_in_doubt) {
        let Some((_, id, span)) = rule.attributes.first() else { continue };
        let first = *firsts.entry(id).or_insert(span.start);
        if first != span.start {
            let message = format!("another rule of this set has the id {} too", quote(id));
            out.report(&RULE, rule.node, Draft { first: Some(first), ..Draft::new(span.clone(), message) });
        }
    }
}
