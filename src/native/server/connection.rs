//! Serves one Diameter connection of the HSS.

use std::{net::IpAddr, sync::Arc, time::Duration};

use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    sync::mpsc::UnboundedReceiver,
    time::{interval, timeout},
};
use tracing::{info, warn};

use super::{
    Shared,
    inbox::Job,
    links::{self, Link, MAX_UNSENT_BYTES},
};
use crate::{
    diameter::{
        Code, Message,
        address::Target,
        avp,
        command::DISCONNECT_PEER,
        peer::{Event, Objection, Peer, Remote},
    },
    hss::LinkId,
    native::{
        listener::Incoming,
        now,
        tls::{self, Certificate},
        wire::{self, Stream},
    },
};

/// How long a closing connection waits for the answers to its pending requests.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(5);

/// Why the HSS has made a connection.
#[derive(Clone, Copy)]
pub struct Dialled<'a> {
    pub target: &'a Target,
    /// The peer that is expected: the target's, or else the one that answered there last.
    pub last_host: Option<&'a str>,
    pub is_wanted: &'a (dyn Fn() -> bool + Sync),
}

/// What is known of a connection that the HSS has made, once it has ended.
pub struct Ending {
    pub host: Option<String>,
    pub declines_reconnection: bool,
    /// Why it did not open.
    pub failure: Option<String>,
}

/// What decides whether a connection may open.
struct Gate<'a> {
    shared: &'a Shared,
    id: LinkId,
    certificate: Option<Certificate>,
    dialled: Option<Dialled<'a>>,
}

impl Gate<'_> {
    fn admit(&self, host: &str) -> Result<(), Objection> {
        let expected = self.dialled.and_then(|dialled| dialled.target.origin_host.as_deref());
        if let Some(expected) = expected.filter(|expected| !expected.eq_ignore_ascii_case(host)) {
            return Err(Objection::unknown_peer(format!("{host} has answered, and not {expected}")));
        }
        if self.dialled.is_some() && host.eq_ignore_ascii_case(&self.shared.origin().host) {
            return Err(Objection::unknown_peer(format!("the peer there has this HSS's own name, {host}")));
        }
        tls::check_origin_host(self.certificate.as_ref(), host)?;
        self.shared.settings().admit(host).map_err(Objection::unknown_peer)?;
        let mut outcome = Ok(());
        self.shared.election.send_if_modified(|election| {
            outcome = election.admit(self.id, &self.shared.origin().host, host);
            outcome.is_ok()
        });
        outcome
    }
}

struct Connection<'a> {
    shared: &'a Shared,
    id: LinkId,
    link: Arc<Link>,
    peer: Peer,
    gate: Gate<'a>,
    /// The peer's name in the log: its address, and its Origin-Host once that is known.
    name: String,
    /// The peer, once the connection is open.
    remote: Option<Remote>,
    /// The DPR or DPA to send. It is sent after all answers, because a peer stops reading when it gets it.
    disconnect_message: Option<Message>,
    /// Why it has ended.
    reason: Option<String>,
}

pub async fn serve_incoming(shared: Arc<Shared>, incoming: Incoming) {
    let peer = incoming.peer(shared.origin());
    let Incoming { stream, peer_address, certificate, permit: _permit, .. } = incoming;
    serve(&shared, stream, peer, peer_address.to_string(), certificate, None).await;
}

pub async fn serve_dialled(shared: &Shared, stream: Box<dyn Stream>, local_ip: IpAddr, dialled: Dialled<'_>) -> Ending {
    let peer = Peer::connect(shared.origin(), local_ip, now()).needing_an_application();
    serve(shared, stream, peer, dialled.target.address.to_string(), None, Some(dialled)).await
}

