//! What the services do to one call: forwarding by TS 24.604 clause 4.9.1, and barring by TS 24.611.

use serde::Serialize;

use super::{Action, Call, Condition, ConditionResult, Direction, Rule, RuleSet, Service, Truth};
use crate::{
    value::uri::Uri,
    xml::{Span, quote},
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "outcome", content = "target", rename_all = "kebab-case")]
pub enum Outcome {
    Proceed,
    Divert(String),
    Bar,
    Undecided,
}

#[derive(Clone, Debug, Serialize)]
pub struct Decision {
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Every rule that was looked at, in the order of the document.
    pub rules: Vec<RuleResult>,
    pub remarks: Vec<String>,
}

/// One rule, tried on a call.
#[derive(Clone, Debug, Serialize)]
pub struct RuleResult {
    pub service: &'static str,
    pub id: String,
    /// The rule in words.
    pub meaning: String,
    pub matched: bool,
    pub undecided: bool,
    pub reason: String,
    pub conditions: Vec<ConditionResult>,
    #[serde(skip)]
    pub span: Span,
}

/// The outcome of `call`, with the reason for each rule.
pub fn decide(sets: &[RuleSet], call: &Call) -> Decision {
    let mut remarks = Vec::new();
    let barred = is_barred(sets, call);
    if barred != Truth::Fails && call.is_emergency() != Truth::Fails {
        remarks.push("barring does not apply to an emergency call".into());
    }
    if call.method != "INVITE" {
        remarks.push(format!(
            "this is a {} request, and a server may apply the services only to an INVITE",
            quote(&call.method)
        ));
    }
    let mut outcome = match (barred.min(!call.is_emergency()), call.direction) {
        (Truth::Holds, Direction::Outgoing) => Outcome::Bar,
        (Truth::Unknown, Direction::Outgoing) => Outcome::Undecided,
        (Truth::Fails, Direction::Outgoing) => Outcome::Proceed,
        (barred, Direction::Incoming) => incoming_outcome(sets, call, barred, &mut remarks),
    };
    let applies = |set: &&RuleSet| match set.service {
        Service::Diversion | Service::IncomingBarring => call.direction == Direction::Incoming,
        Service::OutgoingBarring | Service::OperatorBarring => call.direction == Direction::Outgoing,
    };
    if let Some(set) = sets.iter().filter(applies).find(|set| set.is_in_doubt && set.is_in_force()) {
        remarks.push(format!("`{}` has an error outside its rules", set.service.name()));
        outcome = Outcome::Undecided;
    }
    let rules = sets.iter().filter(applies).flat_map(|set| results(set, call)).collect();
    Decision { outcome, rules, remarks }
}

fn incoming_outcome(sets: &[RuleSet], call: &Call, barred: Truth, remarks: &mut Vec<String>) -> Outcome {
    let on_arrival = diversion(sets, call, false, remarks);
    match (barred, on_arrival) {
        (Truth::Holds, Outcome::Proceed) => Outcome::Bar,
        (Truth::Holds, Outcome::Divert(target)) => {
            remarks.push(format!(
                "the call is both barred and forwarded to {target}; the outcome depends on which service the server \
                 runs first, and the specifications do not say"
            ));
            Outcome::Undecided
        }
        (Truth::Holds | Truth::Unknown, _) => Outcome::Undecided,
        (Truth::Fails, Outcome::Proceed) => diversion(sets, call, true, remarks),
        (Truth::Fails, outcome) => outcome,
    }
}

/// Goes through the forwarding rules for the call's arrival or, with `at_event`, for what happens after it.
fn diversion(sets: &[RuleSet], call: &Call, at_event: bool, remarks: &mut Vec<String>) -> Outcome {
    // A rule that may or may not match leaves the outcome open, unless the rules after it come to the same.
    let mut possible = Vec::new();
    let mut has_match = false;
    'search: for set in sets.iter().filter(|set| set.service == Service::Diversion && set.is_in_force()) {
        let tester = Tester::new(set, call);
        for rule in set.rules.iter().filter(|rule| rule.event().is_some() == at_event) {
            let truth = tester.truth(rule);
            if truth != Truth::Fails {
                possible.push(outcome_of(rule, sets, call, remarks));
            }
            if truth == Truth::Holds {
                has_match = true;
                break 'search;
            }
        }
    }
    if !has_match {
        possible.push(Outcome::Proceed);
    }
    possible.dedup();
    if possible.len() == 1 { possible.remove(0) } else { Outcome::Undecided }
}

/// What a matching forwarding rule does. A call is not forwarded to a barred target (TS 24.604 clause 4.6.9).
fn outcome_of(rule: &Rule, sets: &[RuleSet], call: &Call, remarks: &mut Vec<String>) -> Outcome {
    match &rule.action {
        Action::Forward(target) if Uri::parse(target).is_err() => {
            remarks.push(format!("rule `{}` forwards to {}, which is not a SIP or tel URI", rule.id, quote(target)));
            Outcome::Undecided
        }
        Action::Forward(target) => match is_barred(sets, &call.forwarded_to(target)) {
            Truth::Fails => Outcome::Divert(target.clone()),
            Truth::Holds => {
                remarks.push(format!("rule `{}` does not forward, because calls to {target} are barred", rule.id));
                Outcome::Proceed
            }
            Truth::Unknown => {
                remarks.push(format!("outgoing barring may or may not stop rule `{}` forwarding to {target}", rule.id));
                Outcome::Undecided
            }
        },
        Action::Unknown => Outcome::Undecided,
        Action::None | Action::Allow | Action::Bar => Outcome::Proceed,
    }
}

