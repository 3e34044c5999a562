//! The features that the HSS remembers of a peer, and those that its own requests demand (TS 29.229 clause 7.2).

use shdata::internal::diameter::{MANDATORY_BIT, avp};

use crate::{authentication::AKA, harness::Bench};

const ALICE: &str = "s1 SAR sip:alice@~ alice@~ 1";
const WORK: &str = "s1 SAR sip:work@~ alice@~ 1";
const NEW_PRIORITY: (&str, &str) = ("<Priority>20", "<Priority>21");
const WITH_FEATURES: &str = "s1 PPR alice@~ {...AliasIdentityGroupID=group-1...SharedIFCSetID=1)...}";
const WITHOUT_FEATURES: &str = "s1 PPR alice@~ {...(tel:+15550100001) Initial...Priority=100...}";
const RESTORATION_INFO: &str = "SCSCF-Restoration-Info(alice@~ Restoration-Info(Path=p Contact=c))";

/// Returns the Feature-List of each unanswered push, and whether its Supported-Features has the M bit.
fn listed(hss: &Bench) -> Vec<(u32, bool)> {
    let groups = hss.unanswered.iter().flat_map(|(_, push)| push.avps().every(avp::SUPPORTED_FEATURES));
    groups.map(|it| (it.children().unsigned(avp::FEATURE_LIST).unwrap(), it.flags & MANDATORY_BIT != 0)).collect()
}

#[test]
fn only_a_sar_that_gets_a_profile_takes_features_away() {
    for (request, push) in [
        (AKA.to_owned(), WITH_FEATURES),
        (format!("{AKA} features=0"), WITH_FEATURES),
        (format!("{AKA} Server-Name=sip:other.~"), WITH_FEATURES),
        ("s1 SAR sip:work@~ alice@~ 5".into(), WITH_FEATURES),
        ("s1 SAR sip:work@~ alice@~ 8 features=8".into(), WITH_FEATURES),
        ("s1 SAR sip:work@~ alice@~ 9".into(), WITH_FEATURES),
        ("s1 SAR sip:alice@~ alice@~ 2 User-Data-Already-Available=1".into(), WITH_FEATURES),
        ("s1 SAR sip:alice@~ alice@~ 2".into(), WITHOUT_FEATURES),
    ] {
        let mut hss = Bench::new();
        hss.given(&[&format!("{ALICE} features=3"), &request]);
        hss.edit(&[NEW_PRIORITY], push);
    }
}

#[test]
fn a_mar_adds_no_feature() {
    let mut hss = Bench::new();
    hss.given(&[ALICE, &format!("{AKA} features=3")]);
    hss.edit(&[NEW_PRIORITY], WITHOUT_FEATURES);
}

#[test]
fn restoration_data_outlasts_a_mar_and_an_unknown_user() {
    let mut hss = Bench::new();
    hss.given(&[&format!("{ALICE} features=4 {RESTORATION_INFO}"), AKA]);
    hss.will_answer("e5001");
    hss.edit(&[NEW_PRIORITY], "s1 PPR ...");
    hss.check(&[("s1 SAR sip:alice@~ 0 features=4", &format!("2001 ... {RESTORATION_INFO}"))]);
}

#[test]
fn a_new_server_inherits_restoration_and_no_other_feature() {
    let mut hss = Bench::new();
    hss.given(&[&format!("{ALICE} features=7 {RESTORATION_INFO}"), &format!("{WORK} features=7"), AKA]);
    let rtr = "s1 RTR alice@~ ...sip:alice@~...sip:work@~...Deregistration-Reason(Reason-Code=1)";
    hss.check(&[(&AKA.replace("s1", "s2"), &format!("2001 ... | {rtr}"))]);
    hss.will_answer("e5001");
    hss.edit(&[NEW_PRIORITY], &WITHOUT_FEATURES.replace("s1", "s2"));
    hss.check(&[
        ("tas UDR sip:work@~ 11 12 features=1", "2001 {SCSCFName=sip:s2.~ IMSUserState=1}"),
        ("s2 SAR sip:alice@~ 0 features=4", &format!("2001 ... {RESTORATION_INFO}")),
    ]);
}

#[test]
fn a_ppr_demands_the_features_that_it_uses_and_an_rtr_none() {
    const NO_DESK: (&str, &str) = ("sip:desk@", "sip:hall@");
    for (registration, features, edit, expected) in [
        (ALICE, 0, NEW_PRIORITY, (15, false)),
        (ALICE, 1, NEW_PRIORITY, (1, true)),
        (ALICE, 2, NEW_PRIORITY, (2, true)),
        (ALICE, 15, NEW_PRIORITY, (3, true)),
        (WORK, 13, NO_DESK, (15, false)),
        ("s1 SAR sip:pbx@~ pbx@~ 1", 0, (">fax<", ">paper<"), (15, false)),
        (ALICE, 15, ("//cdf.", "//cdf2."), (15, false)),
        (WORK, 15, ("sip:work@", "sip:office@"), (15, false)),
    ] {
        let mut hss = Bench::new();
        hss.answers_pushes = false;
        hss.given(&[&format!("{registration} features={features}")]);
        hss.edit(&[edit], "s1 ...");
        assert_eq!(listed(&hss), [expected], "{registration}, {features}, {edit:?}");
    }
}

#[test]
fn a_pnr_demands_notif_eff_if_it_combines_subscriptions() {
    const BOTH: [(&str, &str); 2] = [("<seed/>", "<a/>"), ("<old/>", "<b/>")];
    for (edits, expected) in [
        (&BOTH[..1], (15, false)),
        (&BOTH, (1, true)),
        (&[("<Identity>sip:alice@", "<Identity>sip:alicia@")], (15, false)),
    ] {
        let mut hss = Bench::new();
        hss.answers_pushes = false;
        hss.given(&["tas SNR sip:alice@~ 0 features=15 Service-Indication=notes Service-Indication=worn"]);
        hss.edit(edits, "tas PNR ...");
        assert_eq!(listed(&hss), [expected], "{edits:?}");
    }
}

#[test]
fn other_sh_requests_leave_the_features_of_a_subscription_alone() {
    let mut hss = Bench::new();
    hss.given(&[
        "tas SNR sip:alice@~ 0 features=1 Service-Indication=notes Service-Indication=worn",
        "tas UDR sip:alice@~ 11",
        "tas SNR sip:alice@~ 11",
        &crate::notation::write("tas PUR sip:alice@~", "new", 0, "<ServiceData><a/></ServiceData>"),
    ]);
    hss.edit(&[("<seed/>", "<a/>"), ("<old/>", "<b/>")], "tas PNR ...<a/>...<b/>...");
}

#[test]
fn a_profile_is_sent_once_more_without_the_features_that_were_refused() {
    for answer in ["e5011", "5001"] {
        let mut hss = Bench::new();
        hss.given(&[&format!("{ALICE} features=3")]);
        (0..2).for_each(|_| hss.will_answer(answer));
        let pushes = format!("{WITH_FEATURES} Charging...cdf2... | {WITHOUT_FEATURES} Charging...cdf2...");
        hss.edit(&[NEW_PRIORITY, ("//cdf.", "//cdf2.")], &pushes);
        hss.edit(&[("<Priority>21", "<Priority>22")], WITHOUT_FEATURES);
    }
}
