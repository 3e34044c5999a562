//! One peer's socket.

use std::{
    net::SocketAddr,
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    sync::mpsc::UnboundedReceiver,
    time::{interval, timeout},
};

use super::{
    Shared,
    inbox::Job,
    links::{Link, MAX_UNSENT_BYTES},
};
use crate::{
    diameter::{
        Code, Message,
        peer::{Event, Peer},
    },
    hss::{self, LinkId},
    native::{
        now,
        tls::{self, Certificate},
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
    certificate: Option<Certificate>,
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
        certificate: addresses.certificate,
    };
    let (mut reader, mut writer) = tokio::io::split(stream);
    let reading = async {
        let reason = connection.read(&mut reader).await;
        connection.closed(&reason);
        let settled = async {
            while !link.is_settled() && !link.has_overflowed() {
                link.changed.notified().await;
            }
        };
        let _ = timeout(PARTING, settled).await;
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
    let _ = timeout(PARTING, writer.shutdown()).await;
    shared.links.close(id);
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
        let mut stopping = self.shared.stopping.subscribe();
        loop {
            tokio::select! {
                read = reader.read(&mut buffer), if self.link.has_room() => match read {
                    Ok(0) => return "it closed the connection".into(),
                    Ok(count) => self.peer.handle_bytes(&buffer[..count], now(), &|host| {
                        self.certificate.iter().try_for_each(|it| tls::vouches(it, host))?;
                        self.shared.settings().admit(host)
                    }),
                    Err(error) => return error.to_string(),
                },
                _ = clock.tick() => self.peer.handle_time(now()),
                () = self.link.changed.notified() => {}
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
                Event::Send(message) => self.link.send(message.bytes),
                Event::Received(message) if message.header.is_request => requests.push(message),
                Event::Received(answer) => self.shared.inbox.add(Job::Answer((id, answer))),
                Event::Refused(line) => self.shared.log.line(&format!("{}: {line}", self.name)),
                Event::Closed(reason) => end = Some(reason),
                Event::Opened(remote) => {
                    self.name = format!("{} at {}", remote.origin.host, self.name);
                    self.shared.log.line(&format!("{} has connected ({})", self.name, remote.product));
                    self.shared.post(move |worker| worker.engine.link_opened(id, remote, now()));
                }
            }
        }
        if !requests.is_empty() {
            self.link.asked(requests.len());
            self.shared.inbox.add_requests(id, requests.into_iter()).iter().for_each(|(link, it)| self.shed(*link, it));
        }
        end
    }

    fn shed(&self, id: LinkId, request: &Message) {
        let cause = format!("{} requests are waiting, none of a lower priority", self.shared.inbox.length());
        let refusal = Code::TOO_BUSY.at("TS 29.328 annex I", cause);
        self.shared.log.line(&format!("{}: {}", request.summary(), refusal.log_text()));
        self.shared.shed.fetch_add(1, Relaxed);
        if let Some(link) = self.shared.links.get(id) {
            link.send(hss::refuse(&self.shared.origin(), request, refusal).answer.bytes);
            link.answered(1);
        }
    }

    fn closed(&self, reason: &str) {
        let id = self.id;
        self.shared.log.line(&format!("{} is disconnected: {reason}", self.name));
        self.shared.post(move |worker| worker.engine.link_closed(id, now()));
    }
}
