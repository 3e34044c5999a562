//! `fix`, `fmt` and `anonymise`: what they do, and what they never do.

use std::fs;

use proptest::{prelude::*, sample::Index};
use shdata::{Release, Severity, Style, internal::testing::xml};

use crate::support::{
    LATEST, check, example, file_name, files_in, generate, in_project, options, properties::for_all, rewrite, rules,
    shdata, snapshot,
};

/// Tries `property` on the fixtures, and on generated documents with a few mutations, half of them indented.
#[track_caller]
fn for_all_documents(count: u32, property: impl Fn(String)) {
    let folders = ["rules", "fix", "explain"].map(|folder| files_in(&in_project("tests/fixtures").join(folder)));
    let fixtures = folders.iter().flatten().filter_map(|path| fs::read_to_string(path).ok());
    fixtures.filter(|text| text.contains('<')).for_each(&property);

    let documents = generate::mutated(generate::valid([Release::LATEST]), 0..=3);
    let texts = (documents, 0..4_usize, any::<bool>()).prop_map(|(document, comments, is_indented)| {
        let text = document.xml().replacen("><", "><!-- note --><", comments);
        if is_indented { rewrite::format(&text, Style::Indented).unwrap_or(text) } else { text }
    });
    for_all(count, texts, property);
}

fn leaves(text: &str) -> Vec<String> {
    xml::parse(text).nodes().filter(|node| !node.has_children()).map(|node| node.value().into_owned()).collect()
}

fn service_data(text: &str) -> Vec<String> {
    let tree = xml::parse(text);
    let in_place = |node: &xml::Node| {
        node.name() == "ServiceData" && node.parent().is_some_and(|it| it.name() == "RepositoryData")
    };
    tree.nodes().filter(in_place).map(|node| text[node.content_span()].to_owned()).collect()
}

#[test]
fn fixes_give_the_snapshots() {
    for path in files_in(&in_project("tests/fixtures/fix")) {
        let output = shdata(&["fix", "--release", &LATEST.to_string(), "-"], fs::read(&path).unwrap());
        snapshot(&format!("fix-{}", file_name(&path)), &format!("{}\n{}", output.stdout, output.stderr));
    }
}

#[test]
fn fixes_settle_and_safe_ones_lose_nothing() {
    for_all_documents(3000, |text| {
        let (before, options) = (check(&text, Some(LATEST)), options(Some(LATEST), false));
        for unsafe_fixes in [false, true] {
            let fixed = rewrite::fix(&text, &options, unsafe_fixes).text;
            assert_eq!(rewrite::fix(&fixed, &options, unsafe_fixes).text, fixed, "{text}");
            assert!(xml::parse(&fixed).faults.len() <= xml::parse(&text).faults.len(), "{text}");
        }
        let fixed = rewrite::fix(&text, &options, false).text;
        assert!(!before.diagnostics.is_empty() || fixed == text, "{text}");
        assert_eq!(fixed.matches("<!--").count(), text.matches("<!--").count(), "{text}");
        let rewrites_values = rules(&before)
            .iter()
            .any(|it| matches!(*it, "invalid-value" | "invalid-service-value" | "decorated-msisdn"));
        if xml::parse(&text).faults.is_empty() && !rewrites_values {
            let values = |text: &str| {
                let mut values: Vec<String> =
                    leaves(text).iter().map(|it| it.trim().to_owned()).filter(|it| !it.is_empty()).collect();
                values.sort();
                values
            };
            assert!(
                values(&text).iter().all(|it| values(&fixed).contains(it))
                    && values(&fixed).len() >= values(&text).len(),
                "{text}\n{fixed}"
            );
            // A payload is given the default namespace that it has inherited.
            let fixed = fixed.replace(" xmlns=\"urn:example:sh\"", "");
            assert!(service_data(&text).iter().all(|data| fixed.contains(data)), "{text}");
        }
    });
}

#[test]
fn fix_undoes_a_wrong_name_order_or_depth() {
    let cases = (generate::valid([Release::LATEST]), any::<(Index, Index)>(), 0..3);
    for_all(2000, cases, |(mut document, (parent, child), mistake)| {
        let sound = document.xml();
        let parent = document.pick(parent);
        if parent.children.is_empty() || parent.name == "ServiceData" {
            return;
        }
        let at = child.index(parent.children.len());
        let child = parent.children[at].clone();
        let alone = parent.children.iter().filter(|it| it.name == child.name).count() == 1;
        match mistake {
            0 => parent.children[at].name = child.name.to_lowercase(),
            1 if alone => parent.children[at..].rotate_left(1),
            _ if child.name == "Extension" && child.children.len() == 1 && child.children[0].name != "Extension" => {
                parent.children[at] = child.children[0].clone();
            }
            _ => return,
        }
        // Two places in one location take `RATtype` and its like, so a moved one may simply be right.
        let text = document.xml();
        let fixed = rewrite::fix(&text, &options(Some(LATEST), false), false).text;
        assert!(
            fixed == sound || fixed == text && check(&text, Some(LATEST)).count(Severity::Error) == 0,
            "{text}\n{fixed}"
        );
    });
}

