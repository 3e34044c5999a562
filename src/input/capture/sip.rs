//! The SIP messages in a capture, for the simulator and for the story of a user.

use std::{collections::VecDeque, net::SocketAddr};

use etherparse::TcpSlice;

use super::{
    FrameInfo,
    network::{TCP, UDP_HEADER_SIZE},
};
use crate::ifc::request_line;

/// The most messages that wait for their next TCP segment, and the most bytes of one.
const MAX_WAITING: usize = 32;
const MAX_LENGTH: usize = 64 << 10;
const STATUS_LINE: &str = "SIP/2.0 ";

/// The text of a SIP request or response, with the frame that completed it.
#[derive(Clone, Debug, PartialEq)]
pub struct SipMessage {
    pub frame_info: FrameInfo,
    pub text: String,
}

impl SipMessage {
    pub fn is_response(&self) -> bool {
        self.text.starts_with(STATUS_LINE)
    }
}

/// Collects SIP messages from UDP datagrams and TCP segments.
#[derive(Default)]
pub struct Messages {
    /// The incomplete messages over TCP, each as its addresses, its next sequence number and its bytes so far.
    waiting: VecDeque<((SocketAddr, SocketAddr), u32, Vec<u8>)>,
}

impl Messages {
    /// Takes a UDP datagram or a TCP segment, and gives the message that it completes. Over TCP, a message must start a
    /// segment and come in order.
    pub fn push(&mut self, frame_info: &FrameInfo, packet: &[u8]) -> Option<SipMessage> {
        if frame_info.transport != TCP {
            return whole(frame_info, packet.get(UDP_HEADER_SIZE..)?);
        }
        let (tcp, stream) = (TcpSlice::from_slice(packet).ok()?, (frame_info.from, frame_info.to));
        let continued =
            self.waiting.iter().position(|(known, next, _)| (*known, *next) == (stream, tcp.sequence_number()));
        let mut bytes = match continued.and_then(|index| self.waiting.remove(index)) {
            Some((.., bytes)) => bytes,
            None if begins_message(tcp.payload()) => Vec::new(),
            None => return None,
        };
        bytes.extend_from_slice(tcp.payload());
        if let Some(message) = length(&bytes).and_then(|length| bytes.get(..length)) {
            return whole(frame_info, message);
        }
        if bytes.len() <= MAX_LENGTH {
            self.waiting.truncate(MAX_WAITING);
            self.waiting.push_front((stream, tcp.sequence_number().wrapping_add(tcp.payload().len() as u32), bytes));
        }
        None
    }
}

/// Takes the bytes as one SIP message, if they begin like one.
pub fn whole(frame_info: &FrameInfo, bytes: &[u8]) -> Option<SipMessage> {
    if !begins_message(bytes) {
        return None;
    }
    Some(SipMessage { frame_info: *frame_info, text: String::from_utf8_lossy(bytes).into() })
}

/// Whether the bytes begin with a SIP request line or status line.
fn begins_message(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1024)];
    if !head.first().is_some_and(u8::is_ascii_uppercase) {
        return false;
    }
    let Some(end) = memchr::memchr(b'\n', head) else { return false };
    std::str::from_utf8(&head[..end]).is_ok_and(|line| line.starts_with(STATUS_LINE) || request_line(line).is_some())
}

/// Gives the length of the message with its body, once all its headers are there.
fn length(bytes: &[u8]) -> Option<usize> {
    let head = memchr::memmem::find(bytes, b"\r\n\r\n")? + 4;
    let text = String::from_utf8_lossy(&bytes[..head]).to_ascii_lowercase();
    let field = text
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(name, _)| matches!(name.trim(), "content-length" | "l"));
    head.checked_add(field.and_then(|(_, value)| value.trim().parse().ok()).unwrap_or(0))
}
