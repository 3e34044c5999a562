//! Gives the subscriptions of a capture the repository data and the registration that they had when it began.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{CapturedScscf, CapturedUser};
use crate::{
    diameter::Origin,
    hss::{
        Hss, Rejection,
        admin::import::{Change, Imported, notes::Notes, verb},
        record::Identity,
        sh::{self, repository::entry_of},
        state::{Destination, Registration, Server, State, UserState},
        store::{PastChange, Stored, Undo},
        subscriber::{Cause, Subscriber},
    },
    value::uri::Uri,
    xml::quote,
};

/// The name of an S-CSCF that the capture does not show.
const UNKNOWN_SCSCF: &str = "sip:scscf.invalid";

const UNKNOWN_CONTENT: &str = "the capture shows that this repository data existed, but not its content, so its \
    `ServiceData` is empty";
const ENTRY_STAYS: &str = "the stored repository data differs from that at the start of the capture, and stays; \
    --reset overwrites it";
const REGISTRATION_STAYS: &str = "the registration differs from that at the start of the capture, and stays; \
    --reset overwrites it";
const OF_ANOTHER_SUBSCRIPTION: &str = "this identity is not in the same subscription as the user's other identities, so \
    its repository data and its registration are not imported";
const MADE_UP_SCSCF: &str = "the capture does not show the S-CSCF that serves this user, so its name is made up";

/// One subscription while its state is set.
struct Seeding<'a, 'h> {
    subscriber: Subscriber<'h>,
    resets: bool,
    /// Whether this import has added the subscription.
    is_new: bool,
    /// What has changed, in words.
    details: Vec<String>,
    notes: &'a mut Notes,
}

impl Hss<'_> {
    /// `users` come with the ids of their subscriptions. What changes is added to `imported`.
    pub(super) fn put_captured_state(
        &self,
        users: Vec<(String, &CapturedUser)>,
        resets: bool,
        imported: &mut Imported,
    ) -> Result<(), Rejection> {
        let mut by_subscription: BTreeMap<String, Vec<&CapturedUser>> = BTreeMap::new();
        for (id, user) in users {
            by_subscription.entry(id).or_default().push(user);
        }
        let places: HashMap<String, usize> = imported.changes.iter().map(|it| it.id.clone()).zip(0..).collect();
        let mut notes = Notes::default();
        for (id, users) in by_subscription {
            let (before, change) = (self.existing(&id)?, places.get(&id).map(|place| &mut imported.changes[*place]));
            let is_new = change.as_ref().is_some_and(|change| change.added);
            let mut seeding =
                Seeding { subscriber: before.clone(), resets, is_new, details: Vec::new(), notes: &mut notes };
            seeding.put_entries(&users)?;
            seeding.put_registration(&users)?;
            if resets {
                seeding.forget_sh_state();
            }
            let Seeding { subscriber, details, .. } = seeding;
            if details.is_empty() {
                continue;
            }
            subscriber.save(&before, Cause::default())?;
            if let Some(change) = change {
                change.details.extend(details);
            } else {
                imported.changes.push(Change { id, added: false, details });
                imported.loaded.changed += 1;
                imported.loaded.unchanged = imported.loaded.unchanged.saturating_sub(1);
            }
        }
        imported.loaded.warnings.extend(notes.into_warnings());
        Ok(())
    }
}

impl Seeding<'_, '_> {
    /// Finds the subscription's identity for a URI, or else its default one. It warns if the URI is not its own.
    fn identity(&mut self, uri: Option<&str>) -> Stored<Option<Identity>> {
        let record = &self.subscriber.record;
        let Some(uri) = uri else { return Ok(record.default_identity(0).cloned()) };
        let own = self.subscriber.hss.locate(uri)?.filter(|(id, _)| *id == record.id);
        let identity = own.and_then(|(_, key)| record.identity(&key).cloned());
        if identity.is_none() {
            self.notes.add(&quote(uri), OF_ANOTHER_SUBSCRIPTION);
        }
        Ok(identity)
    }

