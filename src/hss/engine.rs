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

/// How many expired answers one tick deletes.
const MAX_DELETED_PER_TICK: usize = 1000;
/// With more delayed answers than this, the one that is due next is sent early.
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
    /// The revision of `settings`, or `None` while no lab is loaded.
    revision: Option<String>,
    pub(super) delivery: Delivery,
    pub(super) outputs: Vec<Output>,
    origin: Origin,
    own_host: Option<String>,
    /// A random name for this process, if it shares its database with others.
    pub(super) node: Option<String>,
    /// The answers that a fault delays, by their due time and a serial number.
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
            node: if store.is_shared() { Some(hex::encode(name)) } else { None },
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

    /// Gives this process an Origin-Host of its own. It still accepts requests for the lab's Origin-Host.
    pub fn set_host(&mut self, host: Option<String>) {
        let lab = self.settings.origin();
        self.origin = Origin { host: host.clone().unwrap_or(lab.host), ..lab };
        self.own_host = host;
    }

    pub fn has_lab(&self) -> bool {
        self.revision.is_some()
    }

    /// Takes the messages to send and the lines to log, in order. All changes that they report are committed.
    pub fn take_outputs(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.outputs)
    }

    /// Runs `work` in one transaction, which is committed if `work` succeeds and rolled back otherwise.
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

    /// Reads the settings again if their revision has changed, for example through another process.
    fn refresh(&mut self) -> Stored<()> {
        let revision = self.store.get(Table::Settings, "lab-revision")?;
        if revision != self.revision {
            self.settings = self.store.read(Table::Settings, "lab")?.unwrap_or_default();
            self.revision = revision;
            self.set_host(self.own_host.clone());
        }
        Ok(())
    }

    /// Runs `work` in a write transaction, and then sends the pushes that it has caused.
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
        let faults: Vec<_> = batch.iter().map(|(_, message)| self.faults.take_effect(message)).collect();
        if self.receive_together(batch, &faults, now).is_err() {
            // Each message is tried alone. If the failed commit did happen, the request gets its stored answer.
            for (one, fault) in batch.chunks(1).zip(faults.chunks(1)) {
                if let Err(error) = self.receive_together(one, fault, now) {
                    self.report_store_failure(&one[0], &error, now);
                }
            }
        }
        self.deliver(now);
    }

    /// Handles a batch in one transaction, and queues the answers after the commit.
    fn receive_together(&mut self, batch: &[(LinkId, Message)], faults: &[Option<Effect>], now: Millis) -> Stored<()> {
        let writes = batch.iter().any(|(_, message)| request::may_write(message));
        let message_sources: Vec<_> =
            batch.iter().map(|(link, message)| self.delivery.message_source(*link, message)).collect();
        let replies = self.transact(if writes { Access::Write } else { Access::Read }, now, |hss| {
            let mut replies = Vec::with_capacity(batch.len());
            for (((_, message), message_source), fault) in batch.iter().zip(&message_sources).zip(faults) {
                replies.push(match (message.header.is_request, fault.and_then(Effect::refusal)) {
                    (false, _) => hss.handle_push_answer(message, message_source).map(|()| None)?,
                    (true, Some(refusal)) => Some(request::refuse(hss.origin, message, refusal)),
                    (true, None) if *fault == Some(Effect::StaleSqn) => {
                        let reply = hss.answer(message, &message_source.via)?;
                        Some(Reply { answer: hss.with_stale_sqn(reply.answer)?, ..reply })
                    }
                    (true, None) => Some(hss.answer(message, &message_source.via)?),
                });
            }
            if writes {
                hss.delete_old_answers(2 * batch.len())?;
            }
            Stored::Ok(replies)
        })?;
        for ((((link, message), message_source), fault), reply) in
            batch.iter().zip(&message_sources).zip(faults).zip(replies)
        {
            let remark = fault.map(|effect| format!("a fault set for testing: {}", effect.in_words()));
            self.trace.add(*link, now, false, message, remark);
            match reply {
                Some(reply) => self.reply(*link, message, reply, *fault, now),
                None => self.delivery.answered(message, message_source, now),
            }
        }
        Ok(())
    }

    /// Answers a request with UNABLE_TO_COMPLY because the store has failed. For an answer, it logs the failure.
    fn report_store_failure(&mut self, (link, message): &(LinkId, Message), error: &StoreError, now: Millis) {
        self.trace.add(*link, now, false, message, None);
        if message.header.is_request {
            let refusal = Code::UNABLE_TO_COMPLY.at("RFC 6733 section 7.1.5", error.to_string());
            self.reply(*link, message, request::refuse(&self.origin, message, refusal), None, now);
        } else {
            self.outputs.push(Output::Warning(format!("{} was not recorded: {error}", message.short_name())));
        }
    }

    /// Logs a refusal, adds the overload reports, and sends the answer unless a fault drops or delays it.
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

    /// Counts a message, adds it to the trace, and queues it as output.
    pub(super) fn send(&mut self, link: LinkId, message: Message, now: Millis) {
        let result = message.outcome().map(|outcome| (outcome.code, outcome.experimental));
        // All unknown commands are counted as 0, so a peer cannot make the table grow.
        let is_known = crate::diameter::application_of(message.header.command).is_some();
        let command = if is_known { message.header.command } else { 0 };
        *self.counts.entry((command, result)).or_default() += 1;
        self.trace.add(link, now, true, &message, None);
        self.outputs.push(Output::Send(link, message));
    }

    /// Returns the time at which the next delayed answer is due.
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

    /// Sends delayed answers, deletes expired answers and retries pushes. Call it at least once a second.
    pub fn tick(&mut self, now: Millis) {
        self.release_delayed(now);
        let has_old = self.transact(Access::Read, now, |hss| hss.has_old_answers());
        if matches!(has_old, Ok(true)) {
            // If the disk is full, a later tick tries again.
            let _ = self.transact(Access::Write, now, |hss| hss.delete_old_answers(MAX_DELETED_PER_TICK));
        }
        self.delivery.is_due = true;
        self.deliver(now);
    }
}
