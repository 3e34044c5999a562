//! Peers of every release. The harness checks each document for its receiver's release.

use crate::{
    harness::Bench,
    notation::{set_dsai, write},
    pull::TABLE,
};

const RELEASES: std::ops::RangeInclusive<u8> = shdata::Release::OLDEST.number()..=shdata::Release::LATEST.number();

/// Returns the lab's tables for the application server `rN` and the S-CSCF `sN` of release N.
pub fn server(release: u8) -> String {
    format!(
        "[[application_server]]\norigin_host = \"r{release}.~\"\nrelease = {release}\n\
         pull = \"all\"\nupdate = \"all\"\nsubscribe = \"all\"\n\
         [[cscf]]\norigin_host = \"s{release}.~\"\nrelease = {release}"
    )
}

fn with_release(release: u8) -> Bench {
    let node = r#"nodes.amf = { voice = true, rat = 1006, last_activity = "2030-01-01T00:00:00.5-05:00" }"#;
    Bench::with(&[("# More servers", &server(release)), ("# Nodes of alice", node)])
}

fn first_release(reference: u32) -> u8 {
    match reference {
        ..=17 => 5,
        18 => 6,
        19 => 7,
        21 | 22 => 8,
        23..=26 => 9,
        27..=30 => 10,
        31 => 11,
        32 | 33 => 12,
        34 => 15,
        _ => 16,
    }
}

#[test]
fn each_release_reads_the_references_that_it_has() {
    for release in RELEASES {
        let mut hss = with_release(release);
        hss.given(&["s1 SAR sip:alice@~ alice@~ 1"]);
        let mut together = String::new();
        for (reference, _, _, keys) in TABLE.into_iter().filter(|row| row.2.contains('R')) {
            let user = if reference == 18 { "sip:poll@~" } else { "sip:alice@~" };
            let is_known = release >= first_release(reference);
            let expected = if is_known { "2001 {...=...}" } else { "e5102" };
            let expected = if reference == 10 { "2001 {PublicIdentifiers(...)}" } else { expected };
            hss.check(&[(&format!("r{release} UDR {user} {reference} {keys} features=15"), expected)]);
            together += &if is_known && reference != 18 { format!(" {reference}") } else { String::new() };
        }
        let keys = "Service-Indication=notes Service-Indication=none Identity-Set=0 Identity-Set=1 Identity-Set=2 \
            Identity-Set=3 Server-Name=sip:vm.~ DSAI-Tag=voicemail Requested-Domain=1 Requested-Nodes=15 \
            Current-Location=1 Local-Time-Zone-Indication=1 UDR-Flags=3 features=15";
        for user in ["sip:alice@~", "sip:bob@~", "sip:pbx-1@~"] {
            let expected = if release < 7 { "5009 ..." } else { "2001 ...{...}" };
            hss.check(&[(&format!("r{release} UDR {user}{together} {keys}"), expected)]);
        }
        for keys in
            ["sip:pbx@~ 10", "sip:room-1@~ 10", "sip:room-1@~ 10 Identity-Set=2", "sip:poll@~ 10 Identity-Set=2"]
        {
            hss.check(&[(&format!("r{release} UDR {keys}"), "2001 ...{PublicIdentifiers(...)}")]);
        }
    }
}

#[test]
fn what_a_release_cannot_hold_is_unavailable() {
    let mut hss = with_release(8);
    hss.check(&[("r8 UDR sip:alice@~ 15 Requested-Domain=1 Requested-Nodes=1", "2001")]);
    for release in RELEASES {
        let mut hss = with_release(release);
        hss.edit(&[("primary_collection", "primary_event")], "");
        let expected = if release == 5 { "2001" } else { "2001 {ChargingInformation(PrimaryEvent...)}" };
        hss.check(&[(&format!("r{release} UDR sip:bob@~ 16"), expected)]);
    }
}

#[test]
fn the_imeisv_can_be_subscribed_to_from_release_17() {
    with_release(16).check(&[("r16 SNR sip:alice@~ 34", "e5104")]);
    let mut hss = with_release(17);
    hss.given(&["r17 SNR sip:alice@~ 34"]);
    hss.edit(&[("0010100000000101", "0010100000000102")], "r17 PNR ... {IMEISV=0010100000000102}");
}

