//! Captures: against tshark, under disorder and loss, and in bounded memory.

use std::{
    fs,
    io::{BufWriter, Write},
    process::{Command, Stdio},
};

use fastrand::Rng;
use serde_json::{Value, json};
use shdata::internal::input::{self, Found, Reader};

use crate::support::{binary, example, files_in, in_project, packets::*, shdata, tshark::*};

fn numbered(number: usize) -> String {
    example("repository-data.xml").replace("<SequenceNumber>4", &format!("<SequenceNumber>{number}"))
}

fn answers(count: usize) -> (Vec<String>, Vec<Vec<u8>>) {
    (0..count).map(|number| (numbered(number), uda(number as u32, &numbered(number)))).unzip()
}

/// The documents, and the remarks on what was skipped.
fn read(bytes: &[u8]) -> (Vec<String>, String) {
    let found = input::read(bytes);
    let skipped: Vec<&str> = found
        .iter()
        .filter_map(|it| if let Found::Skipped(what) = it { Some(what.what.as_str()) } else { None })
        .collect();
    let documents = found.iter().cloned().flat_map(Found::into_documents).filter(|it| it.refusal().is_none());
    (documents.map(|it| it.text().to_owned()).collect(), skipped.join("; "))
}

fn segments(stream: &[u8], first: u32, size: usize) -> Vec<Vec<u8>> {
    stream
        .chunks(size)
        .zip(0..)
        .map(|(part, index)| segment(true, 40000, first.wrapping_add(index * size as u32), PUSH, part))
        .collect()
}

#[test]
fn every_link_network_transport_and_file_format_agrees_with_tshark() {
    let (documents, messages) = answers(3);
    let folder = tempfile::tempdir().unwrap();
    for (round, link) in LINKS.into_iter().cycle().take(14).enumerate() {
        let (v6, over_sctp) = (round % 2 == 1, round / 2 % 2 == 1);
        let payloads: Vec<Vec<u8>> = if over_sctp {
            let parts: Vec<&[u8]> = messages[2].chunks(400).collect();
            let fragment = |(part, index): (&&[u8], u32)| chunk(3 + index, 2, [2, 0, 1][index as usize], part);
            let bundle = sctp(&[chunk(1, 0, 3, &messages[0]), chunk(2, 1, 3, &messages[1])]);
            [bundle].into_iter().chain(parts.iter().zip(0..).map(fragment).map(|chunk| sctp(&[chunk]))).collect()
        } else {
            messages
                .concat()
                .chunks(700)
                .zip(0..)
                .map(|(part, index)| tcp(true, 40000, index * 700, PUSH, part))
                .collect()
        };
        let size = if round % 3 == 0 { 256 } else { 65000 };
        let packets =
            payloads.iter().zip(1..).flat_map(|(it, id)| ip(v6, true, if over_sctp { 132 } else { 6 }, id, it, size));
        let frames: Vec<Vec<u8>> = packets.map(|packet| frame(link, &packet)).collect();
        let file = [pcap, pcapng][round / 4 % 2](link.0, round % 5 < 2, &frames);
        fs::write(folder.path().join("capture"), &file).unwrap();
        assert!(
            tshark_user_data(&folder.path().join("capture")) == documents,
            "round {round}: the test's own capture is wrong"
        );
        assert!(read(&file) == (documents.clone(), String::new()), "round {round}: {}", read(&file).1);
    }
}

#[test]
fn tcp_survives_splits_disorder_repeats_and_wrapping() {
    let (documents, messages) = answers(6);
    let stream = messages.concat();
    let mut rng = Rng::with_seed(9);
    for round in 0..400 {
        let first = if round % 2 == 0 { u32::MAX - rng.u32(..5000) } else { rng.u32(..) };
        let mut frames = segments(&stream, first, rng.usize(30..2500));
        frames.extend(segments(&stream, first, rng.usize(30..2500)).into_iter().filter(|_| rng.u8(..4) == 0));
        rng.shuffle(&mut frames);
        let with_syn = round % 4 < 2;
        frames.splice(0..0, with_syn.then(|| segment(true, 40000, first.wrapping_sub(1), SYN, &[])));
        let (mut found, skipped) = read(&pcap(1, false, &frames));
        // Without the start of the stream, nothing tells that an earlier message is still to come.
        if !with_syn {
            found.sort();
        }
        assert!(found == documents && skipped.is_empty(), "round {round}: {} found; {skipped}", found.len());
    }
}

