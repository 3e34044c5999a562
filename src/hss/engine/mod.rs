//! Runs the procedures in transactions. Messages and time go in; what to send and what to log comes out.

mod receiving;
mod sending;

use std::{cell::RefCell, collections::BTreeMap};

use receiving::Held;
pub use receiving::LOCK_TIMEOUT;

use super::{
    context::{Effects, Hss, Random},
    database::Database,
    delivery::Delivery,
    faults::{Effect, Faults},
    lab::{Lab, Settings},
    overload::Overload,
    progress::LinkId,
    provision::{Loaded, Rejection},
    request::Reply,
    store::{Access, Cache, Store, StoreError, Stored, Version},
    trace::Trace,
};
use crate::diameter::{Body, Message, Origin, clock::Millis, peer::Remote};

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
    database: Box<dyn Database>,
    cache: Cache,
    random: Box<Random>,
    settings: Settings,
    /// What `settings` and `cache` were read from.
    version: Version,
    held: Held,
    /// Since when another process has kept this one from writing, as far as health checks have seen.
    busy_since: Option<Millis>,
    pub(super) delivery: Delivery,
    outputs: Vec<Output>,
    origin: Origin,
    own_host: Option<String>,
    /// A random name for this process, if it shares its database with others.
    node: Option<String>,
    /// The answers that a fault delays, by their due time and a serial number.
    delayed: BTreeMap<(Millis, u64), (LinkId, Message)>,
    turn: u64,
    pub faults: Faults,
    pub overload: Overload,
    pub trace: Trace,
    pub counts: Counts,
}

impl Engine {
    pub fn open(database: Box<dyn Database>, random: Box<Random>, now: Millis) -> Stored<Self> {
        let mut name = [0; 8];
        random(&mut name).map_err(StoreError::Failed)?;
        let mut engine = Self {
            node: if database.is_shared() { Some(hex::encode(name)) } else { None },
            database,
            cache: Cache::default(),
            random,
            settings: Settings::default(),
            version: Version::default(),
            held: Held::default(),
            busy_since: None,
            delivery: Delivery::new(now, u64::from_be_bytes(name)),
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
        self.version.settings.is_some()
    }

    /// Returns whether other processes serve peers from the same database.
    pub fn is_shared(&self) -> bool {
        self.node.is_some()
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
        let result = self.database.begin(access).and_then(|()| self.refresh()).map_err(E::from).and_then(|()| {
            let hss = Hss {
                store: Store::new(&*self.database, &self.cache),
                settings: &self.settings,
                now,
                origin: &self.origin,
                random: &*self.random,
                effects: &effects,
            };
            let result = work(&hss)?;
            let has_pushes = hss.write_outbox()?;
            self.database.commit()?;
            Ok((result, has_pushes))
        });
        self.cache.end_transaction(result.is_ok());
        let (result, has_pushes) = result.inspect_err(|_| self.database.roll_back())?;
        self.outputs.extend(effects.into_inner().notes.into_iter().map(Output::Log));
        self.delivery.is_due |= has_pushes;
        if access != Access::Read {
            self.busy_since = None;
        }
        Ok(result)
    }

    /// Reads the settings again if they have changed, for example through another process.
    fn refresh(&mut self) -> Stored<()> {
        let store = Store::new(&*self.database, &self.cache);
        let version = store.version()?;
        if version != self.version {
            self.settings = store.settings()?.unwrap_or_default();
            self.cache.clear();
            self.version = version;
            self.set_host(self.own_host.clone());
        }
        Ok(())
    }

    /// Makes an operator's change, and then sends the pushes that it has caused. It does not wait for another process.
    pub fn change<T>(&mut self, now: Millis, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Result<T, Rejection> {
        let result = self.transact(Access::Provision, now, work)?;
        self.deliver_after_change(now);
        Ok(result)
    }

    /// Loads a lab before requests are served. It waits for other processes, and blocks their writes meanwhile.
    pub fn load(&mut self, lab: Lab, now: Millis) -> Result<Loaded, Rejection> {
        let loaded = self.transact(Access::Exclusive, now, |hss| hss.load_file(lab))?;
        self.deliver_after_change(now);
        Ok(loaded)
    }

    fn deliver_after_change(&mut self, now: Millis) {
        // Delivering begins a transaction, which also reads the new settings.
        self.delivery.is_due = true;
        self.deliver(now);
    }

    /// Returns why the database is not fit for use, if it cannot be read or written, or is damaged.
    pub fn check_health(&mut self, now: Millis) -> Stored<()> {
        self.database.check()?;
        match self.transact(Access::Write, now, |hss| hss.store.write_health_check(now)) {
            // Requests still succeed if another process holds the lock only for a while.
            Err(StoreError::Busy) if now < *self.busy_since.get_or_insert(now) + LOCK_TIMEOUT => Ok(()),
            outcome => outcome,
        }
    }

    pub fn link_opened(&mut self, link: LinkId, remote: Remote, now: Millis) {
        self.delivery.open(link, remote);
        self.deliver(now);
    }

    pub fn link_closed(&mut self, link: LinkId, now: Millis) {
        self.delivery.close(link);
        self.deliver(now);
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
    fn send(&mut self, link: LinkId, message: Message, now: Millis) {
        let result = message.outcome().map(|outcome| (outcome.code, outcome.experimental));
        // All unknown commands are counted as 0, so a peer cannot make the table grow.
        let is_known = crate::diameter::application_of(message.header.command).is_some();
        let command = if is_known { message.header.command } else { 0 };
        *self.counts.entry((command, result)).or_default() += 1;
        self.trace.add(link, now, true, &message, None);
        self.outputs.push(Output::Send(link, message));
    }

    /// Returns the time at which `tick` has a delayed answer to send, or a held message to try again.
    pub fn next_due(&self) -> Option<Millis> {
        [self.next_delayed(), self.held.due].into_iter().flatten().min()
    }

    fn next_delayed(&self) -> Option<Millis> {
        self.delayed.first_key_value().map(|((due, _), _)| *due)
    }

    fn release_delayed(&mut self, now: Millis) {
        while (self.delayed.len() > MAX_DELAYED || self.next_delayed().is_some_and(|due| due <= now))
            && let Some((_, (link, answer))) = self.delayed.pop_first()
        {
            self.send(link, answer, now);
        }
    }

    /// Sends delayed answers, deletes expired answers, and retries held messages and pushes. Call it at least once a
    /// second.
    pub fn tick(&mut self, now: Millis) {
        self.release_delayed(now);
        self.retry_held(now);
        let has_old = self.transact(Access::Read, now, |hss| hss.has_old_answers());
        if matches!(has_old, Ok(true)) {
            // If the disk is full, a later tick tries again.
            let _ = self.transact(Access::Write, now, |hss| hss.delete_old_answers(MAX_DELETED_PER_TICK));
        }
        self.delivery.is_due = true;
        self.deliver(now);
    }
}
