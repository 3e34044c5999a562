//! Names and realms of peers, their addresses, and the election.

use shdata::internal::diameter::{
    Body, Message,
    address::{Address, Target},
    avp,
    election::Election,
    peer::Objection,
};

use shdata::internal::hss::Memory;

use crate::harness::Bench;

/// Returns the request with one AVP replaced.
fn with(request: &Message, id: (u32, u32), value: &str) -> Message {
    request.with_body(&Body::copy(request.avps().filter(|it| it.id != id)).with(id, value))
}

/// Returns the result and the Error-Message of a request from `host`.
fn ask_as(hss: &mut Bench, host: &str, line: &str) -> (String, String) {
    let request = with(&hss.request(line), avp::ORIGIN_HOST, host);
    let (answer, outline) = hss.send("relay", &request);
    (outline.split(' ').next().unwrap().into(), answer.avps().text(avp::ERROR_MESSAGE).unwrap_or_default().into())
}

fn server(host: &str, rights: &str) -> String {
    format!("[[application_server]]\norigin_host = {host:?}\n{rights}\n")
}

#[test]
fn the_permission_list_takes_any_name_that_a_cer_may_have() {
    let mut hss = Bench::new();
    for host in ["127.0.0.1", "tas_1", "aaa://127.0.0.1:1812"] {
        assert_eq!(ask_as(&mut hss, host, "tas UDR sip:bob@~ 11").0, "e5102");
        hss.load(&server(host, "pull = [11]")).unwrap();
        assert_eq!(ask_as(&mut hss, host, "tas UDR sip:bob@~ 11").0, "2001");
    }
    for host in ["", "two words", "bücher.example.org"] {
        assert!(hss.load(&server(host, "")).unwrap_err()[0].contains("visible ASCII"), "{host}");
    }
}

#[test]
fn a_name_wins_over_a_pattern_and_a_longer_pattern_over_a_shorter() {
    let mut hss = Bench::new();
    let entries = [("*", 10), ("as*.test", 11), ("*.TEST", 12), ("as1.test", 17), ("a*b*a", 11)];
    hss.load(&entries.map(|(host, number)| server(host, &format!("pull = [{number}]"))).concat()).unwrap();
    let cases =
        [("x", 10), ("AS2.test", 11), ("as.test", 11), ("b.test", 12), ("as1.test", 17), ("aba", 11), ("aa", 10)];
    for (host, expected) in cases {
        let is_allowed = |number: &u32| ask_as(&mut hss, host, &format!("tas UDR sip:bob@~ {number}")).0 == "2001";
        assert_eq!([10, 11, 12, 17].into_iter().filter(is_allowed).collect::<Vec<_>>(), [expected], "{host}");
    }
}

#[test]
fn a_change_of_the_permission_list_says_what_else_it_does_or_does_not_do() {
    let mut hss = Bench::open(Box::new(Memory::default()));
    let mut warnings = |lab: &str| hss.load(lab).unwrap().warnings;
    let settings = "[hss]\norigin_host = 'hss'\nrealm = 'test'\n";
    assert_eq!(warnings(&(settings.to_owned() + &server("a1", "") + &server("b1", ""))), [""; 0]);
    let pattern = server("a*", "pull = 'all'");
    assert_eq!(warnings(&pattern), ["`a*` does not apply to the servers that have an entry of their own: `a1`"]);
    let expected = [
        "`a1` has no entry of its own now, so it has the permissions of `a*`",
        "the application server `b1` loses its permissions, as the lab does not list it",
    ];
    assert_eq!(warnings(&(settings.to_owned() + &pattern)), expected);
}

#[test]
fn servers_under_one_pattern_are_told_of_each_others_updates_and_not_of_their_own() {
    let mut hss = Bench::new();
    hss.load(&server("as*", "update = 'all'\nsubscribe = 'all'")).unwrap();
    hss.given(&["as1 SNR sip:alice@~ 0 Service-Indication=notes", "as2 SNR sip:alice@~ 0 Service-Indication=notes"]);
    let outline =
        hss.ask(&crate::notation::write("as1 PUR sip:alice@~", "notes", 5, "<ServiceData><a/></ServiceData>"));
    assert!(outline.contains("as2 PNR") && !outline.contains("as1 PNR"), "{outline}");
}

