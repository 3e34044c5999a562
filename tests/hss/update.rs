//! PUR (TS 29.328 clause 6.1.2).

use crate::{
    harness::Bench,
    notation::{entry, ims_data, set_dsai, write},
};

const ALICE: &str = "tas PUR sip:alice@~";
const DATA: &str = "<ServiceData><new/></ServiceData>";

fn stored(name: &str, sequence: u32, data: &str) -> String {
    format!("2001 {{RepositoryData(ServiceIndication={name} SequenceNumber={sequence} {data})}}")
}

fn of_size(size: usize) -> String {
    format!("<ServiceData><a>{}</a></ServiceData>", "x".repeat(size - "<a></a>".len()))
}

#[test]
fn the_steps_come_in_order() {
    Bench::new().check(&[
        (&write("stranger PUR sip:nobody@~", "notes", 9, DATA), "e5103"),
        (&set_dsai("portal PUR sip:nobody@~", "texts", 1), "e5103"),
        (&write("portal PUR sip:nobody@~ bob@~", "notes", 9, DATA), "e5001"),
        (&write("portal PUR +15550100001 bob@~", "notes", 9, DATA), "e5002"),
        (&write("portal PUR +15550100001", "notes", 9, DATA), "e5101"),
        (&write("portal PUR sip:alice@~", "notes", 9, &of_size(101)), "e5105"),
    ]);
}

#[test]
fn sequence_numbers_guard_the_repository() {
    const READ: &str = "tas UDR sip:alice@~ 0 Service-Indication=fresh";
    Bench::new().check(&[
        (&write(ALICE, "fresh", 1, DATA), "e5105"),
        (&write(ALICE, "fresh", 0, ""), "e5101"),
        (&write(ALICE, "fresh", 0, &of_size(101)), "e5008"),
        (READ, "2001"),
        (&write(ALICE, "fresh", 0, &of_size(100)), "2001"),
        (&write(ALICE, "fresh", 0, DATA), "e5105"),
        (&write(ALICE, "fresh", 2, DATA), "e5105"),
        (&write(ALICE, "fresh", 1, &of_size(101)), "e5008"),
        (READ, &stored("fresh", 0, &of_size(100))),
        (&write(ALICE, "fresh", 1, DATA), "2001"),
        (READ, &stored("fresh", 1, DATA)),
        (&write(ALICE, "fresh", 1, ""), "e5105"),
        (&write(ALICE, "fresh", 2, ""), "2001"),
        (READ, "2001"),
        (&write(ALICE, "fresh", 3, DATA), "e5105"),
        (&write(ALICE, "fresh", 0, DATA), "2001"),
        (&write(ALICE, "worn", 65535, DATA), "2001"),
        (&write(ALICE, "worn", 0, DATA), "e5105"),
        (&write(ALICE, "worn", 65536, DATA), "5012"),
        (&write(ALICE, "worn", 1, DATA), "2001"),
        (&write(ALICE, "notes", 5, ""), "2001"),
        ("tas UDR sip:alice@~ 0 Service-Indication=notes", "2001"),
        (&write(ALICE, "notes", 0, DATA), "2001"),
    ]);
}

#[test]
fn service_data_comes_back_byte_for_byte() {
    let mut hss = Bench::with(&[("# More servers", &crate::releases::server(5))]);
    for (sequence, data) in (0..).zip([
        "<ServiceData/>",
        "<ServiceData></ServiceData>",
        "<ServiceData>\r\n <a  b = 'é&#x41;' ><![CDATA[<]]><!-- c --></a>\t</ServiceData>",
        "<ServiceData><x:a xmlns:x=\"urn:example\"><Extension/></x:a></ServiceData>",
        "<ServiceData><a><ServiceData><kept/></ServiceData></a></ServiceData>",
    ]) {
        hss.check(&[
            (&write(ALICE, "a&amp;b", sequence, data), "2001"),
            ("tas UDR sip:alice@~ 0 Service-Indication=a&b", &stored("a&b", sequence, data)),
            ("r5 UDR sip:alice@~ 0 Service-Indication=a&b", &stored("a&b", sequence, data)),
        ]);
    }
    let inheriting = entry("notes", 5, "<ServiceData xmlns:y='urn:y'><x:a><y:a/></x:a></ServiceData>");
    hss.check(&[
        (
            &format!(
                "{ALICE} 0 <Sh-Data xmlns:x='urn:x' xmlns:y='urn:hidden' xmlns:z='urn:unused'>{inheriting}</Sh-Data>"
            ),
            "2001",
        ),
        (
            "tas UDR sip:alice@~ 0 Service-Indication=notes",
            &stored("notes", 5, "<ServiceData xmlns:x='urn:x' xmlns:y='urn:y'><x:a><y:a/></x:a></ServiceData>"),
        ),
    ]);
}

