//! What waits for the engine. Requests wait by priority, within a bound; all else waits in order, and goes first.

use std::{
    collections::VecDeque,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use super::worker::Worker;
use crate::{
    diameter::{Message, priority},
    hss::LinkId,
};

const MAX_BYTES: usize = 64 << 20;
/// The most requests that share a transaction.
const BATCH: usize = 256;

pub type Arrived = (LinkId, Message);

pub enum Job {
    Answer(Arrived),
    Call(Box<dyn FnOnce(&mut Worker) + Send>),
    Stop,
}

#[derive(Default)]
struct Waiting {
    jobs: VecDeque<Job>,
    /// The most urgent first.
    requests: [VecDeque<Arrived>; priority::LEVELS],
    count: usize,
    bytes: usize,
}

impl Waiting {
    fn taken(&mut self, request: Arrived) -> Arrived {
        (self.count, self.bytes) = (self.count - 1, self.bytes - request.1.bytes.len());
        request
    }
}

pub struct Inbox {
    waiting: Mutex<Waiting>,
    changed: Condvar,
    pub capacity: usize,
}

impl Inbox {
    pub fn new(capacity: usize) -> Self {
        Self { waiting: Mutex::default(), changed: Condvar::new(), capacity }
    }

    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, job: Job) {
        self.lock().jobs.push_back(job);
        self.changed.notify_one();
    }

    /// Gives back those that there is no room for: the newest of the lowest priority.
    pub fn add_requests(&self, link: LinkId, requests: impl Iterator<Item = Message>) -> Vec<Arrived> {
        let (mut waiting, mut shed) = (self.lock(), Vec::new());
        for request in requests {
            (waiting.count, waiting.bytes) = (waiting.count + 1, waiting.bytes + request.bytes.len());
            waiting.requests[priority::of(&request)].push_back((link, request));
            while waiting.count > self.capacity || waiting.bytes > MAX_BYTES {
                let Some(last) = waiting.requests.iter_mut().rev().find_map(VecDeque::pop_back) else { break };
                shed.push(waiting.taken(last));
            }
        }
        self.changed.notify_one();
        shed
    }

    /// Waits up to `patience` for something to do.
    pub fn take(&self, patience: Duration) -> (VecDeque<Job>, Vec<Arrived>) {
        let waited = self.changed.wait_timeout_while(self.lock(), patience, |it| it.jobs.is_empty() && it.count == 0);
        let (mut waiting, mut batch) = (waited.unwrap_or_else(PoisonError::into_inner).0, Vec::new());
        while batch.len() < BATCH
            && let Some(request) = waiting.requests.iter_mut().find_map(VecDeque::pop_front)
        {
            batch.push(waiting.taken(request));
        }
        (std::mem::take(&mut waiting.jobs), batch)
    }

    pub fn length(&self) -> usize {
        self.lock().count
    }
}
