//! SNR and PNR (TS 29.328 clauses 6.1.3 and 6.1.4).

use shdata::internal::diameter::clock;

use crate::{
    harness::{Bench, START},
    nodes::with_nodes,
    notation::{entry, ims_data, set_dsai, write},
};

const DATA: &str = "<ServiceData><new/></ServiceData>";
const SUBSCRIBE_TO_NOTES: &str = "portal SNR sip:alice@~ 0 Service-Indication=notes";
const SUBSCRIBE_TO_STATE: &str = "tas SNR sip:bob@~ 11";
const REGISTER: &str = "s1 SAR sip:bob@~ bob@~ 1";
const DEREGISTER: &str = "s1 SAR sip:bob@~ bob@~ 5";
const REGISTERED: &str = "2001 ... | tas PNR User-Identity(sip:bob@~) {IMSUserState=1}";

#[test]
fn the_steps_come_in_order_for_both_request_types() {
    let mut hss = Bench::new();
    for (request, expected) in [
        ("portal SNR sip:nobody@~ 12", "e5104"),
        ("portal SNR sip:nobody@~ bob@~ 11", "e5001"),
        ("portal SNR sip:poll@~ bob@~ 11", "e5002"),
        ("portal SNR sip:poll@~ 11", "e5101"),
        ("tas SNR sip:alice@~ 0 19 features=1 Service-Indication=none DSAI-Tag=none Server-Name=sip:vm.~", "e5108"),
        ("tas SNR sip:alice@~ 0 Service-Indication=none", "e5106"),
        ("tas SNR sip:alice@~ 0", "5005 Failed-AVP(Service-Indication=)"),
        ("tas SNR sip:alice@~ 10", "5005 Failed-AVP(Identity-Set=0)"),
        ("tas SNR sip:alice@~ 11 12", "5009 Failed-AVP(Data-Reference=12)"),
        ("tas SNR sip:alice@~ 11", "2001"),
    ] {
        hss.check(&[(&format!("{request} Subs-Req-Type=1"), expected), (request, expected)]);
    }
    hss.check(&[("tas SNR sip:alice@~ 25", "5005 Failed-AVP(One-Time-Notification=0)")]);
}

#[test]
fn a_subscription_is_there_once_until_it_is_ended() {
    Bench::new().check(&[
        ("tas SNR sip:bob@~ 11 0 features=1 Service-Indication=none", "e5106"),
        (REGISTER, "2001 ..."),
        (SUBSCRIBE_TO_STATE, "2001"),
        (SUBSCRIBE_TO_STATE, "2001"),
        ("vm SNR sip:bob@~ 11 Subs-Req-Type=1", "2001"),
        (DEREGISTER, "2001 bob@~ | tas PNR User-Identity(sip:bob@~) {IMSUserState=0}"),
        ("tas SNR sip:bob@~ 11 Subs-Req-Type=1", "2001"),
        (REGISTER, "2001 ..."),
    ]);
}

#[test]
fn the_answer_can_bring_the_data() {
    Bench::new().check(&[
        ("tas SNR sip:bob@~ 11 Send-Data-Indication=0", "2001"),
        ("tas SNR sip:bob@~ 11 Send-Data-Indication=1", "2001 {IMSUserState=0}"),
        ("tas SNR sip:bob@~ 12 Send-Data-Indication=1", "2001 {SCSCFName=}"),
        ("tas SNR sip:bob@~ 13 Server-Name=sip:tas.~ Send-Data-Indication=1", "2001 {IFCs=}"),
        ("tas SNR sip:bob@~ 11 12 features=1 Send-Data-Indication=1", "2001 {SCSCFName= IMSUserState=0}"),
        ("tas SNR sip:bob@~ 25 One-Time-Notification=0 Send-Data-Indication=1", "2001"),
    ]);
}

#[test]
fn nothing_is_sent_after_the_expiry_time() {
    let after = |seconds: i64| format!("Expiry-Time={}", clock::to_avp(START + seconds * 1000));
    // The lab's limit, the times asked for in turn, and the time granted.
    for (limit, asked, granted) in [
        ("", &[60][..], 60),
        ("", &[60, 90], 90),
        ("", &[90, 30], 30),
        ("max_expiry = 45", &[60], 45),
        ("", &[400_000_000], 400_000_000),
    ] {
        let mut hss = Bench::with(&[("[hss]", &format!("[hss]\n{limit}"))]);
        let answers: Vec<_> = asked.iter().map(|it| hss.ask(&format!("{SUBSCRIBE_TO_STATE} {}", after(*it)))).collect();
        assert_eq!(answers.last(), Some(&format!("2001 {}", after(granted))));
        hss.wait(granted * 1000 - 1);
        hss.check(&[(REGISTER, REGISTERED)]);
        hss.wait(1);
        hss.check(&[(DEREGISTER, "2001 bob@~")]);
    }
    let mut hss = Bench::new();
    hss.check(&[(&format!("{SUBSCRIBE_TO_STATE} {}", after(1)), "2001 Expiry-Time=..."), (SUBSCRIBE_TO_STATE, "2001")]);
    hss.wait(1_000_000_000);
    hss.check(&[(REGISTER, REGISTERED)]);
}

