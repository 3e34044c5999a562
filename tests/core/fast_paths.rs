//! Every fast path gives the report that the general code gives.

use std::fs;

use proptest::{collection::vec, prelude::*, sample::select};
use shdata::{Document, Options, Release, Style, internal::testing::FastPath};

use crate::support::{example, files_in, generate, in_project, properties::for_all};

/// Compares all paths with none, and each one that is off alone, since one fast path can hide another.
#[track_caller]
fn assert_same_reports(text: &str) {
    let document = Document::new(text);
    let result = || (document.check(&Options::default()), document.explain());
    let general = FastPath::without(&FastPath::ALL, result);
    assert_eq!(result(), general, "{text:?}");
    for path in FastPath::ALL {
        assert_eq!(FastPath::without(&[path], result), general, "without {path:?}: {text:?}");
    }
}

#[test]
fn on_fixtures() {
    for folder in ["examples", "examples/lab", "tests/fixtures/rules", "tests/fixtures/fix", "tests/fixtures/explain"] {
        for text in files_in(&in_project(folder)).iter().filter_map(|path| fs::read_to_string(path).ok()) {
            assert_same_reports(&text);
        }
    }
}

#[test]
fn on_generated_documents() {
    for_all(
        1000,
        (generate::mutated(generate::valid(Release::all()), 0..=3), any::<bool>()),
        |(document, is_indented)| {
            let text = document.xml();
            assert_same_reports(&if is_indented {
                Document::new(&text).format(Style::Indented).unwrap_or(text)
            } else {
                text
            });
        },
    );
}

#[test]
fn on_garbled_markup() {
    for_all(3000, generate::garbled(&example("sms-criterion.xml"), 1..=3), |text| assert_same_reports(&text));
}

#[test]
fn on_garbled_markup_with_namespaces() {
    let text = r#"<simservs xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap" xmlns:cp="urn:ietf:params:xml:ns:common-policy">
        <communication-diversion active="1"><cp:ruleset><cp:rule id="a"><cp:conditions><no-answer/><a xmlns=""><b2/></a>
        <cp:b xmlns:cp="urn:example:b"><cp:c/></cp:b><cp:sphere/></cp:conditions></cp:rule></cp:ruleset></communication-diversion></simservs>"#;
    for_all(3000, generate::garbled(text, 1..=3), |text| assert_same_reports(&text));
}

#[test]
fn on_uris() {
    const PIECES: &[&str] =
        &["a", "b.c", "1", "0", "+", "-", ".", "_", "@", "@", ":", "5060", ";lr", "!", "%", "#", "/", "[", "?"];
    let places = select(&[("PublicIdentity", "Identity"), ("ApplicationServer", "ServerName")][..]);
    let schemes = select(&["sip:", "sip:a@", "tel:", "tel:+"][..]);
    for_all(10_000, (places, schemes, vec(select(PIECES), 0..6)), |((parent, name), scheme, pieces)| {
        assert_same_reports(&format!("<{parent}><{name}>{scheme}{}</{name}></{parent}>", pieces.concat()));
    });
}

#[test]
fn on_triggers() {
    let test = prop_oneof![
        select(&["INVITE", "MESSAGE", "REGISTER"][..]).prop_map(|name| format!("<Method>{name}</Method>")),
        (0..5).prop_map(|case| format!("<SessionCase>{case}</SessionCase>")),
        select(&[".*", "^.*$", "a"][..]).prop_map(|pattern| format!("<RequestURI>{pattern}</RequestURI>")),
        Just("<SIPHeader><Header>To</Header></SIPHeader>".to_owned()),
    ];
    let groups = vec(select(&[0, 1, 2, 64][..]).prop_map(|group| format!("<Group>{group}</Group>")), 1..3);
    let spt = (proptest::bool::weighted(0.1), groups, test).prop_map(|(is_negated, groups, test)| {
        format!("<SPT><ConditionNegated>{is_negated}</ConditionNegated>{}{test}</SPT>", groups.concat())
    });
    for_all(3000, (0..2, vec(spt, 1..7)), |(form, spts)| {
        let spts = spts.concat();
        assert_same_reports(&format!("<TriggerPoint><ConditionTypeCNF>{form}</ConditionTypeCNF>{spts}</TriggerPoint>"));
    });
}
