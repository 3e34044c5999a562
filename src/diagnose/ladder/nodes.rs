//! Who talks in a conversation: the nodes behind its addresses and ports, and the lanes that a ladder gives them.

use std::{
    cmp::Reverse,
    net::{IpAddr, SocketAddr},
};

use foldhash::HashMap;

use super::Ladder;
use crate::{diameter::Message, input::FoundMessage};

/// With more nodes than this, the quietest share one further lane.
const MAX_LANES: usize = 8;

/// One host at one address, over any number of connections.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    /// Its Origin-Host, or else its address.
    pub name: String,
    pub address: Option<IpAddr>,
}

/// One end of a connection.
struct End {
    socket: SocketAddr,
    is_sip: bool,
    host: Option<String>,
}

#[derive(Default)]
pub(super) struct Ends {
    all: Vec<End>,
    index: HashMap<SocketAddr, usize>,
}

/// The sender and the receiver. A message without packets runs between two made-up ends.
pub(super) fn ends_of(found: &FoundMessage) -> [SocketAddr; 2] {
    let end = |is_client: bool| SocketAddr::from(([0; 4], u16::from(is_client)));
    let is_request = found.message.header.is_request;
    let wire = found.frame_info.filter(|wire| wire.from != wire.to);
    wire.map_or([end(is_request), end(!is_request)], |wire| [wire.from, wire.to])
}

impl Ends {
    fn number(&mut self, socket: SocketAddr, is_sip: bool) -> usize {
        *self.index.entry(socket).or_insert_with(|| {
            self.all.push(End { socket, is_sip, host: None });
            self.all.len() - 1
        })
    }

    pub fn sip(&mut self, socket: SocketAddr) -> usize {
        self.number(socket, true)
    }

    /// Returns the end's number, and names it after a message that it has `sent`.
    pub fn diameter(&mut self, socket: SocketAddr, sent: Option<&Message>) -> usize {
        let number = self.number(socket, false);
        let host = &mut self.all[number].host;
        // A relay passes on the names of others, and gives its own only in the base protocol.
        if let Some(message) = sent.filter(|message| host.is_none() || message.header.is_base()) {
            *host = message.origin_host().or(host.take());
        }
        number
    }

    /// Returns the nodes, and the index of each end's node.
    pub fn into_nodes(self) -> (Vec<Node>, Vec<usize>) {
        // An end without a name belongs to the Diameter node at its address, if there is just one.
        let mut only_host: HashMap<IpAddr, Option<&String>> = HashMap::default();
        for (address, host) in self.all.iter().filter_map(|end| Some((end.socket.ip(), end.host.as_ref()?))) {
            only_host.entry(address).and_modify(|only| _ = only.take_if(|only| *only != host)).or_insert(Some(host));
        }
        let (mut nodes, mut index) = (Vec::new(), HashMap::default());
        let node_of = |end: &End| {
            let address = Some(end.socket.ip()).filter(|address| !address.is_unspecified());
            let neighbour = only_host.get(&end.socket.ip());
            let name = match (&end.host, neighbour) {
                (Some(host), _) => host.clone(),
                _ if address.is_none() => "peer".into(),
                (None, Some(Some(host))) if end.is_sip && !end.socket.ip().is_loopback() => (*host).clone(),
                (None, None) if !end.socket.ip().is_loopback() => end.socket.ip().to_string(),
                _ => end.socket.to_string(),
            };
            *index.entry(Node { name, address }).or_insert_with_key(|node| {
                nodes.push(node.clone());
                nodes.len() - 1
            })
        };
        let node_of_end = self.all.iter().map(node_of).collect();
        (nodes, node_of_end)
    }
}

/// The nodes that have a lane of their own, in the order in which they first appear.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lanes {
    pub nodes: Vec<usize>,
    /// How many further nodes share the last lane.
    pub others: usize,
}

impl Lanes {
    pub fn of_node(&self, node: usize) -> usize {
        self.nodes.iter().position(|own| *own == node).unwrap_or(self.nodes.len())
    }
}

impl Ladder {
    /// Returns the lanes for a ladder that shows these rows.
    pub fn lanes(&self, rows: &[usize]) -> Lanes {
        let (mut counts, mut nodes) = (vec![0; self.nodes.len()], Vec::new());
        for node in rows.iter().flat_map(|row| self.rows[*row].nodes) {
            if counts[node] == 0 {
                nodes.push(node);
            }
            counts[node] += 1;
        }
        let mut busiest = nodes.clone();
        busiest.sort_by_key(|node| Reverse(counts[*node]));
        let others = busiest.split_off(busiest.len().min(MAX_LANES)).len();
        nodes.retain(|node| busiest.contains(node));
        Lanes { nodes, others }
    }
}
