//! The requests that wait for an answer, and which of them are the same request seen again.

use std::{
    collections::{BTreeMap, BTreeSet, hash_map::Entry},
    hash::{BuildHasher, Hash},
    net::SocketAddr,
};

use foldhash::{HashMap, quality::FixedState};

use super::{
    Place,
    claims::{Claim, Claims},
    seen::Seen,
};
use crate::{
    diameter::{avp, flag},
    input::{FrameInfo, TCP},
    recent::Recent,
};

/// Past this many bytes of waiting requests, the oldest are given up.
const MAX_BYTES: usize = 16 << 20;
/// The most waiting requests that have the same identifiers.
const MAX_ALIKE: usize = 64;
/// The most hops and repetitions of one request that are told apart.
const MAX_ATTEMPTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Original,
    /// The same request on its next hop. It is judged, but it is not counted and changes no state.
    Relayed,
    Repeated,
}

pub struct Pending {
    pub request: Seen,
    pub role: Role,
    /// For a repeated request, where it was sent before.
    pub earlier: Option<Place>,
    /// Whether a later request repeats this one, and waits for the answer in its place.
    pub was_repeated: bool,
    /// False if it had to wait behind a gap, so that its answer may have been read before it.
    pub is_in_order: bool,
    /// Whether its connection has closed.
    pub is_cut_off: bool,
    /// What is wrong with it, as evidence for a refusal.
    pub faults: Vec<String>,
    /// Claims that its answer may bear out or withdraw.
    pub doubts: Vec<Claim>,
    /// All hops and repetitions of one request have the same key.
    pub transaction: u64,
}

/// One request, on all its hops and in all its repetitions.
#[derive(Default)]
struct Transaction {
    attempts: Vec<Attempt>,
    is_answered: bool,
    /// The hashes of the claims so far, since a fault that is passed on is reported once.
    claimed: Vec<u64>,
}

struct Attempt {
    place: Place,
    /// The number of Route-Record AVPs, which each relay adds to.
    hops: usize,
    role: Role,
}

#[derive(Default)]
pub struct Requests {
    /// By the serial number of the message, and so the oldest first.
    waiting: BTreeMap<u64, Pending>,
    /// The serial numbers by Hop-by-Hop and End-to-End Identifier.
    by_identifiers: HashMap<(u32, u32), Vec<u64>>,
    /// The serial numbers of the requests from one end of a connection to the other.
    by_direction: HashMap<(SocketAddr, SocketAddr), BTreeSet<u64>>,
    bytes: usize,
    transactions: Recent<u64, Transaction, { 8 << 20 }>,
    /// The times of the answers that have come without a request.
    early_answers: Recent<u64, f64, { 2 << 20 }>,
    pub has_dropped_any: bool,
}

fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

fn ends(wire: Option<FrameInfo>) -> Option<(SocketAddr, SocketAddr)> {
    wire.map(|wire| (wire.from, wire.to))
}

fn identifiers(seen: &Seen) -> (u32, u32) {
    (seen.message.header.hop_by_hop, seen.message.header.end_to_end)
}

/// What a request and its answer have in common.
pub fn exchange_key(seen: &Seen) -> u64 {
    hash((identifiers(seen), seen.command(), seen.avps().get(avp::SESSION_ID).map(|avp| avp.data)))
}

impl Requests {
    pub fn note_answer_without_request(&mut self, answer: &Seen) {
        self.early_answers.insert(exchange_key(answer), answer.place.seconds(), 0);
    }

    /// The time of an answer that came shortly before this request, as it does when the clocks of two taps differ.
    pub fn take_early_answer(&mut self, request: &Seen) -> Option<f64> {
        const LARGEST_SKEW: f64 = 10.0;
        let time = self.early_answers.remove(&exchange_key(request))?;
        if request.place.time? - time < LARGEST_SKEW { Some(time) } else { None }
    }

