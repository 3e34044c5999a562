//! Serves one Diameter connection of the HSS.

use std::{sync::Arc, time::Duration};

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
        Code, Message, avp,
        command::DISCONNECT_PEER,
        peer::{Event, Peer},
    },
    hss::LinkId,
    native::{
        listener::Incoming,
        now,
        tls::{self, Certificate},
        wire,
    },
};

/// How long a closing connection waits for the answers to its pending requests.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(5);

struct Connection {
    shared: Arc<Shared>,
    id: LinkId,
    link: Arc<Link>,
    peer: Peer,
    /// The peer's name in the log: its address, and its Origin-Host once that is known.
    name: String,
    /// The Origin-Host of the peer's CER, once that is accepted.
    host: Option<String>,
    certificate: Option<Certificate>,
    /// The DPR or DPA to send. It is sent after all answers, because a peer stops reading when it gets it.
    disconnect_message: Option<Message>,
}

/// Reads and writes the connection until it ends, then sends the remaining answers and closes it.
pub async fn serve(shared: Arc<Shared>, incoming: Incoming) {
    let Incoming { stream, local_address, peer_address, certificate, permit: _permit } = incoming;
    let (id, link, outgoing) = shared.links.open();
    let peer = Peer::accept(shared.origin(), local_address.ip(), now());
    let mut connection = Connection {
        shared: shared.clone(),
        id,
        link: link.clone(),
        peer,
        name: peer_address.to_string(),
        host: None,
        certificate,
        disconnect_message: None,
    };
    let (mut reader, mut writer) = tokio::io::split(stream);
    let reading = async {
        let reason = connection.read(&mut reader).await;
        connection.report_closed(&reason);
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
        () = writing => connection.report_closed("it cannot be written to"),
    }
    shared.links.close(id);
    wire::close_gracefully(reader, writer, &[]).await;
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

impl Connection {
    /// Reads from the peer until the connection must end, and returns the reason.
    async fn read(&mut self, reader: &mut (impl AsyncRead + Unpin)) -> String {
        let (mut buffer, mut clock) = (vec![0; 1 << 16], interval(Duration::from_secs(1)));
        let (mut stopping, mut settings) = (self.shared.stopping.subscribe(), self.shared.settings.subscribe());
        loop {
            tokio::select! {
                read = reader.read(&mut buffer), if self.link.has_room() => match read {
                    Ok(0) => return "it closed the connection".into(),
                    Ok(count) => self.peer.handle_bytes(&buffer[..count], now(), &|host| {
                        tls::check_origin_host(self.certificate.as_ref(), host)?;
                        self.shared.settings().admit(host)
                    }),
                    Err(error) => return error.to_string(),
                },
                _ = clock.tick() => self.peer.handle_time(now()),
                () = self.link.changed.notified() => {}
                _ = settings.changed() => {
                    if let Some(Err(cause)) = self.host.as_ref().map(|host| self.shared.settings().admit(host)) {
                        self.peer.disconnect(&cause);
                    }
                }
                _ = stopping.wait_for(|is_stopping| *is_stopping) => self.peer.disconnect("the HSS is stopping"),
            }
            if self.link.has_overflowed() {
                return format!("it left over {} MB unread", MAX_UNSENT_BYTES >> 20);
            }
            if let Some(reason) = self.handle_events() {
                return reason;
            }
        }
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
                Event::Refused(line) => warn!(peer = self.host, "{}: {line}", self.name),
                Event::Closed(reason) => end = Some(reason),
                Event::Opened(remote) => {
                    self.name = format!("{} at {}", remote.origin.host, self.name);
                    self.host = Some(remote.origin.host.clone());
                    info!(peer = self.host, "{} has connected ({})", self.name, remote.product);
                    self.shared.post(move |worker| worker.engine.link_opened(id, remote, now()));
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
        let host = self.host.as_deref().unwrap_or_default();
        self.shared.settings().may_use_cx(host)
            || request.avps().text(avp::ORIGIN_HOST).is_none_or(|sender| sender.eq_ignore_ascii_case(host))
    }

    /// Logs the end of the connection, and tells the engine.
    fn report_closed(&self, reason: &str) {
        let id = self.id;
        info!(peer = self.host, "{} is disconnected: {reason}", self.name);
        self.shared.post(move |worker| worker.engine.link_closed(id, now()));
    }
}
