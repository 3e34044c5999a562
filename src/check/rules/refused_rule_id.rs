use std::collections::BTreeMap;

use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    xml::{self, quote},
};

rule! {
    /// A rule's `id` is legal, but servers that validate will refuse it.
    ///
    /// The XSD makes it an `xs:ID`. That must be an XML name, so it cannot begin with a digit, and it must be unique in the
    /// whole document. TS 24.604 only asks that it is unique in its rule set.
    "refused-rule-id", Service, Warning, "RFC 4745 section 13"
}

pub fn check(sets: &[&Part], out: &mut Reporter) {
    let mut firsts = BTreeMap::new();
    for set in sets {
        for rule in set.all("rule").filter(|rule| !rule.is_in_doubt) {
            let Some((_, id, span)) = rule.attributes.first() else { continue };
            let (first_set, first) = *firsts.entry(id).or_insert((set.node, span.start));
            let refusal = |why: &str| {
                Draft::new(
                    rule.name_span.clone(),
                    format!("the id {} {why}, so servers that validate refuse it", quote(id)),
                )
            };
            if !xml::is_name(id) || id.contains(':') {
                out.report(&RULE, rule.node, refusal("is not an XML name"));
            } else if first_set != set.node {
                out.report(
                    &RULE,
                    rule.node,
                    Draft { first: Some(first), ..refusal("is also used in another rule set") },
                );
            }
        }
    }
}
