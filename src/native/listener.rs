//! Accepts Diameter connections, for both the HSS and the SLF.

use std::{
    io::{self, ErrorKind},
    net::SocketAddr,
    sync::Arc,
    time::Duration,
};

use lksctp::{SctpListener, SctpStream};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use tracing::{error, warn};

use super::{
    sctp,
    tls::{self, Certificate, Tls},
    wire::{self, Stream},
};
use crate::diameter::{
    Origin,
    address::{Address, Transport},
    peer::{CAPABILITIES_TIMEOUT, Peer},
};

/// The limit for all listeners together.
const MAX_CONNECTIONS: usize = 900;
/// The pause after `accept` has failed, for example because no file descriptor is free.
const RETRY_DELAY: Duration = Duration::from_millis(100);

/// An accepted connection. Its TLS handshake is done, and its capabilities exchange has not begun.
pub struct Incoming {
    pub stream: Box<dyn Stream>,
    local_address: SocketAddr,
    pub peer_address: SocketAddr,
    is_inside_tls: bool,
    /// The client's certificate, if the server asked for one.
    pub certificate: Option<Certificate>,
    /// The connection counts against `MAX_CONNECTIONS` until this is dropped.
    pub permit: OwnedSemaphorePermit,
}

impl Incoming {
    /// Returns the state machine that waits for its CER.
    pub fn peer(&self, origin: Origin) -> Peer {
        Peer::accept(origin, self.local_address.ip().to_canonical(), super::now()).inside_tls(self.is_inside_tls)
    }
}

enum Socket {
    Tcp(TcpListener, Option<TlsAcceptor>),
    Sctp(SctpListener),
}

enum Accepted {
    Tcp(TcpStream, Option<TlsAcceptor>),
    Sctp(SctpStream),
}

pub struct Listener {
    socket: Socket,
    pub transport: Transport,
    pub address: SocketAddr,
}

impl Listener {
    /// Binds each address. `default` is the transport of those that name none.
    pub async fn bind_all(addresses: &[Address], default: Transport, tls: &Tls) -> io::Result<Vec<Self>> {
        let mut listeners = Vec::new();
        for address in addresses {
            let transport = address.transport.unwrap_or(default);
            let acceptor = if transport == Transport::Tls { Some(tls.acceptor()?) } else { None };
            let bound = wire::try_each_ip(address, |place| Self::bind(place, transport, acceptor.clone())).await;
            listeners.push(bound.map_err(|error| {
                let advice =
                    if error.kind() == ErrorKind::Unsupported { "" } else { "; choose another with --diameter" };
                io::Error::other(format!("cannot listen on {address}: {error}{advice}"))
            })?);
        }
        Ok(listeners)
    }

    async fn bind(address: SocketAddr, transport: Transport, acceptor: Option<TlsAcceptor>) -> io::Result<Self> {
        if transport == Transport::Sctp {
            let listener = sctp::listen(address)?;
            return Ok(Self { address: listener.local_addr()?, socket: Socket::Sctp(listener), transport });
        }
        let listener = TcpListener::bind(address).await?;
        Ok(Self { address: listener.local_addr()?, socket: Socket::Tcp(listener, acceptor), transport })
    }

    /// Ends a sentence for the log that begins with the node's name.
    pub fn announcement(&self) -> String {
        match self.transport {
            Transport::Tcp => format!("takes Diameter at {}", self.address),
            Transport::Sctp => format!("takes Diameter at sctp://{}", self.address),
            Transport::Tls => format!("over TLS takes Diameter at {}", self.address),
        }
    }

    async fn accept(&self) -> io::Result<(Accepted, SocketAddr)> {
        match &self.socket {
            Socket::Tcp(socket, tls) => socket.accept().await.map(|(it, from)| (Accepted::Tcp(it, tls.clone()), from)),
            Socket::Sctp(socket) => socket.accept().await.map(|(it, from)| (Accepted::Sctp(it), from)),
        }
    }
}

/// Starts the tasks that accept connections forever, and run `serve` for each one in a task of its own.
pub fn accept_connections<F: Future<Output = ()> + Send + 'static>(
    listeners: Vec<Listener>,
    serve: impl FnOnce(Incoming) -> F + Clone + Send + 'static,
) {
    let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    for listener in listeners {
        tokio::spawn(accept_forever(listener, permits.clone(), serve.clone()));
    }
}

async fn accept_forever<F: Future<Output = ()> + Send>(
    listener: Listener,
    permits: Arc<Semaphore>,
    serve: impl FnOnce(Incoming) -> F + Clone + Send + 'static,
) {
    loop {
        let (accepted, address) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                error!("a connection cannot be accepted: {error}");
                sleep(RETRY_DELAY).await;
                continue;
            }
        };
        let Ok(permit) = permits.clone().try_acquire_owned() else {
            warn!(%address, "{address} is turned away: {MAX_CONNECTIONS} connections are open");
            continue;
        };
        let serve = serve.clone();
        tokio::spawn(async move {
            match handshake(accepted, address, permit).await {
                Ok(incoming) => serve(incoming).await,
                Err(error) => warn!(%address, "{address} is turned away: {error}"),
            }
        });
    }
}

/// Sets up an accepted socket, and does the TLS handshake if TLS is in use.
async fn handshake(accepted: Accepted, peer_address: SocketAddr, permit: OwnedSemaphorePermit) -> io::Result<Incoming> {
    let plain = |local_address, stream| Incoming {
        stream,
        local_address,
        peer_address,
        is_inside_tls: false,
        certificate: None,
        permit,
    };
    let (stream, acceptor) = match accepted {
        Accepted::Sctp(it) => return Ok(plain(it.local_addr()?, Box::new(sctp::into_stream(it)?))),
        Accepted::Tcp(stream, acceptor) => (stream, acceptor),
    };
    stream.set_nodelay(true)?;
    let local_address = stream.local_addr()?;
    let Some(acceptor) = acceptor else { return Ok(plain(local_address, Box::new(stream))) };
    let result = timeout(Duration::from_millis(CAPABILITIES_TIMEOUT as u64), acceptor.accept(stream)).await;
    let stream = result.unwrap_or_else(|_| Err(ErrorKind::TimedOut.into())).map_err(tls::handshake_error)?;
    let certificate = stream.get_ref().1.peer_certificates().and_then(|chain| chain.first().cloned());
    Ok(Incoming { is_inside_tls: true, certificate, ..plain(local_address, Box::new(stream)) })
}
