use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    mmtel::Service,
};

rule! {
    /// A condition or an action belongs to another service.
    ///
    /// `forward-to`, `busy`, `no-answer` and `not-reachable` mean nothing in barring. `allow`, `sphere` and `other-identity`
    /// mean nothing in forwarding.
    "inapplicable-rule-element", Service, Warning, "TS 24.604 clause 4.9.1.3"
}

/// Whether the condition or action called `name` has a meaning in `service`.
pub fn applies(name: &str, service: Service) -> bool {
    match service {
        Service::Diversion => !["allow", "sphere", "other-identity"].contains(&name),
        _ => !["forward-to", "busy", "no-answer", "not-reachable"].contains(&name),
    }
}

pub fn check(rule: &Part, service: Service, out: &mut Reporter) {
    for part in rule.children.iter().flat_map(|list| &list.children).filter(|part| !applies(part.name(), service)) {
        let message = format!("`{}` has no meaning in `{}`", part.name(), service.name());
        out.report(&RULE, part.node, Draft::new(part.name_span.clone(), message));
    }
}