    /// Finds out whether the request has been seen before (RFC 6733 sections 3 and 5.5.4).
    pub fn classify(&mut self, request: Seen, is_in_order: bool) -> Pending {
        let (header, avps) = (request.message.header, request.avps());
        let data = |id| avps.get(id).map(|avp| avp.data);
        // A message of the base protocol stays on its connection.
        let connection = if header.is_base() { ends(request.wire) } else { None };
        let key = hash((data(avp::ORIGIN_HOST), data(avp::SESSION_ID), header.end_to_end, header.command, connection));
        let (hops, is_marked) = (avps.every(avp::ROUTE_RECORD).count(), request.message.has_flag(flag::RETRANSMITTED));
        let mut transaction = self.transactions.remove(&key).unwrap_or_default();
        let same_hop = transaction.attempts.iter().rfind(|attempt| attempt.hops == hops);
        let waiting = same_hop.and_then(|attempt| self.waiting.get_mut(&attempt.place.serial));
        let is_same_again = waiting.as_ref().is_some_and(|it| it.request.message == request.message);
        let is_same_connection = waiting.as_ref().is_some_and(|it| ends(it.request.wire) == ends(request.wire));
        let is_repeated = same_hop.is_some() && (is_marked || (is_same_again && is_same_connection));
        let role = match (same_hop, &waiting) {
            (Some(attempt), _) if is_repeated && attempt.role != Role::Relayed => Role::Repeated,
            (Some(_), _) if is_repeated => Role::Relayed,
            // A proxy that hides the topology adds no Route-Record.
            (Some(_), Some(first)) if !is_same_connection && !first.is_cut_off => Role::Relayed,
            (Some(attempt), None) if attempt.role == Role::Relayed => Role::Relayed,
            (None, _) if !transaction.attempts.is_empty() => Role::Relayed,
            _ => Role::Original,
        };
        let earlier = if is_repeated { same_hop.map(|attempt| attempt.place.clone()) } else { None };
        let mut doubts = Vec::new();
        if let (true, Some(waiting)) = (is_repeated, waiting) {
            (waiting.was_repeated, doubts) = (true, std::mem::take(&mut waiting.doubts));
        }
        if role == Role::Original {
            transaction = Transaction::default();
        }
        transaction.attempts.truncate(MAX_ATTEMPTS);
        transaction.attempts.push(Attempt { place: request.place.clone(), hops, role });
        let weight = 4 * size_of::<Attempt>() * transaction.attempts.len().div_ceil(4);
        self.transactions.insert(key, transaction, weight);
        let (was_repeated, is_cut_off, faults) = (false, false, Vec::new());
        Pending { request, role, earlier, was_repeated, is_in_order, is_cut_off, faults, doubts, transaction: key }
    }

    /// Drops the claims that another hop or an earlier attempt of the same request has already raised.
    pub fn drop_known_claims(&mut self, pending: &Pending, claims: &mut Claims) {
        const MAX_REMEMBERED: usize = 16;
        if let (false, Some(transaction)) = (claims.0.is_empty(), self.transactions.get_mut(&pending.transaction)) {
            let of = |claim: &Claim| hash((claim.finding.rule, &claim.finding.command, &claim.finding.message));
            claims.0.retain(|claim| !transaction.claimed.contains(&of(claim)));
            transaction.claimed.extend(claims.0.iter().map(of));
            transaction.claimed.truncate(MAX_REMEMBERED);
        }
    }

    /// Adds a request, and gives those that are given up to make room for it.
    pub fn add(&mut self, pending: Pending) -> Vec<Pending> {
        let serial = pending.request.place.serial;
        self.bytes += pending.weight();
        if let Some(ends) = ends(pending.request.wire) {
            self.by_direction.entry(ends).or_default().insert(serial);
        }
        let alike = self.by_identifiers.entry(identifiers(&pending.request)).or_default();
        alike.push(serial);
        let crowded_out = if alike.len() > MAX_ALIKE { alike.first().copied() } else { None };
        self.waiting.insert(serial, pending);
        let mut dropped = Vec::from_iter(crowded_out.and_then(|serial| self.remove(serial)));
        while self.bytes > MAX_BYTES
            && let Some(&oldest) = self.waiting.keys().next()
        {
            dropped.extend(self.remove(oldest));
        }
        self.has_dropped_any |= !dropped.is_empty();
        dropped
    }

