//! Adds, replaces or removes one filter criterion or shared iFC set in the profiles of many subscriptions.

use serde::{Deserialize, Serialize};

use super::{change::invalid, import::Imported};
use crate::{
    check::{self, Element, Options, Severity},
    edit::{self, Edit},
    hss::{
        Hss, Rejection,
        item::{self, Item},
        lab::Lab,
    },
    value::uri::Uri,
    xml::{self, quote},
};

const CRITERION: &str = "InitialFilterCriteria";
const SHARED_SET: &str = "SharedIFCSetID";

/// It takes one of `subscriptions`, `search` and `all`. With both `remove` and `add`, only the service profiles that
/// have what `remove` names get what `add` gives.
#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct BulkChange {
    /// The ids of the subscriptions.
    pub subscriptions: Vec<String>,
    /// Chooses the subscriptions that this search lists.
    pub search: Option<String>,
    pub all: bool,
    pub remove: Option<Removal>,
    pub add: Option<Addition>,
}

#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Removal {
    /// The criterion with this priority.
    Priority(i64),
    /// Each criterion with this ServerName.
    ServerName(String),
    SharedSet(u32),
}

#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Addition {
    /// A document with exactly one `InitialFilterCriteria`.
    Criterion(String),
    SharedSet(u32),
}

impl Removal {
    fn matches<'m>(&self, profile: Element<'m>) -> Vec<Element<'m>> {
        let is_meant = |it: &Element| match self {
            Self::Priority(number) => priority(*it) == Some(*number),
            Self::ServerName(name) => {
                let own = it.get("ApplicationServer").and_then(|server| server.get("ServerName")?.text());
                own.is_some_and(|own| Uri::same_server(&own, name))
            }
            Self::SharedSet(id) => it.number() == Some(i64::from(*id)),
        };
        profile.all(if matches!(self, Self::SharedSet(_)) { SHARED_SET } else { CRITERION }).filter(is_meant).collect()
    }
}

fn priority(criterion: Element) -> Option<i64> {
    criterion.get("Priority")?.number()
}

/// The element that an `Addition` stands for.
struct NewElement {
    text: String,
    item: Item,
    priority: Option<i64>,
}

impl NewElement {
    fn of(addition: &Addition) -> Result<Self, Rejection> {
        let document = match addition {
            Addition::Criterion(document) => document,
            Addition::SharedSet(id) => {
                let text = format!("<{SHARED_SET}>{id}</{SHARED_SET}>");
                return Ok(Self { text, item: Item::leaf(SHARED_SET, id), priority: None });
            }
        };
        let tree = xml::parse(document);
        let analysis = check::analyse(&tree, &Options::for_final_document());
        let errors = analysis.report().diagnostics.into_iter().filter(|it| it.severity == Severity::Error);
        let errors: Vec<_> =
            errors.map(|it| format!("the criterion:{}:{}: {}", it.line, it.column, it.message)).collect();
        if !errors.is_empty() {
            return Err(Rejection::Invalid(errors));
        }
        if analysis.model.elements().any(|it| it.name() == SHARED_SET) {
            return Err(invalid(format!("the document also has a `{SHARED_SET}`; add that in a change of its own")));
        }
        match analysis.model.elements().filter(|it| it.name() == CRITERION).collect::<Vec<_>>()[..] {
            [it] => Ok(Self { text: item::self_contained(it.node), item: Item::read(it), priority: priority(it) }),
            ref all => Err(invalid(format!("the document must have one `{CRITERION}`, and has {}", all.len()))),
        }
    }

    /// Returns the edit that adds it to a `ServiceProfile`, unless that has it already.
    fn add_to(&self, profile: Element) -> Result<Option<Edit>, String> {
        if profile.all(self.item.name).any(|it| Item::read(it) == self.item) {
            return Ok(None);
        }
        if let Some(taken) = self.priority.filter(|new| profile.all(CRITERION).any(|it| priority(it) == Some(*new))) {
            return Err(format!("another criterion has priority {taken}; replace that one, or choose a free priority"));
        }
        edit::insert_element(profile, self.item.name, &self.text).map(Some).ok_or("a profile cannot take it".into())
    }
}

