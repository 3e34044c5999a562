//! What must hold of each parser on any input, beyond not panicking.

use std::{net::Ipv4Addr, sync::Arc};

use shdata::{
    Document, ErrorKind, Fixes, Kind, Layer, Options, Pseudonyms, Receiver, Release, Report, Style,
    internal::{
        anonymise::Anonymiser,
        call::{Call, Direction, Event as CallEvent, Time},
        diagnose::{Diagnoser, Selection},
        diameter::{
            Message, Origin,
            peer::{Event, Peer},
        },
        hss::{Engine, Memory, Output, lab},
        ifc::{CASES, Expression, Request},
        input::{self, Context, Found, Reader},
        simulate::Question,
        testing::xml,
        value::{ere, pattern::Pattern, uri},
        xsd::{File, Schemas, UserSchemas},
    },
};

type DocumentProperty = fn(&Document, &Report);

const DOCUMENT_PROPERTIES: [DocumentProperty; 7] =
    [explaining, assisting, fixing, formatting, converting, anonymising, comparing];

/// Every property, for every input.
pub fn xml(data: &[u8]) {
    let document = Document::new(String::from_utf8_lossy(data));
    let report = document.check(&Options::default());
    let is_in_text = |span| document.text().get::<std::ops::Range<usize>>(span).is_some();
    assert!(report.diagnostics.iter().all(|it| is_in_text(it.span.clone())), "a span is not in the text");
    for property in DOCUMENT_PROPERTIES {
        property(&document, &report);
    }
}

fn count_faults(text: &str) -> usize {
    xml::parse(text).faults.len()
}

/// Whether there is no excuse to refuse the document: it is well-formed, and of a known kind.
fn must_be_accepted(report: &Report) -> bool {
    report.kind != Kind::Unknown && report.diagnostics.iter().all(|it| it.layer != Layer::Xml)
}

fn explaining(document: &Document, report: &Report) {
    assert_eq!(document.explain().is_empty(), report.kind == Kind::Unknown, "a known document has no explanation");
    drop(document.form(&Options::default()));
}

fn assisting(document: &Document, _: &Report) {
    let text = document.text();
    let middle = (0..=text.len() / 2).rfind(|at| text.is_char_boundary(*at)).unwrap_or_default();
    assert!(text.get(document.complete(middle, Release::LATEST).replaces).is_some(), "a completion is not in the text");
    assert!(document.hover(middle).is_none_or(|hover| hover.span.contains(&middle)), "a hover is somewhere else");
}

fn fixing(document: &Document, report: &Report) {
    let (options, faults) = (Options::default(), count_faults(document.text()));
    for fixes in [Fixes::Safe, Fixes::Unsafe] {
        let fixed = document.fix(&options, fixes).expect("any text can be fixed as far as possible");
        assert!(count_faults(&fixed.text) <= faults, "a fix harmed the syntax");
    }
    for diagnostic in report.diagnostics.iter().filter(|it| it.fix.is_some()).take(3) {
        match document.edits(diagnostic, &options) {
            Ok(edits) => assert!(edits.windows(2).all(|it| it[0].span.end <= it[1].span.start), "edits overlap"),
            Err(error) => assert_eq!(error.kind(), ErrorKind::NoFix),
        }
    }
}

fn formatting(document: &Document, report: &Report) {
    for style in [Style::Indented, Style::Minified] {
        match document.format(style) {
            Ok(text) => assert!(count_faults(&text) <= count_faults(document.text()), "formatting harmed the syntax"),
            Err(error) => assert!(!must_be_accepted(report), "it was not formatted: {error}"),
        }
    }
}

fn converting(document: &Document, report: &Report) {
    let release = Release::all().nth(document.text().len() % Release::all().count()).unwrap_or(Release::LATEST);
    if let Ok(converted) = document.convert(release) {
        assert!(count_faults(&converted.text) <= count_faults(document.text()), "converting harmed the syntax");
        assert!(report.kind != Kind::Unknown, "XML of another kind was converted");
    }
}

fn anonymising(document: &Document, report: &Report) {
    if let Err(error) = document.anonymise(&mut Pseudonyms::default()) {
        assert!(!must_be_accepted(report), "it was not anonymised: {error}");
    }
}

fn comparing(document: &Document, report: &Report) {
    match document.compare(document) {
        Ok(differences) => assert!(differences.is_empty(), "a document differs from itself"),
        Err(error) => assert!(!must_be_accepted(report), "{error}"),
    }
}

/// The text is a payload in each way of storing one, and a call is run through it.
pub fn services(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;");
    let request = Request::parse(include_str!("../examples/sip/video-call.sip")).expect("the example is a request");
    for content in [text.to_string(), format!("<a><![CDATA[{text}]]></a>"), format!("<a>{escaped}</a>")] {
        let stored = format!("<RepositoryData><ServiceData>{content}</ServiceData></RepositoryData>");
        xml(stored.as_bytes());
        for direction in [Direction::Incoming, Direction::Outgoing] {
            let mut call = Call::of(&request, direction);
            (call.event, call.time) = (Some(CallEvent::Busy), Time::parse("2026-06-01T00:00:00Z").ok());
            drop(Document::new(&stored).test_call(&call));
        }
    }
}

/// The bytes up to the first NUL are an XSD, and those after it a document.
pub fn xsd(data: &[u8]) {
    let mut parts = data.splitn(2, |byte| *byte == 0);
    let file = File { path: "fuzz.xsd".into(), bytes: parts.next().unwrap_or_default().into() };
    let Ok(schemas) = Schemas::compile(vec![file], |_, _| None) else { return };
    let mut options = Options::default();
    options.user_schemas = Some(UserSchemas(Arc::new(schemas)));
    let document = Document::new(String::from_utf8_lossy(parts.next().unwrap_or_default()));
    let report = document.check(&options);
    assert!(
        report.diagnostics.iter().all(|it| document.text().get(it.span.clone()).is_some()),
        "a span is not in the text"
    );
}

