use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    mmtel::{self, Call, RuleSet, Truth},
    xml::quote,
};

rule! {
    /// Calls are forwarded to a target that the user's outgoing barring bars.
    ///
    /// The server then does not forward. This is reported only if the barring holds whatever the time, the media and the
    /// user's location are.
    "forwarding-to-barred-number", Service, Warning, "TS 24.604 clause 4.6.9"
}

/// `sets` are all the rule sets of the payload that `rule` is in.
pub fn check(rule: &Part, sets: &[RuleSet], out: &mut Reporter) {
    let target = rule.get("actions").and_then(|actions| actions.get("forward-to")?.get("target"));
    let Some(target) = target.filter(|target| !target.is_in_doubt) else { return };
    if mmtel::is_barred(sets, &Call::default().forwarded_to(&target.value)) == Truth::Holds {
        let message = format!("outgoing calls to {} are barred, so this rule does not forward", quote(&target.value));
        out.report(&RULE, target.node, Draft::new(target.value_span.clone(), message));
    }
}
