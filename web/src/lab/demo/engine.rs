//! The HSS in the page. It answers as the routes of `served` do.

use serde::{Deserialize, Serialize};
use shdata::{
    Options,
    internal::{
        diameter::clock::Millis,
        hss::{
            Engine, Hss, Loaded, Memory, Rejection,
            admin::{Ended, EntryName, Expectation, Saved},
            lab::{self, Lab},
            store::Access,
            trace::Decoded,
        },
    },
};
use wasm_bindgen::prelude::wasm_bindgen;

use super::{network::Network, provision, requests::Request, tours};
use crate::lab::{
    call::{Entry, Failure, Many, Order, Outcome, Query, json},
    traffic::MAX_MESSAGES,
};

const PAGE: usize = 100;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = crypto, js_name = getRandomValues)]
    fn fill_randomly(bytes: &mut [u8]);
}

/// All that changes the demo. These are stored, so a released one must keep its JSON.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Step {
    Order(Order),
    Send(Request),
    /// Stores a Cx profile as a subscriber, or an `Sh-Data` as the data of `user`.
    Provision {
        document: String,
        user: String,
    },
    /// Goes back to the example lab, for the tour with this name.
    BeginTour(String),
    NextOfTour,
}

/// What the steps so far have been.
#[derive(Clone, Default, PartialEq)]
pub struct Scene {
    /// The tour's name, and how many of its steps are done.
    pub tour: Option<(String, usize)>,
    /// What the tour's last step has found.
    pub finding: String,
    /// Whether the user has changed the lab since it was the example.
    pub has_own_changes: bool,
    /// Whether the last step was such a change.
    pub was_own_change: bool,
}

pub struct Demo {
    pub(super) engine: Engine,
    network: Network,
    pub scene: Scene,
}

pub(super) fn failure(rejection: Rejection) -> Failure {
    match rejection {
        Rejection::NotFound(line) => Failure::NotFound(line),
        Rejection::Conflict(line) => Failure::Conflict(line),
        other => other.lines().join("\n").into(),
    }
}

fn answer(value: &impl Serialize) -> Vec<u8> {
    json(value).into_bytes()
}

fn name(entry: &Entry) -> EntryName<'_> {
    EntryName {
        subscription: &entry.id,
        identity: Some(&entry.identity),
        service_indication: &entry.service_indication,
    }
}

impl Demo {
    pub fn new(now: Millis) -> Outcome<Self> {
        let random = |bytes: &mut [u8]| {
            fill_randomly(bytes);
            Ok(())
        };
        let mut engine =
            Engine::open(Box::new(Memory::default()), Box::new(random), now).map_err(|it| failure(it.into()))?;
        let (example, remarks) = lab::example();
        engine.load(example.ok_or(remarks.errors.join("\n"))?, now).map_err(failure)?;
        Ok(Self { engine, network: Network::default(), scene: Scene::default() })
    }

    /// Sends the answers that a fault has delayed, and lets the simulated peers answer all pushes.
    pub fn tick(&mut self, now: Millis) {
        if self.engine.next_due().is_some_and(|due| due <= now) {
            self.engine.tick(now);
        }
        self.network.answer_pushes(&mut self.engine, now);
    }

