//! UDR (TS 29.328 clause 6.1.1), and table 7.6.1 for all three operations.

use crate::{
    harness::Bench,
    notation::{entry, write},
};

/// Each Data-Reference with its kinds of identity, its operations, and the further keys that it needs.
///
/// The identities are public user (U), public service (S), MSISDN (M) and external (X). The operations are read (R),
/// write (W) and notify (N).
pub const TABLE: [(u32, &str, &str, &str); 26] = [
    (0, "US", "RWN", "Service-Indication=notes"),
    (10, "USMX", "RN", "Identity-Set=0"),
    (11, "U", "RN", ""),
    (12, "US", "RN", ""),
    (13, "US", "RN", "Server-Name=sip:tas.~"),
    (14, "UMX", "R", "Requested-Domain=0 Current-Location=0"),
    (15, "UMX", "R", "Requested-Domain=0"),
    (16, "USMX", "RN", ""),
    (17, "UMX", "R", ""),
    (18, "S", "RWN", ""),
    (19, "US", "RWN", "DSAI-Tag=voicemail Server-Name=sip:vm.~"),
    (21, "UMX", "RN", ""),
    (22, "U", "RN", ""),
    (23, "UMX", "RN", ""),
    (24, "UMX", "RW", ""),
    (25, "UMX", "N", "One-Time-Notification=0"),
    (26, "UM", "R", ""),
    (27, "UM", "RW", ""),
    (28, "UM", "RN", ""),
    (29, "UMX", "RN", ""),
    (30, "UM", "R", ""),
    (31, "U", "R", ""),
    (32, "UMX", "R", ""),
    (33, "U", "RN", ""),
    (34, "UMX", "RN", ""),
    (35, "UM", "RN", ""),
];

#[test]
fn each_reference_takes_its_identities_and_operations() {
    let users = [
        ('U', "sip:alice@~"),
        ('S', "sip:poll@~"),
        ('M', "+15550100001"),
        ('X', "User-Identity(External-Identifier=meter@iot.~)"),
    ];
    let operations = [('R', "UDR", "e5102"), ('W', "PUR", "e5103"), ('N', "SNR", "e5104")];
    let mut hss = Bench::new();
    for (reference, kinds, allowed, keys) in TABLE {
        for (kind, user) in users {
            for (operation, command, denied) in operations {
                let expected = match (operation, reference, kind) {
                    _ if !allowed.contains(operation) => denied,
                    _ if !kinds.contains(kind) => "e5101",
                    // These pass step 3 and fail later: the PUR lacks its element, and the PSI has no such data.
                    ('W', ..) => "5012",
                    ('N', 0, 'S') => "e5106",
                    ('N', 19, 'S') => "e5108",
                    _ => "2001...",
                };
                let data = if operation == 'W' { "<Sh-Data><CSUserState>0</CSUserState></Sh-Data>" } else { "" };
                hss.check(&[(&format!("tas {command} {user} {reference} {keys} {data}"), expected)]);
            }
        }
    }
}

#[test]
fn each_key_is_required() {
    let mut hss = Bench::new();
    for (reference, _, _, keys) in TABLE.into_iter().filter(|row| !matches!(row.0, 10 | 25)) {
        for key in keys.split_whitespace() {
            let request = format!("tas UDR sip:alice@~ {reference} {}", keys.replace(key, ""));
            hss.check(&[(&request, &format!("5005 Failed-AVP({}=...)", key.split_once('=').unwrap().0))]);
        }
    }
}

#[test]
fn the_steps_come_in_order() {
    Bench::new().check(&[
        ("stranger UDR sip:nobody@~ 11", "e5102"),
        ("portal UDR sip:nobody@~ 12", "e5102"),
        ("portal UDR sip:alice@~ 11 12 features=1", "e5102"),
        ("portal UDR sip:nobody@~ bob@~ 11", "e5001"),
        ("portal UDR sip:poll@~ bob@~ 11", "e5002"),
        ("portal UDR sip:poll@~ 11", "e5101"),
        ("tas UDR sip:poll@~ 12 11 features=1", "e5101"),
        ("tas UDR sip:family@~ dad@~ 22", "e5101"),
        ("tas UDR sip:dad@~ 22", "2001"),
        ("tas UDR sip:alice@~ 20", "5004 Failed-AVP(Data-Reference=20)"),
        ("tas UDR sip:alice@~ 11 12", "5009 Failed-AVP(Data-Reference=12)"),
        ("tas UDR sip:alice@~ 0 Service-Indication=a Service-Indication=b", "5009 Failed-AVP(Service-Indication=b)"),
        ("tas UDR sip:alice@~ 10 Identity-Set=0 Identity-Set=1", "5009 Failed-AVP(Identity-Set=1)"),
        ("tas UDR sip:alice@~ 0 Service-Indication=0x01", "5004 Failed-AVP(Service-Indication=0x01)"),
        ("tas UDR sip:alice@~ 0 11 features=1 Service-Indication=", "5012"),
        ("tas UDR User-Identity() 11", "5005 Failed-AVP(Public-Identity=)"),
    ]);
}

