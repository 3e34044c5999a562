//! The SIP requests in a capture, for the simulator.

use std::{collections::VecDeque, net::SocketAddr};

use etherparse::TcpSlice;

use super::{
    FrameInfo,
    network::{TCP, UDP_HEADER_SIZE},
};
use crate::ifc::request_line;

/// The most requests that wait for their next TCP segment, and the most bytes of one.
const MAX_WAITING: usize = 32;
const MAX_LENGTH: usize = 64 << 10;

/// The text of a SIP request, with the frame that completed it.
#[derive(Clone, Debug, PartialEq)]
pub struct SipRequest {
    pub frame_info: FrameInfo,
    pub text: String,
}

/// Collects SIP requests from UDP datagrams and TCP segments.
#[derive(Default)]
pub struct Requests {
    /// The incomplete requests over TCP, each as its addresses, its next sequence number and its bytes so far.
    waiting: VecDeque<((SocketAddr, SocketAddr), u32, Vec<u8>)>,
}

impl Requests {
    /// Takes a UDP datagram or a TCP segment, and gives the request that it completes. Over TCP, a request must start a
    /// segment and come in order.
    pub fn push(&mut self, frame_info: &FrameInfo, packet: &[u8]) -> Option<SipRequest> {
        let found =
            |bytes: &[u8]| Some(SipRequest { frame_info: *frame_info, text: String::from_utf8_lossy(bytes).into() });
        if frame_info.transport != TCP {
            return packet.get(UDP_HEADER_SIZE..).filter(|payload| begins_request(payload)).and_then(found);
        }
        let (tcp, stream) = (TcpSlice::from_slice(packet).ok()?, (frame_info.from, frame_info.to));
        let continued =
            self.waiting.iter().position(|(known, next, _)| (*known, *next) == (stream, tcp.sequence_number()));
        let mut bytes = match continued.and_then(|index| self.waiting.remove(index)) {
            Some((.., bytes)) => bytes,
            None if begins_request(tcp.payload()) => Vec::new(),
            None => return None,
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

/// Whether the bytes begin with a SIP request line.
fn begins_request(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1024)];
    if !head.first().is_some_and(u8::is_ascii_uppercase) {
        return false;
    }
    let Some(end) = memchr::memchr(b'\n', head) else { return false };
    std::str::from_utf8(&head[..end]).is_ok_and(|line| request_line(line).is_some())
}

/// Gives the length of the request with its body, once all its headers are there.
fn length(bytes: &[u8]) -> Option<usize> {
    let head = memchr::memmem::find(bytes, b"\r\n\r\n")? + 4;
    let text = String::from_utf8_lossy(&bytes[..head]).to_ascii_lowercase();
    let field = text
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(name, _)| matches!(name.trim(), "content-length" | "l"));
    head.checked_add(field.and_then(|(_, value)| value.trim().parse().ok()).unwrap_or(0))
}