#[test]
fn an_update_is_decoded_as_it_declares_or_refused() {
    let update = |declaration: &str, sequence: u32, name: &[u8]| {
        let document = format!("{declaration}<Sh-Data>{}</Sh-Data>", entry("notes", sequence, &named("?")));
        let (before, after) = document.rsplit_once('?').unwrap();
        format!("{ALICE} 0 User-Data=0x{}", hex::encode([before.as_bytes(), name, after.as_bytes()].concat()))
    };
    fn named(name: &str) -> String {
        format!("<ServiceData><name>{name}</name></ServiceData>")
    }
    let declaring = |label: &str| format!("<?xml version='1.0' encoding='{label}'?>");
    const READ: &str = "tas UDR sip:alice@~ 0 Service-Indication=notes";
    Bench::new().check(&[
        (&update(&declaring("ISO-8859-2"), 5, b"Micha\xB3"), "2001"),
        (READ, &stored("notes", 5, &named("Michał"))),
        (&update(&declaring("Shift_JIS"), 6, b"\x93\x63\x92\x86"), "2001"),
        (READ, &stored("notes", 6, &named("田中"))),
        (&update("", 7, b"Micha\xB3"), "5012"),
        (&update(&declaring("UTF-8"), 7, b"Micha\xB3"), "5012"),
        (&update(&declaring("Shift_JIS"), 7, b"\x93"), "5012"),
        (&update(&declaring("EBCDIC-Klingon"), 7, b"Micha\xB3"), "5012"),
        (READ, &stored("notes", 6, &named("田中"))),
    ]);
}

#[test]
fn service_data_is_not_judged() {
    Bench::new().check(&[
        (&write(ALICE, "notes", 5, "<ServiceData>dGV4dA==</ServiceData>"), "2001"),
        (&write(ALICE, "notes", 6, "<ServiceData><a/><b/></ServiceData>"), "2001"),
    ]);
}

#[test]
fn a_faulty_document_changes_nothing() {
    let mut hss = Bench::new();
    for document in [
        "User-Data=0xff00fe".into(),
        "User-Data=".into(),
        "<Sh-Data><RepositoryData>".into(),
        entry("notes", 5, DATA),
        format!("<Sh-Data>{}</Sh-Data>", entry("", 0, DATA)),
        format!("<Sh-Data>{}</Sh-Data>", entry("notes", 5, "<ServiceData><a></ServiceData>")),
        format!("<Sh-Data>{}</Sh-Data>", entry("notes", 5, "<ServiceDatas><a/></ServiceDatas>")),
        format!("<Sh-Data>{}</Sh-Data>", entry("notes", 5, &DATA.repeat(2))),
        format!("<Sh-Data>{}{DATA}</Sh-Data>", entry("notes", 5, "")),
        format!("<Sh-Data>{}</Sh-Data>", entry("notes", 5, &format!("<Extension>{DATA}</Extension>"))),
        format!("<Sh-Data>{}</Sh-Data>", entry("notes", 5, "<x:ServiceData xmlns:x='urn:x'><a/></x:ServiceData>")),
        format!("<Sh-Data>{}</Sh-Data>", entry("notes", 5, "<ServiceData xmlns='urn:x'><a/></ServiceData>")),
        format!("<Sh-Data>{}{}</Sh-Data>", entry("notes", 5, DATA), entry("fresh", 0, DATA)),
    ] {
        hss.check(&[
            (&format!("{ALICE} 0 {document}"), "5012"),
            ("tas UDR sip:alice@~ 0 Service-Indication=notes", &stored("notes", 4, "...")),
        ]);
    }
}

