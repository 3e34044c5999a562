use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    mmtel::{Action, Rule, RuleSet, Service},
    xml::quote,
};

rule! {
    /// A rule never takes effect, because another one always wins.
    ///
    /// Forwarding takes the first rule that matches. Rules for busy, no answer and not reachable are tried only after the
    /// others, so an unconditional rule beats them wherever it stands. In barring, any matching rule that allows a call wins.
    "unreachable-rule", Service, Warning, "TS 24.604 clause 4.9.1.1"
}

/// Checks the rule at `index` of `set`, whose element is `part`.
pub fn check(part: &Part, index: usize, set: &RuleSet, out: &mut Reporter) {
    let rule = &set.rules[index];
    let wins = |(other_index, other): &(usize, &Rule)| {
        let matches_too = || other.conditions.iter().all(|condition| rule.conditions.contains(condition));
        let is_first = match (set.service, other.event(), rule.event()) {
            (Service::Diversion, None, Some(_)) => matches!(other.action, Action::Forward(_)),
            (Service::Diversion, ..) => *other_index < index,
            _ => other.action == Action::Allow && rule.action == Action::Bar,
        };
        is_first && !other.is_switched_off() && matches_too()
    };
    if let Some((_, other)) = set.rules.iter().enumerate().find(wins) {
        let message =
            format!("this rule never takes effect, because rule {} wins whenever it matches", quote(&other.id));
        let help = format!("that rule says: {}", quote(&other.to_string()));
        out.report(&RULE, part.node, Draft::new(part.name_span.clone(), message).help(help));
    }
}
