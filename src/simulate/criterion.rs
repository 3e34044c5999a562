//! Evaluates one `InitialFilterCriteria` against a request. An error in one part does not stop the other parts from
//! being evaluated.

use serde::Serialize;

use super::template_blocks::{Condition, TemplateBlocks};
use crate::{
    check::{Element, Model},
    ifc::{self, Situation, SptResult, Verdict, kamailio},
    schema::{Matching, Receiver},
    xml::{self, Node, Span, quote},
};

/// The value of `ProfilePartIndicator` for the registered part.
const REGISTERED: i64 = 0;

/// The result of one filter criterion for one request.
#[derive(Debug, Serialize)]
pub struct Criterion {
    pub priority: Option<i64>,
    pub server: String,
    #[serde(flatten)]
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared_set: Option<i64>,
    pub spts: Vec<SptResult>,
    /// Whether the receiver's verdict differs from that of annex F. It is `None` if no receiver is simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub differs: Option<bool>,
    /// The verdict by annex F, if the receiver's differs from it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub annex_f: Option<Verdict>,
    #[serde(skip)]
    pub span: Span,
    /// Whether it is in one of several branches of a template.
    #[serde(skip)]
    pub(super) is_alternative: bool,
}

impl Criterion {
    /// Makes the verdicts depend on the template's condition around the criterion.
    pub(super) fn under(self, condition: &Condition) -> Self {
        let verdict = condition.qualify(self.verdict);
        let annex_f = self.annex_f.map(|verdict| condition.qualify(verdict));
        Self { verdict, annex_f, is_alternative: condition.is_alternative, ..self }
    }
}

/// Each `InitialFilterCriteria`, and each `TriggerPoint` that stands without one, unless a template's comment holds it.
pub fn criteria<'m>(model: &'m Model) -> impl Iterator<Item = Element<'m>> {
    let blocks = TemplateBlocks::of(model);
    let all = model.elements().filter(|element| element.name() == "InitialFilterCriteria" || is_bare_trigger(*element));
    all.filter(move |element| !blocks.is_commented_out(*element))
}

/// Whether the element is a `TriggerPoint` outside any `InitialFilterCriteria`.
fn is_bare_trigger(element: Element) -> bool {
    let mut owners = std::iter::successors(element.owner(), |owner| owner.owner());
    element.name() == "TriggerPoint" && owners.all(|owner| owner.name() != "InitialFilterCriteria")
}

/// The `ServerName` as it is written, even if it is faulty.
pub fn server_name(criterion: Element) -> String {
    let element = criterion.get("ApplicationServer").and_then(|server| server.get("ServerName"));
    match element.map(|element| xml::trim(&element.node.value()).to_owned()) {
        Some(name) if !name.is_empty() => name,
        _ => "(no server)".into(),
    }
}

/// Evaluates a criterion by annex F and, if there is a `receiver`, as that S-CSCF does. `skip_reason` is the reason why
/// the receiver applies no criteria to this request, if it has one.
pub(super) fn evaluate(
    element: Element,
    shared_set: Option<i64>,
    situation: &Situation,
    receiver: Option<&Receiver>,
    skip_reason: Option<&str>,
) -> Criterion {
    let (verdict, spts) = judge(element, situation, Matching::AnnexF);
    let mut criterion = Criterion {
        priority: element.get("Priority").and_then(Element::number),
        server: server_name(element),
        verdict,
        shared_set,
        spts,
        differs: None,
        annex_f: None,
        span: element.node.name_span(),
        is_alternative: false,
    };
    let Some(receiver) = receiver else { return criterion };

    let (mut verdict, mut spts) = judge(element, situation, receiver.matching);
    if let Some(reason) = skip_reason {
        verdict = Verdict::new(false, reason);
    } else if receiver.matching == Matching::Kamailio && shared_set.is_some() {
        verdict = Verdict::new(false, "Kamailio does not use shared iFC sets");
    }
    for (own, by_annex_f) in spts.iter_mut().zip(std::mem::take(&mut criterion.spts)) {
        if own.verdict.differs_from(&by_annex_f.verdict) {
            own.annex_f = Some(by_annex_f.verdict);
        }
    }
    let differs = verdict.differs_from(&criterion.verdict);
    if differs {
        criterion.annex_f = Some(criterion.verdict.clone());
    }
    Criterion { verdict, spts, differs: Some(differs), ..criterion }
}

