//! Tunnels, exported PDUs, several files, and Wireshark's exports.

use std::{fs, io::Write, path::Path};

use flate2::{Compression, write::GzEncoder};
use serde_json::Value;

use super::{assert_as_expected, diagnosis, findings, items};
use crate::support::{
    binary,
    conversation::{Conversation, Payload, cases, timed_pcap},
    packets::{ip, tunnelled},
    run, shdata,
    tshark::{export_pdus, tshark},
};

fn saved(folder: &Path, name: &str, bytes: &[u8]) -> std::path::PathBuf {
    fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

/// Makes the packets that carry one packet, which has this number.
type Wrap<'a> = &'a dyn Fn(&[u8], u16) -> Vec<Vec<u8>>;

#[test]
fn tunnels_are_opened_as_tshark_opens_them() {
    let (case, folder) = (&cases("sequence-number-mismatch")[0], tempfile::tempdir().unwrap());
    let (packets, plain) = (case.packets(false), diagnosis(case.capture()));
    let mut for_tshark = Vec::new();
    for (index, (name, _)) in tunnelled(&packets[0].1).into_iter().enumerate() {
        let wrap = |packet: &[u8], id: u16, is_v6: bool, size: usize| {
            let (protocol, payload) = tunnelled(packet).remove(index).1;
            ip(is_v6, true, protocol, id, &payload, size)
        };
        let capture = |wrap: Wrap| {
            let frames = packets
                .iter()
                .zip(1..)
                .flat_map(|((time, packet), id)| wrap(packet, id).into_iter().map(|it| (*time, it)));
            diagnosis(timed_pcap(101, frames))
        };
        assert_eq!(capture(&|packet, id| wrap(packet, id, false, 65000)), plain, "{name}");
        let nested = capture(&|packet, id| wrap(&wrap(packet, id, false, 65000)[0], id, true, 128));
        assert_eq!((&nested["errors"], &nested["skipped"]), (&plain["errors"], &plain["skipped"]), "{name}");
        for_tshark.push((0, wrap(&packets[0].1, 1, false, 65000).remove(0)));
    }
    let path = saved(folder.path(), "tunnels.pcap", &timed_pcap(101, for_tshark.clone()));
    let read = tshark(
        &path,
        "-d udp.port==8472,vxlan -o tcp.analyze_sequence_numbers:FALSE -o tcp.desegment_tcp_streams:FALSE -T fields -e diameter.cmd.code",
    );
    assert_eq!(read, "306\n".repeat(for_tshark.len()));
}

#[test]
fn a_tunnel_that_is_cut_short_or_too_deep_is_a_loss() {
    let packet = cases("late-answer")[0].packets(false).remove(0).1;
    let deep = (0..20).fold(packet.clone(), |inner, _| ip(false, true, 4, 1, &inner, 65000).remove(0));
    let mut frames = vec![deep];
    for (_, (protocol, payload)) in tunnelled(&packet) {
        let outer = ip(false, true, protocol, 1, &payload, 65000).remove(0);
        frames.extend((28..outer.len() - packet.len() + 60).step_by(5).map(|length| outer[..length].to_vec()));
    }
    for frame in frames {
        let report = &shdata::check(&timed_pcap(101, [(0, frame.clone())]), &Default::default())[0];
        assert!(report.diagnostics.iter().any(|it| it.rule == "incomplete-input"), "{}", hex::encode(frame));
    }
}

#[test]
fn exported_pdus_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let original = saved(folder.path(), "sound.pcap", &cases("sound")[0].capture());
    let exported = folder.path().join("pdus.pcapng");
    export_pdus(&original, &exported);
    let [expected, found] = [original, exported].map(|path| diagnosis(fs::read(path).unwrap()));
    assert_eq!(found, expected);
}

#[test]
fn several_files_are_one_timeline() {
    let (case, folder) = (&cases("sequence-number-mismatch")[1], tempfile::tempdir().unwrap());
    let packets = case.packets(false);
    // One file for each direction, given in the wrong order, packed, and with a packet that both have.
    let of = |from_hss| {
        packets.iter().zip(&case.steps).filter(move |(_, step)| step.from_hss == from_hss).map(|(it, _)| it.clone())
    };
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(&timed_pcap(101, of(true))).unwrap();
    saved(folder.path(), "a.pcap.gz", &packed.finish().unwrap());
    saved(folder.path(), "b.pcap", &timed_pcap(101, of(false).chain([packets[5].clone()])));
    for paths in [&["a.pcap.gz", "b.pcap"][..], &["."]] {
        let output = run(binary(folder.path()).args(["diagnose", "--format", "json"]).args(paths), b"");
        let found: Value = serde_json::from_str(&output.stdout).expect(&output.stderr);
        assert_eq!(findings(&found), ["3 sequence-number-mismatch:error", "3 refused-request:error"]);
        assert!(found["findings"][0]["file"].as_str().unwrap().ends_with("b.pcap") && found["messages"] == 6);
        assert!(found["findings"][0]["message"].as_str().unwrap().contains("b.pcap wrote sequence number 5"));
    }
    saved(folder.path(), "c.xml", b"<Sh-Data/>");
    let output = run(binary(folder.path()).args(["diagnose", "b.pcap", "c.xml"]), b"");
    assert!(output.status == 2 && output.stderr.contains("c.xml: it is no pcap"), "{}", output.stderr);
}

