//! The Diameter messages in Wireshark's JSON, EK and PDML, which have the bytes of each AVP.

use memchr::memmem;

use super::messages::{FrameFields, MessageFields, address, number};
use crate::{
    diameter::{HEADER_SIZE, Header, clock},
    input::{SCTP, TCP, paste::runs::hex_bytes},
};

/// Whether `text` is an export with the header of a Diameter message.
pub fn has_messages(text: &str) -> bool {
    let is_field = |at: usize| ["\"diameter.", "\"diameter_diameter_"].iter().any(|it| text[..at].ends_with(it));
    ["hopbyhopid", "version"].iter().all(|name| memmem::find_iter(text.as_bytes(), name).any(is_field))
}

/// One value of a field.
struct Field<'a> {
    at: usize,
    name: &'a str,
    value: &'a str,
    /// Its position in a JSON array, if it is in one.
    index: Option<usize>,
}

pub fn read(text: &str) -> Vec<MessageFields> {
    let mut reader = Reader { has_only_bytes: !text.contains("hopbyhopid\""), ..Reader::default() };
    if text.contains("<field name=\"diameter") {
        pdml_fields(text).for_each(|field| reader.take(&field));
    } else {
        json_fields(text, |field| reader.take(&field));
    }
    reader.end_message(text.len());
    reader.messages
}

#[derive(Default)]
struct Reader {
    /// Whether the export is `-T jsonraw`, which has no values but the bytes.
    has_only_bytes: bool,
    frame: FrameFields,
    messages: Vec<MessageFields>,
    current: Option<MessageFields>,
    /// The part of the latest AVP in which further members of a group may follow.
    rest_of_group: Vec<u8>,
}

impl Reader {
    fn end_message(&mut self, at: usize) {
        self.messages.extend(self.current.take().map(|it| MessageFields { span: it.span.start..at, ..it }));
    }

    fn begin_message(&mut self, at: usize) -> &mut MessageFields {
        self.end_message(at);
        self.rest_of_group.clear();
        self.current.insert(MessageFields { span: at..at, frame: self.frame, ..MessageFields::default() })
    }

    fn take(&mut self, field: &Field) {
        // EK writes `diameter.cmd.code` as `diameter_diameter_cmd_code`.
        let is_ek = !field.name.contains('.') && field.name.matches('_').count() > 1;
        let name = if is_ek { field.name.split_once('_').map_or("", |(_, rest)| rest) } else { field.name };
        let Some((protocol, name)) = name.split_once(['.', '_']) else { return };
        match (protocol, name) {
            ("diameter", "raw") if self.has_only_bytes && field.index == Some(0) => self.take_bytes(field),
            ("diameter", "version") => _ = self.begin_message(field.at),
            ("diameter", "avp") => self.take_avp(hex_bytes(field.value).0, field.index.is_some() && !is_ek),
            ("diameter", _) => self.take_header_field(name, field.value),
            _ => self.take_frame_field(protocol, name, field),
        }
    }

    fn take_frame_field(&mut self, protocol: &str, name: &str, &Field { at, value, .. }: &Field) {
        let port = || value.parse().unwrap_or_default();
        match (protocol, name) {
            ("frame", "time_epoch") => {
                self.end_message(at);
                let epoch = value.parse().ok().or_else(|| Some(clock::parse(value)? as f64 / 1000.0));
                self.frame = FrameFields { epoch, ..FrameFields::default() };
            }
            ("frame", "time_relative") => self.frame.time = value.parse().ok(),
            ("frame", "number") => self.frame.number = value.parse().ok(),
            ("ip" | "ipv6", "src") => self.frame.from.set_ip(address(value).unwrap_or(self.frame.from.ip())),
            ("ip" | "ipv6", "dst") => self.frame.to.set_ip(address(value).unwrap_or(self.frame.to.ip())),
            ("tcp" | "sctp", "srcport") => self.frame.from.set_port(port()),
            ("tcp" | "sctp", "dstport") => {
                self.frame.to.set_port(port());
                self.frame.transport = if protocol == "tcp" { TCP } else { SCTP };
            }
            _ => {}
        }
    }

    fn take_header_field(&mut self, name: &str, value: &str) {
        let Some(message) = &mut self.current else { return };
        let field = match name {
            "length" => &mut message.length,
            "flags" => &mut message.flags,
            "cmd.code" | "cmd_code" => &mut message.command,
            "applicationId" => &mut message.application,
            "hopbyhopid" => &mut message.hop_by_hop,
            "endtoendid" => &mut message.end_to_end,
            _ => return,
        };
        *field = number(value);
    }

    /// Takes an AVP unless it is a member of a group. The members follow their group, except in an array of JSON.
    fn take_avp(&mut self, bytes: Vec<u8>, is_among_siblings: bool) {
        let Some(message) = self.current.as_mut().filter(|message| message.missing() > 0) else { return };
        match memmem::find(&self.rest_of_group, &bytes) {
            Some(at) if !is_among_siblings => _ = self.rest_of_group.drain(..(at + 1).min(self.rest_of_group.len())),
            _ => {
                message.body.extend(&bytes);
                self.rest_of_group = bytes.get(1..).unwrap_or_default().to_vec();
            }
        }
    }

    fn take_bytes(&mut self, field: &Field) {
        let bytes = hex_bytes(field.value).0;
        let Some(header) = Header::read(&bytes) else { return };
        let message = self.begin_message(field.at);
        (message.length, message.flags) = (Some(header.length as u32), Some(bytes[4].into()));
        (message.command, message.application) = (Some(header.command), Some(header.application));
        (message.hop_by_hop, message.end_to_end) = (Some(header.hop_by_hop), Some(header.end_to_end));
        message.body = bytes[HEADER_SIZE..].to_vec();
    }
}

fn pdml_fields(text: &str) -> impl Iterator<Item = Field<'_>> {
    const START: &str = "<field name=\"";
    text.match_indices(START).filter_map(|(at, _)| {
        let (name, tag) = text[at + START.len()..].split('<').next()?.split_once('"')?;
        let attribute = if name == "diameter.avp" { " value=\"" } else { " show=\"" };
        Some(Field { at, name, value: tag.split_once(attribute)?.1.split_once('"')?.0, index: None })
    })
}

/// Gives `take` each string value with the latest key. Wireshark repeats keys and people cut exports off, so a JSON
/// parser cannot be used.
fn json_fields<'a>(text: &'a str, mut take: impl FnMut(Field<'a>)) {
    let (mut name, mut index, mut at) = ("", None, 0);
    while let Some(start) = memchr::memchr(b'"', &text.as_bytes()[at..]).map(|offset| at + offset + 1) {
        let mut is_escaped = false;
        let is_end = |byte: &u8| {
            let ends = *byte == b'\n' || (*byte == b'"' && !is_escaped);
            is_escaped = *byte == b'\\' && !is_escaped;
            ends
        };
        let Some(length) = text.as_bytes()[start..].iter().position(is_end) else { return };
        let string = &text[start..start + length];
        at = start + length + 1;
        match text[at..].trim_start().strip_prefix(':') {
            Some(rest) => (name, index) = (string, if rest.trim_start().starts_with('[') { Some(0) } else { None }),
            None => {
                take(Field { at: start, name, value: string, index });
                index = index.map(|index| index + 1);
            }
        }
    }
}
