//! The form's model, and the changes that it makes to the text.

use std::collections::BTreeSet;

use fastrand::Rng;
use shdata::{
    Document, Severity,
    internal::{
        editing::{Change, Control, Item, title},
        generate::ready_made_criteria,
        value::parts,
    },
};

use crate::support::{LATEST, check, options, shdata};

fn items(text: &str, release: u8) -> Vec<Item> {
    let mut items = Document::new(text).form(&options(Some(release), false)).unwrap();
    let mut next = 0;
    while next < items.len() {
        let children = std::mem::take(&mut items[next].children);
        items.extend(children);
        next += 1;
    }
    items
}

fn changed(text: &str, release: u8, what: &Change) -> String {
    Document::new(text)
        .change(what, &options(Some(release), false))
        .unwrap_or_else(|why| panic!("{what:?}: {why}\n{text}"))
}

fn named(text: &str, name: &str) -> Item {
    items(text, LATEST).into_iter().find(|it| it.name == name).unwrap()
}

#[test]
fn whatever_is_offered_keeps_the_structure_sound() {
    let mut rng = Rng::with_seed(5);
    let mut added = BTreeSet::new();
    for release in [5, 6, 8, 11, 15, LATEST] {
        for template in ["sh-empty", "identities"] {
            let mut text = shdata(&["new", template], "").stdout;
            for _ in 0..250 {
                let items = items(&text, release);
                assert!(items.iter().all(|it| it.name != "Extension"));
                let offers = items.iter().flat_map(|it| it.addable.iter().map(|(name, _)| Change::Add(it.id, name)));
                let it = rng.choice(&items).unwrap();
                let what = match rng.u8(..12) {
                    0 if it.removable => Change::Remove(it.id),
                    1 if it.duplicable => Change::Duplicate(it.id),
                    2 if it.neighbours[0].is_some() => Change::Swap(it.id, it.neighbours[0].unwrap()),
                    _ => rng.choice(offers.collect::<Vec<_>>()).unwrap(),
                };
                if let Change::Add(_, name) = what {
                    added.insert(name);
                }
                text = changed(&text, release, &what);
                // Values are the user's to fill in.
                let report = &shdata::check(text.as_bytes(), &options(Some(release), true))[0];
                let wrong = report
                    .diagnostics
                    .iter()
                    .find(|it| it.severity == Severity::Error && !matches!(it.rule, "invalid-value" | "wrong-length"));
                assert!(wrong.is_none(), "{what:?} in release {release}: {wrong:?}\n{text}");
            }
        }
    }
    assert!(added.len() > 100, "{}", added.len());
}

#[test]
fn wrappers_come_and_go_unseen_and_the_rest_stays() {
    let text =
        "<Sh-Data>\n  <!-- state -->\n  <CSUserState>0</CSUserState>\n  <v:a xmlns:v=\"urn:example\"/>\n</Sh-Data>";
    let added = changed(text, LATEST, &Change::Add(named(text, "Sh-Data").id, "IMSI"));
    let wrong = changed(&added, LATEST, &Change::Set(named(&added, "IMSI").id, "x".into()));
    assert_eq!(named(&wrong, "IMSI").findings.len(), 1);
    let filled = changed(&added, LATEST, &Change::Set(named(&added, "IMSI").id, "001010000000001".into()));
    assert!(filled.contains("<Extension>") && check(&filled, Some(LATEST)).valid, "{filled}");
    assert_eq!(changed(&filled, LATEST, &Change::Remove(named(&filled, "IMSI").id)), text);
}

#[test]
fn packed_fields_are_entered_by_their_parts() {
    let mut seen = 0;
    for template in ["sh-14", "sh-14-cs", "sh-14-ps", "sh-14-5gs"] {
        for item in items(&shdata(&["new", template], "").stdout, LATEST) {
            let Control::Parts { kind, value, parts } = item.control else { continue };
            for (label, text) in &parts {
                assert_eq!(parts::join(kind, &value, label, text).as_ref(), Ok(&value), "{} {label}", item.name);
                assert!(parts::join(kind, &value, label, "what").is_err(), "{} {label}", item.name);
                seen += 1;
            }
        }
    }
    assert!(seen > 20, "{seen}");
    let Control::Parts { kind, .. } = named(&shdata(&["new", "sh-14"], "").stdout, "TrackingAreaId").control else {
        panic!()
    };
    // 00 f1 10 00 01 becomes 99 f9 10 00 01.
    assert_eq!(parts::join(kind, "APEQAAE=", "MCC", "999").unwrap(), "mfkQAAE=");
}

#[test]
fn every_element_and_value_has_words() {
    use shdata::internal::testing::schema::{Base, CX, SH};
    for schema in [&SH, &CX] {
        for field in schema.routes().iter().filter_map(|route| route.target()).chain([&schema.root]) {
            assert!(field.is_extension() || title(field.name).is_some(), "{}", field.name);
            if let Some(Base::Enum(variants)) = field.base() {
                let words: BTreeSet<_> =
                    variants.iter().map(|variant| title(variant.name).expect(variant.name)).collect();
                assert_eq!(words.len(), variants.len(), "{}", field.name);
            }
        }
    }
}

#[test]
fn ready_made_criteria_fire_last_in_any_layout() {
    let indented = include_str!("../../examples/volte-profile.xml").replace("ims.example.org", "example.net");
    let minified = Document::new(indented.as_str()).format(shdata::Style::Minified).unwrap();
    for (mut text, style) in [(indented, shdata::Style::Indented), (minified, shdata::Style::Minified)] {
        let before = shdata(&["ifc", "show", "-"], &text).stdout;
        for (_, criteria) in ready_made_criteria(&text) {
            text = changed(&text, LATEST, &Change::AddCriteria(named(&text, "ServiceProfile").id, criteria));
        }
        assert!(check(&text, None).diagnostics.iter().all(|it| it.severity == Severity::Note), "{text}");
        assert_eq!(Document::new(text.as_str()).format(style).unwrap(), text);
        let after = shdata(&["ifc", "show", "-"], &text).stdout;
        let added: Vec<&str> = after.strip_prefix(&before).unwrap().lines().collect();
        assert!(added.len() == 5 && added.iter().all(|line| line.contains(".example.net:")), "{after}");
    }
}