#[test]
fn a_loss_costs_only_the_messages_in_it_and_is_named() {
    let (documents, messages) = answers(5);
    let (stream, size) = (messages.concat(), messages[0].len());
    let frames = segments(&stream, 1, size / 2 + 9);
    let without = |index: usize| [&frames[..index], &frames[index + 1..]].concat();
    let tls = [segment(true, 40001, 1, PUSH, &[22, 3, 3, 0, 2, 1, 1]), frames[0].clone(), frames[1].clone()];
    let fragments = ip(false, true, 6, 1, &tcp(true, 40000, 1, PUSH, &messages[0]), 256);
    let lost_chunk = [chunk(1, 0, 2, &messages[0][..400]), chunk(3, 1, 3, &messages[1])];
    for (frames, kept, words) in [
        (without(0), vec![1, 2, 3, 4], "1 Diameter message begun before"),
        (without(4), vec![0, 1, 3, 4], "1 gap of lost TCP segments"),
        (without(3), vec![0, 3, 4], "1 gap of lost TCP segments"),
        (without(frames.len() - 1), vec![0, 1, 2, 3], "1 Diameter message cut off at the end"),
        (tls.to_vec(), vec![0], "1 stream encrypted with TLS"),
        (fragments[1..].iter().map(|it| frame(LINKS[0], it)).collect(), vec![], "1 IP packet with lost fragments"),
        (
            vec![frame(LINKS[0], &ip(false, true, 132, 1, &sctp(&lost_chunk), 65000)[0])],
            vec![1],
            "1 gap of lost SCTP chunks",
        ),
        (vec![frames[0][..200].to_vec()], vec![], "1 frame in part, cut off by the capture's snap length"),
    ] {
        let (found, skipped) = read(&pcap(1, false, &frames));
        assert!(
            found == kept.iter().map(|index| documents[*index].clone()).collect::<Vec<_>>(),
            "{words}: {} found",
            found.len()
        );
        assert!(skipped.starts_with(words), "{skipped}");
    }
    let file = pcap(1, false, &frames);
    assert!(read(&file[..file.len() - 5]).1.contains("the capture file is cut off"));
    assert!(read(&pcap(147, false, &frames)).1.contains("link type 147"));
}

#[test]
fn a_port_that_is_used_again_starts_a_new_stream() {
    let (documents, messages) = answers(2);
    let connection = |first: u32, message: &[u8]| {
        [segment(true, 40000, first, SYN, &[]), segment(true, 40000, first + 1, PUSH, message)]
    };
    assert!(
        read(&pcap(1, false, &[connection(100, &messages[0]), connection(90, &messages[1])].concat()))
            == (documents, String::new())
    );
}

/// Two requests answered in reverse, one with an ASCII MSISDN that is not answered, and an answer with mistakes.
fn conversation() -> Vec<u8> {
    let ascii = message(true, 306, 3, &[avp(700, &avp(701, b"15550100001")), avp(709, &0xf486_5700_u32.to_be_bytes())]);
    let unknown = message(
        false,
        306,
        2,
        &[avp(297, &[avp(266, &10415_u32.to_be_bytes()), avp(298, &5001_u32.to_be_bytes())].concat())],
    );
    let faulty = message(false, 306, 4, &[avp(606, example("mistakes.xml").as_bytes()), avp(625, b"0123456789abcdef")]);
    let mut next = [1, 1];
    let flow = [
        (0, udr(1)),
        (0, udr(2)),
        (1, unknown),
        (1, uda(1, &example("location.xml"))),
        (0, ascii),
        (0, udr(4)),
        (1, faulty),
    ];
    let frames = flow.map(|(side, message): (usize, Vec<u8>)| {
        next[side] += message.len() as u32;
        segment(side == 1, 40000, next[side] - message.len() as u32, PUSH, &message)
    });
    pcap(1, false, &frames)
}

#[test]
fn the_browsers_fixture_is_this_conversation() {
    let path = in_project("tests/fixtures/conversation.pcap");
    if std::env::var_os("INSTA_UPDATE").is_some_and(|it| it == "always") {
        fs::write(&path, conversation()).unwrap();
    }
    assert!(fs::read(path).unwrap() == conversation());
}