    fn remove(&mut self, serial: u64) -> Option<Pending> {
        let pending = self.waiting.remove(&serial)?;
        self.bytes -= pending.weight();
        if let Entry::Occupied(mut alike) = self.by_identifiers.entry(identifiers(&pending.request)) {
            alike.get_mut().retain(|other| *other != serial);
            if alike.get().is_empty() {
                alike.remove();
            }
        }
        if let Some(Entry::Occupied(mut serials)) = ends(pending.request.wire).map(|it| self.by_direction.entry(it)) {
            serials.get_mut().remove(&serial);
            if serials.get().is_empty() {
                serials.remove();
            }
        }
        Some(pending)
    }

    /// Takes out the request that this message answers.
    pub fn take_for(&mut self, answer: &Seen) -> Option<Pending> {
        let back = answer.wire.map(FrameInfo::reversed);
        let closeness = |pending: &Pending| {
            let is_same_path = ends(pending.request.wire) == ends(back);
            // An SCTP answer may take another path than its request.
            let is_same_association = pending.request.wire.zip(back).is_none_or(|(sent, back)| {
                sent.transport != TCP && (sent.from.port(), sent.to.port()) == (back.from.port(), back.to.port())
            });
            let is_same =
                |id| pending.request.avps().get(id).map(|it| it.data) == answer.avps().get(id).map(|it| it.data);
            if !is_same_path && !is_same_association {
                return None;
            }
            // Scripts use the same identifiers again and again, so the closest request is taken, and of those the latest.
            Some((
                is_same_path,
                pending.request.command() == answer.command(),
                is_same(avp::SESSION_ID),
                !pending.is_cut_off,
            ))
        };
        let alike = self.by_identifiers.get(&identifiers(answer))?;
        let candidates = alike.iter().filter_map(|serial| Some((closeness(self.waiting.get(serial)?)?, *serial)));
        let (_, serial) = candidates.max()?;
        self.remove(serial)
    }

    /// Says whether this is the first answer that the request's sender gets.
    pub fn note_answer(&mut self, pending: &Pending) -> bool {
        pending.role != Role::Relayed
            && self
                .transactions
                .get_mut(&pending.transaction)
                .is_none_or(|it| !std::mem::replace(&mut it.is_answered, true))
    }

    /// Whether the sender of the request has had an answer, to any attempt.
    pub fn is_answered(&self, pending: &Pending) -> bool {
        self.transactions.get(&pending.transaction).is_some_and(|transaction| transaction.is_answered)
    }

    /// The Cx and Sh requests that were sent in the direction of `wire` and still wait, the oldest first.
    pub fn waiting_on(&self, wire: &FrameInfo) -> impl Iterator<Item = &Pending> {
        let serials = self.by_direction.get(&(wire.from, wire.to)).into_iter().flatten();
        serials.filter_map(|serial| self.waiting.get(serial)).filter(|it| !it.request.message.header.is_base())
    }

    /// Notes that no answer can come any more to the requests that were sent in the direction of `wire`.
    pub fn cut_off(&mut self, wire: &FrameInfo) {
        for serial in self.by_direction.remove(&(wire.from, wire.to)).into_iter().flatten() {
            if let Some(pending) = self.waiting.get_mut(&serial) {
                pending.is_cut_off = true;
            }
        }
    }

    pub fn take_all(&mut self) -> impl Iterator<Item = Pending> + use<> {
        std::mem::take(&mut self.waiting).into_values()
    }
}

impl Pending {
    /// About how many bytes it takes, with its share of the maps.
    fn weight(&self) -> usize {
        self.request.weight() + 2 * size_of::<Self>()
    }
}
