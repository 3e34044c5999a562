//! The pending pushes: RTRs, PPRs and PNRs that are not answered yet.

use serde::Deserialize;

use super::state::Server;
use crate::diameter::{Body, clock::Millis};

#[derive(Clone, Deserialize)]
pub struct Push {
    /// Orders the pushes. The message's Session-Id and identifiers are made from it.
    pub serial: u64,
    pub command: u32,
    pub body: Body,
    pub subscription: String,
    pub created: Millis,
    pub expires: Option<Millis>,
    /// The S-CSCF of an RTR whose answer matters: it may report emergency registrations, or call for further RTRs.
    pub server: Option<Server>,
}

impl Push {
    pub fn new(command: u32, subscription: &str, body: Body) -> Self {
        Self { serial: 0, command, body, subscription: subscription.into(), created: 0, expires: None, server: None }
    }
}

/// The number of a peer's pending pushes, and the relay to reach it through. Only a peer with pending pushes has one.
#[derive(Clone, Default, Deserialize)]
pub struct Queue {
    pub length: usize,
    pub via: String,
}

/// Says which of the HSS nodes that share a database may send pushes to a peer, and until when.
#[derive(Deserialize)]
pub struct Lease {
    pub node: String,
    pub until: Millis,
}
