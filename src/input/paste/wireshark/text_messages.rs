//! The Diameter messages in Wireshark's text tree. Each AVP is encoded again from its heading, such as
//! `AVP: Server-Name(602) l=42 f=VM- vnd=TGPP val=sip:scscf.example.org`.

use std::iter::Peekable;

use super::{
    messages::{FrameFields, MessageFields, address, number},
    text::is_frame_heading,
};
use crate::{
    diameter::{
        AvpId, Body, MANDATORY_BIT, TGPP, clock,
        dictionary::{self, Format},
    },
    input::{
        MAX_INPUT, SCTP, TCP,
        paste::{log, runs::hex_bytes},
    },
};

const MAX_DEPTH: usize = 16;
const ETSI: u32 = 13019;
/// Stands for a vendor whose number the export does not show.
const UNNAMED_VENDOR: u32 = u32::MAX;

/// The heading of one AVP.
struct Heading<'a> {
    indentation: usize,
    id: AvpId,
    flags: u8,
    data_length: usize,
    value: &'a str,
}

pub fn read(text: &str) -> Vec<MessageFields> {
    if !text.contains("Hop-by-Hop Identifier: ") {
        return Vec::new();
    }
    let (mut messages, mut frame) = (Vec::new(), FrameFields::default());
    // Lengths are taken on trust, so the zeroes that fill them need a limit.
    let mut room = MAX_INPUT;
    let mut lines = log::lines(text).filter(|(_, line)| !line.trim().is_empty()).peekable();
    while let Some((span, line)) = lines.next() {
        if !line.trim_start().starts_with("Diameter Protocol") {
            read_frame_line(line.trim(), &mut frame);
            continue;
        }
        let (mut message, mut headings) = (MessageFields { span, frame, ..MessageFields::default() }, Vec::new());
        let is_inside =
            |next: &str| !next.trim_start().starts_with("Diameter Protocol") && !is_frame_heading(next.trim());
        while let Some((span, line)) =
            lines.next_if(|(_, next)| is_inside(next) && indentation(next) > indentation(line))
        {
            message.span.end = span.end;
            read_message_line(line, &mut message, &mut headings);
        }
        let mut headings = headings.into_iter().peekable();
        message.body = encode(&mut headings, None, 0, &mut room, &mut message.lacks_values).0;
        messages.push(message);
    }
    messages
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

fn read_frame_line(line: &str, frame: &mut FrameFields) {
    let after = |label: &str| line.split_once(label).and_then(|(_, rest)| rest.split(',').next());
    let seconds = |label: &str| after(label)?.split(' ').next()?.parse().ok();
    if is_frame_heading(line) {
        let number = after("Frame ").and_then(|rest| rest.split(':').next()?.parse().ok());
        *frame = FrameFields { number, ..FrameFields::default() };
    } else if line.starts_with("Epoch ") {
        frame.epoch = seconds("Time: ");
    } else if line.starts_with("[Time since reference or first frame") {
        frame.time = after("frame: ").and_then(duration);
    } else if line.starts_with("Internet Protocol Version") {
        frame.from.set_ip(after("Src: ").and_then(address).unwrap_or(frame.from.ip()));
        frame.to.set_ip(after("Dst: ").and_then(address).unwrap_or(frame.to.ip()));
    } else if let (Some(from), Some(to)) = (after("Src Port: ").and_then(number), after("Dst Port: ").and_then(number))
    {
        frame.from.set_port(from as u16);
        frame.to.set_port(to as u16);
        frame.transport = if line.starts_with("Stream Control") { SCTP } else { TCP };
    }
}

/// Reads "0.000153000 seconds]". Newer versions also write "153.000 microseconds]".
fn duration(text: &str) -> Option<f64> {
    let (number, unit) = text.split_once(' ')?;
    let units = [("seconds]", 1.0), ("milliseconds]", 1e-3), ("microseconds]", 1e-6)];
    Some(number.parse::<f64>().ok()? * units.iter().find(|(name, _)| *name == unit)?.1)
}

fn read_message_line<'a>(line: &'a str, message: &mut MessageFields, headings: &mut Vec<Heading<'a>>) {
    let Some((label, value)) = line.trim_start().trim_start_matches("[truncated]").split_once(": ") else { return };
    let field = match label {
        "AVP" | "AVP […]" | "AVP [truncated]" => return headings.extend(heading(value, indentation(line))),
        "AVP Vendor Id" => {
            if let (Some(latest), Some(vendor)) = (headings.last_mut(), number(value)) {
                latest.id.0 = vendor;
            }
            return;
        }
        _ if !headings.is_empty() => return,
        "Length" => &mut message.length,
        "Flags" => &mut message.flags,
        "Command Code" => &mut message.command,
        "ApplicationId" => &mut message.application,
        "Hop-by-Hop Identifier" => &mut message.hop_by_hop,
        "End-to-End Identifier" => &mut message.end_to_end,
        _ => return,
    };
    *field = number(value.trim_end());
}

