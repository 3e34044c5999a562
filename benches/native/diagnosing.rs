//! Diagnosing a capture of 1 GB, against checking it.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
};

use shdata::internal::{
    diameter::{Body, Code, Origin, avp, command::*, values},
    input::{FrameInfo, PcapWriter, TCP},
};

use crate::{SHDATA, command, profiles, race};

const SIZE: usize = 1_000_000_000;
const SERVER: &str = "sip:scscf.ims.example.org";

/// The requests and the answers of one user's registration, and of an application server that then reads its data.
fn registration(user: usize, criteria: &str) -> [(u32, Body, Code, Body); 4] {
    let public = Body::of(avp::PUBLIC_IDENTITY, format!("sip:user{user}@ims.example.org"));
    let names = public.clone().with(avp::USER_NAME, format!("user{user}@ims.example.org"));
    let served = names.clone().with(avp::SERVER_NAME, SERVER);
    let scheme = Body::of(avp::SIP_AUTHENTICATION_SCHEME, "Digest-AKAv1-MD5");
    let parts = [avp::SIP_AUTHORIZATION, avp::CONFIDENTIALITY_KEY, avp::INTEGRITY_KEY];
    let vector = parts
        .iter()
        .fold(scheme.clone().with(avp::SIP_AUTHENTICATE, vec![7; 32]), |body, id| body.with(*id, vec![7; 16]));
    let one_item = |item| Body::of(avp::SIP_NUMBER_AUTH_ITEMS, 1_u32).with(avp::SIP_AUTH_DATA_ITEM, item);
    let charging = Body::of(avp::PRIMARY_EVENT_CHARGING_FUNCTION_NAME, "aaa://ocs.example.org");
    let data = "<Sh-Data><RepositoryData><ServiceIndication>voicemail</ServiceIndication><SequenceNumber>4</SequenceNumber>\
                <ServiceData><box xmlns=\"urn:example:tas\">on</box></ServiceData></RepositoryData></Sh-Data>";
    [
        (
            USER_AUTHORIZATION,
            names.clone().with(avp::VISITED_NETWORK_IDENTIFIER, "ims.example.org"),
            Code::SUBSEQUENT_REGISTRATION,
            Body::of(avp::SERVER_NAME, SERVER),
        ),
        (MULTIMEDIA_AUTH, served.clone().and(&one_item(scheme)), Code::SUCCESS, names.and(&one_item(vector))),
        (
            SERVER_ASSIGNMENT,
            served
                .with(avp::SERVER_ASSIGNMENT_TYPE, values::REGISTRATION)
                .with(avp::USER_DATA_ALREADY_AVAILABLE, 0_u32),
            Code::SUCCESS,
            Body::of(avp::CX_USER_DATA, profiles::profile(user, criteria)).with(avp::CHARGING_INFORMATION, charging),
        ),
        (
            USER_DATA,
            Body::of(avp::USER_IDENTITY, public)
                .with(avp::DATA_REFERENCE, 0_u32)
                .with(avp::SERVICE_INDICATION, "voicemail"),
            Code::SUCCESS,
            Body::of(avp::SH_USER_DATA, data),
        ),
    ]
}

/// Writes the capture, and gives the number of its users.
fn write(path: &Path) -> usize {
    let mut rng = fastrand::Rng::with_seed(7);
    let criteria: Vec<String> =
        (2..16).map(|count| (1..=count).map(|it| profiles::criterion(it, &mut rng)).collect()).collect();
    let node = |name: &str| Origin { host: format!("{name}.ims.example.org"), realm: "ims.example.org".into() };
    let (mut file, mut writer) = (BufWriter::new(File::create(path).unwrap()), PcapWriter::default());
    let (mut written, mut users, mut serial) = (0, 0, 0);
    while written < SIZE {
        for (command, asked, code, given) in registration(users, &criteria[users % criteria.len()]) {
            serial += 1;
            let request =
                node("client").request(command, serial, &asked.with(avp::DESTINATION_REALM, "ims.example.org"));
            let (from, to) = (([192, 0, 2, 2], 40_000 + command as u16).into(), ([192, 0, 2, 1], 3868).into());
            let at = FrameInfo {
                frame: 0,
                time: 0.0,
                from,
                to,
                transport: TCP,
                epoch: Some(serial as f64 / 1000.0),
                file: 0,
            };
            writer.message(&at, &request.bytes);
            writer.message(&at.reversed(), &node("hss").answer(&request, code, &given).bytes);
        }
        let bytes = writer.take();
        file.write_all(&bytes).unwrap();
        (written, users) = (written + bytes.len(), users + 1);
    }
    file.flush().unwrap();
    users
}

pub fn run(folder: &Path) {
    let users = write(&folder.join("day.pcap"));
    let on_one_core = |name| command(folder, &["taskset", "-c", "0", SHDATA, name, "day.pcap"]);
    let text = String::from_utf8(on_one_core("diagnose").output().unwrap().stdout).unwrap();
    assert!(text.starts_with(&format!("day.pcap: no fault found.\n{} messages", 8 * users)), "{text:.2000}");
    let [check, diagnose] = race(3, ["check", "diagnose"].map(on_one_core));
    println!(
        "{users} registrations in 1 GB, one core: check takes {check:.1} s and diagnose {diagnose:.1} s, \
         which is {:.0} % of its speed",
        100.0 * check / diagnose
    );
    fs::remove_file(folder.join("day.pcap")).unwrap();
}
