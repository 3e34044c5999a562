//! A connection's timers (RFC 3539), which take too long on a real clock.

use std::iter::from_fn;

use shdata::internal::diameter::{
    Origin,
    clock::Millis,
    peer::{CAPABILITIES_TIMEOUT, Event, Peer, WATCHDOG_INTERVAL},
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
        Event::Closed(reason) => reason,
        other => panic!("{other:?}"),
    });
    events.collect::<Vec<_>>().join(", ")
}

#[test]
fn a_silent_peer_is_asked_and_then_given_up() {
    let (mut server, mut hss) = ends();
    assert_eq!(step(&mut server, Some(&mut hss), 0), "CER");
    assert_eq!(step(&mut hss, Some(&mut server), 0), "CEA, open");
    assert_eq!(step(&mut hss, None, WATCHDOG_INTERVAL - 1), "");
    assert_eq!(step(&mut hss, Some(&mut server), WATCHDOG_INTERVAL), "DWR");
    assert_eq!(step(&mut server, Some(&mut hss), WATCHDOG_INTERVAL), "open, DWA");
    assert_eq!(step(&mut hss, None, 2 * WATCHDOG_INTERVAL), "DWR");
    assert_eq!(step(&mut hss, None, 3 * WATCHDOG_INTERVAL - 1), "");
    assert_eq!(step(&mut hss, None, 3 * WATCHDOG_INTERVAL), "it did not answer the watchdog");
}

#[test]
fn a_slow_cer_does_not_extend_the_capabilities_timeout() {
    let (_, mut hss) = ends();
    hss.handle_bytes(&[1, 0], CAPABILITIES_TIMEOUT - 1, &|_| Ok(()));
    assert_eq!(step(&mut hss, None, CAPABILITIES_TIMEOUT - 1), "");
    assert!(step(&mut hss, None, CAPABILITIES_TIMEOUT).starts_with("no capabilities"));
}
