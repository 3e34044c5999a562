//! Refuses requests without waiting for the engine. The engine adds these refusals to its trace later.

use std::sync::{MutexGuard, PoisonError};

use tracing::warn;

use super::{Shared, inbox::Arrived};
use crate::{
    diameter::{Code, Message, Refusal, clock::Millis},
    hss::{self, Engine, LinkId, overload::Overload},
    native::now,
};

/// When this many bytes wait to be traced, further refusals are left out of the trace.
const MAX_UNTRACED_BYTES: usize = 256 << 10;

#[derive(Default)]
pub struct Bypass {
    /// A copy of the engine's latest overload state.
    overload: Overload,
    /// The connection, time, request and answer of each refusal that is not in the trace yet.
    untraced: Vec<(LinkId, Millis, Message, Message)>,
    bytes: usize,
}

impl Shared {
    fn bypass(&self) -> MutexGuard<'_, Bypass> {
        self.bypass.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Logs the refusal, and returns the answer to send.
    pub(super) fn refuse(&self, link: LinkId, request: Message, refusal: Refusal) -> Message {
        self.refuse_with_queue_of(self.inbox.length(), link, request, refusal)
    }

    fn refuse_with_queue_of(&self, waiting: usize, link: LinkId, request: Message, refusal: Refusal) -> Message {
        warn!(command = request.short_name(), "{}: {}", request.summary(), refusal.log_text());
        let (origin, now) = (self.origin(), now());
        let mut bypass = self.bypass();
        bypass.overload.measure(waiting, self.inbox.capacity, now);
        let reports = bypass.overload.avps(&request, &origin.host, now);
        let answer = hss::refuse(&origin, &request, refusal.with_avps(reports)).answer;
        if bypass.bytes < MAX_UNTRACED_BYTES {
            bypass.bytes += request.bytes.len() + answer.bytes.len();
            bypass.untraced.push((link, now, request, answer.clone()));
        }
        answer
    }

    /// Answers a request that the queue has no room for.
    pub(super) fn shed(&self, (id, request): Arrived) {
        let refusal = Code::TOO_BUSY.at("TS 29.328 annex I", "the queue is full, and nothing in it is less urgent");
        self.metrics.count_shed_request();
        // The queue was full, even if the engine has emptied it since.
        let answer = self.refuse_with_queue_of(self.inbox.capacity, id, request, refusal);
        if let Some(link) = self.links.get(id) {
            link.send(answer.bytes);
            link.remove_unanswered(1);
        }
    }

    /// Adds the waiting refusals to the engine's trace, and copies the engine's overload state.
    pub(super) fn sync_with_engine(&self, engine: &mut Engine) {
        let fresh = Bypass { overload: engine.overload.clone(), ..Bypass::default() };
        let missed = std::mem::replace(&mut *self.bypass(), fresh);
        for (link, time, request, answer) in missed.untraced {
            engine.trace.add(link, time, false, &request, None);
            engine.trace.add(link, time, true, &answer, None);
        }
    }
}