    pub(super) fn read<T>(&mut self, now: Millis, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Outcome<T> {
        self.engine.transact(Access::Read, now, work).map_err(failure)
    }

    fn change<T: Serialize>(
        &mut self,
        now: Millis,
        work: impl FnOnce(&Hss) -> Result<T, Rejection>,
    ) -> Outcome<Vec<u8>> {
        Ok(answer(&self.engine.change(now, work).map_err(failure)?))
    }

    pub fn ask(&mut self, query: Query, now: Millis) -> Outcome<Vec<u8>> {
        Ok(match query {
            Query::Subscriptions { search, after } => {
                answer(&self.read(now, |hss| Ok(hss.subscriptions(&search, &after, PAGE)?))?)
            }
            Query::Detail(id) => answer(&self.read(now, |hss| hss.detail(&id))?),
            Query::State(id) => answer(&self.read(now, |hss| hss.state(&id))?),
            Query::History(id) => answer(&self.read(now, |hss| hss.history(&id))?),
            Query::Entry(entry) => answer(&self.read(now, |hss| hss.repository_entry(name(&entry)))?),
            Query::Settings => answer(&self.engine.settings().to_lab()),
            Query::Export => {
                toml::to_string(&self.read(now, |hss| Ok(hss.export(false)?))?).map_err(|it| it.to_string())?.into()
            }
            Query::Peers => answer(&self.engine.peers(now).map_err(|it| failure(it.into()))?),
            Query::Notifications { after } => answer(&self.read(now, |hss| Ok(hss.notifications(&after, PAGE)?))?),
            Query::Messages => answer(&self.engine.trace.after(0, MAX_MESSAGES)),
            Query::Message(number) => {
                let message = self.engine.trace.message(number).ok_or("That message is not among the latest.")?;
                answer(&Decoded::of(message, &Options::default()))
            }
            Query::Capture => self.engine.trace.pcap(),
            Query::Faults => answer(&self.engine.faults.list),
            Query::Overload => answer(&self.engine.overload.simulated),
        })
    }

    pub fn take(&mut self, step: Step, now: Millis) -> Outcome<Vec<u8>> {
        self.tick(now);
        let is_own_change = matches!(step, Step::Order(_) | Step::Provision { .. });
        let answer = match step {
            Step::Order(order) => self.carry_out(order, now)?,
            Step::Send(request) => self.send(request, now).map(|()| Vec::new())?,
            Step::Provision { document, user } => {
                self.change(now, |hss| provision::provision(hss, &document, &user))?
            }
            Step::BeginTour(name) => {
                *self = Self { scene: Scene { tour: Some((name, 0)), ..Scene::default() }, ..Self::new(now)? };
                Vec::new()
            }
            Step::NextOfTour => {
                let (name, done) = self.scene.tour.clone().ok_or("No tour has begun.")?;
                self.scene.finding = tours::take_step(self, &name, done, now)?;
                self.scene.tour = Some((name, done + 1));
                Vec::new()
            }
        };
        self.scene.has_own_changes |= is_own_change;
        self.scene.was_own_change = is_own_change;
        self.tick(now);
        Ok(answer)
    }

    pub(super) fn send(&mut self, request: Request, now: Millis) -> Outcome<()> {
        let request = self.read(now, |hss| Ok(request.with_user_data(hss)))?;
        Ok(self.network.send(&mut self.engine, &request, now)?)
    }

    fn edit_settings(&mut self, now: Millis, edit: impl FnOnce(&mut Lab)) -> Outcome<Vec<u8>> {
        self.change(now, |hss| {
            let edit = |lab: &mut Lab| {
                edit(lab);
                Ok(())
            };
            let Loaded { warnings, .. } = hss.edit_settings(Expectation::Anything, edit)?;
            Ok(Saved { revision: hss.settings_revision()?, warnings })
        })
    }

    pub fn carry_out(&mut self, order: Order, now: Millis) -> Outcome<Vec<u8>> {
        match order {
            Order::Put(subscription, expected) => self.change(now, |hss| {
                let id = subscription.id.clone();
                let Loaded { warnings, .. } = hss.put(*subscription, expected)?;
                Ok(Saved { revision: hss.revision_of(&id)?.unwrap_or_default(), warnings })
            }),
            Order::Delete(id, expected) => self.change(now, |hss| hss.delete(&id, expected)),
            Order::PutEntry(entry, text, expected) => {
                self.change(now, |hss| hss.put_repository_entry(name(&entry), &text, expected))
            }
            Order::DeleteEntry(entry, expected) => {
                self.change(now, |hss| hss.delete_repository_entry(name(&entry), expected))
            }
            Order::SetSqn { id, private, sqn, force } => self.change(now, |hss| hss.set_sqn(&id, &private, sqn, force)),
            Order::Deregister(id, how) => self.change(now, |hss| Ok(Ended { ended: hss.deregister(&id, &how)? })),
            Order::Undo(id, how) => self.change(now, |hss| hss.undo(&id, how)),
            Order::Permit(server) => self.edit_settings(now, |lab| lab.permit(server)),
            Order::Revoke(host) => self.edit_settings(now, |lab| {
                lab.application_server.retain(|it| !it.origin_host.eq_ignore_ascii_case(&host))
            }),
            Order::Many { change, dry_run } => {
                let imported = self.engine.run_import(now, dry_run, |hss| match change {
                    Many::Lab(lab) => hss.import_lab(*lab),
                    Many::Subscriptions { subscriptions, captured } => hss.merge_capture(subscriptions, &captured),
                    Many::Criteria(change) => hss.change_many(&change),
                });
                Ok(answer(&imported.map_err(failure)?))
            }
            Order::AddFault(fault) => Ok(answer(&self.engine.faults.add(fault)?)),
            Order::RemoveFault(id) => {
                self.engine.faults.list.retain(|fault| fault.id != id);
                Ok(Vec::new())
            }
            Order::Overload(load) => Ok(self.engine.overload.simulate(load).map(|()| Vec::new())?),
        }
    }
}
