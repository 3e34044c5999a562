//! Conversations with an HSS, written as text and made into captures.
//!
//! A case begins with a line `# TITLE`. Each further line is `PEER COMMAND` and the AVPs in the [notation](super::notation)
//! of the HSS's tables. The command says which way it goes. An answer begins with its result, and answers the peer's
//! oldest request of that command. After ` ! ` come the findings on that frame, as `rule` or `rule:severity`.
//!
//! | Word before the peer | Meaning |
//! |---|---|
//! | `5s` | The pause before the frame, in place of 10 ms |
//! | `lost` | The frame is sent, but is not in the capture |
//! | `unseen` | The message is made, but is not sent: it went before the capture began |
//! | `back` | A command of the base protocol goes the other way |
//! | `flags=c0`, `application=0` | These go into the header |
//! | `-Name` | That AVP is left out |
//! | `last=Name`, `optional=Name` | That AVP is moved to the end, or loses its M bit |
//! | `again` | The peer's latest request is sent again. `again-unmarked` does so without the T bit |
//! | `relayed` | The message also goes between a relay and the HSS |
//!
//! The commands `FIN`, `RST` and `ACK` are segments of the HSS without data. `SIP` is followed by a start line, a
//! user and a CSeq, with `|` between them. `$NAME` stands for a text of `MACROS`, and `<a:4 b:0->` for `Sh-Data` with
//! the repository data `a` of sequence number 4, and `b` without `ServiceData`.

use std::{collections::HashMap, fs};

use shdata::internal::diameter::{Body, Code, HEADER_SIZE, Message, application_of, avp, command::*, dictionary, flag};

use super::{
    files_in, in_project,
    notation::{self, definition, entry, expand, origin, read_avps},
    packets::{LINKS, PUSH, chunk, frame, ip, pcap},
};

const MACROS: [(&str, &str); 10] = [
    ("$ALICE", "sip:alice@~ alice@~"),
    ("$BOB", "sip:bob@~ bob@~"),
    ("$AKA", "SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5)"),
    (
        "$AUTS",
        "SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5 SIP-Authorization=0x$16112233445566778899aabbccddee)",
    ),
    (
        "$VECTOR",
        "SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5 SIP-Authenticate=0x$16$16 \
         SIP-Authorization=0x$16 Confidentiality-Key=0x$16 Integrity-Key=0x$16)",
    ),
    ("$16", "a1b2c3d4e5f6a7b8c9dae1f2a3b4c5d6"),
    ("$CHARGING", "Charging-Information(Primary-Event-Charging-Function-Name=aaa://ocs.~)"),
    ("$STATE", "<Sh-Data><Sh-IMS-Data><IMSUserState>1</IMSUserState></Sh-IMS-Data></Sh-Data>"),
    (
        "$PROFILE",
        "<IMSSubscription><PrivateID>alice@~</PrivateID><ServiceProfile><PublicIdentity><Identity>sip:alice@~</Identity>\
         </PublicIdentity><PublicIdentity><Identity>tel:+15550100001</Identity></PublicIdentity>",
    ),
    ("$END", "</ServiceProfile></IMSSubscription>"),
];

/// The capture begins at 2030-01-01T00:00:00Z.
const START: u64 = 1_893_456_000;
const SETTINGS: [&str; 4] = ["flags=", "application=", "last=", "optional="];

pub struct Conversation {
    pub title: String,
    pub steps: Vec<Step>,
    /// Each finding as `frame rule:severity`, in the order of the frames. The severity may be left out.
    pub expected: Vec<String>,
}

pub struct Step {
    pub microseconds: u64,
    pub port: u16,
    pub from_hss: bool,
    pub is_lost: bool,
    pub payload: Payload,
}

pub enum Payload {
    Diameter(Vec<u8>),
    Sip(String),
    Flags(u8),
}

/// The cases of a file in `tests/fixtures/conversations`.
pub fn cases(name: &str) -> Vec<Conversation> {
    let text = fs::read_to_string(in_project("tests/fixtures/conversations").join(format!("{name}.txt"))).unwrap();
    format!("\n{text}").split("\n# ").skip(1).map(Conversation::parse).collect()
}

pub fn file_names() -> Vec<String> {
    let files = files_in(&in_project("tests/fixtures/conversations"));
    files.iter().map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}

fn with_macros(line: &str) -> String {
    let mut line = MACROS.iter().fold(line.to_owned(), |line, (name, text)| line.replace(name, text));
    if let Some((head, entries)) =
        line.strip_suffix('>').and_then(|it| it.split_once('<')).filter(|(_, it)| !it.contains('<') && it.contains(':'))
    {
        let one = |word: &str| {
            let (name, number) = word.split_once(':').unwrap();
            let data = format!("<ServiceData><version xmlns=\"urn:example:tas\">{number}</version></ServiceData>");
            entry(name, number.trim_end_matches('-').parse().unwrap(), if number.ends_with('-') { "" } else { &data })
        };
        line = format!("{head}<Sh-Data>{}</Sh-Data>", entries.split(' ').map(one).collect::<String>());
    }
    expand(&line)
}

