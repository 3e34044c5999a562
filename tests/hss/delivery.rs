//! The queue of pushes, and requests that arrive twice.

use shdata::internal::{
    diameter::{Body, Code, Message, avp, clock, flag},
    hss::{ANSWER_TIMEOUT, MAX_PUSHES, Memory},
};

use crate::{
    authentication::{AKA, SQN, numbers},
    harness::{Bench, START},
    notation::{origin, write},
    probe::Probe,
};

const SUBSCRIBE: &str = "portal SNR sip:alice@~ 0 Service-Indication=notes";

fn update(sequence: u32) -> String {
    write("tas PUR sip:alice@~", "notes", sequence, "<ServiceData><new/></ServiceData>")
}

/// Returns the sequence numbers in the pushes that have been sent.
fn pushed(hss: &mut Bench) -> Vec<u32> {
    let number = |push: &String| push.split("SequenceNumber=").nth(1)?.split(' ').next()?.parse().ok();
    hss.pushes().iter().map(|push| number(push).unwrap()).collect()
}

#[test]
fn an_absent_peer_gets_the_newest_in_order() {
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE]);
    hss.disconnect("portal");
    let end = 5 + MAX_PUSHES as u32 + 2;
    (5..end).for_each(|sequence| hss.check(&[(&update(sequence), "2001")]));
    assert_eq!(hss.log.iter().filter(|line| line.contains("dropped")).count(), 2);
    hss.connect("portal");
    assert_eq!(pushed(&mut hss), (7..end).collect::<Vec<_>>());
    hss.wait(ANSWER_TIMEOUT);
    hss.expect_pushes("");
}

#[test]
fn an_unanswered_push_is_repeated_on_the_next_connection() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    hss.given(&[SUBSCRIBE, &update(5), &update(6)]);
    hss.disconnect("portal");
    hss.given(&[&update(7)]);
    hss.connect("portal");
    assert_eq!(pushed(&mut hss), [5, 6, 7]);
    let sent: Vec<_> =
        hss.unanswered.iter().map(|(_, it)| (it.header.end_to_end, it.has_flag(flag::RETRANSMITTED))).collect();
    let first = sent[0].0;
    assert_eq!(sent, [(first, false), (first + 1, false), (first, true), (first + 1, true), (first + 2, false)]);
}

#[test]
fn a_peer_that_never_answers_holds_nothing_up() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    hss.given(&[SUBSCRIBE, &update(5)]);
    hss.wait(ANSWER_TIMEOUT);
    hss.disconnect("portal");
    hss.connect("portal");
    hss.expect_pushes("");
    assert!(hss.log.last().unwrap().contains("did not answer"), "{:?}", hss.log);
    hss.check(&[(&update(6), "2001 | portal PNR ...")]);
}

#[test]
fn a_push_does_not_outlive_its_subscription() {
    let mut hss = Bench::new();
    hss.given(&[&format!("{SUBSCRIBE} Expiry-Time={}", clock::to_avp(START + 5000))]);
    hss.disconnect("portal");
    hss.given(&[&update(5)]);
    hss.wait(5000);
    hss.connect("portal");
    hss.expect_pushes("");
}

#[test]
fn a_relay_gets_one_push_about_a_user_at_a_time_until_it_is_delivered() {
    let mut hss = Bench::new();
    let request = hss.request(SUBSCRIBE);
    assert_eq!(hss.send("relay", &request).1, "2001");
    hss.will_answer("3002");
    hss.check(&[(&update(5), "2001 | portal PNR ..."), (&update(6), "2001")]);
    hss.wait(5000);
    assert_eq!(pushed(&mut hss), [5, 6]);
}

#[test]
fn a_retransmission_gets_the_same_answer_and_changes_nothing() {
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE, "vm SNR sip:bob@~ 11"]);
    let requests = [&update(5), AKA, "s1 SAR sip:bob@~ bob@~ 1"].map(|line| hss.request(line));
    let answers = requests.clone().map(|request| hss.send("relay", &request).0);
    hss.given(&["s1 SAR bob@~ 5"]);
    hss.wait(239_000);
    for (request, first) in requests.iter().zip(answers) {
        let rerouted = Body::copy(request.avps()).with(avp::ROUTE_RECORD, "relay.example.org");
        let (answer, outline) = hss.send("other", &request.with_body(&rerouted).with_flag(flag::RETRANSMITTED));
        assert!(answer.bytes == first.bytes && !outline.contains(" | "), "{outline}");
    }
    assert_eq!(numbers(&mut hss, AKA), [SQN + 32]);
    hss.check(&[("tas UDR sip:bob@~ 11", "2001 {IMSUserState=0}")]);
}

