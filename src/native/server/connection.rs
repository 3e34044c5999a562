//! One peer's socket.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    sync::mpsc::UnboundedReceiver,
    time::{interval, timeout},
};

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
        now,
        tls::{self, Certificate},
        wire,
    },
};

/// How long a closing connection waits for the answers that it is owed.
const PARTING: Duration = Duration::from_secs(5);

pub struct Addresses {
    pub own: SocketAddr,
    pub peer: SocketAddr,
    pub certificate: Option<Certificate>,
}

struct Connection {
    shared: Arc<Shared>,
    id: LinkId,
    link: Arc<Link>,
    peer: Peer,
    /// For the log: its address, and its host once that is known.
    name: String,
    /// The Origin-Host that it was admitted as.
    host: Option<String>,
    certificate: Option<Certificate>,
    /// The DPR or DPA. It goes last, since a peer that has it stops reading.
    farewell: Option<Message>,
}

pub async fn serve(shared: Arc<Shared>, stream: impl AsyncRead + AsyncWrite, addresses: Addresses) {
    let (id, link, outgoing) = shared.links.open();
    let peer = Peer::accept(shared.origin(), addresses.own.ip(), now());
    let mut connection = Connection {
        shared: shared.clone(),
        id,
        link: link.clone(),
        peer,
        name: addresses.peer.to_string(),
        host: None,
        certificate: addresses.certificate,
        farewell: None,
    };
    let (mut reader, mut writer) = tokio::io::split(stream);
    let reading = async {
        let reason = connection.read(&mut reader).await;
        connection.closed(&reason);
        let _ = timeout(PARTING, link.settled()).await;
        if let Some(farewell) = connection.farewell.take() {
            link.send(farewell.bytes);
            let _ = timeout(wire::PARTING, link.settled()).await;
        }
    };
    let writing = async {
        // What was read before the failure still counts, so the reader is left to find it.
        let _ = write(&mut writer, outgoing, &link).await;
        tokio::time::sleep(PARTING).await;
    };
    tokio::select! {
        () = reading => {}
        () = writing => connection.closed("it cannot be written to"),
    }
    shared.links.close(id);
    wire::part(reader, writer, &[]).await;
}

fn is_farewell(message: &Message) -> bool {
    message.header.command == DISCONNECT_PEER && message.outcome().is_none_or(|outcome| outcome.is_success())
}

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
        link.written(bytes.len());
    }
    Ok(())
}

impl Connection {
    /// Gives the reason for its end.
    async fn read(&mut self, reader: &mut (impl AsyncRead + Unpin)) -> String {
        let (mut buffer, mut clock) = (vec![0; 1 << 16], interval(Duration::from_secs(1)));
        let (mut stopping, mut settings) = (self.shared.stopping.subscribe(), self.shared.settings.subscribe());
        loop {
            tokio::select! {
                read = reader.read(&mut buffer), if self.link.has_room() => match read {
                    Ok(0) => return "it closed the connection".into(),
                    Ok(count) => self.peer.handle_bytes(&buffer[..count], now(), &|host| {
                        tls::vouches(self.certificate.as_ref(), host)?;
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
            if let Some(reason) = self.act() {
                return reason;
            }
        }
    }

    fn act(&mut self) -> Option<String> {
        let (mut requests, mut end, id) = (Vec::new(), None, self.id);
        while let Some(event) = self.peer.poll() {
            match event {
                Event::Send(message) if is_farewell(&message) => self.farewell = Some(message),
                Event::Send(message) => self.link.send(message.bytes),
                Event::Received(message) if message.header.is_request && !self.may_carry(&message) => {
                    let cause = format!("{} is not among them, so it speaks only for itself", self.name);
                    let refusal = Code::AUTHORIZATION_REJECTED.at("the lab's `peers`", cause);
                    self.link.send(self.shared.refuse(id, message, refusal).bytes);
                }
                Event::Received(message) if message.header.is_request => requests.push(message),
                Event::Received(answer) => {
                    self.link.asked(links::weight(&answer));
                    self.shared.inbox.add(Job::Answer((id, answer)));
                }
                Event::Refused(line) => self.shared.log.line(&format!("{}: {line}", self.name)),
                Event::Closed(reason) => end = Some(reason),
                Event::Opened(remote) => {
                    self.name = format!("{} at {}", remote.origin.host, self.name);
                    self.host = Some(remote.origin.host.clone());
                    self.shared.log.line(&format!("{} has connected ({})", self.name, remote.product));
                    self.shared.post(move |worker| worker.engine.link_opened(id, remote, now()));
                }
            }
        }
        if !requests.is_empty() {
            self.link.asked(requests.len());
            self.shared.inbox.add_requests(id, requests.into_iter()).into_iter().for_each(|it| self.shared.shed(it));
        }
        end
    }

    /// Where the lab lists its peers, only they may relay.
    fn may_carry(&self, request: &Message) -> bool {
        let host = self.host.as_deref().unwrap_or_default();
        self.shared.settings().may_use_cx(host)
            || request.avps().text(avp::ORIGIN_HOST).is_none_or(|sender| sender.eq_ignore_ascii_case(host))
    }

    fn closed(&self, reason: &str) {
        let id = self.id;
        self.shared.log.line(&format!("{} is disconnected: {reason}", self.name));
        self.shared.post(move |worker| worker.engine.link_closed(id, now()));
    }
}
