//! The SLF at run time: a redirect agent, or a proxy with a connection to each HSS.

use std::{collections::HashMap, net::IpAddr, time::Duration};

use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio_rustls::TlsConnector;
use tracing::{debug, info, warn};

use super::{
    listener::{self, Incoming, Listener},
    now,
    wire::{self, Stream},
};
use crate::{
    diameter::{
        Code, Message, Refusal,
        address::Address,
        avp,
        clock::Millis,
        peer::{Event, Peer},
    },
    hss::slf::{self, Slf},
};

const MAX_PENDING: usize = 100_000;
const MAX_PENDING_BYTES: usize = 64 << 20;
const ANSWER_TIMEOUT: Millis = 60_000;
/// The pause between two failed attempts to connect to an HSS.
const RETRY_DELAY: Duration = Duration::from_millis(250);
/// The pause after the connection to an HSS has closed.
const RECONNECT_DELAY: Duration = Duration::from_secs(1);
const ROUTING_CLAUSE: &str = "RFC 6733 section 6.1";

/// Identifies one of the agent's connections.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum LinkId {
    /// A client's connection, with a serial number.
    Client(u64),
    /// The connection to an HSS, with the index of its route.
    Hss(usize),
}

struct Link {
    sender: mpsc::Sender<Message>,
    /// The peer's Origin-Host, known after the capabilities exchange.
    host: Option<String>,
    /// Counts a client's connection against the listener's limit.
    _permit: Option<OwnedSemaphorePermit>,
}

/// A forwarded request that is not answered yet.
struct Pending {
    from: LinkId,
    request: Message,
    since: Millis,
}

/// A new connection that is ready for its capabilities exchange.
enum Connected {
    Client(Incoming),
    Hss { route: usize, stream: Box<dyn Stream>, local_ip: IpAddr },
}

pub struct Agent {
    slf: Slf,
    /// How a proxy reaches the HSS of each route. A redirect agent has none.
    hss_addresses: Vec<(Address, Option<TlsConnector>)>,
    links: HashMap<LinkId, Link>,
    /// The connection that each Origin-Host's latest request came on.
    origins: HashMap<String, LinkId>,
    /// The key is the connection that the request was forwarded on, and its Hop-by-Hop Identifier there.
    pending: HashMap<(LinkId, u32), Pending>,
    pending_bytes: usize,
    serial: u64,
}

impl Agent {
    pub fn new(slf: Slf, hss_addresses: Vec<(Address, Option<TlsConnector>)>) -> Self {
        Self {
            slf,
            hss_addresses,
            links: HashMap::new(),
            origins: HashMap::new(),
            pending: HashMap::new(),
            pending_bytes: 0,
            serial: 0,
        }
    }

    /// Serves forever.
    pub async fn run(mut self, listeners: Vec<Listener>) {
        let (event_sender, mut events) = mpsc::channel(wire::BACKLOG);
        let (ready, mut connections) = mpsc::channel(1);
        for route in 0..self.hss_addresses.len() {
            self.connect_to_hss(route, Duration::ZERO, ready.clone());
        }
        let clients = ready.clone();
        listener::accept_connections(listeners, move |incoming| async move {
            let _ = clients.send(Connected::Client(incoming)).await;
        });
        let mut clock = tokio::time::interval(Duration::from_secs(1));
        loop {
            tokio::select! {
                Some(connection) = connections.recv() => self.add_link(connection, event_sender.clone()),
                Some((link, event)) = events.recv() => {
                    if let (LinkId::Hss(route), Event::Closed(_)) = (link, &event) {
                        self.connect_to_hss(route, RECONNECT_DELAY, ready.clone());
                    }
                    self.handle_event(link, event);
                }
                _ = clock.tick() => {
                    self.fail_pending(|_, pending| now() - pending.since > ANSWER_TIMEOUT, "the next hop did not answer");
                }
            }
        }
    }

    /// Starts the task that runs a new connection.
    fn add_link(&mut self, connection: Connected, events: mpsc::Sender<(LinkId, Event)>) {
        let origin = self.slf.origin.clone();
        match connection {
            Connected::Client(incoming) => {
                self.serial += 1;
                let (id, peer) = (LinkId::Client(self.serial), incoming.peer(origin));
                let Incoming { stream, certificate, permit, .. } = incoming;
                let sender = wire::spawn(stream, peer, certificate, id, events);
                self.links.insert(id, Link { sender, host: None, _permit: Some(permit) });
            }
            Connected::Hss { route, stream, local_ip } => {
                let id = LinkId::Hss(route);
                let sender = wire::spawn(stream, Peer::connect(origin, local_ip, now()), None, id, events);
                self.links.insert(id, Link { sender, host: None, _permit: None });
            }
        }
    }

    /// Starts a task that waits for `delay` and then tries until the route's HSS is reached. It logs each new error.
    fn connect_to_hss(&self, route: usize, delay: Duration, ready: mpsc::Sender<Connected>) {
        let (address, tls) = self.hss_addresses[route].clone();
        let host = self.slf.routes[route].origin_host.clone();
        tokio::spawn(async move {
            tokio::time::sleep(delay).await;
            let mut last_error = String::new();
            loop {
                match wire::connect(&address, tls.as_ref().map(|tls| (tls, host.as_str()))).await {
                    Ok((stream, local_ip)) => {
                        let _ = ready.send(Connected::Hss { route, stream, local_ip }).await;
                        return;
                    }
                    Err(error) if error.to_string() != last_error => {
                        last_error = error.to_string();
                        warn!(peer = host, "{host}: {error}; the SLF keeps trying");
                    }
                    Err(_) => {}
                }
                tokio::time::sleep(RETRY_DELAY).await;
            }
        });
    }

