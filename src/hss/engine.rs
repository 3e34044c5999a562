//! Runs the procedures in transactions. Messages and time go in; what to send and what to log comes out.

use std::cell::RefCell;

use super::{
    Effects, Hss, Random,
    delivery::{Delivery, LinkId},
    lab::{Lab, Settings},
    provision::{Loaded, Rejection},
    request::{self, Reply},
    store::{Access, Store, StoreError, Stored, Table},
};
use crate::diameter::{Code, Message, clock::Millis, peer::Remote};

/// How many old answers one tick forgets.
const SWEEP: usize = 1000;

#[derive(Debug)]
pub enum Output {
    Send(LinkId, Message),
    Log(String),
}

pub struct Engine {
    store: Box<dyn Store>,
    random: Box<Random>,
    settings: Settings,
    /// Of the settings; `None` while no lab is loaded.
    revision: Option<String>,
    pub(super) delivery: Delivery,
    pub(super) outputs: Vec<Output>,
}

impl Engine {
    pub fn open(store: Box<dyn Store>, random: Box<Random>, now: Millis) -> Stored<Self> {
        let (settings, delivery) = (Settings::default(), Delivery::new(now));
        let mut engine = Self { store, random, settings, revision: None, delivery, outputs: Vec::new() };
        engine.transact(Access::Read, now, |_| Stored::Ok(())).map(|()| engine)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn has_lab(&self) -> bool {
        self.revision.is_some()
    }

    /// What has to be done, in order. All that it reports is durable.
    pub fn take_outputs(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.outputs)
    }

    /// All of `work` is kept, or none.
    pub fn transact<T, E: From<StoreError>>(
        &mut self,
        access: Access,
        now: Millis,
        work: impl FnOnce(&Hss) -> Result<T, E>,
    ) -> Result<T, E> {
        let effects = RefCell::new(Effects::default());
        let result = self.store.begin(access).and_then(|()| self.refresh()).map_err(E::from).and_then(|()| {
            let hss =
                Hss { store: &*self.store, settings: &self.settings, now, random: &*self.random, effects: &effects };
            let result = work(&hss)?;
            Ok(self.store.commit().map(|()| result)?)
        });
        match &result {
            Ok(_) => {
                let effects = effects.into_inner();
                self.outputs.extend(effects.notes.into_iter().map(Output::Log));
                self.delivery.is_due |= effects.has_pushes;
            }
            Err(_) => self.store.roll_back(),
        }
        result
    }

    /// Another process may have loaded a lab into the same database.
    fn refresh(&mut self) -> Stored<()> {
        let revision = self.store.get(Table::Settings, "lab-revision")?;
        if revision != self.revision {
            self.settings = self.store.read(Table::Settings, "lab")?.unwrap_or_default();
            self.revision = revision;
        }
        Ok(())
    }

    /// A change of provisioning or state, after which the pushes that it causes go out.
    pub fn change<T>(&mut self, now: Millis, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Result<T, Rejection> {
        let result = self.transact(Access::Write, now, work)?;
        self.delivery.is_due = true;
        self.deliver(now);
        Ok(result)
    }

    pub fn load(&mut self, lab: Lab, now: Millis) -> Result<Loaded, Rejection> {
        self.change(now, |hss| hss.load(lab))
    }

    pub fn link_opened(&mut self, link: LinkId, remote: Remote, now: Millis) {
        self.delivery.open(link, remote);
        self.deliver(now);
    }

    pub fn link_closed(&mut self, link: LinkId, now: Millis) {
        self.delivery.close(link);
        self.deliver(now);
    }

    /// Handles the messages in one transaction, so that one commit serves them all.
    pub fn receive(&mut self, batch: &[(LinkId, Message)], now: Millis) {
        if let Err(error) = self.receive_together(batch, now) {
            match batch {
                [(link, message)] => self.give_up(*link, message, &error),
                _ => return batch.chunks(1).for_each(|one| self.receive(one, now)),
            }
        }
        self.deliver(now);
    }

    fn receive_together(&mut self, batch: &[(LinkId, Message)], now: Millis) -> Stored<()> {
        let writes = batch.iter().any(|(_, message)| request::may_write(message));
        let arrivals: Vec<_> = batch.iter().map(|(link, message)| self.delivery.arrival(*link, message)).collect();
        let replies = self.transact(if writes { Access::Write } else { Access::Read }, now, |hss| {
            let mut replies = Vec::with_capacity(batch.len());
            for ((_, message), arrival) in batch.iter().zip(&arrivals) {
                replies.push(match message.header.is_request {
                    true => Some(hss.answer(message, &arrival.via)?),
                    false => hss.settle(message, arrival).map(|()| None)?,
                });
            }
            if writes {
                hss.forget_answers(2 * batch.len())?;
            }
            Stored::Ok(replies)
        })?;
        for (((link, message), arrival), reply) in batch.iter().zip(&arrivals).zip(replies) {
            match reply {
                Some(reply) => self.reply(*link, message, reply),
                None => self.delivery.answered(message, arrival, now),
            }
        }
        Ok(())
    }

    fn give_up(&mut self, link: LinkId, message: &Message, error: &StoreError) {
        if message.header.is_request {
            let refusal = Code::UNABLE_TO_COMPLY.at("nothing was changed", error.to_string());
            self.reply(link, message, request::refuse(&self.settings.origin(), message, refusal));
        } else {
            self.outputs.push(Output::Log(format!("{} was not recorded: {error}", message.short_name())));
        }
    }

    fn reply(&mut self, link: LinkId, request: &Message, reply: Reply) {
        if let Some(refusal) = reply.refusal {
            let sender = request.origin_host().unwrap_or_else(|| "a peer".into());
            let subject = request.subject().map(|subject| format!(" for {subject}")).unwrap_or_default();
            self.outputs.push(Output::Log(format!(
                "{} from {sender}{subject}: {}",
                request.short_name(),
                refusal.log_text()
            )));
        }
        self.outputs.push(Output::Send(link, reply.answer));
    }

    /// To be called about once a second.
    pub fn tick(&mut self, now: Millis) {
        let has_old = self.transact(Access::Read, now, |hss| hss.has_old_answers());
        if matches!(has_old, Ok(true)) {
            // On a full disk they wait for a later tick.
            let _ = self.transact(Access::Write, now, |hss| hss.forget_answers(SWEEP));
        }
        self.delivery.is_due = true;
        self.deliver(now);
    }
}
