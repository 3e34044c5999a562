//! SAR (TS 29.228 clauses 6.1.2, 8.1.2 and 8.1.3).

use crate::{harness::Bench, nodes::with_nodes};

const PROFILE: &str = "{PrivateID=bob@~ ServiceProfile(PublicIdentity(sip:bob@~))} \
    Charging-Information(Primary-Charging-Collection-Function-Name=aaa://cdf.~)";
const BOTH: &str = "Associated-Identities(dad@~ mum@~)";

/// Checks over Sh the user's `IMSUserState`, and whether s1 is its S-CSCF.
#[track_caller]
fn expect_state(hss: &mut Bench, user: &str, state: u8, is_assigned: bool) {
    let name = if is_assigned { "sip:s1.~" } else { "" };
    let expected = format!("2001 {{SCSCFName={name} IMSUserState={state}}}");
    hss.check(&[(&format!("tas UDR {user} 11 12 features=1"), &expected)]);
}

fn restoration(private: &str, contact: &str) -> String {
    format!("SCSCF-Restoration-Info({private} Restoration-Info(Path=sip:p.~ Contact={contact}))")
}

#[test]
fn the_steps_come_in_order() {
    let mut hss = Bench::new();
    hss.check(&[
        ("s1 SAR sip:nobody@~ 3", "e5001"),
        ("s1 SAR sip:nobody@~ alice@~ 1", "e5001 alice@~"),
        ("s1 SAR sip:alice@~ nobody@~ 1", "e5001 nobody@~"),
        ("s1 SAR sip:alice@~ sip:work@~ bob@~ 1", "e5002 bob@~"),
        ("s1 SAR sip:alice@~ sip:bob@~ 4", "e5002"),
        ("s1 SAR sip:dad@~ mum@~ 1", "e5002 mum@~"),
        ("s1 SAR 4", "5005 Failed-AVP(Public-Identity=)"),
        ("s1 SAR sip:family@~ 1", "5005 Failed-AVP(User-Name=)..."),
        ("s1 SAR sip:bob@~ bob@~ 15", "5004 Failed-AVP(Server-Assignment-Type=15)"),
        ("s1 SAR sip:bob@~ bob@~ 1 Server-Name=s1.~", "5004 Failed-AVP(Server-Name=s1.~) bob@~"),
    ]);
    for kind in [0, 1, 2, 3, 9, 10] {
        hss.check(&[
            (&format!("s1 SAR alice@~ {kind}"), "5005 Failed-AVP(Public-Identity=) alice@~"),
            (&format!("s1 SAR sip:alice@~ sip:work@~ alice@~ {kind}"), "5009 Failed-AVP(sip:work@~) alice@~"),
        ]);
    }
    for user in ["sip:poll@~", "sip:room-1@~", "sip:pbx-1@~"] {
        for kind in [3, 0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11] {
            let expected = if matches!(kind, 1 | 2 | 5 | 7 | 9 | 10) { "e5007 ..." } else { "2001 ..." };
            hss.check(&[(&format!("s1 SAR {user} {kind}"), expected)]);
        }
    }
}

#[test]
fn each_type_moves_each_state() {
    let starts = [
        None,
        Some("s1 SAR sip:bob@~ bob@~ 1"),
        Some("s1 SAR sip:bob@~ 3"),
        Some("s1 MAR sip:bob@~ bob@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)"),
    ];
    // Each row has Server-Assignment-Types, and the `IMSUserState` that they lead to from each of the four `starts`.
    for (kinds, ends) in [
        (&[0][..], [0, 1, 2, 3]),
        (&[1, 2], [1, 1, 1, 1]),
        (&[3], [2, 2, 2, 2]),
        (&[4, 5, 8, 11], [0, 0, 0, 0]),
        (&[6, 7], [0, 2, 2, 0]),
        (&[9, 10], [0, 1, 2, 0]),
        (&[12, 13, 14], [0, 1, 2, 3]),
    ] {
        for (kind, (start, end)) in kinds.iter().flat_map(|kind| starts.iter().zip(ends).map(move |it| (kind, it))) {
            let mut hss = Bench::new();
            hss.given(start.as_slice());
            let expected = match (kind, start) {
                (0, None) => "5012 bob@~".into(),
                (0..=3, _) => format!("2001 bob@~ {PROFILE}"),
                (12.., _) => "e5007 bob@~".into(),
                _ => "2001 bob@~".into(),
            };
            if start.is_some() && *kind < 12 {
                let refused = format!("{} Server-Name=sip:s1.~ bob@~", if *kind == 0 { "5012" } else { "e5005" });
                hss.check(&[(&format!("s2 SAR sip:bob@~ bob@~ {kind}"), &refused)]);
            }
            hss.check(&[(&format!("s1 SAR sip:bob@~ bob@~ {kind}"), &expected)]);
            expect_state(&mut hss, "sip:bob@~", end, end != 0);
        }
    }
}

