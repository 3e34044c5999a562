//! A second import changes only what its file states.

use serde_json::{Value, json};
use shdata::internal::{
    generate::templates,
    hss::{
        Rejection,
        admin::{
            Expectation,
            import::{Batch, Imported, TableOptions, from_profiles, from_table},
        },
        lab::{Node, Private, Subscription},
    },
};

use crate::{harness::Bench, import::profile, notation::expand};

const CAROL: &str = include_str!("../fixtures/subscribers/reimport.csv");
const CDATA: &str = include_str!("../fixtures/subscribers/cdata-service-data.xml");
const KEYS: &str = "000102030405060708090a0b0c0d0e0f,101112131415161718191a1b1c1d1e1f";
const DOMAIN: &str = "ims.mnc001.mcc001.3gppnetwork.org";

fn table(template: &str, csv: &str) -> Batch {
    let template = templates().into_iter().find(|it| it.name == template).unwrap().text;
    from_table(&template, csv.as_bytes(), TableOptions::default())
}

fn run(hss: &mut Bench, batch: Batch, dry_run: bool) -> Result<Imported, Vec<String>> {
    assert_eq!(batch.remarks.errors, [""; 0]);
    hss.engine.run_import(hss.now, dry_run, |it| it.merge(batch.subscriptions)).map_err(Rejection::lines)
}

/// Runs an import, and returns the details of every change followed by the warnings.
fn import(hss: &mut Bench, batch: Batch) -> Vec<String> {
    let imported = run(hss, batch, false).unwrap();
    imported.changes.into_iter().flat_map(|change| change.details).chain(imported.loaded.warnings).collect()
}

fn stored(hss: &mut Bench, id: &str) -> Value {
    let lab = hss.view(|it| it.export(true));
    lab["subscription"].as_array().unwrap().iter().find(|it| it["id"] == id).unwrap().clone()
}

fn edit(hss: &mut Bench, id: &str, edit: impl FnOnce(&mut Subscription)) {
    let edit = |subscription: &mut Subscription| {
        edit(subscription);
        Ok(())
    };
    hss.change(|it| it.edit(id, Expectation::Anything, edit)).unwrap();
}

/// Imports Carol from the table, and then changes much that the table does not state.
fn with_edited_carol() -> Bench {
    let mut hss = Bench::new();
    assert_eq!(import(&mut hss, table("volte", CAROL)), ["password"]);
    edit(&mut hss, "carol", |carol| {
        let alias = expand("</PublicIdentity><PublicIdentity><Identity>sip:carol@~</Identity></PublicIdentity>");
        carol.profiles[0] = carol.profiles[0].replacen("</PublicIdentity>", &alias, 1).replace("sip:tas.", "sip:mine.");
        carol.profiles.push(profile("tablet@~", &["sip:tablet@~"]));
        carol.private[0].identities = Some(vec!["tel:+15550100009".into()]);
        carol.private.push(Private { id: expand("tablet@~"), ..Private::default() });
        carol.private[0].sqn = Some(640);
        carol.sh_data = Some("<Sh-Data><CSUserState>1</CSUserState></Sh-Data>".into());
        carol.nodes.mme = Some(Node { answers: false, ..Node::default() });
        carol.msisdn.push("15550100019".into());
        carol.may_register = false;
    });
    hss
}

#[test]
fn the_same_table_changes_nothing() {
    let mut hss = with_edited_carol();
    let before = stored(&mut hss, "carol");
    let lines = import(&mut hss, table("volte", CAROL));
    assert_eq!(lines, ["row 2: the profile was edited after the last import of this row, and stays so"]);
    assert_eq!(stored(&mut hss, "carol"), before);
}

#[test]
fn a_file_of_keys_changes_only_the_keys() {
    let mut hss = with_edited_carol();
    let mut expected = stored(&mut hss, "carol");
    let lines = import(&mut hss, table("volte", &format!("imsi,ki,opc\n001010000000009,{KEYS}")));
    assert_eq!(lines[..2], ["k", "opc"].map(|key| format!("`{key}` added for `001010000000009@{DOMAIN}`")));
    (expected["private"][0]["k"], expected["private"][0]["opc"]) = (json!(KEYS[..32]), json!(KEYS[33..]));
    assert_eq!(stored(&mut hss, "carol"), expected);

    // OP takes the place of OPc, and an SQN does not go back.
    let lines = import(&mut hss, table("volte", &format!("imsi,op,sqn\n001010000000009,{},2", &KEYS[33..])));
    assert!(lines.iter().any(|line| line.contains("higher SQN")), "{lines:?}");
    let private = &stored(&mut hss, "carol")["private"][0];
    assert_eq!([&private["op"], &private["opc"], &private["sqn"]], [&json!(KEYS[33..]), &Value::Null, &json!(640)]);
}

