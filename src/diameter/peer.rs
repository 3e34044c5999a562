//! One connection's state machine (RFC 6733 section 5, RFC 3539). Bytes and time go in; events come out.

use std::{collections::VecDeque, net::IpAddr};

use super::{
    BASE, Body, CX, Code, ETSI, HEADER_SIZE, Header, Message, Origin, Refusal, SH, TGPP, avp,
    clock::Millis,
    command::{CAPABILITIES_EXCHANGE, DEVICE_WATCHDOG, DISCONNECT_PEER},
    flag, is_identity,
    write::vendor_application,
};

/// A longer message closes its connection.
pub const MAX_MESSAGE: usize = 4 << 20;
/// The limit on a message's size before the capabilities exchange has succeeded.
const MAX_MESSAGE_BEFORE_OPEN: usize = 64 << 10;
/// How long the capabilities exchange may take.
pub const CAPABILITIES_TIMEOUT: Millis = 10_000;
/// The watchdog's timer (RFC 3539 section 3.4.1). After this long without a message a DWR is sent; after as long again
/// the connection is suspect, and after a third time it is closed.
pub const WATCHDOG_INTERVAL: Millis = 30_000;
/// The timer is longer or shorter by up to this, so that the watchdogs of many connections do not fall together.
pub const WATCHDOG_JITTER: Millis = 2000;
/// The longest that a silent connection stays in use.
pub const MAX_UNNOTICED_SILENCE: Millis = 2 * (WATCHDOG_INTERVAL + WATCHDOG_JITTER + TICK);
/// `Peer::handle_time` must be called this often.
pub const TICK: Millis = 1000;

const RELAY: u32 = u32::MAX;
const CAPABILITIES_CLAUSE: &str = "RFC 6733 section 5.3";
const REBOOTING: u32 = 0;
const NO_INBAND_SECURITY: u32 = 0;
const INBAND_TLS: u32 = 1;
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
        self.applications.contains(&application) || self.is_relay()
    }

    fn supports_cx_or_sh(&self) -> bool {
        self.supports_application(CX) || self.supports_application(SH)
    }

    pub fn is_relay(&self) -> bool {
        self.applications.contains(&RELAY)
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
    /// The watchdog has had no answer, so requests should take another route.
    Suspect,
    /// A suspect connection has brought a message.
    Recovered,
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
    is_suspect: bool,
    is_inside_tls: bool,
    /// Whether a CEA must list Cx or Sh. A client tries its request even if it does not.
    needs_an_application: bool,
    /// A CER that cannot be answered before an election is decided.
    undecided: Option<Message>,
    /// The Origin-Host of a CEA, even of one that refuses.
    pub answering_host: Option<String>,
    /// Whether the peer's DPR has asked not to be connected to again (RFC 6733 section 5.4.3).
    pub declines_reconnection: bool,
    next_id: u32,
    events: VecDeque<Event>,
}

/// Why a connection does not open.
#[derive(Debug)]
pub enum Objection {
    Refused(Refusal),
    /// It depends on another connection. `Peer::reconsider` asks again.
    Undecided,
}

impl Objection {
    pub fn unknown_peer(cause: String) -> Self {
        Self::Refused(Code::UNKNOWN_PEER.at(CAPABILITIES_CLAUSE, cause))
    }
}

