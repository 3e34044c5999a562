//! What this process knows of its connections, and of the pushes that it has sent on them.

use std::collections::{BTreeMap, HashMap};

use super::dispatch::{PushAnswer, asks_for_retry};
use crate::diameter::{
    Message, avp,
    clock::Millis,
    peer::{Remote, WATCHDOG_INTERVAL},
};

/// How long a push waits for its answer before it is dropped. The watchdog closes a dead connection before then, so a
/// peer that is still connected has received the push and will not answer it.
pub const ANSWER_TIMEOUT: Millis = 2 * WATCHDOG_INTERVAL + 5000;
/// The pause after a push was answered with UNABLE_TO_DELIVER or TOO_BUSY.
const RETRY_DELAY: Millis = 2000;
const MAX_ROUTES: usize = 10_000;

pub type LinkId = u64;

/// A push that was sent and is not answered yet.
pub(super) struct Sent {
    /// The connection that it was sent on, or `None` if it has to be sent again.
    pub link: Option<LinkId>,
    pub at: Millis,
    pub subscription: String,
}

/// The state of delivery to one peer.
#[derive(Default)]
pub(super) struct Progress {
    pub sent: BTreeMap<u64, Sent>,
    pub paused_until: Millis,
    pub leased_until: Millis,
    /// When another node's lease ended. That node may already have sent the pushes from before this time.
    pub taken_over: Millis,
}

impl Progress {
    /// Marks the later pushes about the same subscription for sending again, so a repeated push cannot overwrite them.
    fn repeat_later_pushes(&mut self, serial: u64) {
        let mut from = self.sent.range_mut(serial..).map(|(_, sent)| sent);
        let Some(first) = from.next() else { return };
        for later in from.filter(|later| later.subscription == first.subscription) {
            later.link = None;
        }
    }
}

pub(super) struct Delivery {
    pub links: BTreeMap<LinkId, Remote>,
    /// The relay that each peer's latest request came through.
    routes: HashMap<String, String>,
    pub progress: HashMap<String, Progress>,
    pub started: Millis,
    /// Whether something has changed that may let a push be sent.
    pub is_due: bool,
}

/// What is known of a message from the connection that it came on.
pub(super) struct MessageSource {
    /// The Origin-Host of the connection's peer, in lower case.
    pub via: String,
    /// For an answer, its push.
    pub push: Option<PushAnswer>,
}

impl Delivery {
    pub fn new(now: Millis) -> Self {
        Self { links: BTreeMap::new(), routes: HashMap::new(), progress: HashMap::new(), started: now, is_due: false }
    }

    pub fn open(&mut self, link: LinkId, remote: Remote) {
        self.links.insert(link, remote);
        self.is_due = true;
    }

    /// Removes a connection, and marks its unanswered pushes for sending again.
    pub fn close(&mut self, link: LinkId) {
        self.links.remove(&link);
        let sent = self.progress.values_mut().flat_map(|progress| progress.sent.values_mut());
        for sent in sent.filter(|sent| sent.link == Some(link)) {
            sent.link = None;
        }
        self.is_due = true;
    }

    /// Remembers the relay that a request came through, or finds the push that an answer belongs to.
    pub fn message_source(&mut self, link: LinkId, message: &Message) -> MessageSource {
        let sender = message.avps().text(avp::ORIGIN_HOST).unwrap_or_default();
        let via = self.links.get(&link).map_or(sender, |remote| &remote.origin.host).to_ascii_lowercase();
        if message.header.is_request {
            if !sender.eq_ignore_ascii_case(&via) && sender.len() < 256 && self.routes.len() < MAX_ROUTES {
                self.routes.insert(sender.to_ascii_lowercase(), via.clone());
            }
            return MessageSource { via, push: None };
        }
        let is_answered_push =
            |(serial, sent): &(&u64, &Sent)| **serial as u32 == message.header.hop_by_hop && sent.link == Some(link);
        let push = self.progress.iter().find_map(|(host, progress)| {
            let (serial, sent) = progress.sent.iter().find(is_answered_push)?;
            Some(PushAnswer { key: (host.clone(), *serial), subscription: sent.subscription.clone() })
        });
        if asks_for_retry(message)
            && let Some(PushAnswer { key: (host, serial), .. }) = &push
            && let Some(progress) = self.progress.get_mut(host)
        {
            progress.repeat_later_pushes(*serial);
        }
        MessageSource { via, push }
    }

    /// Marks a push as answered, or as one to repeat after a pause.
    pub fn answered(&mut self, answer: &Message, message_source: &MessageSource, now: Millis) {
        let Some(PushAnswer { key: (host, serial), .. }) = &message_source.push else { return };
        let (Some(progress), serial) = (self.progress.get_mut(host), *serial) else { return };
        if asks_for_retry(answer) {
            progress.sent.entry(serial).and_modify(|sent| sent.link = None);
            progress.paused_until = now + RETRY_DELAY;
        } else {
            progress.sent.remove(&serial);
        }
        self.is_due = true;
    }

    /// Returns the newest connection of the peer, or else of its relay, and whether it is the peer's own.
    pub fn link_to(&self, host: &str, via: &str, application: Option<u32>) -> Option<(LinkId, bool)> {
        let named = |name: &str| {
            let fits = |remote: &Remote| {
                remote.origin.host.eq_ignore_ascii_case(name)
                    && application.is_none_or(|id| remote.supports_application(id))
            };
            self.links.iter().rfind(|(_, remote)| fits(remote)).map(|(link, _)| *link)
        };
        let relayed = || self.routes.get(host).and_then(|relay| named(relay)).or_else(|| named(via));
        named(host).map(|link| (link, true)).or_else(|| Some((relayed()?, false)))
    }
}