#[test]
fn repository_changes_go_to_the_others_and_to_aliases() {
    let notified = |peer: &str, user: &str, rest: &str| {
        format!("{peer} PNR User-Identity({user}) {{RepositoryData(ServiceIndication=notes SequenceNumber={rest})}}")
    };
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE_TO_NOTES, "tas SNR sip:alice@~ 0 Service-Indication=notes"]);
    hss.check(&[
        (&write("tas PUR sip:alice@~", "worn", 65535, DATA), "2001"),
        (
            &write("tas PUR sip:alice@~", "notes", 5, DATA),
            &format!("2001 | {}", notified("portal", "sip:alice@~", &format!("5 {DATA}"))),
        ),
        // The server that sent the PUR is left out only for the identity that it wrote to (step 6).
        (
            &write("tas PUR tel:+15550100001", "notes", 6, DATA),
            &format!(
                "2001 | {} | {}",
                notified("portal", "sip:alice@~", "6 ..."),
                notified("tas", "sip:alice@~", "6 ...")
            ),
        ),
        (&write("tas PUR sip:alice@~", "notes", 7, ""), &format!("2001 | {}", notified("portal", "sip:alice@~", "7"))),
        (&write("vm PUR sip:alice@~", "notes", 0, DATA), "2001"),
    ]);
}

#[test]
fn notif_eff_joins_the_changes_of_one_update() {
    let mut hss = Bench::new();
    hss.given(&[
        SUBSCRIBE_TO_NOTES,
        "portal SNR sip:alice@~ 0 Service-Indication=worn",
        "vm SNR sip:alice@~ 0 features=1 Service-Indication=notes Service-Indication=worn",
    ]);
    hss.check(&[(
        &format!(
            "tas PUR sip:alice@~ 0 features=2 <Sh-Data>{}{}</Sh-Data>",
            entry("notes", 5, DATA),
            entry("worn", 65535, "")
        ),
        "2001 | portal PNR ...=notes ... | portal PNR ...=worn ... | vm PNR ...=notes ...=worn SequenceNumber=65535)}",
    )]);
}

#[test]
fn a_pending_authentication_is_never_notified() {
    const CHALLENGE: &str = "s1 MAR sip:bob@~ bob@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)";
    Bench::new().check(&[
        (SUBSCRIBE_TO_STATE, "2001"),
        (CHALLENGE, "2001 ..."),
        ("tas UDR sip:bob@~ 11", "2001 {IMSUserState=3}"),
        ("s1 SAR sip:bob@~ bob@~ 9", "2001 bob@~"),
        (CHALLENGE, "2001 ..."),
        (REGISTER, REGISTERED),
        (CHALLENGE, "2001 ..."),
        ("s1 SAR sip:bob@~ bob@~ 2", "2001 ..."),
        ("s1 SAR sip:bob@~ bob@~ 7", "2001 bob@~ | tas PNR User-Identity(sip:bob@~) {IMSUserState=2}"),
    ]);
}