#[test]
fn aliases_and_wildcards_share_a_repository() {
    let mut hss = Bench::new();
    for (name, (writer, reader, is_shared)) in (0..).zip([
        ("sip:alice@~", "tel:+15550100001", true),
        ("sip:work@~", "sip:desk@~", false),
        ("sip:pbx@~", "sip:pbx-fax@~", false),
        ("sip:pbx-1@~", "sip:pbx-2@~", true),
        ("sip:pbx-1@~", "sip:pbx-fax@~", false),
        ("sip:room-1@~", "sip:room-2@~", true),
    ]) {
        hss.given(&[&write(&format!("tas PUR {writer}"), &format!("n{name}"), 0, DATA)]);
        let found = hss.ask(&format!("tas UDR {reader} 0 Service-Indication=n{name}"));
        assert_eq!(found.contains(DATA), is_shared, "{writer}, {reader}: {found}");
    }
}

#[test]
fn several_updates_are_all_or_nothing() {
    const READ: &str = "tas UDR sip:alice@~ 0 27 features=1 Service-Indication=notes";
    const FAILED: &str = "Repository-Data-ID(Service-Indication=fresh Sequence-Number=3)";
    let both = |references: &str, sequence, number: &str| {
        let entries = format!("<Sh-Data>{}{}", entry("notes", 5, DATA), entry("fresh", sequence, DATA));
        format!(
            "{ALICE} {references} {}",
            ims_data(4, &format!("<STN-SR>{number}</STN-SR>")).replace("<Sh-Data>", &entries)
        )
    };
    Bench::new().check(&[
        (&both("0 features=2", 3, "15550100901"), &format!("e5105 {FAILED}")),
        (&both("0 27 features=2", 0, "15550100901"), "5009 Failed-AVP(Data-Reference=27)"),
        (&both("0 27 features=4", 0, "15550100901"), "5009 Failed-AVP(Data-Reference=27)"),
        (&both("27 0 features=6", 3, "15550100901"), &format!("e5105 {FAILED} Data-Reference=0")),
        (&both("0 27 features=6", 0, ""), "5012 Data-Reference=27"),
        (READ, "2001 {RepositoryData(... SequenceNumber=4 ...) STN-SR=15550100900}"),
        (&both("0 27 features=6", 0, "15550100901"), "2001"),
        (READ, "2001 {RepositoryData(... SequenceNumber=5 ...) STN-SR=15550100901}"),
        ("tas UDR sip:alice@~ 0 Service-Indication=fresh", &stored("fresh", 0, DATA)),
    ]);
}

#[test]
fn an_inactive_service_is_deregistered_and_unknown_on_cx() {
    let switch = |user: &str, value: &str| {
        format!("tas PUR {user} 18 {}", ims_data(1, &format!("<PSIActivation>{value}</PSIActivation>")))
    };
    Bench::new().check(&[
        (&switch("sip:room-1@~", "0"), "e5101"),
        (&switch("sip:poll@~", ""), "5012"),
        ("s1 SAR sip:poll@~ 3", "2001 ..."),
        (&switch("sip:poll@~", "1"), "2001"),
        (&switch("sip:poll@~", "0"), "2001 | s1 RTR services@~ sip:poll@~ Deregistration-Reason(Reason-Code=0)"),
        ("tas UDR sip:poll@~ 18 12 features=1", "2001 {SCSCFName= PSIActivation=0}"),
        ("i LIR sip:poll@~", "e5001"),
        ("s1 SAR sip:poll@~ 3", "e5001 services@~"),
        (&switch("sip:poll@~", "1"), "2001"),
        ("i LIR sip:poll@~", "e2003"),
    ]);
}

