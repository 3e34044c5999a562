//! A part of a capture that may hide Cx or Sh is a counted warning; a part that plainly does not is only named.

use serde_json::Value;

use crate::support::{check, packets::*, rules, shdata};

const GOOD: &str = "<Sh-Data><CSUserState>1</CSUserState></Sh-Data>";
const ACK: u8 = 0x10;
const FIN: u8 = 0x01;
/// Where the TCP header begins in an Ethernet frame with IPv4.
const TCP: usize = 34;

fn acknowledging(mut frame: Vec<u8>, number: usize) -> Vec<u8> {
    frame[TCP + 8..TCP + 12].copy_from_slice(&(number as u32).to_be_bytes());
    frame
}

/// A connection from its handshake to its end, with three requests and their answers in frames 2 to 7.
fn connection(client: u16) -> Vec<Vec<u8>> {
    let mut frames =
        vec![segment(false, client, 0, SYN, &[]), acknowledging(segment(true, client, 0, SYN | ACK, &[]), 1)];
    let mut next = [1, 1];
    for id in 1..4 {
        for (side, message) in [udr(id), uda(id, GOOD)].into_iter().enumerate() {
            frames.push(acknowledging(segment(side == 1, client, next[side] as u32, ACK, &message), next[1 - side]));
            next[side] += message.len();
        }
    }
    frames.push(acknowledging(segment(false, client, next[0] as u32, FIN | ACK, &[]), next[1]));
    frames.push(acknowledging(segment(true, client, next[1] as u32, FIN | ACK, &[]), next[0] + 1));
    frames.push(acknowledging(segment(false, client, next[0] as u32 + 1, ACK, &[]), next[1] + 1));
    frames
}

fn from_port(port: u16, payload: &[u8]) -> Vec<u8> {
    let mut frame = segment(true, 50000, 1, PUSH, payload);
    frame[TCP..TCP + 2].copy_from_slice(&port.to_be_bytes());
    frame
}

fn datagram(port: u16, size: usize) -> Vec<Vec<u8>> {
    let udp = [&[0xc0, 0][..], &port.to_be_bytes(), &[2, 8, 0, 0], &[0x55; 512]].concat();
    ip(false, true, 17, 9, &udp, size).iter().map(|packet| frame(LINKS[0], packet)).collect()
}

/// The exit statuses without and with `--deny-warnings`, for a valid connection followed by these frames.
fn statuses(frames: &[Vec<u8>]) -> [i32; 2] {
    let file = pcap(1, false, &[&connection(40001), frames].concat());
    [shdata(&["check", "-"], &file).status, shdata(&["check", "--deny-warnings", "-"], &file).status]
}

#[test]
fn the_loss_of_any_one_message_is_a_warning() {
    let frames = connection(40000);
    assert_eq!((statuses(&frames), statuses(&frames[2..]), statuses(&frames[..8])), ([0, 0], [0, 0], [0, 0]));
    for lost in 2..8 {
        assert_eq!(statuses(&[&frames[..lost], &frames[lost + 1..]].concat()), [0, 1], "frame {lost}");
    }
    // Without the handshake, and with all the answers lost.
    assert_eq!(statuses(&[frames[2].clone(), frames[4].clone(), frames[6].clone()]), [0, 1]);
}

#[test]
fn a_short_snap_length_is_a_warning_unless_it_cuts_only_other_protocols() {
    let frames = connection(40000);
    for length in [40, 54, 68, 96, 150] {
        let snapped: Vec<_> = frames.iter().map(|frame| frame[..frame.len().min(length)].to_vec()).collect();
        assert_eq!(statuses(&snapped), [0, 1], "{length}");
    }
    assert_eq!(statuses(&[from_port(8080, &[b'x'; 900])[..200].to_vec()]), [0, 0]);
    assert_eq!(statuses(&[from_port(8080, &uda(1, GOOD))[..60].to_vec()]), [0, 1]);
}

#[test]
fn what_cannot_be_opened_is_a_warning_unless_it_is_plainly_something_else() {
    let hello = [22, 3, 3, 0, 2, 1, 1];
    for (name, frames, expected) in [
        ("Diameter over TLS", vec![from_port(5658, &hello)], 1),
        ("HTTPS", vec![from_port(443, &hello)], 0),
        ("VXLAN", datagram(4789, 65000), 1),
        ("a lost fragment of SIP", datagram(5060, 256)[1..].to_vec(), 0),
        ("the end of a message", vec![segment(true, 40000, 1, PUSH, &uda(1, GOOD)[90..])], 1),
    ] {
        assert_eq!(statuses(&frames), [0, expected], "{name}");
    }
}

#[test]
fn every_format_and_the_library_report_a_cut_off_file() {
    let file = pcap(1, false, &connection(40000)[..5]);
    let cut = &file[..file.len() - 5];
    assert_eq!((rules(&check(cut, None)), check(cut, None).valid), (vec!["incomplete-input"], true));
    let text = shdata(&["check", "-"], cut).stdout;
    assert!(
        text.contains("warning[incomplete-input]: skipped the last frame") && text.contains("1 warning."),
        "{text}"
    );
    for (format, pointer) in [("json", "/skipped/0/rule"), ("sarif", "/runs/0/results/1/ruleId")] {
        let output = shdata(&["check", "--deny-warnings", "--format", format, "-"], cut);
        let report: Value = serde_json::from_str(&output.stdout).unwrap();
        assert_eq!((output.status, report.pointer(pointer).and_then(Value::as_str)), (1, Some("incomplete-input")));
    }
}

#[test]
fn a_message_without_user_data_is_not_counted_as_a_document() {
    let output = shdata(&["check", "--format", "short", "-"], udr(1));
    assert_eq!(output.status, 1);
    assert!(output.stdout.contains("there is no document") && output.stdout.contains("`shdata explain`"));
    assert!(output.stdout.ends_with("Nothing was checked; no document in 1 input.\n"), "{}", output.stdout);
}
