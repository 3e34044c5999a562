//! A connection's timers (RFC 3539), which take too long on a real clock.

use std::{collections::BTreeSet, iter::from_fn};

use shdata::internal::diameter::{
    Origin,
    clock::Millis,
    peer::{CAPABILITIES_TIMEOUT, Event, Peer, WATCHDOG_INTERVAL, WATCHDOG_JITTER},
};

fn ends() -> (Peer, Peer) {
    let origin = |host: &str| Origin { host: format!("{host}.example.org"), realm: "example.org".into() };
    let address = [127, 0, 0, 1].into();
    (Peer::connect(origin("as"), address, 0), Peer::accept(origin("hss"), address, 0))
}

/// Advances `from` to this time, passes what it sends to `to`, and returns its events as text.
fn step(from: &mut Peer, mut to: Option<&mut Peer>, now: Millis) -> String {
    from.handle_time(now);
    let events = from_fn(|| from.poll()).map(|event| match event {
        Event::Send(message) => {
            if let Some(to) = &mut to {
                to.handle_bytes(&message.bytes, now, &|_| Ok(()));
            }
            message.short_name()
        }
        Event::Opened(_) => "open".into(),
        Event::Suspect => "suspect".into(),
        Event::Recovered => "recovered".into(),
        Event::Closed(reason) => reason,
        other => panic!("{other:?}"),
    });
    events.collect::<Vec<_>>().join(", ")
}

fn open_ends() -> (Peer, Peer) {
    let (mut server, mut hss) = ends();
    assert_eq!(step(&mut server, Some(&mut hss), 0), "CER");
    assert_eq!(step(&mut hss, Some(&mut server), 0), "CEA, open");
    assert!(matches!(server.poll(), Some(Event::Opened(_))));
    (server, hss)
}

/// Lets the timer that was set at `now` run out, and returns the events. `now` becomes the time of those.
fn expire(from: &mut Peer, mut to: Option<&mut Peer>, now: &mut Millis) -> String {
    let earliest = *now + WATCHDOG_INTERVAL - WATCHDOG_JITTER;
    assert_eq!(step(from, None, earliest - 1), "");
    let mut steps = (earliest..=earliest + 2 * WATCHDOG_JITTER).map(|time| (time, step(from, to.as_deref_mut(), time)));
    let events;
    (*now, events) = steps.find(|(_, events)| !events.is_empty()).unwrap();
    events
}

#[test]
fn a_silent_peer_is_asked_then_suspected_and_then_given_up() {
    let ((_, mut hss), mut now) = (open_ends(), 0);
    let events = [(); 3].map(|()| expire(&mut hss, None, &mut now));
    assert_eq!(events, ["DWR", "suspect", "it did not answer the watchdog"]);
}

#[test]
fn a_late_answer_brings_a_suspect_connection_back() {
    let ((mut server, mut hss), mut now) = (open_ends(), 0);
    assert_eq!(expire(&mut hss, Some(&mut server), &mut now), "DWR");
    assert_eq!(expire(&mut hss, None, &mut now), "suspect");
    let Some(Event::Send(answer)) = server.poll() else { panic!("no DWA") };
    hss.handle_bytes(&answer.bytes, now, &|_| Ok(()));
    assert_eq!(step(&mut hss, None, now), "recovered");
    assert_eq!(expire(&mut hss, None, &mut now), "DWR");
}

#[test]
fn other_traffic_restarts_the_timer_but_is_no_answer() {
    let ((mut server, mut hss), mut now) = (open_ends(), 0);
    assert_eq!(expire(&mut hss, None, &mut now), "DWR");
    now += WATCHDOG_INTERVAL / 2;
    assert_eq!(step(&mut server, Some(&mut hss), now), "DWR");
    assert_eq!(step(&mut hss, None, now), "DWA");
    assert_eq!(expire(&mut hss, None, &mut now), "suspect");
}

#[test]
fn the_timer_has_jitter() {
    let ((mut server, mut hss), mut now, mut intervals) = (open_ends(), 0, BTreeSet::new());
    for _ in 0..20 {
        let start = now;
        assert_eq!(expire(&mut hss, Some(&mut server), &mut now), "DWR");
        assert_eq!(step(&mut server, Some(&mut hss), now), "DWA");
        intervals.insert((now - start) / 1000);
    }
    assert!(intervals.len() >= 4, "{intervals:?}");
}

#[test]
fn a_slow_cer_does_not_extend_the_capabilities_timeout() {
    let (_, mut hss) = ends();
    hss.handle_bytes(&[1, 0], CAPABILITIES_TIMEOUT - 1, &|_| Ok(()));
    assert_eq!(step(&mut hss, None, CAPABILITIES_TIMEOUT - 1), "");
    assert!(step(&mut hss, None, CAPABILITIES_TIMEOUT).starts_with("no capabilities"));
}
