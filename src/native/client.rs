//! A Diameter client of Sh and Cx, for any HSS.

use std::{io, net::IpAddr, time::Duration};

use tokio::{sync::mpsc, time::timeout};
use tokio_rustls::TlsConnector;

use super::{now, random, wire};
use crate::diameter::{
    Body, Code, Message, Origin, application_of, avp,
    peer::{Event, Remote},
};

const DIAMETER_PORT: u16 = 3868;

pub struct Client {
    pub origin: Origin,
    pub remote: Remote,
    sender: mpsc::Sender<Message>,
    events: mpsc::Receiver<((), Event)>,
    serial: u64,
}

/// "HOST:PORT" as its host, without brackets, and its port.
pub fn split_address(address: &str) -> (&str, u16) {
    let (host, port) = address
        .rsplit_once(':')
        .filter(|_| address.parse::<IpAddr>().is_err())
        .and_then(|(host, port)| Some((host, port.parse().ok()?)))
        .unwrap_or((address, DIAMETER_PORT));
    (host.trim_matches(['[', ']']), port)
}

pub fn join_address(host: &str, port: u16) -> String {
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}

impl Client {
    pub async fn connect(address: &str, origin: Origin, tls: Option<(&TlsConnector, &str)>) -> io::Result<Self> {
        let (host, port) = split_address(address);
        let (stream, own) = wire::dial(&join_address(host, port), tls).await?;
        let (report, mut events) = mpsc::channel(wire::BACKLOG);
        let sender = wire::spawn(stream, wire::connecting(&origin, own), None, (), report);
        let mut low = [0; 4];
        random(&mut low).map_err(io::Error::other)?;
        let serial = ((now() / 1000) as u64) << 32 | u64::from(u32::from_be_bytes(low) >> 1);
        match events.recv().await {
            Some(((), Event::Opened(remote))) => Ok(Self { origin, remote, sender, events, serial }),
            Some(((), Event::Closed(reason) | Event::Refused(reason))) => {
                Err(io::Error::other(format!("{address} did not open: {reason}")))
            }
            _ => Err(io::Error::other(format!("{address} did not open"))),
        }
    }

    /// Without a Destination-Realm in `body`, it is the peer's.
    pub fn request(&mut self, command: u32, body: &Body) -> Message {
        self.serial += 1;
        let realm = body.avps().get(avp::DESTINATION_REALM).is_none().then_some(&self.remote.origin.realm);
        self.origin.request(command, self.serial, &Body::list(avp::DESTINATION_REALM, realm).and(body))
    }

    pub async fn send(&self, message: Message) -> io::Result<()> {
        self.sender.send(message).await.map_err(|_| io::Error::other("the connection has ended"))
    }

    /// Answers a request of the other end.
    pub async fn accept(&self, request: &Message) -> io::Result<()> {
        let is_push = matches!(application_of(request.header.command), Some(1..));
        let code = if is_push { Code::SUCCESS } else { Code::COMMAND_UNSUPPORTED };
        self.send(self.origin.answer(request, code, &Body::default())).await
    }

    pub async fn next(&mut self) -> io::Result<Message> {
        loop {
            match self.events.recv().await {
                Some(((), Event::Received(message))) => return Ok(message),
                Some(((), Event::Closed(reason))) => {
                    return Err(io::Error::other(format!("the connection has ended: {reason}")));
                }
                Some(_) => {}
                None => return Err(io::Error::other("the connection has ended")),
            }
        }
    }

    /// Sends a DPR. Requests that cross it are left unanswered, so that the HSS keeps them.
    pub async fn close(self) {
        let Self { sender, mut events, .. } = self;
        drop(sender);
        let _ = timeout(Duration::from_secs(2), async { while events.recv().await.is_some() {} }).await;
    }
}