/// Whether any barring service bars the call. Within a service, one matching rule that allows it is enough.
pub fn is_barred(sets: &[RuleSet], call: &Call) -> Truth {
    let applies = |set: &&RuleSet| match set.service {
        Service::Diversion => false,
        Service::IncomingBarring => call.direction == Direction::Incoming,
        Service::OutgoingBarring | Service::OperatorBarring => call.direction == Direction::Outgoing,
    };
    let bars = |set: &RuleSet| {
        let tester = Tester::new(set, call);
        let best = |action: Action| {
            let truth = |rule: &Rule| match &rule.action {
                own if *own == action => tester.truth(rule),
                Action::Unknown => tester.truth(rule).min(Truth::Unknown),
                _ => Truth::Fails,
            };
            set.rules.iter().map(truth).max().unwrap_or(Truth::Fails)
        };
        best(Action::Bar).min(!best(Action::Allow))
    };
    sets.iter().filter(|set| set.is_in_force()).filter(applies).map(bars).max().unwrap_or(Truth::Fails)
}

/// Tries the rules of one service on one call.
struct Tester<'a> {
    call: &'a Call,
    /// Whether any rule that is switched on names the other party.
    is_party_named: Truth,
    /// The most that can be said of any rule of the service.
    at_best: Truth,
}

impl<'a> Tester<'a> {
    fn new(set: &RuleSet, call: &'a Call) -> Self {
        let conditions = set.rules.iter().filter(|rule| !rule.is_switched_off()).flat_map(|rule| &rule.conditions);
        let naming = conditions
            .filter(|it| matches!(it, Condition::Identity(_) | Condition::ExternalList | Condition::Anonymous));
        let is_party_named = naming.map(|it| call.test(it).0).max().unwrap_or(Truth::Fails);
        Self { call, is_party_named, at_best: if set.is_in_doubt { Truth::Unknown } else { Truth::Holds } }
    }

    fn test(&self, condition: &Condition) -> (Truth, String) {
        match (condition, self.is_party_named) {
            (Condition::OtherIdentity, Truth::Holds) => (Truth::Fails, "another rule names the other party".into()),
            (Condition::OtherIdentity, Truth::Fails) => (Truth::Holds, "no rule names the other party".into()),
            _ => self.call.test(condition),
        }
    }

    fn truth(&self, rule: &Rule) -> Truth {
        if rule.is_switched_off() {
            return Truth::Fails;
        }
        rule.conditions.iter().map(|condition| self.test(condition).0).fold(self.at_best, Truth::min)
    }
}

fn results(set: &RuleSet, call: &Call) -> Vec<RuleResult> {
    let tester = Tester::new(set, call);
    let first_match = |at_event: bool| {
        let matches = |rule: &Rule| rule.event().is_some() == at_event && tester.truth(rule) == Truth::Holds;
        if set.service == Service::Diversion { set.rules.iter().position(matches) } else { None }
    };
    let (on_arrival, at_event) = (first_match(false), first_match(true));
    let forwards_on_arrival = on_arrival.filter(|index| matches!(set.rules[*index].action, Action::Forward(_)));
    let result = |(index, rule): (usize, &Rule)| {
        let first = if rule.event().is_some() { forwards_on_arrival.or(at_event) } else { on_arrival };
        let (truth, reason) = match (tester.truth(rule), first) {
            _ if !set.is_authorised => (Truth::Fails, "the operator does not authorise the service".into()),
            _ if !set.is_active => (Truth::Fails, "the service is not active".into()),
            _ if rule.is_switched_off() => (Truth::Fails, "it is switched off, or has no target".into()),
            (Truth::Fails, _) => (Truth::Fails, "a condition fails".into()),
            (Truth::Unknown, _) if set.is_in_doubt => (Truth::Unknown, "the service has an error".into()),
            (Truth::Unknown, _) => (Truth::Unknown, "a condition cannot be known".into()),
            (_, Some(first)) if first != index => {
                (Truth::Holds, format!("its conditions hold, but rule `{}` matches first", set.rules[first].id))
            }
            _ if rule.conditions.is_empty() => (Truth::Holds, "it has no conditions".into()),
            _ => (Truth::Holds, "all its conditions hold".into()),
        };
        let try_condition = |condition: &Condition| {
            let (truth, reason) = tester.test(condition);
            let (matched, undecided) = (truth == Truth::Holds, truth == Truth::Unknown);
            ConditionResult { condition: condition.to_string(), matched, undecided, reason }
        };
        RuleResult {
            service: set.service.name(),
            id: rule.id.clone(),
            meaning: rule.to_string(),
            matched: truth == Truth::Holds,
            undecided: truth == Truth::Unknown,
            reason,
            conditions: rule.conditions.iter().map(try_condition).collect(),
            span: rule.span.clone(),
        }
    };
    set.rules.iter().enumerate().map(result).collect()
}
