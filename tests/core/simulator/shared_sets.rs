//! Files of shared iFC sets, in the wrappers that S-CSCFs and people give them.

use super::{ALICE, CALL, among, criterion, profile};
use crate::support::Output;

/// `layout` has `ONE` and `TWO` in place of the criteria of sets 1 and 2. The profile uses set 1.
fn test(layout: &str, shared: &str) -> Output {
    let sets = layout.replace("ONE", &criterion(1, "", "")).replace("TWO", &criterion(2, "", ""));
    let profile = profile(&[(ALICE, "<Extension><SharedIFCSetID>1</SharedIFCSetID></Extension>".into())]);
    let files = [("profile.xml", profile.as_bytes()), ("call.sip", CALL.as_bytes()), ("sets.xml", sets.as_bytes())];
    among(&files, &format!("ifc test profile.xml --sip call.sip --case originating --shared {shared}"))
}

#[test]
fn only_the_set_with_the_number_is_taken() {
    for layout in [
        r#"<Sets><Set id="1">ONE</Set><Set id="2">TWO</Set></Sets>"#,
        r#"<Sets version="2" id="9"><Set priority="2" ID=" 1 ">ONE</Set><Set ID="2">TWO</Set></Sets>"#,
        "<SharedIFCsSets><SharedIFCsSet><SetID>2</SetID>TWO</SharedIFCsSet>\
         <SharedIFCsSet><SetID>1</SetID>ONE</SharedIFCsSet></SharedIFCsSets>",
        "<List><Entry><IFCs>ONE</IFCs><SharedIFCSetID>1</SharedIFCSetID></Entry>\
         <Entry><IFCs>TWO</IFCs><SharedIFCSetID>2</SharedIFCSetID></Entry></List>",
        r#"<Config><SharedSet number="1"><Row id="2">ONE</Row></SharedSet>
           <SharedSet number="2"><Row id="1">TWO</Row></SharedSet></Config>"#,
        "<Sets><SetID>1</SetID>ONE<SetID>2</SetID>TWO</Sets>",
        "<Groups><Group><GroupID>1</GroupID>ONE</Group><Group><GroupID>2</GroupID>TWO</Group></Groups>",
        r#"<Set id="1">ONE</Set><Set id="2">TWO</Set>"#,
        "<Set id=\"2\">TWO</Set>\n<Set id=\"1\">ONE</Set>\n",
    ] {
        for shared in ["1=sets.xml", "sets.xml"] {
            let output = test(layout, shared);
            let is_right = output.status == 0 && output.stdout.ends_with("Chain: sip:as1.example.org\n");
            assert!(is_right, "{layout}\n{}{}", output.stdout, output.stderr);
        }
    }
}

#[test]
fn rows_of_a_database_make_one_set() {
    let output = test("<Rows><Row><SetID>1</SetID>ONE</Row><Row><SetID>1</SetID>TWO</Row></Rows>", "sets.xml");
    assert!(output.stdout.ends_with("Chain: sip:as1.example.org -> sip:as2.example.org\n"), "{}", output.stderr);
}

#[test]
fn a_set_may_be_empty() {
    let output = test(r#"<Sets><Set id="1"/><Set id="2">TWO</Set></Sets>"#, "1=sets.xml");
    assert_eq!(output.stdout, "Served identity: sip:alice@example.org\n\nChain: no application server\n");
}

#[test]
fn a_file_that_does_not_say_which_set_is_meant_is_refused() {
    for (layout, shared, words) in [
        (r#"<Sets><Set id="2">ONE</Set><Set id="3">TWO</Set></Sets>"#, "1=sets.xml", "no shared iFC set 1, only 2, 3"),
        (r#"<Sets><Set name="a">ONE</Set><Set name="b">TWO</Set></Sets>"#, "1=sets.xml", "2 sets without numbers"),
        (r#"<Sets><Set id="1">ONE</Set>TWO</Sets>"#, "1=sets.xml", "some are in none"),
        (r#"<Sets><Set id="1">ONE</Set><Set id="1">TWO</Set></Sets>"#, "sets.xml", "two of its sets have the number 1"),
        ("ONETWO", "sets.xml", "write --shared ID=FILE"),
    ] {
        let output = test(layout, shared);
        assert!(output.status == 2 && output.stderr.contains(words), "{layout}: {}", output.stderr);
    }
}

#[test]
fn an_error_in_a_set_is_named() {
    let output = test(&criterion(1, "", "<ProfilePartIndicator>0</ProfilePartIndicator><Colour/>"), "1=sets.xml");
    assert!(output.status == 1 && output.stderr.contains("sets.xml:1:"), "{}", output.stderr);
}