#[test]
fn a_new_msisdn_changes_only_the_identities_of_an_edited_profile() {
    let mut hss = with_edited_carol();
    let mut expected = stored(&mut hss, "carol");
    let lines = import(&mut hss, table("sms", &CAROL.replace("15550100009", "15550100029")));
    assert!(lines.contains(&"`tel:+15550100009` removed".into()) && lines.contains(&"profile 1 changed".into()));
    assert!(lines.last().unwrap().ends_with("its criteria and shared iFC sets stay"), "{lines:?}");
    let found = stored(&mut hss, "carol");
    expected["profiles"][0] = json!(expected["profiles"][0].as_str().unwrap().replace("15550100009", "15550100029"));
    expected["msisdn"] = json!(["15550100029", "15550100019"]);
    expected["private"][0]["identities"] = json!([format!("sip:001010000000009@{DOMAIN}")]);
    assert_eq!(found, expected);
}

#[test]
fn a_new_msisdn_keeps_the_criteria_of_the_lab() {
    let mut hss = Bench::new();
    let services = |hss: &mut Bench| {
        let profile = stored(hss, "alice")["profiles"][0].as_str().unwrap().to_owned();
        profile[profile.find("<InitialFilterCriteria>").unwrap()..].to_owned()
    };
    let before = services(&mut hss);
    let lines = import(&mut hss, table("volte", "id,imsi,msisdn\nalice,001010000000001,15550100091"));
    assert!(lines.contains(&"`tel:+15550100091` added".into()) && lines.contains(&"`tel:+15550100001` removed".into()));
    assert_eq!(services(&mut hss), before);
}

#[test]
fn criteria_and_shared_sets_that_go_are_named() {
    let mut hss = Bench::new();
    import(&mut hss, table("shared-ifc-sets", CAROL));
    let lines = import(&mut hss, table("volte", CAROL));
    assert!(lines.contains(&"shared iFC set 1 removed from profile 1".into()), "{lines:?}");
    let rehearsed = run(&mut hss, table("identities", CAROL), true).unwrap();
    let removed = format!("criterion 20 for `sip:tas.{DOMAIN}` removed from profile 1");
    assert!(rehearsed.changes[0].details.contains(&removed), "{rehearsed:?}");
}

#[test]
fn a_row_that_shares_only_its_id_with_a_subscription_is_warned_of() {
    let mut hss = Bench::new();
    let mut is_warned_of = |row: &str| {
        let lines = import(&mut hss, table("volte", &format!("ID,imsi,msisdn\n{row}")));
        lines.iter().any(|line| line.contains("share no IMSI, private identity or MSISDN"))
    };
    assert!(!is_warned_of("1,001010000000031,15550100031"));
    assert!(!is_warned_of("1,001010000000031,15550100032"));
    assert!(is_warned_of("1,001010000000041,15550100041"));
}

#[test]
fn a_time_in_another_spelling_is_no_change() {
    let mut hss = Bench::new();
    let mme = Node { last_activity: Some("2030-01-01T12:00:00Z".into()), ..Node::default() };
    edit(&mut hss, "alice", |alice| alice.nodes.mme = Some(mme));
    let lab = hss.view(|it| it.export(true)).to_string();
    for (time, changed) in
        [("2030-01-01T12:00:00+00:00", 0), ("2030-01-01 17:30:00+05:30", 0), ("2030-01-01T12:00:00+01:00", 1)]
    {
        let lab = serde_json::from_str(&lab.replace("2030-01-01T12:00:00Z", time)).unwrap();
        let imported = hss.engine.run_import(hss.now, true, |it| it.import_lab(lab)).unwrap();
        assert_eq!(imported.changes.len(), changed, "{time}");
    }
}

#[test]
fn an_msisdn_can_follow_the_keys() {
    let mut hss = Bench::new();
    import(&mut hss, table("volte", &format!("imsi,ki,opc\n001010000000009,{KEYS}")));
    let file = "imsi,msisdn\n001010000000009,15550100009";
    import(&mut hss, table("volte", file));
    let found = stored(&mut hss, &format!("001010000000009@{DOMAIN}"));
    assert_eq!(found["profiles"], json!(table("volte", file).subscriptions[0].profiles));
    assert_eq!((&found["msisdn"], &found["private"][0]["k"]), (&json!(["15550100009"]), &json!(KEYS[..32])));
}

