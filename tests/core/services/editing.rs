//! The form, hover and completion in telephony services.

use fastrand::Rng;
use shdata::{
    Document, Layer, Options, Release, Style,
    internal::editing::{Change, Control, Section},
};

use super::{every_way, explained, forwarding, simservs, stored};
use crate::support::{check, example, rules};

/// Every section of the form, each before those inside it.
fn sections(text: &str) -> Vec<Section> {
    let (mut items, mut sections) = (Document::new(text).form(&Options::default()).unwrap(), Vec::new());
    while let Some(item) = items.pop() {
        items.extend(item.children);
        if let Control::Xml(_, found) | Control::Services(found) = item.control {
            sections.extend(found);
        }
    }
    let mut next = 0;
    while next < sections.len() {
        sections.extend(sections[next].sections.clone());
        next += 1;
    }
    sections
}

fn changed(text: &str, change: &Change) -> String {
    Document::new(text).change(change, &Options::default()).unwrap_or_else(|why| panic!("{change:?}: {why}\n{text}"))
}

fn added(text: &str, title: &str) -> String {
    let mut additions = sections(text).into_iter().flat_map(|section| section.additions);
    changed(text, &additions.find(|(offered, _)| *offered == title).expect(title).1)
}

/// Sets the last setting with this title.
fn set(text: &str, title: &str, value: &str) -> String {
    let mut settings = sections(text).into_iter().flat_map(|section| section.settings);
    changed(text, &settings.rfind(|setting| setting.title == title).expect(title).set(value).unwrap())
}

#[test]
fn forwarding_is_set_however_the_payload_is_stored() {
    let prefixed = format!("<s:simservs xmlns:s='{}'/>", super::SIMSERVS);
    let whole = stored(
        "MMTEL-Services",
        &simservs("").replace("<simservs", "<MMTelServices").replace("/simservs>", "/MMTelServices>"),
    );
    for empty in every_way(&prefixed).into_iter().chain([whole, "<communication-diversion/>".into()]) {
        let text = set(&added(&empty, "Forward when busy"), "Forward to", "+1 555 010-0055");
        assert_eq!(rules(&check(&text, None)), [""; 0], "{text}");
        assert!(explained(&text).contains("When busy, forward to tel:+15550100055\n"), "{text}");
        assert!(sections(&text)[0].additions.iter().all(|(title, _)| *title != "Forward when busy"));
        let off = set(&text, "Switched on", "false");
        assert!(explained(&off).contains("tel:+15550100055 (switched off)"));
        assert_eq!(set(&off, "Switched on", "true"), text);
    }
}

#[test]
fn barring_and_identity_restriction_are_set_without_xml() {
    let text = Document::new(stored("MMTEL-Services", "<a/>")).format(Style::Indented).unwrap();
    let mut text = changed(&text, &Change::StartServices(4));
    text = set(&added(&text, "Bar one caller"), "Number or address", "+15550100066");
    text = added(&added(&text, "Bar international calls"), "Hide the user's number");
    text = set(&text, "By default", "presentation-not-restricted");
    assert_eq!(rules(&check(&text, None)), [""; 0], "{text}");
    crate::support::snapshot("services-from-the-form", &text);
}

#[test]
fn changes_are_listed_in_the_words_of_the_form() {
    let listed = |old: &str, new: &str| {
        shdata::internal::editing::in_words(&Document::new(old).compare(&Document::new(new)).unwrap())
    };
    let empty = stored("MMTEL-Services", "");
    let started = changed(&empty, &Change::StartServices(4));
    let first = set(&added(&started, "Forward when busy"), "Forward to", "+15550100055");
    let added = listed(&empty, &first);
    assert!(matches!(&added[..], [it] if it.starts_with("Adds Repository data MMTEL-Services > Telephony services: ")));
    assert!(added[0].ends_with("When busy, forward to tel:+15550100055"), "{added:?}");
    assert_eq!(
        listed(&first, &set(&first, "Forward to", "+15550100066")),
        ["Repository data MMTEL-Services > Call forwarding > Rule forward-busy: \
          When busy, forward to tel:+15550100055 → When busy, forward to tel:+15550100066"]
    );
    assert!(listed(&first, &started)[0].starts_with("Removes Repository data MMTEL-Services > Call forwarding: "));
}

