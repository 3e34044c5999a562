//! What the simulated serving nodes report: location, state, CSRN and T-ADS.

use crate::harness::Bench;

pub fn with_nodes(nodes: &str) -> Bench {
    Bench::with(&[("# Nodes of alice", &format!("nodes = {{ {nodes} }}"))])
}

/// Checks each row of `table`: the nodes' settings, further AVPs of a UDR, and the expected data.
#[track_caller]
fn check(common: &str, table: &[(&str, &str, &str)]) {
    for (nodes, keys, data) in table {
        with_nodes(nodes).check(&[(&format!("tas UDR sip:alice@~ {common} {keys}"), &format!("2001 {{{data}}}"))]);
    }
}

#[test]
fn the_domain_and_the_nodes_choose_the_location() {
    const CS: &str = "CSLocationInformation(CellGlobalId=APEQEjRWeA== VLRNumber(Address=kVFVEAAh8w==))";
    const PS: &str = "PSLocationInformation(SGSNNumber(Address=kVFVEAAh8w==))";
    check(
        "14 Current-Location=0",
        &[
            ("", "Requested-Domain=0", CS),
            ("", "Requested-Domain=0 Requested-Nodes=1", CS),
            ("", "Requested-Domain=0 UDR-Flags=1", "CSLocationInformation(... TrackingAreaId=APEQMDk=)"),
            ("", "Requested-Domain=1", PS),
            ("", "Requested-Domain=1 Requested-Nodes=2", PS),
            ("", "Requested-Domain=1 Requested-Nodes=4", "TWANLocationInformation(TWAN-SSID=lab)"),
            ("", "Requested-Domain=1 Requested-Nodes=8", "Sh-5GSLocationInformation(AMFAddress=amf.~)"),
            ("", "Requested-Domain=1 Requested-Nodes=15", "PSLoc...) EPSLoc...) TWANLoc...) Sh-5GSLoc...)"),
        ],
    );
}

#[test]
fn the_flags_choose_the_parts_of_the_location() {
    const ZONE: &str = "LocalTimeZone(TimeZone=+4 DaylightSavingTime=0)";
    const LAST: &str = "TrackingAreaId=APEQMDk= MMEName=mme.~ AgeOfLocationInformation=12 VisitedPLMNID=00101";
    const FRESH: &str = "TrackingAreaId=APEQMDk= MMEName=mme.~ CurrentLocationRetrieved=1 AgeOfLocationInformation=0 VisitedPLMNID=00101";
    for (nodes, keys, parts) in [
        ("", "Current-Location=0", LAST),
        ("", "Current-Location=1", FRESH),
        ("", "Current-Location=0 Serving-Node-Indication=0", "MMEName=mme.~"),
        ("", "Current-Location=1 Serving-Node-Indication=0", FRESH),
        ("", "Current-Location=0 Local-Time-Zone-Indication=0", ZONE),
        ("", "Current-Location=0 Local-Time-Zone-Indication=1", &format!("{LAST} {ZONE}")),
        ("", "Current-Location=0 UDR-Flags=2", &format!("{LAST} RATtype=1004")),
        ("", "Current-Location=1 Local-Time-Zone-Indication=0", &format!("{FRESH} {ZONE}")),
        ("mme = { registered = false, answers = false }", "Current-Location=1", LAST),
        ("mme.reachable = false", "Current-Location=1", LAST),
        ("mme.registered = false", "Current-Location=1", LAST),
        ("mme.answers = false", "Current-Location=1", "MMEName=mme.~ VisitedPLMNID=00101"),
    ] {
        check("14 Requested-Domain=1 Requested-Nodes=1", &[(nodes, keys, &format!("EPSLocationInformation({parts})"))]);
    }
}

