//! Loading a lab.

use shdata::internal::hss::lab;

use crate::{
    authentication::{AKA, SQN, numbers},
    harness::{Bench, LAB},
    notation::{ims_data, set_dsai, write},
};

const DATA: &str = "<ServiceData><new/></ServiceData>";

#[test]
fn the_example_loads_without_a_remark() {
    let (lab, remarks) = lab::example();
    assert_eq!((remarks.errors, remarks.warnings), (vec![], vec![]));
    let mut hss = Bench::open(Box::new(shdata::internal::hss::Memory::default()));
    let loaded = hss.engine.load(lab.unwrap(), hss.now);
    assert_eq!(loaded.map(|it| (it.added, it.changed, it.warnings)).unwrap(), (3, 0, vec![]));
}

#[test]
fn a_guessed_encoding_is_a_warning_and_a_contradicted_one_an_error() {
    let read = |declaration: &str, name: &[u8]| {
        let start = "<IMSSubscription><PrivateID>bob@example.org</PrivateID><ServiceProfile><PublicIdentity>\
                     <Identity>sip:bob@example.org</Identity></PublicIdentity></ServiceProfile><!-- ";
        let file = [declaration.as_bytes(), start.as_bytes(), name, b" --></IMSSubscription>"].concat();
        let text = "[[subscription]]\nid = 'bob'\nprofiles = ['bob.xml']\nprivate = [{ id = 'bob@example.org' }]";
        let (lab, remarks) = lab::read("lab.toml", text, &|_| Ok(file.clone()));
        (lab.map(|lab| lab.subscription[0].profiles[0].clone()), remarks)
    };
    let (profile, remarks) = read("<?xml version='1.0' encoding='ISO-8859-2'?>", b"Micha\xB3");
    assert!(profile.unwrap().contains("Michał") && remarks.warnings.is_empty(), "{remarks:?}");
    let (profile, remarks) = read("", b"Ren\xE9e");
    assert!(profile.unwrap().contains("Renée") && remarks.warnings[0].contains("was guessed"), "{remarks:?}");
    let (profile, remarks) = read("<?xml version='1.0' encoding='Shift_JIS'?>", b"\x93");
    assert!(profile.is_none() && remarks.errors[0].contains("is not Shift_JIS"), "{remarks:?}");
}

#[test]
fn loading_never_rolls_the_network_back() {
    let mut hss = Bench::new();
    hss.given(&[
        AKA,
        "s1 SAR sip:alice@~ alice@~ 1",
        &write("tas PUR sip:alice@~", "notes", 5, DATA),
        &write("tas PUR sip:alice@~", "worn", 65535, ""),
        &set_dsai("vm PUR sip:alice@~", "voicemail", 1),
        &format!("tas PUR sip:alice@~ 27 {}", ims_data(4, "<STN-SR>15550100901</STN-SR>")),
        &format!("tas PUR sip:poll@~ 18 {}", ims_data(1, "<PSIActivation>0</PSIActivation>")),
        "portal SNR sip:alice@~ 11",
    ]);
    let changes = [("<seed/>", "<other/>"), ("15550100900", "15550100902"), ("b5e7", "0000"), ("sip:mrfc.", "sip:m.")];
    for (step, (edits, changed)) in (1..).zip([(&[][..], 0), (&changes, 2), (&[], 0)]) {
        let loaded = hss.edit(edits, "");
        assert_eq!((loaded.added, loaded.changed, loaded.unchanged), (0, changed, 5 - changed));
        assert_eq!(numbers(&mut hss, AKA), [SQN + 32 * step]);
        hss.check(&[
            ("tas UDR sip:alice@~ 11 27 features=1", "2001 {IMSUserState=1 STN-SR=15550100901}"),
            ("tas UDR sip:alice@~ 0 Service-Indication=notes", &format!("2001 ...SequenceNumber=5 {DATA})}}")),
            ("tas UDR sip:alice@~ 0 Service-Indication=worn", "2001"),
            ("tas UDR sip:alice@~ 13 Server-Name=sip:vm.~", "2001"),
            ("tas UDR sip:poll@~ 18", "2001 {PSIActivation=0}"),
        ]);
    }
    hss.check(&[("s1 SAR alice@~ 5", "2001 alice@~ | portal PNR User-Identity(sip:alice@~) {IMSUserState=0}")]);
}