#[test]
fn a_user_is_found_by_any_of_its_names() {
    const ALICE: &str = "2001 {IMSI=001010000000001}";
    Bench::new().check(&[
        ("tas UDR sip:alice@EXAMPLE.org;transport=tcp 32", ALICE),
        ("tas UDR sip:%61lice@~ 32", ALICE),
        ("tas UDR sip:Alice@~ 32", "e5001"),
        ("tas UDR tel:+1-555-010.0001;isub=7 32", ALICE),
        ("tas UDR +15550100001 32", ALICE),
        ("tas UDR +15550100001 alice@~ 32", ALICE),
        ("tas UDR +15550100001 User-Name=001010000000001 32", ALICE),
        ("tas UDR +15550100001 User-Name=001010000000003 32", "e5002"),
        ("tas UDR +15550100099 32", "e5001"),
        ("tas UDR User-Identity(External-Identifier=meter@iot.~) 32", ALICE),
        ("tas UDR User-Identity(External-Identifier=other@iot.~) 32", "e5001"),
        ("tas UDR User-Identity(Public-Identity=0x610a62) 32", "e5001"),
        ("tas UDR sip:dad@~ mum@~ 32", "e5002"),
        ("tas UDR sip:family@~ 32", "5005 Failed-AVP(User-Name=)"),
        ("tas UDR sip:family@~ mum@~ 32", "2001 {IMSI=001010000000004}"),
        ("tas UDR +15550100004 32", "2001 {IMSI=001010000000004}"),
        ("tas UDR sip:room-7@~ 18", "2001 Wildcarded-Public-Identity=sip:room-!.*!@~ {PSIActivation=1}"),
        ("tas UDR sip:room-7@~ Wildcarded-Public-Identity=sip:room-!.*!@~ 18", "2001 {PSIActivation=1}"),
        ("tas UDR sip:pbx-12@~ 11", "2001 Wildcarded-IMPU=sip:pbx-!.*!@~ {IMSUserState=0}"),
        ("tas UDR sip:pbx-12@~ Wildcarded-IMPU=sip:pbx-!.*!@~ 11", "2001 {IMSUserState=0}"),
        ("tas UDR sip:pbx-fax@~ 11", "2001 {IMSUserState=0}"),
    ]);
}

#[test]
fn a_refusal_explains_itself_and_names_no_other_user_to_the_peer() {
    let mut hss = Bench::new();
    let stale = format!("tas PUR sip:alice@~ 0 <Sh-Data>{}</Sh-Data>", entry("notes", 7, ""));
    for (line, error_message, logged) in [
        ("tas UDR sip:alise@~ 11", "6.1.1.1 step 2", "nearest known identity is sip:alice@example.org"),
        ("tas UDR User-Identity(MSISDN=15550100001) 17", "looks like ASCII", "UDR from tas.example.org"),
        (&stale, "stored sequence number is 4, so 5 is expected; got 7", "5105"),
    ] {
        let request = hss.request(line);
        let answer = String::from_utf8_lossy(&hss.send("tas", &request).0.bytes).into_owned();
        assert!(answer.contains(error_message) && !answer.contains("nearest"), "{answer}");
        assert!(hss.log.last().unwrap().contains(logged), "{:?}", hss.log);
    }
}

