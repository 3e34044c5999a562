//! The SIP requests in a capture, for the simulator.

use std::{collections::VecDeque, net::SocketAddr};

use etherparse::TcpSlice;

use super::{Wire, network::TCP};
use crate::ifc::request_line;

/// The most requests that wait for their next TCP segment, and the most bytes of one.
const MAX_WAITING: usize = 32;
const MAX_LENGTH: usize = 64 << 10;

#[derive(Clone, Debug, PartialEq)]
pub struct SipRequest {
    pub wire: Wire,
    pub text: String,
}

#[derive(Default)]
pub struct Requests {
    /// The stream, the sequence number that continues it, and the bytes so far.
    waiting: VecDeque<((SocketAddr, SocketAddr), u32, Vec<u8>)>,
}

impl Requests {
    /// `packet` is a UDP datagram or a TCP segment. Over TCP, a request must start a segment and come in order.
    pub fn push(&mut self, wire: &Wire, packet: &[u8]) -> Option<SipRequest> {
        let found = |bytes: &[u8]| Some(SipRequest { wire: *wire, text: String::from_utf8_lossy(bytes).into() });
        if wire.transport != TCP {
            return packet.get(8..).filter(|payload| begins_request(payload)).and_then(found);
        }
        let (tcp, stream) = (TcpSlice::from_slice(packet).ok()?, (wire.from, wire.to));
        let continued =
            self.waiting.iter().position(|(known, next, _)| (*known, *next) == (stream, tcp.sequence_number()));
        let mut bytes = match continued.and_then(|index| self.waiting.remove(index)) {
            Some((.., bytes)) => bytes,
            None => begins_request(tcp.payload()).then(Vec::new)?,
        };
        bytes.extend_from_slice(tcp.payload());
        if let Some(whole) = length(&bytes).and_then(|length| bytes.get(..length)) {
            return found(whole);
        }
        if bytes.len() <= MAX_LENGTH {
            self.waiting.truncate(MAX_WAITING);
            self.waiting.push_front((stream, tcp.sequence_number().wrapping_add(tcp.payload().len() as u32), bytes));
        }
        None
    }
}

fn begins_request(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1024)];
    let line = head.first().filter(|first| first.is_ascii_uppercase()).and_then(|_| memchr::memchr(b'\n', head));
    line.and_then(|end| std::str::from_utf8(&head[..end]).ok()).and_then(request_line).is_some()
}

/// The length of the whole request, once its header is there.
fn length(bytes: &[u8]) -> Option<usize> {
    let head = memchr::memmem::find(bytes, b"\r\n\r\n")? + 4;
    let text = String::from_utf8_lossy(&bytes[..head]).to_ascii_lowercase();
    let field = text
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(name, _)| matches!(name.trim(), "content-length" | "l"));
    head.checked_add(field.and_then(|(_, value)| value.trim().parse().ok()).unwrap_or(0))
}