/// Reads and writes the connection until it ends, then sends the remaining answers and closes it.
async fn serve(
    shared: &Shared,
    stream: Box<dyn Stream>,
    peer: Peer,
    name: String,
    certificate: Option<Certificate>,
    dialled: Option<Dialled<'_>>,
) -> Ending {
    let (id, link, outgoing) = shared.links.open();
    if let Some(Dialled { last_host, .. }) = dialled {
        shared.election.send_modify(|election| election.initiate(id, last_host));
    }
    let gate = Gate { shared, id, certificate, dialled };
    let (remote, disconnect_message, reason) = Default::default();
    let mut connection =
        Connection { shared, id, link: link.clone(), peer, gate, name, remote, disconnect_message, reason };
    let (mut reader, mut writer) = tokio::io::split(stream);
    let reading = async {
        let reason = connection.read(&mut reader).await;
        connection.report_closed(reason);
        let _ = timeout(DRAIN_TIMEOUT, link.drained()).await;
        if let Some(disconnect_message) = connection.disconnect_message.take() {
            link.send(disconnect_message.bytes);
            let _ = timeout(wire::CLOSE_TIMEOUT, link.drained()).await;
        }
    };
    let writing = async {
        // After a failed write, the reader gets time to handle the requests that have already arrived.
        let _ = write(&mut writer, outgoing, &link).await;
        tokio::time::sleep(DRAIN_TIMEOUT).await;
    };
    tokio::select! {
        () = reading => {}
        () = writing => connection.report_closed("it cannot be written to".into()),
    }
    shared.links.close(id);
    wire::close_gracefully(reader, writer, &[]).await;
    let Connection { peer, remote, reason, .. } = connection;
    let failure = reason.filter(|_| remote.is_none());
    Ending { host: peer.answering_host, declines_reconnection: peer.declines_reconnection, failure }
}

/// Returns whether the message is a DPR or a successful DPA.
fn is_disconnect_message(message: &Message) -> bool {
    message.header.command == DISCONNECT_PEER && message.outcome().is_none_or(|outcome| outcome.is_success())
}

/// Writes the outgoing messages to the socket, and joins small ones into one write.
async fn write(
    writer: &mut (impl AsyncWrite + Unpin),
    mut outgoing: UnboundedReceiver<Vec<u8>>,
    link: &Link,
) -> std::io::Result<()> {
    while let Some(mut bytes) = outgoing.recv().await {
        while bytes.len() < 1 << 16
            && let Ok(more) = outgoing.try_recv()
        {
            bytes.extend(more);
        }
        writer.write_all(&bytes).await?;
        writer.flush().await?;
        link.remove_unsent(bytes.len());
    }
    Ok(())
}