#[derive(Default)]
struct Maker {
    serial: u64,
    waiting: Vec<(String, Message)>,
    latest: HashMap<String, Message>,
}

impl Maker {
    /// Gives the message, and whether the HSS sends it.
    fn message(&mut self, peer: &str, name: &str, rest: &str, words: &[&str]) -> (Message, bool) {
        let command =
            (257..310).find(|code| dictionary::command(*code).is_some_and(|it| name.starts_with(it.0))).unwrap();
        let is_push =
            matches!(command, REGISTRATION_TERMINATION | PUSH_PROFILE | PUSH_NOTIFICATION) || words.contains(&"back");
        let from_hss = is_push == name.ends_with('R');
        let sender = if from_hss { "hss" } else { peer };
        let own = if command == CAPABILITIES_EXCHANGE {
            "Host-IP-Address=0x0001c0000201 Vendor-Id=0 Product-Name=test"
        } else {
            ""
        };
        let mut message = if name.ends_with('A') {
            let (code, rest) = rest.split_once(' ').unwrap_or((rest, ""));
            let code = code
                .strip_prefix('e')
                .map_or_else(|| Code::Base(code.parse().unwrap()), |it| Code::Experimental(it.parse().unwrap()));
            let index =
                self.waiting.iter().position(|(known, it)| known == peer && it.header.command == command).unwrap();
            let body = read_avps(&mut format!("{own} {rest}").as_str(), command);
            origin(sender).answer(&self.waiting.remove(index).1, code, &body)
        } else if let Some(word) = words.iter().find(|word| word.starts_with("again")) {
            let latest = self.latest[peer].clone();
            if *word == "again" { latest.with_flag(flag::RETRANSMITTED) } else { latest }
        } else if application_of(command) == Some(0) {
            self.serial += 1;
            let head = Body::of(avp::ORIGIN_HOST, origin(sender).host).with(avp::ORIGIN_REALM, notation::DOMAIN);
            let body = head.and(&read_avps(&mut format!("{own} {rest}").as_str(), command));
            Message::new(flag::REQUEST, 0, command, self.serial as u32, &body)
        } else {
            self.serial += 1;
            let destination = if is_push { expand(&format!("Destination-Host={peer}.~ ")) } else { String::new() };
            notation::request(&format!("{sender} {name} {destination}{rest}"), self.serial)
        };
        for word in words {
            message = changed(message, word);
        }
        if message.header.is_request {
            self.waiting.push((peer.into(), message.clone()));
            self.latest.insert(peer.into(), message.clone());
        }
        (message, from_hss)
    }
}

fn changed(mut message: Message, word: &str) -> Message {
    let (setting, value) =
        word.strip_prefix('-').map_or_else(|| word.split_once('=').unwrap_or_default(), |name| ("-", name));
    let split = || {
        let id = definition(value).id;
        let first = message.avps().position(|avp| avp.id == id).unwrap();
        let others = message.avps().enumerate().filter(|(index, _)| *index != first).map(|(_, avp)| avp);
        (Body::copy(others), message.avps().get(id).unwrap())
    };
    match setting {
        "-" => return message.with_body(&split().0),
        "last" => return message.with_body(&split().0.and(&Body::copy([split().1]))),
        "optional" => return message.with_body(&split().0.with_flags(split().1.id, 0, split().1.data)),
        "flags" => message.bytes[4] = u8::from_str_radix(value, 16).unwrap(),
        "application" => message.bytes[8..12].copy_from_slice(&value.parse::<u32>().unwrap().to_be_bytes()),
        _ => {}
    }
    message
}

/// The message as a relay passes it on.
fn on_second_hop(message: &Message) -> Vec<u8> {
    let route = Body::list(avp::ROUTE_RECORD, message.header.is_request.then_some("relay.example.org"));
    let body = Body(message.bytes[HEADER_SIZE..].to_vec()).and(&route);
    message.with_body(&body).with_hop_by_hop(message.header.hop_by_hop + 5000).bytes
}