/// The text after the safe fixes, and after all.
fn both_fixes(text: &str) -> [String; 2] {
    [false, true].map(|unsafe_fixes| rewrite::fix(text, &options(Some(LATEST), false), unsafe_fixes).text)
}

#[test]
fn a_rename_that_may_change_the_meaning_is_unsafe() {
    let profile = example("volte-profile.xml");
    let server = "<Sh-Data><Sh-IMS-Data><SCSCFName>sip:s.example.net</SCSCFName></Sh-IMS-Data></Sh-Data>";
    for (sound, name, slip, is_safe) in [
        (profile.as_str(), "ConditionTypeCNF", "ConditionTypeDNF", false),
        (&profile, "ConditionTypeCNF", "conditiontypednf", false),
        (&profile, "BarringIndication", "UnbarringIndication", false),
        (&profile, "ConditionTypeCNF", "ConditonTypeCNF", true),
        (&profile, "IncludeRegisterRequest", "ExcludeRegisterRequest", false),
        (&profile, "IncludeRegisterRequest", "IncludeReregisterRequest", false),
        (&profile, "ServerName", "ServedName", false),
        (&profile, "SessionCase", "SessionCause", false),
        (&profile, "Priority", "Priority2", false),
        (&profile, "Priority", "Priorety", true),
        (&profile, "InitialFilterCriteria", "IntialFilterCritera", true),
        (&profile, "Group", "Grup", true),
        (&profile, "TriggerPoint", "TRIGERPOINT", true),
        (server, "SCSCFName", "PCSCFName", false),
        (server, "SCSCFName", "ICSCFName", false),
        (server, "SCSCFName", "CSCFName", false),
        (server, "<SCSCFName", "<PCSCFName", false),
        (server, "SCSCFName", "S-CSCFName", true),
        (server, "SCSCFName", "SCSCFNmae", true),
    ] {
        let text = sound.replace(name, slip);
        assert_ne!(text, sound);
        assert_eq!(both_fixes(&text), [if is_safe { sound } else { &text }, sound], "{slip}");
    }
}

#[test]
fn a_move_from_one_location_to_another_is_unsafe() {
    let node = "<SGSNNumber><Address>kVFVEAAh8w==</Address></SGSNNumber>";
    let text = format!("<Sh-Data><CSLocationInformation>{node}</CSLocationInformation></Sh-Data>");
    let place = format!("<PSLocationInformation>{node}</PSLocationInformation>");
    let moved = format!("<Sh-Data><CSLocationInformation></CSLocationInformation>{place}</Sh-Data>");
    assert_eq!(both_fixes(&text), [text, moved]);
    assert_eq!(both_fixes(&format!("<Sh-Data>{node}</Sh-Data>"))[0], format!("<Sh-Data>{place}</Sh-Data>"));
}

#[test]
fn a_bare_ampersand_in_service_data_is_mended_only_on_request() {
    let document = |key: &str, name: &str, data: &str| {
        let head = format!("<ServiceIndication>a{key}b</ServiceIndication><SequenceNumber>1</SequenceNumber>");
        format!("<Sh-Data><RepositoryData>{head}<{name}><a>x {data} y</a></{name}></RepositoryData></Sh-Data>")
    };
    for name in ["ServiceData", "servicedata"] {
        let expected = ["&", "&amp;"].map(|data| document("&amp;", "ServiceData", data));
        assert_eq!(both_fixes(&document("&", name, "&")), expected);
    }
}

#[test]
fn fix_goes_through_many_rounds_and_says_when_it_stops() {
    let numbers: String = (0..300).map(|it| format!("<MSISDN>15550100{it:03}</MSISDN>")).collect();
    let document = |inner: &str| format!("<Sh-Data><PublicIdentifiers>{inner}</PublicIdentifiers></Sh-Data>");
    let text = document(&numbers.replace("<M", "<Extension><M").replace("</MSISDN>", "</MSISDN></Extension>"));
    let fix = |text: &str| rewrite::fix(text, &options(Some(LATEST), false), false);
    let has_stopped = |fixed: &shdata::Fixed| fixed.stopped_early;
    let small = fix(&text);
    assert_eq!((has_stopped(&small), small.text), (false, document(&numbers)));
    assert!(has_stopped(&fix(&format!("{text}<!--{}-->", "x".repeat(170_000)))));
}