impl Connection<'_> {
    fn host(&self) -> Option<&str> {
        self.remote.as_ref().map(|remote| remote.origin.host.as_str())
    }

    /// Reads from the peer until the connection must end, and returns the reason.
    async fn read(&mut self, reader: &mut (impl AsyncRead + Unpin)) -> String {
        let (mut buffer, mut clock) = (vec![0; 1 << 16], interval(wire::TICK));
        let (mut stopping, mut settings) = (self.shared.stopping.subscribe(), self.shared.settings.subscribe());
        let mut election = self.shared.election.subscribe();
        loop {
            if let Some(reason) = self.handle_events() {
                return reason;
            }
            tokio::select! {
                read = reader.read(&mut buffer), if self.link.has_room() => match read {
                    Ok(0) => return "it closed the connection".into(),
                    Ok(count) => {
                        self.close_if_not_elected();
                        self.peer.handle_bytes(&buffer[..count], now(), &|host| self.gate.admit(host));
                    }
                    Err(error) => return error.to_string(),
                },
                _ = clock.tick() => self.peer.handle_time(now()),
                () = self.link.changed.notified() => {}
                _ = settings.changed() => self.disconnect_if_not_wanted(),
                _ = election.changed() => {
                    self.close_if_not_elected();
                    self.peer.reconsider(now(), &|host| self.gate.admit(host));
                }
                _ = stopping.wait_for(|is_stopping| *is_stopping) => self.peer.disconnect("the HSS is stopping"),
            }
            if self.link.has_overflowed() {
                return format!("it left over {} MB unread", MAX_UNSENT_BYTES >> 20);
            }
        }
    }

    /// It sends no DPR, which the peer would take for the end of the other connection too.
    fn close_if_not_elected(&mut self) {
        let takes_part = self.remote.is_some() || self.gate.dialled.is_some();
        if takes_part && !self.shared.election.borrow().keeps(self.id) {
            self.peer.close("the election has kept the other connection to this peer".into());
        }
    }

    fn disconnect_if_not_wanted(&mut self) {
        if let Some(Err(cause)) = self.host().map(|host| self.shared.settings().admit(host)) {
            self.peer.disconnect(&cause);
        } else if self.gate.dialled.is_some_and(|dialled| !(dialled.is_wanted)()) {
            self.peer.disconnect("the lab's `connect` no longer names it");
        }
    }

    /// Tells the engine that pushes may be sent on this connection.
    fn report_usable(&self) {
        if let (id, Some(remote)) = (self.id, self.remote.clone()) {
            self.shared.post(move |worker| worker.engine.link_opened(id, remote, now()));
        }
    }

    fn report_unusable(&self) {
        let id = self.id;
        self.shared.post(move |worker| worker.engine.link_closed(id, now()));
    }

    /// Handles the events of the peer's state machine. Returns the reason if the connection has closed.
    fn handle_events(&mut self) -> Option<String> {
        let (mut requests, mut end, id) = (Vec::new(), None, self.id);
        while let Some(event) = self.peer.poll() {
            match event {
                Event::Send(message) if is_disconnect_message(&message) => self.disconnect_message = Some(message),
                Event::Send(message) => self.link.send(message.bytes),
                Event::Received(message) if message.header.is_request && !self.may_send(&message) => {
                    let cause = format!("{} is not among them, so it speaks only for itself", self.name);
                    let refusal = Code::AUTHORIZATION_REJECTED.at("the lab's `peers`", cause);
                    self.link.send(self.shared.refuse(id, message, refusal).bytes);
                }
                Event::Received(message) if message.header.is_request => requests.push(message),
                Event::Received(answer) => {
                    self.link.add_unanswered(links::weight(&answer));
                    self.shared.inbox.add(Job::Answer((id, answer)));
                }
                Event::Refused(line) => warn!(peer = self.host(), "{}: {line}", self.name),
                Event::Closed(reason) => end = Some(reason),
                Event::Opened(remote) => {
                    self.name = format!("{} at {}", remote.origin.host, self.name);
                    let verb = if self.gate.dialled.is_some() { "is connected" } else { "has connected" };
                    info!(peer = remote.origin.host, "{} {verb} ({})", self.name, remote.product);
                    self.remote = Some(remote);
                    self.report_usable();
                }
                Event::Suspect => {
                    warn!(peer = self.host(), "{} does not answer the watchdog, and gets no pushes", self.name);
                    self.report_unusable();
                }
                Event::Recovered => {
                    info!(peer = self.host(), "{} is back in use", self.name);
                    self.report_usable();
                }
            }
        }
        if !requests.is_empty() {
            self.link.add_unanswered(requests.len());
            for refused in self.shared.inbox.add_requests(id, requests.into_iter()) {
                self.shared.shed(refused);
            }
        }
        end
    }

    /// Returns whether this peer may send the request. If the lab lists `peers`, only those may relay for other hosts.
    fn may_send(&self, request: &Message) -> bool {
        let host = self.host().unwrap_or_default();
        self.shared.settings().may_use_cx(host)
            || request.avps().text(avp::ORIGIN_HOST).is_none_or(|sender| sender.eq_ignore_ascii_case(host))
    }

    /// Logs the end of the connection, and tells the engine. The dialler logs why its own did not open.
    fn report_closed(&mut self, reason: String) {
        if self.remote.is_some() || self.gate.dialled.is_none() {
            info!(peer = self.host(), "{} is disconnected: {reason}", self.name);
        }
        self.shared.election.send_modify(|election| election.remove(self.id));
        self.report_unusable();
        self.reason = Some(reason);
    }
}