#[test]
fn nothing_is_offered_twice() {
    let text = changed(&stored("MMTEL-Services", "<a/>"), &Change::StartServices(4));
    let titles: Vec<&str> = sections(&text)[0].additions.iter().map(|(title, _)| *title).collect();
    assert!(titles.contains(&"Call waiting"));
    assert_eq!(titles.iter().collect::<std::collections::BTreeSet<_>>().len(), titles.len(), "{titles:?}");
}

#[test]
fn a_national_number_is_told_what_it_lacks() {
    let text = stored("tas", &simservs(&forwarding(&[("<busy/>", "555 010 0066")])));
    let messages: Vec<String> = sections(&text).into_iter().flat_map(|it| it.findings).map(|(_, it)| it).collect();
    assert_eq!(messages, ["the target `555 010 0066` needs `+` and its country code, as in `tel:+15550100055`"]);
}

#[test]
fn a_finding_is_shown_in_its_rule() {
    let text = stored("tas", &simservs(&forwarding(&[("<busy/>", "tel:+1"), ("<no-answer/>", "voicemail")])));
    let with_findings: Vec<String> =
        sections(&text).into_iter().filter(|it| !it.findings.is_empty()).map(|it| it.title).collect();
    assert_eq!(with_findings, ["Rule f2"]);
}

#[test]
fn whatever_is_offered_keeps_the_structure_valid() {
    let mut rng = Rng::with_seed(5);
    for start in [example("telephony-services.xml"), every_way(&simservs(""))[4].clone()] {
        let mut text = start;
        for _ in 0..250 {
            let mut offers = Vec::new();
            for section in sections(&text) {
                offers.extend(section.additions.into_iter().map(|(_, change)| change));
                offers.extend(section.moves.into_iter().chain([section.removal]).flatten());
                offers.extend(section.settings.into_iter().filter_map(|setting| setting.removal));
            }
            let change = rng.choice(offers).unwrap();
            text = changed(&text, &change);
            // Values that only the user can know are left empty.
            let mut errors = check(&text, None).diagnostics;
            errors.retain(|it| it.severity == shdata::Severity::Error && !it.message.contains("is empty; expected"));
            assert!(errors.is_empty(), "{change:?}\n{errors:#?}\n{text}");
        }
    }
}

#[test]
fn hover_gives_the_sentence_of_a_rule() {
    for text in &every_way(&simservs(&forwarding(&[("<busy/>", "tel:+1")])))[..5] {
        let hover = |word: &str| Document::new(text).hover(text.find(word).unwrap()).unwrap();
        assert_eq!(hover("cp:rule id").meaning.unwrap(), "When busy, forward to tel:+1");
        assert_eq!((hover("busy").about, hover("tel:").name), ("The user is busy.", "target"));
    }
}

#[test]
fn completion_offers_what_fits_the_service() {
    let labels = |marked: &str| -> Vec<String> {
        let (text, cursor) = (marked.replace('|', ""), marked.find('|').unwrap());
        let found = Document::new(&text).complete(cursor, Release::LATEST);
        for item in &found.items {
            let mut completed = text.clone();
            completed.replace_range(found.replaces.clone(), &format!("{}{}", item.insert.0, item.insert.1));
            let report = check(&completed, None);
            let is_misplaced = |rule: &str| {
                rule.contains("namespace") || rule.starts_with("misplaced") || rule.starts_with("malformed")
            };
            assert!(
                report.diagnostics.iter().all(|it| it.layer != Layer::Xml && !is_misplaced(it.rule)),
                "{completed}"
            );
        }
        found.items.into_iter().map(|item| item.label).collect()
    };
    for typed in ["|", "<|", "<cp:i|"] {
        for text in &every_way(&simservs(&forwarding(&[(typed, "tel:+1")])))[..4] {
            let offered = labels(text);
            let has = |label: &str| offered.iter().any(|it| it == label);
            assert!(
                has("busy") && has("cp:identity") && has("ocp:external-list") && !has("cp:sphere"),
                "{text} {offered:?}"
            );
        }
    }
    assert_eq!(labels(&simservs(&forwarding(&[]).replace("<cp:ruleset>", "|<cp:ruleset>"))), ["NoReplyTimer"]);
    assert_eq!(labels(&simservs(&forwarding(&[]).replace("<cp:ruleset>", "<cp:ruleset>|"))), ["cp:rule"]);
    assert_eq!(labels("<forward-to><target/><notify-caller>|</notify-caller></forward-to>"), ["true", "false"]);
    assert!(labels(&stored("tas", "|")).contains(&"MMTelServices".into()));
}