/// Returns the changed `IMSSubscription`, or `None` if no service profile in it has what is to be removed.
fn changed(text: &str, removal: Option<&Removal>, new: Option<&NewElement>) -> Result<Option<String>, String> {
    let (mut edits, mut is_chosen) = (Vec::new(), Vec::new());
    item::with_root(text, |root| {
        for profile in root.all("ServiceProfile") {
            let matches = removal.map(|removal| removal.matches(profile));
            is_chosen.push(matches.as_ref().is_none_or(|matches| !matches.is_empty()));
            let differing =
                matches.into_iter().flatten().filter(|it| new.is_none_or(|new| Item::read(*it) != new.item));
            edits.extend(edit::remove_all(&differing.map(|it| it.node).collect::<Vec<_>>()));
        }
    });
    if !is_chosen.contains(&true) {
        return Ok(None);
    }
    let text = edit::apply(text, edits);
    let Some(new) = new else { return Ok(Some(text)) };
    let edits = item::with_root(&text, |root| {
        let chosen = root.all("ServiceProfile").zip(is_chosen).filter(|(_, is_chosen)| *is_chosen);
        chosen.filter_map(|(profile, _)| new.add_to(profile).transpose()).collect::<Result<Vec<_>, _>>()
    });
    Ok(Some(edit::apply(&text, edits.transpose()?.unwrap_or_default())))
}

impl Hss<'_> {
    /// Makes the change in all chosen subscriptions, or in none if one of them cannot take it.
    pub fn change_many(&self, change: &BulkChange) -> Result<Imported, Rejection> {
        if change.add.is_none() && change.remove.is_none() {
            return Err(invalid("the change needs `add`, `remove` or both".into()));
        }
        let (new, ids) = (change.add.as_ref().map(NewElement::of).transpose()?, self.chosen_ids(change)?);
        self.store.lock_and_prefetch(&ids.iter().map(String::as_str).collect::<Vec<_>>())?;
        let (mut lab, mut errors, mut has_match) = (Lab::default(), Vec::new(), false);
        for id in &ids {
            let subscriber = self.existing(id)?;
            let (old, mut source) = (subscriber.source()?, subscriber.source()?.clone());
            for profile in &mut source.profiles {
                match changed(profile, change.remove.as_ref(), new.as_ref()) {
                    Ok(Some(text)) => (*profile, has_match) = (text, true),
                    Ok(None) => {}
                    Err(reason) => errors.push(format!("subscription {}: {reason}", quote(id))),
                }
            }
            if source != *old {
                lab.subscription.push(source);
            }
        }
        if !errors.is_empty() {
            return Err(Rejection::Invalid(errors));
        }
        if !has_match {
            return Err(Rejection::NotFound("none of the chosen subscriptions has what is to be removed".into()));
        }
        let unchanged = ids.len() - lab.subscription.len();
        let mut imported = self.import_and_compare(lab)?;
        imported.loaded.unchanged += unchanged;
        Ok(imported)
    }

    fn chosen_ids(&self, change: &BulkChange) -> Result<Vec<String>, Rejection> {
        let mut ids = match (&change.subscriptions[..], change.search.as_deref().map(str::trim), change.all) {
            (ids @ [_, ..], None, false) => ids.to_vec(),
            ([], Some(search), false) if !search.is_empty() => self.all_matching(search)?,
            ([], None, true) => self.store.all_subscription_ids()?.into_iter().collect(),
            _ => {
                return Err(invalid("choose the subscriptions with one of `subscriptions`, `search` and `all`".into()));
            }
        };
        ids.sort();
        ids.dedup();
        if ids.is_empty() { Err(Rejection::NotFound("no subscription matches".into())) } else { Ok(ids) }
    }
}
