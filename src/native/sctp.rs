//! Diameter over the kernel's SCTP (RFC 6733 section 2.1.1).
//!
//! Messages are read from any stream. They are sent in order on stream 0, because the order of pushes matters.

use std::{
    io::{self, ErrorKind},
    net::{Shutdown, SocketAddr},
    time::Duration,
};

use lksctp::{Family, Ppid, RecvMsg, SctpListener, SctpStream, SendInfo};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream},
    time::timeout,
};

use crate::diameter::peer::{MAX_MESSAGE, MAX_UNNOTICED_SILENCE};

/// The payload protocol identifier of Diameter in clear text.
const DIAMETER: Ppid = Ppid(46);
const BUFFER: usize = 1 << 16;
const BACKLOG: i32 = 128;
const SEND_TIMEOUT: Duration = Duration::from_millis(MAX_UNNOTICED_SILENCE.unsigned_abs());

fn family(address: SocketAddr) -> Family {
    if address.is_ipv4() { Family::Ipv4 } else { Family::Ipv6 }
}

/// Explains why no SCTP socket could be made.
fn without_sctp(error: io::Error) -> io::Error {
    let advice =
        if cfg!(target_os = "linux") { "`sudo modprobe sctp` may add it" } else { "shdata has it on Linux only" };
    let text = format!("this system has no SCTP ({error}); {advice}, and an address without sctp:// uses TCP");
    io::Error::new(ErrorKind::Unsupported, text)
}

pub fn check_support() -> io::Result<()> {
    SctpStream::builder(Family::Ipv4).map(drop).map_err(without_sctp)
}

pub fn listen(address: SocketAddr) -> io::Result<SctpListener> {
    SctpListener::builder(family(address))
        .map_err(without_sctp)?
        .reuse_address(true)?
        .bindx(&[address])?
        .listen(BACKLOG)
}

pub async fn connect(address: SocketAddr) -> io::Result<SctpStream> {
    let mut builder = SctpStream::builder(family(address)).map_err(without_sctp)?;
    // An unbound socket would offer its peer every address of the machine.
    if address.ip().is_loopback() {
        builder = builder.bindx(&[SocketAddr::new(address.ip(), 0)])?;
    }
    builder.connectx(&[address]).await
}

/// Returns a stream of bytes that a task connects to the association. Only whole messages may be written to it.
pub fn into_stream(association: SctpStream) -> io::Result<DuplexStream> {
    association.set_nodelay(true)?;
    association.set_send_buffer_size(MAX_MESSAGE)?;
    let largest = association.send_buffer_size()?.max(1);
    let (near, far) = tokio::io::duplex(BUFFER);
    tokio::spawn(async move {
        let (outgoing, incoming) = tokio::io::split(far);
        let sending = async {
            let _ = send(&association, outgoing, largest).await;
            let _ = association.shutdown(Shutdown::Write);
            // What the peer has sent before it sees the shutdown is still received.
            tokio::time::sleep(SEND_TIMEOUT).await;
        };
        tokio::select! {
            _ = receive(&association, incoming) => {}
            () = sending => {}
        }
    });
    Ok(near)
}

/// Sends each Diameter message as one SCTP message, as peers expect. Only one that the kernel cannot hold is divided.
async fn send(association: &SctpStream, mut outgoing: impl AsyncRead + Unpin, largest: usize) -> io::Result<()> {
    let info = SendInfo { ppid: DIAMETER, ..SendInfo::default() };
    loop {
        let version_and_length = outgoing.read_u32().await?;
        let mut message = version_and_length.to_be_bytes().to_vec();
        message.resize((version_and_length as usize & 0xff_ffff).max(4), 0);
        outgoing.read_exact(&mut message[4..]).await?;
        for part in message.chunks(largest) {
            timeout(SEND_TIMEOUT, association.send_msg(part, &info)).await??;
        }
    }
}

async fn receive(association: &SctpStream, mut incoming: impl AsyncWrite + Unpin) -> io::Result<()> {
    let mut buffer = vec![0; BUFFER];
    loop {
        match association.recv_msg(&mut buffer).await? {
            RecvMsg::Data { len: 0, .. } => return Ok(()),
            RecvMsg::Data { len, .. } => incoming.write_all(&buffer[..len]).await?,
            RecvMsg::Notification(_) => {}
        }
    }
}