    fn handle_event(&mut self, link: LinkId, event: Event) {
        match event {
            Event::Opened(remote) => {
                let host = remote.origin.host;
                info!(peer = host, "{host} is connected");
                if let LinkId::Hss(index) = link
                    && let Some(route) = self.slf.routes.get(index)
                    && !route.origin_host.eq_ignore_ascii_case(&host)
                {
                    warn!(peer = host, "the HSS at {} is not {}, as its route says", route.address, route.origin_host);
                }
                self.origins.insert(host.to_ascii_lowercase(), link);
                self.links.entry(link).and_modify(|link| link.host = Some(host));
            }
            Event::Closed(reason) => {
                let host = self.links.remove(&link).and_then(|link| link.host);
                info!(peer = host, "{} is disconnected: {reason}", host.as_deref().unwrap_or("a peer"));
                self.origins.retain(|_, known| *known != link);
                // If the host has a second connection, requests for it now take that one.
                for (id, other) in &self.links {
                    if let Some(host) = &other.host {
                        self.origins.entry(host.to_ascii_lowercase()).or_insert(*id);
                    }
                }
                self.fail_pending(|to, _| to == link, "the connection to the next hop was lost");
            }
            Event::Refused(line) => warn!("{line}"),
            Event::Received(request) if request.header.is_request => {
                debug!(command = request.short_name(), "received {}", request.summary());
                if let Err(refusal) = self.route(link, &request) {
                    self.refuse(link, &request, &refusal);
                }
            }
            Event::Received(answer) => {
                debug!(command = answer.short_name(), "received {}", answer.summary());
                if let Some(pending) = self.pending.remove(&(link, answer.header.hop_by_hop)) {
                    self.pending_bytes -= pending.request.bytes.len();
                    self.send(pending.from, answer.with_hop_by_hop(pending.request.header.hop_by_hop));
                }
            }
            Event::Suspect => self.fail_pending(|to, _| to == link, "the next hop does not answer its watchdog"),
            Event::Send(_) | Event::Recovered => {}
        }
    }

    /// Redirects or forwards a client's request to the user's HSS, or forwards an HSS's request to its
    /// Destination-Host.
    fn route(&mut self, from: LinkId, request: &Message) -> Result<(), Refusal> {
        let unreachable =
            |whom: &str| Code::UNABLE_TO_DELIVER.at(ROUTING_CLAUSE, format!("{whom} is not connected to the SLF"));
        if let LinkId::Hss(_) = from {
            let host = request.avps().text(avp::DESTINATION_HOST).unwrap_or_default();
            let to = self.origins.get(&host.to_ascii_lowercase()).copied().ok_or_else(|| unreachable(host))?;
            return self.forward(from, to, host, request);
        }
        // Only the HSS may refuse an unknown AVP or value (RFC 6733 section 4.1).
        if let Err(refusal) = request.check_request()
            && !matches!(refusal.code, Code::AVP_UNSUPPORTED | Code::INVALID_AVP_VALUE)
        {
            return Err(refusal);
        }
        let routes = self.slf.resolve(request)?;
        if self.hss_addresses.is_empty() {
            self.send(from, self.slf.redirect(request, &routes));
            return Ok(());
        }
        if self.origins.len() < MAX_PENDING
            && let Some(origin) = request.origin_host()
        {
            self.origins.insert(origin.to_ascii_lowercase(), from);
        }
        for link in routes.into_iter().map(LinkId::Hss) {
            if let Some(host) = self.links.get(&link).and_then(|link| link.host.clone()) {
                return self.forward(from, link, &host, request);
            }
        }
        Err(unreachable("the user's HSS"))
    }

    /// Sends the request on to `host` with a new Hop-by-Hop Identifier, and keeps it until it is answered.
    fn forward(&mut self, from: LinkId, to: LinkId, host: &str, request: &Message) -> Result<(), Refusal> {
        self.serial += 1;
        let previous = self.links.get(&from).and_then(|link| link.host.as_deref()).unwrap_or_default();
        let onward = slf::forwarded(request, previous, host).with_hop_by_hop(self.serial as u32);
        if self.pending.len() >= MAX_PENDING || self.pending_bytes >= MAX_PENDING_BYTES || !self.send(to, onward) {
            return Err(Code::TOO_BUSY.at(ROUTING_CLAUSE, format!("too many requests are waiting for {host}")));
        }
        self.pending_bytes += request.bytes.len();
        self.pending.insert((to, self.serial as u32), Pending { from, request: request.clone(), since: now() });
        Ok(())
    }

    /// Answers with DIAMETER_UNABLE_TO_DELIVER each pending request for which `is_lost` is true.
    fn fail_pending(&mut self, is_lost: impl Fn(LinkId, &Pending) -> bool, cause: &str) {
        for (_, pending) in self.pending.extract_if(|(to, _), pending| is_lost(*to, pending)).collect::<Vec<_>>() {
            self.pending_bytes -= pending.request.bytes.len();
            self.refuse(pending.from, &pending.request, &Code::UNABLE_TO_DELIVER.at(ROUTING_CLAUSE, cause));
        }
    }

    fn refuse(&self, to: LinkId, request: &Message, refusal: &Refusal) {
        warn!(command = request.short_name(), "{}: {}", request.summary(), refusal.log_text());
        self.send(to, self.slf.origin.refuse(request, refusal));
    }

    /// Queues a message on a connection. Returns false if the connection is closed or its queue is full.
    fn send(&self, to: LinkId, message: Message) -> bool {
        self.links.get(&to).is_some_and(|link| link.sender.try_send(message).is_ok())
    }
}
