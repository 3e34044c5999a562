//! Between releases, and between documents.

use proptest::sample::select;
use shdata::Release;

use crate::support::{
    LATEST, example, generate, options,
    properties::for_all,
    rewrite::{convert, diff},
    shdata,
};

#[test]
fn a_converted_document_fits_its_release_and_changes_only_with_a_named_loss() {
    let mut lossy = 0;
    for_all(1500, (generate::valid(Release::all()), select(Vec::from_iter(Release::all()))), |(document, to)| {
        let text = document.xml();
        let converted = convert(&text, to).unwrap();
        let report = &shdata::check(converted.text.as_bytes(), &options(Some(to.number()), true))[0];
        // What the target requires and the source lacks cannot be made up; the command reports it.
        let wrong: Vec<_> = report.diagnostics.iter().filter(|it| it.rule != "missing-element").collect();
        assert!(
            report.valid || wrong.iter().all(|it| it.severity != shdata::Severity::Error),
            "{to:?} {text}\n{wrong:?}"
        );
        if converted.losses.is_empty() {
            assert_eq!(diff(&text, &converted.text).unwrap(), [], "{to:?} {text}");
        } else {
            assert_ne!(converted.text, text);
            lossy += 1;
        }
    });
    assert!((200..1300).contains(&lossy), "{lossy}");
}

#[test]
fn a_loss_needs_consent() {
    let text = "<Sh-Data><!-- kept --><CSUserState>0</CSUserState><Extension><Extension><Extension><Extension>\
        <IMSI>001010000000001</IMSI></Extension></Extension></Extension></Extension></Sh-Data>";
    let text = shdata(&["fix", "-"], text).stdout;
    let refused = shdata(&["convert", "--release", "8", "-"], &text);
    assert!(
        refused.status == 1 && refused.stdout.is_empty() && refused.stderr.contains("`IMSI`"),
        "{}",
        refused.stderr
    );
    let allowed = shdata(&["convert", "--release", "8", "--allow-loss", "-"], &text);
    assert_eq!(
        (allowed.status, allowed.stdout.trim()),
        (0, "<Sh-Data><!-- kept --><CSUserState>0</CSUserState></Sh-Data>")
    );
    assert_eq!(shdata(&["convert", "--release", &LATEST.to_string(), "-"], &text).stdout, text);
}

#[test]
fn layout_and_normal_form_make_no_difference() {
    let text = example("volte-profile.xml");
    let one_line: String = text.lines().map(str::trim).collect();
    let respelt = one_line.replace("<BarringIndication>1<", "<!-- c --><BarringIndication>true<");
    assert_ne!(respelt, one_line);
    assert_eq!(diff(&text, &respelt).unwrap(), []);
    let criterion = |form: &str, expression: &str| {
        let trigger = shdata(&["ifc", "compile", expression, "--form", form], "").stdout;
        format!(
            "<InitialFilterCriteria><Priority>1</Priority>{trigger}<ApplicationServer>\
             <ServerName>sip:as.example.org</ServerName></ApplicationServer></InitialFilterCriteria>"
        )
    };
    let cnf = criterion("cnf", "header 'a' and (header 'b' or header 'c')");
    assert_eq!(diff(&cnf, &criterion("dnf", "header 'a' and (header 'c' or header 'b')")).unwrap(), []);
    assert_eq!(diff(&cnf, &criterion("dnf", "header 'a' and header 'b' or header 'c'")).unwrap().len(), 1);
}

#[test]
fn a_difference_names_its_place_and_both_values() {
    let changed = example("volte-profile.xml").replacen("<ServerName>sip:", "<ServerName>sip:new-", 1);
    let output = shdata(&["diff", "--format", "json", "examples/volte-profile.xml", "-"], &changed);
    assert!(output.status == 1 && output.stdout.contains("sip:new-"), "{}", output.stdout);
    let [difference] = &diff(&example("volte-profile.xml"), &changed).unwrap()[..] else { panic!() };
    assert!(difference.place.ends_with("ApplicationServer > ServerName"), "{difference:?}");
    assert_eq!(difference.before, difference.after.as_ref().map(|it| it.replace("new-", "")));
    assert_eq!(shdata(&["diff", "examples/volte-profile.xml", "examples/volte-profile.xml"], "").status, 0);
}

#[test]
fn every_surplus_element_goes_however_many_there_are() {
    let entry = |index| {
        format!(
            "<RepositoryData><ServiceIndication>s{index}</ServiceIndication><SequenceNumber>0</SequenceNumber></RepositoryData>"
        )
    };
    let text = format!("<Sh-Data>{}</Sh-Data>", (0..3000).map(entry).collect::<String>());
    let converted = convert(&text, Release::new(6).unwrap()).unwrap();
    assert_eq!((converted.text, converted.losses.len()), (format!("<Sh-Data>{}</Sh-Data>", entry(0)), 2999));
}
