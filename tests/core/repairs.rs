//! What a safe fix keeps, what it fixes after a word processor, and wrapping a fragment.

use std::{collections::BTreeSet, fs};

use proptest::{prelude::*, sample::Index};
use shdata::{
    Kind, Release,
    internal::testing::{
        is_misspelling_of,
        schema::{CX, SH},
    },
};

use crate::support::{LATEST, check, example, generate, options, properties::for_all, rewrite, rules, shdata};

fn safely_fixed(text: &str) -> String {
    rewrite::fix(text, &options(Some(LATEST), false), false).text
}

#[test]
fn no_other_english_word_passes_for_a_misspelling() {
    let dictionary = fs::read_to_string("/usr/share/dict/words").unwrap();
    let dictionary: Vec<&str> =
        dictionary.lines().filter(|word| word.bytes().all(|it| it.is_ascii_lowercase())).collect();
    let (mut seen, mut tried, mut passed) = (BTreeSet::new(), 0, Vec::new());
    for field in [SH, CX].iter().flat_map(|schema| schema.routes()).filter_map(|route| route.target()) {
        for (start, _) in field.name.match_indices(char::is_uppercase) {
            let end =
                field.name[start + 1..].find(|c: char| !c.is_lowercase()).map_or(field.name.len(), |at| start + 1 + at);
            let word = field.name[start..end].to_lowercase();
            if word.len() < 3 || !seen.insert(word.clone()) {
                continue;
            }
            // `Negate` and `Negates` are forms of `Negated`.
            let is_form =
                |other: &str| other.trim_end_matches(['s', 'd', 'r']) == word.trim_end_matches(['s', 'd', 'r']);
            let near = dictionary
                .iter()
                .filter(|it| it.len().abs_diff(word.len()) <= 1 && strsim::osa_distance(it, &word) <= 2);
            for other in near.filter(|other| !is_form(other)) {
                let name = [&field.name[..start], &other[..1].to_uppercase(), &other[1..], &field.name[end..]].concat();
                tried += 1;
                passed.extend(is_misspelling_of(&name, field).then_some(name));
            }
        }
    }
    // The first is another spelling of the same word, and the second lacks a letter of `RATtype`.
    assert!(tried > 2000 && passed == ["RouteingAreaId", "RAType"], "{tried} tried: {passed:?}");
}

#[test]
fn a_wrapper_is_removed_safely_only_if_it_says_nothing() {
    let profile =
        example("volte-profile.xml").replace(['\n', ' '], "").replace("<?xml", "<?xml ").replace("enc", " enc");
    for (name, is_safe) in
        [("IFCList", true), ("InitialFilterCriteriaSet", true), ("Disabled", false), ("OldIFCs", false)]
    {
        let text = profile
            .replacen("<InitialFilterCriteria>", &format!("<{name}><InitialFilterCriteria>"), 1)
            .replacen("</InitialFilterCriteria>", &format!("</InitialFilterCriteria></{name}>"), 1);
        assert_eq!(&safely_fixed(&text), if is_safe { &profile } else { &text }, "{name}");
    }
}

#[test]
fn a_name_of_the_same_thing_is_suggested_before_a_similar_acronym() {
    for (name, value, meant) in
        [("IMEI", "00440100000001", "`IMEISV`"), ("IMPI", "a@example.org", "`IMSPrivateUserIdentity`")]
    {
        let text = format!(
            "<Sh-Data>{}<{name}>{value}</{name}>{}</Sh-Data>",
            "<Extension>".repeat(5),
            "</Extension>".repeat(5)
        );
        let report = check(&text, None);
        assert!(report.diagnostics.len() == 1 && report.diagnostics[0].message.contains(meant), "{report:?}");
        assert!(check(safely_fixed(&text), None).valid);
    }
}

#[test]
fn a_payload_keeps_the_namespace_that_it_inherited() {
    let entry = |prefix: &str, payload: &str| {
        let text = "<#RepositoryData><#ServiceIndication>cf</#ServiceIndication><#SequenceNumber>1</#SequenceNumber>\
            <#ServiceData>$</#ServiceData></#RepositoryData>";
        text.replace("</#", &format!("</{prefix}")).replace("<#", &format!("<{prefix}")).replace('$', payload)
    };
    let payload_names = |text: &str| {
        let document = roxmltree::Document::parse(text).unwrap();
        let holder =
            document.descendants().find(|it| it.tag_name().name().eq_ignore_ascii_case("ServiceData")).unwrap();
        holder
            .descendants()
            .skip(1)
            .map(|it| format!("{:?} {:?}", it.tag_name(), it.lookup_namespace_uri(Some("q"))))
            .collect::<Vec<_>>()
    };
    for text in [
        format!("<Sh-Data xmlns='urn:example:sh'>{}</Sh-Data>", entry("", "<cf><a/></cf>")),
        format!("<Sh-Data xmlns='urn:example:sh'>{}</Sh-Data>", entry("", "<v:cf xmlns:v='urn:example:v'><a/></v:cf>")),
        format!("<Sh-Data xmlns='urn:example:sh'>{}</Sh-Data>", entry("", "<cf xmlns=''><a/></cf>")),
        format!(
            "<Sh-Data xmlns='urn:example:sh'>{}</Sh-Data>",
            entry("", "<cf/>").replace("ServiceData", "servicedata")
        ),
        format!(
            "<Sh-Data>{}</Sh-Data>",
            entry("", "<cf/>").replace("<ServiceData>", "<ServiceData xmlns='urn:example:d'>")
        ),
        format!("<q:Sh-Data xmlns:q='urn:example:sh'>{}</q:Sh-Data>", entry("q:", "<cf kind='q:busy'/>")),
    ] {
        let fixed = safely_fixed(&text);
        assert_eq!(payload_names(&fixed), payload_names(&text), "{fixed}");
        assert!(check(&fixed, None).valid, "{fixed}");
    }
}

