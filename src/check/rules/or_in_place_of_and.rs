use crate::{
    check::{Action, Draft, Element, findings::Findings},
    ifc::{ALL_CASES, Spt, Test, Trigger},
};

rule! {
    /// A whole trigger is one OR of a method and a test that was very likely meant to narrow it.
    ///
    /// "INVITE or originating" fires for every INVITE, and for every originating request. The cause is a mix-up over
    /// `ConditionTypeCNF`: with 1, the tests of a group are ORed; with 0, the groups are. This is reported for a method
    /// other than REGISTER beside a session case, an SDP line, or a negated test of a header or the Request-URI.
    "or-in-place-of-and", Lint, Warning, "TS 29.228 annexes B.2.2 and C"
}

pub fn check(point: Element, out: &mut Findings) {
    if !may_be_one_or(point) {
        return;
    }
    let Some(trigger) = point.trigger() else { return };
    let Some(method) = trigger.spts.iter().find(|spt| is_session_method(spt)) else { return };
    let Some(other) = trigger.spts.iter().find(|spt| narrows(spt)) else { return };
    // `constant-trigger` has more to say about a trigger that always fires.
    if !is_one_or(&trigger) || trigger.constant(ALL_CASES).is_some() {
        return;
    }
    out.report(&RULE, &point, || {
        let (method, other) = (method.expression().replace('`', "'"), other.expression().replace('`', "'"));
        let message = format!("this fires when `{method}` OR when `{other}`; AND was probably meant");
        let draft = Draft::new(point.node.name_span(), message).help(if trigger.cnf {
            "with `ConditionTypeCNF` 1, tests in one group are ORed; put tests that must all hold in separate groups"
        } else {
            "with `ConditionTypeCNF` 0, the groups are ORed; put tests that must all hold in one group"
        });
        match point.get("ConditionTypeCNF") {
            // Among more tests, some are likely to be real alternatives.
            Some(form) if trigger.spts.len() == 2 => {
                let other_form = if trigger.cnf { "0" } else { "1" };
                draft.fix(false, "make it an AND", Action::SetValue(form.node.id, other_form.into()))
            }
            _ => draft,
        }
    });
}

/// Whether the first two SPTs are ORed. If they are not, the trigger need not be read.
fn may_be_one_or(point: Element) -> bool {
    let Some(is_cnf) = point.get("ConditionTypeCNF").and_then(Element::flag) else { return false };
    let mut groups = point.all("SPT").map(|spt| spt.get("Group").and_then(Element::number));
    let (Some(first), Some(second)) = (groups.next(), groups.next()) else { return false };
    let has_method = || point.node.subtree().any(|node| node.local_name() == "Method");
    [second].into_iter().chain(groups).all(|group| (group == first) == is_cnf) && has_method()
}

/// Whether the whole trigger is a single OR of its tests.
fn is_one_or(trigger: &Trigger) -> bool {
    let groups = trigger.groups();
    if trigger.cnf { groups.len() == 1 } else { groups.values().all(|members| members.len() == 1) }
}

/// Whether the test is for a method other than REGISTER. "Every REGISTER or ..." is often meant.
fn is_session_method(spt: &Spt) -> bool {
    !spt.negated && matches!(&spt.test, Test::Method(name, _) if name != "REGISTER")
}

/// Whether a test is of a kind that people use to limit a method.
fn narrows(spt: &Spt) -> bool {
    match spt.test {
        Test::Method(..) => false,
        Test::SessionCase(_) | Test::Sdp { .. } => true,
        Test::RequestUri(_) | Test::Header { .. } => spt.negated,
    }
}
