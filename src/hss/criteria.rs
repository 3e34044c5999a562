//! The filter criteria of an identity: its own, those of its shared sets, and which of them DSAI masks.

use std::collections::HashSet;

use super::{
    item::{self, Item},
    lab::{Remarks, Settings},
    record::Identity,
    store::{StoreError, Stored},
    subscriber::Subscriber,
};
use crate::{
    check::Element,
    ifc::{Constant, Test, Trigger},
    value::uri::Uri,
};

/// The session case "terminating unregistered", as a set of cases with one bit for each.
const TERMINATING_UNREGISTERED: u64 = 1 << 2;
/// The `ProfilePartIndicator` of a criterion that applies only in the registered state.
const REGISTERED_PART: i64 = 0;
/// The `DSAI-Value` of an active DSAI.
pub const DSAI_ACTIVE: i64 = 0;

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

/// One DSAI of an identity (TS 29.328 clause 7.6.11).
pub struct Dsai {
    pub tag: String,
    pub active: bool,
    /// The server that the lab binds it to.
    pub server: Option<String>,
    priorities: Vec<i64>,
    /// The server that set it last, whose criteria it is bound to if the lab binds none.
    set_by: Option<String>,
}

impl Dsai {
    /// Returns whether this DSAI controls the criterion.
    fn binds(&self, criterion: &Criterion) -> bool {
        let is_its = |name: &String| is_server(&criterion.server, name);
        match (&self.server, self.priorities.is_empty()) {
            (None, true) => self.set_by.as_ref().is_some_and(is_its),
            (server, any) => {
                server.as_ref().is_none_or(is_its) && (any || self.priorities.contains(&criterion.priority))
            }
        }
    }
}

/// Whether `name`, a SIP URI or an Origin-Host, stands for the server at `uri`.
pub fn is_server(uri: &str, name: &str) -> bool {
    Uri::same_server(name, uri) || Uri::parse_server(uri).is_ok_and(|uri| uri.host().eq_ignore_ascii_case(name))
}

/// Returns whether the criterion is bound to at least one DSAI, and all of those are inactive.
pub fn is_masked(criterion: &Criterion, dsais: &[Dsai]) -> bool {
    let mut bound = dsais.iter().filter(|dsai| dsai.binds(criterion)).peekable();
    bound.peek().is_some() && bound.all(|dsai| !dsai.active)
}

impl Subscriber<'_> {
    /// Returns the identity's DSAIs from the lab, with the values that PURs have set.
    pub fn dsais(&self, identity: &Identity) -> Stored<Vec<Dsai>> {
        let (bindings, provisioned_items) = (&self.source()?.dsai, self.provisioned(None, "DSAI")?);
        let provisioned = provisioned_items
            .iter()
            .filter_map(|it| Some((it.value("DSAI-Tag")?, it.value("DSAI-Value")?.parse() == Ok(DSAI_ACTIVE))));
        let mut dsais: Vec<Dsai> = Vec::new();
        for (tag, active) in provisioned.chain(bindings.iter().map(|it| (it.tag.as_str(), true))) {
            if dsais.iter().all(|dsai| dsai.tag != tag) {
                let binding = bindings.iter().find(|it| it.tag == tag);
                let set = self.state.dsai.get(&identity.group).and_then(|tags| tags.get(tag));
                dsais.push(Dsai {
                    tag: tag.into(),
                    active: set.map_or(active, |it| it.active),
                    server: binding.and_then(|it| it.server.clone()),
                    priorities: binding.map(|it| it.priorities.clone()).unwrap_or_default(),
                    set_by: set.map(|it| it.by.clone()),
                });
            }
        }
        Ok(dsais)
    }

    /// Parses the `IMSSubscription` of an implicit set, and calls `read` with its root.
    pub fn with_set<T>(&self, set: usize, read: impl FnOnce(Element) -> T) -> Stored<T> {
        let read = self.source()?.profiles.get(set).and_then(|text| item::with_root(text, read));
        read.ok_or_else(|| StoreError(format!("a profile of subscription {} is damaged", self.record.id)))
    }

    /// Parses the identity's profile, and calls `read` with its `ServiceProfile`.
    pub fn with_profile<T: Default>(&self, identity: &Identity, read: impl FnOnce(Element) -> T) -> Stored<T> {
        self.with_set(identity.set, |root| {
            root.all("ServiceProfile").nth(identity.profile).map(read).unwrap_or_default()
        })
    }

    /// Returns the identity's criteria that no DSAI masks.
    pub fn criteria(&self, identity: &Identity) -> Stored<Vec<Criterion>> {
        let dsais = self.dsais(identity)?;
        let all = self.with_profile(identity, |profile| of_profile(profile, self.hss.settings))?;
        Ok(all.into_iter().filter(|criterion| !is_masked(criterion, &dsais)).collect())
    }
}
