//! One connection's state machine (RFC 6733 section 5, RFC 3539). Bytes and time go in; events come out.

use std::{collections::VecDeque, net::IpAddr};

use super::{
    Body, CX, Code, HEADER_SIZE, Header, Message, Origin, Refusal, SH, TGPP, avp,
    clock::Millis,
    command::{CAPABILITIES_EXCHANGE, DEVICE_WATCHDOG, DISCONNECT_PEER},
    flag,
    write::vendor_application,
};

/// A longer message closes its connection.
pub const MAX_MESSAGE: usize = 4 << 20;
/// The limit until the peer is admitted.
const MAX_GREETING: usize = 64 << 10;
/// How long a connection may take over its capabilities.
pub const OPENING: Millis = 10_000;
/// The silence after which a watchdog request is sent, and the time that its answer may take.
pub const WATCHDOG: Millis = 30_000;

const RELAY: u32 = u32::MAX;
const EXCHANGE: &str = "RFC 6733 section 5.3";
const REBOOTING: u32 = 0;

/// The other end, as it introduced itself.
#[derive(Clone, Debug)]
pub struct Remote {
    pub origin: Origin,
    pub product: String,
    applications: Vec<u32>,
}

impl Remote {
    fn read(message: &Message) -> Self {
        let avps = message.avps();
        let grouped = avps.every(avp::VENDOR_SPECIFIC_APPLICATION_ID).flat_map(|group| group.children());
        let listed =
            avps.chain(grouped).filter(|it| matches!(it.id, avp::AUTH_APPLICATION_ID | avp::ACCT_APPLICATION_ID));
        Self {
            origin: Origin::of(message),
            product: avps.text(avp::PRODUCT_NAME).unwrap_or_default().chars().take(80).collect(),
            applications: listed.filter_map(|it| it.unsigned()).collect(),
        }
    }

    pub fn speaks(&self, application: u32) -> bool {
        self.applications.iter().any(|listed| *listed == application || *listed == RELAY)
    }
}

#[derive(Debug)]
pub enum Event {
    Send(Message),
    Opened(Remote),
    /// A request or an answer of an application.
    Received(Message),
    /// A line for the log.
    Refused(String),
    /// What is waiting to be sent should still go out.
    Closed(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    AwaitingRequest,
    AwaitingAnswer,
    Open,
    Closed,
}

pub struct Peer {
    origin: Origin,
    address: IpAddr,
    phase: Phase,
    unread: Vec<u8>,
    deadline: Millis,
    is_suspect: bool,
    next_id: u32,
    events: VecDeque<Event>,
}

/// Says whether a peer of this name may connect.
pub type Admit<'a> = &'a dyn Fn(&str) -> Result<(), String>;

impl Peer {
    /// `address` is this end's own.
    pub fn accept(origin: Origin, address: IpAddr, now: Millis) -> Self {
        Self {
            origin,
            address,
            phase: Phase::AwaitingRequest,
            unread: Vec::new(),
            deadline: now + OPENING,
            is_suspect: false,
            next_id: (now as u32) << 12,
            events: VecDeque::new(),
        }
    }

    pub fn connect(origin: Origin, address: IpAddr, now: Millis) -> Self {
        let mut peer = Self { phase: Phase::AwaitingAnswer, ..Self::accept(origin, address, now) };
        peer.request(CAPABILITIES_EXCHANGE, &peer.capabilities());
        peer
    }

