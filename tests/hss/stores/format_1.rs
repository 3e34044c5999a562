//! A database and a lab of format 1, which every later release has to open whole. The two files never change.

use serde_json::json;
use shdata::internal::{
    diameter::flag,
    store::{self, backup},
};

use super::durable::open;
use crate::{harness::Bench, notation::write};

/// The lab, after traffic that has left something in every table and every field of the state.
pub const DUMP: &str = include_str!("format-1.sql");
const LAB: &str = include_str!("format-1.toml");
const CHALLENGE: &str = "s1 MAR sip:ann@~ ann@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5)";

/// Checks the database at `place`, which must hold the dump.
pub fn opens_whole(place: &str) {
    let (mut hss, mut fresh) = (Bench::open(open(place)), Bench::open(store::open(None).unwrap()));
    assert_eq!(fresh.load(LAB).map(|it| (it.added, it.warnings)), Ok((2, vec![])));
    fresh.given(&[CHALLENGE]);
    assert_eq!(hss.view(|it| it.export(true)), fresh.view(|it| it.export(true)));
    assert_eq!(hss.load(LAB).map(|it| it.unchanged), Ok(2));

    let remembered = hss.request(&write("tas PUR sip:ann@~", "notes", 1, "<ServiceData><first/></ServiceData>"));
    assert_eq!(hss.send("other", &remembered.with_flag(flag::RETRANSMITTED)).1, "2001");
    hss.serial = 1000;
    hss.connect("relay");
    hss.expect_pushes("portal PNR User-Identity(sip:ann@~) ann@~ {IMSUserState=1}");
    hss.will_answer("5012 Identity-with-Emergency-Registration(services@~ sip:poll@~)");
    hss.connect("s2");
    hss.expect_pushes("s2 RTR services@~ sip:poll@~ Deregistration-Reason(Reason-Code=0)");
    assert_eq!(hss.view(|it| it.state("services"))["sets"][0]["state"], "unregistered");
    let subscriptions = hss.view(|it| it.notifications("", 10))["items"].clone();
    let of = |key: &str| json!(subscriptions.as_array().unwrap().iter().map(|it| &it[key]).collect::<Vec<_>>());
    assert_eq!(of("user"), json!(["sip:ann@example.org", "15550100001", "meter@iot.example.org", "tel:+15550100001"]));
    assert_eq!(of("data_reference"), json!([11, 10, 25, 19]));
    assert!(of("expires")[0].is_string() && of("expires")[1].is_null());
    hss.check(&[
        ("tas UDR sip:ann@~ 0 Service-Indication=notes", "2001 ...SequenceNumber=1 <ServiceData><first/>..."),
        ("tas UDR sip:ann@~ 0 Service-Indication=gone", "2001"),
        ("tas UDR +15550100001 ann@~ 24 27 features=1", "2001 {SMSRegistrationInfo(...700) STN-SR=15550100901}"),
        ("tas UDR sip:ann@~ 19 DSAI-Tag=calls Server-Name=sip:calls.~", "2001 {DSAI(DSAI-Tag=calls DSAI-Value=1)}"),
        ("tas UDR sip:ann@~ User-Name=001010000000001 11 12 features=1", "2001 {SCSCFName=sip:s1.~ IMSUserState=1}"),
        ("tas UDR sip:desk@~ 11", "2001 {IMSUserState=3}"),
        ("tas UDR sip:poll@~ 18", "2001 {PSIActivation=0}"),
        ("tas UDR sip:room-1@~ 18", "2001 Wildcarded-Public-Identity=sip:room-!.*!@~ {PSIActivation=1}"),
        ("s3 SAR sip:ann@~ 0 features=4", "2001 ... SCSCF-Restoration-Info(ann@~ Restoration-Info(Path=p Contact=c))"),
    ]);
}

/// Checks that a backup leaves the dump at `place` in format 1, and holds all of it. `format` reads the stored format.
pub fn is_backed_up_as_it_is(place: &str, mut format: impl FnMut() -> u32) {
    let folder = tempfile::tempdir().unwrap();
    let (file, other) = (folder.path().join("backup"), folder.path().join("other.db"));
    backup::write(place, &file).unwrap();
    assert_eq!((backup::restore(&file, place, false), format()), (Ok(None), 1));
    backup::restore(&file, other.to_str().unwrap(), false).unwrap();
    opens_whole(other.to_str().unwrap());
}

/// `replace` changes one text to another in the values of the table that is migrated last.
pub fn a_failed_migration_changes_nothing(place: &str, mut replace: impl FnMut(&str, &str)) {
    replace("experimental", "damaged");
    let error = store::open(Some(place)).map(drop).unwrap_err().to_string();
    assert!(error.contains("of `answers` is damaged"), "{error}");
    replace("damaged", "experimental");
    opens_whole(place);
}