pub fn paste(data: &[u8]) {
    assert!(!shdata::check(data, &Options::default()).is_empty(), "an input got no report");
}

pub fn capture(data: &[u8]) {
    let messages = |size: usize| {
        let (mut reader, mut messages) = (Reader::default(), Vec::new());
        let mut take =
            |item| messages.extend(if let Found::Message(seen) = item { Some(seen.message.bytes) } else { None });
        data.chunks(size).for_each(|piece| reader.feed(piece, &mut take));
        reader.finish(&mut take);
        messages
    };
    assert!(messages(usize::MAX) == messages(61), "the size of the pieces changed what was found");
}

/// Any input can be diagnosed, searched for a user and anonymised, and the copy has the messages that it is said to.
pub fn diagnose(data: &[u8]) {
    let (mut diagnoser, mut selection, mut anonymiser) =
        (Diagnoser::default(), Selection::new("alice"), Anonymiser::new(false));
    let mut copy = Vec::new();
    for item in input::read(data) {
        selection.takes(&item);
        copy.extend(anonymiser.push(item.clone()));
        diagnoser.push(item);
    }
    let diagnosis = diagnoser.finish();
    let omitted: u64 = diagnosis.omitted.findings.values().sum();
    let counted = diagnosis.errors + diagnosis.warnings + diagnosis.notes;
    assert_eq!(diagnosis.findings.len() as u64 + omitted, counted, "a finding is neither listed nor omitted");
    let in_copy = input::read(&copy)
        .into_iter()
        .filter(|it| matches!(it, Found::Message(_) | Found::Context(Context::Message(_))));
    assert!(in_copy.count() as u64 <= anonymiser.finish().messages, "the copy has a message that was not written");
}

/// The bytes go to the decoder, and through an open connection to an HSS with the example lab.
pub fn diameter(data: &[u8]) {
    if let Some(message) = Message::read(data) {
        drop((message.summary(), message.named_avps(), message.mistakes(), input::read(data)));
    }
    let engine = Engine::open(Box::new(Memory::default()), Box::new(|_| Ok(())), 0);
    let mut engine = engine.expect("the memory store opens");
    engine.load(EXAMPLE.with(Clone::clone), 0).expect("the example lab loads");
    let (address, origin) = (Ipv4Addr::LOCALHOST.into(), engine.origin().clone());
    let client = Peer::connect(Origin { host: "tas.ims.example.org".into(), ..origin.clone() }, address, 0).poll();
    let mut peer = Peer::accept(origin, address, 0);
    if let Some(Event::Send(opening)) = client.filter(|_| data.get(5..8) != Some(&[0, 1, 1])) {
        peer.handle_bytes(&opening.bytes, 0, &|_| Ok(()));
    }
    peer.handle_bytes(data, 0, &|_| Ok(()));
    while let Some(event) = peer.poll() {
        match event {
            Event::Opened(remote) => engine.link_opened(0, remote, 0),
            Event::Received(message) => {
                let is_request = message.header.is_request;
                engine.receive(&[(0, message)], 0);
                let is_answer = |it: &Output| matches!(it, Output::Send(_, it) if it.outcome().is_some());
                let answers = engine.take_outputs().into_iter().filter(is_answer).count();
                assert_eq!(answers, usize::from(is_request), "each request gets one answer with a result");
            }
            _ => {}
        }
    }
}

thread_local! {
    static EXAMPLE: lab::Lab = lab::example().0.expect("the example lab is valid");
}

pub fn uri(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let (first, second) = text.split_once('\n').unwrap_or((&text, "sip:alice@ims.example.org"));
    let outcomes =
        [uri::Uri::parse(first).map(drop), uri::Uri::parse_server(first).map(drop), uri::check_diameter(first)];
    for at in outcomes.into_iter().filter_map(|outcome| outcome.err()?.at) {
        assert!(first.get(at).is_some(), "a flaw is not in the text");
    }
    if let (Ok(first), Ok(second)) = (uri::Uri::parse(first), uri::Uri::parse(second)) {
        drop((first.canonical(), first.covers(&second), first.fixed_start(), first.phone_context()));
    }
}

pub fn ere(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let (pattern, subject) = text.split_once('\n').unwrap_or((&text, "sip:alice@ims.example.org"));
    if let Some(at) = ere::check(pattern).err().and_then(|flaw| flaw.at) {
        assert!(pattern.get(at).is_some(), "a flaw is not in the text");
    }
    if let (Ok(whole), Ok(anywhere)) = (Pattern::whole(pattern, false), Pattern::anywhere(pattern)) {
        assert!(!whole.matches(subject) || anywhere.matches(subject), "it matches the whole text, but nowhere in it");
    }
}

pub fn sip(data: &[u8]) {
    const PROFILE: &str = include_str!("../tests/fixtures/explain/cx.xml");
    let Ok(request) = Request::parse(&String::from_utf8_lossy(data)) else { return };
    for case in (0..).take(CASES.len()) {
        for receiver in Receiver::all().iter().map(Some).chain([None]) {
            let question = Question { request: &request, case, registration: None, identity: None, receiver };
            drop(Document::new(PROFILE).simulate(&question, &[]));
        }
    }
}

pub fn expression(data: &[u8]) {
    let Ok(expression) = Expression::parse(&String::from_utf8_lossy(data)) else { return };
    for trigger in [true, false].into_iter().flat_map(|cnf| expression.compile(Some(cnf))) {
        let written = trigger.expression();
        assert!(Expression::parse(&written).is_ok(), "what was written cannot be read: {written}");
    }
}
