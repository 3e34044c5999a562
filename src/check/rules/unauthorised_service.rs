use crate::check::{
    Draft,
    service::{self, Part, Reporter},
};

rule! {
    /// The user has a service switched on that the operator's part does not authorise.
    ///
    /// The server does not provide it, whatever the user's part says.
    "unauthorised-service", Service, Warning, "TS 29.364 clause 7.2"
}

/// Checks the user's services in one `complete-` element.
pub fn check(parent: &Part, out: &mut Reporter) {
    for part in parent.children.iter().filter(|part| part.definition.is_service && part.flag("active")) {
        let Some(operator) = part.operator_part(parent).filter(|operator| !operator.flag("authorized")) else {
            continue;
        };
        let takes_rules = part.definition.position("ruleset").is_some();
        if !takes_rules || part.rules().any(|rule| !service::rule_of(rule).is_switched_off()) {
            let message = format!("`{}` is active, but `{}` does not authorise it", part.name(), operator.name());
            out.report(&RULE, part.node, Draft::new(part.name_span.clone(), message));
        }
    }
}
