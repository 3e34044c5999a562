//! Subscriptions from the profiles in a capture, a log or a document.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Batch, Origin, PartialSubscription, capture, identities::Identities};
use crate::{
    check::{Kind, Options, Severity},
    diagnose::Transcriber,
    hss::lab::{Private, Secret},
    input::{self, Document, Found},
};

/// One implicit set as it was last seen, with every private identity that it was seen with.
struct Set {
    profile: String,
    identities: Identities,
    privates: BTreeSet<String>,
}

/// The sets in the order in which they were last seen. One that a later profile has replaced is `None`.
#[derive(Default)]
struct Sets {
    list: Vec<Option<Set>>,
    /// The place in `list` of each public identity.
    places: HashMap<String, usize>,
    /// How many profiles were replaced by a later one with other content.
    outdated: usize,
}

/// Reads the profiles in any input that `shdata check` reads. Sets that share a private identity form one subscription.
///
/// Profiles hold no keys, so each private identity gets `password`. What the requests and answers around them show
/// goes into `Batch::captured`.
pub fn from_profiles(bytes: &[u8], password: Option<&str>) -> Batch {
    let (mut batch, mut sets, mut sh_documents) = (Batch::default(), Sets::default(), 0);
    let (mut transcriber, mut sh_messages) = (Transcriber::default(), 0);
    for found in input::read(bytes) {
        // A conversation may have no document at all, and still show users.
        if matches!(&found, Found::Document(it) if it.is_absent() && transcriber.has_requests()) {
            continue;
        }
        let is_message = matches!(found, Found::Message(_));
        transcriber.push(found.clone());
        if let Found::Skipped(part) = &found {
            let list = if part.may_hide_messages { &mut batch.left_out } else { &mut batch.remarks.warnings };
            list.push(format!("skipped {part}"));
        }
        for document in found.into_documents() {
            let name = document.origin.as_deref().unwrap_or("a document");
            match identities(&document) {
                Ok(Some(identities)) => {
                    // The HSS checks the text again, but it cannot know how the text was decoded.
                    let remarks = document.remarks.iter().map(|(_, remark)| format!("{name}: {remark}"));
                    batch.remarks.warnings.extend(remarks);
                    sets.add(document.text, identities);
                }
                Ok(None) if is_message => sh_messages += 1,
                Ok(None) => sh_documents += 1,
                Err(why) => batch.left_out.push(format!("{name} is left out: {why}")),
            }
        }
    }
    let linked_groups = linked_groups(sets.list.into_iter().flatten().collect());
    batch.subscriptions = linked_groups.into_iter().map(|linked_group| subscription(linked_group, password)).collect();
    let transcript = transcriber.finish();
    capture::read(&transcript, password, &mut batch);
    let warnings = &mut batch.remarks.warnings;
    if transcript.transactions.is_empty() {
        sh_documents += sh_messages;
    } else if transcript.answers_without_request > 0 {
        let count = transcript.answers_without_request;
        warnings.push(format!("only profiles are imported from answers whose request the input lacks ({count})"));
    }
    if sh_documents > 0 {
        warnings
            .push(format!("without their requests, the input's `Sh-Data` documents ({sh_documents}) are not imported"));
    }
    if sets.outdated > 0 {
        let count = sets.outdated;
        warnings.push(format!("only the last profile of an identity is imported, and not earlier ones ({count})"));
    }
    if batch.subscriptions.is_empty() && batch.captured.is_empty() {
        batch.remarks.errors.append(&mut batch.left_out);
        let rest = if transcript.transactions.is_empty() { "" } else { ", and no answer that shows a known user" };
        batch.remarks.errors.push(format!("the input has no valid `IMSSubscription`{rest}"));
    }
    batch
}

/// Checks a document, and returns its identities if it is a valid profile, or `None` if it is `Sh-Data`.
fn identities(document: &Document) -> Result<Option<Identities>, String> {
    let report = document.check(&Options::for_final_document());
    if report.kind == Kind::ShData {
        return Ok(None);
    }
    if let Some(error) = report.diagnostics.into_iter().find(|it| it.severity == Severity::Error) {
        return Err(error.message);
    }
    if report.kind != Kind::CxProfile {
        return Err("it is not a whole `IMSSubscription`".into());
    }
    Identities::of(&document.text).map(Some).ok_or_else(|| "its identities cannot be read".into())
}

impl Sets {
    /// Adds a profile, which replaces every earlier one that shares a public identity with it.
    fn add(&mut self, profile: String, identities: Identities) {
        let mut privates = BTreeSet::new();
        for key in &identities.keys {
            let earlier = self.places.insert(key.clone(), self.list.len());
            let Some(mut earlier) = earlier.and_then(|place| self.list.get_mut(place)?.take()) else { continue };
            self.outdated += usize::from(earlier.profile != profile);
            // Moving the smaller group into the larger keeps a set with very many private identities cheap.
            if earlier.privates.len() > privates.len() {
                std::mem::swap(&mut earlier.privates, &mut privates);
            }
            privates.extend(earlier.privates);
        }
        privates.insert(identities.private.clone());
        self.list.push(Some(Set { profile, identities, privates }));
    }
}

/// Groups the sets that are linked by private identities, and keeps their order.
fn linked_groups(sets: Vec<Set>) -> Vec<Vec<Set>> {
    let mut sets_of: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, set) in sets.iter().enumerate() {
        for private in &set.privates {
            sets_of.entry(private).or_default().push(index);
        }
    }
    // Each group is identified by the index of its first set.
    let mut group_of: Vec<Option<usize>> = vec![None; sets.len()];
    for first in 0..sets.len() {
        let mut pending = vec![first];
        while let Some(index) = pending.pop() {
            if group_of[index].is_none() {
                group_of[index] = Some(first);
                pending.extend(sets[index].privates.iter().filter_map(|it| sets_of.remove(it.as_str())).flatten());
            }
        }
    }
    let mut linked_groups: BTreeMap<Option<usize>, Vec<Set>> = BTreeMap::new();
    for (set, linked_group) in sets.into_iter().zip(group_of) {
        linked_groups.entry(linked_group).or_default().push(set);
    }
    linked_groups.into_values().collect()
}

/// Makes one subscription from implicit sets that are linked by their private identities.
fn subscription(sets: Vec<Set>, password: Option<&str>) -> PartialSubscription {
    let mut sets_of: BTreeMap<&String, Vec<String>> = BTreeMap::new();
    for set in &sets {
        for private in &set.privates {
            sets_of.entry(private).or_default().push(set.identities.first.clone());
        }
    }
    let private = |(id, own_sets): (&String, Vec<String>)| Private {
        id: id.clone(),
        identities: if own_sets.len() < sets.len() { Some(own_sets) } else { None },
        password: password.map(|password| Secret(password.into())),
        ..Private::default()
    };
    let private = sets_of.into_iter().map(private).collect();
    let keys = sets.iter().flat_map(|set| &set.identities.keys);
    let numbers = keys.filter_map(|key| key.strip_prefix("tel:+")?.strip_suffix(';'));
    let msisdn = numbers.filter(|number| number.len() <= 15).map(String::from).collect();
    let profiles = sets.into_iter().map(|set| set.profile).collect();
    PartialSubscription { id: None, row: None, origin: Origin::Document, profiles, msisdn, private }
}