#[test]
fn each_reference_gives_its_data() {
    const NOTES: &str =
        "2001 {RepositoryData(ServiceIndication=notes SequenceNumber=4 <ServiceData><seed/></ServiceData>)}";
    let mut hss = Bench::new();
    hss.given(&["s1 SAR sip:alice@~ alice@~ 1"]);
    hss.check(&[
        ("tas UDR sip:alice@~ 0 Service-Indication=notes", NOTES),
        ("tas UDR tel:+15550100001 0 Service-Indication=notes", NOTES),
        ("tas UDR sip:work@~ 0 Service-Indication=notes", "2001"),
        ("tas UDR sip:alice@~ 11", "2001 {IMSUserState=1}"),
        ("tas UDR sip:work@~ 12", "2001 {SCSCFName=sip:s1.~}"),
        (
            "tas UDR sip:alice@~ 13 Server-Name=sip:VM.~",
            "2001 {IFCs(InitialFilterCriteria(Priority=20 ApplicationServer(ServerName=sip:vm.~)))}",
        ),
        ("tas UDR sip:alice@~ 13 Server-Name=sip:smsc.~", "2001 {IFCs(InitialFilterCriteria(Priority=100 ...))}"),
        ("tas UDR sip:alice@~ 13 Server-Name=sip:other.~", "2001"),
        ("tas UDR sip:alice@~ 16", "2001 {ChargingInformation(PrimaryChargingCollectionFunctionName=aaa://cdf.~)}"),
        ("tas UDR sip:alice@~ 17", "2001 {PublicIdentifiers(MSISDN=15550100001)}"),
        (
            "tas UDR sip:alice@~ 17 features=8",
            "2001 {PublicIdentifiers(MSISDN=15550100001 ExtendedMSISDN(MSISDN=15550100011 MSISDNType=1))}",
        ),
        ("tas UDR sip:family@~ 17", "2001 {PublicIdentifiers(MSISDN=15550100003 MSISDN=15550100004)}"),
        ("tas UDR sip:family@~ mum@~ 17", "2001 {PublicIdentifiers(MSISDN=15550100004)}"),
        ("tas UDR sip:poll@~ 18", "2001 {PSIActivation=1}"),
        (
            "tas UDR sip:alice@~ 19 DSAI-Tag=voicemail Server-Name=sip:vm.~",
            "2001 {DSAI(DSAI-Tag=voicemail DSAI-Value=0)}",
        ),
        ("tas UDR sip:alice@~ 19 DSAI-Tag=voicemail Server-Name=sip:tas.~", "2001"),
        ("tas UDR sip:alice@~ 19 DSAI-Tag=other Server-Name=sip:vm.~", "2001"),
        ("tas UDR sip:alice@~ 21", "2001 {ServiceLevelTraceInfo=trace}"),
        ("tas UDR sip:alice@~ 22", "2001 {IPv4Address=192.0.2.1}"),
        ("tas UDR sip:alice@~ 23", "2001 {ServicePriorityLevel=2}"),
        ("tas UDR sip:work@~ 23", "2001"),
        ("tas UDR sip:alice@~ 24", "2001 {SMSRegistrationInfo(IP-SM-GW-Number=15550100700 SCAddress=15550100800)}"),
        ("tas UDR sip:alice@~ 27", "2001 {STN-SR=15550100900}"),
        ("tas UDR sip:alice@~ 28", "2001 {UE-SRVCC-Capability=1}"),
        ("tas UDR sip:alice@~ 29", "2001 {ExtendedPriority(PriorityNamespace=wps PriorityLevel=1)}"),
        ("tas UDR sip:alice@~ 31", "2001 {ReferenceLocationInformation(AccessType=ADSL)}"),
        ("tas UDR sip:family@~ 33", "2001 {IMSPrivateUserIdentity=dad@~ IMSPrivateUserIdentity=mum@~}"),
        ("tas UDR sip:dad@~ 33", "2001 {IMSPrivateUserIdentity=dad@~}"),
        ("tas UDR sip:alice@~ 34", "2001 {IMEISV=0010100000000101}"),
        ("tas UDR sip:alice@~ 35", "2001 {UE-5G-SRVCC-Capability=0}"),
    ]);
}

#[test]
fn identity_sets_leave_out_what_is_barred() {
    const ALL: &str = "2001 {PublicIdentifiers(sip:alice@~ tel:+15550100001 sip:work@~ sip:desk@~)}";
    let mut hss = Bench::new();
    hss.check(&[("tas UDR sip:alice@~ 10 Identity-Set=1", "2001")]);
    hss.given(&["s1 SAR sip:work@~ alice@~ 1", "s1 SAR sip:alice@~ 3", "s1 SAR sip:poll@~ 3"]);
    hss.check(&[
        ("tas UDR sip:alice@~ 10", ALL),
        ("tas UDR +15550100001 10 Identity-Set=0", ALL),
        ("tas UDR +15550100001 10 Identity-Set=1", "2001 {PublicIdentifiers(sip:work@~ sip:desk@~)}"),
        ("tas UDR sip:temporary@~ 10 Identity-Set=2", "2001 {PublicIdentifiers(sip:alice@~ tel:+15550100001)}"),
        ("tas UDR sip:alice@~ 10 Identity-Set=3", "2001 {PublicIdentifiers(sip:alice@~ tel:+15550100001)}"),
        ("tas UDR sip:pbx@~ 10 Identity-Set=3", "2001 {PublicIdentifiers(sip:pbx@~)}"),
        ("tas UDR sip:family@~ 10", "2001 {PublicIdentifiers(sip:family@~ sip:dad@~)}"),
        ("tas UDR +15550100004 10", "2001 {PublicIdentifiers(sip:family@~)}"),
        (
            "tas UDR sip:work@~ 10 Identity-Set=2 Identity-Set=3 features=1",
            "2001 {ImplicitIdentities(sip:work@~ sip:desk@~) AliasIdentities(sip:work@~)}",
        ),
        (
            "tas UDR sip:pbx@~ 10",
            "2001 {PublicIdentifiers(... EnhancedIMSPublicIdentifiers(sip:pbx-!.*!@~ IdentityType=3))}",
        ),
        ("tas UDR sip:poll@~ 10 Identity-Set=1", "2001"),
        ("tas UDR sip:poll@~ 10 Identity-Set=2", "2001 {PublicIdentifiers(sip:poll@~ IdentityType=1)}"),
        (
            "tas UDR sip:room-7@~ 10 Identity-Set=2",
            "2001 ...{PublicIdentifiers(sip:room-7@~ IdentityType=2 WildcardedPSI=sip:room-!.*!@~)}",
        ),
        ("tas UDR sip:poll@~ 10 Identity-Set=3", "e5101"),
        ("tas UDR +15550100001 10 Identity-Set=2", "e5101"),
        ("tas UDR +15550100001 10 Identity-Set=3", "e5101"),
    ]);
}

