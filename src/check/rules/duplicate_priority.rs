use std::collections::HashMap;

use crate::check::{Draft, Element, Model, findings::Findings};

rule! {
    /// Two filter criteria of one service profile have the same priority.
    ///
    /// The priority alone decides which server is contacted first, so each must be unique. Different service
    /// profiles may use the same numbers.
    "duplicate-priority", Spec, Error, "TS 29.228 annex B.2.2"
}

pub fn check<'m>(criteria: impl Iterator<Item = Element<'m>> + Clone, out: &mut Findings) {
    let priorities = criteria.filter_map(|criterion| criterion.get("Priority"));
    if priorities.clone().filter_map(Element::number).is_sorted_by(|a, b| a < b) {
        return;
    }
    let mut seen = HashMap::new();
    for priority in priorities {
        let Some(number) = priority.number() else { continue };
        let first = *seen.entry((number, priority.node.ancestors().nth(2).map(|it| it.id))).or_insert(priority);
        if first.node.id != priority.node.id && !priority.may_be_alternative() {
            out.report(&RULE, &priority, || {
                let message = format!("priority {number} is already taken by another criterion; each must be unique");
                Draft::new(priority.node.value_span(), message).repeats(&first)
            });
        }
    }
}

/// Checks criteria that stand side by side without a profile, as if they were in one.
pub fn check_fragments(model: &Model, out: &mut Findings) {
    check(model.roots().filter(|root| root.name() == "InitialFilterCriteria"), out);
}