#[test]
fn the_serving_node_indication_covers_the_amf() {
    let mut hss = Bench::with(&[("</AMFAddress>", "</AMFAddress><VisitedPLMNID>00101</VisitedPLMNID>")]);
    let request = "tas UDR sip:alice@~ 14 Current-Location=0 Requested-Domain=1 Requested-Nodes=8";
    hss.check(&[
        (request, "2001 {Sh-5GSLocationInformation(AMFAddress=amf.~ VisitedPLMNID=00101)}"),
        (&format!("{request} Serving-Node-Indication=0"), "2001 {Sh-5GSLocationInformation(AMFAddress=amf.~)}"),
    ]);
}

#[test]
fn an_unavailable_location_is_empty_for_every_node() {
    Bench::new().check(&[(
        "tas UDR sip:bob@~ 11 14 features=1 Current-Location=0 Requested-Domain=1 Requested-Nodes=15",
        "2001 {IMSUserState=0 PSLocationInformation= EPSLocationInformation= TWANLocationInformation= \
         Sh-5GSLocationInformation=}",
    )]);
}

#[test]
fn a_silent_node_provides_no_state() {
    check(
        "15",
        &[
            ("", "Requested-Domain=0", "CSUserState=2"),
            ("", "Requested-Domain=1", "PSUserState=1"),
            ("", "Requested-Domain=1 Requested-Nodes=15", "PSUserState=1 EPSUserState=4 Sh-5GSUserState=2"),
            ("msc.answers = false", "Requested-Domain=0", "CSUserState=3"),
            ("msc.registered = false", "Requested-Domain=0", "CSUserState=1"),
            ("mme.answers = false", "Requested-Domain=1 Requested-Nodes=3", "PSUserState=1 EPSUserState=5"),
            ("mme = { registered = false, answers = false }", "Requested-Domain=1 Requested-Nodes=1", "EPSUserState=0"),
            ("sgsn.registered = false", "Requested-Domain=1", "PSUserState=0"),
            ("amf.registered = false", "Requested-Domain=1 Requested-Nodes=8", "Sh-5GSUserState=0"),
        ],
    );
}

#[test]
fn a_failed_csrn_is_empty() {
    const CALL: &str = "Call-Reference-Info(Call-Reference-Number=0x01 AS-Number=0x5155)";
    check(
        "30",
        &[
            ("", "", "CSRN=15550100600"),
            ("msc.answers = false", CALL, "CSRN="),
            ("msc.registered = false", "", "CSRN="),
            ("msc.mtrr = true", "", "CSRN="),
            ("msc.mtrr = true", CALL, "CSRN= MTRRIndication=1"),
        ],
    );
}

