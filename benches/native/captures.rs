//! Reading a capture, against tshark.

use std::{fs, path::Path};

use crate::{
    SHDATA, command,
    packets::{PUSH, avp, message, pcap, segment},
    profiles, race,
};

const EXCHANGES: usize = 20_000;

/// SARs and their answers with ordinary profiles, on one TCP connection, in segments of at most 1,460 bytes.
pub fn capture() -> Vec<u8> {
    let (mut frames, mut sequences) = (Vec::new(), [1, 1]);
    for (profile, id) in profiles::ordinary().iter().cycle().take(EXCHANGES).zip(1..) {
        let request = [avp(601, b"sip:user@ims.example.org"), avp(614, &1_u32.to_be_bytes())];
        let answer = [avp(268, &2001_u32.to_be_bytes()), avp(606, profile.as_bytes())];
        for (from_server, avps) in [(false, request), (true, answer)] {
            let mut bytes = message(!from_server, 301, id, &avps);
            bytes[8..12].copy_from_slice(&shdata::internal::diameter::CX.to_be_bytes());
            for piece in bytes.chunks(1460) {
                let sequence = &mut sequences[usize::from(from_server)];
                frames.push(segment(from_server, 40000, *sequence, PUSH, piece));
                *sequence += piece.len() as u32;
            }
        }
    }
    pcap(1, false, &frames)
}

pub fn run(folder: &Path) {
    let bytes = capture();
    fs::write(folder.join("capture.pcap"), &bytes).unwrap();
    let tshark = ["tshark", "-nr", "capture.pcap", "-T", "fields", "-e", "diameter.Cx-User-Data"];
    let check = [SHDATA, "check", "capture.pcap"];
    let output = |words: &[&str]| String::from_utf8(command(folder, words).output().unwrap().stdout).unwrap();
    assert_eq!(output(&tshark).split_whitespace().count(), EXCHANGES);
    assert!(output(&check).contains(&format!("{EXCHANGES} valid")));

    let [theirs, ours] =
        race(3, [&tshark[..], &check].map(|it| command(folder, &[&["taskset", "-c", "0"], it].concat())));
    println!(
        "{EXCHANGES} profiles in {} MB, one core: tshark extracts them in {theirs:.2} s, shdata reads and checks them \
         in {ours:.2} s: {:.0} times as fast",
        bytes.len() / 1_000_000,
        theirs / ours
    );
}
