//! UAR and LIR (TS 29.228 clauses 6.1.1 and 6.1.4).

use crate::{harness::Bench, notation::set_dsai};

const BOB: &str = "Server-Capabilities(Mandatory-Capability=1 Optional-Capability=2 Optional-Capability=3)";
const CHALLENGE: &str = "s1 MAR sip:alice@~ alice@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5)";

#[test]
fn authorization_takes_its_steps_in_order() {
    const ABROAD: &str = "i UAR sip:bob@~ bob@~ Visited-Network-Identifier=other.example.net";
    let (first, any) = (format!("e2001 {BOB}"), format!("2001 {BOB}"));
    let mut hss = Bench::new();
    hss.check(&[
        ("i UAR sip:nobody@~ alice@~", "e5001"),
        ("i UAR sip:alice@~ nobody@~", "e5001"),
        ("i UAR sip:poll@~ alice@~", "e5001"),
        ("i UAR sip:pbx-1@~ pbx@~", "e5001"),
        ("i UAR sip:barred@~ bob@~", "e5002"),
        ("i UAR sip:dad@~ mum@~", "e5002"),
        ("i UAR sip:barred@~ alice@~", "5003"),
        ("i UAR sip:barred@~ alice@~ 1", "5003"),
        ("i UAR sip:barred@~ alice@~ UAR-Flags=1", "e2001"),
        ("i UAR sip:temporary@~ alice@~", "e2001"),
        ("i UAR sip:alice@~ alice@~ Visited-Network-Identifier=other.example.net", "e2001"),
        ("i UAR sip:bob@~ bob@~", &first),
        ("i UAR sip:bob@~ bob@~ Visited-Network-Identifier=\"Partner.example.net\"", &first),
        (ABROAD, "e5004"),
        (&format!("{ABROAD} 0"), "e5004"),
        (&format!("{ABROAD} 1"), "e5003"),
        (&format!("{ABROAD} 2"), "e5004"),
        (&format!("{ABROAD} UAR-Flags=1"), &first),
        (&format!("{ABROAD} 2 UAR-Flags=1"), &any),
    ]);
    hss.edit(&[("id = \"bob\"", "id = \"bob\"\nmay_register = false")], "");
    hss.check(&[
        (ABROAD, "e5004"),
        ("i UAR sip:bob@~ bob@~", "5003"),
        ("i UAR sip:bob@~ bob@~ 2", "5003"),
        ("i UAR sip:bob@~ bob@~ UAR-Flags=1", &first),
    ]);
}

#[test]
fn the_state_decides_where_a_request_goes() {
    const FOUND: &str = "2001 Server-Name=sip:s1.~";
    const AGAIN: &str = "e2002 Server-Name=sip:s1.~";
    // Each row has the requests that set the state, then the answers to UAR (register), UAR (de-register) and LIR.
    for (state, register, deregister, locate) in [
        (&[][..], "e2001", "e5003", "e2003"),
        (&[CHALLENGE], AGAIN, FOUND, FOUND),
        (&["s1 SAR tel:+15550100001 alice@~ 1"], AGAIN, FOUND, FOUND),
        (&["s1 SAR sip:alice@~ 3"], AGAIN, FOUND, FOUND),
        (&["s1 SAR sip:work@~ alice@~ 1"], AGAIN, "e5003", FOUND),
        (&["s1 SAR sip:work@~ 3"], AGAIN, "e5003", FOUND),
    ] {
        let mut hss = Bench::new();
        hss.given(state);
        hss.check(&[
            ("i UAR sip:alice@~ alice@~", register),
            ("i UAR sip:alice@~ alice@~ 1", deregister),
            ("i LIR sip:alice@~", locate),
            ("i UAR sip:alice@~ alice@~ 2", "2001"),
        ]);
    }
}

