use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    value::lexical::seconds_since_1970,
};

rule! {
    /// The conditions of a rule never hold together.
    ///
    /// All conditions of a rule must hold at once, and a user is only one of busy, not answering, not reachable and not
    /// registered. Write one rule for each. A period that ends before it starts never holds either.
    "contradictory-conditions", Service, Warning, "TS 24.604 clause 4.9.1.2"
}

const USER_STATES: [&str; 4] = ["busy", "no-answer", "not-reachable", "not-registered"];

pub fn check(conditions: &Part, out: &mut Reporter) {
    let mut states = conditions.children.iter().filter(|part| USER_STATES.contains(&part.name()));
    if let Some(first) = states.next()
        && let Some(second) = states.find(|part| part.name() != first.name())
    {
        let message =
            format!("`{}` and `{}` never hold together, so this rule never matches", first.name(), second.name());
        out.report(&RULE, second.node, Draft::new(second.name_span.clone(), message).help("write one rule for each"));
    }
    for (from, until) in conditions.all("validity").flat_map(|validity| validity.all("from").zip(validity.all("until")))
    {
        if let (Some(start), Some(end)) = (seconds_since_1970(&from.value), seconds_since_1970(&until.value))
            && end <= start
        {
            let draft = Draft::new(until.value_span.clone(), "this period ends before it starts");
            out.report(&RULE, until.node, draft.clause(until.definition.clause));
        }
    }
}
