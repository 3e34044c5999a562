//! The warnings of a load, which an edit and an import give too.

use shdata::internal::hss::admin::Expectation;

use crate::harness::Bench;

const CHARGING: &str = "charging = { primary_collection = \"aaa://cdf.~\" }";

#[test]
fn profiles_without_a_charging_function_get_one_warning() {
    const OWN: &str = "sh_data = '<Sh-Data><Sh-IMS-Data><ChargingInformation><PrimaryEventChargingFunctionName>\
        aaa://ocs.~</PrimaryEventChargingFunctionName></ChargingInformation></Sh-IMS-Data></Sh-Data>'";
    let carol = |more: &str| {
        format!(
            "[[subscription]]\nid = 'carol'\n{more}\nprofiles = ['<IMSSubscription><PrivateID>carol@~</PrivateID>\
             <ServiceProfile><PublicIdentity><Identity>sip:carol@~</Identity></PublicIdentity></ServiceProfile>\
             </IMSSubscription>']"
        )
    };
    let names = |warnings: Vec<String>| -> Vec<String> {
        let name = |line: &str| Some(line.strip_prefix("no charging function is set for ")?.split_once(',')?.0.into());
        warnings.iter().map(|line| name(line).unwrap()).collect()
    };
    let mut hss = Bench::new();
    assert_eq!(hss.load(&carol("")).unwrap().warnings, [""; 0]);
    assert_eq!(names(hss.edit(&[(CHARGING, "")], "").warnings), ["any subscription without its own"]);
    assert_eq!(names(hss.edit(&[], "").warnings), ["subscription `alice` and 4 more"]);
    assert_eq!(names(hss.load(&carol("")).unwrap().warnings), ["subscription `carol`"]);
    assert_eq!(hss.load(&carol(OWN)).unwrap().warnings, [""; 0]);
}

fn unbound(tag: &str, what: &str) -> String {
    format!("subscription `alice`: DSAI `{tag}` is bound to {what}, which no criterion has any more")
}

#[test]
fn a_dsai_that_loses_its_criterion_is_reported_once() {
    for (edits, expected) in [
        (
            &[("<ServerName>sip:vm.", "<ServerName>sip:mail.")][..],
            vec![unbound("voicemail", "the server `sip:vm.example.org`")],
        ),
        (&[("<Extension><SharedIFCSetID>1</SharedIFCSetID></Extension>", "")], vec![unbound("texts", "priority 100")]),
        (&[("<Priority>100", "<Priority>101")], vec![unbound("texts", "priority 100")]),
        (&[("<Priority>100", "<Priority>101"), ("[100]", "[101]")], vec![]),
        (&[("<Priority>100", "<Priority>101"), ("<Priority>20", "<Priority>100")], vec![]),
    ] {
        let mut hss = Bench::new();
        assert_eq!(hss.edit(edits, "").warnings, expected, "{edits:?}");
        assert_eq!(hss.edit(&[("<seed/>", "<other/>")], "").warnings, [""; 0]);
    }
}

#[test]
fn an_edit_reports_a_dsai_that_loses_its_criterion() {
    let mut hss = Bench::with(&[("priorities = [100]", "priorities = [20]")]);
    let edited = hss.change(|it| {
        it.edit("alice", Expectation::Anything, |it| {
            it.replace_document(Some(1), it.profiles[0].replace(">20<", ">21<"))
        })
    });
    assert_eq!(edited.unwrap().warnings.pop(), Some(unbound("texts", "priority 20")));
}

#[test]
fn edited_sh_data_keeps_its_repository_data_and_names_what_a_peer_hides() {
    let mut hss = Bench::new();
    let written = crate::notation::ims_data(4, "<STN-SR>15550100901</STN-SR>");
    assert!(hss.ask(&format!("tas PUR sip:alice@~ 27 {written}")).starts_with("2001"));
    let before = hss.view(|it| it.state("alice"));
    assert_eq!(before["written_by_peers"][0], "`STN-SR` of alice@example.org is 15550100901");
    let loaded = hss.change(|it| {
        it.edit("alice", Expectation::Anything, |subscription| {
            let opened = subscription.editable_sh_data();
            assert!(
                !opened.contains("RepositoryData")
                    && subscription.sh_data_from(subscription.sh_data.as_ref().unwrap()).is_err()
            );
            subscription.sh_data =
                Some(subscription.sh_data_from(&opened.replace("15550100900", "15550100902")).unwrap());
            Ok(())
        })
    });
    let hidden = "subscription `alice`: `STN-SR` of alice@example.org stays 15550100901, as a peer wrote it";
    assert_eq!(loaded.unwrap().warnings.last().unwrap(), hidden);
    assert!(before["repository"][0].is_object());
    assert_eq!(hss.view(|it| it.state("alice"))["repository"], before["repository"]);
}
