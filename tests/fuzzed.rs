//! The fuzz targets' properties, on their seeds.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[path = "../fuzz/properties.rs"]
mod properties;
mod support;

use std::{fs, path::Path};

use base64::prelude::*;
use shdata::internal::{
    diameter::{Body, Origin, avp, compose},
    input::{self, Found},
};
use support::{conversation, example, files_in, in_project, packets::*, tshark::tshark};

type Property = fn(&[u8]);

const TARGETS: [(&str, Property); 11] = [
    ("diagnose", properties::diagnose),
    ("services", properties::services),
    ("xsd", properties::xsd),
    ("xml", properties::xml),
    ("paste", properties::paste),
    ("capture", properties::capture),
    ("diameter", properties::diameter),
    ("uri", properties::uri),
    ("ere", properties::ere),
    ("sip", properties::sip),
    ("expression", properties::expression),
];

fn read_all(folders: &[&str]) -> Vec<Vec<u8>> {
    folders.iter().flat_map(|folder| files_in(&in_project(folder))).filter_map(|path| fs::read(path).ok()).collect()
}

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

fn pastes() -> Vec<Vec<u8>> {
    let text = "<Sh-Data><CSUserState>1</CSUserState></Sh-Data>";
    let (message, hex) = (uda(1, text), hex::encode(text));
    let line = |(index, row): (usize, &[u8])| {
        format!("{:04x}  {}\n", index * 16, row.iter().map(|byte| format!("{byte:02x} ")).collect::<String>())
    };
    let forms = [
        hex::encode(&message),
        BASE64_STANDARD.encode(text),
        message.chunks(16).enumerate().map(line).collect(),
        format!("12:00:00 INFO data=\"{}\" done", text.replace('<', "&lt;")),
        format!("12:00:00 INFO a: <Sh-Data>\n12:00:00 INFO a: </Sh-Data>\nb'{}'", text.replace('<', "\\x3c")),
        format!(r#"[{{"_source":{{"layers":{{"diameter":{{"diameter.Sh-User-Data":"{hex}"}}}}}}}}]"#),
        format!(r#"<pdml><packet><field name="diameter.Sh-User-Data" value="{hex}"/></packet></pdml>"#),
        format!("AVP: Sh-User-Data(702) l=60 f=VM- vnd=TGPP val={hex}\n  Sh-User-Data: {hex}\n"),
    ];
    let wide = [0xff, 0xfe].into_iter().chain(text.encode_utf16().flat_map(u16::to_le_bytes)).collect();
    forms
        .map(String::into_bytes)
        .into_iter()
        .chain([message, wide])
        .chain(read_all(&["tests/fixtures/rules"]))
        .collect()
}

fn captures() -> Vec<Vec<u8>> {
    let (answer, invite) = (uda(1, "<Sh-Data/>"), example("sip/register.sip"));
    let (head, tail) = answer.split_at(48);
    let packets = [
        ip(false, true, 6, 1, &tcp(true, 40000, 1, PUSH, &answer), 64),
        ip(true, true, 132, 2, &sctp(&[chunk(1, 0, 2, head), chunk(2, 0, 1, tail)]), 96),
        ip(false, false, 6, 3, &tcp(false, 40001, 1, PUSH, invite.as_bytes()), 1400),
    ];
    let mut files = vec![pcap(1, false, &[segment(true, 1, 49, PUSH, tail), segment(true, 1, 1, PUSH, head)])];
    for link in LINKS {
        let frames: Vec<_> = packets.iter().flatten().map(|packet| frame(link, packet)).collect();
        files.extend([pcap(link.0, link.1, &frames), pcapng(link.0, link.1, &frames)]);
    }
    files
}

/// Each conversation as a capture; one also in tunnels, as exported PDUs, and as each of Wireshark's exports.
fn conversations() -> Vec<Vec<u8>> {
    let cases = conversation::file_names().into_iter().flat_map(|name| conversation::cases(&name));
    let mut seeds: Vec<Vec<u8>> = cases.map(|case| case.capture()).collect();
    let case = &conversation::cases("sequence-number-mismatch")[0];
    for index in 0..tunnelled(&[0x45]).len() {
        let wrap = |(time, packet): (u64, Vec<u8>)| {
            let (protocol, payload) = tunnelled(&packet).remove(index).1;
            (time, ip(false, true, protocol, 1, &payload, 65000).remove(0))
        };
        seeds.push(conversation::timed_pcap(101, case.packets(index % 2 == 0).into_iter().map(wrap)));
    }
    let folder = tempfile::tempdir().unwrap();
    let (path, pdus) = (folder.path().join("seed.pcap"), folder.path().join("pdus.pcapng"));
    fs::write(&path, conversation::cases("access-key-mismatch")[0].capture()).unwrap();
    seeds.extend(
        ["-T json", "-T jsonraw", "-T ek", "-T pdml", "-O diameter"].map(|format| tshark(&path, format).into()),
    );
    support::tshark::export_pdus(&path, &pdus);
    seeds.push(fs::read(pdus).unwrap());
    seeds
}

fn messages() -> Vec<Vec<u8>> {
    let user = "Public-Identity=sip:alice@ims.example.org User-Name=alice@ims.example.org";
    let served = format!("{user} Server-Name=sip:scscf.ims.example.org");
    let identity = "User-Identity/Public-Identity=sip:alice@ims.example.org Service-Indication=call-forwarding";
    let data = "<Sh-Data><RepositoryData><ServiceIndication>a</ServiceIndication><SequenceNumber>0</SequenceNumber>\
        <ServiceData><a/></ServiceData></RepositoryData></Sh-Data>";
    let requests = [
        ("UDR", format!("{identity} Data-Reference=0")),
        ("UDR", format!("{identity} Data-Reference=14 Requested-Domain=1 Current-Location=0 Requested-Nodes=1")),
        ("PUR", format!("{identity} Data-Reference=0 User-Data={data}")),
        ("SNR", format!("{identity} Data-Reference=0 Subs-Req-Type=0 Send-Data-Indication=1")),
        ("UAR", format!("{user} Visited-Network-Identifier=ims.example.org")),
        ("SAR", format!("{served} Server-Assignment-Type=1 User-Data-Already-Available=0")),
        ("LIR", "Public-Identity=sip:conference@ims.example.org".into()),
        ("MAR", format!("{served} SIP-Number-Auth-Items=1 SIP-Auth-Data-Item/SIP-Authentication-Scheme=unknown")),
    ];
    let origin = Origin { host: "tas.ims.example.org".into(), realm: "ims.example.org".into() };
    let encode = |((name, fields), serial): (&(&str, String), u64)| {
        let fields: Vec<_> =
            fields.split(' ').flat_map(|it| it.split_once('=')).map(|(a, b)| (a.into(), b.into())).collect();
        let command = compose::request_named(name).unwrap();
        let body = Body::of(avp::DESTINATION_REALM, &origin.realm).and(&compose::compose(command, &fields).unwrap());
        origin.request(command, serial, &body).bytes
    };
    let mut all: Vec<_> = requests.iter().zip(0..).map(encode).collect();
    all.push(all.concat());
    let captured = input::read(&fs::read(in_project("tests/fixtures/conversation.pcap")).unwrap()).into_iter();
    all.extend(captured.filter_map(|it| if let Found::Message(seen) = it { Some(seen.message.bytes) } else { None }));
    all
}

fn seeds_of(target: &str) -> Vec<Vec<u8>> {
    match target {
        "xml" => read_all(&["examples", "tests/fixtures/rules", "tests/fixtures/fix", "tests/fixtures/explain"]),
        "services" => support::services::mutated(40).into_iter().map(String::into_bytes).collect(),
        "xsd" => {
            let document = b"\0<voicemail xmlns='urn:example:tas' on='1'><box>tel:+15550100001</box></voicemail>";
            let schemas = read_all(&["tests/fixtures/xsd", "tests/fixtures/xsd/parts"]);
            schemas.iter().map(|schema| [schema, &document[..]].concat()).collect()
        }
        "paste" => pastes(),
        "capture" => captures(),
        "diagnose" => conversations(),
        "diameter" => messages(),
        "uri" => texts(&[
            "sip:%61lice:secret@[2001:db8::1]:5060;user=phone;transport=tcp?subject=a",
            "sips:room!.*!@ims.example.org\nsips:room1@ims.example.org",
            "tel:0100;phone-context=example.org;ext=1\ntel:+1-555-010-0001",
            "aaa://cdf.example.org:3868;transport=tcp;protocol=diameter",
        ]),
        "ere" => {
            texts(&["^(sip|tel):\\+1[0-9]{3,10}$\ntel:+15550100001", "[]a[:alpha:][.-.][=e=]^-]*?+|\\d(a|){2}\nb"])
        }
        "sip" => read_all(&["examples/sip"]),
        _ => texts(&[
            r#"method = INVITE and (case = originating or not header "Accept-Contact" ~ 'a"b')"#,
            r#"method = REGISTER(initial, re, de) or uri ~ "^sip:" and not (sdp "m" ~ "video")"#,
        ]),
    }
}

/// With `SHDATA_SEEDS` set, it also writes them to that folder.
#[test]
fn every_seed_meets_every_property() {
    for (target, _) in TARGETS {
        for (index, seed) in seeds_of(target).iter().enumerate() {
            if let Some(folder) = std::env::var_os("SHDATA_SEEDS").map(|folder| Path::new(&folder).join(target)) {
                fs::create_dir_all(&folder).and_then(|()| fs::write(folder.join(index.to_string()), seed)).unwrap();
            }
            for (_, property) in TARGETS {
                property(seed);
            }
        }
    }
}
