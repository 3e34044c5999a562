//! The bounds on users, findings and memory.

use std::{
    fs,
    io::{BufWriter, Read, Write},
    process::Stdio,
};

use serde_json::Value;

use super::items;
use crate::support::{
    binary,
    conversation::{Conversation, timed_pcap},
    in_project,
    packets::{PUSH, record, segment},
};

/// Each round is a new user, who registers, changes data, is refused, and sends a request that gets no answer.
const ROUND: &str = "title
    scscf SAR sip:user#@~ user#@~ 1
    scscf SAA 2001 $CHARGING <IMSSubscription><PrivateID>user#@~</PrivateID><ServiceProfile><PublicIdentity>\
        <Identity>sip:user#@~</Identity></PublicIdentity><PublicIdentity><Identity>tel:+1555#</Identity></PublicIdentity>PADDING$END
    tas SNR sip:user#@~ 0 Service-Indication=vm Send-Data-Indication=1
    tas SNA 2001 <vm:4>
    tas PUR sip:user#@~ 0 <vm:5>
    tas PUA 2001
    tas PUR sip:user#@~ 0 <vm:5>
    tas PUA e5105
    tas UDR sip:user#@~ 11";

#[cfg(target_os = "linux")]
#[test]
fn a_gigabyte_is_diagnosed_in_under_200_mb() {
    const MARK: &str = "0000000";
    let round = Conversation::parse(&ROUND.replace('#', MARK).replace("PADDING", &" ".repeat(6000)));
    let mut command = binary(&in_project(""));
    let mut child = command
        .args(["diagnose", "--format", "json", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = BufWriter::new(child.stdin.take().unwrap());
    pipe.write_all(&timed_pcap(1, [])).unwrap();
    let messages = round.steps.iter().map(|step| {
        let crate::support::conversation::Payload::Diameter(bytes) = &step.payload else { panic!() };
        let marks: Vec<usize> = (0..bytes.len()).filter(|at| bytes[*at..].starts_with(MARK.as_bytes())).collect();
        (step, bytes.clone(), marks)
    });
    let mut messages: Vec<_> = messages.collect();
    let (mut written, mut users, mut sequences) = (0, 0_u32, [1_u32; 8]);
    while written < 1 << 30 {
        for (step, bytes, marks) in &mut messages {
            marks.iter().for_each(|at| bytes[*at..][..MARK.len()].copy_from_slice(format!("{users:07}").as_bytes()));
            for at in [12, 16] {
                bytes[at..at + 3].copy_from_slice(&users.to_be_bytes()[1..]);
            }
            let sequence = &mut sequences[usize::from(step.port % 4 * 2) + usize::from(step.from_hss)];
            let mut bytes = record(
                false,
                0,
                &segment(
                    step.from_hss,
                    step.port,
                    std::mem::replace(sequence, sequence.wrapping_add(bytes.len() as u32)),
                    PUSH,
                    bytes,
                ),
            );
            bytes[..4].copy_from_slice(&(users / 100).to_le_bytes());
            pipe.write_all(&bytes).unwrap();
            written += bytes.len();
        }
        users += 1;
    }
    drop(pipe);
    // The report is larger than a pipe holds, so the process is still there once it has begun to write.
    let (mut stdout, mut text) = (child.stdout.take().unwrap(), vec![0]);
    stdout.read_exact(&mut text).unwrap();
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let peak: usize = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
    stdout.read_to_end(&mut text).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    println!("peak: {peak} kB for {users} users");
    assert!(peak < 200_000_000 / 1024, "{peak} kB");

    let diagnosis: Value = serde_json::from_slice(&text).unwrap();
    let refusals = items(&diagnosis, "findings").filter(|it| it["rule"] == "refused-request").count();
    assert_eq!((items(&diagnosis, "users").count(), refusals), (20_000, 1000));
    assert_eq!([&diagnosis["refusals"], &diagnosis["omitted"]["findings"]["refused-request"]], [users, users - 1000]);
    assert_eq!(diagnosis["omitted"]["messages_of_further_users"], 5 * (users - 20_000));
}
