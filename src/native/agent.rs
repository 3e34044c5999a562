//! The SLF at run time: a redirect agent, or a proxy with a connection to each HSS.

use std::{collections::HashMap, net::IpAddr, sync::Arc, time::Duration};

use tokio::{
    net::TcpListener,
    sync::{Semaphore, mpsc},
};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use super::{
    now,
    server::Log,
    tls::Certificate,
    wire::{self, Stream},
};
use crate::{
    diameter::{
        Code, Message, Refusal, avp,
        clock::Millis,
        peer::{Event, Peer},
    },
    hss::slf::{self, Slf},
};

const MAX_CONNECTIONS: usize = 900;
const MAX_PENDING: usize = 100_000;
const MAX_PENDING_BYTES: usize = 64 << 20;
/// How long an answer is waited for.
const PATIENCE: Millis = 60_000;
const RECONNECT: Duration = Duration::from_millis(250);
const ROUTING: &str = "RFC 6733 section 6.1";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum End {
    Client(u64),
    /// By the index of its route.
    Hss(usize),
}

struct Link {
    sender: mpsc::Sender<Message>,
    /// Once it has introduced itself.
    host: Option<String>,
}

struct Pending {
    from: End,
    request: Message,
    since: Millis,
}

/// A connection that is ready for its capabilities exchange. Without the index of a route, it is a client's.
struct Connected {
    route: Option<usize>,
    stream: Box<dyn Stream>,
    own: IpAddr,
    certificate: Option<Certificate>,
}

pub struct Agent {
    slf: Slf,
    is_proxy: bool,
    log: Log,
    links: HashMap<End, Link>,
    /// The connection that each Origin-Host's latest request came on.
    origins: HashMap<String, End>,
    /// By where it went, and the identifier that it was given.
    pending: HashMap<(End, u32), Pending>,
    pending_bytes: usize,
    serial: u64,
}

impl Agent {
    pub fn new(slf: Slf, is_proxy: bool, log: Log) -> Self {
        Self {
            slf,
            is_proxy,
            log,
            links: HashMap::new(),
            origins: HashMap::new(),
            pending: HashMap::new(),
            pending_bytes: 0,
            serial: 0,
        }
    }

    /// `acceptor` is for clients, and `connector` for the HSSs.
    pub async fn run(mut self, listener: TcpListener, acceptor: Option<TlsAcceptor>, connector: Option<TlsConnector>) {
        let ((events, mut incoming), (ready, mut connected)) = (mpsc::channel(wire::BACKLOG), mpsc::channel(1));
        for index in (0..self.slf.routes.len()).filter(|_| self.is_proxy) {
            self.dial(index, Duration::ZERO, connector.clone(), ready.clone());
        }
        tokio::spawn(accept(listener, acceptor, ready.clone(), self.log.clone()));
        let mut clock = tokio::time::interval(Duration::from_secs(1));
        loop {
            tokio::select! {
                Some(Connected { route, stream, own, certificate }) = connected.recv() => {
                    self.serial += 1;
                    let (end, peer) = match route {
                        Some(index) => (End::Hss(index), wire::connecting(&self.slf.origin, own)),
                        None if self.links.len() >= MAX_CONNECTIONS => {
                            self.log.line(&format!("a peer is turned away: {MAX_CONNECTIONS} connections are open"));
                            continue;
                        }
                        None => (End::Client(self.serial), Peer::accept(self.slf.origin.clone(), own, now())),
                    };
                    let sender = wire::spawn(stream, peer, certificate, end, events.clone());
                    self.links.insert(end, Link { sender, host: None });
                }
                Some((end, event)) = incoming.recv() => {
                    if let (End::Hss(index), Event::Closed(_)) = (end, &event) {
                        self.dial(index, Duration::from_secs(1), connector.clone(), ready.clone());
                    }
                    self.handle(end, event);
                }
                _ = clock.tick() => self.give_up(|_, pending| now() - pending.since > PATIENCE, "the next hop did not answer"),
            }
        }
    }