#[test]
fn each_release_is_notified() {
    for release in RELEASES {
        let mut hss = with_release(release);
        for keys in ["0 Service-Indication=notes", "11", "12", "13 Server-Name=sip:vm.~"] {
            hss.given(&[&format!("r{release} SNR sip:alice@~ {keys} Send-Data-Indication=1")]);
        }
        let notified = |data: &str| format!(" | r{release} PNR User-Identity(sip:alice@~) {{{data}}}");
        hss.check(&[
            (
                &set_dsai("vm PUR sip:alice@~", "voicemail", 1),
                &format!("2001{}", notified(if release == 5 { "" } else { "IFCs=" })),
            ),
            (&write("tas PUR sip:alice@~", "notes", 5, ""), &format!("2001{}", notified("RepositoryData(...=5)"))),
            (
                "s1 SAR sip:alice@~ 3",
                &format!("2001 ...{}{}", notified("IMSUserState=2"), notified("SCSCFName=sip:s1.~")),
            ),
            ("s1 SAR sip:alice@~ 4", &format!("2001 ...{}{}", notified("IMSUserState=0"), notified("SCSCFName="))),
        ]);
        let deleted = if release < 8 { String::new() } else { notified("DeletedIdentities(sip:alice@~)")[3..].into() };
        hss.edit(&[("<Identity>sip:alice@", "<Identity>sip:alicia@")], &deleted);
    }
}

#[test]
fn a_server_that_moves_to_an_older_release_loses_its_features() {
    let mut hss = with_release(7);
    hss.given(&["r7 SNR sip:alice@~ 0 features=1 Service-Indication=notes Service-Indication=worn"]);
    hss.edit(&[("release = 7\npull", "release = 6\npull")], "");
    hss.edit(&[("<seed/>", "<a/>"), ("<old/>", "<b/>")], "r7 PNR ...<a/>... | r7 PNR ...<b/>...");
}

#[test]
fn each_release_gets_its_profiles() {
    for release in RELEASES {
        let mut hss = with_release(release);
        for features in 0..4 {
            let shared = if features & 1 == 1 && release > 5 { "SharedIFCSetID=1" } else { "Priority=100" };
            let (head, profile) = (format!("s{release} SAR features={features}"), "2001 ... {PrivateID=...}...");
            hss.check(&[
                (&format!("{head} sip:alice@~ alice@~ 1"), &format!("2001 ...Priority=20...{shared}...")),
                (&format!("{head} sip:pbx@~ pbx@~ 1"), profile),
                (&format!("{head} sip:poll@~ 3"), profile),
                (&format!("{head} sip:room-1@~ 3"), if release < 6 { "5012 ..." } else { profile }),
                (&format!("{head} sip:pbx-1@~ 0"), if release < 8 { "5012 ..." } else { profile }),
            ]);
        }
        hss.check(&[(&set_dsai("vm PUR sip:alice@~", "texts", 1), &format!("2001 | s{release} PPR alice@~ {{...}}"))]);
    }
}

#[test]
fn release_5_has_its_own_order_of_checks() {
    let servers = "[[application_server]]\norigin_host = \"none.~\"\nrelease = 5\n\
        [[application_server]]\norigin_host = \"some.~\"\nrelease = 5\npull = [0]\nupdate = [0]\nsubscribe = [0]";
    Bench::with(&[("# More servers", servers)]).check(&[
        ("none UDR sip:nobody@~ 11", "e5101"),
        ("some UDR sip:nobody@~ 11", "e5001"),
        ("some UDR sip:alice@~ 11", "e5102"),
        ("none PUR sip:nobody@~ 11 <Sh-Data/>", "e5101"),
        ("some PUR sip:nobody@~ 11 <Sh-Data/>", "e5001"),
        ("some PUR sip:alice@~ 11 <Sh-Data/>", "e5103"),
        ("none SNR sip:nobody@~ 11", "e5001"),
        ("none SNR sip:alice@~ 11", "e5101"),
        ("some SNR sip:alice@~ 11", "e5104"),
    ]);
}
