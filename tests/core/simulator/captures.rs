//! A profile and a request from the same capture.

use super::{among, criterion, datagram, profile};
use crate::support::{Output, packets};

fn request(method: &str, caller: &str) -> Vec<u8> {
    datagram(&format!("{method} sip:x@example.org SIP/2.0\r\nFrom: <sip:{caller}@example.org>\r\n\r\n"))
}

/// An answer with the profile of `user`, whose one server has the number `server`.
fn answer(user: &str, server: u8) -> Vec<u8> {
    let document = profile(&[(&format!("<Identity>sip:{user}@example.org</Identity>"), criterion(server, "", ""))]);
    packets::segment(true, 40_000 + u16::from(server), 1, 0x18, &packets::uda(server.into(), &document))
}

fn run(frames: &[Vec<u8>], arguments: &str) -> Output {
    among(&[("call.pcap", &packets::pcap(1, false, frames))], arguments)
}

#[test]
fn the_profile_is_that_of_the_served_user_at_the_time_of_the_request() {
    let (invite, ack) = (request("INVITE", "bob"), request("ACK", "bob"));
    let frames = [answer("bob", 1), answer("bob", 2), answer("ann", 3), invite.clone(), invite, ack, answer("bob", 4)];
    for (flags, server) in
        [("", 2), (" --sip call.pcap", 2), (" --identity sip:ann@example.org", 3), (" --document 4", 4)]
    {
        let output = run(&frames, &format!("ifc test call.pcap --case originating{flags}"));
        assert!(output.stdout.ends_with(&format!("Chain: sip:as{server}.example.org\n")), "{flags}: {}", output.stderr);
        assert!(output.stdout.contains("of 2 SIP requests, 1 is taken (frame 4: INVITE"), "{}", output.stdout);
        assert!(output.stderr.contains(&format!("of its 4 documents, {server} is taken")), "{}", output.stderr);
    }
    assert!(run(&frames, "ifc match call.pcap sip:ann@example.org").stdout.contains("it is this identity"));
}

#[test]
fn what_cannot_be_chosen_is_listed() {
    let frames = [answer("bob", 1), answer("ann", 2), request("INVITE", "joe"), request("MESSAGE", "ann")];
    let output = run(&frames, "ifc test call.pcap --case originating");
    assert!(output.status == 2 && output.stderr.contains("request 2, frame 4: MESSAGE"), "{}", output.stderr);
    let output = run(&frames, "ifc test call.pcap --case originating --frame 3");
    assert!(output.status == 2 && output.stderr.contains("document 2: frame 2, UDA, sip:ann"), "{}", output.stderr);
    assert!(output.stderr.contains("none fits; choose one with --document"), "{}", output.stderr);
    let output = run(&frames, "ifc test call.pcap --case originating --request 2");
    assert!(output.stdout.ends_with("Chain: sip:as2.example.org\n"), "{}", output.stderr);
}

#[test]
fn the_only_profile_is_said_to_be_another_users() {
    let output = run(&[answer("bob", 1), request("INVITE", "joe")], "ifc test call.pcap --case originating");
    assert!(output.stdout.contains("it may be another user's"), "{}", output.stdout);
}

#[test]
fn a_request_that_is_cut_off_is_said_to_be() {
    let start = "INVITE sip:x@example.org SIP/2.0\r\nFrom: <sip:bob@example.org>\r\nc: application/sdp\r\nl: 90\r\n";
    for (rest, words) in [("Subject: a", "only a part of the request's headers"), ("\r\nv=0\r\n", "but 5 bytes")] {
        let output =
            run(&[answer("bob", 1), datagram(&format!("{start}{rest}"))], "ifc test call.pcap --case originating");
        assert!(output.stdout.contains(words), "{}{}", output.stdout, output.stderr);
    }
}