#[test]
fn a_faulty_lab_loads_nothing() {
    const KEY: &str = "465b5ce8b199b49faa5f0a2ee238a6bc";
    let mut hss = Bench::new();
    hss.given(&["s1 SAR sip:alice@~ alice@~ 1", "tas SNR sip:alice@~ 16"]);
    let time = |text: &str| format!("nodes.mme.last_activity = \"{text}\"");
    for (old, new, error) in [
        ("[hss]", "[hss", "lab.toml:3:"),
        ("loose_route", "lose_route", "lose_route"),
        ("realm = \"~\"", "realm = \"a b\"", "`realm`"),
        ("max_service_data = 100", "max_service_data = 9000000", "max_service_data"),
        ("primary_collection", "secondary_collection", "primary function"),
        ("update = [0]", "update = [20]", "no Data-Reference"),
        ("update = [0]", "update = \"any\"", "a permission is"),
        ("update = [0]", "release = 4", "from 5 to 18"),
        ("\"vm.~\"", "\"TAS.~\"", "twice"),
        ("id = \"bob\"", "id = \"alice\"", "twice"),
        ("id = \"bob\"", "id = \"bob\"\nsh_data = \"missing.xml\"", "missing.xml"),
        ("id = \"bob\"", "id = \"bob\"\nsh_data = \"<IFCs/>\"", "`Sh-Data`"),
        ("<Priority>1<", "<Priority>-1<", "value-out-of-range"),
        ("<Priority>100<", "<Priority>10<", "priority 10"),
        ("sip:bob@", "sip:work@", "already belongs"),
        ("sip:desk@", "sip:alice@", "twice"),
        ("15550100004", "15550100001", "already belongs"),
        ("001010000000004", "001010000000003", "twice"),
        ("15550100004", "555-0100", "MSISDN"),
        ("mum@", "mum and dad@", "`id`"),
        ("mum@~", "dad@EXAMPLE.org", "twice"),
        ("[\"sip:family@~\"]", "[\"sip:none@~\"]", "no profile has"),
        ("identity = \"sip:conference@", "identity = \"sip:none@", "IdentityType"),
        (KEY, &KEY[1..], "32 hexadecimal digits"),
        (&format!("\"{KEY}\""), &format!("\"{KEY}"), "lab.toml:"),
        (&format!("\"{KEY}\""), KEY, "lab.toml:"),
        (&format!("\"{KEY}\""), &format!("0x{KEY}"), "lab.toml:"),
        ("id = \"bob\"", "id = \"b\\nb\"", "no control character"),
        ("\"his\"", "\"his\", identities = [\"sip:family@~\"]", "profile 2 belongs to no private identity"),
        ("password = \"secret\"", "scheme = \"nass\"", "needs `line_ids`"),
        ("# More servers", "[[shared_ifc_set]]\nid = 2\ncriteria = '<Sh-Data/>'", "no `InitialFilterCriteria`"),
        ("# More servers", "[[subscription]]\nid = 'x'\nprofiles = ['<Sh-Data/>']", "`IMSSubscription`"),
        ("opc =", "# opc =", "`op` and `opc`"),
        ("\"b9b9\"", "\"b9\"", "`amf`"),
        ("0xff9bb4d0b5e7", "0x1ff9bb4d0b5e7", "48 bits"),
        ("password = \"secret\"", "scheme = \"digest\"", "needs `password`"),
        ("# Nodes of alice", &time("noon"), "last_activity"),
        ("# Nodes of alice", &time("2030-01-01T12:00:00+01"), "last_activity"),
        ("# Nodes of alice", &time("2030-01-01T12:00:00,5z"), "last_activity"),
    ] {
        let lab = hss.edited(&[(old, new), ("//cdf.", "//cdf2."), ("<seed/>", "<other/>")]);
        let errors = hss.load(&lab).map(drop).expect_err(new).join("\n");
        assert!(errors.contains(error) && !errors.contains(&KEY[1..]), "{new}: {errors}");
        hss.expect_pushes("");
        hss.check(&[
            ("tas UDR sip:alice@~ 0 16 features=1 Service-Indication=notes", "2001 {...<seed/>...aaa://cdf.~)}"),
            ("i UAR sip:bob@~ bob@~", "e2001 ..."),
        ]);
    }
}

#[test]
fn only_a_lab_with_an_hss_table_replaces_the_servers() {
    const SERVER: &str = "[[application_server]]\norigin_host = \"new.~\"\npull = [11]";
    let mut hss = Bench::new();
    for (head, old_one) in [("", "2001 {IMSUserState=0}"), (LAB.split("[[").next().unwrap(), "e5102")] {
        hss.load(&format!("{head}\n{SERVER}")).unwrap();
        hss.check(&[("new UDR sip:bob@~ 11", "2001 {IMSUserState=0}"), ("tas UDR sip:bob@~ 11", old_one)]);
    }
}

#[test]
fn identities_move_between_subscriptions_in_one_load() {
    let mut hss = Bench::new();
    hss.edit(&[("sip:bob@", "sip:spare@"), ("sip:desk@", "sip:bob@"), ("sip:spare@", "sip:desk@")], "");
    hss.check(&[("i UAR sip:bob@~ alice@~", "e2001"), ("i UAR sip:desk@~ alice@~", "e5002")]);
}

