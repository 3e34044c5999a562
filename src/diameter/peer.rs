//! One connection's state machine (RFC 6733 section 5, RFC 3539). Bytes and time go in; events come out.

use std::{collections::VecDeque, net::IpAddr};

use super::{
    BASE, Body, CX, Code, HEADER_SIZE, Header, Message, Origin, Refusal, SH, TGPP, avp,
    clock::Millis,
    command::{CAPABILITIES_EXCHANGE, DEVICE_WATCHDOG, DISCONNECT_PEER},
    flag,
    write::vendor_application,
};

/// A longer message closes its connection.
pub const MAX_MESSAGE: usize = 4 << 20;
/// The limit on a message's size before the capabilities exchange has succeeded.
const MAX_MESSAGE_BEFORE_OPEN: usize = 64 << 10;
/// How long the capabilities exchange may take.
pub const CAPABILITIES_TIMEOUT: Millis = 10_000;
/// A DWR is sent after this long without a message, and the DWA may take as long again.
pub const WATCHDOG_INTERVAL: Millis = 30_000;

const RELAY: u32 = u32::MAX;
const CAPABILITIES_CLAUSE: &str = "RFC 6733 section 5.3";
const REBOOTING: u32 = 0;
const NO_INBAND_SECURITY: u32 = 0;
/// The first bytes of TLS's alert and handshake records.
const TLS_RECORD_TYPES: [u8; 2] = [21, 22];

/// The other end of a connection, as its CER or CEA describes it.
#[derive(Clone, Debug)]
pub struct Remote {
    pub origin: Origin,
    pub product: String,
    pub applications: Vec<u32>,
}

impl Remote {
    pub fn read(message: &Message) -> Self {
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

    /// Returns whether the peer has advertised this application, or is a relay.
    pub fn supports_application(&self, application: u32) -> bool {
        self.applications.iter().any(|listed| *listed == application || *listed == RELAY)
    }
}

#[derive(Debug)]
pub enum Event {
    Send(Message),
    Opened(Remote),
    /// A request or an answer that is not of the base protocol.
    Received(Message),
    /// A request of the base protocol was refused. The text is for the log.
    Refused(String),
    /// The connection has ended for this reason. Earlier `Send` events should still be written.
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
    /// Whether a DWR is waiting for its answer.
    awaits_dwa: bool,
    next_id: u32,
    events: VecDeque<Event>,
}

/// Decides whether a peer with this Origin-Host may connect. The error is the reason why not.
pub type Admit<'a> = &'a dyn Fn(&str) -> Result<(), String>;

impl Peer {
    /// Starts the state machine of an incoming connection, which waits for a CER. `address` is the local IP address.
    pub fn accept(origin: Origin, address: IpAddr, now: Millis) -> Self {
        Self {
            origin,
            address,
            phase: Phase::AwaitingRequest,
            unread: Vec::new(),
            deadline: now + CAPABILITIES_TIMEOUT,
            awaits_dwa: false,
            next_id: (now as u32) << 12,
            events: VecDeque::new(),
        }
    }

    /// Starts the state machine of an outgoing connection, and queues its CER.
    pub fn connect(origin: Origin, address: IpAddr, now: Millis) -> Self {
        let mut peer = Self { phase: Phase::AwaitingAnswer, ..Self::accept(origin, address, now) };
        peer.request(CAPABILITIES_EXCHANGE, &peer.capabilities());
        peer
    }