impl Conversation {
    pub fn parse(text: &str) -> Self {
        let mut lines = text.lines().filter(|line| !line.is_empty());
        let mut conversation = Self { title: lines.next().unwrap().into(), steps: Vec::new(), expected: Vec::new() };
        let (mut maker, mut peers, mut now) = (Maker::default(), vec!["relay".to_owned()], 0);
        for line in lines {
            let (line, findings) = line.split_once(" ! ").unwrap_or((line, ""));
            let line = with_macros(line.trim());
            let is_modifier = |word: &&str| {
                ["lost", "unseen", "back", "again", "again-unmarked", "relayed"].contains(word)
                    || word.starts_with(|c: char| c == '-' || c.is_ascii_digit())
                    || SETTINGS.iter().any(|setting| word.starts_with(setting))
            };
            let words: Vec<&str> = line.split(' ').take_while(is_modifier).collect();
            let mut parts = line.splitn(words.len() + 3, ' ').skip(words.len());
            let (peer, name, rest) = (parts.next().unwrap(), parts.next().unwrap(), parts.next().unwrap_or_default());
            let pause = words.iter().find_map(|word| word.strip_suffix('s')?.parse::<u64>().ok());
            now += pause.map_or(10_000, |seconds| seconds * 1_000_000);
            if !peers.iter().any(|known| known == peer) {
                peers.push(peer.into());
            }
            let port = 40_000 + peers.iter().position(|known| known == peer).unwrap() as u16;
            let step = |port, from_hss, payload| Step {
                microseconds: now,
                port,
                from_hss,
                is_lost: words.contains(&"lost"),
                payload,
            };
            let mut second_hop = None;
            let own = match name {
                "FIN" => step(port, true, Payload::Flags(0x01)),
                "RST" => step(port, true, Payload::Flags(0x04)),
                "ACK" => step(port, true, Payload::Flags(0)),
                "SIP" => {
                    let [start, user, cseq] = rest.split('|').collect::<Vec<_>>()[..] else { panic!("{line}") };
                    let text = format!(
                        "{start}\r\nf: <{user}>;tag=1\r\nTo: <{user}>\r\nCall-ID: 1@{peer}\r\nCSeq: {cseq}\r\n\r\n"
                    );
                    step(port, start.starts_with("SIP/"), Payload::Sip(text))
                }
                _ => {
                    let (message, from_hss) = maker.message(peer, name, rest, &words);
                    if words.contains(&"relayed") {
                        second_hop = Some(step(40_000, from_hss, Payload::Diameter(on_second_hop(&message))));
                    }
                    step(port, from_hss, Payload::Diameter(message.bytes))
                }
            };
            if words.contains(&"unseen") {
                continue;
            }
            let is_request = name.ends_with('R');
            let (before, after) = if is_request { (None, second_hop) } else { (second_hop, None) };
            let first = conversation.steps.iter().filter(|step| !step.is_lost).count() + 1;
            conversation.expected.extend(findings.split_whitespace().map(|finding| format!("{first} {finding}")));
            conversation.steps.extend(before.into_iter().chain([own]).chain(after));
        }
        conversation
    }

    /// The IP packets with their times in microseconds. Over SCTP there are only the Diameter messages.
    pub fn packets(&self, over_sctp: bool) -> Vec<(u64, Vec<u8>)> {
        let (mut packets, mut next) = (Vec::new(), HashMap::<(u16, bool), u32>::new());
        for &Step { microseconds, port, from_hss, is_lost, ref payload } in &self.steps {
            let ports = |own: u16| (if from_hss { [own, port] } else { [port, own] }).map(u16::to_be_bytes).concat();
            let acknowledged = *next.entry((port, !from_hss)).or_insert(1);
            let own = next.entry((port, from_hss)).or_insert(1);
            let mut tcp = |flags: u8, data: &[u8]| {
                let sequence = std::mem::replace(own, *own + data.len() as u32);
                let rest = [0x50, flags | 0x10, 0xff, 0xff, 0, 0, 0, 0];
                (6, [&ports(3868)[..], &sequence.to_be_bytes(), &acknowledged.to_be_bytes(), &rest, data].concat())
            };
            let (protocol, bytes) = match payload {
                Payload::Sip(text) => {
                    (17, [&ports(5060)[..], &(8 + text.len() as u16).to_be_bytes(), &[0, 0], text.as_bytes()].concat())
                }
                Payload::Flags(flags) => tcp(*flags, &[]),
                Payload::Diameter(data) if !over_sctp => tcp(PUSH, data),
                Payload::Diameter(data) => {
                    *own += 1;
                    (132, [ports(3868), vec![0, 0, 0, 7, 0, 0, 0, 0], chunk(*own, *own as u16, 3, data)].concat())
                }
            };
            if !is_lost {
                packets
                    .push((microseconds, ip(false, from_hss, protocol, packets.len() as u16, &bytes, 65000).remove(0)));
            }
        }
        packets
    }

    pub fn capture(&self) -> Vec<u8> {
        timed_pcap(1, self.packets(false).into_iter().map(|(time, packet)| (time, frame(LINKS[0], &packet))))
    }
}

/// A pcap of frames with their times in microseconds.
pub fn timed_pcap(link: u16, frames: impl IntoIterator<Item = (u64, Vec<u8>)>) -> Vec<u8> {
    let mut file = pcap(link, false, &[]);
    for (time, frame) in frames {
        let header = [START + time / 1_000_000, time % 1_000_000, frame.len() as u64, frame.len() as u64];
        file.extend(header.into_iter().flat_map(|word| (word as u32).to_le_bytes()).chain(frame));
    }
    file
}
