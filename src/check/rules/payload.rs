//! Runs the rules that no XSD has on one payload.

use super::{
    contradictory_conditions, duplicate_rule_id, forwarding_to_barred_number, forwarding_to_self,
    inapplicable_rule_element, invalid_forwarding_target, refused_rule_id, repeated_service, unauthorised_service,
    unmatchable_condition, unreachable_rule,
};
use crate::{
    check::{Draft, Element, findings::Findings, service::Payload},
    mmtel::{RuleSet, Service},
};

/// Each rule is compared with every other one, so a payload with more rules than this is spared that.
const MAX_COMPARED_RULES: usize = 1000;

/// `data` is the `ServiceData` that the payload is in, if it is in one. The operator's barring is a payload of its own.
pub fn check_payload(payload: &Payload, data: Option<Element>, operator_barring: Option<&RuleSet>, out: &mut Findings) {
    let out = &mut payload.reporter(out);
    let mut rule_sets = Vec::new();
    for part in payload.parts() {
        match part.name() {
            "simservs" => repeated_service::check(part, out),
            "ruleset" => rule_sets.push(part),
            "conditions" => contradictory_conditions::check(part, out),
            "one" | "except" | "media" => unmatchable_condition::check(part, out),
            "target" => {
                invalid_forwarding_target::check(part, out);
                if let Some(data) = data {
                    forwarding_to_self::check(part, data, out);
                }
            }
            name if name.starts_with("complete-") => unauthorised_service::check(part, out),
            _ => {}
        }
    }
    for set in &rule_sets {
        duplicate_rule_id::check(set, out);
    }
    refused_rule_id::check(&rule_sets, out);

    let (services, mut sets): (Vec<_>, Vec<_>) = payload.rule_sets().into_iter().unzip();
    sets.extend(operator_barring.cloned());
    let is_comparable = sets.iter().map(|set| set.rules.len()).sum::<usize>() <= MAX_COMPARED_RULES;
    if let (Some(first), false) = (services.first(), is_comparable) {
        let message =
            format!("there are more than {MAX_COMPARED_RULES} rules, so they are not compared with each other");
        let draft = Draft::new(first.name_span.clone(), message);
        out.report(&unreachable_rule::RULE, first.node, draft);
    }
    for (service, set) in services.into_iter().zip(&sets) {
        for (index, part) in service.rules().enumerate() {
            inapplicable_rule_element::check(part, set.service, out);
            if is_comparable && set.is_in_force() && !set.rules[index].is_switched_off() {
                unreachable_rule::check(part, index, set, out);
                if set.service == Service::Diversion {
                    forwarding_to_barred_number::check(part, &sets, out);
                }
            }
        }
    }
}
