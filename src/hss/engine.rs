//! Runs the procedures in transactions. Messages and time go in; what to send and what to log comes out.

use std::{cell::RefCell, collections::BTreeMap};

use super::{
    Effects, Hss, Random,
    delivery::{Delivery, LinkId},
    faults::{Effect, Faults},
    lab::{Lab, Settings},
    overload::Overload,
    provision::{Loaded, Rejection},
    request::{self, Reply},
    store::{Access, Store, StoreError, Stored, Table},
    trace::Trace,
};
use crate::diameter::{Body, Code, Message, Origin, clock::Millis, peer::Remote};

/// How many old answers one tick forgets.
const SWEEP: usize = 1000;
/// Past this many delayed answers, the next due leaves early.
const MAX_DELAYED: usize = 10_000;

#[derive(Debug)]
pub enum Output {
    Send(LinkId, Message),
    /// A request gets no answer, as a fault demands.
    Withhold(LinkId),
    /// A line for the log about normal work, such as a refused request.
    Log(String),
    /// A line for the log about something that was lost or has failed.
    Warning(String),
}

/// How many messages have been sent, by their command and, for answers, their result and whether it is experimental.
pub type Counts = BTreeMap<(u32, Option<(u32, bool)>), u64>;

pub struct Engine {
    store: Box<dyn Store>,
    random: Box<Random>,
    settings: Settings,
    /// Of the settings; `None` while no lab is loaded.
    revision: Option<String>,
    pub(super) delivery: Delivery,
    pub(super) outputs: Vec<Output>,
    origin: Origin,
    own_host: Option<String>,
    /// Tells this process from the others on a shared database.
    pub(super) node: Option<String>,
    /// By when they are due, and their turn.
    delayed: BTreeMap<(Millis, u64), (LinkId, Message)>,
    turn: u64,
    pub faults: Faults,
    pub overload: Overload,
    pub trace: Trace,
    pub counts: Counts,
}

impl Engine {
    pub fn open(store: Box<dyn Store>, random: Box<Random>, now: Millis) -> Stored<Self> {
        let mut name = [0; 8];
        random(&mut name).map_err(StoreError)?;
        let mut engine = Self {
            node: store.is_shared().then(|| hex::encode(name)),
            store,
            random,
            settings: Settings::default(),
            revision: None,
            delivery: Delivery::new(now),
            outputs: Vec::new(),
            origin: Settings::default().origin(),
            own_host: None,
            delayed: BTreeMap::new(),
            turn: 0,
            faults: Faults::default(),
            overload: Overload::default(),
            trace: Trace::default(),
            counts: Counts::new(),
        };
        engine.transact(Access::Read, now, |_| Stored::Ok(())).map(|()| engine)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// Gives this process an Origin-Host of its own. It still takes requests for the lab's.
    pub fn set_host(&mut self, host: Option<String>) {
        let lab = self.settings.origin();
        self.origin = Origin { host: host.clone().unwrap_or(lab.host), ..lab };
        self.own_host = host;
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
            let hss = Hss {
                store: &*self.store,
                settings: &self.settings,
                now,
                origin: &self.origin,
                random: &*self.random,
                effects: &effects,
            };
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
            self.set_host(self.own_host.clone());
        }
        Ok(())
    }

