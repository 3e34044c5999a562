use crate::{
    check::{Draft, Element, findings::Findings},
    fast_path::FastPath,
    ifc::{ALL_CASES, CASES, Constant},
};

rule! {
    /// A trigger can never fire, or always fires.
    ///
    /// A request has one method and one session case, so INVITE and MESSAGE never hold together. The usual cause is
    /// a mix-up over `ConditionTypeCNF`: with 1, the tests of a group are ORed and the groups ANDed; with 0 it is the
    /// other way around. `ProfilePartIndicator` is taken into account. To trigger on every request, leave
    /// `TriggerPoint` out.
    "constant-trigger", Lint, Warning, "TS 29.228 annexes B.2.2 and C"
}

/// The session cases of the registered and of the unregistered part. A diverted call can be in either.
const CASES_OF_PART: [u64; 2] = [0b10011, 0b11100];

pub fn check(point: Element, out: &mut Findings) {
    let part = point.owner().and_then(|criterion| criterion.get("ProfilePartIndicator")?.number());
    let cases = part.and_then(|part| CASES_OF_PART.get(usize::try_from(part).ok()?)).copied().unwrap_or(ALL_CASES);
    if FastPath::Trigger.is_on() && cases == ALL_CASES && is_plainly_variable(point) == Some(true) {
        return;
    }
    let Some(trigger) = point.trigger() else { return };
    let Some(constant) = trigger.constant(cases) else { return };
    out.report(&RULE, &point, || {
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
        Draft::new(point.node.name_span(), message).help(if trigger.cnf {
            "with `ConditionTypeCNF` 1, tests in one group are ORed, and the groups are ANDed"
        } else {
            "with `ConditionTypeCNF` 0, tests in one group are ANDed, and the groups are ORed"
        })
    });
}

/// The fast path: gives `Some(true)` if the trigger clearly depends on the request. Without negation, a trigger is
/// constant only if it demands two methods or two session cases together, lists every session case, or takes any URI.
fn is_plainly_variable(point: Element) -> Option<bool> {
    let mut parts = point.fields();
    let cnf = parts.next().filter(|first| first.name() == "ConditionTypeCNF")?.flag()?;
    // The groups that test the method and the session case, one bit each.
    let (mut methods, mut cases, mut case_count) = (0_u64, 0_u64, 0);
    for spt in parts {
        let mut groups = 0;
        for part in spt.fields() {
            let tested = match part.name() {
                "Group" => {
                    groups |= 1_u64.checked_shl(u32::try_from(part.number()?).ok()?)?;
                    continue;
                }
                "ConditionNegated" if part.flag()? => return None,
                "RequestURI" if matches!(&*part.text()?, ".*" | "^.*$") => return None,
                "Method" => &mut methods,
                "SessionCase" => {
                    case_count += 1;
                    &mut cases
                }
                _ => continue,
            };
            // Two tests of one kind are ANDed if they are in different groups of a CNF, or in one group of a DNF.
            let are_anded =
                if cnf { *tested != 0 && (*tested | groups).count_ones() > 1 } else { *tested & groups != 0 };
            if are_anded {
                return None;
            }
            *tested |= groups;
        }
    }
    Some(case_count < CASES.len())
}