#[test]
fn an_msisdn_can_follow_an_edit_of_the_criteria() {
    let mut hss = Bench::new();
    import(&mut hss, table("volte", "id,imsi\ncarol,001010000000009"));
    edit(&mut hss, "carol", |carol| carol.profiles[0] = carol.profiles[0].replace("sip:tas.", "sip:mine."));
    import(&mut hss, table("volte", CAROL));
    let expected = table("volte", CAROL).subscriptions[0].profiles[0].replace("sip:tas.", "sip:mine.");
    let from_first_identity = |text: &str| text[text.find("<PublicIdentity>").unwrap()..].to_owned();
    let found = stored(&mut hss, "carol");
    assert_eq!(from_first_identity(found["profiles"][0].as_str().unwrap()), from_first_identity(&expected));
}

#[test]
fn an_imsi_of_the_lab_keeps_its_names_and_profiles() {
    let mut hss = Bench::new();
    let before = stored(&mut hss, "alice");
    import(&mut hss, table("volte", &format!("imsi,msisdn,ki,opc\n001010000000001,15550100001,{KEYS}")));
    let after = stored(&mut hss, "alice");
    assert_eq!((&after["profiles"], &after["private"][0]["id"]), (&before["profiles"], &before["private"][0]["id"]));
    assert_eq!(after["private"][0]["k"], KEYS[..32]);
    let errors = run(&mut hss, table("volte", "imsi,msisdn\n001010000000001,15550100029"), false).unwrap_err();
    assert!(errors[0].starts_with("row 2: the IMSI already belongs to subscription `alice`"), "{errors:?}");
}

#[test]
fn a_profile_replaces_only_its_own_set() {
    let mut hss = Bench::new();
    let mut expected = stored(&mut hss, "alice");
    let same = expected["profiles"][0].as_str().unwrap().to_owned();
    let imported = run(&mut hss, from_profiles(same.as_bytes(), None), false).unwrap();
    assert_eq!((imported.loaded.unchanged, stored(&mut hss, "alice")), (1, expected.clone()));

    let work = profile("alice@~", &["sip:work@~", "tel:+15550100031"]);
    let lines = import(&mut hss, from_profiles(work.as_bytes(), None));
    assert!(lines.contains(&expand("`sip:desk@~` removed")), "{lines:?}");
    expected["profiles"][1] = json!(work);
    expected["msisdn"] = json!(["15550100001", "15550100031"]);
    assert_eq!(stored(&mut hss, "alice"), expected);
}

#[test]
fn a_new_set_is_not_shared_with_other_private_identities() {
    let mut hss = with_edited_carol();
    let added = profile(&format!("001010000000009@{DOMAIN}"), &["sip:extra@~"]);
    import(&mut hss, from_profiles(added.as_bytes(), None));
    let expected = format!("2001 {{IMSPrivateUserIdentity=001010000000009@{DOMAIN}}}");
    hss.check(&[("tas UDR sip:extra@~ 33", &expected)]);
}

#[test]
fn a_dry_run_says_what_the_import_does_and_stores_nothing() {
    let mut hss = with_edited_carol();
    let file = "imsi,msisdn,password\n001010000000009,15550100029,hidden\n001010000000008,15550100008,";
    let before = hss.view(|it| it.export(true));
    let mut dry_run_report = json!(run(&mut hss, table("volte", file), true).unwrap());
    assert_eq!(hss.view(|it| it.export(true)), before);
    assert!(dry_run_report["warnings"][0].as_str().unwrap().starts_with("row 3: no credentials"), "{dry_run_report}");
    assert!(
        dry_run_report.to_string().contains("`password` changed") && !dry_run_report.to_string().contains("hidden")
    );
    dry_run_report["dry_run"] = json!(false);
    assert_eq!(json!(run(&mut hss, table("volte", file), false).unwrap()), dry_run_report);
    assert_eq!([&dry_run_report["added"], &dry_run_report["changed"]], [1, 1]);
}

#[test]
fn sh_data_takes_any_service_data_that_a_pur_takes() {
    let payload = "<![CDATA[<plan><tier>gold</tier></plan>]]>";
    for content in [payload, "plain text", "<a/><b/>", "", "<Sh-Data><CSUserState>9</CSUserState></Sh-Data>"] {
        let mut hss = Bench::new();
        edit(&mut hss, "bob", |bob| bob.sh_data = Some(CDATA.replace(payload, content)));
        let entry = &hss.view(|it| it.state("bob"))["repository"][0];
        assert_eq!(entry["service_data"], format!("<ServiceData>{content}</ServiceData>"));
    }
    for refused in [CDATA.replace(payload, "<open>"), CDATA.replace(">0<", ">x<")] {
        let replace = |bob: &mut Subscription| bob.replace_document(None, refused);
        assert!(Bench::new().change(|it| it.edit("bob", Expectation::Anything, replace)).is_err());
    }
}
