//! An HSS with simulated peers. Their messages are written in the `notation`.
//!
//! Every document has to pass the checker for its receiver's release, and every refusal needs an Error-Message and
//! exactly one line in the log, which never holds a key.

use std::{
    collections::VecDeque,
    net::Ipv4Addr,
    sync::atomic::{AtomicU64, Ordering},
};

use serde::Serialize;
use serde_json::Value;
use shdata::{
    Options, Release, Severity,
    internal::{
        diameter::{
            Avp, Code, Message, Origin, SH, avp,
            clock::Millis,
            peer::{Event, Peer, Remote},
        },
        hss::{
            Engine, Hss, LinkId, Loaded, Memory, Output, Rejection,
            database::{Access, Database},
            lab,
        },
    },
};

use crate::{
    notation::{DOMAIN, expand, matches_pattern, origin, read_avps, request, show_avp},
    probe::Probe,
};

pub const LAB: &str = include_str!("lab.toml");
/// 2030-01-01T00:00:00Z.
pub const START: Millis = 1_893_456_000_000;
/// The RAND of TS 35.208 test set 1, which every vector gets.
pub const RAND: &str = "23553cbe9637a89d218ae64dae47bf35";
/// The starts of alice's K, OPc and CK; bob's password and its digest.
const SECRETS: [&str; 5] = ["465b5ce8", "cd63cb71", "b40ba9a3", "secret", "55215bb6"];

pub struct Bench {
    pub engine: Engine,
    pub now: Millis,
    pub log: Vec<String>,
    /// Every document that the HSS has sent, as it was.
    pub documents: Vec<String>,
    /// Whether pushes are answered at once. Otherwise they wait in `unanswered`.
    pub answers_pushes: bool,
    pub unanswered: Vec<(LinkId, Message)>,
    /// The serial number of the last request.
    pub serial: u64,
    lab: String,
    /// The peer of each link, or `None` if the link is closed.
    peers: Vec<Option<String>>,
    planned_answers: VecDeque<String>,
}

impl Bench {
    /// Makes an HSS in memory, with `lab.toml` loaded.
    pub fn new() -> Self {
        Self::with(&[])
    }

    /// Makes an HSS in memory, and loads `lab.toml` with these replacements.
    pub fn with(edits: &[(&str, &str)]) -> Self {
        let mut bench = Self::open(Probe::new(Box::new(Memory::default())).boxed());
        bench.edit(edits, "");
        bench
    }

    /// Makes an HSS on `store`, and loads `lab.toml`.
    pub fn on(store: Box<dyn Database>) -> Self {
        let mut bench = Self::open(store);
        bench.edit(&[], "");
        bench
    }

    /// Makes an HSS on `store`, and loads nothing.
    pub fn open(store: Box<dyn Database>) -> Self {
        Self {
            engine: engine(store, START),
            now: START,
            log: Vec::new(),
            documents: Vec::new(),
            answers_pushes: true,
            unanswered: Vec::new(),
            serial: 0,
            lab: LAB.into(),
            peers: Vec::new(),
            planned_answers: VecDeque::new(),
        }
    }

    /// Restarts the HSS one second later, with no connections.
    pub fn restart(&mut self, store: Box<dyn Database>) {
        self.now += 1000;
        (self.engine, self.peers) = (engine(store, self.now), Vec::new());
    }

