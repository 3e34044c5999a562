//! An HSS with its peers, and a notation for what they say.
//!
//! A request is `PEER COMMAND` and its AVPs, as `Name=value` or `Name(children)`. `~` stands for `example.org`, and
//! `0x` begins bytes. Some AVPs go without a name:
//!
//! | Word | AVP |
//! |---|---|
//! | `sip:…`, `tel:…` | Public-Identity; on Sh inside User-Identity |
//! | `+1555…` | MSISDN inside User-Identity |
//! | `alice@~` | User-Name |
//! | a number | Data-Reference, Server-Assignment-Type or User-Authorization-Type |
//! | `features=3` | Supported-Features |
//! | `<…` | User-Data, to the end of the line |
//!
//! Mandatory AVPs that a request leaves out get a usual value. What comes back is the result (`e` marks an
//! Experimental-Result-Code) and the AVPs beyond the common ones, then ` | PEER COMMAND …` for each push. A document is
//! shown in `{}`, without `Extension` and `Sh-IMS-Data`. In an expectation, `...` matches anything.
//!
//! Every document has to pass the checker for its receiver's release, and every refusal needs an Error-Message and
//! exactly one line in the log.

use std::{collections::VecDeque, net::Ipv4Addr};

use shdata::{
    Options, Release, Severity,
    internal::{
        diameter::{
            Avp, Avps, Body, Code, Message, Origin, SH, application_of, avp,
            clock::Millis,
            dictionary::{self, Format},
            peer::{Event, Peer, Remote},
        },
        hss::{Engine, LinkId, Loaded, Memory, Output, features, lab},
    },
};

pub const LAB: &str = include_str!("lab.toml");
/// 2030-01-01T00:00:00Z.
pub const START: Millis = 1_893_456_000_000;
/// The RAND of TS 35.208 test set 1, which is all the randomness that there is.
pub const RAND: &str = "23553cbe9637a89d218ae64dae47bf35";
const DOMAIN: &str = "example.org";

pub struct Bench {
    pub engine: Engine,
    pub now: Millis,
    pub log: Vec<String>,
    /// Every document that the HSS has sent, as it was.
    pub documents: Vec<String>,
    /// Whether pushes are answered at once. Otherwise they wait in `unanswered`.
    pub answers_pushes: bool,
    pub unanswered: Vec<(LinkId, Message)>,
    lab: String,
    /// By link; `None` once it is closed.
    peers: Vec<Option<String>>,
    planned_answers: VecDeque<String>,
    serial: u64,
}

impl Bench {
    /// With `lab.toml` loaded.
    pub fn new() -> Self {
        Self::with(&[])
    }

    /// With `lab.toml` loaded after these replacements.
    pub fn with(edits: &[(&str, &str)]) -> Self {
        let random = |bytes: &mut [u8]| hex::decode_to_slice(RAND, bytes).map_err(|error| error.to_string());
        let mut bench = Self {
            engine: Engine::open(Box::new(Memory::default()), Box::new(random), START).unwrap(),
            now: START,
            log: Vec::new(),
            documents: Vec::new(),
            answers_pushes: true,
            unanswered: Vec::new(),
            lab: LAB.into(),
            peers: Vec::new(),
            planned_answers: VecDeque::new(),
            serial: 0,
        };
        bench.edit(edits, "");
        bench
    }