#[test]
fn repository_data_follows_its_aliases() {
    const READ: &str = "tas UDR sip:pbx-fax@~ 0 Service-Indication=a";
    let mut hss = Bench::new();
    hss.given(&[&write("tas PUR sip:pbx@~", "a", 0, DATA), &write("tas PUR sip:pbx-fax@~", "a", 0, "<ServiceData/>")]);
    let errors = hss.load(&hss.edited(&[(">fax<", ">main<")])).unwrap_err();
    assert!(errors[0].contains("different repository data"), "{errors:?}");
    hss.given(&[&write("tas PUR sip:pbx-fax@~", "a", 1, "")]);
    for edit in [(">fax<", ">main<"), ("sip:pbx@", "sip:switchboard@")] {
        hss.edit(&[edit], "");
        hss.check(&[(READ, &format!("2001 ...{DATA}..."))]);
    }
}

#[test]
fn a_deleted_subscription_ends_everything_but_its_sequence_number() {
    let mut hss = Bench::new();
    hss.given(&[
        AKA,
        "s1 SAR sip:work@~ alice@~ 1",
        "tas SNR sip:work@~ 11",
        &write("tas PUR sip:work@~", "a", 0, DATA),
    ]);
    hss.engine.change(hss.now, |it| it.remove(&it.subscriber("alice")?.unwrap())).unwrap();
    hss.expect_pushes("s1 RTR alice@~ sip:work@~ ...Reason-Code=0) | tas PNR ... {DeletedIdentities(sip:work@~)}");
    hss.check(&[("tas UDR +15550100001 17", "e5001")]);
    assert_eq!(hss.edit(&[], "").added, 1);
    assert_eq!(numbers(&mut hss, AKA), [SQN + 32]);
    hss.check(&[("tas UDR sip:work@~ 0 Service-Indication=a", "2001"), ("s1 SAR sip:work@~ 3", "2001 ...")]);
}

#[test]
fn the_manual_has_every_key() {
    let (manual, schema) = (include_str!("../../docs/lab.md"), schemars::schema_for!(lab::Lab).to_value());
    let tables = schema["$defs"].as_object().unwrap().values().chain([&schema]);
    let keys: Vec<_> = tables.filter_map(|it| it["properties"].as_object()).flat_map(|it| it.keys()).collect();
    let is_there = |key: &str| [format!("`{key}`"), format!("[{key}]")].iter().any(|it| manual.contains(it));
    let missing: Vec<_> = keys.iter().filter(|key| !is_there(key)).collect();
    assert!(keys.len() > 50 && missing.is_empty(), "{missing:?}");
}

#[test]
fn sh_data_fills_in_what_the_lab_leaves_out() {
    let seed = |id: &str, content: &str| format!("id = \"{id}\"\nsh_data = '<Sh-Data>{content}</Sh-Data>'");
    let bob = "<PublicIdentifiers><MSISDN>15550100002</MSISDN></PublicIdentifiers><Sh-IMS-Data>\
        <SCSCFName>sip:s9.~</SCSCFName><ChargingInformation>\
        <PrimaryEventChargingFunctionName>aaa://ocs.~</PrimaryEventChargingFunctionName>\
        </ChargingInformation></Sh-IMS-Data><CSLocationInformation><CellGlobalId>APEQEjRWeA==</CellGlobalId>\
        <CurrentLocationRetrieved>1</CurrentLocationRetrieved></CSLocationInformation>";
    let services = "<Sh-IMS-Data><Extension><PSIActivation>0</PSIActivation></Extension></Sh-IMS-Data>";
    let mut hss = Bench::new();
    let loaded =
        hss.edit(&[("id = \"bob\"", &seed("bob", bob)), ("id = \"services\"", &seed("services", services))], "");
    assert!(matches!(&loaded.warnings[..], [it] if it.contains("`SCSCFName` of sh_data is not used")), "{loaded:?}");
    hss.check(&[
        ("tas UDR +15550100002 16", "2001 {ChargingInformation(PrimaryEventChargingFunctionName=aaa://ocs.~)}"),
        ("tas UDR sip:bob@~ 12", "2001"),
        (
            "tas UDR sip:bob@~ 14 Requested-Domain=0 Current-Location=0",
            "2001 {CSLocationInformation(CellGlobalId=APEQEjRWeA==)}",
        ),
        ("s1 SAR sip:bob@~ 3", "2001 ... Charging-Information(Primary-Event-Charging-Function-Name=aaa://ocs.~)"),
        ("i LIR sip:poll@~", "e5001"),
    ]);
}

#[test]
fn a_shared_set_has_to_fit_the_profiles_that_are_stored() {
    let set = LAB[LAB.find("[[shared_ifc_set]]").unwrap()..].split("\n\n").next().unwrap();
    let mut hss = Bench::new();
    let errors = hss.load(&set.replace(">100<", ">20<")).unwrap_err();
    assert!(errors[0].contains("alice") && errors[0].contains("priority 20"), "{errors:?}");
    let loaded = hss.edit(&[("<SharedIFCSetID>1<", "<SharedIFCSetID>2<")], "");
    assert!(loaded.warnings[0].contains("no shared iFC set 2"), "{loaded:?}");
}