#[test]
fn a_change_over_cx_or_sh_is_notified() {
    const ALICE: &str = "s1 SAR sip:alice@~ alice@~ 1";
    const WORK: &str = "s1 SAR sip:work@~ alice@~ 1";
    let (mask, switch) =
        (set_dsai("vm PUR sip:alice@~", "voicemail", 1), ims_data(1, "<PSIActivation>0</PSIActivation>"));
    let switch = format!("vm PUR sip:poll@~ 18 {switch}");
    for (keys, changes, notified) in [
        ("sip:work@~ 12", &[ALICE][..], "User-Identity(sip:work@~) {SCSCFName=sip:s1.~}"),
        ("sip:work@~ 12", &[ALICE, "s1 SAR alice@~ 4"], "User-Identity(sip:work@~) {SCSCFName=}"),
        ("sip:alice@~ alice@~ 11", &[ALICE], "User-Identity(sip:alice@~) alice@~ {IMSUserState=1}"),
        ("sip:alice@~ 11 12 features=1", &[ALICE], "User-Identity(sip:alice@~) {SCSCFName=sip:s1.~ IMSUserState=1}"),
        (
            "+15550100001 10 Identity-Set=1",
            &[WORK],
            "User-Identity(MSISDN=0x5155100000f1) {PublicIdentifiers(sip:work@~ sip:desk@~)}",
        ),
        ("sip:work@~ 10 Identity-Set=1", &[WORK, "s1 SAR alice@~ 4"], "... {PublicIdentifiers=}"),
        ("sip:work@~ 10 Identity-Set=1 Identity-Set=0 features=1", &[WORK], "... {RegisteredIdentities(...)}"),
        (
            "sip:room-1@~ 12",
            &["s1 SAR sip:room-2@~ 3"],
            "User-Identity(sip:room-1@~) Wildcarded-Public-Identity=sip:room-!.*!@~ {SCSCFName=sip:s1.~}",
        ),
        (
            "sip:pbx-1@~ 11",
            &["s1 SAR sip:pbx@~ pbx@~ 1"],
            "User-Identity(sip:pbx-1@~) Wildcarded-IMPU=sip:pbx-!.*!@~ {IMSUserState=1}",
        ),
        ("sip:alice@~ 13 Server-Name=sip:vm.~", &[&mask], "... {IFCs=}"),
        ("sip:alice@~ 19 DSAI-Tag=voicemail Server-Name=sip:vm.~", &[&mask], "... {DSAI(... DSAI-Value=1)}"),
        ("sip:poll@~ 18", &[&switch], "... {PSIActivation=0}"),
    ] {
        let (mut hss, (last, earlier)) = (Bench::new(), changes.split_last().unwrap());
        hss.given(&[&format!("tas SNR {keys}")]);
        hss.given(earlier);
        hss.check(&[(last, &format!("2001... | tas PNR {notified}"))]);
    }
}

#[test]
fn a_change_of_the_lab_is_notified() {
    const DESK: &str =
        "<ServiceProfile><PublicIdentity><Identity>sip:desk@~</Identity></PublicIdentity></ServiceProfile>";
    for (keys, old, new, notified) in [
        ("sip:alice@~ 0 Service-Indication=notes", "<seed/>", "<other/>", "RepositoryData(...<other/>...)"),
        ("sip:work@~ 10 Identity-Set=2", "sip:desk@", "sip:hall@", "PublicIdentifiers(sip:work@~ sip:hall@~)"),
        ("sip:alice@~ 13 Server-Name=sip:vm.~", "<Priority>20", "<Priority>21", "IFCs(...Priority=21...)"),
        ("sip:alice@~ 13 Server-Name=sip:smsc.~", "sip:smsc.", "sip:other.", "IFCs="),
        ("sip:bob@~ 16", "aaa://cdf.", "aaa://cdf2.", "ChargingInformation(...=aaa://cdf2.~)"),
        ("sip:alice@~ 21", ">trace<", ">more<", "ServiceLevelTraceInfo=more"),
        ("sip:alice@~ 22", "192.0.2.1", "192.0.2.2", "IPv4Address=192.0.2.2"),
        ("sip:alice@~ 22", "<IPv4Address>192.0.2.1</IPv4Address>", "", "IPv4Address="),
        ("sip:alice@~ 23", "PriorityLevel>2", "PriorityLevel>3", "ServicePriorityLevel=3"),
        ("sip:alice@~ 28", "<UE-SRVCC-Capability>1", "<UE-SRVCC-Capability>0", "UE-SRVCC-Capability=0"),
        ("sip:alice@~ 29", "wps", "ets", "ExtendedPriority(PriorityNamespace=ets PriorityLevel=1)"),
        ("sip:family@~ 33", "mum@", "aunt@", "IMSPrivateUserIdentity=dad@~ IMSPrivateUserIdentity=aunt@~"),
        ("sip:alice@~ 35", "5G-SRVCC-Capability>0", "5G-SRVCC-Capability>1", "UE-5G-SRVCC-Capability=1"),
        ("sip:desk@~ 11 12 features=1", DESK, "", "DeletedIdentities(sip:desk@~)"),
        ("+15550100001 16", "[\"15550100001\"]", "[]", "DeletedIdentities(MSISDN=15550100001)"),
    ] {
        let mut hss = Bench::new();
        hss.given(&[&format!("tas SNR {keys}")]);
        hss.edit(&[(old, new)], &format!("tas PNR User-Identity(...) {{{notified}}}"));
        hss.edit(&[], "");
    }
}

#[test]
fn a_public_identity_that_stays_is_not_notified_as_deleted() {
    let mut hss = Bench::new();
    hss.given(&["tas SNR User-Identity(External-Identifier=meter@iot.~) 16"]);
    hss.edit(&[("meter@", "gauge@")], "");
}