#[test]
fn a_reused_identifier_is_a_new_request() {
    let mut hss = Bench::new();
    let (first, second) = (hss.request(&update(5)), hss.request(&update(5)));
    assert_eq!(hss.send("tas", &first).1, "2001");
    assert_eq!(hss.send("tas", &first.with_body(&Body::copy(second.avps()))).1, "e5105");
    hss.wait(480_000);
    assert_eq!(hss.send("tas", &first).1, "e5105");
}

#[test]
fn no_more_than_a_window_is_unanswered() {
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE]);
    hss.disconnect("portal");
    (5..105).for_each(|sequence| hss.given(&[&update(sequence)]));
    hss.answers_pushes = false;
    let link = hss.connect("portal");
    assert_eq!(pushed(&mut hss), (5..69).collect::<Vec<_>>());
    let (_, first) = hss.unanswered.remove(0);
    hss.answer(link + 1, &first, "2001");
    assert_eq!(pushed(&mut hss), [0; 0], "an answer counts only on the link of its request");
    hss.answer(link, &first, "2001");
    assert_eq!(pushed(&mut hss), [69]);
}

#[test]
fn a_busy_peer_ends_up_with_the_newest() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    hss.given(&[SUBSCRIBE, "portal SNR sip:bob@~ 11", &update(5), &update(6), "s1 SAR sip:bob@~ 3", &update(7)]);
    for ((link, push), answer) in std::mem::take(&mut hss.unanswered).iter().zip(["2001", "3004", "2001", "2001"]) {
        hss.answer(*link, push, answer);
    }
    hss.expect_pushes("");
    hss.wait(2000);
    assert_eq!(pushed(&mut hss), [6, 7]);
}

#[test]
fn a_push_follows_its_peer_to_another_relay() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    for (relay, line) in [("relay", SUBSCRIBE), ("other", "portal UDR sip:bob@~ 11")] {
        let request = hss.request(line);
        hss.send(relay, &request);
    }
    hss.given(&[&update(5)]);
    assert_eq!(hss.connect("other"), hss.unanswered[0].0);
}

#[test]
fn of_nodes_that_share_a_store_one_sends_each_push() {
    let mut probe = Probe::new(Box::new(Memory::default()));
    probe.is_shared = true;
    let (mut first, mut second) = (Bench::on(probe.boxed()), Bench::open(probe.boxed()));
    second.serial = 1000;
    second.given(&[SUBSCRIBE]);
    first.check(&[(&update(5), "2001")]);
    second.wait(0);
    assert_eq!(pushed(&mut second), [5]);

    // The peer is now connected to both. The second node falls silent with a push unanswered.
    first.connect("portal");
    second.answers_pushes = false;
    first.check(&[(&update(6), "2001")]);
    second.wait(0);
    assert_eq!(pushed(&mut second), [6]);
    first.answers_pushes = false;
    for (time, expected) in [(3999, &[][..]), (1, &[6])] {
        first.wait(time);
        assert_eq!(pushed(&mut first), expected);
    }
    assert!(first.unanswered[0].1.has_flag(flag::RETRANSMITTED));
}

#[test]
fn a_joined_push_lasts_as_long_as_any_of_its_subscriptions() {
    for (absence, pushes) in [(8999, "portal PNR ...=notes ...=worn ..."), (9000, "")] {
        let mut hss = Bench::new();
        for (name, time) in [("notes", 5000), ("worn", 9000)] {
            let subscribe = SUBSCRIBE.replace("notes", name);
            hss.given(&[&format!("{subscribe} features=1 Expiry-Time={}", clock::to_avp(START + time))]);
        }
        hss.disconnect("portal");
        hss.edit(&[("<seed/>", "<a/>"), ("<old/>", "<b/>")], "");
        hss.wait(absence);
        hss.connect("portal");
        hss.expect_pushes(pushes);
    }
}

#[test]
fn a_push_whose_answer_cannot_be_recorded_stays_pending() {
    let probe = Probe::new(Box::new(Memory::default()));
    let mut hss = Bench::on(probe.boxed());
    hss.answers_pushes = false;
    hss.given(&[SUBSCRIBE, &update(5)]);
    let (link, push) = hss.unanswered.remove(0);
    probe.fail(0..usize::MAX);
    hss.answer(link, &push, "2001");
    hss.disconnect("portal");
    hss.connect("portal");
    assert_eq!(pushed(&mut hss), [5]);
    assert!(hss.log.last().unwrap().contains("PNA was not recorded"), "{:?}", hss.log);
}

#[test]
fn a_retransmission_keeps_an_experimental_success() {
    let mut hss = Bench::with(&[("[hss]", "[hss]\nkeep_server_name = false")]);
    let request = hss.request("s1 SAR bob@~ 6");
    assert_eq!([(); 2].map(|()| hss.send("s1", &request).1), ["e2004 bob@~"; 2]);
    assert!(hss.log[0].contains("retransmission"), "{:?}", hss.log);
}