#[test]
fn explain_pairs_answers_and_names_avps_results_and_mistakes() {
    let output = shdata(&["explain", "--format", "json", "-"], conversation());
    let listing: Value = serde_json::from_str(&output.stdout).unwrap();
    let column = |pointer: &str| {
        Value::from_iter(listing["messages"].as_array().unwrap().iter().map(|it| it.pointer(pointer).cloned()))
    };
    assert_eq!(column("/request/number"), json!([null, null, 2, 1, null, null, 6]));
    assert_eq!(column("/result/code"), json!([null, null, 5001, 2001, null, null, null]));
    assert_eq!(column("/documents"), json!([[], [], [], [0], [], [], [1]]));
    assert_eq!(
        (&listing["documents"][0]["valid"], &listing["documents"][1]["valid"], output.status),
        (&json!(true), &json!(false), 1)
    );
    crate::support::snapshot("explain-conversation", &shdata(&["explain", "-"], conversation()).stdout);

    let checked: Value =
        serde_json::from_str(&shdata(&["check", "--format", "json", "-"], conversation()).stdout).unwrap();
    let rules: Vec<&Value> = checked["wire"].as_array().unwrap().iter().map(|it| &it["rule"]).collect();
    assert_eq!(rules, ["ascii-msisdn", "answer-without-result", "wrong-user-data-avp"]);
}

#[test]
fn extract_writes_the_bytes_and_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let taken = folder.path().join("0001-frame-4-UDA.xml");
    fs::write(&taken, "mine").unwrap();
    for _ in 0..2 {
        assert_eq!(shdata(&["extract", "-", "--out", folder.path().to_str().unwrap()], conversation()).status, 0);
    }
    let contents: Vec<String> = files_in(folder.path()).iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    assert_eq!(contents, [example("location.xml"), "mine".into(), example("mistakes.xml")]);
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), bytes).unwrap();
    Command::new("gzip").arg("-c").arg(folder.path().join("a")).output().unwrap().stdout
}

#[test]
fn gzip_and_the_size_of_the_pieces_make_no_difference() {
    let file = conversation();
    let (head, tail) = file.split_at(999);
    for bytes in [file.clone(), gzipped(&file), [gzipped(head), gzipped(tail)].concat()] {
        for size in [1, 7, 4096] {
            let (mut reader, mut found) = (Reader::default(), Vec::new());
            bytes.chunks(size).for_each(|piece| reader.feed(piece, &mut |item| found.push(item)));
            reader.finish(&mut |item| found.push(item));
            assert!(
                found.into_iter().flat_map(Found::into_documents).map(|it| it.text().to_owned()).eq(read(&file).0),
                "{size}"
            );
        }
    }
    let packed = gzipped(example("location.xml").as_bytes());
    assert!(
        crate::support::check(&packed, None).valid && !crate::support::check(&packed[..packed.len() - 4], None).valid
    );
}

#[test]
fn no_damage_panics_the_reader() {
    let messages = answers(2).1;
    let chunks = [chunk(1, 0, 2, &messages[0][..400]), chunk(2, 0, 1, &messages[0][400..]), chunk(3, 1, 3, &udr(1))];
    let frames: Vec<Vec<u8>> = [false, true]
        .iter()
        .flat_map(|v6| ip(*v6, true, 132, 1, &sctp(&chunks), 512))
        .map(|it| frame(LINKS[1], &it))
        .collect();
    let small = segments(&[udr(1), uda(1, "<Sh-Data/>"), udr(2)].concat(), 1, 50);
    let bases = [
        conversation(),
        pcapng(1, false, &frames),
        pcapng(1, true, &small),
        pcap(1, true, &small),
        gzipped(&conversation()),
        udr(1),
    ];
    let mut rng = Rng::with_seed(10);
    for mut bytes in bases.iter().cycle().take(30_000).cloned() {
        for _ in 0..rng.u8(1..8) {
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.choice([0, 1, 0x80, 0xff, bytes[at].wrapping_add(1), rng.clone().u8(..)]).unwrap();
        }
        bytes.truncate(if rng.bool() { rng.usize(..bytes.len()) } else { bytes.len() });
        for item in input::read(&bytes) {
            if let Found::Message(seen) = &item {
                assert!(seen.message.named_avps().len() + seen.message.mistakes().len() <= seen.message.bytes.len());
            }
        }
    }
}

