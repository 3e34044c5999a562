//! Which application servers a SIP request goes to under a profile, and why.

mod criterion;
mod identity;
mod near_miss;
mod served;
mod shared_sets;

use std::collections::BTreeSet;

pub use criterion::{Criterion, criteria, server_name, trigger_point};
pub use identity::look_up;
use serde::Serialize;
pub use served::serves;
pub use shared_sets::{SetFile, SharedSets};

use crate::{
    check::{Element, Model},
    ifc::{Request, Situation, kamailio, registration},
    schema::{Matching, Receiver},
    xml::quote,
};

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub request: &'a Request,
    /// A `SessionCase`.
    pub case: u8,
    /// A `RegistrationType`. `None` takes what the request suggests.
    pub registration: Option<u8>,
    /// The served identity. `None` takes the one that the request names, or else the default one.
    pub identity: Option<&'a str>,
    /// The S-CSCF whose matching counts. `None` follows TS 29.228 annex F.
    pub receiver: Option<&'static Receiver>,
}

impl Question<'_> {
    fn matching(&self) -> Matching {
        self.receiver.map_or(Matching::AnnexF, |receiver| receiver.matching)
    }

    fn situation(&self) -> Situation<'_> {
        let suggested = if self.request.deregisters() { registration::DE } else { registration::INITIAL };
        Situation { request: self.request, case: self.case, registration: self.registration.unwrap_or(suggested) }
    }
}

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
    /// With a receiver, how it compares with annex F.
    #[serde(flatten)]
    pub comparison: Option<Comparison>,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub receiver: &'static str,
    /// The receiver's name in a sentence.
    #[serde(skip)]
    pub title: &'static str,
    pub annex_f_chain: Vec<String>,
}

impl Simulation {
    /// Whether every criterion, and every test in it, has a result.
    pub fn is_decided(&self) -> bool {
        self.criteria.iter().all(|it| !it.verdict.undecided && it.spts.iter().all(|spt| !spt.verdict.undecided))
    }

    /// With a receiver, a sentence on whether it and annex F agree.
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

/// Fails if the served identity is not in the profile, or the document cannot hold criteria.
pub fn simulate(model: &Model, question: &Question, shared_sets: &SharedSets) -> Result<Simulation, String> {
    let mut simulation = run(model, question, shared_sets)?;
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

fn run(model: &Model, question: &Question, shared_sets: &SharedSets) -> Result<Simulation, String> {
    let mut simulation = Simulation::default();
    let profile = served::profile(model, question, &mut simulation)?;
    let situation = question.situation();
    simulation.remarks.extend(remarks_on_input(model, question, &situation));

    let obstacle = obstacle(model, question);
    let attempt = |element, set| criterion::attempt(element, set, &situation, question.receiver, obstacle.as_deref());
    for element in criteria(model) {
        if profile.is_none_or(|profile| profile.node.contains(element.node)) {
            simulation.criteria.push(attempt(element, None));
        }
    }
    let set_ids = profile.into_iter().flat_map(|profile| profile.all("SharedIFCSetID"));
    for id in set_ids.filter_map(Element::number).collect::<BTreeSet<i64>>() {
        let set = shared_sets.get(&id);
        simulation.criteria.extend(set.into_iter().flatten().map(|element| attempt(*element, Some(id))));
        if set.is_none() {
            simulation.unknown_shared_sets.push(id);
            simulation.remarks.push(match question.matching() {
                Matching::AnnexF => {
                    format!("shared iFC set {id} is unknown, so its criteria are missing from the chain")
                }
                Matching::Kamailio => format!("shared iFC set {id} is unknown; Kamailio would not use it anyway"),
            });
        }
    }
    put_in_order(&mut simulation, question.matching());
    let firing = simulation.criteria.iter().filter(|criterion| criterion.verdict.matched);
    simulation.chain = firing.map(|criterion| criterion.server.clone()).collect();
    Ok(simulation)
}

/// Why the receiver tries no criterion at all on this request.
fn obstacle(model: &Model, question: &Question) -> Option<String> {
    let method = &question.request.method;
    if question.matching() == Matching::Kamailio && kamailio::skips(method) {
        return Some(format!("Kamailio applies no criteria to {}", quote(method)));
    }
    served::missed_by_kamailio(model, question)
}

fn remarks_on_input(model: &Model, question: &Question, situation: &Situation) -> Vec<String> {
    let mut remarks = Vec::new();
    if !model.tree.faults.is_empty() || !model.roots().all(Element::is_sound) {
        remarks.push("the document has errors, so criteria or identities may be missing; check it".into());
    }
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
            "this is no initial request; an S-CSCF applies criteria only to initial and standalone requests".into(),
        );
    }
    remarks
}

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
            Some(priority) if same.len() > 1 => {
                simulation.remarks.push(format!("several criteria have priority {priority}, {tie}"));
            }
            None if simulation.criteria.len() > 1 => {
                simulation.remarks.push("a criterion without a priority comes last here; its place is unknown".into());
            }
            _ => {}
        }
    }
}
