//! The filter criteria of a service profile: its own, and those of its shared sets.

use std::collections::HashSet;

use super::{
    item::{self, Item},
    lab::{Remarks, Settings},
};
use crate::{
    check::Element,
    ifc::{Constant, Test, Trigger},
};

/// The session case "terminating unregistered", as a set of cases with one bit for each.
const TERMINATING_UNREGISTERED: u64 = 1 << 2;
/// The `ProfilePartIndicator` of a criterion that applies only in the registered state.
const REGISTERED_PART: i64 = 0;

pub struct Criterion {
    pub priority: i64,
    pub server: String,
    /// The id of the shared iFC set that it comes from, if it is not the profile's own.
    pub shared: Option<i64>,
    pub text: String,
    pub item: Item,
    trigger: Option<Trigger>,
    is_for_registered_only: bool,
}

impl Criterion {
    fn read(element: Element, shared: Option<i64>) -> Self {
        let server = element.get("ApplicationServer").and_then(|it| it.get("ServerName")?.text());
        Self {
            priority: element.get("Priority").and_then(Element::number).unwrap_or_default(),
            server: server.unwrap_or_default().into(),
            shared,
            text: item::self_contained(element.node),
            item: Item::read(element),
            trigger: element.get("TriggerPoint").and_then(Element::trigger),
            is_for_registered_only: element.get("ProfilePartIndicator").and_then(Element::number)
                == Some(REGISTERED_PART),
        }
    }

    /// Returns whether a terminating request can match this criterion while the identity is not registered.
    pub fn serves_unregistered(&self) -> bool {
        let can_fire = |trigger: &Trigger| {
            let mut trigger = trigger.clone();
            // A REGISTER is never a terminating request, so its test is replaced with the originating session case, 0.
            for spt in
                trigger.spts.iter_mut().filter(|it| matches!(&it.test, Test::Method(name, _) if name == "REGISTER"))
            {
                spt.test = Test::SessionCase(0);
            }
            !matches!(trigger.constant(TERMINATING_UNREGISTERED), Some(Constant::NeverFires))
        };
        !self.is_for_registered_only && self.trigger.as_ref().is_none_or(can_fire)
    }
}

fn shared_ids(profile: Element) -> impl Iterator<Item = i64> {
    profile.all("SharedIFCSetID").filter_map(Element::number)
}

/// Returns the criteria of a `ServiceProfile`, followed by those of its shared iFC sets.
pub fn of_profile(profile: Element, settings: &Settings) -> Vec<Criterion> {
    let mut criteria: Vec<_> = profile.all("InitialFilterCriteria").map(|it| Criterion::read(it, None)).collect();
    let mut seen = HashSet::new();
    for (id, set) in
        shared_ids(profile).filter(|id| seen.insert(*id)).filter_map(|id| Some((id, settings.shared_set(id)?)))
    {
        item::with_root(&set.criteria, |root| {
            let found = root.model().elements().filter(|it| it.name() == "InitialFilterCriteria");
            criteria.extend(found.map(|it| Criterion::read(it, Some(id))));
        });
    }
    criteria
}

/// Warns of shared iFC sets that the lab does not have, and reports priorities that a shared set repeats.
pub fn check_shared(profile: Element, settings: &Settings, remarks: &mut Remarks) {
    if shared_ids(profile).next().is_none() {
        return;
    }
    for id in shared_ids(profile).filter(|id| settings.shared_set(*id).is_none()) {
        remarks.warnings.push(format!("the lab has no shared iFC set {id}, so it cannot be expanded"));
    }
    let mut seen = HashSet::new();
    for it in of_profile(profile, settings).iter().filter(|it| !seen.insert(it.priority)) {
        let set = it.shared.unwrap_or_default();
        remarks
            .errors
            .push(format!("priority {} of shared iFC set {set} is taken in a profile that uses it", it.priority));
    }
}