    /// The lab that was loaded last, after these replacements. Each text to replace is there exactly once.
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
        self.lab = self.edited(edits);
        let loaded = self.load(&self.lab.clone()).unwrap();
        self.expect_pushes(pushes);
        loaded
    }

    /// Its pushes wait for `pushes`.
    pub fn load(&mut self, text: &str) -> Result<Loaded, Vec<String>> {
        let (lab, remarks) = lab::read("lab.toml", &expand(text), &|_| Err("there is no such file".into()));
        self.engine.load(lab.ok_or(remarks.errors)?, self.now).map_err(|rejection| rejection.lines())
    }

    /// The peer's link, which is opened if need be.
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

    /// The answer to the next push, in place of 2001: a result and AVPs.
    pub fn will_answer(&mut self, answer: &str) {
        self.planned_answers.push_back(answer.into());
    }

    /// Builds a request, with an identifier of its own.
    pub fn request(&mut self, line: &str) -> Message {
        self.serial += 1;
        request(&expand(line), self.serial)
    }

    /// Sends a request on the link of `peer`. Gives the answer, and its outline with those of the pushes.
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
        let result = format!("{}{}", if outcome.experimental { "e" } else { "" }, outcome.code);
        let mut parts = vec![self.outline(result, answer, &Origin::of(request).host)];
        parts.extend(self.settle(pushes));
        (answer.clone(), parts.join(" | "))
    }

    pub fn ask(&mut self, line: &str) -> String {
        let request = self.request(line);
        self.send(line.split(' ').next().unwrap(), &request).1
    }

    /// Sends each request in turn, and reports every row whose outcome is another.
    #[track_caller]
    pub fn check(&mut self, table: &[(&str, &str)]) {
        let mut faults = String::new();
        for (line, expected) in table {
            let found = self.ask(line);
            if !fits(&found, expected) {
                let last = self.log.last().map_or("", String::as_str);
                faults += &format!("\n{line}\n  expected {expected}\n  found    {found}\n  last log {last}");
            }
        }
        assert!(faults.is_empty(), "{faults}");
    }

    /// Requests that have to succeed, whatever else they bring.
    #[track_caller]
    pub fn given(&mut self, lines: &[&str]) {
        for line in lines {
            let found = self.ask(line);
            assert!(found.starts_with("2001"), "{line}: {found}: {:?}", self.log.last());
        }
    }

    /// The outlines of the pushes that have gone out since the last request.
    pub fn pushes(&mut self) -> Vec<String> {
        let pushes = self.take();
        self.settle(pushes)
    }

    #[track_caller]
    pub fn expect_pushes(&mut self, expected: &str) {
        let found = self.pushes().join(" | ");
        assert!(fits(&found, expected), "\n  expected {expected}\n  found    {found}");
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

    fn take(&mut self) -> Vec<(LinkId, Message)> {
        let mut sent = Vec::new();
        for output in self.engine.take_outputs() {
            match output {
                Output::Send(link, message) => sent.push((link, message)),
                Output::Log(line) => self.log.push(line),
            }
        }
        sent
    }

    fn settle(&mut self, pushes: Vec<(LinkId, Message)>) -> Vec<String> {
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

/// Whether `found` is `pattern`. No `...` reaches over a push.
pub fn fits(found: &str, pattern: &str) -> bool {
    fn fits_one(found: &str, pattern: &str) -> bool {
        let Some((start, rest)) = pattern.split_once("...") else { return found == pattern };
        let tail = found.strip_prefix(start);
        tail.is_some_and(|tail| (0..=tail.len()).filter_map(|at| tail.get(at..)).any(|tail| fits_one(tail, rest)))
    }
    let (found, patterns): (Vec<_>, Vec<_>) = (found.split(" | ").collect(), pattern.split(" | ").collect());
    found.len() == patterns.len() && found.iter().zip(patterns).all(|(found, it)| fits_one(found, it))
}

/// An `Sh-Data` whose `content` is `depth` levels of `Extension` down in `Sh-IMS-Data`.
pub fn ims_data(depth: usize, content: &str) -> String {
    let (open, close) = ("<Extension>".repeat(depth), "</Extension>".repeat(depth));
    format!("<Sh-Data><Sh-IMS-Data>{open}{content}{close}</Sh-IMS-Data></Sh-Data>")
}

/// A `RepositoryData`. `data` is its whole `ServiceData`, or nothing.
pub fn entry(name: &str, sequence: u32, data: &str) -> String {
    let keys = format!("<ServiceIndication>{name}</ServiceIndication><SequenceNumber>{sequence}</SequenceNumber>");
    format!("<RepositoryData>{keys}{data}</RepositoryData>")
}

/// A PUR of one entry. `head` is the peer, the command and the user.
pub fn write(head: &str, name: &str, sequence: u32, data: &str) -> String {
    format!("{head} 0 <Sh-Data>{}</Sh-Data>", entry(name, sequence, data))
}

/// A PUR of one DSAI.
pub fn set_dsai(head: &str, tag: &str, value: u8) -> String {
    format!(
        "{head} 19 {}",
        ims_data(2, &format!("<DSAI><DSAI-Tag>{tag}</DSAI-Tag><DSAI-Value>{value}</DSAI-Value></DSAI>"))
    )
}

fn expand(text: &str) -> String {
    text.replace('~', DOMAIN)
}

fn origin(peer: &str) -> Origin {
    Origin { host: format!("{peer}.{DOMAIN}"), realm: DOMAIN.into() }
}

/// The peer, as a capabilities exchange presents it.
pub fn remote(peer: &str) -> Remote {
    let address = Ipv4Addr::LOCALHOST.into();
    let Some(Event::Send(greeting)) = Peer::connect(origin(peer), address, START).poll() else { panic!("no CER") };
    let mut hss = Peer::accept(origin("hss"), address, START);
    hss.handle_bytes(&greeting.bytes, START, &|_| Ok(()));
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

fn request(line: &str, serial: u64) -> Message {
    let [peer, name, mut rest] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line} is too short") };
    let command = (300..310).find(|code| name.starts_with(dictionary::command(*code).unwrap().0)).unwrap();
    let mut body = read_avps(&mut rest, command);
    let usual = match name {
        "UAR" => "Visited-Network-Identifier=~",
        "SAR" => "Server-Name=sip:PEER.~ User-Data-Already-Available=0",
        "MAR" => "Server-Name=sip:PEER.~ SIP-Number-Auth-Items=1",
        "SNR" => "Subs-Req-Type=0",
        _ => "",
    };
    let usual = read_avps(&mut expand(&format!("Destination-Realm=~ {usual}")).replace("PEER", peer).as_str(), command);
    body.append(&Body::copy(usual.avps().filter(|it| body.avps().get(it.id).is_none())));
    origin(peer).request(command, serial, &body)
}

/// Reads up to the end of the text or of the group. Within a group, `command` is 0.
fn read_avps(text: &mut &str, command: u32) -> Body {
    let mut body = Body::default();
    loop {
        *text = text.trim_start();
        if text.starts_with('<') {
            return body.with(avp::SH_USER_DATA, *text);
        }
        let (word, rest) = text.split_at(text.find([' ', '(', ')']).unwrap_or(text.len()));
        *text = rest.get(usize::from(word.is_empty() || rest.starts_with('('))..).unwrap_or_default();
        match word {
            "" => return body,
            name if rest.starts_with('(') => body = body.with(definition(name).id, read_avps(text, 0)),
            word => body.append(&read_word(word, command)),
        }
    }
}

fn definition(name: &str) -> &'static dictionary::Definition {
    dictionary::definitions().iter().rfind(|it| it.name == name).unwrap_or_else(|| panic!("there is no AVP {name}"))
}

fn read_word(word: &str, command: u32) -> Body {
    let of_user = |body| if application_of(command) == Some(SH) { Body::of(avp::USER_IDENTITY, body) } else { body };
    if word.starts_with("sip:") || word.starts_with("tel:") {
        return of_user(Body::of(avp::PUBLIC_IDENTITY, word));
    }
    if let Some(digits) = word.strip_prefix('+') {
        let digit = |pair: &[u8], at: usize| pair.get(at).map_or(0xf, |digit| digit - b'0');
        let packed: Vec<u8> = digits.as_bytes().chunks(2).map(|pair| digit(pair, 1) << 4 | digit(pair, 0)).collect();
        return of_user(Body::of(avp::MSISDN, packed));
    }
    let Some((name, value)) = word.split_once('=') else {
        return match (word.parse::<u32>(), command) {
            (Err(_), _) => Body::of(avp::USER_NAME, word),
            (Ok(number), 300 | 302) => Body::of(avp::USER_AUTHORIZATION_TYPE, number),
            (Ok(number), 301) => Body::of(avp::SERVER_ASSIGNMENT_TYPE, number),
            (Ok(number), _) => Body::of(avp::DATA_REFERENCE, number),
        };
    };
    if name == "features" {
        return features::list(value.parse().unwrap());
    }
    let definition = definition(name);
    match value.strip_prefix("0x") {
        Some(digits) => Body::of(definition.id, hex::decode(digits).unwrap()),
        None if is_number(definition.format) => Body::of(definition.id, value.parse::<u32>().unwrap()),
        None => Body::of(definition.id, value),
    }
}

fn is_number(format: Format) -> bool {
    matches!(format, Format::Unsigned | Format::Enumerated | Format::Flags | Format::Time)
}

pub fn show_avps(avps: Avps) -> String {
    avps.map(show_avp).collect::<Vec<_>>().join(" ")
}

fn show_avp(avp: Avp) -> String {
    let (name, format) = (dictionary::name(avp.id), dictionary::avp(avp.id).map_or(Format::Octets, |it| it.format));
    let text = avp.text().filter(|text| !text.contains(char::is_control) && format != Format::Tbcd);
    match (format, text) {
        (Format::Grouped, _) => format!("{name}({})", show_avps(avp.children())),
        (Format::UserData, _) => {
            format!("{{{}}}", show_children(roxmltree::Document::parse(avp.text().unwrap()).unwrap().root_element()))
        }
        _ if is_number(format) && avp.data.len() == 4 => format!("{name}={}", avp.unsigned().unwrap()),
        (_, Some(text)) if matches!(avp.id, avp::PUBLIC_IDENTITY | avp::USER_NAME) && !text.is_empty() => text.into(),
        (_, Some(text)) => format!("{name}={text}"),
        (_, None) => format!("{name}=0x{}", hex::encode(avp.data)),
    }
}

fn show_children(parent: roxmltree::Node) -> String {
    let show = |node: roxmltree::Node| match node.tag_name().name() {
        "Extension" | "Sh-IMS-Data" => show_children(node),
        "ServiceData" => node.document().input_text()[node.range()].to_owned(),
        "IMSPublicIdentity" | "Identity" => node.text().unwrap_or_default().to_owned(),
        name if node.first_element_child().is_some() => format!("{name}({})", show_children(node)),
        name => format!("{name}={}", node.text().unwrap_or_default().trim()),
    };
    let shown = parent.children().filter(|it| it.is_element()).map(show).filter(|it| !it.is_empty());
    shown.collect::<Vec<_>>().join(" ")
}
