//! The sending side of each open connection, shared between its task and the engine's thread.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
};

use tokio::sync::{Notify, mpsc};

use crate::{diameter::Message, hss::LinkId};

/// Reading from a peer pauses while it has this many unanswered requests.
const MAX_UNANSWERED: usize = 8192;
/// Reading from a peer pauses while this many bytes wait to be written to it.
const PAUSING_BYTES: usize = 4 << 20;
/// A connection is closed when this many bytes wait to be written to it.
pub const MAX_UNSENT_BYTES: usize = 64 << 20;

/// Returns how many unanswered requests a peer's answer counts as while it is queued. This bounds queued answers too.
pub fn weight(answer: &Message) -> usize {
    answer.bytes.len().div_ceil(1024)
}

pub struct Link {
    bytes: mpsc::UnboundedSender<Vec<u8>>,
    unsent: AtomicUsize,
    unanswered: AtomicUsize,
    /// Set when a message was dropped for lack of room. No later message is sent after that.
    has_overflowed: AtomicBool,
    pub changed: Notify,
}

impl Link {
    /// Queues bytes to be written, or marks the link as overflowed if too many are waiting.
    pub fn send(&self, bytes: Vec<u8>) {
        if !self.has_overflowed() && self.unsent.fetch_add(bytes.len(), Relaxed) <= MAX_UNSENT_BYTES {
            let _ = self.bytes.send(bytes);
        } else {
            self.has_overflowed.store(true, Relaxed);
            self.changed.notify_one();
        }
    }

    pub fn remove_unsent(&self, count: usize) {
        self.unsent.fetch_sub(count, Relaxed);
        self.changed.notify_one();
    }

    pub fn add_unanswered(&self, count: usize) {
        self.unanswered.fetch_add(count, Relaxed);
    }

    pub fn remove_unanswered(&self, count: usize) {
        self.unanswered.fetch_sub(count, Relaxed);
        self.changed.notify_one();
    }

    /// Returns whether more may be read from the peer.
    pub fn has_room(&self) -> bool {
        self.unanswered.load(Relaxed) < MAX_UNANSWERED && self.unsent.load(Relaxed) < PAUSING_BYTES
    }

    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed.load(Relaxed)
    }

    /// Waits until every request is answered and every byte is written.
    pub async fn drained(&self) {
        while self.unanswered.load(Relaxed) + self.unsent.load(Relaxed) > 0 && !self.has_overflowed() {
            self.changed.notified().await;
        }
    }
}

/// The last id that was given out, and the open links.
#[derive(Default)]
pub struct Links(Mutex<(LinkId, HashMap<LinkId, Arc<Link>>)>);

impl Links {
    fn lock(&self) -> MutexGuard<'_, (LinkId, HashMap<LinkId, Arc<Link>>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a link, and returns it with its id and the receiver of the bytes to write.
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
