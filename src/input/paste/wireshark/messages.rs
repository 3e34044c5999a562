//! Puts Diameter messages together from the fields of an export, whatever its format.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use crate::{
    diameter::{HEADER_SIZE, Message},
    input::{
        Context, Found, FoundMessage, FrameInfo, TCP, capture::Pairing, document::Provenance, found_message::Exported,
        paste::log::Piece,
    },
    xml::Span,
};

/// What an export has said so far about the current frame.
#[derive(Clone, Copy)]
pub struct FrameFields {
    pub number: Option<u64>,
    pub time: Option<f64>,
    pub epoch: Option<f64>,
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub transport: &'static str,
}

impl Default for FrameFields {
    fn default() -> Self {
        let nowhere = SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0));
        Self { number: None, time: None, epoch: None, from: nowhere, to: nowhere, transport: TCP }
    }
}

/// The fields of one message.
#[derive(Default)]
pub struct MessageFields {
    /// Its place in the export.
    pub span: Span,
    pub frame: FrameFields,
    pub length: Option<u32>,
    pub flags: Option<u32>,
    pub command: Option<u32>,
    pub application: Option<u32>,
    pub hop_by_hop: Option<u32>,
    pub end_to_end: Option<u32>,
    /// The encoded AVPs, with their padding.
    pub body: Vec<u8>,
    pub lacks_values: bool,
}

impl MessageFields {
    /// How many bytes of AVPs the export has not shown yet.
    pub fn missing(&self) -> usize {
        (self.length.unwrap_or_default() as usize).saturating_sub(HEADER_SIZE + self.body.len())
    }

    fn message(&self) -> Option<Message> {
        let (first, second) = (1 << 24 | self.length? & 0xff_ffff, self.flags? << 24 | self.command? & 0xff_ffff);
        let header = [first, second, self.application?, self.hop_by_hop?, self.end_to_end?].map(u32::to_be_bytes);
        Message::read(&[header.as_flattened(), &self.body].concat())
    }
}

/// Reads a number as Wireshark shows it: `257`, `0x80, Request` or `3GPP Cx (16777216)`.
pub fn number(text: &str) -> Option<u32> {
    let plain = |word: &str| match word.strip_prefix("0x") {
        Some(hex) => u32::from_str_radix(hex, 16).ok(),
        None => word.parse().ok().or_else(|| word.parse().ok().map(i32::cast_unsigned)),
    };
    in_brackets(text).and_then(plain).or_else(|| plain(text.split([' ', ',']).next()?))
}

/// Reads an address as Wireshark shows it: alone, or in brackets after its name.
pub fn address(text: &str) -> Option<IpAddr> {
    in_brackets(text).unwrap_or(text).parse().ok()
}

fn in_brackets(text: &str) -> Option<&str> {
    Some(text.strip_suffix(')')?.rsplit_once('(')?.1)
}

/// Adds the export's messages to `pieces`, which has its documents. A document moves into the message that it is in.
pub fn add_messages(pieces: &mut Vec<Piece>, all: Vec<MessageFields>, provenance: &Provenance) {
    pieces.sort_by_key(|(span, _)| span.start);
    let mut documents = std::mem::take(pieces).into_iter().peekable();
    let (mut pairing, mut count) = (Pairing::default(), 0);
    for fields in all {
        let is_wanted = |message: &Message| message.header.interface().is_some() || message.header.is_base();
        let Some(message) = fields.message().filter(is_wanted) else { continue };
        let FrameFields { number, time, epoch, from, to, transport } = fields.frame;
        let (epoch, time) = (time.and(epoch), time.unwrap_or_default());
        let frame_info = number.map(|frame| FrameInfo { frame, time, from, to, transport, epoch, file: 0 });
        let mut found = FoundMessage { steps: provenance.steps.clone(), ..FoundMessage::new(message, frame_info) };
        let mut export = Exported { documents: Vec::new(), lacks_values: fields.lacks_values };
        let place = fields.span.start..fields.span.start;
        if found.message.header.is_base() || !found.message.is_whole() {
            found.export = Some(Box::new(export));
            pieces.push((place, vec![Found::Context(Context::Message(found))]));
            continue;
        }
        pieces.extend(std::iter::from_fn(|| documents.next_if(|(span, _)| span.start < fields.span.start)));
        let mut after = Vec::new();
        let inside = std::iter::from_fn(|| documents.next_if(|(span, _)| span.start < fields.span.end));
        for item in inside.flat_map(|(_, items)| items) {
            match item {
                Found::Document(document) => export.documents.push(document),
                other => after.push(other),
            }
        }
        export.lacks_values |= export.documents.len() < found.count_documents();
        count += 1;
        found.request = frame_info.and_then(|frame_info| pairing.note(&frame_info, &found.message.header, count));
        found.export = Some(Box::new(export));
        pieces.push((place, [vec![Found::Message(found)], after].concat()));
    }
    pieces.extend(documents);
}