#[test]
fn a_refusal_names_the_command_that_would_allow_the_request() {
    let mut hss = Bench::new();
    hss.load(&(server("some", "pull = [12, 10]") + &server("old", "pull = 'all'\nrelease = 6"))).unwrap();
    for (host, line, words) in [
        ("tas_1", "tas UDR sip:bob@~ 11", Some("tas_1 --pull 11")),
        ("some", "tas UDR sip:bob@~ 11", Some("some --pull 10,11,12")),
        ("some", "tas SNR sip:bob@~ 11", Some("some --subscribe 11")),
        ("old", "tas UDR sip:bob@~ 32", Some("old --release 12")),
        ("a'$(b)", "tas UDR sip:bob@~ 11", Some(r"'a'\''$(b)' --pull 11")),
        ("--url=x", "tas UDR sip:bob@~ 11", Some("--pull 11 -- '--url=x'")),
        ("tas_1", "tas SNR sip:bob@~ 17", None),
    ] {
        let message = ask_as(&mut hss, host, line).1;
        let command = message.split_once("`shdata hss permit ").and_then(|(_, rest)| rest.split('`').next());
        assert_eq!(command, words, "{message}");
    }
}

#[test]
fn a_lab_serves_each_of_its_realms_and_no_other() {
    let mut hss = Bench::with(&[("[hss]", "[hss]\nrealms = ['second.example.org', '*.test']")]);
    for (realm, result) in
        [("example.org", "2001"), ("Second.example.org", "2001"), ("a.test", "2001"), ("test", "3003")]
    {
        let request = with(&hss.request("tas UDR sip:bob@~ 11"), avp::DESTINATION_REALM, realm);
        assert!(hss.send("tas", &request).1.starts_with(result), "{realm}");
    }
}

#[test]
fn addresses_are_read_in_each_form() {
    for (text, expected) in [
        ("127.0.0.1:3869", "127.0.0.1:3869"),
        ("localhost", "localhost:3868"),
        ("::1", "[::1]:3868"),
        ("[::1]", "[::1]:3868"),
        ("SCTP://[2001:db8::1]:7", "sctp://[2001:db8::1]:7"),
        ("tcp://dra_1:0", "tcp://dra_1:0"),
        ("tls://hss.example.org", "tls://hss.example.org:5658"),
        ("aaa://hss.example.org:7;transport=sctp;protocol=diameter", "sctp://hss.example.org:7"),
        ("aaa://hss.example.org", "hss.example.org:3868"),
        ("aaas://hss.example.org;transport=tcp", "tls://hss.example.org:5658"),
    ] {
        assert_eq!(text.parse::<Address>().map(|it| it.to_string()).as_deref(), Ok(expected));
    }
    for text in
        ["", ":3868", "a:65536", "a:", "a:b", "udp://a:1", "sctp:a:1", "a:1,b:2", "a b", "aaas://a;transport=sctp"]
    {
        assert!(text.parse::<Address>().is_err(), "{text}");
    }
    let target = |text: &str| text.parse::<Target>().map(|it| it.to_string()).ok();
    assert_eq!(target("dra=aaa://a;transport=sctp").as_deref(), Some("dra at sctp://a:3868"));
    assert_eq!(target("aaa://a;transport=sctp").as_deref(), Some("sctp://a:3868"));
    assert_eq!([target("=a:1"), target("a:0")], [None, None]);
}

/// Two nodes connect to each other at once. Connection 0 is begun by "a", and connection 1 by "B".
#[test]
fn in_any_order_of_events_both_ends_keep_the_same_one_connection() {
    const NAMES: [&str; 2] = ["a", "B"];
    for (seed, knows_name) in (0..400).zip([true, false].into_iter().cycle()) {
        let (mut random, mut nodes) = (fastrand::Rng::with_seed(seed), [Election::default(), Election::default()]);
        for (index, node) in nodes.iter_mut().enumerate() {
            node.initiate(index as u64, knows_name.then_some(NAMES[1 - index]));
        }
        // An event is a connection, and the node at which its CER or its CEA arrives.
        let (mut events, mut open) = (vec![(0, 1), (1, 0)], Vec::new());
        while !events.is_empty() {
            let (connection, at): (usize, usize) = events.swap_remove(random.usize(..events.len()));
            let (id, is_cer) = (connection as u64, at != connection);
            let is_closed = !nodes[connection].keeps(id) || (!is_cer && !nodes[1 - at].keeps(id));
            match if is_closed { None } else { Some(nodes[at].admit(id, NAMES[at], NAMES[1 - at])) } {
                Some(Ok(())) if is_cer => events.push((connection, connection)),
                Some(Ok(())) => open.push(id),
                Some(Err(Objection::Undecided)) => events.push((connection, at)),
                _ => nodes.iter_mut().for_each(|node| node.remove(id)),
            }
        }
        open.retain(|id| nodes.iter().all(|node| node.keeps(*id)));
        assert!(open.len() == 1 && (open == [0] || !knows_name), "seed {seed}: {open:?}");
    }
}
