//! Accepts Diameter connections, for both the HSS and the SLF.

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

use tokio::{
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use tracing::{error, warn};

use super::{
    tls::Certificate,
    wire::{self, Stream},
};
use crate::diameter::peer::CAPABILITIES_TIMEOUT;

const MAX_CONNECTIONS: usize = 900;
/// The pause after `accept` has failed, for example because no file descriptor is free.
const RETRY_DELAY: Duration = Duration::from_millis(100);

/// An accepted connection. Its TLS handshake is done, and its capabilities exchange has not begun.
pub struct Incoming {
    pub stream: Box<dyn Stream>,
    pub local_address: SocketAddr,
    pub peer_address: SocketAddr,
    /// The client's certificate, if the server asked for one.
    pub certificate: Option<Certificate>,
    /// The connection counts against `MAX_CONNECTIONS` until this is dropped.
    pub permit: OwnedSemaphorePermit,
}

/// Accepts connections forever, and runs `serve` for each one in a task of its own.
pub async fn accept_connections<F: Future<Output = ()> + Send>(
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    serve: impl FnOnce(Incoming) -> F + Clone + Send + 'static,
) {
    let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    loop {
        let (stream, address) = match listener.accept().await {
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
        let (tls, serve) = (tls.clone(), serve.clone());
        tokio::spawn(async move {
            match handshake(stream, tls, permit).await {
                Ok(incoming) => serve(incoming).await,
                Err(error) => warn!(%address, "{address} is turned away: {error}"),
            }
        });
    }
}

/// Sets up an accepted socket, and does the TLS handshake if TLS is in use.
async fn handshake(stream: TcpStream, tls: Option<TlsAcceptor>, permit: OwnedSemaphorePermit) -> io::Result<Incoming> {
    stream.set_nodelay(true)?;
    let (local_address, peer_address) = (stream.local_addr()?, stream.peer_addr()?);
    let Some(tls) = tls else {
        return Ok(Incoming { stream: Box::new(stream), local_address, peer_address, certificate: None, permit });
    };
    let result = timeout(Duration::from_millis(CAPABILITIES_TIMEOUT as u64), tls.accept(stream)).await;
    let stream = result.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())).map_err(wire::handshake_error)?;
    let certificate = stream.get_ref().1.peer_certificates().and_then(|chain| chain.first().cloned());
    Ok(Incoming { stream: Box::new(stream), local_address, peer_address, certificate, permit })
}
