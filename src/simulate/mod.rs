//! Which application servers a SIP request goes to under a profile, and why.

mod identity;

use std::collections::BTreeMap;

pub use identity::{Lookup, look_up};
use serde::Serialize;

use crate::{
    check::{Element, Model},
    ifc::{Request, Situation, Trial},
    xml::{Span, quote},
};

pub struct Question<'a> {
    pub request: &'a Request,
    /// A `SessionCase`.
    pub case: u8,
    /// A `RegistrationType`. `None` takes what the request suggests.
    pub registration: Option<u8>,
    /// The served identity. `None` takes the one that the request names, or else the default one.
    pub identity: Option<&'a str>,
    /// The criteria of each shared iFC set that is known.
    pub shared_sets: &'a BTreeMap<i64, &'a Model<'a>>,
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
}

#[derive(Debug, Serialize)]
pub struct Criterion {
    pub priority: Option<i64>,
    pub server: String,
    pub matched: bool,
    /// `matched` is false for want of a result, not because of the request.
    pub undecided: bool,
    pub reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared_set: Option<i64>,
    pub spts: Vec<Trial>,
    #[serde(skip)]
    pub span: Span,
}

impl Criterion {
    pub fn verdict(&self) -> &'static str {
        match (self.undecided, self.matched) {
            (true, _) => "undecided",
            (_, true) => "fires",
            _ => "does not fire",
        }
    }
}

/// Fails if the served identity is not in the profile, or the document cannot hold criteria.
pub fn simulate(model: &Model, question: &Question) -> Result<Simulation, String> {
    let mut simulation = Simulation::default();
    let profile = served_profile(model, question, &mut simulation)?;
    if !model.tree.faults.is_empty() || !model.roots().all(Element::is_sound) {
        simulation.remarks.push("the document has errors, so criteria or identities may be missing; check it".into());
    }
    let registration = question.registration.unwrap_or(if question.request.deregisters() { 2 } else { 0 });
    if question.registration.is_none() && question.request.method == "REGISTER" {
        let kind =
            if registration == 2 { "a de-registration, since it expires at once" } else { "an initial registration" };
        simulation.remarks.push(format!("the REGISTER is taken as {kind}"));
    }
    let situation = Situation { request: question.request, case: question.case, registration };
    let own = criteria(model).filter(|criterion| profile.is_none_or(|profile| profile.node.contains(criterion.node)));
    simulation.criteria = own.map(|criterion| try_criterion(criterion, None, &situation)).collect();

    let mut sets: Vec<i64> =
        profile.into_iter().flat_map(|it| it.all("SharedIFCSetID")).filter_map(Element::number).collect();
    sets.sort_unstable();
    sets.dedup();
    for id in sets {
        match question.shared_sets.get(&id) {
            Some(set) => simulation.criteria.extend(criteria(set).map(|it| try_criterion(it, Some(id), &situation))),
            None => {
                simulation.unknown_shared_sets.push(id);
                simulation
                    .remarks
                    .push(format!("shared iFC set {id} is unknown, so its criteria are missing from the chain"));
            }
        }
    }
    simulation.criteria.sort_by_key(|criterion| criterion.priority.unwrap_or(i64::MAX));
    for same in simulation.criteria.chunk_by(|a, b| a.priority == b.priority).filter(|same| same.len() > 1) {
        let shared = same[0]
            .priority
            .map(|priority| format!("several criteria have priority {priority}, so their order is undefined"));
        simulation.remarks.extend(shared);
    }
    simulation.chain = simulation.criteria.iter().filter(|it| it.matched).map(|it| it.server.clone()).collect();
    Ok(simulation)
}

pub fn criteria<'m>(model: &'m Model) -> impl Iterator<Item = Element<'m>> {
    model.elements().filter(|element| element.name() == "InitialFilterCriteria")
}

