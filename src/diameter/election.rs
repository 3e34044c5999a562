//! Leaves one connection between this node and a peer that it connects to, when that peer connects too (RFC 6733
//! section 5.6). The node with the higher name wins, and closes the connection that it has begun.
//!
//! Any other peer may have several connections, as several runs of one test script do.

use std::collections::BTreeMap;

use super::{Code, peer::Objection};

const CLAUSE: &str = "RFC 6733 section 5.6";

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    WaitCea,
    InitiatorOpen,
    ResponderOpen,
}

/// The state of each connection that may stay, with its peer's name in lower case if that is known.
#[derive(Default)]
pub struct Election(BTreeMap<u64, (Option<String>, State)>);

fn wins(own: &str, host: &str) -> bool {
    own.to_ascii_lowercase() > host.to_ascii_lowercase()
}

fn already_connected(host: &str) -> Objection {
    Objection::Refused(Code::ELECTION_LOST.at(CLAUSE, format!("there is already a connection with {host}")))
}

impl Election {
    /// Returns the connections with `host` that are in one state.
    fn with(&self, host: &str, state: State) -> Vec<u64> {
        let wanted = (Some(host.to_ascii_lowercase()), state);
        self.0.iter().filter(|(_, it)| **it == wanted).map(|(id, _)| *id).collect()
    }

    fn set(&mut self, id: u64, host: Option<&str>, state: State) {
        self.0.insert(id, (host.map(str::to_ascii_lowercase), state));
    }

    pub fn is_connected(&self, host: &str) -> bool {
        [State::InitiatorOpen, State::ResponderOpen].iter().any(|state| !self.with(host, *state).is_empty())
    }

    /// Adds a connection on which this node sends a CER. `host` is the peer that it expects there.
    pub fn initiate(&mut self, id: u64, host: Option<&str>) {
        self.set(id, host, State::WaitCea);
    }

    /// Decides on the CER or the CEA that `host` has sent on a connection. `own` is this node's Origin-Host.
    pub fn admit(&mut self, id: u64, own: &str, host: &str) -> Result<(), Objection> {
        let (state, rivals) = match self.0.get(&id) {
            Some((_, State::InitiatorOpen | State::ResponderOpen)) => return Ok(()),
            _ if !self.with(host, State::InitiatorOpen).is_empty() => return Err(already_connected(host)),
            Some((_, State::WaitCea)) => (State::InitiatorOpen, self.with(host, State::ResponderOpen)),
            None => (State::ResponderOpen, self.with(host, State::WaitCea)),
        };
        match (state, wins(own, host)) {
            _ if rivals.is_empty() => {}
            (State::InitiatorOpen, true) => return Err(already_connected(host)),
            (State::ResponderOpen, false) => return Err(Objection::Undecided),
            _ => rivals.into_iter().for_each(|rival| self.remove(rival)),
        }
        self.set(id, Some(host), state);
        Ok(())
    }

    /// Returns whether a connection that was initiated or admitted may stay.
    pub fn keeps(&self, id: u64) -> bool {
        self.0.contains_key(&id)
    }

    pub fn remove(&mut self, id: u64) {
        self.0.remove(&id);
    }
}
