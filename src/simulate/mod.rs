//! Which application servers a SIP request goes to under a profile, and why.

mod criterion;
mod identity;
mod near_miss;
mod served;
mod shared_sets;
mod template_blocks;

use std::collections::BTreeMap;

pub use criterion::{Criterion, criteria};
#[cfg(feature = "native")]
pub use criterion::{server_name, trigger_point};
pub use identity::look_up;
use serde::Serialize;
pub use served::serves;
pub use shared_sets::{SetFile, SharedSets};

use self::template_blocks::{Condition, TemplateBlocks};
use crate::{
    check::{Analysis, Element, Model, Severity},
    ifc::{Request, Situation, kamailio, registration},
    schema::{Matching, Receiver},
    xml::quote,
};

/// What to simulate: a SIP request, and the circumstances in which the S-CSCF receives it.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub request: &'a Request,
    /// The value of `SessionCase`.
    pub case: u8,
    /// The value of `RegistrationType`. With `None`, it is taken from the request's expiry.
    pub registration: Option<u8>,
    /// The served identity. With `None`, it is the one that the request names, or else the default one.
    pub identity: Option<&'a str>,
    /// The S-CSCF to simulate. With `None`, matching follows TS 29.228 annex F.
    pub receiver: Option<&'static Receiver>,
}

impl Question<'_> {
    /// Says whose rules of matching apply: those of the receiver, or else those of annex F.
    fn matching(&self) -> Matching {
        self.receiver.map_or(Matching::AnnexF, |receiver| receiver.matching)
    }

    /// Gives the request with its session case and its registration type.
    fn situation(&self) -> Situation<'_> {
        let suggested = if self.request.deregisters() { registration::DE } else { registration::INITIAL };
        Situation { request: self.request, case: self.case, registration: self.registration.unwrap_or(suggested) }
    }
}

/// The result of running one request through a profile.
#[derive(Debug, Default, Serialize)]
pub struct Simulation {
    /// Every criterion, in the order of priority.
    pub criteria: Vec<Criterion>,
    /// The servers that get the request, in order.
    pub chain: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identity: Option<String>,
    pub unknown_shared_sets: Vec<i64>,
    pub remarks: Vec<String>,
    /// How the result compares with annex F, if a receiver is simulated.
    #[serde(flatten)]
    pub comparison: Option<Comparison>,
}

/// The receiver that was simulated, and the chain of servers that annex F gives instead.
#[derive(Debug, Serialize)]
pub struct Comparison {
    pub receiver: &'static str,
    /// The receiver's name as a sentence writes it.
    #[serde(skip)]
    pub title: &'static str,
    pub annex_f_chain: Vec<String>,
}

impl Simulation {
    /// Whether every criterion, and every test in it, has a result.
    pub fn is_decided(&self) -> bool {
        self.criteria.iter().all(|it| !it.verdict.undecided && it.spts.iter().all(|spt| !spt.verdict.undecided))
    }

    /// Gives a sentence on whether the receiver and annex F agree, if a receiver is simulated.
    pub fn agreement(&self) -> Option<String> {
        let Comparison { title, annex_f_chain, .. } = self.comparison.as_ref()?;
        Some(match self.criteria.iter().filter(|criterion| criterion.differs == Some(true)).count() {
            0 if *annex_f_chain == self.chain => format!("{title} and annex F agree on this request."),
            0 => format!("{title} and annex F differ on the chain."),
            1 => format!("{title} and annex F differ on 1 criterion."),
            many => format!("{title} and annex F differ on {many} criteria."),
        })
    }
}

/// Runs a request through the criteria of a document. It fails if the document has no profile or criteria, or lacks the
/// identity that the question names.
pub fn simulate(analysis: &Analysis, question: &Question, shared_sets: &SharedSets) -> Result<Simulation, String> {
    let model = &analysis.model;
    let mut simulation = run(model, question, shared_sets)?;
    if analysis.findings().iter().any(|finding| finding.rule.severity == Severity::Error) {
        simulation.remarks.push("the document has errors, so criteria or identities may be missing; check it".into());
    } else if !model.roots().all(Element::is_sound) {
        simulation.remarks.push("the document is a template; what its placeholders will add is not simulated".into());
    }
    let Some(receiver) = question.receiver else { return Ok(simulation) };
    let by_annex_f = run(model, &Question { receiver: None, ..*question }, shared_sets)?;
    if let (Some(ours), Some(theirs)) = (&simulation.identity, &by_annex_f.identity)
        && ours != theirs
    {
        let title = receiver.title;
        simulation.remarks.push(format!("{title} serves {ours}; an S-CSCF that follows TS 24.229 serves {theirs}"));
    }
    simulation.comparison =
        Some(Comparison { receiver: receiver.name(), title: receiver.title, annex_f_chain: by_annex_f.chain });
    Ok(simulation)
}

/// A criterion of the served user's profile, or of a shared set that the profile uses.
struct Applicable<'m> {
    element: Element<'m>,
    shared_set: Option<i64>,
    /// The statement of a template on which the criterion depends.
    condition: Option<Condition>,
}