    fn put_entries(&mut self, users: &[&CapturedUser]) -> Result<(), Rejection> {
        let (hss, id, mut settled) = (self.subscriber.hss, self.subscriber.record.id.clone(), HashSet::new());
        let invalid = |why: String| Rejection::Invalid(vec![format!("repository data of {}: {why}", quote(&id))]);
        for captured in users.iter().flat_map(|user| &user.repository) {
            let Some(identity) = self.identity(captured.identity.as_deref())? else { continue };
            let items = sh::read_user_data(&captured.document).map_err(invalid)?;
            for item in items.iter().filter(|item| item.name == "RepositoryData") {
                let indication = item.value("ServiceIndication").unwrap_or_default();
                sh::check_key("`ServiceIndication`", indication).map_err(invalid)?;
                let (key, entry) = ((identity.group.clone(), indication.to_owned()), entry_of(item));
                let stored = self.subscriber.live_entry(&key)?;
                let is_same = match &stored {
                    None => entry.service_data.is_none(),
                    Some(stored) => *stored == entry || (!captured.is_known && stored.sequence == entry.sequence),
                };
                if !settled.insert(key.clone()) || is_same {
                    continue;
                }
                let (name, place) = (quote(indication), format!("{} of {}", quote(indication), quote(&identity.uri)));
                if !self.resets && hss.store.entry(&id, &key.0, &key.1)?.is_some() {
                    self.notes.add(&place, ENTRY_STAYS);
                    continue;
                }
                if !captured.is_known {
                    self.notes.add(&place, UNKNOWN_CONTENT);
                }
                if self.is_new {
                    self.details.push(format!("repository data {name}"));
                } else {
                    let (before, after) = (stored.and_then(|it| it.service_data), entry.service_data.clone());
                    self.details.push(format!("repository data {name} {}", verb(before.is_some(), after.is_some())));
                    let undo = Undo::RepositoryData { key: key.clone(), before, after };
                    hss.store
                        .add_to_history(&id, &PastChange { number: hss.store.next_revision()?, time: hss.now, undo })?;
                }
                self.subscriber.staged.insert(key, Some(entry));
            }
        }
        Ok(())
    }

    /// Sets the registration, if the capture shows one. That of a user who has an S-CSCF changes only with `resets`.
    fn put_registration(&mut self, users: &[&CapturedUser]) -> Result<(), Rejection> {
        let (record, mut settled) = (self.subscriber.record.clone(), HashSet::new());
        let mut sets = vec![Registration::default(); record.set_count()];
        let scscf = users.iter().find_map(|user| user.scscf.as_ref());
        for captured in users.iter().flat_map(|user| &user.states) {
            let Some(identity) = self.identity(captured.identity.as_deref())? else { continue };
            let Some(private) = record.private_identities_of(identity.set).next().map(|it| it.id.clone()) else {
                continue;
            };
            let registration = &mut sets[identity.set];
            match captured.state {
                _ if !settled.insert(identity.set) => {}
                UserState::NotRegistered => registration.assigned = scscf.is_some(),
                UserState::Registered if !identity.is_service && !identity.is_wildcard => {
                    registration.registered.insert(private);
                }
                UserState::Registered | UserState::Unregistered => registration.unregistered = Some(private),
                UserState::AuthenticationPending => drop(registration.pending.insert(private)),
            }
        }
        let is_served = sets.iter().any(|set| *set != Registration::default());
        let server = if is_served { Some(self.server(scscf)?) } else { None };
        let state = &mut self.subscriber.state;
        let is_same_server = match (&state.server, &server) {
            (Some(stored), Some(server)) => Uri::same_server(&stored.name, &server.name),
            (stored, server) => stored.is_none() && server.is_none(),
        };
        let is_same_state =
            state.sets.iter().map(Registration::user_state).eq(sets.iter().map(Registration::user_state));
        if settled.is_empty() || (is_same_server && is_same_state) {
            return Ok(());
        }
        if state.server.is_some() && !self.resets {
            self.notes.add(&quote(&record.id), REGISTRATION_STAYS);
            return Ok(());
        }
        if is_served && scscf.is_none() {
            self.notes.add(&quote(&record.id), MADE_UP_SCSCF);
        }
        self.details.push(match &server {
            Some(server) if self.is_new => format!("a registration at {}", quote(&server.name)),
            Some(server) => format!("registration set, at {}", quote(&server.name)),
            None => "registration ended, without an RTR".into(),
        });
        (state.server, state.sets, state.reassignment_pending) = (server, sets, false);
        Ok(())
    }

    fn server(&self, scscf: Option<&CapturedScscf>) -> Result<Server, Rejection> {
        let name = scscf.map_or(UNKNOWN_SCSCF, |scscf| &scscf.name);
        let uri = Uri::parse_server(name)
            .map_err(|flaw| Rejection::Invalid(vec![format!("{} is no S-CSCF: {}", quote(name), flaw.reason)]))?;
        let host = scscf.and_then(|it| it.origin_host.as_deref()).unwrap_or(uri.host());
        let realm = scscf.and_then(|it| it.origin_realm.as_ref()).unwrap_or(&self.subscriber.hss.settings.hss.realm);
        let origin = Origin { host: host.into(), realm: realm.clone() };
        Ok(Server {
            name: name.into(),
            destination: Destination { origin, via: host.into(), ..Destination::default() },
        })
    }

    /// Drops what PURs and SNRs have set, apart from repository data.
    fn forget_sh_state(&mut self) {
        let old = &self.subscriber.state;
        let (server, sets, reassignment_pending) = (old.server.clone(), old.sets.clone(), old.reassignment_pending);
        let new = State { server, sets, reassignment_pending, ..State::default() };
        if new != *old {
            self.details.push("subscriptions to notifications, and the values that PURs have set, removed".into());
            self.subscriber.state = new;
        }
    }
}
