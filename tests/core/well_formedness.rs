//! The parser against xmllint and roxmltree, and its recovery.

use proptest::{prelude::*, sample::Index};
use shdata::{Release, internal::testing::xml};

use crate::support::{
    check, example, generate,
    properties::{for_all, samples},
    rules, xmllint,
};

const RICH: &str = "<?xml version=\"1.0\" standalone='yes'?>\n<!-- c --><r xmlns:q=\"u\" b='1&amp;'>\r\n<q:e q:b=\"2\"/>\
    <t>a&lt;<![CDATA[<b>\r\n]]>&#233;<!-- d --></t><?pi data?><u xmlns=\"v\"><w>x</w></u></r>\n";

fn garbled(base: &str, count: usize) -> Vec<String> {
    samples(
        count,
        generate::garbled(base, 1..=3).prop_filter("a file loses its mark", |text| !text.starts_with('\u{FEFF}')),
    )
}

fn is_well_formed(tree: &xml::Tree) -> bool {
    tree.faults.is_empty() && tree.roots().count() == 1
}

#[test]
fn agrees_with_xmllint() {
    let documents = garbled(RICH, 6000);
    let output = xmllint::run(&[], &documents);
    // XML 1.0 allows only digits after "1.", where libxml2 merely warns. No rule makes a namespace a URI.
    let is_fault =
        |line: &&str| (line.contains(" error :") && !line.contains("not a valid URI")) || line.contains("version '1.'");
    let faulty: Vec<usize> =
        output.lines().filter(is_fault).filter_map(|line| line.split(':').next()?.parse().ok()).collect();
    for (index, text) in documents.iter().enumerate() {
        let tree = xml::parse(text);
        assert_eq!(is_well_formed(&tree), !faulty.contains(&index), "{text:?}\n{:?}", tree.faults);
    }
}

#[test]
fn reads_what_roxmltree_reads() {
    let mut compared = 0;
    for text in garbled(RICH, 4000) {
        let ours = xml::parse(&text);
        let Some(theirs) = roxmltree::Document::parse(&text).ok().filter(|_| is_well_formed(&ours)) else { continue };
        let elements: Vec<_> = theirs.descendants().filter(|node| node.is_element()).collect();
        assert_eq!(ours.nodes().len(), elements.len(), "{text:?}");
        for (node, other) in ours.nodes().zip(elements) {
            assert_eq!((node.local_name(), node.span()), (other.tag_name().name(), other.range()), "{text:?}");
            assert_eq!(
                node.binding().is_some(),
                other.tag_name().namespace().is_some_and(|it| !it.is_empty()),
                "{text:?}"
            );
            let content: String = other.descendants().filter(|it| it.is_text()).filter_map(|it| it.text()).collect();
            // roxmltree does not turn a lone CR into LF when a reference follows it.
            assert_eq!(node.value(), content.replace('\r', "\n"), "{text:?}");
        }
        compared += 1;
    }
    assert!(compared > 200);
}

#[test]
fn one_slip_gives_one_message() {
    let profile = example("volte-profile.xml");
    for (sound, slip, rule) in [
        ("10</Priority>", "10", "mismatched-tag"),
        ("10</Priority>", "10<Priority>", "mismatched-tag"),
        ("10</Priority>", "10</priority>", "mismatched-tag"),
        ("10</Priority>", "10</Priority", "malformed-markup"),
        ("<Priority>10", "<Prority>10", "mismatched-tag"),
        ("<Priority>10", "<Priority 10", "malformed-markup"),
        ("<Priority>10", "10", "mismatched-tag"),
        ("</SPT>", "", "mismatched-tag"),
        ("</SPT>", "<SPT>", "mismatched-tag"),
        ("</TriggerPoint>", "", "mismatched-tag"),
        ("</TriggerPoint>", "</Trigger>", "mismatched-tag"),
        ("</PublicIdentity>", "", "mismatched-tag"),
        ("</InitialFilterCriteria>", "", "mismatched-tag"),
        ("</InitialFilterCriteria>", "</InitialFilterCriteria></InitialFilterCriteria>", "mismatched-tag"),
        ("<ApplicationServer>", "", "mismatched-tag"),
        ("</Identity>", "</PublicIdentity>", "mismatched-tag"),
        ("<IncludeRegisterRequest/>", "<IncludeRegisterRequest>", "mismatched-tag"),
        ("</ServiceProfile>", "", "mismatched-tag"),
        ("</IMSSubscription>", "", "unexpected-end"),
        ("tel:+15550100001", "<tel:+15550100001>", "malformed-markup"),
        ("sip:tas.ims.example.org", "sip:tas.ims.example.org?a=1&b=2", "invalid-reference"),
        ("<IMSSubscription>", "<IMSSubscription a=\"1>", "malformed-markup"),
        ("REGISTER<", "REG\u{1}ISTER<", "illegal-character"),
        ("register. -->", "register.", "unexpected-end"),
    ] {
        assert_eq!(rules(&check(profile.replacen(sound, slip, 1), None)), [rule], "{sound} as {slip}");
    }
}

#[test]
fn mistakes_after_a_slip_are_still_found() {
    let text = example("volte-profile.xml").replacen("</Identity>", "", 1).replace("<Priority>20", "<Priority>x");
    assert_eq!(rules(&check(text, None)), ["mismatched-tag", "invalid-value"]);
}

#[test]
fn a_cut_off_document_has_that_one_error() {
    for name in ["volte-profile.xml", "repository-data.xml", "location.xml"] {
        let text = example(name);
        for end in text.find("?>").unwrap() + 4..text.trim_end().len() {
            assert_eq!(rules(&check(&text[..end], None)), ["unexpected-end"], "{}", &text[..end]);
        }
    }
}

#[test]
fn entities_are_never_expanded() {
    let text = "<!DOCTYPE Sh-Data [<!ENTITY one '1'><!ENTITY file SYSTEM 'Cargo.toml'>]>\
        <Sh-Data><CSUserState>&one;</CSUserState><PSUserState>&file;</PSUserState></Sh-Data>";
    assert_eq!(rules(&check(text, None)), ["doctype", "invalid-reference", "invalid-reference"]);
}

#[test]
fn nothing_panics_and_every_span_is_in_the_text() {
    for base in [RICH.into(), example("mistakes.xml"), example("sms-criterion.xml"), example("wildcarded-psi.xml")] {
        for_all(1500, (generate::garbled(&base, 1..=12), any::<Index>()), |(text, cursor)| {
            for document in shdata::open(text.as_bytes()) {
                let report = document.check(&Default::default());
                assert!(report.diagnostics.iter().all(|it| document.text().get(it.span.clone()).is_some()), "{text:?}");
            }
            let found = shdata::Document::new(&text).complete(cursor.index(text.len() + 1), Release::LATEST);
            assert!(text.get(found.replaces).is_some());
        });
    }
}
