//! Runs a call through the telephony services of a document.

use crate::{
    check::{Analysis, Options, service},
    input::Document,
    mmtel::{self, Call, Decision, Direction, Outcome, RuleSet},
};

#[doc(hidden)]
impl Document {
    /// Whether the document holds telephony services that shdata knows.
    pub fn has_services(&self) -> bool {
        self.with_analysis(&Options::default(), |analysis| !analysis.model.payloads.is_empty())
    }

    /// Whether the document holds a trigger or a filter criterion.
    pub fn has_criteria(&self) -> bool {
        self.with_analysis(&Options::default(), |analysis| {
            analysis.model.elements().any(|it| matches!(it.name(), "InitialFilterCriteria" | "TriggerPoint"))
        })
    }

    /// What forwarding and barring do to the call, and why.
    pub fn test_call(&self, call: &Call) -> Result<Decision, String> {
        self.with_analysis(&Options::default(), |analysis| decide(analysis, call))
    }
}

fn decide(analysis: &Analysis, call: &Call) -> Result<Decision, String> {
    let model = &analysis.model;
    let mut roots = model.payloads.iter().flat_map(|payload| &payload.roots).peekable();
    if roots.peek().is_none() {
        return Err("it holds no telephony services, such as `simservs` or `MMTelServices`".into());
    }
    if let Some(part) = roots.find(|root| !root.definition.is_whole_payload() && !root.definition.is_service) {
        return Err(format!("a bare `{}` does not say which service it is part of", part.name()));
    }
    let sets: Vec<RuleSet> = model.payloads.iter().flat_map(|it| it.rule_sets()).map(|(_, set)| set).collect();
    let mut decision = mmtel::decide(&sets, call);

    let only_first = first_of_each_service(sets.iter());
    if only_first.len() < sets.len() {
        decision.remarks.push("a service occurs more than once, and a server may apply only one of them".into());
        let choices = [only_first, first_of_each_service(sets.iter().rev())];
        if choices.iter().any(|sets| mmtel::decide(sets, call).outcome != decision.outcome) {
            decision.outcome = Outcome::Undecided;
        }
    }
    let others = || model.payloads.iter().flat_map(|payload| payload.parts()).flat_map(|part| &part.others);
    // Only the operator's barring of outgoing calls is described in the sources.
    if call.direction == Direction::Incoming && others().any(|other| other.name == "IncomingBarring") {
        decision.outcome = Outcome::Undecided;
    }
    if let Some(other) = others().next() {
        decision.remarks.push(format!("shdata does not know `{}`, which may also act on the call", other.name));
    } else if service::count_unchecked(analysis) > 0 {
        decision
            .remarks
            .push("the document holds service data that shdata cannot read, which may also act on the call".into());
    }
    let is_malformed = analysis.findings().iter().any(|it| it.rule.name == "malformed-service-data");
    if is_malformed || model.payloads.iter().flat_map(|payload| &payload.roots).any(|root| root.is_in_doubt) {
        decision.outcome = Outcome::Undecided;
        decision.remarks.push("the services have an error for which a server may refuse them as a whole".into());
    }
    Ok(decision)
}

fn first_of_each_service<'s>(sets: impl Iterator<Item = &'s RuleSet>) -> Vec<RuleSet> {
    let mut chosen: Vec<RuleSet> = Vec::new();
    for set in sets {
        if chosen.iter().all(|other| other.service != set.service) {
            chosen.push(set.clone());
        }
    }
    chosen
}
