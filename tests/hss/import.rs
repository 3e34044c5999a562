//! Labs that come from an export, a CSV or profiles on their own.

use serde_json::json;
use shdata::internal::hss::{
    Memory,
    admin::import::{TableOptions, from_profiles, from_table},
    lab::{Lab, Subscription},
};

use crate::{
    authentication::{AKA, SQN, numbers},
    harness::Bench,
    notation::expand,
};

pub fn profile(private: &str, identities: &[&str]) -> String {
    let each = identities.iter().map(|it| format!("<PublicIdentity><Identity>{it}</Identity></PublicIdentity>"));
    let content =
        format!("<PrivateID>{private}</PrivateID><ServiceProfile>{}</ServiceProfile>", each.collect::<String>());
    expand(&format!("<IMSSubscription>{content}</IMSSubscription>\n"))
}

#[test]
fn an_export_makes_the_same_hss_with_the_numbers_as_they_stand() {
    let (mut first, mut second) = (Bench::new(), Bench::open(Box::new(Memory::default())));
    first.given(&[AKA]);
    let exported = first.view(|it| it.export(true));
    let lab: Lab = serde_json::from_value(exported.clone()).unwrap();
    assert_eq!(second.load(&toml::to_string(&lab).unwrap()).unwrap().added, 5);
    assert_eq!(second.view(|it| it.export(true)), exported);
    assert_eq!(numbers(&mut second, AKA), [SQN + 32]);

    // Importing an older export without keys keeps the stored keys and SQNs.
    let without_keys = serde_json::from_value(first.view(|it| it.export(false))).unwrap();
    second.change(|it| it.import(without_keys)).unwrap();
    assert_eq!(numbers(&mut second, AKA), [SQN + 64]);
}

#[test]
fn an_import_reads_no_file() {
    let lab = json!({ "subscription": [{ "id": "carol", "profiles": ["examples/lab/bob.xml"] }] });
    let errors = Bench::new().change(|it| it.import(serde_json::from_value(lab).unwrap())).unwrap_err().lines();
    assert!(errors[0].contains("here itself"), "{errors:?}");
}

#[test]
fn each_row_of_a_csv_is_a_subscriber() {
    const KEYS: &str = "465b5ce8b199b49faa5f0a2ee238a6bc,cd63cb71954a9f4e48a5994e37a02baf";
    let template = profile("{{ name }}@~", &["sip:{{ name }}@~"]);
    let csv =
        format!("name,imsi,msisdn,ki,opc,sqn,password\ncarol,001010000000021,15550100021,{KEYS},64,\ndan,,,,,,his\n");
    let mut hss = Bench::new();
    for (old, new, error) in [
        ("name,", "nom,", "name"),
        (",64,", ",040,", "ambiguous"),
        ("dan,", "d n,", "row 3"),
        ("dan,", "carol,", "carol"),
        ("dan,,,", "dan,,15550100001,", "already belongs"),
        (",cd63", ",", "`opc`"),
        (",cd63cb71954a9f4e48a5994e37a02baf", ",", "row 2: AKA needs"),
    ] {
        let batch = from_table(&template, csv.replace(old, new).as_bytes(), TableOptions::default());
        let mut errors = batch.remarks.errors;
        if errors.is_empty() {
            errors = hss.change(|it| it.merge(batch.subscriptions)).unwrap_err().lines();
        }
        let errors = errors.join("\n");
        assert!(errors.contains(error) && !errors.contains("cb71954a"), "{new}: {errors}");
        hss.check(&[("tas UDR sip:carol@~ 11", "e5001")]);
    }
    let batch = from_table(&template, csv.as_bytes(), TableOptions::default());
    let added = hss.change(|it| it.merge(batch.subscriptions)).unwrap().loaded.added;
    assert_eq!((batch.remarks.errors, added), (vec![], 2));
    assert_eq!(numbers(&mut hss, &AKA.replace("alice", "carol")), [96]);
    hss.check(&[
        ("tas UDR +15550100021 32", "2001 {IMSI=001010000000021}"),
        ("s1 MAR sip:dan@~ dan@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)", "2001 ...Digest-HA1=..."),
    ]);
}

#[test]
fn profiles_that_share_an_identity_make_one_subscription() {
    let log = [
        profile("carol@~", &["sip:carol@~", "sip:former@~"]),
        profile("eve@~", &["sip:eve@~"]),
        profile("carol@~", &["sip:shop@~"]),
        profile("dan@~", &["sip:shop@~"]),
        profile("carol@~", &["sip:carol@~", "tel:+15550100021"]),
        profile("fay@~", &["fay"]),
        "<Sh-Data><CSUserState>0</CSUserState></Sh-Data>".into(),
    ];
    let batch = from_profiles(log.join("received:\n").as_bytes(), Some("test"));
    assert!(matches!(&batch.left_out[..], [it] if it.starts_with("document 6 is left out")), "{:?}", batch.left_out);
    let warnings = batch.remarks.warnings.join("\n");
    assert!(warnings.contains("`Sh-Data` documents (1)") && warnings.contains("earlier ones (2)"), "{warnings}");
    let mut hss = Bench::new();
    assert_eq!(hss.change(|it| it.merge(batch.subscriptions)).unwrap().loaded.added, 2);
    hss.check(&[
        ("tas UDR +15550100021 carol@~ 10", "2001 {PublicIdentifiers(sip:shop@~ sip:carol@~ tel:+15550100021)}"),
        ("tas UDR sip:shop@~ 33", "2001 {IMSPrivateUserIdentity=carol@~ IMSPrivateUserIdentity=dan@~}"),
        ("tas UDR sip:former@~ 11", "e5001"),
        ("i UAR sip:carol@~ dan@~", "e5002"),
        ("s1 MAR sip:eve@~ eve@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)", "2001 ...Digest-HA1=..."),
    ]);
    assert!(!from_profiles(log[6].as_bytes(), None).remarks.errors.is_empty());
}

#[test]
fn a_shared_identity_of_any_kind_is_found() {
    let mut subscription = Subscription::new("new".into(), vec![profile("bob@~", &["sip:new@~", "sip:desk@~"])]);
    subscription.msisdn.push("15550100004".into());
    let expected = json!({ "alice": 1, "bob": null, "family": null });
    assert_eq!(Bench::new().view(|it| it.subscriptions_sharing_identities(&subscription)), expected);
}
