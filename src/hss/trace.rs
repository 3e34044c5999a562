//! The latest messages of the HSS, to look at and to save as a capture. Keys are masked in both.

use std::collections::{HashMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::LinkId;
use crate::{
    check::{Diagnostic, Options},
    diameter::{
        Avps, Body, HEADER_SIZE, Message, NamedAvp, Outcome, avp,
        clock::Millis,
        dictionary::{self, Format},
    },
    input::{FoundMessage, FrameInfo, PcapWriter, TCP},
};

const MAX_MESSAGES: usize = 2000;
const MAX_BYTES: usize = 16 << 20;
const MAX_DEPTH: usize = 16;

struct Traced {
    link: LinkId,
    time: Millis,
    is_sent: bool,
    message: Message,
    remark: Option<String>,
}

#[derive(Default)]
pub struct Trace {
    messages: VecDeque<Traced>,
    bytes: usize,
    /// How many messages have been added since the start.
    count: u64,
}

/// One message of the trace.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema), schemars(rename = "Rung"))]
pub struct TraceEntry {
    /// The number of the message, counted from 1.
    pub number: u64,
    /// The time in milliseconds since 1970.
    pub time: Millis,
    /// Whether the HSS sent the message.
    pub sent: bool,
    /// The other end's Origin-Host.
    pub peer: String,
    pub name: String,
    pub user: Option<String>,
    #[cfg_attr(feature = "native", schemars(with = "Option<serde_json::Value>"))]
    pub result: Option<Outcome>,
    /// Why the request was refused, or which fault applied to it.
    pub reason: Option<String>,
}

/// A message's content.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
pub struct Decoded {
    pub name: String,
    #[cfg_attr(feature = "native", schemars(with = "Option<serde_json::Value>"))]
    pub result: Option<Outcome>,
    pub error_message: Option<String>,
    #[cfg_attr(feature = "native", schemars(with = "Vec<serde_json::Value>"))]
    pub avps: Vec<NamedAvp>,
    pub user_data: Option<UserData>,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
pub struct UserData {
    pub text: String,
    pub valid: bool,
    #[cfg_attr(feature = "native", schemars(with = "Vec<serde_json::Value>"))]
    #[serde(deserialize_with = "passed_over")]
    pub diagnostics: Vec<Diagnostic>,
}

/// A client checks the text itself, so it does not read the findings.
fn passed_over<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<Diagnostic>, D::Error> {
    serde::de::IgnoredAny::deserialize(deserializer).map(|_| Vec::new())
}

impl Decoded {
    /// Decodes a message's AVPs, and checks its User-Data.
    pub fn of(message: &Message, options: &Options) -> Self {
        let seen = FoundMessage { number: 1, ..FoundMessage::new(message.clone(), None) };
        let user_data = seen.documents().into_iter().next().map(|document| {
            let mut report = document.check(options);
            report.diagnostics.retain(|it| it.rule != "unwrapped-input");
            UserData { text: document.text, valid: report.valid, diagnostics: report.diagnostics }
        });
        let error_message = message.avps().text(avp::ERROR_MESSAGE).map(String::from);
        Self {
            name: message.short_name(),
            result: message.outcome(),
            error_message,
            avps: message.named_avps(),
            user_data,
        }
    }
}

/// Returns the AVPs with zeroes for keys. Bytes that cannot be parsed are zeroed too, because they might hold a key.
fn masked(mut avps: Avps, depth: usize) -> Body {
    let size = avps.0.len();
    let mut body =
        avps.by_ref().filter(|avp| avp.missing == 0).fold(Body::default(), |body, avp| {
            match dictionary::avp(avp.id).map(|definition| definition.format) {
                Some(Format::Grouped) if depth < MAX_DEPTH => {
                    body.with_flags(avp.id, avp.flags, masked(avp.children(), depth + 1))
                }
                Some(Format::Secret | Format::Grouped) => body.with_flags(avp.id, avp.flags, vec![0; avp.data.len()]),
                _ => body.and(&Body::copy([avp])),
            }
        });
    body.0.resize(size, 0);
    body
}

impl Traced {
    /// Summarises the message. For an answer, `request` supplies the user and the peer.
    fn entry(&self, number: u64, request: Option<&Self>) -> TraceEntry {
        let text = |message: &Message, id| message.avps().text(id).map(String::from);
        let asking = request.map_or(&self.message, |request| &request.message);
        let peer = match (self.is_sent, self.message.header.is_request) {
            (true, true) => text(asking, avp::DESTINATION_HOST),
            (true, false) => request.and_then(|_| asking.origin_host()),
            (false, _) => self.message.origin_host(),
        };
        TraceEntry {
            number,
            time: self.time,
            sent: self.is_sent,
            peer: peer.unwrap_or_else(|| format!("connection {}", self.link)),
            name: self.message.short_name(),
            user: asking.subject(),
            result: self.message.outcome(),
            reason: self.remark.clone().or_else(|| text(&self.message, avp::ERROR_MESSAGE)),
        }
    }
}

impl Trace {
    /// Adds a message, and removes the oldest ones if the trace is too long.
    pub fn add(&mut self, link: LinkId, time: Millis, is_sent: bool, message: &Message, remark: Option<String>) {
        self.messages.push_back(Traced { link, time, is_sent, message: message.clone(), remark });
        (self.count, self.bytes) = (self.count + 1, self.bytes + message.bytes.len());
        while self.messages.len() > MAX_MESSAGES || self.bytes > MAX_BYTES {
            self.bytes -= self.messages.pop_front().map_or(self.bytes, |old| old.message.bytes.len());
        }
    }

    fn first_number(&self) -> u64 {
        self.count + 1 - self.messages.len() as u64
    }

    /// Returns the latest `limit` messages among those with a higher number than `number`.
    pub fn after(&self, number: u64, limit: usize) -> Vec<TraceEntry> {
        let (mut requests, mut entries) = (HashMap::new(), Vec::new());
        let from = number.max(self.count.saturating_sub(limit as u64));
        for (at, it) in (self.first_number()..).zip(&self.messages) {
            let header = it.message.header;
            let key = (it.link, header.hop_by_hop, it.is_sent == header.is_request);
            let request = if header.is_request {
                requests.insert(key, it);
                None
            } else {
                requests.get(&key).copied()
            };
            if at > from {
                entries.push(it.entry(at, request));
            }
        }
        entries
    }

    pub fn message(&self, number: u64) -> Option<&Message> {
        let index = usize::try_from(number.checked_sub(self.first_number())?).ok()?;
        self.messages.get(index).map(|traced| &traced.message)
    }

    /// Returns the trace as a pcap of raw IP. The HSS is shown as 192.0.2.1, and each connection as a port of
    /// 192.0.2.2.
    pub fn pcap(&self) -> Vec<u8> {
        let mut writer = PcapWriter::default();
        for it in &self.messages {
            let (from, to) =
                (([192, 0, 2, 2], 32_768 + (it.link % 28_000) as u16).into(), ([192, 0, 2, 1], 3868).into());
            let epoch = Some(it.time as f64 / 1000.0);
            let received = FrameInfo { frame: 0, time: 0.0, from, to, transport: TCP, epoch, file: 0 };
            let bytes = [&it.message.bytes[..HEADER_SIZE], &masked(it.message.avps(), 0).0].concat();
            writer.message(&if it.is_sent { received.reversed() } else { received }, &bytes);
        }
        writer.take()
    }
}
