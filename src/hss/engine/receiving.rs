//! Handles batches of messages. One that needs a lock of another process is held back, so that the others go on.

use std::{borrow::Cow, collections::HashSet};

use super::{Engine, Output};
use crate::{
    diameter::{Code, Message, clock::Millis},
    hss::{
        context::Hss,
        dispatch::MessageSource,
        faults::Effect,
        progress::LinkId,
        request::{self, Reply, may_write},
        store::{Access, StoreError, Stored},
    },
};

/// How long a change waits for a lock of another process before it fails.
pub const LOCK_TIMEOUT: Millis = 10_000;
const RETRY_DELAY: Millis = 5;
const MAX_HELD_BYTES: usize = 16 << 20;
/// The most held messages that share a transaction.
const RETRY_BATCH: usize = 256;

struct Received<'m> {
    link: LinkId,
    message: Cow<'m, Message>,
    source: MessageSource,
    fault: Option<Effect>,
    time: Millis,
}

/// The messages that wait for a lock, in the order in which they came.
#[derive(Default)]
pub struct Held {
    messages: Vec<Received<'static>>,
    bytes: usize,
    /// The subscriptions that they wait for. Later changes to those queue behind them.
    subscriptions: HashSet<String>,
    /// Whether they wait for the database as a whole, so that all later changes queue behind them.
    waits_for_database: bool,
    /// When they are tried again.
    pub due: Option<Millis>,
}

enum Outcome {
    Replied(Reply),
    /// An answer to a push was recorded.
    Recorded,
    /// Nothing was done, because this subscription is locked.
    Locked(String),
}

impl Engine {
    /// Handles the messages in one transaction, so that one commit serves them all.
    pub fn receive(&mut self, batch: &[(LinkId, Message)], now: Millis) {
        let mut received = Vec::with_capacity(batch.len());
        for (link, message) in batch {
            let (source, fault) = (self.delivery.message_source(*link, message), self.faults.take_effect(message));
            received.push(Received { link: *link, message: Cow::Borrowed(message), source, fault, time: now });
        }
        self.handle(received, false, now);
        self.deliver(now);
    }

    pub(super) fn retry_held(&mut self, now: Millis) {
        if self.held.due.is_none_or(|due| now < due) {
            return;
        }
        let mut messages = std::mem::take(&mut self.held).messages.into_iter().peekable();
        while messages.peek().is_some() {
            self.handle(messages.by_ref().take(RETRY_BATCH).collect(), false, now);
        }
    }

    fn handle(&mut self, mut batch: Vec<Received>, is_last_try: bool, now: Millis) {
        if self.held.waits_for_database {
            for write in batch.extract_if(.., |one| may_write(&one.message)) {
                self.hold(write, now);
            }
        }
        if batch.is_empty() {
            return;
        }
        let writes = batch.iter().any(|one| may_write(&one.message));
        match self.run_together(&batch, writes, now) {
            Ok(outcomes) => self.conclude(batch, outcomes, now),
            Err(StoreError::Busy) if writes => {
                self.held.waits_for_database = true;
                self.handle(batch, is_last_try, now);
            }
            Err(error) if is_last_try => batch.iter().for_each(|one| self.report_store_failure(one, &error, now)),
            // Each message is tried alone. If the failed commit did happen, the request gets its stored answer.
            Err(_) => batch.into_iter().for_each(|one| self.handle(vec![one], true, now)),
        }
    }

    fn run_together(&mut self, batch: &[Received], writes: bool, now: Millis) -> Stored<Vec<Outcome>> {
        let awaited = std::mem::take(&mut self.held.subscriptions);
        let outcomes = self.transact(if writes { Access::Write } else { Access::Read }, now, |hss| {
            let mut ids = Vec::new();
            if hss.store.is_shared() {
                let messages: Vec<_> = batch.iter().map(|one| (&*one.message, one.source.push.as_ref())).collect();
                ids = hss.read_ahead(&messages)?;
            }
            let (mut ids, mut outcomes) = (ids.into_iter(), Vec::with_capacity(batch.len()));
            for one in batch {
                outcomes.push(match ids.next().flatten() {
                    Some(id) if writes && (awaited.contains(&id) || hss.store.is_locked_by_another(&id)?) => {
                        Outcome::Locked(id)
                    }
                    _ => run(hss, one)?,
                });
            }
            if writes {
                hss.delete_old_answers(2 * batch.len())?;
            }
            Ok(outcomes)
        });
        self.held.subscriptions = awaited;
        outcomes
    }

    /// Queues the answers after the commit, and deals with the messages whose subscription was locked.
    fn conclude(&mut self, batch: Vec<Received>, outcomes: Vec<Outcome>, now: Millis) {
        let mut reads = Vec::new();
        for (one, outcome) in batch.into_iter().zip(outcomes) {
            match outcome {
                Outcome::Replied(reply) => {
                    self.add_to_trace(&one, one.fault);
                    self.reply(one.link, &one.message, reply, one.fault, now);
                }
                Outcome::Recorded => {
                    self.add_to_trace(&one, None);
                    self.delivery.answered(one.link, &one.message, &one.source, now);
                }
                Outcome::Locked(id) if may_write(&one.message) => {
                    self.held.subscriptions.insert(id);
                    self.hold(one, now);
                }
                Outcome::Locked(_) => reads.push(one),
            }
        }
        self.handle(reads, false, now);
    }

    fn hold(&mut self, one: Received, now: Millis) {
        // A long queue takes time to go through, so it is tried less often.
        self.held.due.get_or_insert(now + RETRY_DELAY);
        if self.held.messages.len() % RETRY_BATCH == RETRY_BATCH - 1 {
            self.held.due = self.held.due.map(|due| due + RETRY_DELAY);
        }
        if now >= one.time + LOCK_TIMEOUT || self.held.bytes > MAX_HELD_BYTES {
            return self.report_store_failure(&one, &StoreError::Busy, now);
        }
        self.held.bytes += size_of::<Received>() + one.message.bytes.len();
        let Received { link, message, source, fault, time } = one;
        self.held.messages.push(Received { link, message: Cow::Owned(message.into_owned()), source, fault, time });
    }

    fn add_to_trace(&mut self, one: &Received, fault: Option<Effect>) {
        let remark = fault.map(|effect| format!("a fault set for testing: {}", effect.in_words()));
        self.trace.add(one.link, one.time, false, &one.message, remark);
    }

    /// Answers a request with UNABLE_TO_COMPLY because the store has failed. For an answer, it logs the failure.
    fn report_store_failure(&mut self, one: &Received, error: &StoreError, now: Millis) {
        self.add_to_trace(one, None);
        if one.message.header.is_request {
            let refusal = Code::UNABLE_TO_COMPLY.at("RFC 6733 section 7.1.5", error.to_string());
            self.reply(one.link, &one.message, request::refuse(&self.origin, &one.message, refusal), None, now);
        } else {
            self.outputs.push(Output::Warning(format!("{} was not recorded: {error}", one.message.short_name())));
        }
    }
}

fn run(hss: &Hss, Received { message, source, fault, .. }: &Received) -> Stored<Outcome> {
    if !message.header.is_request {
        return hss.handle_push_answer(message, source.push.as_ref()).map(|()| Outcome::Recorded);
    }
    if let Some(refusal) = fault.and_then(Effect::refusal) {
        return Ok(Outcome::Replied(request::refuse(hss.origin, message, refusal)));
    }
    let mut reply = hss.answer(message, source)?;
    if *fault == Some(Effect::StaleSqn) {
        reply.answer = hss.with_stale_sqn(reply.answer)?;
    }
    Ok(Outcome::Replied(reply))
}