    pub fn poll(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Takes bytes from the socket, and handles each message that is now complete. A broken frame closes the
    /// connection.
    pub fn handle_bytes(&mut self, bytes: &[u8], now: Millis, admit: Admit) {
        self.unread.extend_from_slice(bytes);
        let mut at = 0;
        while self.phase != Phase::Closed && at < self.unread.len() {
            let rest = &self.unread[at..];
            let limit = if self.phase == Phase::Open { MAX_MESSAGE } else { MAX_MESSAGE_BEFORE_OPEN };
            match Header::read_any(rest) {
                _ if TLS_RECORD_TYPES.contains(&rest[0]) && self.phase != Phase::Open => {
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

    /// Sends a DWR or closes the connection if its deadline has passed.
    pub fn handle_time(&mut self, now: Millis) {
        match self.phase {
            _ if now < self.deadline => {}
            Phase::Closed => {}
            Phase::Open if self.awaits_dwa => self.close("it did not answer the watchdog".into()),
            Phase::Open => {
                (self.awaits_dwa, self.deadline) = (true, now + WATCHDOG_INTERVAL);
                self.request(DEVICE_WATCHDOG, &Body::default());
            }
            _ => self.close(format!("no capabilities were exchanged within {} seconds", CAPABILITIES_TIMEOUT / 1000)),
        }
    }

    /// Sends a DPR and closes, without waiting for the DPA.
    pub fn disconnect(&mut self, reason: &str) {
        if self.phase == Phase::Open {
            self.request(DISCONNECT_PEER, &Body::of(avp::DISCONNECT_CAUSE, REBOOTING));
        }
        self.close(reason.into());
    }

    /// Answers a message of the base protocol, and passes any other on as an event.
    fn handle_message(&mut self, message: Message, now: Millis, admit: Admit) {
        (self.awaits_dwa, self.deadline) = (false, now + WATCHDOG_INTERVAL);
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
            (Phase::AwaitingRequest | Phase::Open, CAPABILITIES_EXCHANGE, true) => match check_cer(&message, admit) {
                Ok(remote) => {
                    self.answer(&message, &self.capabilities());
                    self.open(remote);
                }
                Err(refusal) => self.refuse_and_close(&message, refusal.with_avps(self.capabilities())),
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
                self.refuse_and_close(
                    &message,
                    Code::UNKNOWN_PEER.at(CAPABILITIES_CLAUSE, "a connection must begin with a CER"),
                );
            }
            (_, _, false) => self.close("it began with an answer".into()),
        }
    }

    /// Returns the AVPs that describe this node in a CER or a CEA.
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
        let body = self.origin.append_to(Body::default()).and(body);
        self.events.push_back(Event::Send(Message::new(flag::REQUEST, BASE, command, self.next_id, &body)));
    }

    fn answer(&mut self, request: &Message, body: &Body) {
        self.events.push_back(Event::Send(self.origin.answer(request, Code::SUCCESS, body)));
    }

    fn refuse(&mut self, request: &Message, refusal: &Refusal) {
        self.events.push_back(Event::Send(self.origin.refuse(request, refusal)));
        self.events.push_back(Event::Refused(format!("{}: {}", request.summary(), refusal.log_text())));
    }

    fn refuse_and_close(&mut self, request: &Message, refusal: Refusal) {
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

/// Checks a CER: its grammar, its Origin-Host, its applications and its security.
fn check_cer(request: &Message, admit: Admit) -> Result<Remote, Refusal> {
    request.check_request()?;
    let remote = Remote::read(request);
    admit(&remote.origin.host).map_err(|cause| Code::UNKNOWN_PEER.at(CAPABILITIES_CLAUSE, cause))?;
    if !remote.supports_application(CX) && !remote.supports_application(SH) {
        return Err(Code::NO_COMMON_APPLICATION
            .at(CAPABILITIES_CLAUSE, format!("the CER lists neither Cx ({CX}) nor Sh ({SH})")));
    }
    let mut security = request.avps().every(avp::INBAND_SECURITY_ID).peekable();
    if security.peek().is_some() && security.all(|it| it.unsigned() != Some(NO_INBAND_SECURITY)) {
        return Err(Code::NO_COMMON_SECURITY.at(CAPABILITIES_CLAUSE, "TLS is not started inside a connection"));
    }
    Ok(remote)
}