#[test]
fn a_dsai_belongs_to_the_server_of_its_criteria() {
    const READ: &str = "vm UDR tel:+15550100001 19 DSAI-Tag=voicemail Server-Name=sip:vm.~";
    let mut hss = Bench::new();
    hss.check(&[
        (&set_dsai("vm PUR sip:alice@~", "other", 1), "e5108"),
        (&set_dsai("vm PUR sip:bob@~", "voicemail", 1), "e5108"),
        (&set_dsai(ALICE, "voicemail", 1), "e5101"),
        (READ, "2001 {DSAI(DSAI-Tag=voicemail DSAI-Value=0)}"),
        (&set_dsai("vm PUR sip:alice@~", "voicemail", 1), "2001"),
        (READ, "2001 {DSAI(DSAI-Tag=voicemail DSAI-Value=1)}"),
    ]);
    hss.edit(&[("origin_host = \"tas.~\"", "origin_host = \"tas.~\"\nserver_name = \"sip:vm.~\"")], "");
    hss.check(&[(&set_dsai(ALICE, "voicemail", 0), "2001"), (READ, "2001 {DSAI(DSAI-Tag=voicemail DSAI-Value=0)}")]);
}

#[test]
fn a_registered_gateway_covers_the_preconfigured_one() {
    let register = |user: &str, number: &str| {
        let centre = "<Extension><SCAddress>15550100801</SCAddress></Extension>";
        let info =
            format!("<SMSRegistrationInfo><IP-SM-GW-Number>{number}</IP-SM-GW-Number>{centre}</SMSRegistrationInfo>");
        format!("tas PUR {user} 24 {}", ims_data(3, &info))
    };
    Bench::new().check(&[
        (&register("+15550100001", "15550100701"), "2001"),
        ("tas UDR sip:alice@~ 24", "2001 {SMSRegistrationInfo(IP-SM-GW-Number=15550100701 SCAddress=15550100800)}"),
        (&register("sip:alice@~", ""), "2001"),
        ("tas UDR sip:alice@~ 24", "2001 {SMSRegistrationInfo(IP-SM-GW-Number=15550100700 SCAddress=15550100800)}"),
        (&register("sip:family@~", "15550100702"), "5005 Failed-AVP(User-Name=)"),
        (&register("sip:family@~ mum@~", "15550100702"), "2001"),
        ("tas UDR +15550100004 24", "2001 {SMSRegistrationInfo(IP-SM-GW-Number=15550100702)}"),
        ("tas UDR +15550100003 24", "2001"),
    ]);
}

#[test]
fn only_a_stored_stn_sr_is_replaced() {
    let number = ims_data(4, "<STN-SR>15550100901</STN-SR>");
    Bench::new().check(&[
        (&format!("tas PUR sip:bob@~ 27 {number}"), "e5101"),
        (&format!("tas PUR +15550100001 27 {number}"), "2001"),
        ("tas UDR sip:work@~ 27", "2001 {STN-SR=15550100901}"),
    ]);
}

#[test]
fn a_gateway_keeps_its_support_indication_and_goes_with_its_private_identity() {
    const READ: &str = "tas UDR +15550100004 24";
    let support = "<IP-SM-GW-SBISupportIndication>1</IP-SM-GW-SBISupportIndication>";
    let info = format!(
        "<SMSRegistrationInfo><IP-SM-GW-Number>15550100702</IP-SM-GW-Number>\
         <Extension><Extension>{support}</Extension></Extension></SMSRegistrationInfo>"
    );
    let mut hss = Bench::new();
    hss.given(&[&format!("tas PUR +15550100004 24 {}", ims_data(3, &info))]);
    hss.check(&[(READ, "2001 {SMSRegistrationInfo(IP-SM-GW-Number=15550100702 IP-SM-GW-SBISupportIndication=1)}")]);
    hss.edit(&[("mum@", "aunt@")], "");
    hss.edit(&[("aunt@", "mum@")], "");
    hss.check(&[(READ, "2001")]);
}