    /// A change of provisioning or state, after which the pushes that it causes go out.
    pub fn change<T>(&mut self, now: Millis, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Result<T, Rejection> {
        let result = self.transact(Access::Write, now, work)?;
        // Delivering begins a transaction, which also reads the new settings.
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
        let faults: Vec<_> = batch.iter().map(|(_, message)| self.faults.strike(message)).collect();
        if self.receive_together(batch, &faults, now).is_err() {
            // Each gets its own chance. One whose commit did happen is found among the remembered answers.
            for (one, fault) in batch.chunks(1).zip(faults.chunks(1)) {
                if let Err(error) = self.receive_together(one, fault, now) {
                    self.give_up(&one[0], &error, now);
                }
            }
        }
        self.deliver(now);
    }

    fn receive_together(&mut self, batch: &[(LinkId, Message)], faults: &[Option<Effect>], now: Millis) -> Stored<()> {
        let writes = batch.iter().any(|(_, message)| request::may_write(message));
        let arrivals: Vec<_> = batch.iter().map(|(link, message)| self.delivery.arrival(*link, message)).collect();
        let replies = self.transact(if writes { Access::Write } else { Access::Read }, now, |hss| {
            let mut replies = Vec::with_capacity(batch.len());
            for (((_, message), arrival), fault) in batch.iter().zip(&arrivals).zip(faults) {
                replies.push(match (message.header.is_request, fault.and_then(Effect::refusal)) {
                    (false, _) => hss.settle(message, arrival).map(|()| None)?,
                    (true, Some(refusal)) => Some(request::refuse(hss.origin, message, refusal)),
                    (true, None) if *fault == Some(Effect::StaleSqn) => {
                        let reply = hss.answer(message, &arrival.via)?;
                        Some(Reply { answer: hss.with_stale_sqn(reply.answer)?, ..reply })
                    }
                    (true, None) => Some(hss.answer(message, &arrival.via)?),
                });
            }
            if writes {
                hss.forget_answers(2 * batch.len())?;
            }
            Stored::Ok(replies)
        })?;
        for ((((link, message), arrival), fault), reply) in batch.iter().zip(&arrivals).zip(faults).zip(replies) {
            let remark = fault.map(|effect| format!("a fault set for testing: {}", effect.in_words()));
            self.trace.add(*link, now, false, message, remark);
            match reply {
                Some(reply) => self.reply(*link, message, reply, *fault, now),
                None => self.delivery.answered(message, arrival, now),
            }
        }
        Ok(())
    }

    fn give_up(&mut self, (link, message): &(LinkId, Message), error: &StoreError, now: Millis) {
        self.trace.add(*link, now, false, message, None);
        if message.header.is_request {
            let refusal = Code::UNABLE_TO_COMPLY.at("RFC 6733 section 7.1.5", error.to_string());
            self.reply(*link, message, request::refuse(&self.origin, message, refusal), None, now);
        } else {
            self.outputs.push(Output::Warning(format!("{} was not recorded: {error}", message.short_name())));
        }
    }

    fn reply(
        &mut self,
        link: LinkId,
        request: &Message,
        Reply { mut answer, refusal }: Reply,
        fault: Option<Effect>,
        now: Millis,
    ) {
        if let Some(refusal) = &refusal {
            self.outputs.push(Output::Log(format!("{}: {}", request.summary(), refusal.log_text())));
        } else if let Some(effect) = fault {
            self.outputs.push(Output::Log(format!(
                "{}: a fault set for testing: {}",
                request.summary(),
                effect.in_words()
            )));
        }
        let reports = self.overload.avps(request, &self.origin.host, now);
        if !reports.is_empty() {
            answer = answer.with_body(&Body(answer.avps().0.to_vec()).and(&reports));
        }
        match fault {
            Some(Effect::Drop) => self.outputs.push(Output::Withhold(link)),
            Some(Effect::Delay(time)) => {
                self.turn += 1;
                self.delayed.insert((now + Millis::from(time), self.turn), (link, answer));
                self.release_delayed(now);
            }
            _ => self.send(link, answer, now),
        }
    }

    pub(super) fn send(&mut self, link: LinkId, message: Message, now: Millis) {
        let result = message.outcome().map(|outcome| (outcome.code, outcome.experimental));
        // A peer chooses the command, so all that are unknown count as one.
        let command = crate::diameter::application_of(message.header.command).map_or(0, |_| message.header.command);
        *self.counts.entry((command, result)).or_default() += 1;
        self.trace.add(link, now, true, &message, None);
        self.outputs.push(Output::Send(link, message));
    }

    /// When a delayed answer is due next.
    pub fn next_due(&self) -> Option<Millis> {
        self.delayed.first_key_value().map(|((due, _), _)| *due)
    }

    fn release_delayed(&mut self, now: Millis) {
        while (self.delayed.len() > MAX_DELAYED || self.next_due().is_some_and(|due| due <= now))
            && let Some((_, (link, answer))) = self.delayed.pop_first()
        {
            self.send(link, answer, now);
        }
    }

    /// To be called about once a second.
    pub fn tick(&mut self, now: Millis) {
        self.release_delayed(now);
        let has_old = self.transact(Access::Read, now, |hss| hss.has_old_answers());
        if matches!(has_old, Ok(true)) {
            // On a full disk they wait for a later tick.
            let _ = self.transact(Access::Write, now, |hss| hss.forget_answers(SWEEP));
        }
        self.delivery.is_due = true;
        self.deliver(now);
    }
}