/// `None` for a document without service profiles, whose criteria all apply.
fn served_profile<'m>(
    model: &'m Model,
    question: &Question,
    simulation: &mut Simulation,
) -> Result<Option<Element<'m>>, String> {
    let mut profiles = model.elements().filter(|element| element.name() == "ServiceProfile");
    let Some(first) = profiles.next() else {
        return criteria(model)
            .next()
            .map(|_| None)
            .ok_or_else(|| "the document has neither a service profile nor filter criteria".into());
    };
    let served = match question.identity {
        Some(uri) => {
            let lookup = look_up(model, uri);
            lookup
                .element
                .ok_or_else(|| format!("no identity of the profile matches {}{}", quote(uri), lookup.hint()))?
        }
        None => {
            let named = named_identities(question).into_iter().find_map(|uri| look_up(model, &uri).element);
            let default = || {
                model
                    .elements()
                    .filter(|it| it.name() == "PublicIdentity" && !it.is_barred())
                    .find_map(|it| it.get("Identity"))
            };
            if named.is_none() && profiles.next().is_some() {
                simulation
                    .remarks
                    .push("the request names no identity of the profile, so the default one is served".into());
            }
            let Some(identity) = named.or_else(default) else { return Ok(Some(first)) };
            identity
        }
    };
    simulation.identity = served.text().map(String::from);
    if served.owner().is_some_and(Element::is_barred) && question.request.method != "REGISTER" {
        simulation
            .remarks
            .push("the served identity is barred, so the S-CSCF refuses the request before any criterion".into());
    }
    Ok(served.owner().and_then(Element::owner))
}

/// The URIs by which the request may name its served user, best first.
fn named_identities(question: &Question) -> Vec<String> {
    let request = question.request;
    let address = |value: &str| {
        let bracketed = value.rsplit_once('<').and_then(|(_, rest)| rest.split_once('>')).map(|(uri, _)| uri);
        bracketed.or(value.split(';').next()).unwrap_or(value).to_owned()
    };
    let named_in =
        |names: &'static [&str]| names.iter().flat_map(|name| request.values(name)).map(address).collect::<Vec<_>>();
    match question.case {
        _ if request.method == "REGISTER" => named_in(&["To"]),
        1 | 2 => [named_in(&["P-Served-User"]), vec![request.uri.clone()]].concat(),
        _ => named_in(&["P-Served-User", "P-Asserted-Identity", "From"]),
    }
}

fn try_criterion(element: Element, shared_set: Option<i64>, situation: &Situation) -> Criterion {
    let evaluation = match element.get("TriggerPoint") {
        _ if !element.is_sound() => Err("it has errors, so no result can be given; check the document".to_owned()),
        None => Ok(None),
        Some(point) => point
            .trigger()
            .ok_or_else(|| "its trigger is unfinished".to_owned())
            .and_then(|trigger| trigger.evaluate(situation).map(|(fires, trials)| Some((trigger.cnf, fires, trials)))),
    };
    // A diverted call counts as a registered user's.
    let is_registered = !matches!(situation.case, 2 | 3);
    let other_part =
        element.get("ProfilePartIndicator").and_then(Element::number).filter(|part| (*part == 0) != is_registered);
    let (matched, reason) = match (&evaluation, other_part) {
        (Err(why), _) => (false, why.clone()),
        (_, Some(0)) => (false, "`ProfilePartIndicator` limits it to a registered user".into()),
        (_, Some(_)) => (false, "`ProfilePartIndicator` limits it to a user who is not registered".into()),
        (Ok(None), _) => (true, "it has no trigger, so every request matches".into()),
        (Ok(Some((cnf, fires, trials))), _) => (*fires, group_reason(*cnf, *fires, trials)),
    };
    Criterion {
        priority: element.get("Priority").and_then(Element::number),
        server: element.get("ApplicationServer").and_then(|it| it.get("ServerName")?.text()).unwrap_or_default().into(),
        matched,
        undecided: evaluation.is_err(),
        reason,
        shared_set,
        spts: evaluation.ok().flatten().map(|(.., trials)| trials).unwrap_or_default(),
        span: element.node.name_span(),
    }
}

fn group_reason(cnf: bool, fires: bool, trials: &[Trial]) -> String {
    // The group that decides is one in which every test fails under CNF, or holds under DNF.
    let mut decides: BTreeMap<i64, bool> = BTreeMap::new();
    for trial in trials {
        trial.groups.iter().for_each(|group| *decides.entry(*group).or_insert(true) &= trial.matched != cnf);
    }
    match (decides.into_iter().find(|(_, decides)| *decides), fires) {
        (Some((group, _)), true) => format!("every test of group {group} holds"),
        (Some((group, _)), false) => format!("no test of group {group} holds, and every group needs one"),
        (None, true) => "every group has a test that holds".into(),
        (None, false) => "no group has all of its tests holding".into(),
    }
}
