use crate::check::{
    Draft,
    service::{Part, Reporter},
};

rule! {
    /// A service occurs twice in `simservs`.
    ///
    /// The XSD allows it, but a server reads only one of the two, and an XCAP request cannot address either.
    "repeated-service", Service, Warning, "TS 24.623 clause 6.1"
}

pub fn check(simservs: &Part, out: &mut Reporter) {
    for service in simservs.definition.children.iter().map(|child| child.definition()).filter(|it| it.is_service) {
        let mut all = simservs.all(service.name);
        if let (Some(first), Some(second)) = (all.next(), all.next()) {
            let message = format!("`{}` occurs twice, and a server reads only one", service.name);
            let draft = Draft { first: Some(first.span.start), ..Draft::new(second.name_span.clone(), message) };
            out.report(&RULE, second.node, draft);
        }
    }
}