/// Gives the verdict on a criterion under one way of matching, and the result of each of its SPTs.
fn judge(criterion: Element, situation: &Situation, matching: Matching) -> (Verdict, Vec<SptResult>) {
    let (verdict, results) = match trigger_point(criterion) {
        Ok(Some(point)) => judge_trigger(point, situation, matching),
        Ok(None) => (Verdict::new(true, "it has no trigger, so every request matches"), Vec::new()),
        Err(reason) => (Verdict::undecided(reason), Vec::new()),
    };
    let is_registered = match matching {
        Matching::AnnexF => Some(situation.is_registered()),
        Matching::Kamailio => kamailio::is_registered(situation),
    };
    (within_profile_part(criterion, is_registered, verdict), results)
}

/// Finds the criterion's `TriggerPoint`. It gives `None` if there is certainly none, and fails if errors leave that
/// unclear.
pub fn trigger_point(criterion: Element<'_>) -> Result<Option<Element<'_>>, &'static str> {
    if criterion.name() == "TriggerPoint" {
        return Ok(Some(criterion));
    }
    let point = criterion.get("TriggerPoint");
    let is_stray = |node: Node| {
        matches!(node.local_name(), "TriggerPoint" | "SPT")
            && node.binding().is_none()
            && point.is_none_or(|point| !point.node.contains(node))
    };
    if criterion.all("TriggerPoint").count() > 1 || (!criterion.is_sound() && criterion.node.subtree().any(is_stray)) {
        return Err("a part of its trigger is repeated or out of place; check the document");
    }
    if point.is_none() && (!criterion.is_understood() || criterion.node.first_text().is_some()) {
        return Err("an error or a placeholder may hide its trigger; check the document");
    }
    Ok(point)
}

/// Applies `ProfilePartIndicator` to the trigger's verdict. `is_registered` is `None` where Kamailio ignores the
/// indicator.
fn within_profile_part(criterion: Element, is_registered: Option<bool>, verdict: Verdict) -> Verdict {
    let Some(indicator) = criterion.get("ProfilePartIndicator") else { return verdict };
    let Some(is_registered) = is_registered else {
        let reason = format!("{}; Kamailio ignores `ProfilePartIndicator` in an initial registration", verdict.reason);
        return Verdict { reason, ..verdict };
    };
    match indicator.number() {
        Some(part) if (part == REGISTERED) == is_registered => verdict,
        Some(REGISTERED) => Verdict::new(false, "`ProfilePartIndicator` limits it to a registered user"),
        Some(_) => Verdict::new(false, "`ProfilePartIndicator` limits it to a user who is not registered"),
        None if verdict.matched => {
            Verdict::undecided("its trigger holds, but its `ProfilePartIndicator` is unreadable")
        }
        None => verdict,
    }
}

/// Evaluates each SPT of a `TriggerPoint`, and combines the results by their groups.
fn judge_trigger(point: Element, situation: &Situation, matching: Matching) -> (Verdict, Vec<SptResult>) {
    let results: Vec<SptResult> = point.all("SPT").map(|spt| judge_spt(spt, situation, matching)).collect();
    let verdict = match point.get("ConditionTypeCNF").and_then(Element::flag) {
        Some(cnf) if has_certain_shape(point) => ifc::decide(cnf, &results),
        _ => Verdict::undecided("its trigger has errors or is unfinished, so no result can be given; check it"),
    };
    (verdict, results)
}

/// Whether it is certain which tests the trigger has, and in which groups.
fn has_certain_shape(point: Element) -> bool {
    let has_groups = |spt: Element| spt.get("Group").is_some() && spt.all("Group").all(|it| it.number().is_some());
    point.is_understood()
        // Text between the tests may be a template's loop or condition.
        && point.node.first_text().is_none()
        && point.all("ConditionTypeCNF").count() == 1
        && (point.get("SPT").is_some() || point.is_sound())
        && point.all("SPT").all(has_groups)
}

/// Evaluates one SPT. It is undecided if it has an error or a placeholder.
fn judge_spt(element: Element, situation: &Situation, matching: Matching) -> SptResult {
    let undecided = |reason: String| {
        let test = element.fields().find(|part| part.field.choice).map_or("SPT", Element::name);
        let condition = element.spt().map_or_else(|| format!("({test})"), |spt| spt.expression());
        SptResult::undecided(condition, element.all("Group").filter_map(Element::number).collect(), reason)
    };
    if let Some(placeholder) = element.first_placeholder() {
        return undecided(format!("{} is a template's placeholder, so its value is unknown", quote(&placeholder)));
    }
    match element.spt_for(matching) {
        Some(spt) if element.node.first_text().is_none() => spt.evaluate(situation, matching),
        _ => undecided("it has errors; check the document".into()),
    }
}