/// Simulates the request under one way of matching, without the comparison with annex F.
fn run(model: &Model, question: &Question, shared_sets: &SharedSets) -> Result<Simulation, String> {
    let mut simulation = Simulation::default();
    let profile = served::profile(model, question, &mut simulation)?;
    let situation = question.situation();
    simulation.remarks.extend(remarks_on_input(model, question, &situation));

    let skip_reason = skip_reason(model, question);
    let blocks = TemplateBlocks::of(model);
    let mut applicable: Vec<Applicable> = criteria(model)
        .filter(|element| profile.is_none_or(|profile| profile.node.contains(element.node)))
        .map(|element| Applicable { element, shared_set: None, condition: blocks.condition_of(element) })
        .collect();
    for (id, reference) in profile.map(|profile| set_references(profile, &blocks)).unwrap_or_default() {
        let Some(set) = shared_sets.get(&id) else {
            simulation.unknown_shared_sets.push(id);
            simulation.remarks.push(unknown_set_remark(id, question.matching()));
            continue;
        };
        let blocks_of_set = set.first().map(|first| TemplateBlocks::of(first.model())).unwrap_or_default();
        for &element in set.iter().filter(|element| !blocks_of_set.is_commented_out(**element)) {
            let condition = blocks.condition_of(reference).or_else(|| blocks_of_set.condition_of(element));
            applicable.push(Applicable { element, shared_set: Some(id), condition });
        }
    }
    for Applicable { element, shared_set, condition } in applicable {
        let mut criterion =
            criterion::evaluate(element, shared_set, &situation, question.receiver, skip_reason.as_deref());
        if let Some(condition) = condition {
            let (server, opening) = (quote(&criterion.server), &condition.opening);
            simulation.remarks.push(format!("the criterion for {server} depends on the template's {opening}"));
            criterion = criterion.under(&condition);
        }
        simulation.criteria.push(criterion);
    }
    put_in_order(&mut simulation, question.matching());
    let firing = simulation.criteria.iter().filter(|criterion| criterion.verdict.matched);
    simulation.chain = firing.map(|criterion| criterion.server.clone()).collect();
    Ok(simulation)
}

/// The `SharedIFCSetID` elements of a service profile, by their values.
fn set_references<'m>(profile: Element<'m>, blocks: &TemplateBlocks) -> BTreeMap<i64, Element<'m>> {
    let references = profile.all("SharedIFCSetID").filter(|element| !blocks.is_commented_out(*element));
    references.filter_map(|element| Some((element.number()?, element))).collect()
}

fn unknown_set_remark(id: i64, matching: Matching) -> String {
    match matching {
        Matching::AnnexF => format!("shared iFC set {id} is unknown, so its criteria are missing from the chain"),
        Matching::Kamailio => format!("shared iFC set {id} is unknown; Kamailio would not use it anyway"),
    }
}

/// Gives the reason why the receiver applies no criteria at all to this request, if there is one.
fn skip_reason(model: &Model, question: &Question) -> Option<String> {
    let method = &question.request.method;
    if question.matching() == Matching::Kamailio && kamailio::skips(method) {
        return Some(format!("Kamailio applies no criteria to {}", quote(method)));
    }
    served::missed_by_kamailio(model, question)
}

/// Lists what the user should know about how the document and the request were understood.
fn remarks_on_input(model: &Model, question: &Question, situation: &Situation) -> Vec<String> {
    let mut remarks = Vec::new();
    if SetFile::read(model).is_ok_and(|file| file.count() > 1) {
        remarks
            .push("the document holds several shared iFC sets, which are tried here as if a profile used all".into());
    }
    if question.registration.is_none() && question.request.method == "REGISTER" {
        remarks.push(match situation.registration {
            registration::DE => "the REGISTER is taken as a de-registration, since it expires at once".into(),
            _ => "the REGISTER is taken as an initial registration".into(),
        });
    }
    if !question.request.is_initial() {
        remarks.push(
            "this is not an initial request; an S-CSCF applies criteria only to initial and standalone requests".into(),
        );
    }
    remarks
}

/// Sorts the criteria by priority, and adds a remark wherever their order is not defined.
fn put_in_order(simulation: &mut Simulation, matching: Matching) {
    let tie = match matching {
        Matching::AnnexF => "so their order is undefined",
        Matching::Kamailio => {
            simulation.criteria.reverse();
            "and Kamailio takes the last one first"
        }
    };
    simulation.criteria.sort_by_key(|criterion| criterion.priority.unwrap_or(i64::MAX));
    for same in simulation.criteria.chunk_by(|a, b| a.priority == b.priority) {
        match same[0].priority {
            Some(priority) if same.len() > 1 && !same.iter().all(|criterion| criterion.is_alternative) => {
                simulation.remarks.push(format!("several criteria have priority {priority}, {tie}"));
            }
            None if simulation.criteria.len() > 1 => {
                simulation.remarks.push("a criterion without a priority comes last here; its place is unknown".into());
            }
            _ => {}
        }
    }
}
