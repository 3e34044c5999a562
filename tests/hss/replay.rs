//! A conversation with one HSS is imported into another, and then replayed against that.

use shdata::internal::{
    diagnose::Transcriber,
    diameter::Origin,
    hss::{
        Memory,
        admin::import::{Imported, from_profiles},
    },
    input::{self, FrameInfo, PcapWriter, TCP},
    replay::{self, Attempt, Destination, Replay, Verdict},
};

use crate::{
    harness::Bench,
    notation::{DOMAIN, ims_data, set_dsai, write},
};

const AKA: &str = "s1 MAR sip:alice@~ alice@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5)";
const DIGEST: &str = "s1 MAR sip:bob@~ bob@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)";
const REGISTER: &str = "s1 SAR sip:alice@~ alice@~ 1";
const READ: &str = "tas UDR sip:alice@~ 0 Service-Indication=notes";
const DATA: &str = "<ServiceData><new/></ServiceData>";

fn update(indication: &str, sequence: u32, data: &str) -> String {
    write("tas PUR sip:alice@~", indication, sequence, data)
}

/// Captures `lines` at the HSS of `lab.toml`, after it has had `earlier`.
fn capture(earlier: &[&str], lines: &[&str]) -> Vec<u8> {
    let (mut hss, mut writer) = (Bench::new(), PcapWriter::default());
    hss.given(earlier);
    let (from, to) = ("192.0.2.2:40000".parse().unwrap(), "192.0.2.1:3868".parse().unwrap());
    let wire =
        FrameInfo { frame: 0, time: 0.0, from, to, transport: TCP, epoch: Some(hss.now as f64 / 1000.0), file: 0 };
    for line in lines {
        let request = hss.request(line);
        writer.message(&wire, &request.bytes);
        writer.message(&wire.reversed(), &hss.send(line.split(' ').next().unwrap(), &request).0.bytes);
    }
    writer.take()
}

/// An HSS with another name and realm than the recorded one, and with `rest` as its lab.
fn laptop(rest: &str) -> Bench {
    let mut hss = Bench::open(Box::new(Memory::default()));
    hss.load(&format!("[hss]\norigin_host = \"laptop.example.net\"\nrealm = \"example.net\"\n{rest}")).unwrap();
    hss
}

fn import(hss: &mut Bench, capture: &[u8], reset: bool, dry_run: bool) -> Imported {
    let mut batch = from_profiles(capture, None);
    assert_eq!((&batch.remarks.errors, &batch.left_out), (&vec![], &vec![]));
    batch.captured.reset = reset;
    let merged = hss.engine.run_import(hss.now, dry_run, |it| it.merge_capture(batch.subscriptions, &batch.captured));
    let mut imported = merged.unwrap();
    assert_eq!(imported.left_out, [""; 0]);
    imported.loaded.warnings.extend(batch.remarks.warnings);
    hss.pushes();
    imported
}

/// Replays all requests, and describes each whose answer is not the same.
fn faults(hss: &mut Bench, capture: &[u8]) -> Vec<String> {
    let mut transcriber = Transcriber::default();
    input::read(capture).into_iter().for_each(|item| transcriber.push(item));
    let transcript = transcriber.finish();
    let mut replay = Replay::new(&transcript, true);
    for transaction in &transcript.transactions {
        assert!(!replay.skips(transaction));
        hss.serial += 1;
        let destination = Destination { host: None, realm: "example.net" };
        let request = replay::prepare(&transaction.request, &destination, hss.serial as u32, hss.now);
        let peer = Origin::of(&request).host.replace(&format!(".{DOMAIN}"), "");
        replay.judge(transaction, Attempt::Answered(hss.send(&peer, &request).0));
    }
    let steps = replay.finish(0).requests;
    assert!(!steps.is_empty());
    let faulty = steps.iter().filter(|step| step.verdict != Verdict::Same);
    faulty
        .map(|step| format!("{} {}: {:?} {:?}", step.place, step.command, step.differences, step.error_message))
        .collect()
}

/// Requires that the two commands give the recorded answers, and again after a reset. Returns the first warnings.
#[track_caller]
fn reproduce(earlier: &[&str], lines: &[&str]) -> String {
    let (capture, mut hss) = (capture(earlier, lines), laptop(""));
    let warnings = import(&mut hss, &capture, false, false).loaded.warnings.join("\n");
    let again = import(&mut hss, &capture, false, false);
    assert!(again.changes.is_empty() && again.settings.is_empty(), "{again:?}");
    assert_eq!(faults(&mut hss, &capture), [""; 0], "{warnings}");
    import(&mut hss, &capture, true, false);
    assert_eq!(faults(&mut hss, &capture), [""; 0], "after a reset");
    warnings
}

