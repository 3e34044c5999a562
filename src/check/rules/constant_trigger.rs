use crate::{
    check::{Draft, Element, findings::Findings},
    ifc::{ALL_CASES, Constant},
};

rule! {
    /// A trigger can never fire, or always fires.
    ///
    /// A request has one method and one session case, so INVITE and MESSAGE never hold together. The usual cause is
    /// a mix-up over `ConditionTypeCNF`: with 1, the tests of a group are ORed and the groups ANDed; with 0 it is the
    /// other way round. `ProfilePartIndicator` is taken into account. To trigger on every request, leave
    /// `TriggerPoint` out.
    "constant-trigger", Lint, Warning, "TS 29.228 annexes B.2.2 and C"
}

/// The session cases of the registered and of the unregistered part. A diverted call can be in either.
const CASES_OF_PART: [u64; 2] = [0b10011, 0b11100];

pub fn check(point: Element, out: &mut Findings) {
    let Some(trigger) = point.trigger() else { return };
    let part = point.owner().and_then(|criterion| criterion.get("ProfilePartIndicator")?.number());
    let cases = part.and_then(|part| CASES_OF_PART.get(usize::try_from(part).ok()?)).copied().unwrap_or(ALL_CASES);
    let Some(constant) = trigger.constant(cases) else { return };
    out.on(&RULE, &point, || {
        let message = match constant {
            Constant::NeverFires if trigger.constant(ALL_CASES) != Some(constant) => {
                "this trigger can never fire: its session case does not occur under its `ProfilePartIndicator`".into()
            }
            Constant::NeverFires => "this trigger can never fire: no request meets all that it demands".into(),
            Constant::AlwaysFires => "this trigger always fires: every request meets it".into(),
            Constant::DeadGroup(group) => {
                format!("group {group} of this trigger can never fire: no request meets all of its tests")
            }
        };
        Draft::new(point.node.name_span(), message).help(match trigger.cnf {
            true => "with `ConditionTypeCNF` 1, tests in one group are ORed, and the groups are ANDed",
            false => "with `ConditionTypeCNF` 0, tests in one group are ANDed, and the groups are ORed",
        })
    });
}
