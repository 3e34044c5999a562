//! The figures of the summary: peers, counts by command and result, and latencies.

use std::collections::BTreeMap;

use super::{
    Command, Diagnosis, Latency, Peer,
    seen::{Exchange, Seen},
};
use crate::diameter::{Code, avp, command::*, dictionary, flag};

const MAX_PEERS: usize = 1000;
const MAX_ADDRESSES: usize = 8;
/// Unknown commands and results past these numbers are counted together.
const MAX_COMMANDS: usize = 64;
const MAX_RESULTS: usize = 64;

#[derive(Default)]
pub struct Traffic {
    /// By Origin-Host, in lower case.
    peers: BTreeMap<Vec<u8>, Peer>,
    commands: BTreeMap<u32, Counts>,
    messages: u64,
    base_messages: u64,
    refusals: u64,
    documents_with_warnings: u64,
    partial_messages: u64,
    messages_of_further_peers: u64,
    pub loose_documents: u64,
}

#[derive(Default)]
struct Counts {
    requests: u64,
    unanswered: u64,
    results: BTreeMap<Option<Code>, u64>,
    /// How many answers took each number of microseconds, rounded to three significant digits.
    latencies: BTreeMap<u64, u64>,
}

fn host_key(seen: &Seen) -> Option<Vec<u8>> {
    seen.avps().get(avp::ORIGIN_HOST).map(|avp| avp.data[..avp.data.len().min(255)].to_ascii_lowercase())
}

/// What the sender of a message must be.
fn role(seen: &Seen) -> Option<&'static str> {
    // A relay may give a protocol error.
    if seen.message.has_flag(flag::ERROR) {
        return None;
    }
    Some(match (seen.command(), seen.message.header.is_request) {
        (USER_AUTHORIZATION | LOCATION_INFO, true) => "I-CSCF",
        (SERVER_ASSIGNMENT | MULTIMEDIA_AUTH, true) | (REGISTRATION_TERMINATION | PUSH_PROFILE, false) => "S-CSCF",
        (USER_DATA..=SUBSCRIBE_NOTIFICATIONS, true) | (PUSH_NOTIFICATION, false) => "AS",
        (USER_AUTHORIZATION..=PUSH_NOTIFICATION, _) => "HSS",
        _ => return None,
    })
}

impl Traffic {
    fn counts(&mut self, command: u32) -> &mut Counts {
        let has_room = self.commands.len() < MAX_COMMANDS || dictionary::command(command).is_some();
        self.commands.entry(if has_room { command } else { 0 }).or_default()
    }

    /// `is_first_hop` is false for a copy that a relay has passed on.
    pub fn count_message(&mut self, seen: &Seen, is_first_hop: bool) {
        let header = seen.message.header;
        *(if header.is_base() { &mut self.base_messages } else { &mut self.messages }) += 1;
        self.partial_messages += u64::from(!seen.is_readable);
        if !is_first_hop {
            return;
        }
        self.documents_with_warnings += u64::from(seen.content.as_ref().is_some_and(|content| content.has_warnings));
        self.counts(header.command).requests += u64::from(header.is_request);
        let Some(key) = host_key(seen) else { return };
        if self.peers.len() == MAX_PEERS && !self.peers.contains_key(&key) {
            self.messages_of_further_peers += 1;
            return;
        }
        let text = |id| seen.avps().text(id).map(|text| text.chars().take(255).collect::<String>());
        let new =
            || Peer { host: seen.sender(), realm: text(avp::ORIGIN_REALM).unwrap_or_default(), ..Peer::default() };
        let peer = self.peers.entry(key).or_insert_with(new);
        *(if header.is_request { &mut peer.requests } else { &mut peer.answers }) += 1;
        peer.disconnects += u64::from(header.is_request && header.command == DISCONNECT_PEER);
        if header.command == CAPABILITIES_EXCHANGE {
            peer.product = text(avp::PRODUCT_NAME);
        }
        peer.roles.extend(role(seen).filter(|role| !peer.roles.contains(role)));
        let address = seen.wire.map(|wire| wire.from.ip()).filter(|address| !address.is_unspecified());
        peer.addresses
            .extend(address.filter(|it| peer.addresses.len() < MAX_ADDRESSES && !peer.addresses.contains(it)));
    }

    /// Whether the sender of this message has acted as an HSS.
    pub fn is_from_hss(&self, seen: &Seen) -> bool {
        host_key(seen).and_then(|key| self.peers.get(&key)).is_some_and(|peer| peer.roles.contains(&"HSS"))
    }

    pub fn count_result(&mut self, answer: &Seen) {
        let is_refusal = answer.code().is_some_and(|code| code != Code::REDIRECT_INDICATION) && !answer.is_success();
        self.refusals += u64::from(is_refusal);
        let results = &mut self.counts(answer.command()).results;
        let has_room = results.len() < MAX_RESULTS || results.contains_key(&answer.code());
        *results.entry(if has_room { answer.code() } else { None }).or_default() += 1;
    }

    pub fn count_latency(&mut self, exchange: &Exchange) {
        let Some(seconds) = exchange.latency() else { return };
        let microseconds = (seconds * 1e6).round().min(1e15) as u64;
        let step = 10_u64.pow(microseconds.max(1).ilog10().saturating_sub(2));
        *self
            .counts(exchange.request.command())
            .latencies
            .entry((microseconds + step / 2) / step * step)
            .or_default() += 1;
    }

    pub fn count_unanswered(&mut self, request: &Seen) {
        self.counts(request.command()).unanswered += 1;
    }

    pub fn finish(self, diagnosis: &mut Diagnosis) {
        (diagnosis.messages, diagnosis.base_messages) = (self.messages, self.base_messages);
        (diagnosis.refusals, diagnosis.documents_with_warnings) = (self.refusals, self.documents_with_warnings);
        diagnosis.omitted.partial_messages = self.partial_messages;
        diagnosis.omitted.messages_of_further_peers = self.messages_of_further_peers;
        diagnosis.omitted.loose_documents = self.loose_documents;
        diagnosis.peers = self.peers.into_values().collect();
        diagnosis.commands = self.commands.into_iter().map(|(command, counts)| counts.summary(command)).collect();
    }
}

impl Counts {
    fn summary(self, command: u32) -> Command {
        let name =
            |code: Option<Code>| code.map_or_else(|| "no known result".into(), |code| code.outcome().to_string());
        let mut results = BTreeMap::new();
        for (code, count) in &self.results {
            *results.entry(name(*code)).or_default() += count;
        }
        let timed: u64 = self.latencies.values().sum();
        let percentile = |percent: u64| {
            let mut below = 0;
            let reaches = |(_, count): &(&u64, &u64)| {
                below += **count;
                below * 100 >= timed * percent
            };
            self.latencies.iter().find(reaches).map(|(microseconds, _)| *microseconds as f64 / 1000.0)
        };
        let latency = || {
            Some(Latency { p50: percentile(50)?, p95: percentile(95)?, p99: percentile(99)?, max: percentile(100)? })
        };
        Command {
            command: request_name(command),
            requests: self.requests,
            unanswered: self.unanswered,
            results,
            latency_ms: latency(),
        }
    }
}

/// The abbreviation of a command's request, such as "SAR".
pub fn request_name(command: u32) -> String {
    dictionary::command(command).map_or_else(|| format!("command {command}"), |(letters, _)| format!("{letters}R"))
}
