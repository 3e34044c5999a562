//! The profile that an S-CSCF gets, PPR and RTR (TS 29.228 clauses 6.1.3, 6.2.2, 6.5.2 and 6.6), and their answers.

use crate::{
    harness::{Bench, LAB},
    notation::set_dsai,
};

const ALICE: &str = "s1 SAR sip:alice@~ alice@~ 1";
const WORK: &str = "s1 SAR sip:work@~ alice@~ 1";
const BOB: &str = "s1 SAR sip:bob@~ bob@~ 1";
const FAMILY: [&str; 2] = ["s1 SAR sip:family@~ dad@~ 1", "s1 SAR sip:family@~ mum@~ 1"];
const DESK: &str = "<ServiceProfile><PublicIdentity><Identity>sip:desk@~</Identity></PublicIdentity></ServiceProfile>";
const CHARGING: &str = "Charging-Information(Primary-Charging-Collection-Function-Name=aaa://cdf2.~)";

/// Returns the priorities and the shared iFC sets in the last document that was sent.
fn criteria(hss: &Bench) -> String {
    let document = roxmltree::Document::parse(hss.documents.last().unwrap()).unwrap();
    let shown = document.descendants().filter_map(|node| match node.tag_name().name() {
        "Priority" => node.text().map(String::from),
        "SharedIFCSetID" => node.text().map(|id| format!("set-{id}")),
        _ => None,
    });
    shown.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_profile_goes_out_as_it_was_written() {
    let mut hss = Bench::new();
    hss.given(&[&format!("{ALICE} features=1")]);
    assert!(hss.documents[0].contains("sip:temporary") && LAB.contains(&hss.documents[0]), "{}", hss.documents[0]);
}

#[test]
fn shared_sets_go_by_number_only_with_sifc_and_unmasked() {
    for (features, masked, expected) in [
        (0, &[][..], "10 20 100"),
        (1, &[], "10 20 set-1"),
        (0, &["voicemail"], "10 100"),
        (1, &["voicemail"], "10 set-1"),
        (1, &["texts"], "10 20"),
        (0, &["voicemail", "texts"], "10"),
    ] {
        let mut hss = Bench::new();
        for tag in masked {
            hss.given(&[&set_dsai("vm PUR sip:alice@~", tag, 1)]);
        }
        hss.given(&[&format!("{ALICE} features={features}")]);
        assert_eq!(criteria(&hss), expected, "{features}, {masked:?}");
    }
}

#[test]
fn aliases_get_a_group_id_or_separate_service_profiles() {
    Bench::new().check(&[
        (
            "s1 SAR sip:pbx@~ pbx@~ 1",
            "2001 pbx@~ {PrivateID=pbx@~ ServiceProfile(PublicIdentity(sip:pbx@~ ...)) \
             ServiceProfile(PublicIdentity(sip:pbx-fax@~ ...)) ServiceProfile(PublicIdentity(sip:pbx-!.*!@~ ...))} ...",
        ),
        ("s1 SAR sip:pbx@~ pbx@~ 1 features=2", "2001 ...=main) PublicIdentity(...=fax) PublicIdentity(... AliasI..."),
        (
            &format!("{WORK} features=2"),
            "2001 ...sip:work@~ AliasIdentityGroupID=group-4)...sip:desk@~ AliasIdentityGroupID=group-5)...",
        ),
        (
            &format!("{ALICE} features=2"),
            "2001 ...sip:alice@~ AliasIdentityGroupID=group-1 ...tel:+15550100001 AliasIdentityGroupID=group-1)...",
        ),
    ]);
}

#[test]
fn a_criterion_is_masked_once_all_its_dsais_are_inactive() {
    let mut hss = Bench::with(&[("priorities = [100]", "priorities = [20]")]);
    hss.given(&[ALICE]);
    for (tag, value, pushed) in
        [("voicemail", 1, None), ("texts", 1, Some("10 100")), ("texts", 1, None), ("voicemail", 0, Some("10 20 100"))]
    {
        let expected = if pushed.is_some() { "2001 | s1 PPR alice@~ {...}" } else { "2001" };
        hss.check(&[(&set_dsai("vm PUR sip:alice@~", tag, value), expected)]);
        assert!(pushed.is_none_or(|pushed| criteria(&hss) == pushed), "{}", criteria(&hss));
    }
}

#[test]
fn a_dsai_of_sh_data_masks_the_criteria_of_the_server_that_sets_it() {
    let dsai = "<DSAI><DSAI-Tag>calls</DSAI-Tag><DSAI-Value>0</DSAI-Value></DSAI>";
    let open = "<Sh-IMS-Data>\n    <Extension><Extension>";
    let mut hss = Bench::with(&[(open, &format!("{open}{dsai}"))]);
    hss.check(&[(ALICE, "2001 ..."), (&set_dsai("tas PUR sip:alice@~", "calls", 1), "2001 | s1 PPR alice@~ {...}")]);
    assert_eq!(criteria(&hss), "20 100");
}

#[test]
fn a_change_of_the_lab_reaches_the_server() {
    const CHALLENGE: &str = "s1 MAR sip:bob@~ bob@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)";
    const DIGEST: &str = "s1 PPR bob@~ SIP-Auth-Data-Item(... Digest-HA1=d06ef1cfff4d941b8081a82968e71261))";
    const END_OF_WORK: &str = "s1 RTR alice@~ sip:work@~ sip:desk@~ Deregistration-Reason(Reason-Code=0)";
    const WORK_ALONE: &str = "s1 PPR alice@~ {PrivateID=alice@~ ServiceProfile(PublicIdentity(sip:work@~))}";
    let end_of_bob = |reason| format!("s1 RTR bob@~ sip:bob@~ Deregistration-Reason(Reason-Code={reason})");
    for (state, old, new, pushes) in [
        (&[][..], "<Priority>20", "<Priority>21", ""),
        (&[WORK], "<Priority>20", "<Priority>21", ""),
        (&[ALICE, WORK], "<Priority>20", "<Priority>21", "s1 PPR alice@~ {...Priority=21...}"),
        (&["s1 SAR sip:alice@~ 3"], "<Priority>20", "<Priority>21", "s1 PPR alice@~ {...Priority=21...}"),
        (&[ALICE], "<Priority>20", "<!-- voicemail -->\n<Priority>20", ""),
        (&[ALICE], "001010000000001", "001010000000002", ""),
        (&[ALICE], "sip:smsc.", "sip:other.", "s1 PPR alice@~ {...sip:other.~...}"),
        (&[&format!("{ALICE} features=1")], "sip:smsc.", "sip:other.", ""),
        (&[WORK], DESK, "", WORK_ALONE),
        (&[WORK], DESK, &(DESK.to_owned() + &DESK.replace("desk", "hall")), "s1 PPR alice@~ {...sip:hall@~))}"),
        (&[WORK], "sip:work@", "sip:office@", END_OF_WORK),
        (&[WORK], "<Identity>sip:work@", "<BarringIndication>1</BarringIndication><Identity>sip:work@", END_OF_WORK),
        (
            &FAMILY,
            "<Identity>sip:family@~</Identity>",
            "<Identity>sip:family@~</Identity></PublicIdentity><PublicIdentity><Identity>sip:home@~</Identity>",
            "s1 PPR dad@~ {...sip:home@~...}",
        ),
        (&FAMILY, "mum@", "aunt@", "s1 RTR mum@~ sip:family@~ Deregistration-Reason(Reason-Code=0)"),
        (&[ALICE, WORK], "//cdf.", "//cdf2.", &format!("s1 PPR alice@~ {CHARGING}")),
        (&[BOB], "\"secret\"", "\"changed\"", DIGEST),
        (&[CHALLENGE], "\"secret\"", "\"changed\"", DIGEST),
        (&["s1 SAR sip:bob@~ 3"], "\"secret\"", "\"changed\"", ""),
        (&[BOB], "mandatory = [1]", "mandatory = [4]", &end_of_bob(2)),
        (&[BOB], "id = \"bob\"", "id = \"bob\"\nmay_register = false", &end_of_bob(0)),
        (
            &["s1 SAR sip:pbx@~ pbx@~ 1"],
            "loose_route = true",
            "",
            "s1 RTR pbx@~ sip:pbx@~ sip:pbx-fax@~ Deregistration-Reason(Reason-Code=2)",
        ),
        (&["s1 SAR sip:room-1@~ 3"], "<Priority>2<", "<Priority>3<", "s1 PPR services@~ {...sip:room-!.*!@~...}"),
        (
            &["s1 SAR sip:poll@~ 3"],
            "service = [",
            "service = [{ identity = \"sip:poll@~\", active = false }, ",
            "s1 RTR services@~ sip:poll@~ Deregistration-Reason(Reason-Code=0)",
        ),
    ] {
        let mut hss = Bench::new();
        hss.given(state);
        hss.edit(&[(old, new)], pushes);
        hss.edit(&[], "");
    }
}

#[test]
fn an_identity_leaves_its_set_before_it_joins_another() {
    let shared = "<SharedIFCSetID>1</SharedIFCSetID></Extension>\n  </ServiceProfile>";
    let mut hss = Bench::new();
    hss.given(&[ALICE, WORK]);
    hss.edit(
        &[(DESK, ""), (shared, &format!("{shared}{DESK}"))],
        "s1 PPR alice@~ {...sip:work@~))} | s1 PPR alice@~ {...sip:alice@~...sip:desk@~...}",
    );
}

#[test]
fn a_service_that_was_inactive_before_ends_no_registration() {
    let poll = "<PublicIdentity><Identity>sip:poll@~</Identity><Extension><IdentityType>1</IdentityType></Extension></PublicIdentity>";
    let inactive = ("service = [", "service = [{ identity = \"sip:quiz@~\", active = false }, ");
    let mut hss = Bench::with(&[(poll, &(poll.to_owned() + &poll.replace("poll", "quiz"))), inactive]);
    hss.given(&["s1 SAR sip:poll@~ 3"]);
    hss.edit(&[("sip:mrfc.", "sip:mrfc2.")], "");
}

#[test]
fn the_answer_to_a_profile_has_consequences() {
    const END: &str = " | s1 RTR bob@~ sip:bob@~ Deregistration-Reason(Reason-Code=2)";
    for (features, answer, follows, state) in [
        (0, "2001", "", 1),
        (0, "5012", "", 1),
        (0, "5009", "", 1),
        (0, "e5008", END, 0),
        (0, "e5009", END, 0),
        (0, "e5001", "", 0),
        (4, "e5001", "", 1),
    ] {
        let mut hss = Bench::new();
        hss.given(&[&format!("{BOB} features={features}")]);
        hss.will_answer(answer);
        hss.edit(&[("//cdf.", "//cdf2.")], &format!("s1 PPR bob@~ {CHARGING}{follows}"));
        hss.check(&[("tas UDR sip:bob@~ 11", &format!("2001 {{IMSUserState={state}}}"))]);
    }
}

#[test]
fn an_unknown_private_identity_is_followed_by_the_next() {
    for (refusals, state) in [(1, 1), (2, 0)] {
        let mut hss = Bench::new();
        hss.given(&FAMILY);
        (0..refusals).for_each(|_| hss.will_answer("e5001"));
        hss.edit(&[("//cdf.", "//cdf2.")], &format!("s1 PPR dad@~ {CHARGING} | s1 PPR mum@~ ...{CHARGING}"));
        hss.check(&[("tas UDR sip:family@~ 11", &format!("2001 {{IMSUserState={state}}}"))]);
    }
}

#[test]
fn an_emergency_registration_keeps_its_server() {
    const EMERGENCY: &str = "5012 Identity-with-Emergency-Registration(bob@~ sip:bob@~)";
    const BAR: (&str, &str) = ("id = \"bob\"", "id = \"bob\"\nmay_register = false");
    for (edit, answer, state) in [
        (BAR, "2001", "SCSCFName= IMSUserState=0"),
        (BAR, "e5001", "SCSCFName= IMSUserState=0"),
        (BAR, EMERGENCY, "SCSCFName=sip:s1.~ IMSUserState=2"),
        (BAR, &EMERGENCY.replace("5012", "2002"), "SCSCFName=sip:s1.~ IMSUserState=2"),
        (("mandatory = [1]", "mandatory = [4]"), EMERGENCY, "SCSCFName= IMSUserState=0"),
    ] {
        let mut hss = Bench::new();
        hss.given(&[BOB]);
        hss.will_answer(answer);
        let loaded = hss.edit(&[edit], "s1 RTR bob@~ ...");
        assert_eq!(
            loaded.deregistrations(),
            ["subscription `bob`: this change de-registers the user, so the S-CSCF gets an RTR"]
        );
        hss.check(&[("tas UDR sip:bob@~ 11 12 features=1", &format!("2001 {{{state}}}"))]);
    }
}

#[test]
fn sets_that_swap_identities_both_lose_before_either_gains() {
    let mut hss = Bench::new();
    hss.given(&[ALICE, WORK]);
    let swap = [("tel:+15550100001", "sip:spare@~"), ("sip:desk@~", "tel:+15550100001"), ("sip:spare@~", "sip:desk@~")];
    let pushes = hss.edit_freely(&swap).1;
    let names = |push: &String| ["sip:alice@", "sip:work@", "sip:desk@", "tel:"].map(|it| u8::from(push.contains(it)));
    assert_eq!(pushes.iter().map(names).collect::<Vec<_>>(), [[1, 0, 0, 0], [0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1]]);
}

#[test]
fn an_identity_leaves_its_subscription_before_it_joins_another() {
    let end = "sip:bob@~</Identity></PublicIdentity></ServiceProfile>";
    let mut hss = Bench::new();
    hss.given(&[WORK, BOB]);
    hss.edit(&[(DESK, ""), (end, &format!("{end}{DESK}"))], "s1 PPR alice@~ ... | s1 PPR bob@~ ...sip:desk@~...");
    let work = end.replace("bob", "work");
    hss.edit(&[(DESK, ""), (&work, &format!("{work}{DESK}"))], "s1 PPR bob@~ ... | s1 PPR alice@~ ...sip:desk@~...");
}

#[test]
fn subscriptions_that_swap_identities_both_lose_before_either_gains() {
    let end = "sip:bob@~</Identity></PublicIdentity></ServiceProfile>";
    let mut hss = Bench::with(&[(end, &format!("{end}{}", DESK.replace("desk", "hall")))]);
    hss.given(&[WORK, BOB]);
    let pushes =
        hss.edit_freely(&[("sip:desk@", "sip:spare@"), ("sip:hall@", "sip:desk@"), ("sip:spare@", "sip:hall@")]).1;
    let names =
        |push: &String| ["sip:work@", "sip:bob@", "sip:desk@", "sip:hall@"].map(|it| u8::from(push.contains(it)));
    assert_eq!(pushes.iter().map(names).collect::<Vec<_>>(), [[1, 0, 0, 0], [0, 1, 0, 0], [1, 0, 0, 1], [0, 1, 1, 0]]);
}

#[test]
fn a_default_identity_is_deregistered_before_it_joins_another_subscription() {
    let mut hss = Bench::new();
    hss.given(&[WORK, BOB]);
    hss.edit(
        &[("sip:desk@", "sip:spare@"), ("sip:bob@", "sip:desk@"), ("sip:spare@", "sip:bob@")],
        "s1 PPR alice@~ {...sip:work@~))} | s1 RTR bob@~ sip:bob@~ ... | s1 PPR alice@~ {...sip:bob@~))}",
    );
}

#[test]
fn the_allowed_web_functions_go_with_the_profile_and_are_pushed() {
    const LISTS: &str = "allowed_waf = [\"waf.~\"]\nallowed_wwsf = [\"web.~\"]";
    let allowed = |waf: &str| {
        format!(
            "Allowed-WAF-WWSF-Identities(WebRTC-Authentication-Function-Name={waf} WebRTC-Web-Server-Function-Name=web.~)"
        )
    };
    let mut hss = Bench::with(&[("# Nodes of alice", LISTS)]);
    hss.check(&[
        (ALICE, &format!("2001 ... {}", allowed("waf.~"))),
        (&format!("{WORK} User-Data-Already-Available=1"), "2001 alice@~"),
    ]);
    hss.edit(&[("\"waf.", "\"waf2.")], &format!("s1 PPR alice@~ {}", allowed("waf2.~")));
    hss.edit(&[(&LISTS.replace("\"waf.", "\"waf2."), "")], "s1 PPR alice@~ Allowed-WAF-WWSF-Identities()");
}

#[test]
fn a_giba_registration_ends_when_its_address_changes() {
    const END: &str = "s1 RTR alice@~ ... Deregistration-Reason(Reason-Code=0)";
    for (scheme, pushes) in [("giba", END), ("aka", "")] {
        let mut hss = Bench::with(&[("amf =", &format!("scheme = \"{scheme}\"\namf ="))]);
        hss.given(&[ALICE]);
        hss.edit(&[("<seed/>", "<other/>")], "");
        hss.edit(&[("192.0.2.1", "192.0.2.2")], pushes);
    }
}

#[test]
fn a_profile_is_that_of_the_private_identity_that_asks() {
    let second = "[[subscription.private]]\nid = \"tablet@~\"\n[[subscription.private]]\nid = \"watch@~\"\n\
        imsi = \"001010000000009\"\n# A password";
    let mut hss = Bench::with(&[("# A password", second)]);
    hss.check(&[
        ("s1 SAR sip:alice@~ watch@~ 1", "2001 watch@~ {PrivateID=watch@~ ...) IMSI=001010000000009 Reference..."),
        ("s1 SAR sip:alice@~ tablet@~ 1", "2001 tablet@~ {PrivateID=tablet@~ ...)) Reference..."),
    ]);
}

#[test]
fn a_profile_in_another_encoding_is_declared_as_it_is_sent() {
    let start = "<IMSSubscription>\n  <PrivateID>bob@";
    let mut hss = Bench::with(&[(start, &format!("<?xml version='1.0' encoding='ISO-8859-1'?>{start}"))]);
    hss.given(&[BOB]);
    assert!(hss.documents[0].starts_with(r#"<?xml version="1.0" encoding="UTF-8"?><IMS"#), "{}", hss.documents[0]);
}

#[test]
fn a_late_answer_of_the_old_server_does_not_touch_the_new_one() {
    const MOVE: &str = "s2 MAR sip:bob@~ bob@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)";
    for (edit, answer) in [
        (("//cdf.", "//cdf2."), "e5008"),
        (
            ("id = \"bob\"", "id = \"bob\"\nmay_register = false"),
            "5012 Identity-with-Emergency-Registration(bob@~ sip:bob@~)",
        ),
    ] {
        let mut hss = Bench::new();
        hss.answers_pushes = false;
        hss.given(&[BOB]);
        hss.edit(&[edit], "s1 ...");
        hss.given(&[MOVE, &BOB.replace("s1", "s2")]);
        let (link, push) = hss.unanswered.remove(0);
        hss.answer(link, &push, answer);
        hss.check(&[("tas UDR sip:bob@~ 11 12 features=1", "2001 {SCSCFName=sip:s2.~ IMSUserState=1}")]);
    }
}