#[test]
fn what_a_word_processor_did_is_one_finding_and_is_mended() {
    let sound = example("volte-profile.xml").replace(
        "</IMSSubscription>",
        "<v:Note xmlns:v=\"urn:example:v\" by=\"it’s\">“stays”\u{A0}</v:Note></IMSSubscription>",
    );
    for (plain, changed, rule) in [
        ("\"1.0\" encoding=\"UTF-8\"", "”1.0” encoding=“UTF-8”", "invalid-declaration"),
        ("\"1.0\"", "\"1.0”", "invalid-declaration"),
        ("<?xml version", "<?xml\u{A0}version", "invalid-declaration"),
        ("\"urn:example:v\" by=\"it’s\"", "„urn:example:v“ by=“it’s”", "malformed-markup"),
        ("<v:Note xmlns", "<v:Note\u{A0}xmlns", "malformed-markup"),
        ("\n  <", "\n\u{A0}\u{A0}<", "unexpected-content"),
        ("      <", "\u{A0} \u{2003} \u{A0} <", "unexpected-content"),
        (">10<", ">10\u{A0}<", "invalid-value"),
        (">tel:+15550100001<", ">\u{200B}tel:+15550100001<", "invalid-value"),
        ("</IMSSubscription>", "</IMSSubscription>\u{A0}", "content-outside-root"),
    ] {
        let text = sound.replace(plain, changed);
        assert_eq!((rules(&check(&text, None)), safely_fixed(&text)), (vec![rule], sound.clone()), "{changed}");
    }
}

#[test]
fn a_curly_quote_in_a_pattern_is_mended_only_on_request() {
    let test = |content: &str| format!("<SIPHeader><Header>Subject</Header><Content>{content}</Content></SIPHeader>");
    let text = test("“a–b”");
    assert_eq!((rules(&check(&text, None)), safely_fixed(&text)), (vec!["typographic-character"], text.clone()));
    assert_eq!(rewrite::fix(&text, &options(None, false), true).text, test("\"a-b\""));
}

#[test]
fn every_fragment_can_be_wrapped_into_a_valid_document() {
    let mut wrapped = 0;
    for_all(2000, (generate::valid([Release::LATEST]), any::<Index>()), |(mut document, index)| {
        let text = document.pick(index).xml();
        let before = check(&text, Some(LATEST));
        // `ExtendedMSISDN` is only valid beside an `MSISDN`, which no schema requires.
        if before.kind != Kind::Fragment || !before.valid || text.starts_with("<ExtendedMSISDN>") {
            return;
        }
        let whole = shdata::Document::new(&text).wrap().unwrap().unwrap();
        let after = check(&whole, Some(LATEST));
        assert!(after.valid && matches!(after.kind, Kind::ShData | Kind::CxProfile), "{text}\n{whole}\n{after:?}");
        assert!(rewrite::format(&whole, shdata::Style::Minified).unwrap().contains(&text), "{text}\n{whole}");
        wrapped += 1;
    });
    assert!(wrapped > 100);
}

#[test]
fn fix_offers_to_wrap_and_does_so_only_on_request() {
    let criterion = example("sms-criterion.xml");
    let offer = shdata(&["fix", "--unsafe", "-"], &criterion);
    assert!(offer.stdout == criterion && offer.stderr.contains("--wrap would wrap it"), "{}", offer.stderr);
    let wrapped = shdata(&["fix", "--wrap", "-"], &criterion);
    assert_eq!((wrapped.status, rules(&check(&wrapped.stdout, None))), (0, vec!["unfilled-template"; 2]));
    assert_eq!(shdata(&["fix", "--wrap", "-"], &wrapped.stdout).stdout, wrapped.stdout);
    let rootless =
        shdata(&["fix", "--wrap", "-"], "<CSUserState>1</CSUserState><!-- a --><PSUserState>1</PSUserState>");
    assert_eq!((check(&rootless.stdout, None).kind, rootless.stdout.contains("<!-- a -->")), (Kind::ShData, true));
    assert_eq!(shdata(&["fix", "--wrap", "-"], "<presence/>").status, 1);
}

#[test]
fn many_moves_in_one_parent_are_made_together_and_keep_their_order() {
    let criterion = |number: usize| {
        let server = "<ApplicationServer><ServerName>sip:as.example.org</ServerName></ApplicationServer>";
        format!("<InitialFilterCriteria><Priority>{number}</Priority>{server}</InitialFilterCriteria>")
    };
    let set = |number: usize| format!("<SharedIFCSetID>{number}</SharedIFCSetID>");
    let misplaced = |numbers: std::ops::Range<usize>| numbers.map(|it| set(it) + &criterion(it)).collect::<String>();
    let profile = |content: String| {
        format!(
            "<IMSSubscription><PrivateID>a@example.org</PrivateID><ServiceProfile><PublicIdentity>\
             <Identity>sip:a@example.org</Identity></PublicIdentity>{content}</ServiceProfile></IMSSubscription>"
        )
    };
    let text = profile(format!("{}<Extension>{}</Extension>{}", misplaced(0..1000), set(1000), misplaced(1001..2000)));
    let fixed = rewrite::fix(&text, &options(Some(LATEST), false), false);
    let criteria: String = (0..2000).filter(|it| *it != 1000).map(criterion).collect();
    let expected = profile(format!("{criteria}<Extension>{}</Extension>", (0..2000).map(set).collect::<String>()));
    assert!(!fixed.stopped_early && fixed.text == expected, "{:.2000}", fixed.text);
}
