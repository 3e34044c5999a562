//! Runs a call through the telephony services of a document.

use crate::{
    check::{Analysis, Options, service},
    input::Document,
    mmtel::{self, Call, Decision, Outcome, RuleSet},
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

    let is_repeated = |(index, set): &(usize, &RuleSet)| sets[..*index].iter().any(|it| it.service == set.service);
    if let Some((_, set)) = sets.iter().enumerate().find(is_repeated) {
        let name = set.service.name();
        decision
            .remarks
            .push(format!("`{name}` occurs more than once; all are applied, but a server may take only one"));
    }
    let parts = model.payloads.iter().flat_map(|payload| payload.parts());
    let beside_services = parts.filter(|it| it.definition.is_whole_payload() || it.name().starts_with("complete-"));
    if let Some(other) = beside_services.flat_map(|part| &part.others).next() {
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