#[test]
fn what_is_unavailable_is_empty_or_missing() {
    let mut hss = Bench::new();
    for (asked, shown) in [
        ("0 Service-Indication=none", "RepositoryData(ServiceIndication=none SequenceNumber=0) IMSUserState=0"),
        ("10 Identity-Set=1", "PublicIdentifiers= IMSUserState=0"),
        ("12", "SCSCFName= IMSUserState=0"),
        ("13 Server-Name=sip:tas.~", "IFCs= IMSUserState=0"),
        ("14 Requested-Domain=0 Current-Location=0", "IMSUserState=0 CSLocationInformation="),
        (
            "14 Requested-Domain=1 Current-Location=0 Requested-Nodes=3",
            "IMSUserState=0 PSLocationInformation= EPSLocationInformation=",
        ),
        ("15 Requested-Domain=0", "IMSUserState=0"),
        ("15 Requested-Domain=1 Requested-Nodes=11", "IMSUserState=0"),
        ("17", "PublicIdentifiers= IMSUserState=0"),
        ("22", "IMSUserState=0 IPv4Address="),
        ("27", "IMSUserState=0 STN-SR="),
        ("28", "IMSUserState=0"),
        ("32", "IMSUserState=0 IMSI="),
        ("35", "IMSUserState=0"),
    ] {
        hss.check(&[
            (&format!("tas UDR sip:bob@~ {asked}"), "2001"),
            (&format!("tas UDR sip:bob@~ {asked} features=1"), "2001"),
            (&format!("tas UDR sip:bob@~ {asked} 11 features=1"), &format!("2001 {{{shown}}}")),
        ]);
    }
}

#[test]
fn references_that_share_a_container_fill_it_together() {
    Bench::new().check(&[
        (
            "tas UDR sip:work@~ 17 10 Identity-Set=3 features=1",
            "2001 {PublicIdentifiers(sip:work@~ MSISDN=15550100001)}",
        ),
        ("tas UDR sip:work@~ 10 17 Identity-Set=1 features=1", "2001 {PublicIdentifiers(MSISDN=15550100001)}"),
        ("tas UDR sip:bob@~ 10 17 features=1", "2001 {PublicIdentifiers(sip:bob@~)}"),
    ]);
}

#[test]
fn the_most_specific_wildcard_wins() {
    let range = |pattern: &str| {
        let identity =
            format!("<Identity>sip:{pattern}@~</Identity><Extension><IdentityType>4</IdentityType></Extension>");
        format!("<PublicIdentity>{identity}</PublicIdentity>")
    };
    let end = "sip:bob@~</Identity></PublicIdentity>";
    let mut hss = Bench::with(&[(end, &[end, &range("pbx-7![0-9]+!"), &range("p!.*!")].concat())]);
    for (user, owner) in [("pbx-71", "bob"), ("pbx-7x", "pbx"), ("pbx-1", "pbx"), ("pbx", "pbx"), ("pbx1", "bob")] {
        hss.check(&[(&format!("tas UDR sip:{user}@~ 33"), &format!("2001 ...{{IMSPrivateUserIdentity={owner}@~}}"))]);
    }
    hss.check(&[("tas UDR sip:pbx-1@example.net 33", "e5001")]);
    let errors = hss.load(&hss.edited(&[("sip:p!.*!", "sip:pbx-!.*!")])).unwrap_err();
    assert!(matches!(&errors[..], [it] if it.contains("already belongs")), "{errors:?}");
}

#[test]
fn an_answer_that_outgrows_a_message_is_refused() {
    let mut hss = Bench::with(&[("max_service_data = 100", "max_service_data = 2097152")]);
    let data = format!("<ServiceData><a>{}</a></ServiceData>", "x".repeat(2_097_000));
    for name in ["a", "b"] {
        hss.given(&[&write("tas PUR sip:bob@~", name, 0, &data)]);
    }
    hss.check(&[("tas UDR sip:bob@~ 0 features=1 Service-Indication=a Service-Indication=b", "5012")]);
}
