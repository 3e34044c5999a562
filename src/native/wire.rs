//! Runs a Diameter connection in a task, with a channel for each direction. The client and the SLF use it.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::TcpStream,
    sync::mpsc,
    time::{interval, timeout},
};
use tokio_rustls::{TlsConnector, rustls::pki_types::ServerName};

use super::{
    now, sctp,
    tls::{self, Certificate},
};
use crate::diameter::{
    Message,
    address::{Address, Transport},
    peer::{self, Event, Peer},
};

/// How many messages may wait to be written.
pub const BACKLOG: usize = 8192;
/// A peer is disconnected when it leaves this many bytes of base protocol messages unread.
const MAX_BASE_PROTOCOL_BYTES: usize = 4 << 20;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
pub const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);
pub const TICK: Duration = Duration::from_millis(peer::TICK.unsigned_abs());

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// Calls `attempt` with each IP address of a host, until it succeeds.
pub async fn try_each_ip<T, F: Future<Output = io::Result<T>>>(
    address: &Address,
    attempt: impl Fn(SocketAddr) -> F,
) -> io::Result<T> {
    let mut outcome = Err(io::Error::other("the host has no IP address"));
    for place in tokio::net::lookup_host((address.host.as_str(), address.port)).await? {
        outcome = attempt(place).await;
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// Opens a connection, and returns it with the local IP address. `tls` includes the name that the certificate must have.
pub async fn connect(address: &Address, tls: Option<(&TlsConnector, &str)>) -> io::Result<(Box<dyn Stream>, IpAddr)> {
    let connecting = async {
        match (address.transport, tls) {
            (Some(Transport::Tls), None) => return Err(io::Error::other(tls::NEEDS_AUTHORITY)),
            (Some(Transport::Tcp | Transport::Sctp), Some(_)) => return Err(io::Error::other(tls::NOT_ENCRYPTED)),
            (Some(Transport::Sctp), None) => {
                let association = try_each_ip(address, sctp::connect).await?;
                let local_ip = association.local_addr()?.ip();
                return Ok((Box::new(sctp::into_stream(association)?) as Box<dyn Stream>, local_ip));
            }
            _ => {}
        }
        let stream = try_each_ip(address, TcpStream::connect).await?;
        stream.set_nodelay(true)?;
        let local_ip = stream.local_addr()?.ip();
        let Some((connector, name)) = tls else { return Ok((Box::new(stream), local_ip)) };
        let name = ServerName::try_from(name.to_owned()).map_err(io::Error::other)?;
        io::Result::Ok((Box::new(connector.connect(name, stream).await.map_err(tls::handshake_error)?), local_ip))
    };
    let connected = timeout(CONNECT_TIMEOUT, connecting).await.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()));
    connected.map_err(|error| io::Error::new(error.kind(), format!("cannot connect to {address}: {error}")))
}

/// Writes `last`, and closes after reading all input. Unread input would cause a TCP reset, which could lose `last`.
pub async fn close_gracefully(mut reader: impl AsyncRead + Unpin, mut writer: impl AsyncWrite + Unpin, last: &[u8]) {
    let closing = async {
        writer.write_all(last).await?;
        writer.shutdown().await?;
        tokio::io::copy(&mut reader, &mut tokio::io::sink()).await
    };
    let _ = timeout(CLOSE_TIMEOUT, closing).await;
}

/// Runs the connection in a task, and returns the sender for its outgoing messages. Dropping the sender sends a DPR.
///
/// Each event of the connection is sent to `events` with `tag`. The last event is always `Closed`.
pub fn spawn<T: Copy + Send + Sync + 'static>(
    stream: Box<dyn Stream>,
    peer: Peer,
    certificate: Option<Certificate>,
    tag: T,
    events: mpsc::Sender<(T, Event)>,
) -> mpsc::Sender<Message> {
    let (sender, outgoing) = mpsc::channel(BACKLOG);
    tokio::spawn(async move {
        let reason =
            run(stream, peer, certificate, outgoing, tag, &events).await.unwrap_or_else(|error| error.to_string());
        let _ = events.send((tag, Event::Closed(reason))).await;
    });
    sender
}

/// Moves bytes between the socket and the peer's state machine until the connection ends, and returns the reason.
async fn run<T: Copy>(
    stream: Box<dyn Stream>,
    mut peer: Peer,
    certificate: Option<Certificate>,
    mut outgoing: mpsc::Receiver<Message>,
    tag: T,
    events: &mpsc::Sender<(T, Event)>,
) -> io::Result<String> {
    let (mut reader, mut writer) = tokio::io::split(stream);
    let (mut buffer, mut unsent, mut messages) = (vec![0; 1 << 16], Vec::new(), Vec::new());
    let (mut clock, mut is_flushed, mut base_protocol_bytes) = (interval(TICK), true, 0);
    loop {
        while let Some(event) = peer.poll() {
            match event {
                Event::Send(_) if base_protocol_bytes > MAX_BASE_PROTOCOL_BYTES => {
                    return Ok("it does not read its answers".into());
                }
                Event::Send(message) => {
                    base_protocol_bytes += message.bytes.len();
                    unsent.extend(message.bytes);
                }
                Event::Closed(reason) => {
                    close_gracefully(reader, writer, &unsent).await;
                    return Ok(reason);
                }
                event => drop(events.send((tag, event)).await),
            }
        }
        let writing =
            async { if unsent.is_empty() { writer.flush().await.map(|()| 0) } else { writer.write(&unsent).await } };
        tokio::select! {
            written = writing, if !unsent.is_empty() || !is_flushed => {
                is_flushed = unsent.is_empty();
                unsent.drain(..written?);
                base_protocol_bytes = base_protocol_bytes.min(unsent.len());
            }
            read = reader.read(&mut buffer) => match read? {
                0 => return Ok("it closed the connection".into()),
                count => peer.handle_bytes(&buffer[..count], now(), &|host| tls::check_origin_host(certificate.as_ref(), host)),
            },
            count = outgoing.recv_many(&mut messages, 256), if unsent.len() < 1 << 20 => {
                for message in messages.drain(..) {
                    unsent.extend(message.bytes);
                }
                if count == 0 {
                    peer.disconnect("this end has finished");
                }
            }
            _ = clock.tick() => peer.handle_time(now()),
        }
    }
}
