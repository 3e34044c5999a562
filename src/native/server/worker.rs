//! The thread that owns the engine and its database.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use tracing::{debug, info, warn};

use super::{
    Shared,
    inbox::{Arrived, Job},
    links,
};
use crate::{
    diameter::Message,
    hss::{Engine, LinkId, Output, may_write},
    native::now,
};

/// The most read-only requests that share a transaction.
const READ_GROUP: usize = 24;
const TICK_INTERVAL: Duration = Duration::from_millis(250);

pub struct Worker {
    pub engine: Engine,
    shared: Arc<Shared>,
}

impl Worker {
    pub fn new(engine: Engine, shared: Arc<Shared>) -> Self {
        Self { engine, shared }
    }

    /// Handles jobs, requests and timers until `Job::Stop` arrives.
    pub fn run(mut self) {
        let mut next_tick = Instant::now();
        loop {
            let due = self.engine.next_due().map(|due| Duration::from_millis((due - now()).max(0) as u64));
            next_tick = due.map_or(next_tick, |due| next_tick.min(Instant::now() + due));
            let (jobs, requests) = self.shared.inbox.take(next_tick.saturating_duration_since(Instant::now()));
            self.engine.overload.measure(
                requests.len() + self.shared.inbox.length(),
                self.shared.inbox.capacity,
                now(),
            );
            self.shared.sync_with_engine(&mut self.engine);
            let mut messages = Vec::new();
            for job in jobs {
                match job {
                    Job::Answer(answer) => messages.push((answer, Instant::now())),
                    Job::Call(call) => {
                        self.handle(std::mem::take(&mut messages));
                        call(&mut self);
                        self.publish();
                    }
                    Job::Stop => return self.handle(messages),
                }
            }
            messages.extend(requests);
            self.handle(messages);
            if Instant::now() >= next_tick {
                next_tick = Instant::now() + TICK_INTERVAL;
                self.engine.tick(now());
                self.publish();
            }
        }
    }

    /// Passes messages to the engine and sends its output. Each message comes with the time at which it was read.
    fn handle(&mut self, messages: Vec<(Arrived, Instant)>) {
        let (messages, read_times): (Vec<_>, Vec<_>) = messages.into_iter().unzip();
        // Writes share one commit. Reads go in small groups, so the first answers leave early, unless each
        // group costs round trips to the database.
        let writes = messages.iter().any(|(_, message)| may_write(message));
        let size = if writes || self.engine.is_shared() { usize::MAX } else { READ_GROUP };
        for (group, read_times) in messages.chunks(size).zip(read_times.chunks(size)) {
            for (_, message) in group {
                log_message("received", message);
            }
            self.engine.receive(group, now());
            let done = Instant::now();
            self.send_outputs();
            for ((id, message), read_at) in group.iter().zip(read_times) {
                if message.header.is_request {
                    self.shared.metrics.observe_diameter_request(message.header.command, done - *read_at);
                } else if let Some(link) = self.shared.links.get(*id) {
                    link.remove_unanswered(links::weight(message));
                }
            }
        }
    }

    /// Lets the connections see new settings, and sends what is due.
    pub fn publish(&mut self) {
        if *self.shared.settings() != *self.engine.settings() {
            self.shared.settings.send_replace(Arc::new(self.engine.settings().clone()));
        }
        self.send_outputs();
    }

    /// Logs and sends the engine's output. The messages for one connection are joined into one write.
    fn send_outputs(&mut self) {
        let mut outgoing: HashMap<LinkId, (Vec<u8>, usize)> = HashMap::new();
        for output in self.engine.take_outputs() {
            match output {
                Output::Log(line) => info!("{line}"),
                Output::Warning(line) => warn!("{line}"),
                Output::Withhold(link) => outgoing.entry(link).or_default().1 += 1,
                Output::Send(link, message) => {
                    log_message("sent", &message);
                    let (bytes, answers) = outgoing.entry(link).or_default();
                    bytes.extend_from_slice(&message.bytes);
                    *answers += usize::from(!message.header.is_request);
                }
            }
        }
        for (id, (bytes, answers)) in outgoing {
            if let Some(link) = self.shared.links.get(id) {
                link.send(bytes);
                link.remove_unanswered(answers);
            }
        }
    }
}

/// Logs the command, the user and the result of a message at the debug level. Other AVPs could hold keys.
fn log_message(direction: &str, message: &Message) {
    debug!(
        direction,
        command = message.short_name(),
        user = message.subject(),
        result = message.outcome().map(|outcome| outcome.code),
        "{direction} {}{}",
        message.summary(),
        message.outcome().map(|outcome| format!(": {outcome}")).unwrap_or_default()
    );
}
