//! The thread that owns the engine and its database.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    Shared,
    inbox::{Arrived, Job},
    links,
};
use crate::{
    hss::{Engine, LinkId, Output, may_write},
    native::now,
};

const READS: usize = 24;
const TICK: Duration = Duration::from_millis(250);

pub struct Worker {
    pub engine: Engine,
    shared: Arc<Shared>,
}

impl Worker {
    pub fn new(engine: Engine, shared: Arc<Shared>) -> Self {
        Self { engine, shared }
    }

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
            self.shared.catch_up(&mut self.engine);
            let mut messages = Vec::new();
            for job in jobs {
                match job {
                    Job::Answer(answer) => messages.push(answer),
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
                next_tick = Instant::now() + TICK;
                self.engine.tick(now());
                self.publish();
            }
        }
    }

    fn handle(&mut self, messages: Vec<Arrived>) {
        // Writes share one commit. Reads leave in small groups, so that the peers need not wait idle for them all.
        let writes = messages.iter().any(|(_, message)| may_write(message));
        for group in messages.chunks(if writes { usize::MAX } else { READS }) {
            self.engine.receive(group, now());
            self.emit();
        }
        for (id, answer) in messages.iter().filter(|(_, message)| !message.header.is_request) {
            self.shared.links.get(*id).inspect(|link| link.answered(links::weight(answer)));
        }
    }

    /// Lets the connections see new settings, and sends what is due.
    pub fn publish(&mut self) {
        if *self.shared.settings() != *self.engine.settings() {
            self.shared.settings.send_replace(Arc::new(self.engine.settings().clone()));
        }
        self.emit();
    }

    /// Each connection gets its messages in one piece.
    fn emit(&mut self) {
        let mut outgoing: HashMap<LinkId, (Vec<u8>, usize)> = HashMap::new();
        for output in self.engine.take_outputs() {
            match output {
                Output::Log(line) => self.shared.log.line(&line),
                Output::Withhold(link) => outgoing.entry(link).or_default().1 += 1,
                Output::Send(link, message) => {
                    let (bytes, answers) = outgoing.entry(link).or_default();
                    bytes.extend_from_slice(&message.bytes);
                    *answers += usize::from(!message.header.is_request);
                }
            }
        }
        for (id, (bytes, answers)) in outgoing {
            if let Some(link) = self.shared.links.get(id) {
                link.send(bytes);
                link.answered(answers);
            }
        }
    }
}