    /// Tries until the HSS of a route is reached, and logs each new reason why it is not.
    fn dial(&self, index: usize, mut pause: Duration, tls: Option<TlsConnector>, ready: mpsc::Sender<Connected>) {
        let (route, log) = (&self.slf.routes[index], self.log.clone());
        let (address, host, mut told) = (route.address.clone(), route.origin_host.clone(), String::new());
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(std::mem::replace(&mut pause, RECONNECT)).await;
                match wire::dial(&address, tls.as_ref().map(|tls| (tls, host.as_str()))).await {
                    Ok((stream, own)) => {
                        return drop(
                            ready.send(Connected { route: Some(index), stream, own, certificate: None }).await,
                        );
                    }
                    Err(error) if error.to_string() != told => {
                        told = error.to_string();
                        log.line(&format!("{host}: {told}; the SLF keeps trying"));
                    }
                    Err(_) => {}
                }
            }
        });
    }

    fn handle(&mut self, end: End, event: Event) {
        match event {
            Event::Opened(remote) => {
                self.log.line(&format!("{} is connected", remote.origin.host));
                if let End::Hss(index) = end
                    && let Some(route) = self.slf.routes.get(index)
                    && !route.origin_host.eq_ignore_ascii_case(&remote.origin.host)
                {
                    self.log.line(&format!(
                        "warning: the HSS at {} is not {}, as its route says",
                        route.address, route.origin_host
                    ));
                }
                self.origins.insert(remote.origin.host.to_ascii_lowercase(), end);
                self.links.entry(end).and_modify(|link| link.host = Some(remote.origin.host));
            }
            Event::Closed(reason) => {
                let host = self.links.remove(&end).and_then(|link| link.host);
                self.log.line(&format!("{} is disconnected: {reason}", host.as_deref().unwrap_or("a peer")));
                self.origins.retain(|_, known| *known != end);
                // A host may have had a second connection all along.
                for (end, link) in &self.links {
                    link.host.iter().for_each(|host| _ = self.origins.entry(host.to_ascii_lowercase()).or_insert(*end));
                }
                self.give_up(|to, _| to == end, "the connection to the next hop was lost");
            }
            Event::Refused(line) => self.log.line(&line),
            Event::Received(request) if request.header.is_request => {
                if let Err(refusal) = self.route(end, &request) {
                    self.refuse(end, &request, &refusal);
                }
            }
            Event::Received(answer) => {
                if let Some(pending) = self.pending.remove(&(end, answer.header.hop_by_hop)) {
                    self.pending_bytes -= pending.request.bytes.len();
                    self.send(pending.from, answer.with_hop_by_hop(pending.request.header.hop_by_hop));
                }
            }
            Event::Send(_) => {}
        }
    }

    fn route(&mut self, from: End, request: &Message) -> Result<(), Refusal> {
        let unreachable =
            |whom: &str| Code::UNABLE_TO_DELIVER.at(ROUTING, format!("{whom} is not connected to the SLF"));
        if let End::Hss(_) = from {
            let host = request.avps().text(avp::DESTINATION_HOST).unwrap_or_default();
            let to = self.origins.get(&host.to_ascii_lowercase()).copied().ok_or_else(|| unreachable(host))?;
            return self.forward(from, to, host, request);
        }
        // An AVP or a value that is unknown here is for the HSS to judge (RFC 6733 section 4.1).
        let is_for_hss = |it: &Refusal| matches!(it.code, Code::AVP_UNSUPPORTED | Code::INVALID_AVP_VALUE);
        request.check_request().or_else(|refusal| if is_for_hss(&refusal) { Ok(()) } else { Err(refusal) })?;
        let routes = self.slf.resolve(request)?;
        if !self.is_proxy {
            self.send(from, self.slf.redirect(request, &routes));
            return Ok(());
        }
        if let Some(origin) = request.origin_host().filter(|_| self.origins.len() < MAX_PENDING) {
            self.origins.insert(origin.to_ascii_lowercase(), from);
        }
        let open =
            routes.iter().find_map(|index| Some((End::Hss(*index), self.links.get(&End::Hss(*index))?.host.clone()?)));
        let (to, host) = open.ok_or_else(|| unreachable("the user's HSS"))?;
        self.forward(from, to, &host, request)
    }

    fn forward(&mut self, from: End, to: End, host: &str, request: &Message) -> Result<(), Refusal> {
        self.serial += 1;
        let previous = self.links.get(&from).and_then(|link| link.host.as_deref()).unwrap_or_default();
        let onward = slf::forwarded(request, previous, host).with_hop_by_hop(self.serial as u32);
        if self.pending.len() >= MAX_PENDING || self.pending_bytes >= MAX_PENDING_BYTES || !self.send(to, onward) {
            return Err(Code::TOO_BUSY.at(ROUTING, format!("too many requests are waiting for {host}")));
        }
        self.pending_bytes += request.bytes.len();
        self.pending.insert((to, self.serial as u32), Pending { from, request: request.clone(), since: now() });
        Ok(())
    }

    fn give_up(&mut self, is_lost: impl Fn(End, &Pending) -> bool, cause: &str) {
        for (_, pending) in self.pending.extract_if(|(to, _), pending| is_lost(*to, pending)).collect::<Vec<_>>() {
            self.pending_bytes -= pending.request.bytes.len();
            self.refuse(pending.from, &pending.request, &Code::UNABLE_TO_DELIVER.at(ROUTING, cause));
        }
    }

    fn refuse(&self, to: End, request: &Message, refusal: &Refusal) {
        self.log.line(&format!("{}: {}", request.summary(), refusal.log_text()));
        self.send(to, self.slf.origin.refuse(request, refusal));
    }

    /// Says whether there was room for it.
    fn send(&self, to: End, message: Message) -> bool {
        self.links.get(&to).is_some_and(|link| link.sender.try_send(message).is_ok())
    }
}

async fn accept(listener: TcpListener, tls: Option<TlsAcceptor>, ready: mpsc::Sender<Connected>, log: Log) {
    let handshakes = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(turn) = handshakes.clone().acquire_owned().await {
        let Ok((stream, peer)) = listener.accept().await else {
            tokio::time::sleep(RECONNECT).await;
            continue;
        };
        let (tls, ready, log) = (tls.clone(), ready.clone(), log.clone());
        tokio::spawn(async move {
            match (stream.local_addr(), wire::pick_up(stream, tls).await) {
                (Ok(own), Ok((stream, certificate))) => {
                    drop(ready.send(Connected { route: None, stream, own: own.ip(), certificate }).await);
                }
                (Err(error), _) | (_, Err(error)) => log.line(&format!("{peer} is turned away: {error}")),
            }
            drop(turn);
        });
    }
}
