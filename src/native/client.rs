//! A Diameter client of Sh and Cx, for any HSS.

use std::{io, time::Duration};

use tokio::{sync::mpsc, time::timeout};
use tokio_rustls::TlsConnector;

use super::{now, random, wire};
use crate::diameter::{
    Body, Code, Message, Origin,
    address::Address,
    application_of, avp,
    peer::{Event, Peer, Remote},
};

pub struct Client {
    pub origin: Origin,
    pub remote: Remote,
    sender: mpsc::Sender<Message>,
    events: mpsc::Receiver<((), Event)>,
    serial: u64,
}

impl Client {
    /// Connects and does the capabilities exchange. With `tls`, the server's certificate must have `name`, or else the
    /// host of the address.
    pub async fn connect(
        address: &Address,
        origin: Origin,
        tls: Option<&TlsConnector>,
        name: Option<&str>,
    ) -> io::Result<Self> {
        let connected = wire::connect(address, tls.map(|tls| (tls, name.unwrap_or(&address.host)))).await;
        let (stream, local_ip) = connected.map_err(|error| match error.to_string() {
            text if name.is_none() && text.contains("not valid for name") => {
                io::Error::other(format!("{text}; --tls-name says which name to expect"))
            }
            _ => error,
        })?;
        let (report, mut events) = mpsc::channel(wire::BACKLOG);
        let sender = wire::spawn(stream, Peer::connect(origin.clone(), local_ip, now()), None, (), report);
        // The serial number starts from the time and a random part, so Session-Ids differ between runs.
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

    /// Builds the next request. If `body` has no Destination-Realm, the peer's realm is used.
    pub fn request(&mut self, command: u32, body: &Body) -> Message {
        self.serial += 1;
        let realm =
            if body.avps().get(avp::DESTINATION_REALM).is_none() { Some(&self.remote.origin.realm) } else { None };
        self.origin.request(command, self.serial, &Body::list(avp::DESTINATION_REALM, realm).and(body))
    }

    pub async fn send(&self, message: Message) -> io::Result<()> {
        self.sender.send(message).await.map_err(|_| io::Error::other("the connection has ended"))
    }

    /// Answers a request from the HSS: with success if it is of Sh or Cx, and otherwise with an error.
    pub async fn acknowledge(&self, request: &Message) -> io::Result<()> {
        let is_push = matches!(application_of(request.header.command), Some(1..));
        let code = if is_push { Code::SUCCESS } else { Code::COMMAND_UNSUPPORTED };
        self.send(self.origin.answer(request, code, &Body::default())).await
    }

    /// Waits for the next Sh or Cx message from the peer.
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

    /// Sends a DPR. Requests that arrive meanwhile are left unanswered, so the HSS keeps them pending.
    pub async fn close(self) {
        let Self { sender, mut events, .. } = self;
        drop(sender);
        let _ = timeout(Duration::from_secs(2), async { while events.recv().await.is_some() {} }).await;
    }
}