fn heading(text: &str, indentation: usize) -> Option<Heading<'_>> {
    let (name, rest) = text.split_once(") l=")?;
    let (head, value) = rest.split_once(" val=").unwrap_or((rest, ""));
    let (length, flags) = head.split_once(" f=")?;
    let vendor = match flags.split_once(" vnd=").map(|(_, vendor)| vendor.trim()) {
        None => 0,
        Some("TGPP" | "3GPP") => TGPP,
        Some("ETSI") => ETSI,
        Some(other) => other.parse().unwrap_or(UNNAMED_VENDOR),
    };
    let id = (vendor, name.rsplit_once('(')?.1.parse().ok()?);
    let data_length = length.parse::<usize>().ok()?.checked_sub(if vendor == 0 { 8 } else { 12 })?;
    let flags = if flags.get(1..2) == Some("M") { MANDATORY_BIT } else { 0 };
    Some(Heading { indentation, id, flags, data_length, value })
}

/// Encodes the headings that are indented further than `parent`. `room` is the number of bytes that may still be made.
fn encode<'a>(
    headings: &mut Peekable<impl Iterator<Item = Heading<'a>>>,
    parent: Option<usize>,
    depth: usize,
    room: &mut usize,
    lacks_values: &mut bool,
) -> Body {
    let mut body = Body::default();
    while let Some(heading) = headings.next_if(|next| Some(next.indentation) > parent && next.data_length <= *room) {
        *room -= heading.data_length;
        let members = match depth {
            ..MAX_DEPTH => encode(headings, Some(heading.indentation), depth + 1, room, lacks_values),
            _ => Body::default(),
        };
        let format = dictionary::avp(heading.id).map(|definition| definition.format);
        // Terminals and tickets add blanks at the end of a line, but a value may also end in one.
        let shown = [heading.value.trim_end(), heading.value];
        let mut readings = [members.0].into_iter().chain(shown.into_iter().flat_map(|value| readings(value, format)));
        let data = readings.find(|data| data.len() == heading.data_length).unwrap_or_else(|| {
            // User-Data is read from its own tree, and the value of a key or of an unknown AVP is not needed.
            *lacks_values |= !matches!(format, None | Some(Format::UserData | Format::Secret));
            vec![0; heading.data_length]
        });
        body = body.with_flags(heading.id, heading.flags, data);
    }
    body
}

/// The data that a shown value may stand for. The length of the AVP tells which is right.
fn readings(value: &str, format: Option<Format>) -> Vec<Vec<u8>> {
    let typed = match format {
        Some(Format::Unsigned | Format::Enumerated | Format::Flags) => number(value).map(|it| it.to_be_bytes().into()),
        Some(Format::Unsigned64) => value.parse::<u64>().ok().map(|it| it.to_be_bytes().into()),
        Some(Format::Time) => time(value).map(|it| clock::to_avp(it).to_be_bytes().into()),
        Some(Format::Address) => address(value).and_then(|it| Some(Body::of((0, 0), it).avps().next()?.data.into())),
        Some(Format::Grouped) => None,
        _ => {
            let is_hex = value.bytes().all(|byte| byte.is_ascii_hexdigit());
            let ipv4 = value.parse::<std::net::Ipv4Addr>().ok().map(|it| it.octets().into());
            let hex = if is_hex { Some(hex_bytes(value).0) } else { None };
            let quoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map(Vec::from);
            return [Some(value.into()), quoted, hex, ipv4].into_iter().flatten().collect();
        }
    };
    typed.into_iter().collect()
}

/// Reads a time such as "Jan  1, 2030 00:00:00.000000000 UTC".
fn time(text: &str) -> Option<clock::Millis> {
    const MONTHS: &str = "JanFebMarAprMayJunJulAugSepOctNovDec";
    let [month, day, year, time, "UTC"] = text.split_whitespace().collect::<Vec<_>>()[..] else { return None };
    clock::parse(&format!("{year}-{:02}-{:0>2}T{time}Z", MONTHS.find(month)? / 3 + 1, day.trim_end_matches(',')))
}
