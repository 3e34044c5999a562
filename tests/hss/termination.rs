//! The optional parts of an RTR: Associated-Identities and RTR-Flags (TS 29.228 clauses 6.1.3 and 6.5.2.1).

use shdata::internal::hss::admin::Expectation;

use crate::{admin::deregister, harness::Bench};

const TOGETHER: &str = "dad@~ Associated-Identities(mum@~)";
const ON_NEW_LOCATION: (&str, &str) = ("[hss]", "[hss]\nrtr_on_reference_location_change = true");

fn rtr(names: &str, reason: u8) -> String {
    format!("s1 RTR {names} Deregistration-Reason(Reason-Code={reason})")
}

/// Returns an HSS that uses Associated-Identities. Both parents have registered the shared identity, and dad his own.
fn family() -> Bench {
    let mut hss = Bench::with(&[("[hss]", "[hss]\nrtr_with_associated_identities = true")]);
    hss.given(&["s1 SAR sip:family@~ dad@~ 1", "s1 SAR sip:family@~ mum@~ 1", "s1 SAR sip:dad@~ dad@~ 1"]);
    hss
}

#[test]
fn private_identities_that_lose_everything_share_one_rtr() {
    let apart = |dads: &str, reason| format!("{} | {}", rtr(dads, reason), rtr("mum@~ sip:family@~", reason));
    for (order, pushes) in [
        ("", rtr(TOGETHER, 0)),
        ("reason = 'server-change'", rtr(TOGETHER, 2)),
        ("reason = 'new-server-assigned'", apart("dad@~ sip:family@~ sip:dad@~", 1)),
        ("identities = ['sip:family@~']", apart("dad@~ sip:family@~", 0)),
        ("private_identity = 'mum@~'", rtr("mum@~ sip:family@~", 0)),
    ] {
        let mut hss = family();
        hss.will_answer("2001 Associated-Identities(mum@~)");
        deregister(&mut hss, "family", order).unwrap();
        hss.expect_pushes(&pushes);
    }
}

#[test]
fn an_rtr_is_repeated_for_an_identity_that_the_answer_leaves_out() {
    for answer in ["2001", "2001 Associated-Identities(dad@~)", "e5001"] {
        let mut hss = family();
        hss.will_answer(answer);
        deregister(&mut hss, "family", "reason = 'server-change'\ntext = 'Moved'").unwrap();
        let reason = "Deregistration-Reason(Reason-Code=2 Reason-Info=Moved)";
        hss.expect_pushes(&format!("s1 RTR {TOGETHER} {reason} | s1 RTR mum@~ {reason}"));
    }
    let mut hss = family();
    hss.change(|it| it.delete("family", Expectation::Anything)).unwrap();
    hss.expect_pushes(&format!("{} | {}", rtr(TOGETHER, 0), rtr("mum@~", 0)));
}

#[test]
fn an_rtr_is_not_repeated_for_an_identity_that_has_registered_again() {
    for (server, pushes) in [("s1", String::new()), ("s2", rtr("mum@~", 2))] {
        let mut hss = family();
        hss.answers_pushes = false;
        deregister(&mut hss, "family", "reason = 'server-change'").unwrap();
        hss.expect_pushes(&rtr(TOGETHER, 2));
        hss.given(&[&format!("{server} SAR sip:family@~ mum@~ 1")]);
        let (link, push) = hss.unanswered.remove(0);
        hss.answer(link, &push, "2001");
        hss.expect_pushes(&pushes);
    }
}

#[test]
fn a_shared_rtr_spares_an_emergency_registration_unless_the_server_changes() {
    for (order, state) in [("", 2), ("reason = 'server-change'", 0)] {
        let mut hss = family();
        hss.will_answer("2002 Associated-Identities(mum@~) Identity-with-Emergency-Registration(dad@~ sip:dad@~)");
        deregister(&mut hss, "family", order).unwrap();
        hss.expect_pushes("s1 RTR ...");
        hss.check(&[("tas UDR sip:dad@~ 11", &format!("2001 {{IMSUserState={state}}}"))]);
    }
}

#[test]
fn a_new_reference_location_ends_the_registration_if_the_lab_says_so() {
    const REGISTERED: &str = "s1 SAR sip:alice@~ alice@~ 1";
    const NEW_LOCATION: (&str, &str) = (">ADSL<", ">VDSL<");
    const PPR: &str = "s1 PPR alice@~ {...AccessType=VDSL)}";
    let flagged = rtr("alice@~ sip:temporary@~ sip:alice@~ tel:+15550100001", 0) + " RTR-Flags=1";
    for (settings, request, edit, pushes, state) in [
        (&[][..], REGISTERED, NEW_LOCATION, PPR, 1),
        (&[ON_NEW_LOCATION], REGISTERED, NEW_LOCATION, &flagged, 0),
        (&[ON_NEW_LOCATION], "s1 SAR sip:alice@~ 3", NEW_LOCATION, PPR, 2),
        (&[ON_NEW_LOCATION], REGISTERED, ("<Priority>20", "<Priority>21"), "s1 PPR ...", 1),
    ] {
        let mut hss = Bench::with(settings);
        hss.given(&[request, "s1 SAR sip:work@~ alice@~ 1"]);
        hss.edit(&[edit], pushes);
        hss.check(&[
            ("tas UDR sip:alice@~ 11", &format!("2001 {{IMSUserState={state}}}")),
            ("tas UDR sip:work@~ 11", "2001 {IMSUserState=1}"),
        ]);
    }
}