#[test]
fn repository_data_starts_as_the_capture_found_it() {
    let (fifth, sixth, deletion) = (update("notes", 5, DATA), update("notes", 6, DATA), update("notes", 7, ""));
    let warnings = reproduce(&[], &[READ, &fifth, &fifth, READ, &sixth, &deletion, READ, &update("notes", 0, DATA)]);
    assert!(!warnings.contains("not its content"), "{warnings}");
    assert!(reproduce(&[], &[&fifth, READ]).contains("`notes` of `sip:alice@example.org`: the capture shows that"));
    reproduce(&[], &[&sixth, &update("fresh", 0, DATA), READ]);
    reproduce(&[], &[&update("worn", 65535, DATA), &update("worn", 1, DATA)]);
    // These show only that the entry exists, or that it does not.
    reproduce(&[], &[&update("fresh", 0, DATA), &update("notes", 0, DATA), &update("notes", 1, DATA)]);
    reproduce(&[], &["tas SNR sip:alice@~ 0 Service-Indication=notes", "tas SNR sip:alice@~ 0 Service-Indication=no"]);
}

#[test]
fn aliases_share_their_repository_data_and_other_identities_do_not() {
    let by_alias = "tas UDR tel:+15550100001 0 Service-Indication=notes";
    let other = write("tas PUR sip:work@~", "notes", 0, DATA);
    reproduce(&[], &[REGISTER, "s1 SAR sip:work@~ alice@~ 1", &update("notes", 5, DATA), by_alias, &other]);
}

#[test]
fn a_registration_is_reproduced_without_the_keys() {
    let lines = ["i UAR sip:alice@~ alice@~", AKA, "i UAR sip:alice@~ alice@~", REGISTER, "i LIR tel:+15550100001"];
    let warnings = reproduce(&[], &lines);
    assert!(warnings.contains("random ones are set") && !warnings.contains("no credentials"), "{warnings}");
    let roaming = "i UAR sip:bob@~ bob@~ Visited-Network-Identifier=far.example.net";
    reproduce(&[], &[roaming, "i UAR sip:bob@~ bob@~", DIGEST, "i LIR sip:nobody@~", "s1 SAR sip:bob@~ bob@~ 1"]);
    let line = "s1 MAR sip:pbx@~ pbx@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=NASS-Bundled)";
    reproduce(&[], &[line, "s1 SAR sip:pbx@~ pbx@~ 1", "i LIR sip:pbx-7@~"]);
    reproduce(&[], &["i LIR sip:conference@~"]);
    reproduce(&[], &["s1 SAR sip:family@~ dad@~ 1", "i UAR sip:family@~ mum@~"]);
}

#[test]
fn a_user_who_was_registered_before_the_capture_starts_so() {
    for lines in [
        &["i UAR sip:alice@~ alice@~", AKA, "tas UDR sip:alice@~ 11", "s1 SAR sip:alice@~ alice@~ 2"][..],
        &["tas UDR sip:alice@~ 11", "s1 SAR sip:alice@~ alice@~ 5", "tas UDR sip:alice@~ 11"],
        &["tas UDR sip:alice@~ 11"],
        &["tas UDR sip:alice@~ 12", "i LIR sip:alice@~"],
        &["s2 SAR sip:alice@~ alice@~ 1"],
    ] {
        reproduce(&[REGISTER], lines);
    }
    reproduce(&["s1 SAR sip:alice@~ 3"], &["i LIR sip:alice@~", "tas UDR sip:alice@~ 11"]);
}

#[test]
fn a_user_who_is_seen_only_on_sh_gets_a_subscription() {
    let transfer = format!("tas PUR sip:alice@~ 27 {}", ims_data(4, "<STN-SR>15550100901</STN-SR>"));
    let lines = [
        "tas UDR +15550100001 10",
        "tas UDR sip:alice@~ 17 features=8",
        "tas UDR sip:alice@~ 13 Server-Name=sip:tas.~",
        "tas UDR sip:alice@~ 14 Requested-Domain=1 Current-Location=0 Requested-Nodes=1",
        "tas UDR sip:alice@~ 15 Requested-Domain=0",
        "tas UDR sip:alice@~ 16",
        "tas UDR sip:alice@~ 23",
        "tas UDR sip:alice@~ 32",
        &transfer,
        "tas UDR sip:alice@~ 27",
        &set_dsai("vm PUR sip:alice@~", "voicemail", 1),
        "tas UDR sip:poll@~ 18",
        "tas UDR +15550100003 17",
        "tas UDR +15550109999 17",
    ];
    let warnings = reproduce(&[], &lines);
    assert!(warnings.contains("so one is made up") && warnings.contains("so this one is made up"), "{warnings}");
}

