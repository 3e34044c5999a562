//! A Diameter connection as two channels, for the client and the SLF.

use std::{io, net::IpAddr, time::Duration};

use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::TcpStream,
    sync::mpsc,
    time::{interval, timeout},
};
use tokio_rustls::{TlsAcceptor, TlsConnector, rustls::pki_types::ServerName};

use super::{
    now,
    tls::{self, Certificate},
};
use crate::diameter::{
    Message, Origin,
    peer::{Event, OPENING, Peer},
};

/// How many messages may wait to be written.
pub const BACKLOG: usize = 8192;
/// Past this many bytes of the base protocol, a peer that does not read is given up.
const MAX_OWN_BYTES: usize = 4 << 20;
const CONNECTING: Duration = Duration::from_secs(5);
pub const PARTING: Duration = Duration::from_secs(1);

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// Also gives this end's address. With TLS, `tls` has the name that the certificate must be for.
pub async fn dial(address: &str, tls: Option<(&TlsConnector, &str)>) -> io::Result<(Box<dyn Stream>, IpAddr)> {
    let connecting = async {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let own = stream.local_addr()?.ip();
        let Some((connector, name)) = tls else { return Ok((Box::new(stream) as Box<dyn Stream>, own)) };
        let name = ServerName::try_from(name.to_owned()).map_err(io::Error::other)?;
        io::Result::Ok((Box::new(connector.connect(name, stream).await.map_err(failed_handshake)?), own))
    };
    let connected = timeout(CONNECTING, connecting).await.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()));
    connected.map_err(|error| io::Error::other(format!("cannot connect to {address}: {error}")))
}

fn failed_handshake(error: io::Error) -> io::Error {
    let advice = match error.to_string() {
        text if text.contains("CaUsedAsEndEntity") => {
            "; the peer's certificate is a CA's, and needs basicConstraints=CA:FALSE"
        }
        _ if error.kind() == io::ErrorKind::UnexpectedEof => "; perhaps the peer does not use TLS",
        _ => "",
    };
    io::Error::other(format!("the TLS handshake failed: {error}{advice}"))
}

/// Takes an incoming connection. Also gives the client's certificate, if one was asked for.
pub async fn pick_up(
    stream: TcpStream,
    tls: Option<TlsAcceptor>,
) -> io::Result<(Box<dyn Stream>, Option<Certificate>)> {
    stream.set_nodelay(true)?;
    let Some(tls) = tls else { return Ok((Box::new(stream), None)) };
    let handshake = timeout(Duration::from_millis(OPENING as u64), tls.accept(stream)).await;
    let stream = handshake.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())).map_err(failed_handshake)?;
    let certificate = stream.get_ref().1.peer_certificates().and_then(|chain| chain.first().cloned());
    Ok((Box::new(stream), certificate))
}

/// Writes `last`, and closes. Closing with bytes unread would reset the connection, and could lose what was written.
pub async fn part(mut reader: impl AsyncRead + Unpin, mut writer: impl AsyncWrite + Unpin, last: &[u8]) {
    let parting = async {
        writer.write_all(last).await?;
        writer.shutdown().await?;
        tokio::io::copy(&mut reader, &mut tokio::io::sink()).await
    };
    let _ = timeout(PARTING, parting).await;
}

/// Runs the connection. Its events go out with `tag`, and end with `Closed`. Dropping the sender takes leave.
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

pub fn connecting(origin: &Origin, own: IpAddr) -> Peer {
    Peer::connect(origin.clone(), own, now())
}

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
    let (mut clock, mut is_flushed, mut own_bytes) = (interval(Duration::from_secs(1)), true, 0);
    loop {
        while let Some(event) = peer.poll() {
            match event {
                Event::Send(_) if own_bytes > MAX_OWN_BYTES => return Ok("it does not read its answers".into()),
                Event::Send(message) => {
                    own_bytes += message.bytes.len();
                    unsent.extend(message.bytes);
                }
                Event::Closed(reason) => {
                    part(reader, writer, &unsent).await;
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
                own_bytes = own_bytes.min(unsent.len());
            }
            read = reader.read(&mut buffer) => match read? {
                0 => return Ok("it closed the connection".into()),
                count => peer.handle_bytes(&buffer[..count], now(), &|host| tls::vouches(certificate.as_ref(), host)),
            },
            count = outgoing.recv_many(&mut messages, 256), if unsent.len() < 1 << 20 => {
                messages.drain(..).for_each(|message| unsent.extend(message.bytes));
                if count == 0 {
                    peer.disconnect("this end has finished");
                }
            }
            _ = clock.tick() => peer.handle_time(now()),
        }
    }
}
