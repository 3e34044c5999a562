//! Refusals that do not wait for the engine, and that the engine records afterwards.

use std::sync::{MutexGuard, PoisonError, atomic::Ordering::Relaxed};

use super::{Shared, inbox::Arrived};
use crate::{
    diameter::{Code, Message, Refusal, clock::Millis},
    hss::{self, Engine, LinkId, overload::Overload},
    native::now,
};

/// Past this, refusals are left out of the trace until the engine has caught up.
const MAX_UNTRACED_BYTES: usize = 256 << 10;

#[derive(Default)]
pub struct Bypass {
    /// The engine's, as it last was.
    overload: Overload,
    /// Each with its request and its answer.
    untraced: Vec<(LinkId, Millis, Message, Message)>,
    bytes: usize,
}

impl Shared {
    fn bypass(&self) -> MutexGuard<'_, Bypass> {
        self.bypass.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Logs the refusal, and gives the answer.
    pub(super) fn refuse(&self, link: LinkId, request: Message, refusal: Refusal) -> Message {
        self.log.line(&format!("{}: {}", request.summary(), refusal.log_text()));
        let (origin, waiting, now, mut bypass) = (self.origin(), self.inbox.length(), now(), self.bypass());
        bypass.overload.measure(waiting, self.inbox.capacity, now);
        let reports = bypass.overload.avps(&request, &origin.host, now);
        let answer = hss::refuse(&origin, &request, refusal.carrying(reports)).answer;
        if bypass.bytes < MAX_UNTRACED_BYTES {
            bypass.bytes += request.bytes.len() + answer.bytes.len();
            bypass.untraced.push((link, now, request, answer.clone()));
        }
        answer
    }

    /// Answers a request that the queue has no room for.
    pub(super) fn shed(&self, (id, request): Arrived) {
        let refusal = Code::TOO_BUSY.at("TS 29.328 annex I", "the queue is full, and nothing in it is less urgent");
        self.shed.fetch_add(1, Relaxed);
        let answer = self.refuse(id, request, refusal);
        if let Some(link) = self.links.get(id) {
            link.send(answer.bytes);
            link.answered(1);
        }
    }

    /// Gives the engine's trace what has bypassed it, and takes over its overload state.
    pub(super) fn catch_up(&self, engine: &mut Engine) {
        let fresh = Bypass { overload: engine.overload.clone(), ..Bypass::default() };
        let missed = std::mem::replace(&mut *self.bypass(), fresh);
        for (link, time, request, answer) in missed.untraced {
            engine.trace.add(link, time, false, &request, None);
            engine.trace.add(link, time, true, &answer, None);
        }
    }
}
