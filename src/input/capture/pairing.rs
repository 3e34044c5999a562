//! Finds the request that an answer belongs to (RFC 6733 section 3).

use std::{collections::HashMap, net::SocketAddr};

use super::{FrameInfo, network::TCP};
use crate::{diameter::Header, input::Request};

/// How many unanswered requests are remembered, at least.
const REMEMBERED: usize = 25_000;

/// The client, the server, the Hop-by-Hop and End-to-End Identifiers, and the command code.
type Key = (SocketAddr, SocketAddr, u32, u32, u32);

/// The unanswered requests. They are kept in two maps, so that the older half can be dropped at once.
#[derive(Default)]
pub struct Pairing {
    newer: HashMap<Key, Request>,
    older: HashMap<Key, Request>,
}

impl Pairing {
    /// Remembers a request under its `number`, or gives the request that an answer belongs to.
    pub fn note(&mut self, frame_info: &FrameInfo, header: &Header, number: u64) -> Option<Request> {
        // An SCTP answer may take another path than its request.
        let end =
            |end: SocketAddr| if frame_info.transport == TCP { end } else { SocketAddr::from(([0; 4], end.port())) };
        let (client, server) =
            if header.is_request { (frame_info.from, frame_info.to) } else { (frame_info.to, frame_info.from) };
        let key = (end(client), end(server), header.hop_by_hop, header.end_to_end, header.command);
        if !header.is_request {
            return self.newer.remove(&key).or_else(|| self.older.remove(&key));
        }
        if self.newer.len() >= REMEMBERED {
            self.older = std::mem::take(&mut self.newer);
        }
        self.newer.insert(key, Request { number, frame: frame_info.frame, time: frame_info.time });
        None
    }
}