    /// Makes an operator's change. Call `pushes` to get the pushes that it causes.
    pub fn change<T>(&mut self, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Result<T, Rejection> {
        self.engine.change(self.now, work)
    }

    /// Reads from the HSS, and returns the result as JSON.
    pub fn view<T: Serialize, E: Into<Rejection>>(&mut self, read: impl FnOnce(&Hss) -> Result<T, E>) -> Value {
        let view = self.engine.transact(Access::Read, self.now, |hss| read(hss).map_err(Into::<Rejection>::into));
        serde_json::to_value(view.unwrap()).unwrap()
    }

    /// Returns the last loaded lab with these replacements. Each text to replace must occur exactly once.
    #[track_caller]
    pub fn edited(&self, edits: &[(&str, &str)]) -> String {
        let mut text = self.lab.clone();
        for (old, new) in edits {
            assert_eq!(text.matches(&expand(old)).count(), 1, "occurrences of {old} in the lab");
            text = text.replace(&expand(old), &expand(new));
        }
        text
    }

    /// Loads the edited lab, and expects these pushes.
    #[track_caller]
    pub fn edit(&mut self, edits: &[(&str, &str)], pushes: &str) -> Loaded {
        let (loaded, found) = self.edit_freely(edits);
        assert!(matches_pattern(&found.join(" | "), pushes), "\n  expected {pushes}\n  found    {}", found.join(" | "));
        loaded
    }

    /// Loads the edited lab, and returns its pushes.
    #[track_caller]
    pub fn edit_freely(&mut self, edits: &[(&str, &str)]) -> (Loaded, Vec<String>) {
        self.lab = self.edited(edits);
        (self.load(&self.lab.clone()).unwrap(), self.pushes())
    }

    /// Loads a lab file. Call `pushes` to get the pushes that it causes.
    pub fn load(&mut self, text: &str) -> Result<Loaded, Vec<String>> {
        let (lab, remarks) = lab::read("lab.toml", &expand(text), &|_| Err("there is no such file".into()));
        self.engine.load(lab.ok_or(remarks.errors)?, self.now).map_err(|rejection| rejection.lines())
    }

    /// Returns the peer's link, and opens one if it has none.
    pub fn connect(&mut self, peer: &str) -> LinkId {
        let open = self.peers.iter().position(|it| it.as_deref() == Some(peer));
        open.unwrap_or_else(|| {
            self.peers.push(Some(peer.into()));
            self.engine.link_opened(self.peers.len() as LinkId - 1, remote(peer), self.now);
            self.peers.len() - 1
        }) as LinkId
    }

    pub fn disconnect(&mut self, peer: &str) {
        let link = self.connect(peer);
        self.peers[link as usize] = None;
        self.engine.link_closed(link, self.now);
    }

    pub fn wait(&mut self, time: Millis) {
        self.now += time;
        self.engine.tick(self.now);
    }

    /// Sets the result and AVPs that the next push is answered with, instead of 2001.
    pub fn will_answer(&mut self, answer: &str) {
        self.planned_answers.push_back(answer.into());
    }

    /// Builds a request, with an identifier of its own.
    pub fn request(&mut self, line: &str) -> Message {
        self.serial += 1;
        request(&expand(line), self.serial)
    }

    /// Sends a request on the link of `peer`. Returns the answer, and the answer and its pushes in the notation.
    pub fn send(&mut self, peer: &str, request: &Message) -> (Message, String) {
        let (link, logged) = (self.connect(peer), self.log.len());
        self.engine.receive(&[(link, request.clone())], self.now);
        let (answers, pushes): (Vec<_>, Vec<_>) = self.take().into_iter().partition(|(_, it)| !it.header.is_request);
        let [(on, answer)] = &answers[..] else { panic!("{} answers to {}", answers.len(), request.summary()) };
        assert_eq!((*on, answer.header.hop_by_hop), (link, request.header.hop_by_hop));
        let outcome = answer.outcome().unwrap();
        let reason = answer.avps().text(avp::ERROR_MESSAGE).unwrap_or_default();
        assert_eq!(reason.is_empty(), outcome.is_success(), "the Error-Message of {outcome}");
        if !outcome.is_success() {
            let lines = &self.log[logged..];
            assert!(matches!(lines, [line] if line.contains(reason) && !line.contains('\n')), "{reason}: {lines:?}");
        }
        let mut parts = vec![self.outline(result(answer), answer, &Origin::of(request).host)];
        parts.extend(self.answer_pushes(pushes));
        (answer.clone(), parts.join(" | "))
    }

    pub fn ask(&mut self, line: &str) -> String {
        let request = self.request(line);
        self.send(line.split(' ').next().unwrap(), &request).1
    }

    /// Sends each request in turn, and fails with every row whose outcome is not the expected one.
    #[track_caller]
    pub fn check(&mut self, table: &[(&str, &str)]) {
        let mut faults = String::new();
        for (line, expected) in table {
            let found = self.ask(line);
            if !matches_pattern(&found, expected) {
                let last = self.log.last().map_or("", String::as_str);
                faults += &format!("\n{line}\n  expected {expected}\n  found    {found}\n  last log {last}");
            }
        }
        assert!(faults.is_empty(), "{faults}");
    }

    /// Sends requests that set up a test. Each must succeed.
    #[track_caller]
    pub fn given(&mut self, lines: &[&str]) {
        for line in lines {
            let found = self.ask(line);
            assert!(found.starts_with("2001"), "{line}: {found}: {:?}", self.log.last());
        }
    }

    /// Returns the pushes that were sent since the last request, in the notation.
    pub fn pushes(&mut self) -> Vec<String> {
        let pushes = self.take();
        self.answer_pushes(pushes)
    }

    #[track_caller]
    pub fn expect_pushes(&mut self, expected: &str) {
        let found = self.pushes().join(" | ");
        assert!(matches_pattern(&found, expected), "\n  expected {expected}\n  found    {found}");
    }

    /// Answers a push with a result and AVPs.
    pub fn answer(&mut self, link: LinkId, push: &Message, answer: &str) {
        let (result, avps) = answer.split_once(' ').unwrap_or((answer, ""));
        let code = match result.strip_prefix('e') {
            Some(number) => Code::Experimental(number.parse().unwrap()),
            None => Code::Base(result.parse().unwrap()),
        };
        let origin = Origin { host: push.avps().text(avp::DESTINATION_HOST).unwrap().into(), realm: DOMAIN.into() };
        let answer = origin.answer(push, code, &read_avps(&mut expand(avps).as_str(), push.header.command));
        self.engine.receive(&[(link, answer)], self.now);
    }

    /// Returns the messages that the HSS has sent since the last call, and collects its log.
    pub fn take(&mut self) -> Vec<(LinkId, Message)> {
        let mut sent = Vec::new();
        for output in self.engine.take_outputs() {
            match output {
                Output::Send(link, message) => sent.push((link, message)),
                Output::Withhold(_) => {}
                Output::Log(line) | Output::Warning(line) => {
                    assert!(SECRETS.iter().all(|secret| !line.contains(secret)), "{line}");
                    self.log.push(line);
                }
            }
        }
        sent
    }

    /// Answers or keeps each push, and returns them in the notation.
    fn answer_pushes(&mut self, pushes: Vec<(LinkId, Message)>) -> Vec<String> {
        let (mut waiting, mut outlines) = (VecDeque::from(pushes), Vec::new());
        while let Some((link, push)) = waiting.pop_front() {
            assert!(self.peers[link as usize].is_some(), "a push on a closed link");
            let host = push.avps().text(avp::DESTINATION_HOST).unwrap();
            let head = format!("{} {}", host.split('.').next().unwrap(), push.short_name());
            outlines.push(self.outline(head, &push, host));
            if self.answers_pushes {
                let answer = self.planned_answers.pop_front().unwrap_or("2001".into());
                self.answer(link, &push, &answer);
                waiting.extend(self.take());
            } else {
                self.unanswered.push((link, push));
            }
        }
        outlines
    }

    /// Writes a message in the notation, and checks each document in it for the receiver's release.
    fn outline(&mut self, head: String, message: &Message, receiver: &str) -> String {
        const COMMON: [u32; 11] = [260, 263, 264, 268, 277, 281, 283, 293, 296, 297, 628];
        for document in message.avps().filter(Avp::is_user_data) {
            let settings = self.engine.settings();
            let release = match message.header.application {
                SH => settings.application_server(receiver).map(|server| server.release()),
                _ => settings.cscf_release(receiver),
            };
            require_valid(document.text().unwrap(), release.unwrap_or(Release::LATEST));
            self.documents.push(document.text().unwrap().into());
        }
        let avps = message.avps().filter(|it| !COMMON.contains(&it.id.1)).map(show_avp);
        [head].into_iter().chain(avps).collect::<Vec<_>>().join(" ").replace(DOMAIN, "~")
    }
}

pub fn result(answer: &Message) -> String {
    let outcome = answer.outcome().unwrap();
    format!("{}{}", if outcome.experimental { "e" } else { "" }, outcome.code)
}

/// Opens an engine whose RAND is fixed. A request for eight random bytes is for the node's name, which must be unique.
fn engine(store: Box<dyn Database>, now: Millis) -> Engine {
    static NODES: AtomicU64 = AtomicU64::new(0);
    let random = |bytes: &mut [u8]| match bytes.len() {
        8 => hex::decode_to_slice(format!("{:016x}", NODES.fetch_add(1, Ordering::Relaxed)), bytes),
        _ => hex::decode_to_slice(RAND, bytes),
    };
    Engine::open(store, Box::new(move |bytes| random(bytes).map_err(|error| error.to_string())), now).unwrap()
}

/// Runs a capabilities exchange, and returns the peer as the HSS sees it.
fn remote(peer: &str) -> Remote {
    let address = Ipv4Addr::LOCALHOST.into();
    let Some(Event::Send(cer)) = Peer::connect(origin(peer), address, START).poll() else { panic!("no CER") };
    let mut hss = Peer::accept(origin("hss"), address, START);
    hss.handle_bytes(&cer.bytes, START, &|_| Ok(()));
    std::iter::from_fn(|| hss.poll()).find_map(|it| if let Event::Opened(it) = it { Some(it) } else { None }).unwrap()
}

fn require_valid(document: &str, release: Release) {
    // TS 29.328 clause 6 allows an empty `ServiceData`, and its schema does not.
    let filled = "<ServiceData><any/></ServiceData>";
    let text = document.replace("<ServiceData/>", filled).replace("<ServiceData></ServiceData>", filled);
    let mut options = Options::default();
    options.release = Some(release);
    let report = shdata::check(text.as_bytes(), &options).remove(0);
    let faults = report.diagnostics.iter().filter(|it| it.severity == Severity::Error || it.rule == "later-element");
    let faults: Vec<_> = faults.map(|it| &it.message).collect();
    assert!(faults.is_empty(), "Release {release}: {faults:?} in {document}");
}