#[test]
fn each_private_identity_is_compared_with_its_own_past() {
    let seed = |value| ims_data(4, &format!("<UE-SRVCC-Capability>{value}</UE-SRVCC-Capability>"));
    let mut hss = Bench::with(&[("\"hers\"", &format!("\"hers\", sh_data = \"{}\"", seed(1)))]);
    hss.given(&["tas SNR sip:family@~ 28"]);
    hss.edit(&[("{ id = \"mum@", "{ id = \"son@~\" },\n{ id = \"mum@")], "");
    hss.edit(&[("{ id = \"son@~\" },", ""), (&seed(1), &seed(0))], "tas PNR ... {UE-SRVCC-Capability=0}");
}

#[test]
fn reachability_is_notified_once() {
    const SUBSCRIBE: &str = "tas SNR sip:alice@~ 25 One-Time-Notification=0";
    const ALICE: &str = "s1 SAR sip:alice@~ alice@~ 1";
    for (node, name) in [
        ("mme = { ", "UEIPReachabilityMME"),
        ("sgsn = { ", "UEIPReachabilitySGSN"),
        ("amf = { ", "UEIPReachabilityAMF3GPP"),
        ("amf = { non_3gpp = true, ", "UEIPReachabilityAMFnon3GPP"),
    ] {
        let notified = format!("tas PNR User-Identity(sip:alice@~) {{UEReachabilityForIP({name}=0)}}");
        let mut hss = with_nodes(&format!("{node}reachable = false }}"));
        hss.check(&[(SUBSCRIBE, "2001")]);
        hss.edit(&[("reachable = false", "reachable = true")], &notified);
        hss.check(&[
            (ALICE, "2001 ..."),
            (SUBSCRIBE, "2001"),
            (ALICE, &format!("2001 ... | {notified}")),
            (ALICE, "2001 ..."),
        ]);
    }
}

#[test]
fn only_an_unknown_user_ends_the_subscriptions() {
    for (answer, continues) in [
        ("2001", true),
        ("e5100", true),
        ("e5008", true),
        ("e5107", true),
        ("5012", true),
        ("5001", true),
        ("e5001", false),
    ] {
        let mut hss = Bench::new();
        hss.given(&[SUBSCRIBE_TO_STATE, "tas SNR sip:bob@~ 16", "tas SNR sip:alice@~ 16", "vm SNR sip:bob@~ 16"]);
        hss.will_answer(answer);
        hss.check(&[(REGISTER, REGISTERED)]);
        let own = if continues { "tas PNR User-Identity(sip:bob@~) ... | " } else { "" };
        hss.edit(
            &[("//cdf.", "//cdf2.")],
            &format!("s1 PPR ... | tas PNR User-Identity(sip:alice@~) ... | {own}vm PNR ..."),
        );
    }
}

#[test]
fn a_withdrawn_permission_ends_its_subscriptions_permanently() {
    let mut hss = Bench::new();
    hss.given(&["portal SNR sip:bob@~ 11"]);
    hss.edit(&[("subscribe = [0, 11]", "subscribe = [0]")], "");
    hss.edit(&[("subscribe = [0]", "subscribe = [0, 11]")], "");
    hss.check(&[(REGISTER, "2001 ...")]);
}

#[test]
fn requests_and_subscriptions_are_bounded() {
    let names = |range: std::ops::Range<u32>| range.map(|it| format!(" Service-Indication=n{it}")).collect::<String>();
    let seeds: String = (0..1001).map(|it| entry(&format!("n{it}"), 0, DATA)).collect();
    let mut hss = Bench::with(&[("id = \"bob\"", &format!("id = \"bob\"\nsh_data = '<Sh-Data>{seeds}</Sh-Data>'"))]);
    for (range, expected) in [
        (0..257, "5012"),
        (0..256, "2001"),
        (256..512, "2001"),
        (512..768, "2001"),
        (768..1001, "5012"),
        (768..1000, "2001"),
        (0..1, "2001"),
    ] {
        hss.check(&[(&format!("tas SNR sip:bob@~ 0 features=1{}", names(range)), expected)]);
    }
}

#[test]
fn repository_data_removed_from_the_lab_is_notified_as_deleted() {
    let mut hss = Bench::new();
    hss.given(&[SUBSCRIBE_TO_NOTES]);
    hss.edit(&[(">notes<", ">memos<")], "portal PNR ... {RepositoryData(ServiceIndication=notes SequenceNumber=4)}");
    hss.edit(&[(">memos<", ">notes<")], "");
}

#[test]
fn a_subscription_for_a_private_identity_ends_with_it() {
    let mut hss = Bench::new();
    hss.given(&["tas SNR sip:family@~ mum@~ 11", "vm SNR sip:family@~ dad@~ 11"]);
    hss.edit(&[("mum@", "aunt@")], "");
    hss.edit(&[("aunt@", "mum@")], "");
    hss.check(&[("s1 SAR sip:family@~ mum@~ 1", "2001 ... | vm PNR ... dad@~ {IMSUserState=1}")]);
}
