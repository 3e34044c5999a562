//! The steps that all requests share: routing, features, and the explanation of a refusal.

use shdata::internal::{
    diameter::{Avps, Body, avp, dictionary},
    hss::Memory,
};

use crate::{
    authentication::AKA,
    harness::{Bench, result},
    notation::{ims_data, set_dsai, write},
    probe::Probe,
};

const DATA: &str = "<ServiceData><new/></ServiceData>";

#[test]
fn a_request_has_to_be_for_this_hss() {
    let mut hss = Bench::new();
    hss.engine.set_host(Some("node.example.org".into()));
    for (avps, expected) in [
        ("Destination-Host=HSS.~", "2001"),
        ("Destination-Host=node.~ Destination-Realm=example.net", "2001"),
        ("Destination-Host=other.~", "3002"),
        ("Destination-Realm=example.net", "3003"),
        ("Route-Record=relay.~", "2001"),
        ("Route-Record=relay.~ Route-Record=node.~", "3005"),
        ("Proxy-Info(Proxy-Host=a.~ Proxy-State=1)", "2001 Proxy-Info(Proxy-Host=a.~ Proxy-State=1)"),
    ] {
        hss.check(&[(&format!("tas UDR sip:bob@~ 12 {avps}"), expected)]);
    }
    hss.check(&[("s1 PPR Destination-Host=hss.~ bob@~", "3001")]);
}

#[test]
fn an_unknown_feature_is_refused_only_if_it_is_demanded() {
    let mut hss = Bench::new();
    for (flags, list, bits, expected) in [
        (0, 1, 0x11, "2001"),
        (0x40, 1, 0x0f, "2001"),
        (0x40, 1, 0x11, "e5011"),
        (0, 2, 1, "5009"),
        (0x40, 2, 1, "e5011"),
    ] {
        let request = hss.request("tas UDR sip:bob@~ 11 12");
        let list = Body::of(avp::VENDOR_ID, 10415_u32).with(avp::FEATURE_LIST_ID, list as u32);
        let list = list.with(avp::FEATURE_LIST, bits as u32);
        let body = Body::copy(request.avps()).with_flags(avp::SUPPORTED_FEATURES, 0x80 | flags, list);
        let answer = hss.send("tas", &request.with_body(&body)).0;
        let offered = answer.avps().get(avp::SUPPORTED_FEATURES).unwrap();
        assert_eq!((result(&answer).as_str(), offered.flags & 0x40), (expected, 0), "{flags}, {bits}");
        assert_eq!(offered.children().unsigned(avp::FEATURE_LIST), Some(0xf));
    }
}

#[test]
fn a_refusal_names_its_step_and_its_cause() {
    let mut hss = Bench::new();
    hss.given(&["s1 SAR sip:bob@~ bob@~ 1"]);
    let large = format!("<ServiceData><a>{}</a></ServiceData>", "x".repeat(100));
    for (line, step, cause) in [
        ("stranger UDR sip:bob@~ 11", "6.1.1.1 step 1", "not in the lab's list"),
        ("portal SNR sip:bob@~ 12", "6.1.3.1 step 1", "`subscribe` of portal.example.org does not list"),
        ("tas SNR sip:bob@~ 17", "6.1.3.1 step 1", "table 7.6.1 has no subscribe"),
        ("tas UDR User-Identity(Public-Identity=bob@~) 11", "6.1.1.1 step 2", "no SIP or tel URI"),
        ("tas UDR sip:bob@~ alice@~ 11", "6.1.1.1 step 2a", "no private identity or IMSI of this user"),
        ("tas UDR +15550100001 11", "6.1.1.1 step 3", "an MSISDN is no key for IMSUserState"),
        ("tas UDR sip:bob@~ 11 12", "table 7.1.1", "Notif-Eff"),
        (&write("tas PUR sip:bob@~", "a", 0, &large), "6.1.2.1 step 6", "107 bytes; the limit is 100"),
        (&write("tas PUR sip:bob@~", "a", 70_000, DATA), "User-Data", "line 1, column"),
        (&set_dsai("tas PUR sip:alice@~", "voicemail", 1), "7.6.11", "sip:vm.example.org"),
        ("i UAR sip:bob@~ bob@~ Visited-Network-Identifier=example.com", "6.1.1.1 step 5", "example.com"),
        ("i LIR sip:work@~", "6.1.4.1 step 3", "no service for that state"),
        ("s2 SAR sip:bob@~ bob@~ 1", "8.1.2", "sip:s1.example.org"),
        (&AKA.replace("alice", "bob"), "6.3.1 step 4", "not provisioned for Digest-AKAv1-MD5"),
    ] {
        let request = hss.request(line);
        let answer = hss.send("relay", &request).0;
        let error_message = answer.avps().text(avp::ERROR_MESSAGE).unwrap_or_default();
        assert!(error_message.contains(step) && error_message.contains(cause), "{line}: {error_message}");
    }
}