/// Decides whether the connection to a peer with this Origin-Host may open.
pub type Admit<'a> = &'a dyn Fn(&str) -> Result<(), Objection>;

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
            is_suspect: false,
            is_inside_tls: false,
            needs_an_application: false,
            undecided: None,
            answering_host: None,
            declines_reconnection: false,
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

    pub fn inside_tls(self, is_inside_tls: bool) -> Self {
        Self { is_inside_tls, ..self }
    }

    pub fn needing_an_application(self) -> Self {
        Self { needs_an_application: true, ..self }
    }

    /// Handles a CER again whose admission was undecided.
    pub fn reconsider(&mut self, now: Millis, admit: Admit) {
        if let Some(request) = self.undecided.take().filter(|_| self.phase != Phase::Closed) {
            self.handle_message(request, now, admit);
        }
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
                    self.close("it speaks TLS, and this address does not; that takes the --tls flags".into());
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

    /// Takes the watchdog's next step, or closes a connection that has not opened, if the deadline has passed.
    pub fn handle_time(&mut self, now: Millis) {
        match self.phase {
            _ if now < self.deadline => {}
            Phase::Closed => {}
            Phase::Open if self.is_suspect => self.close("it did not answer the watchdog".into()),
            Phase::Open if self.awaits_dwa => {
                self.is_suspect = true;
                self.set_watchdog(now);
                self.events.push_back(Event::Suspect);
            }
            Phase::Open => {
                self.awaits_dwa = true;
                self.set_watchdog(now);
                self.request(DEVICE_WATCHDOG, &Body::default());
            }
            _ => self.close(format!("no capabilities were exchanged within {} seconds", CAPABILITIES_TIMEOUT / 1000)),
        }
    }

    /// The jitter is a hash of the time and of when the connection began, which is as good as chance here.
    fn set_watchdog(&mut self, now: Millis) {
        let hash = (now as u32 ^ self.next_id).wrapping_mul(0x9e37_79b1) >> 8;
        self.deadline = now + WATCHDOG_INTERVAL + Millis::from(hash) % (2 * WATCHDOG_JITTER + 1) - WATCHDOG_JITTER;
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
        self.set_watchdog(now);
        if std::mem::take(&mut self.is_suspect) {
            self.events.push_back(Event::Recovered);
        }
        let is_base = matches!(message.header.command, CAPABILITIES_EXCHANGE | DEVICE_WATCHDOG | DISCONNECT_PEER);
        match (self.phase, message.header.command, message.header.is_request) {
            (Phase::AwaitingAnswer, CAPABILITIES_EXCHANGE, false) => self.handle_cea(&message, admit),
            (Phase::AwaitingRequest | Phase::Open, CAPABILITIES_EXCHANGE, true) => self.handle_cer(message, admit),
            (Phase::Open, ..) if !is_base => self.events.push_back(Event::Received(message)),
            (Phase::Open, command, false) => self.awaits_dwa &= command != DEVICE_WATCHDOG,
            (Phase::Open, command, true) => match message.check_request() {
                Ok(()) => {
                    self.answer(&message, &Body::default());
                    if command == DISCONNECT_PEER {
                        self.declines_reconnection = message.avps().unsigned(avp::DISCONNECT_CAUSE) != Some(REBOOTING);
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

    fn handle_cer(&mut self, request: Message, admit: Admit) {
        let checked = check_cer(&request, self.is_inside_tls).map_err(Objection::Refused);
        match checked.and_then(|remote| admit(&remote.origin.host).map(|()| remote)) {
            Ok(remote) => {
                self.answer(&request, &self.capabilities());
                self.open(remote);
            }
            Err(Objection::Undecided) => self.undecided = Some(request),
            Err(Objection::Refused(refusal)) => self.refuse_and_close(&request, refusal.with_avps(self.capabilities())),
        }
    }

    fn handle_cea(&mut self, answer: &Message, admit: Admit) {
        let remote = Remote::read(answer);
        self.answering_host = Some(remote.origin.host.clone()).filter(|host| is_identity(host.as_bytes()));
        match answer.outcome() {
            Some(outcome) if outcome.is_success() && self.needs_an_application && !remote.supports_cx_or_sh() => {
                self.close(format!("its CEA lists neither Cx ({CX}) nor Sh ({SH})"));
            }
            Some(outcome) if outcome.is_success() => match admit(&remote.origin.host) {
                Err(Objection::Refused(refusal)) => self.close(refusal.cause),
                _ => self.open(remote),
            },
            outcome => {
                let result = outcome.map_or("no result".into(), |outcome| outcome.to_string());
                let reason = answer.avps().text(avp::ERROR_MESSAGE).unwrap_or("no reason is given");
                self.close(format!("the capabilities exchange ended in {result}: {reason}"));
            }
        }
    }

    /// Returns the AVPs that describe this node in a CER or a CEA (TS 29.229 clause 5.6).
    fn capabilities(&self) -> Body {
        Body::of(avp::HOST_IP_ADDRESS, self.address)
            .with(avp::VENDOR_ID, 0_u32)
            .with(avp::PRODUCT_NAME, "shdata")
            .with_each(avp::SUPPORTED_VENDOR_ID, [TGPP, ETSI])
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

    /// Closes without a DPR.
    pub fn close(&mut self, reason: String) {
        if std::mem::replace(&mut self.phase, Phase::Closed) != Phase::Closed {
            self.events.push_back(Event::Closed(reason));
        }
    }
}

/// Checks a CER: its grammar, its applications and its security.
fn check_cer(request: &Message, is_inside_tls: bool) -> Result<Remote, Refusal> {
    request.check_request()?;
    let remote = Remote::read(request);
    if !remote.supports_cx_or_sh() {
        return Err(Code::NO_COMMON_APPLICATION
            .at(CAPABILITIES_CLAUSE, format!("the CER lists neither Cx ({CX}) nor Sh ({SH})")));
    }
    let mut security = request.avps().every(avp::INBAND_SECURITY_ID).peekable();
    let is_met = |wanted| wanted == NO_INBAND_SECURITY || (wanted == INBAND_TLS && is_inside_tls);
    if security.peek().is_some() && !security.any(|it| it.unsigned().is_some_and(is_met)) {
        let cause = "TLS is not started inside a connection; begin with it, at a tls:// address";
        return Err(Code::NO_COMMON_SECURITY.at(CAPABILITIES_CLAUSE, cause));
    }
    Ok(remote)
}