/// Documents, requests that are never answered, and a crowd of other connections, of which some never end.
#[cfg(target_os = "linux")]
#[test]
fn a_gigabyte_is_read_in_under_100_mb() {
    let output = tempfile::tempfile().unwrap();
    let mut command = binary(&in_project(""));
    let mut child = command
        .args(["check", "--format", "json", "-"])
        .stdin(Stdio::piped())
        .stdout(output.try_clone().unwrap())
        .spawn()
        .unwrap();
    let mut pipe = BufWriter::new(child.stdin.take().unwrap());
    pipe.write_all(&pcap(1, false, &[])).unwrap();
    let (answer, bulk) = (uda(0, &numbered(0)), vec![0x55; 4000]);
    let (mut written, mut rounds) = (0, 0_u32);
    while written < 1 << 30 {
        let mut frames = vec![segment(true, 1000, rounds * answer.len() as u32, PUSH, &answer)];
        frames.extend(
            (0..4).map(|it| rounds * 4 + it).map(|id| segment(false, 1000, id * udr(0).len() as u32, PUSH, &udr(id))),
        );
        frames.push(segment(true, 2000 + (rounds % 60_000) as u16, rounds, PUSH, &bulk));
        frames.push(segment(true, 1001, rounds.wrapping_mul(bulk.len() as u32), PUSH, &bulk));
        written += frames
            .iter()
            .map(|frame| pipe.write_all(&record(false, 0, frame)).map(|()| frame.len()).unwrap())
            .sum::<usize>();
        rounds += 1;
    }
    pipe.flush().unwrap();
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    drop(pipe);
    assert!(child.wait().unwrap().success());
    let peak: usize = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
    println!("peak: {peak} kB for {rounds} documents");
    assert!(peak < 100_000_000 / 1024, "{peak} kB");
    std::io::Seek::rewind(&mut &output).unwrap();
    assert_eq!(std::io::read_to_string(&output).unwrap().matches("\"valid\":true").count(), rounds as usize);
}

fn over_sctp(messages: &[&[u8]]) -> Vec<u8> {
    let packet = |(data, tsn): (&&[u8], u32)| ip(false, true, 132, 1, &sctp(&[chunk(tsn, 0, 3, data)]), 65000);
    pcap(1, false, &messages.iter().zip(1..).flat_map(packet).map(|it| frame(LINKS[0], &it)).collect::<Vec<_>>())
}

fn mistakes(bytes: &[u8]) -> Vec<&'static str> {
    let of = |item| if let Found::Message(seen) = item { seen.message.mistakes() } else { Vec::new() };
    input::read(bytes).into_iter().flat_map(of).map(|it| it.rule).collect()
}

#[test]
fn a_malformed_message_over_sctp_is_reported_or_counted() {
    let (documents, messages) = answers(2);
    let (mut reserved_flag, mut overlong_avp) = (messages[1].clone(), messages[1].clone());
    reserved_flag[4] |= 1;
    overlong_avp[26] = 0x10;
    let counted = "1 SCTP message without a valid Diameter header, in a Diameter association";
    for order in [[&messages[0][..], &reserved_flag], [&reserved_flag, &messages[0]]] {
        assert_eq!(read(&over_sctp(&order)), (documents[..1].to_vec(), counted.into()));
    }
    assert_eq!(mistakes(&over_sctp(&[&messages[0], &overlong_avp])), ["malformed-diameter"]);
}

#[test]
fn mpls_and_pppoe_are_read_and_a_pseudowire_is_counted() {
    let (documents, messages) = answers(1);
    let plain = segment(true, 40000, 1, PUSH, &messages[0]);
    let inside = |head: &[u8]| read(&pcap(1, false, &[[&plain[..12], head, &plain[14..]].concat()]));
    for head in [
        &[0x88, 0x47, 0, 1, 1, 64][..],
        &[0x81, 0, 0, 2, 0x88, 0x47, 0, 1, 0, 64, 0, 2, 1, 64],
        &[0x88, 0x64, 0x11, 0, 0, 1, 0, 0, 0, 0x21],
    ] {
        assert_eq!(inside(head), (documents.clone(), String::new()));
    }
    assert!(inside(&[0x88, 0x47, 0, 1, 1, 64, 0, 0, 0, 0]).1.starts_with("1 frame in an MPLS pseudowire"));
}

#[test]
fn user_data_without_the_vendor_bit_is_judged_and_flagged() {
    let document = numbered(1);
    let (mut no_vendor, mut no_bit) = (avp(1, document.as_bytes()), avp(702, document.as_bytes()));
    no_vendor[..4].copy_from_slice(&702_u32.to_be_bytes());
    no_bit[4] &= 0x7f;
    for user_data in [no_vendor, no_bit] {
        let file = over_sctp(&[&message(false, 306, 1, &[avp(268, &2001_u32.to_be_bytes()), user_data])]);
        assert_eq!((read(&file).0, mistakes(&file)), (vec![document.clone()], vec!["wrong-user-data-avp"]));
    }
}