    pub fn poll(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn handle_bytes(&mut self, bytes: &[u8], now: Millis, admit: Admit) {
        self.unread.extend_from_slice(bytes);
        let mut at = 0;
        while self.phase != Phase::Closed && at < self.unread.len() {
            let rest = &self.unread[at..];
            let limit = if self.phase == Phase::Open { MAX_MESSAGE } else { MAX_GREETING };
            match Header::read_any(rest) {
                // The first byte of TLS's alert and handshake records.
                _ if matches!(rest[0], 21 | 22) && self.phase != Phase::Open => {
                    self.close("it speaks TLS, and this end has no --tls flags".into());
                }
                _ if rest[0] != 1 && rest.windows(5).take(256).any(|it| it == b"HTTP/") => {
                    self.close("a broken frame: it speaks HTTP, not Diameter".into());
                }
                _ if rest[0] != 1 => self.close(format!("a broken frame: its version is {}, not 1", rest[0])),
                None if rest.len() < HEADER_SIZE => break,
                None => self.close("a broken frame: it is shorter than a header".into()),
                Some(header) if header.length > limit => {
                    self.close(format!("a message of {} bytes; the limit is {limit}", header.length));
                }
                Some(header) => {
                    let Some(bytes) = rest.get(..header.length).map(<[u8]>::to_vec) else { break };
                    at += header.length;
                    self.handle_message(Message { header, bytes }, now, admit);
                }
            }
        }
        self.unread.drain(..at);
    }

    pub fn handle_time(&mut self, now: Millis) {
        match self.phase {
            _ if now < self.deadline => {}
            Phase::Closed => {}
            Phase::Open if self.is_suspect => self.close("it did not answer the watchdog".into()),
            Phase::Open => {
                (self.is_suspect, self.deadline) = (true, now + WATCHDOG);
                self.request(DEVICE_WATCHDOG, &Body::default());
            }
            _ => self.close(format!("no capabilities were exchanged within {} seconds", OPENING / 1000)),
        }
    }

    /// Takes leave, without waiting for the answer.
    pub fn disconnect(&mut self, reason: &str) {
        if self.phase == Phase::Open {
            self.request(DISCONNECT_PEER, &Body::of(avp::DISCONNECT_CAUSE, REBOOTING));
        }
        self.close(reason.into());
    }

    fn handle_message(&mut self, message: Message, now: Millis, admit: Admit) {
        (self.is_suspect, self.deadline) = (false, now + WATCHDOG);
        let is_base = matches!(message.header.command, CAPABILITIES_EXCHANGE | DEVICE_WATCHDOG | DISCONNECT_PEER);
        match (self.phase, message.header.command, message.header.is_request) {
            (Phase::AwaitingAnswer, CAPABILITIES_EXCHANGE, false) => match message.outcome() {
                Some(outcome) if outcome.is_success() => self.open(Remote::read(&message)),
                outcome => {
                    let result = outcome.map_or("no result".into(), |outcome| outcome.to_string());
                    let reason = message.avps().text(avp::ERROR_MESSAGE).unwrap_or("no reason is given");
                    self.close(format!("the capabilities exchange ended in {result}: {reason}"));
                }
            },
            (Phase::AwaitingRequest | Phase::Open, CAPABILITIES_EXCHANGE, true) => match greet(&message, admit) {
                Ok(remote) => {
                    self.answer(&message, &self.capabilities());
                    self.open(remote);
                }
                Err(refusal) => self.turn_away(&message, refusal.carrying(self.capabilities())),
            },
            (Phase::Open, ..) if !is_base => self.events.push_back(Event::Received(message)),
            (Phase::Open, _, false) => {}
            (Phase::Open, command, true) => match message.check_request() {
                Ok(()) => {
                    self.answer(&message, &Body::default());
                    if command == DISCONNECT_PEER {
                        self.close("it asked to disconnect".into());
                    }
                }
                Err(refusal) => self.refuse(&message, &refusal),
            },
            (_, _, true) => {
                self.turn_away(&message, Code::UNKNOWN_PEER.at(EXCHANGE, "a connection must begin with a CER"));
            }
            (_, _, false) => self.close("it began with an answer".into()),
        }
    }

    fn capabilities(&self) -> Body {
        Body::of(avp::HOST_IP_ADDRESS, self.address)
            .with(avp::VENDOR_ID, 0_u32)
            .with(avp::PRODUCT_NAME, "shdata")
            .with(avp::SUPPORTED_VENDOR_ID, TGPP)
            .with_each(avp::AUTH_APPLICATION_ID, [CX, SH])
            .with_each(avp::VENDOR_SPECIFIC_APPLICATION_ID, [CX, SH].map(vendor_application))
    }

    fn request(&mut self, command: u32, body: &Body) {
        self.next_id = self.next_id.wrapping_add(1);
        let body = self.origin.sign(Body::default()).and(body);
        self.events.push_back(Event::Send(Message::new(flag::REQUEST, 0, command, self.next_id, &body)));
    }

    fn answer(&mut self, request: &Message, body: &Body) {
        self.events.push_back(Event::Send(self.origin.answer(request, Code::SUCCESS, body)));
    }

    fn refuse(&mut self, request: &Message, refusal: &Refusal) {
        self.events.push_back(Event::Send(self.origin.refuse(request, refusal)));
        self.events.push_back(Event::Refused(format!("{}: {}", request.summary(), refusal.log_text())));
    }

    fn turn_away(&mut self, request: &Message, refusal: Refusal) {
        self.refuse(request, &refusal);
        self.close("it was refused".into());
    }

    fn open(&mut self, remote: Remote) {
        if std::mem::replace(&mut self.phase, Phase::Open) != Phase::Open {
            self.events.push_back(Event::Opened(remote));
        }
    }

    fn close(&mut self, reason: String) {
        if std::mem::replace(&mut self.phase, Phase::Closed) != Phase::Closed {
            self.events.push_back(Event::Closed(reason));
        }
    }
}

fn greet(request: &Message, admit: Admit) -> Result<Remote, Refusal> {
    request.check_request()?;
    let remote = Remote::read(request);
    admit(&remote.origin.host).map_err(|cause| Code::UNKNOWN_PEER.at(EXCHANGE, cause))?;
    if !remote.speaks(CX) && !remote.speaks(SH) {
        return Err(Code::NO_COMMON_APPLICATION.at(EXCHANGE, format!("the CER lists neither Cx ({CX}) nor Sh ({SH})")));
    }
    let mut security = request.avps().every(avp::INBAND_SECURITY_ID).peekable();
    if security.peek().is_some() && security.all(|it| it.unsigned() != Some(0)) {
        return Err(Code::NO_COMMON_SECURITY.at(EXCHANGE, "TLS is not started inside a connection"));
    }
    Ok(remote)
}