#[test]
fn location_needs_a_registration_or_a_service() {
    Bench::new().check(&[
        ("i LIR sip:nobody@~", "e5001"),
        ("i LIR sip:bob@~", "e5003"),
        ("i LIR sip:bob@~ Originating-Request=0", &format!("e2003 {BOB}")),
        ("i LIR sip:bob@~ 2", &format!("2001 {BOB}")),
        ("i LIR sip:conference@~", "2001 Server-Name=sip:mrfc.~ LIA-Flags=1"),
        ("i LIR sip:conference@~ 2", "5012"),
        ("i LIR sip:conference@~ Originating-Request=0", "e2003"),
        ("i LIR sip:room-1@~", "e2003 Wildcarded-Public-Identity=sip:room-!.*!@~"),
        ("s1 SAR sip:pbx@~ pbx@~ 1", "2001 ..."),
        ("i LIR sip:pbx-1@~", "2001 Server-Name=sip:s1.~ Wildcarded-Public-Identity=sip:pbx-!.*!@~"),
        ("i LIR sip:pbx-fax@~", "2001 Server-Name=sip:s1.~"),
        // With voicemail masked, the remaining criteria are for originating requests or for the registered state.
        (&set_dsai("vm PUR sip:alice@~", "voicemail", 1), "2001"),
        ("i LIR sip:alice@~", "e5003"),
        ("s1 SAR sip:work@~ alice@~ 1", "2001 ..."),
        ("i LIR sip:alice@~", "e5003"),
        ("i LIR sip:alice@~ Originating-Request=0", "2001 Server-Name=sip:s1.~"),
    ]);
}

#[test]
fn asking_for_capabilities_lets_one_other_server_take_over() {
    for (query, kind, taken) in [
        ("i UAR sip:bob@~ bob@~ 2", 1, true),
        ("i UAR sip:bob@~ bob@~ 2 UAR-Flags=1", 1, false),
        ("i LIR sip:bob@~ 2", 3, true),
        ("i LIR sip:bob@~ 2", 0, true),
        ("i LIR sip:bob@~", 3, false),
    ] {
        let mut hss = Bench::new();
        hss.given(&["s1 SAR sip:bob@~ bob@~ 1", query]);
        let holder = format!("e5005 Server-Name=sip:{}.~ bob@~", if taken { "s2" } else { "s1" });
        hss.check(&[
            (&format!("s2 SAR sip:bob@~ bob@~ {kind}"), if taken { "2001 ..." } else { &holder }),
            ("s3 SAR sip:bob@~ bob@~ 1", &holder),
        ]);
    }
}

/// An I-CSCF that gets a name discards the capabilities (clause 6.7).
#[test]
fn the_default_server_is_for_users_who_ask_for_nothing() {
    Bench::with(&[
        ("[hss]", "[hss]\ndefault_scscf = \"sip:s1.~\""),
        ("id = \"pbx\"", "id = \"pbx\"\ncapabilities.servers = [\"sip:s2.~\"]"),
    ])
    .check(&[
        ("i UAR sip:alice@~ alice@~", "e2001 Server-Capabilities(Server-Name=sip:s1.~)"),
        ("i LIR sip:alice@~", "e2003 Server-Capabilities(Server-Name=sip:s1.~)"),
        ("i UAR sip:pbx@~ pbx@~", "e2001 Server-Capabilities(Server-Name=sip:s2.~)"),
        ("i UAR sip:bob@~ bob@~", &format!("e2001 {BOB}")),
    ]);
}

#[test]
fn a_list_of_peers_closes_cx_to_the_rest() {
    let mut hss = Bench::with(&[("[hss]", "[hss]\npeers = [\"i.~\"]")]);
    let may_connect = |peer| hss.engine.settings().admit(&format!("{peer}.example.org")).is_ok();
    assert_eq!(["I", "tas", "s1"].map(may_connect), [true, true, false]);
    hss.check(&[
        ("i LIR sip:alice@~", "e2003"),
        ("tas LIR sip:alice@~", "5003"),
        ("tas UDR sip:alice@~ 11", "2001 {IMSUserState=0}"),
    ]);
}

#[test]
fn a_criterion_serves_the_unregistered_if_a_terminating_request_can_match_it() {
    let end = "sip:bob@~</Identity></PublicIdentity>";
    for (spt, part, expected) in [
        ("<Method>INVITE</Method>", "", "e2003 ..."),
        ("<Method>INVITE</Method>", "<ProfilePartIndicator>1</ProfilePartIndicator>", "e2003 ..."),
        ("<Method>INVITE</Method>", "<ProfilePartIndicator>0</ProfilePartIndicator>", "e5003"),
        ("<Method>REGISTER</Method>", "", "e5003"),
        ("<SessionCase>1</SessionCase>", "", "e5003"),
        ("<SessionCase>2</SessionCase>", "", "e2003 ..."),
        ("<SessionCase>3</SessionCase>", "", "e5003"),
    ] {
        let criterion = format!(
            "{end}<InitialFilterCriteria><Priority>0</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>\
             <SPT><Group>0</Group>{spt}</SPT></TriggerPoint>\
             <ApplicationServer><ServerName>sip:tas.~</ServerName></ApplicationServer>{part}</InitialFilterCriteria>"
        );
        Bench::with(&[(end, &criterion)]).check(&[("i LIR sip:bob@~", expected)]);
    }
}