#[test]
fn the_log_suggests_a_near_identity_of_any_kind() {
    let mut hss = Bench::new();
    for (line, nearest) in [
        ("i UAR sip:bob@~ bbo@~", Some("bob@example.org")),
        ("i LIR tel:+15550100007", Some("tel:+15550100001")),
        ("tas UDR +5550100004 17", Some("15550100004")),
        ("tas UDR User-Identity(External-Identifier=metre@iot.~) 17", Some("meter@iot.example.org")),
        ("tas UDR +4420 17", None),
    ] {
        hss.check(&[(line, "e5001")]);
        assert_eq!(hss.log.last().unwrap().split("nearest known identity is ").nth(1), nearest);
    }
}

#[test]
fn a_request_that_cannot_be_stored_spoils_no_other_of_its_batch() {
    let probe = Probe::new(Box::new(Memory::default()));
    let mut hss = Bench::on(probe.boxed());
    let update = write("tas PUR sip:alice@~", "notes", 5, DATA);
    let batch = ["tas UDR sip:bob@~ 11", &update, &update, &update].map(|line| (0, hss.request(line)));
    probe.fail(0..2);
    hss.engine.receive(&batch, hss.now);
    let results: Vec<_> = hss.take().iter().map(|(_, answer)| result(answer)).collect();
    assert_eq!(results, ["2001", "5012", "2001", "e5105"]);
}

/// Drops, doubles or changes some of the AVPs.
fn garble(avps: Avps, random: &mut fastrand::Rng) -> Body {
    const PIECES: [&[u8]; 10] = [b"\n", b"\0", b"\xff", b"\x1f", b"\x1b[0m", b"<", b"&", b"!", b"%", b"\xef\xbf\xbf"];
    let mut body = Body::default();
    for it in avps {
        let mut data = it.data.to_vec();
        let is_grouped = dictionary::avp(it.id).is_some_and(|it| it.format == dictionary::Format::Grouped);
        match random.u8(..40) {
            0 => continue,
            1 => body.append(&Body::copy([it])),
            2 => data.truncate(random.usize(..=data.len())),
            3 if data.len() == 4 => data[3] = random.u8(..36),
            3..6 if !is_grouped => {
                let at = random.usize(..=data.len());
                data.splice(at..at, PIECES[random.usize(..PIECES.len())].iter().copied());
            }
            _ if is_grouped => data = garble(it.children(), random).0,
            _ => {}
        }
        body = body.with_flags(it.id, it.flags, data);
    }
    body
}

/// The checks of each answer are in the harness.
#[test]
fn a_garbled_request_gets_a_valid_answer_and_a_clean_log() {
    let lines = [
        AKA,
        "i UAR sip:bob@~ bob@~ 0",
        "i LIR sip:room-1@~",
        "s1 SAR sip:alice@~ alice@~ 1 features=7",
        "s1 SAR sip:pbx-1@~ 3",
        "s1 SAR alice@~ 5",
        "tas UDR sip:alice@~ alice@~ 0 10 13 features=1 Service-Indication=notes Identity-Set=2 Server-Name=sip:vm.~",
        "tas UDR sip:room-1@~ 10 Identity-Set=2",
        "tas UDR +15550100001 14 Requested-Domain=1 Current-Location=1 Requested-Nodes=15",
        "vm SNR sip:alice@~ 11 12 19 features=1 DSAI-Tag=voicemail Server-Name=sip:vm.~ Send-Data-Indication=1",
        &write("tas PUR sip:alice@~", "fresh", 0, DATA),
        &write("tas PUR sip:alice@~", "fresh", 1, ""),
        &set_dsai("vm PUR sip:alice@~", "voicemail", 1),
        &format!("tas PUR sip:alice@~ 27 {}", ims_data(4, "<STN-SR>15550100901</STN-SR>")),
    ];
    let (mut hss, mut random, mut successes) = (Bench::new(), fastrand::Rng::with_seed(3), 0);
    for _ in 0..4000 {
        let line = lines[random.usize(..lines.len())];
        let request = hss.request(line);
        let request = request.with_body(&garble(request.avps(), &mut random));
        successes += usize::from(hss.send(line.split(' ').next().unwrap(), &request).1.starts_with("2001"));
    }
    assert!((200..3000).contains(&successes), "{successes}");
    for line in &hss.log {
        assert!(!line.contains(char::is_control) && !line.contains("database"), "{line:?}");
    }
}

#[test]
fn the_sender_needs_a_name_that_can_be_stored() {
    let mut hss = Bench::new();
    for host in [String::new(), "s".repeat(256), "s\u{1f}1".into()] {
        let request = hss.request("s1 SAR sip:bob@~ bob@~ 1");
        let body = Body::copy(request.avps().filter(|it| it.id != avp::ORIGIN_HOST)).with(avp::ORIGIN_HOST, host);
        let outcome = hss.send("s1", &request.with_body(&body)).1;
        assert!(outcome.starts_with("5004 Failed-AVP(Origin-Host="), "{outcome}");
    }
}
