//! The open connections, as the engine's thread reaches them.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
};

use tokio::sync::{Notify, mpsc};

use crate::{diameter::Message, hss::LinkId};

/// Past either of these, the peer is not read until it has caught up.
const MAX_UNANSWERED: usize = 8192;
const PAUSING_BYTES: usize = 4 << 20;
/// Past this, its connection is closed.
pub const MAX_UNSENT_BYTES: usize = 64 << 20;

/// What a peer's answer counts among its unanswered requests until the engine has it, so that these are bounded too.
pub fn weight(answer: &Message) -> usize {
    answer.bytes.len().div_ceil(1024)
}

pub struct Link {
    bytes: mpsc::UnboundedSender<Vec<u8>>,
    unsent: AtomicUsize,
    unanswered: AtomicUsize,
    /// Once a message has been left out, no later one may follow.
    has_overflowed: AtomicBool,
    pub changed: Notify,
}

impl Link {
    pub fn send(&self, bytes: Vec<u8>) {
        if !self.has_overflowed() && self.unsent.fetch_add(bytes.len(), Relaxed) <= MAX_UNSENT_BYTES {
            let _ = self.bytes.send(bytes);
        } else {
            self.has_overflowed.store(true, Relaxed);
            self.changed.notify_one();
        }
    }

    pub fn written(&self, count: usize) {
        self.unsent.fetch_sub(count, Relaxed);
        self.changed.notify_one();
    }

    pub fn asked(&self, count: usize) {
        self.unanswered.fetch_add(count, Relaxed);
    }

    pub fn answered(&self, count: usize) {
        self.unanswered.fetch_sub(count, Relaxed);
        self.changed.notify_one();
    }

    pub fn has_room(&self) -> bool {
        self.unanswered.load(Relaxed) < MAX_UNANSWERED && self.unsent.load(Relaxed) < PAUSING_BYTES
    }

    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed.load(Relaxed)
    }

    /// Waits until every request is answered, and all is written.
    pub async fn settled(&self) {
        while self.unanswered.load(Relaxed) + self.unsent.load(Relaxed) > 0 && !self.has_overflowed() {
            self.changed.notified().await;
        }
    }
}

#[derive(Default)]
pub struct Links(Mutex<(LinkId, HashMap<LinkId, Arc<Link>>)>);

impl Links {
    fn lock(&self) -> MutexGuard<'_, (LinkId, HashMap<LinkId, Arc<Link>>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Also gives the end from which the connection takes what it has to write.
    pub fn open(&self) -> (LinkId, Arc<Link>, mpsc::UnboundedReceiver<Vec<u8>>) {
        let (bytes, receiver) = mpsc::unbounded_channel();
        let link = Arc::new(Link {
            bytes,
            unsent: 0.into(),
            unanswered: 0.into(),
            has_overflowed: false.into(),
            changed: Notify::new(),
        });
        let (last, links) = &mut *self.lock();
        *last += 1;
        links.insert(*last, link.clone());
        (*last, link, receiver)
    }

    pub fn close(&self, id: LinkId) {
        self.lock().1.remove(&id);
    }

    pub fn get(&self, id: LinkId) -> Option<Arc<Link>> {
        self.lock().1.get(&id).cloned()
    }

    pub fn count(&self) -> usize {
        self.lock().1.len()
    }
}