/// Annex E in its order, then the further rules of clause 6.1.1.1 step 4a.
#[test]
fn tads_follows_annex_e() {
    const EARLY: &str = r#"rat = 1000, last_activity = "2030-01-01T12:00:00+02:00""#;
    const LATE: &str = r#"rat = 1004, last_activity = "2030-01-01T11:00:00Z""#;
    const OF_EARLY: &str = " RATtype=1000 LastUEActivityTime=2030-01-01T12:00:00+02:00 AccessType=0";
    const OF_LATE: &str = " RATtype=1004 LastUEActivityTime=2030-01-01T11:00:00Z AccessType=0";
    for (nodes, support, details) in [
        ("", 0, ""),
        ("mme = { registered = false, voice = true, LATE }", 0, ""),
        ("mme = { voice = true, LATE }, sgsn = { gn_gp = true, voice = false, EARLY }", 0, OF_EARLY),
        ("mme = { tads = false }, sgsn = { gn_gp = true, voice = true, EARLY }", 1, OF_EARLY),
        ("mme = { voice = true, LATE }, sgsn = { gn_gp = true, tads = false }", 2, ""),
        ("mme = { voice = true, LATE }, sgsn = { gn_gp = true, registered = false }", 1, OF_LATE),
        // In these rows, all nodes have sent homogeneous support.
        ("mme = { homogeneous = true, tads = false, LATE }", 1, ""),
        ("mme = { homogeneous = true, LATE }, sgsn = { homogeneous = true, EARLY }", 1, ""),
        ("mme = { homogeneous = false, LATE }, sgsn = { homogeneous = false, EARLY }", 0, ""),
        ("mme = { homogeneous = true, LATE }, sgsn = { homogeneous = false, tads = false }", 2, ""),
        ("mme = { homogeneous = true, LATE }, sgsn = { homogeneous = false, EARLY }", 1, OF_LATE),
        ("mme = { homogeneous = true, EARLY }, sgsn = { homogeneous = false, LATE }", 0, OF_LATE),
        // In these rows, some nodes have not sent it.
        ("mme = { homogeneous = true }, sgsn = { tads = false }", 2, ""),
        ("mme = { voice = false, EARLY }, sgsn = { voice = true, LATE }", 1, OF_LATE),
        ("mme = { voice = true, LATE }, sgsn = { voice = true, EARLY }", 1, OF_LATE),
        ("sgsn = { voice = true, EARLY }", 1, OF_EARLY),
        ("mme = { voice = true, LATE }, sgsn = { homogeneous = true, tads = false }", 1, ""),
        ("mme = { voice = true, LATE }, sgsn = { homogeneous = false, tads = false }", 2, ""),
        ("mme = { voice = true, EARLY }, sgsn = { homogeneous = false, LATE }", 0, OF_LATE),
        // These rows are for the rules of step 4a.
        ("mme = { voice = true, LATE }, sgsn = { answers = false }", 2, ""),
        ("mme = {}", 0, ""),
        ("mme = {}, sgsn = { voice = true }", 1, ""),
        ("mme = { voice = false, EARLY }, amf = { voice = true, LATE }", 1, OF_LATE),
        ("amf = { voice = true, non_3gpp = true, rat = 0 }", 1, " RATtype=0 AccessType=1"),
        ("amf = { voice = true, non_3gpp = true }", 1, " AccessType=1"),
    ] {
        let nodes = nodes.replace("EARLY", EARLY).replace("LATE", LATE);
        check("26", &[(&nodes, "", &format!("TADSinformation(IMSVoiceOverPSSessionSupport={support}{details})"))]);
    }
}

#[test]
fn provisioned_tads_is_used_while_no_node_has_tads_settings() {
    let seed = "<TADSinformation><IMSVoiceOverPSSessionSupport>1</IMSVoiceOverPSSessionSupport></TADSinformation>";
    let open = "</PSUserState>\n  <Extension><Extension><Extension>";
    let mut hss = Bench::with(&[(open, &format!("{open}{seed}"))]);
    hss.check(&[("tas UDR sip:alice@~ 26", "2001 {TADSinformation(IMSVoiceOverPSSessionSupport=1)}")]);
    hss.edit(&[("# Nodes of alice", "nodes.mme.answers = true")], "");
    hss.check(&[("tas UDR sip:alice@~ 26", "2001 {TADSinformation(IMSVoiceOverPSSessionSupport=1)}")]);
    hss.edit(&[("answers = true", "answers = false")], "");
    hss.check(&[("tas UDR sip:alice@~ 26", "2001 {TADSinformation(IMSVoiceOverPSSessionSupport=2)}")]);
}

#[test]
fn a_private_identity_can_have_its_own() {
    let own = r#""hers", nodes.mme.voice = true, sh_data = "<Sh-Data><CSUserState>0</CSUserState></Sh-Data>""#;
    Bench::with(&[(r#""hers""#, own)]).check(&[
        ("tas UDR sip:family@~ 26", "5005 Failed-AVP(User-Name=)"),
        ("tas UDR sip:family@~ dad@~ 26", "2001 {TADSinformation(IMSVoiceOverPSSessionSupport=0)}"),
        ("tas UDR sip:family@~ mum@~ 26", "2001 {TADSinformation(IMSVoiceOverPSSessionSupport=1)}"),
        ("tas UDR sip:family@~ mum@~ 15 Requested-Domain=0", "2001 {CSUserState=0}"),
        ("tas UDR sip:family@~ dad@~ 15 Requested-Domain=0", "2001"),
        ("tas UDR sip:family@~ 28", "2001"),
    ]);
}