#[test]
fn the_answer_brings_what_the_server_lacks() {
    Bench::new().check(&[
        ("s1 SAR sip:bob@~ bob@~ 1 User-Data-Already-Available=1", "2001 bob@~"),
        ("s1 SAR sip:bob@~ bob@EXAMPLE.org 2 Server-Name=sip:S1.~", &format!("2001 bob@~ {PROFILE}")),
        ("s1 SAR sip:bob@~ bob@~ 2 Server-Name=sip:s1.~:5060", "e5005 ..."),
        ("s1 SAR sip:pbx@~ pbx@~ 1", "2001 pbx@~ {...) Loose-Route-Indication=1 Priviledged-Sender-Indication=1"),
        ("s1 SAR sip:family@~ 3", &format!("2001 dad@~ {{PrivateID=dad@~ ... {BOTH}")),
        ("s1 SAR sip:family@~ mum@~ 1", &format!("2001 mum@~ {{PrivateID=mum@~ ... {BOTH}")),
        ("s1 SAR sip:family@~ 0", &format!("2001 mum@~ {{PrivateID=mum@~ ... {BOTH}")),
        ("s1 SAR sip:family@~ dad@~ 1", &format!("2001 dad@~ ... {BOTH}")),
        (
            "s1 SAR sip:family@~ dad@~ 2 features=4",
            &format!("2001 dad@~ ... {BOTH} Associated-Registered-Identities(dad@~ mum@~)"),
        ),
    ]);
}

#[test]
fn a_set_changes_as_one_and_the_server_stays_while_any_needs_it() {
    let mut hss = Bench::new();
    let register = ["s1 SAR sip:temporary@~ alice@~ 1", "s1 SAR sip:work@~ alice@~ 1"];
    hss.given(&register);
    expect_state(&mut hss, "tel:+15550100001", 1, true);
    hss.given(&["s1 SAR sip:alice@~ 4"]);
    expect_state(&mut hss, "tel:+15550100001", 0, true);
    expect_state(&mut hss, "sip:desk@~", 1, true);
    for (all, state) in [("alice@~ 4", 0), ("sip:alice@~ sip:desk@~ 8", 0), ("alice@~ 6", 2)] {
        hss.given(&register);
        hss.given(&[&format!("s1 SAR {all}")]);
        expect_state(&mut hss, "sip:alice@~", state, state != 0);
        expect_state(&mut hss, "sip:work@~", state, state != 0);
    }
}

#[test]
fn a_shared_identity_is_registered_until_the_last_leaves() {
    for (kind, end) in [(5, 0), (7, 2)] {
        let mut hss = Bench::new();
        hss.given(&["s1 SAR sip:family@~ dad@~ 1", "s1 SAR sip:family@~ mum@~ 1"]);
        hss.check(&[
            (&format!("s1 SAR sip:family@~ {kind}"), "5005 Failed-AVP(User-Name=)..."),
            (&format!("s1 SAR sip:family@~ dad@~ {kind}"), "2001 dad@~"),
        ]);
        expect_state(&mut hss, "sip:family@~", 1, true);
        hss.check(&[(&format!("s1 SAR sip:family@~ {kind}"), "2001 mum@~")]);
        expect_state(&mut hss, "sip:family@~", end, end != 0);
    }
}

#[test]
fn each_private_identity_has_its_own_pending_flag() {
    let mut hss = Bench::new();
    for private in ["dad@~", "mum@~"] {
        hss.given(&[&format!("s1 MAR sip:family@~ {private} SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)")]);
    }
    for (private, state) in [("dad@~", 3), ("mum@~", 0)] {
        hss.given(&[&format!("s1 SAR sip:family@~ {private} 10")]);
        expect_state(&mut hss, "sip:family@~", state, state != 0);
    }
}

#[test]
fn a_lab_can_decline_to_keep_the_name() {
    let mut hss = Bench::with(&[("[hss]", "[hss]\nkeep_server_name = false")]);
    for kind in [6, 7] {
        hss.check(&[("s1 SAR sip:bob@~ bob@~ 1", "2001 ..."), (&format!("s1 SAR bob@~ {kind}"), "e2004 bob@~")]);
        expect_state(&mut hss, "sip:bob@~", 0, false);
    }
}