#[test]
fn an_msisdn_that_the_recorded_hss_lacks_is_not_made_from_a_tel_uri() {
    let mut recorded = capture(&[], &[REGISTER, "tas UDR sip:bob@~ 17", "tas UDR +15550100009 17"]);
    let at = recorded.windows(13).position(|it| it == b":+15550100001").unwrap();
    recorded[at + 12] = b'9';
    let mut hss = laptop("");
    import(&mut hss, &recorded, false, false);
    hss.check(&[("tas UDR tel:+15550100009 17 Destination-Realm=example.net", "2001")]);
    hss.check(&[("tas UDR +15550100009 17 Destination-Realm=example.net", "e5001")]);
}

#[test]
fn only_a_success_grants_a_permission_and_none_is_taken_away() {
    let out_of_sync = write("vm PUR sip:alice@~", "notes", 9, DATA);
    let lines =
        [READ, "tas SNR sip:alice@~ 11", "portal UDR sip:alice@~ 12", "stranger UDR sip:alice@~ 11", &out_of_sync];
    let capture = capture(&[], &lines);
    let mut hss =
        laptop("[[application_server]]\norigin_host = \"TAS.~\"\npull = [17]\nsubscribe = \"all\"\nrelease = 9");
    let granted = ["`TAS.example.org` is granted `pull` of RepositoryData (0)"];
    assert_eq!(import(&mut hss, &capture, false, true).settings, granted);
    assert_eq!(hss.view(|it| it.export(false))["subscription"], serde_json::Value::Null);
    let imported = import(&mut hss, &capture, false, false);
    assert_eq!(imported.settings, granted);
    let warnings = imported.loaded.warnings.join("\n");
    assert!(warnings.contains("`update` of 0 by `vm.example.org`: each such request was refused"), "{warnings}");
    let server =
        serde_json::json!({ "origin_host": "TAS.example.org", "pull": [17, 0], "subscribe": "all", "release": 9 });
    assert_eq!(hss.view(|it| it.export(false))["application_server"], serde_json::json!([server]));
}

#[test]
fn what_peers_have_changed_stays_without_a_reset() {
    let capture = capture(&[], &[READ, &update("notes", 5, DATA), REGISTER]);
    let mut hss = laptop("");
    import(&mut hss, &capture, false, false);
    assert_eq!(faults(&mut hss, &capture), [""; 0]);
    let second = import(&mut hss, &capture, false, false);
    let warnings = second.loaded.warnings.join("\n");
    assert!(second.changes.is_empty() && warnings.matches("--reset overwrites it").count() == 2, "{warnings}");
    assert_eq!(faults(&mut hss, &capture).len(), 2);
    let reset = import(&mut hss, &capture, true, false);
    assert_eq!(reset.changes[0].details, ["repository data `notes` changed", "registration ended, without an RTR"]);
    assert_eq!((reset.loaded.changed, reset.loaded.unchanged), (1, 0));
}

#[test]
fn a_stored_subscriber_keeps_its_profile_and_its_keys() {
    let capture = capture(&[&update("notes", 5, DATA)], &[AKA, READ, "tas UDR sip:pbx-7@~ 11", "tas UDR sip:pbx@~ 16"]);
    let mut hss = Bench::new();
    let before = hss.view(|it| it.export(true));
    let imported = import(&mut hss, &capture, false, false);
    assert_eq!((imported.loaded.added, imported.loaded.changed, imported.loaded.unchanged), (0, 1, 1));
    assert_eq!(hss.view(|it| it.export(true)), before);
    hss.check(&[(READ, "2001 ...SequenceNumber=5...")]);
}

#[test]
fn identities_that_do_not_match_are_imported_as_two_users() {
    let (capture, mut hss) = (capture(&[], &["icscf UAR sip:alice@~ bob@~"]), laptop(""));
    assert_eq!(import(&mut hss, &capture, false, false).loaded.added, 2);
    assert_eq!(faults(&mut hss, &capture), [""; 0]);
}

#[test]
fn data_of_an_identity_outside_the_users_subscription_is_named_in_a_warning() {
    let (mut batch, mut hss) = (from_profiles(&capture(&[], &[READ]), None), laptop(""));
    batch.captured.users[0].repository[0].identity = Some("sip:other@example.org".into());
    let merged = hss.engine.run_import(hss.now, false, |it| it.merge_capture(batch.subscriptions, &batch.captured));
    let warnings = merged.unwrap().loaded.warnings;
    let is_named = |line: &String| line.starts_with("`sip:other@example.org`: ") && line.ends_with("are not imported");
    assert!(warnings.iter().any(is_named), "{warnings:?}");
}
