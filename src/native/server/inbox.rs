//! The engine's queue. Requests wait by priority, up to a limit. Other jobs wait in order, and are taken first.

use std::{
    collections::VecDeque,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use super::worker::Worker;
use crate::{
    diameter::{Message, priority},
    hss::LinkId,
};

const MAX_BYTES: usize = 64 << 20;
/// The most requests that share a transaction.
const MAX_BATCH: usize = 256;

/// A message, and the connection that it came on.
pub type Arrived = (LinkId, Message);

pub enum Job {
    Answer(Arrived),
    Call(Box<dyn FnOnce(&mut Worker) + Send>),
    Stop,
}

#[derive(Default)]
struct Waiting {
    jobs: VecDeque<Job>,
    /// One queue for each priority, the most urgent first. Each request has the time at which it was read.
    requests: [VecDeque<(Arrived, Instant)>; priority::LEVELS],
    count: usize,
    bytes: usize,
}

impl Waiting {
    /// Updates the totals after a request has left its queue.
    fn subtract(&mut self, (_, request): &Arrived) {
        self.count -= 1;
        self.bytes -= request.bytes.len();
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

    /// Queues the requests. If the queue is then too long, it removes and returns the newest of the lowest priority.
    pub fn add_requests(&self, link: LinkId, requests: impl Iterator<Item = Message>) -> Vec<Arrived> {
        let (mut waiting, mut shed) = (self.lock(), Vec::new());
        let read_at = Instant::now();
        for request in requests {
            waiting.count += 1;
            waiting.bytes += request.bytes.len();
            waiting.requests[priority::of(&request)].push_back(((link, request), read_at));
            while waiting.count > self.capacity || waiting.bytes > MAX_BYTES {
                let Some((last, _)) = waiting.requests.iter_mut().rev().find_map(VecDeque::pop_back) else { break };
                waiting.subtract(&last);
                shed.push(last);
            }
        }
        self.changed.notify_one();
        shed
    }

    /// Waits up to `timeout` for work, and takes all jobs and one batch of requests with the times they were read.
    pub fn take(&self, timeout: Duration) -> (VecDeque<Job>, Vec<(Arrived, Instant)>) {
        let waited = self.changed.wait_timeout_while(self.lock(), timeout, |it| it.jobs.is_empty() && it.count == 0);
        let (mut waiting, mut batch) = (waited.unwrap_or_else(PoisonError::into_inner).0, Vec::new());
        while batch.len() < MAX_BATCH
            && let Some((request, read_at)) = waiting.requests.iter_mut().find_map(VecDeque::pop_front)
        {
            waiting.subtract(&request);
            batch.push((request, read_at));
        }
        (std::mem::take(&mut waiting.jobs), batch)
    }

    /// Returns the number of requests that are waiting.
    pub fn length(&self) -> usize {
        self.lock().count
    }
}