#[test]
fn a_wildcard_is_named_to_a_server_that_did_not_name_it() {
    const RANGE: &str = "Wildcarded-Public-Identity=sip:pbx-!.*!@~";
    let mut hss = Bench::new();
    hss.check(&[
        ("s1 SAR sip:pbx-1@~ 3", &format!("2001 pbx@~ ... {RANGE}")),
        ("s1 SAR sip:pbx@~ pbx@~ 1", "2001 ..."),
        ("s1 SAR sip:pbx-1@~ 3", &format!("e5007 {RANGE} pbx@~")),
        ("s1 SAR sip:pbx-1@~ 0", &format!("2001 pbx@~ ... {RANGE}")),
    ]);
    expect_state(&mut hss, "sip:pbx@~", 1, true);
    hss.check(&[(&format!("s1 SAR sip:pbx-1@~ {RANGE} 3"), "2001 ... Priviledged-Sender-Indication=1")]);
    expect_state(&mut hss, "sip:pbx@~", 2, true);
}

#[test]
fn restoration_information_is_kept_for_each_registration() {
    let (first, second, hers) = (restoration("dad@~", "a"), restoration("dad@~", "b"), restoration("mum@~", "c"));
    let again = format!("s1 SAR sip:family@~ dad@~ 1 features=4 Multiple-Registration-Indication=1 {second}");
    let mut hss = Bench::new();
    hss.given(&[&again.replace(&second, &first), &format!("s1 SAR sip:family@~ mum@~ 1 features=4 {hers}")]);
    hss.check(&[
        ("s1 SAR sip:family@~ 0", &format!("2001 ... {BOTH}")),
        ("s1 SAR sip:family@~ 0 features=4", &format!("2001 ... {BOTH} {first} {hers}")),
        ("s1 SAR sip:family@~ 3 features=4", &format!("e5007 {{...}} ... {first} {hers} dad@~")),
        (&again, &format!("e5007 {{...}} ... {first} {hers} dad@~")),
        (&format!("s1 SAR sip:family@~ dad@~ 2 features=4 {second}"), "2001 ..."),
        ("s1 SAR sip:family@~ mum@~ 5 features=4", "2001 mum@~"),
        ("s1 SAR sip:family@~ 0 features=4", &format!("2001 ... {BOTH} {second}")),
        ("s1 SAR sip:family@~ 3", &format!("2001 ... {BOTH}")),
        ("s1 SAR sip:family@~ 0 features=4", &format!("2001 ... {BOTH}")),
    ]);
}

#[test]
fn pcscf_restoration_needs_a_node_that_supports_it() {
    for (nodes, request, expected, state) in [
        ("mme = {}", "s1 SAR 3", "e5012 alice@~", 1),
        ("mme = {}", "s1 SAR 8", "e5012 alice@~", 1),
        ("mme = { pcscf_restoration = true, registered = false }", "s1 SAR 3", "e5012 alice@~", 1),
        ("mme.pcscf_restoration = true", "s1 SAR 3", "2001 alice@~", 2),
        ("sgsn.pcscf_restoration = true", "s2 SAR 3", "2001 alice@~", 2),
        ("amf.pcscf_restoration = true", "s1 SAR 8", "2001 alice@~", 0),
    ] {
        let mut hss = with_nodes(nodes);
        hss.given(&["s1 SAR sip:alice@~ alice@~ 1 features=12"]);
        hss.check(&[(&format!("{request} sip:alice@~ alice@~ SAR-Flags=1 features=12"), expected)]);
        expect_state(&mut hss, "sip:alice@~", state, state != 0);
    }
}

#[test]
fn the_failed_pcscf_is_logged() {
    const FAILED: &str = "Failed-PCSCF(PCSCF-FQDN=p1.~ PCSCF-IP-Address=0x0001c0000207 \
        PCSCF-IP-Address=0x000220010db8000000000000000000000007)";
    for (failed, end) in [("", "its P-CSCF"), (FAILED, "the failed one is `p1.example.org`, 192.0.2.7, 2001:db8::7")] {
        let mut hss = with_nodes("mme.pcscf_restoration = true");
        hss.given(&[&format!("s1 SAR sip:alice@~ alice@~ 3 SAR-Flags=1 features=8 {failed}")]);
        assert!(hss.log.iter().any(|line| line.ends_with(end)), "{:?}", hss.log);
    }
}