#[test]
fn anonymising_reaches_into_escapes_braces_and_the_tail_of_a_uri() {
    let anonymised = |text: &str| rewrite::anonymise(text).unwrap().text;
    let document = |uri: &str| {
        format!(
            "<Sh-Data><PublicIdentifiers><IMSPublicIdentity>{uri}</IMSPublicIdentity></PublicIdentifiers></Sh-Data>"
        )
    };
    for (uri, expected) in [
        ("sip:%D0%98%D0%B2@example.net", "sip:name1@host1.example.org"),
        ("sip:%61l%69ce.alice@example.net", "sip:name1.name1@host1.example.org"),
        ("sip:%2B%31%35%35%35%30%31%30%30@example.net", "sip:%2B99900001@host1.example.org"),
        ("sip:{15550100}@example.net", "sip:{99900001}@host1.example.org"),
        ("sip:{alice}@example.net", "sip:{name1}@host1.example.org"),
        (
            "sip:example.net;bob;lr;transport=tcp?Subject=Bob",
            "sip:host1.example.org;name1;lr;transport=tcp?name2=name3",
        ),
        ("sip:example.net?Subject=Bob", "sip:host1.example.org?name1=name2"),
        ("sip:example.net:bob;user=alice", "sip:host1.example.org:name1;user=name2"),
        ("sip:a![0-9]{2,4}[bob]!@example.net", "sip:name1![0-9]{2,4}[name2]!@host1.example.org"),
    ] {
        assert_eq!(anonymised(&document(uri)), document(expected));
    }
}

#[test]
fn formatting_settles_and_changes_neither_values_nor_findings() {
    for_all_documents(1500, |text| {
        for style in [Style::Indented, Style::Minified] {
            let Ok(formatted) = rewrite::format(&text, style) else { continue };
            assert_eq!(rewrite::format(&formatted, style).unwrap(), formatted);
            let filled = |text: &str| leaves(text).into_iter().filter(|it| !it.trim().is_empty()).collect::<Vec<_>>();
            assert_eq!((filled(&formatted), service_data(&formatted)), (filled(&text), service_data(&text)), "{text}");
            let mut expected = rules(&check(&text, None));
            expected.retain(|rule| *rule != "blank-before-declaration");
            assert_eq!(rules(&check(&formatted, None)), expected, "{text}");
        }
    });
    let profile = example("volte-profile.xml");
    let minified = shdata(&["fmt", "--minify", "-"], &profile).stdout;
    assert_eq!((minified.lines().count(), shdata(&["fmt", "-"], &minified).stdout), (1, profile));
}

#[test]
fn anonymising_keeps_the_verdict_and_the_errors() {
    for_all_documents(3000, |text| {
        let Ok(result) = rewrite::anonymise(&text) else { return };
        let errors = |text: &str| {
            let report = check(text, None);
            let errors = report.diagnostics.into_iter().filter(|it| it.severity == Severity::Error);
            (report.releases, errors.map(|it| (it.rule, it.path)).collect::<Vec<_>>())
        };
        assert_eq!(errors(&result.text), errors(&text), "{text}\n{}", result.text);
    });
}

#[test]
fn anonymising_leaves_no_trace_and_says_what_it_removed() {
    for path in files_in(&in_project("tests/fixtures/explain")) {
        let text = fs::read_to_string(&path).unwrap();
        let output = shdata(&["anonymise", "-"], &text);
        snapshot(&format!("anonymise-{}", file_name(&path)), &format!("{}\n{}", output.stdout, output.stderr));
        assert_eq!(rules(&check(&output.stdout, None)), rules(&check(&text, None)));
        for secret in ["5550100", "alice", "Alice", "example.net", "00101", "APEQ", "203.0.113", "db8:abcd"] {
            assert!(!output.stdout.contains(secret), "{secret} in {}", output.stdout);
        }
    }
    let cut_off = shdata(&["anonymise", "-"], &example("volte-profile.xml")[..300]);
    assert_eq!((cut_off.status, cut_off.stdout.as_str()), (1, ""));
}

#[cfg(unix)]
#[test]
fn writing_keeps_the_encoding_the_mode_and_links_and_refuses_a_paste() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [file, link, log] = ["a.xml", "link.xml", "b.log"].map(|name| folder.path().join(name));
    let utf16 = |state: &str| {
        format!("\u{FEFF}<Sh-Data>\r\n<!--é--><CSUserState>{state}</CSUserState></Sh-Data>")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    fs::write(&file, utf16("AssumedIdle")).unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    let output = shdata(&["fix", "--write", link.to_str().unwrap()], "");
    assert_eq!((output.status, output.stdout.as_str(), fs::read(&file).unwrap()), (0, "", utf16("2")));
    assert!(
        link.is_symlink()
            && file.metadata().unwrap().permissions().mode() & 0o777 == 0o640
            && files_in(folder.path()).len() == 2
    );

    let statuses = ["--check", "--write", "--check"]
        .map(|flag| shdata(&["fmt", flag, folder.path().to_str().unwrap()], "").status);
    assert_eq!(statuses, [1, 0, 0]);

    let line = "09:59 <Sh-Data><csuserstate>1</csuserstate></Sh-Data> done";
    fs::write(&log, line).unwrap();
    assert_eq!(
        (shdata(&["fix", "--write", log.to_str().unwrap()], "").status, fs::read_to_string(&log).unwrap().as_str()),
        (2, line)
    );
}
