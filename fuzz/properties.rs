//! What must hold of each parser on any input, beyond not panicking.

use std::{collections::BTreeMap, net::Ipv4Addr};

use shdata::{
    Options, Release,
    internal::{
        assist, check,
        diameter::{
            Message, Origin,
            peer::{Event, Peer},
        },
        edit::{self, Pseudonyms, Style},
        explain,
        hss::{Engine, Memory, Output, lab},
        ifc::{Expression, Request},
        input::{self, Found, Reader},
        simulate::{self, Question},
        value::{ere, pattern::Pattern, uri},
        xml,
    },
};

pub fn xml(data: &[u8]) {
    let (text, options) = (&*String::from_utf8_lossy(data), Options::default());
    let tree = xml::parse(text);
    let analysis = check::analyse(&tree, &options, false);
    let report = analysis.report();
    assert!(report.diagnostics.iter().all(|it| text.get(it.span.clone()).is_some()), "a span is not in the text");
    let middle = (0..=text.len() / 2).rfind(|at| text.is_char_boundary(*at)).unwrap_or_default();
    // One further use of the tree for each input keeps the runs quick.
    match data.len() % 8 {
        0 => drop((explain::explain(&analysis.model), assist::form(&analysis))),
        1 => drop((assist::hover(&analysis.model, middle), assist::complete(text, middle, Release::LATEST))),
        2 | 3 => {
            let fixed = edit::fix(text, &options, data.len() % 8 == 3).text;
            assert!(xml::parse(&fixed).faults.len() <= tree.faults.len(), "a fix harmed the syntax");
        }
        4 => {
            for formatted in [Style::Indented, Style::Minified].into_iter().flat_map(|it| edit::format(text, it)) {
                assert!(xml::parse(&formatted).faults.len() <= tree.faults.len(), "formatting harmed the syntax");
            }
        }
        5 => drop(edit::convert(text, Release::all().nth(data.len() % 14).unwrap_or(Release::LATEST))),
        6 => drop(edit::anonymise(text, &mut Pseudonyms::default())),
        _ => assert!(explain::diff(text, text).unwrap_or_default().is_empty(), "a document differs from itself"),
    }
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
    let tree = xml::parse(PROFILE);
    let (model, shared_sets) = (check::analyse(&tree, &Options::default(), false).model, &BTreeMap::new());
    let (case, receiver) = ((data.len() % 5) as u8, shdata::Receiver::all().get(data.len() % 2));
    drop(simulate::simulate(
        &model,
        &Question { request: &request, case, registration: None, identity: None, shared_sets, receiver },
    ));
}

pub fn expression(data: &[u8]) {
    let Ok(expression) = Expression::parse(&String::from_utf8_lossy(data)) else { return };
    for trigger in [true, false].into_iter().flat_map(|cnf| expression.compile(Some(cnf))) {
        let written = trigger.expression();
        assert!(Expression::parse(&written).is_ok(), "what was written cannot be read: {written}");
    }
}
