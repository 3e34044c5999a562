//! Each rule's fixtures against their snapshots. `NAME.r8.xml` is checked with `--release 8`.

use std::fs;

use shdata::internal::testing::RULES;

use crate::support::{binary, check, conversation, file_name, files_in, in_project, rules, run, shdata, snapshot};

#[test]
fn every_rule_has_a_fixture_that_raises_it() {
    let folder = in_project("tests/fixtures/rules");
    let mut raised = Vec::new();
    for path in files_in(&folder) {
        let parts: Vec<&str> = file_name(&path).split('.').collect();
        let release = parts.iter().filter_map(|part| part.strip_prefix('r')).find(|it| it.parse::<u8>().is_ok());
        let mut command = binary(&folder);
        command.args(["check", file_name(&path)]).args(release.map(|release| format!("--release={release}")));
        command.args((parts[0] == "receiver-quirk").then_some("--receiver=kamailio"));
        command.args(parts[0].contains("user-schema").then_some("--xsd=../xsd/tas.xsd"));
        let output = run(&mut command, b"").stdout;
        assert!(output.contains(&format!("[{}]", parts[0])), "{}:\n{output}", path.display());
        raised.push(parts[0].to_owned());
        let lines: Vec<&str> = output.lines().collect();
        let shown = if parts[0] == "too-many-findings" { lines[lines.len() - 7..].join("\n") } else { output.clone() };
        snapshot(file_name(&path), &shown);
    }
    // The rules that only `explain` and `diagnose` raise have a conversation as their fixture.
    raised.extend(conversation::file_names().into_iter().filter(|name| RULES.iter().any(|rule| rule.name == name)));
    raised.sort();
    raised.dedup();
    let mut known: Vec<&str> = RULES.iter().map(|rule| rule.name).collect();
    known.sort();
    assert_eq!(raised, known);
}

#[test]
fn every_rule_file_is_listed() {
    let files = files_in(&in_project("src/check/rules"));
    for name in files.iter().map(|path| file_name(path).replace(".rs", "").replace('_', "-")) {
        assert!(
            matches!(name.as_str(), "mod" | "payload" | "wording") || RULES.iter().any(|rule| rule.name == name),
            "{name}"
        );
    }
}

#[test]
fn the_reference_is_up_to_date() {
    let written = fs::read_to_string(in_project("docs/rules.md")).unwrap();
    assert!(written == shdata(&["rule", "--all"], "").stdout, "run: cargo run -- rule --all > docs/rules.md");
}

#[test]
fn sound_documents_raise_nothing() {
    let files = [files_in(&in_project("examples")), files_in(&in_project("tests/fixtures/sound"))].concat();
    // Two examples are faulty on purpose, and the workbook is no document.
    let others = ["mistakes.xml", "trouble.pcap", "subscribers.xlsx"];
    for path in files.iter().filter(|path| path.is_file() && others.iter().all(|name| file_name(path) != *name)) {
        assert_eq!(rules(&check(fs::read(path).unwrap(), None)), [""; 0], "{}", path.display());
    }
}