#[test]
fn a_message_may_begin_in_one_file_and_end_in_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let mut case = cases("late-answer").remove(0);
    let Payload::Diameter(answer) = &mut case.steps[1].payload else { panic!() };
    let rest = Payload::Diameter(answer.split_off(50));
    case.steps.push(crate::support::conversation::Step { payload: rest, microseconds: 4_000_000, ..case.steps[1] });
    let packets = case.packets(false);
    saved(folder.path(), "0.pcap", &timed_pcap(101, packets[..2].to_vec()));
    saved(folder.path(), "1.pcap", &timed_pcap(101, packets[2..].to_vec()));
    let text = run(binary(folder.path()).args(["diagnose", "0.pcap", "1.pcap"]), b"").stdout;
    assert!(text.contains("warning[late-answer]: frame 1 of 1.pcap") && !text.contains("Not judged"), "{text}");
}

/// One capture with the first case of each of these files, each on connections of its own.
fn many_faults() -> Conversation {
    let names = ["refused-request", "invalid-authentication-data", "missing-avp", "failed-capabilities-exchange"];
    let texts = names.map(|name| {
        fs::read_to_string(crate::support::in_project(&format!("tests/fixtures/conversations/{name}.txt"))).unwrap()
    });
    let first_cases = texts.iter().flat_map(|text| text.lines().skip(1).take_while(|line| !line.is_empty()));
    let expiry = "tas SNR sip:alice@~ 11\ntas SNA 2001 Expiry-Time=4102444810\n100s tas PNR sip:alice@~ <?xml version=\"1.0\"?>$STATE ! unexpected-notification";
    let lines: String = first_cases.map(|line| format!("{line}\n")).collect();
    // Wireshark shows a document as a tree only if it has a declaration.
    let lines =
        lines.replace("$PROFILE", "<?xml version=\"1.0\"?>$PROFILE").replace("$STATE", "<?xml version=\"1.0\"?>$STATE");
    Conversation::parse(&format!("many faults\n{lines}{expiry}"))
}

#[test]
fn the_exports_of_wireshark_give_the_diagnosis_of_their_capture() {
    let (case, folder) = (many_faults(), tempfile::tempdir().unwrap());
    let (path, expected) = (saved(folder.path(), "faults.pcap", &case.capture()), diagnosis(case.capture()));
    for format in ["-T json", "-T json -x", "-T json --no-duplicate-keys", "-T ek", "-T pdml", "-V"] {
        let found = diagnosis(tshark(&path, format));
        assert_as_expected(&case, &found);
        for key in ["findings", "users", "commands", "peers"] {
            assert_eq!(found[key], expected[key], "{format}");
        }
    }
    let with_blanks = diagnosis(tshark(&path, "-V").replace('\n', "  \r\n"));
    assert_eq!(findings(&with_blanks), findings(&expected));
    // These have no times, so the subscription is not seen to expire.
    let only_headings = |text: String| {
        text.lines()
            .filter(|line| !line.trim().starts_with("AVP ") && !line.contains(" = "))
            .collect::<Vec<_>>()
            .join("\n")
    };
    for export in
        [tshark(&path, "-O diameter"), only_headings(tshark(&path, "-O diameter")), tshark(&path, "-T jsonraw")]
    {
        let found = diagnosis(&export);
        let rules = |diagnosis: &Value| items(diagnosis, "findings").map(|it| it["rule"].clone()).collect::<Vec<_>>();
        assert_eq!(rules(&found), rules(&expected).split_last().unwrap().1, "{export:.200}");
        assert!(items(&found, "commands").all(|command| command["latency_ms"].is_null()));
    }
}

#[test]
fn an_export_without_user_data_is_explained() {
    let folder = tempfile::tempdir().unwrap();
    let path = saved(folder.path(), "refused.pcap", &cases("access-key-mismatch")[0].capture());
    for format in ["-T json", "-T pdml", "-V"] {
        let export = tshark(&path, format);
        assert_eq!(
            shdata(&["explain", "-"], &export).stdout,
            shdata(&["explain", "-"], fs::read(&path).unwrap()).stdout
        );
        assert_eq!(shdata(&["check", "-"], &export).status, 1);
    }
}

#[test]
fn a_value_that_the_text_tree_cuts_short_is_compared_with_nothing() {
    let (key, folder) = ("k".repeat(400), tempfile::tempdir().unwrap());
    let case =
        Conversation::parse(&format!("title\ntas UDR sip:alice@~ 0 Service-Indication={key}\ntas UDA 2001 <{key}:1>"));
    let found = diagnosis(tshark(&saved(folder.path(), "long.pcap", &case.capture()), "-V"));
    assert_eq!((findings(&found), &found["omitted"]["partial_messages"]), (Vec::new(), &2.into()));
}

#[test]
fn messages_in_hex_are_paired_without_frames() {
    let case = &cases("sequence-number-mismatch")[0];
    let lines = case.steps.iter().map(|step| {
        if let Payload::Diameter(bytes) = &step.payload { format!("got {}\n", hex::encode(bytes)) } else { panic!() }
    });
    let found = diagnosis(lines.collect::<String>());
    assert_eq!((&found["findings"][0]["frame"], &found["findings"][0]["number"]), (&Value::Null, &3.into()));
    assert!(found["findings"][1]["message"].as_str().unwrap().contains("message 2 read sequence number 4"));
}
