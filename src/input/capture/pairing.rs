//! Finds the request that an answer belongs to (RFC 6733 section 3).

use std::{collections::HashMap, net::SocketAddr};

use super::{Wire, network::TCP};
use crate::{diameter::Header, input::Request};

/// How many unanswered requests are remembered, at least.
const REMEMBERED: usize = 25_000;

/// The client, the server, both identifiers and the command.
type Key = (SocketAddr, SocketAddr, u32, u32, u32);

/// Two generations, so that forgetting the oldest costs nothing.
#[derive(Default)]
pub struct Pairing {
    newer: HashMap<Key, Request>,
    older: HashMap<Key, Request>,
}

impl Pairing {
    /// Notes the message with this `number`. For an answer, gives its request.
    pub fn note(&mut self, wire: &Wire, header: &Header, number: u64) -> Option<Request> {
        // An SCTP answer may take another path than its request.
        let end = |end: SocketAddr| if wire.transport == TCP { end } else { SocketAddr::from(([0; 4], end.port())) };
        let (client, server) = if header.is_request { (wire.from, wire.to) } else { (wire.to, wire.from) };
        let key = (end(client), end(server), header.hop_by_hop, header.end_to_end, header.command);
        if !header.is_request {
            return self.newer.remove(&key).or_else(|| self.older.remove(&key));
        }
        if self.newer.len() >= REMEMBERED {
            self.older = std::mem::take(&mut self.newer);
        }
        self.newer.insert(key, Request { number, frame: wire.frame, time: wire.time });
        None
    }
}
