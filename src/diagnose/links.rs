//! What the capture shows of each connection, and where it has lost something.

use std::net::SocketAddr;

use super::Place;
use crate::{
    diameter::{Header, command::CAPABILITIES_EXCHANGE},
    input::{FrameInfo, TCP},
    recent::Recent,
};

/// Past this number, all further losses count as one that covers every connection.
const MAX_LOSSES: usize = 5000;

/// The sender and the receiver.
type Ends = (SocketAddr, SocketAddr);

/// A span of time on one connection, in both directions, or on all.
#[derive(Clone, Copy)]
pub struct Stretch {
    connection: Option<Ends>,
    start: f64,
    end: f64,
}

impl Stretch {
    pub fn between(earlier: &Place, later: &Place) -> Self {
        Self { connection: None, start: earlier.seconds(), end: later.seconds() }
    }

    pub fn on(wire: &FrameInfo, start: f64, end: f64) -> Self {
        Self { connection: Some((wire.from.min(wire.to), wire.from.max(wire.to))), start, end }
    }

    fn overlaps(&self, other: &Self) -> bool {
        let is_same_connection = self.connection.zip(other.connection).is_none_or(|(one, other)| one == other);
        is_same_connection && self.start <= other.end && other.start <= self.end
    }
}

/// One direction of a connection.
#[derive(Clone, Copy, Default)]
struct Direction {
    /// The times of its first and its latest message.
    first: Option<f64>,
    latest: Option<f64>,
    /// The index of a loss that no message has followed yet.
    open_loss: Option<usize>,
    is_captured: bool,
    /// Whether the capture has its segments without data, which a filter for Diameter leaves out.
    has_acknowledgements: bool,
    /// The time of its capabilities exchange.
    opened: Option<f64>,
}

#[derive(Default)]
pub struct Links {
    directions: Recent<Ends, Direction, { 8 << 20 }>,
    losses: Vec<Stretch>,
    /// The time of the latest message on any connection.
    pub latest_time: f64,
}

impl Links {
    fn direction(&self, wire: &FrameInfo) -> Direction {
        self.directions.get(&(wire.from, wire.to)).copied().unwrap_or_default()
    }

    /// Says whether the message comes in the order of time. One that had to wait behind a gap does not.
    pub fn note_message(&mut self, wire: &FrameInfo, header: &Header) -> bool {
        let mut direction = self.direction(wire);
        if let Some(loss) = direction.open_loss.take().and_then(|index| self.losses.get_mut(index)) {
            loss.end = wire.time;
        }
        if header.command == CAPABILITIES_EXCHANGE {
            direction.opened = Some(wire.time);
        }
        direction.first.get_or_insert(wire.time);
        (direction.latest, direction.is_captured) = (Some(wire.time), true);
        self.directions.insert((wire.from, wire.to), direction, 0);
        let is_in_order = wire.time >= self.latest_time || self.direction(&wire.reversed()).latest <= Some(wire.time);
        self.latest_time = self.latest_time.max(wire.time);
        is_in_order
    }

    /// Takes note of a TCP segment without data.
    pub fn note_acknowledgement(&mut self, wire: &FrameInfo) {
        let direction = Direction { is_captured: true, has_acknowledgements: true, ..self.direction(wire) };
        self.directions.insert((wire.from, wire.to), direction, 0);
    }

    /// Notes that something is lost between the latest message in this direction and the next.
    pub fn note_gap(&mut self, wire: &FrameInfo) {
        let direction = self.direction(wire);
        let loss = Stretch::on(wire, direction.latest.unwrap_or(f64::NEG_INFINITY), f64::INFINITY);
        match self.losses.len() {
            _ if direction.open_loss.is_some() => {}
            MAX_LOSSES => self.losses.push(Stretch { connection: None, ..loss }),
            index @ ..MAX_LOSSES => {
                self.losses.push(loss);
                self.directions.insert((wire.from, wire.to), Direction { open_loss: Some(index), ..direction }, 0);
            }
            _ => self.losses[MAX_LOSSES].start = self.losses[MAX_LOSSES].start.min(loss.start),
        }
    }

    /// Notes that the frames since the time `start` are not in their true order. That hides as much as a loss does.
    pub fn note_disorder(&mut self, wire: &FrameInfo, start: f64) {
        let stretch = Stretch::on(wire, start, wire.time);
        if self.losses.len() < MAX_LOSSES {
            self.losses.push(stretch);
        } else {
            self.note_gap(wire);
        }
    }

    pub fn has_loss(&self, stretch: &Stretch) -> bool {
        self.losses.iter().any(|loss| loss.overlaps(stretch))
    }

    /// Whether an answer to the request in this frame would be in the capture, unless a known loss hides it.
    pub fn would_show_answer(&self, request: &FrameInfo) -> bool {
        /// Most answers come within this many seconds, so a message after that shows whether one is lost.
        const USUAL_WAIT: f64 = 2.0;
        let (forth, back) = (self.direction(request), self.direction(&request.reversed()));
        let goes_on = |direction: &Direction| direction.latest >= Some(request.time + USUAL_WAIT);
        let would_show_loss = match request.transport {
            TCP => [forth, back].iter().any(|direction| direction.has_acknowledgements || goes_on(direction)),
            // On SCTP a loss shows only between two chunks.
            _ => back.first.is_some_and(|first| first <= request.time) && goes_on(&back),
        };
        would_show_loss && self.has_both_directions(request)
    }

    pub fn has_both_directions(&self, wire: &FrameInfo) -> bool {
        self.direction(&wire.reversed()).is_captured && !wire.from.ip().is_unspecified()
    }

    /// The time of the capabilities exchange, if the capture has both its messages.
    pub fn opening(&self, wire: &FrameInfo) -> Option<f64> {
        Some(self.direction(wire).opened?.min(self.direction(&wire.reversed()).opened?))
    }
}
