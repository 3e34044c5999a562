//! The schema layer: against xmllint with the exported XSDs, and one message for each mistake.

use proptest::{prelude::*, sample::Index};
use shdata::{
    Kind, Release, Severity,
    internal::testing::schema::{CX, SH, Schema},
};

use crate::support::{LATEST, OLDEST, check, example, generate, options, properties::for_all, rules, shdata, xmllint};

fn agrees_with_exported_xsds(interface: &str, schema: &Schema) {
    let folder = tempfile::tempdir().unwrap();
    for release in OLDEST..=LATEST {
        let xsd = folder.path().join(format!("{interface}{release}.xsd"));
        std::fs::write(&xsd, shdata(&["schema", interface, "--release", &release.to_string()], "").stdout).unwrap();
        xmllint::assert_agreement_on_generated(&xsd, schema, release, 2000);
    }
}

#[test]
fn sh_agrees_with_xmllint_in_every_release() {
    agrees_with_exported_xsds("sh", SH);
}

#[test]
fn cx_agrees_with_xmllint_in_every_release() {
    agrees_with_exported_xsds("cx", CX);
}

#[test]
fn one_mistake_gives_one_error() {
    let mut refused = [0; 5];
    let cases = (generate::valid([Release::LATEST]), any::<(Index, Index)>(), 0..refused.len());
    for_all(6000, cases, |(mut document, (parent, child), kind)| {
        let parent = document.pick(parent);
        if parent.children.is_empty() {
            return;
        }
        let at = child.index(parent.children.len());
        let child = parent.children[at].clone();
        match kind {
            0 => drop(parent.children.remove(at)),
            1 => parent.children[at].name = child.name.to_lowercase(),
            2 => parent.children[at].name = format!("{}{}", child.name, &child.name[child.name.len() - 1..]),
            3 => parent.children[at..].rotate_left(1),
            _ => parent.children.insert(at, child),
        }
        let text = document.xml();
        let report = shdata::check(text.as_bytes(), &options(Some(LATEST), true)).remove(0);
        assert!(report.count(Severity::Error) <= 1, "{text}\n{:#?}", report.diagnostics);
        refused[kind] += report.count(Severity::Error);
    });
    assert!(refused.iter().all(|count| *count > 50), "{refused:?}");
}

#[test]
fn paths_have_an_index_only_where_siblings_share_a_name() {
    let report = check(example("volte-profile.xml").replace("<SessionCase>1", "<!--é--><SessionCase>9"), None);
    let found = &report.diagnostics[0];
    assert_eq!(found.path, "/IMSSubscription/ServiceProfile/InitialFilterCriteria[2]/TriggerPoint/SPT[3]/SessionCase");
    assert_eq!((found.line, found.column, found.end_column), (47, 32, 33));
}

#[test]
fn every_line_end_counts_alike() {
    let places = |end: &str| -> Vec<_> {
        check(example("mistakes.xml").replace('\n', end), None)
            .diagnostics
            .iter()
            .map(|it| (it.line, it.column))
            .collect()
    };
    assert_eq!([places("\r\n"), places("\r")], [places("\n"), places("\n")]);
}

#[test]
fn fragments_are_checked_as_what_they_are() {
    let criterion = example("sms-criterion.xml");
    let profile = example("wildcarded-psi.xml").split_once("?>").unwrap().1.to_owned();
    for (text, expected) in [
        (criterion.repeat(2), vec!["duplicate-priority"]),
        (
            format!("{criterion}{}", criterion.replace("Criteria>", "Criterion>")),
            vec!["unknown-element", "duplicate-priority"],
        ),
        (format!("<ifcs>{}</ifcs>", criterion.replace("Initial", "initial")), vec!["unknown-element"]),
        (
            format!("<ImsSubscriptions>{}</ImsSubscriptions>", profile.replace("IMSSub", "ImsSub")),
            vec!["unknown-element"],
        ),
        (format!("<user><PrivateID/><Ki/><ifcs>{criterion}</ifcs></user>"), vec![]),
        (
            criterion.replacen("<SPT>", "<SPTs><SPT>", 1).replace("</TriggerPoint>", "</SPTs></TriggerPoint>"),
            vec!["unknown-element"],
        ),
        (format!("<InitialFilterCriteriaList>{criterion}</InitialFilterCriteriaList>"), vec![]),
        (format!("<sets xmlns='urn:example'><set>{criterion}</set><set>{criterion}</set></sets>"), vec![]),
        (format!("<export id='1'><PrivateID/>{}</export>", profile.replace(">0<", ">x<")), vec!["invalid-value"]),
        (criterion.replace("InitialFilterCriteria", "InitialFilterCriterion"), vec!["unknown-element"]),
        ("<RepositoryData><ServiceIndication/></RepositoryData>".into(), vec!["missing-element"]),
    ] {
        let report = check(&text, None);
        assert_eq!((report.kind, rules(&report)), (Kind::Fragment, expected), "{text}");
    }
}

#[test]
fn a_misnamed_root_is_no_wrapper() {
    for root in ["ShData", "sh-data", "Answer"] {
        let report = check(example("repository-data.xml").replace("Sh-Data", root), None);
        assert_eq!((report.kind, rules(&report)), (Kind::ShData, vec!["unknown-element"]), "{root}");
    }
}

#[test]
fn service_data_is_opaque_to_all_but_the_validator() {
    let holding = |content: &str| {
        let head = "<ServiceIndication>a</ServiceIndication><SequenceNumber>0</SequenceNumber>";
        rules(&check(
            format!("<Sh-Data><RepositoryData>{head}<ServiceData>{content}</ServiceData></RepositoryData></Sh-Data>"),
            None,
        ))
    };
    assert_eq!(holding("<MSISDN a='1'>{{ x }}<Priority>-1</Priority></MSISDN>"), [""; 0]);
    assert_eq!(holding("<Sh-Data><PublicIdentifiers><MSISDN>x</MSISDN></PublicIdentifiers></Sh-Data>"), [""; 0]);
    assert_eq!(holding("<a><Sh-Data><b/></Sh-Data></a>"), ["unknown-element"]);
}