/// Sends a request as an agent passes it on.
fn relay(hss: &mut Bench, agent: &str, line: &str) {
    let request = hss.request(line);
    let routed = Body::copy(request.avps()).with(avp::ROUTE_RECORD, "first.example.org");
    assert!(hss.send(agent, &request.with_body(&routed)).1.starts_with("2001"), "{line}");
}

/// Returns the link and the T flag of each push that has been sent since the last call.
fn routes(hss: &mut Bench) -> Vec<(u64, bool)> {
    hss.pushes();
    hss.unanswered.drain(..).map(|(link, push)| (link, push.has_flag(flag::RETRANSMITTED))).collect()
}

#[test]
fn an_unanswered_push_through_a_relay_holds_back_only_its_own_user() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    relay(&mut hss, "relay", SUBSCRIBE);
    relay(&mut hss, "relay", "portal SNR sip:bob@~ 11");
    hss.check(&[
        (&update(5), "2001 | portal PNR ..."),
        (&update(6), "2001"),
        ("s1 SAR sip:bob@~ bob@~ 1", "2001 ... | portal PNR ...IMSUserState=1..."),
    ]);
}

#[test]
fn a_full_window_of_unanswered_pushes_holds_back_the_rest_for_a_second() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    hss.given(&[SUBSCRIBE, "portal SNR sip:bob@~ 11"]);
    (5..69).for_each(|sequence| hss.given(&[&update(sequence)]));
    assert!(!hss.ask("s1 SAR sip:bob@~ bob@~ 1").contains("PNR"));
    hss.wait(1000);
    hss.expect_pushes("portal PNR ...IMSUserState=1...");
}

#[test]
fn a_push_moves_to_a_second_agent_when_the_first_is_gone() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    relay(&mut hss, "first", SUBSCRIBE);
    relay(&mut hss, "second", "vm UDR sip:bob@~ 11");
    let [first, second, _] = ["first", "second", "bystander"].map(|peer| hss.connect(peer));
    hss.given(&[&update(5)]);
    assert_eq!(routes(&mut hss), [(first, false)]);
    hss.disconnect("first");
    assert_eq!(routes(&mut hss), [(second, true)]);
    hss.disconnect("second");
    assert_eq!(routes(&mut hss), [], "a peer that is no agent gets nobody else's push");
}

#[test]
fn a_push_that_one_agent_cannot_deliver_goes_to_the_other_and_is_never_lost() {
    let mut hss = Bench::new();
    hss.answers_pushes = false;
    relay(&mut hss, "first", SUBSCRIBE);
    relay(&mut hss, "second", "vm UDR sip:bob@~ 11");
    hss.given(&[&update(5)]);
    for (agent, code) in [("first", Code::UNABLE_TO_DELIVER), ("second", Code::REALM_NOT_SERVED)] {
        let (link, push) = hss.unanswered.remove(0);
        assert_eq!(link, hss.connect(agent));
        hss.engine.receive(&[(link, origin(agent).answer(&push, code, &Body::default()))], hss.now);
        hss.pushes();
    }
    assert_eq!(routes(&mut hss), []);
    hss.wait(2000);
    assert_eq!(routes(&mut hss), [(hss.connect("first"), true)]);
}

#[test]
fn a_push_for_a_peer_that_connects_itself_waits_for_that_peer() {
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE]);
    relay(&mut hss, "relay", "vm UDR sip:bob@~ 11");
    hss.disconnect("portal");
    hss.check(&[(&update(5), "2001")]);
    hss.connect("portal");
    assert_eq!(pushed(&mut hss), [5]);
}

#[test]
fn a_script_that_runs_again_is_carried_out_again() {
    let mut hss = Bench::new();
    let script = ["s1 SAR sip:bob@~ bob@~ 1", "s1 SAR bob@~ 5"].map(|line| hss.request(line));
    for run in 0..4 {
        for (request, state) in script.iter().zip([1, 0]) {
            // The last two runs go through a relay, which stays connected and gives each request a new identifier.
            let (peer, hop_by_hop) = if run < 2 { ("s1", 0) } else { ("relay", 2 * run + state) };
            hss.send(peer, &request.clone().with_hop_by_hop(hop_by_hop));
            hss.check(&[("tas UDR sip:bob@~ 11", &format!("2001 {{IMSUserState={state}}}"))]);
        }
        hss.disconnect("s1");
    }
}

#[test]
fn a_retransmission_that_overtakes_its_original_is_applied_once() {
    let mut hss = Bench::new();
    let original: Message = hss.request(&update(5));
    assert_eq!(hss.send("second", &original.clone().with_flag(flag::RETRANSMITTED)).1, "2001");
    assert_eq!(hss.send("first", &original).1, "2001");
    assert_eq!(hss.send("tas", &original).1, "e5105", "a further copy without the T flag is new");
    assert_eq!(hss.send("tas", &original.with_flag(flag::RETRANSMITTED)).1, "e5105", "and so is its retransmission");
}
