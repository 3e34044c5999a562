//! The syntax of values, from the table in `fixtures/values.tsv`, and the logic of triggers.

use std::process::Command;

use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
};
use shdata::internal::{
    ifc::{ALL_CASES, Constant, Spt, Test, Trigger},
    testing::schema::{CX, SH},
    value::{self, ere},
};

use crate::{
    releases::nest,
    support::{
        check,
        properties::{for_all, samples},
        rules, run,
    },
};

#[test]
fn values_raise_the_rules_in_the_table() {
    let mut template = String::new();
    for line in include_str!("../fixtures/values.tsv").lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        match line.split_once('\t').unwrap() {
            ("in", path) => {
                template = path.split_once(' ').map_or_else(|| nest(path, "$"), |(path, inner)| nest(path, inner))
            }
            (expected, value) => {
                let value = value.strip_prefix('«').and_then(|it| it.strip_suffix('»')).unwrap_or(value);
                let text = template.replace('$', &value.replace('&', "&amp;").replace('<', "&lt;"));
                let expected: Vec<&str> = expected.split(',').filter(|rule| *rule != "ok").collect();
                assert_eq!(rules(&check(&text, None)), expected, "{text}");
            }
        }
    }
}

#[test]
fn every_specimen_is_sound_and_no_variation_of_it_panics() {
    let alphabet: Vec<char> = "!@:;=?[]()%\\{},.-+*é1a/ ".chars().collect();
    for field in [SH, CX].iter().flat_map(|schema| schema.routes()).filter_map(|route| route.target()) {
        let Some((_, specimen)) = value::specimen(field.value) else { continue };
        assert_eq!(value::check(field.value, specimen), Ok(()), "{specimen}");
        let insertions = vec((any::<Index>(), select(alphabet.clone())), 1..6);
        for_all(500, (insertions, 0..=specimen.len() / 2), |(insertions, cut)| {
            let mut chars: Vec<char> = specimen.chars().collect();
            for (at, character) in insertions {
                chars.insert(at.index(chars.len() + 1), character);
            }
            let text: String = chars[..chars.len() - cut].iter().collect();
            for flaw in
                [value::check(field.value, &text), value::any_uri::check(&text)].into_iter().filter_map(Result::err)
            {
                assert!(flaw.at.is_none_or(|at| text.get(at).is_some()), "{text}");
            }
        });
    }
}

/// bash's `=~` hands its pattern to `regcomp`, and gives 2 when that refuses it.
#[test]
fn patterns_compile_exactly_when_the_c_library_compiles_them() {
    const PIECES: &[&str] = &[
        "a",
        "z",
        "1",
        ".",
        "*",
        "+",
        "?",
        "|",
        "(",
        ")",
        "[",
        "]",
        "-",
        "^",
        "$",
        "{",
        "}",
        ",",
        "{2}",
        "\\.",
        "[:alpha:]",
        "[a-c]",
    ];
    let patterns = samples(6000, vec(select(PIECES), 1..7).prop_map(|pieces| pieces.concat()));
    let script = "while IFS= read -r pattern; do [[ x =~ $pattern ]]; echo $?; done";
    let output =
        run(Command::new("bash").env("LC_ALL", "C").args(["-c", script]), (patterns.join("\n") + "\n").as_bytes());
    assert_eq!(output.stdout.lines().count(), patterns.len());
    for (pattern, status) in patterns.iter().zip(output.stdout.lines()) {
        assert_eq!(ere::check(pattern).is_ok(), status != "2", "{pattern}: {:?}", ere::check(pattern));
    }
}

#[test]
fn constant_triggers_are_those_with_a_constant_truth_table() {
    let test = prop_oneof![
        select(&["INVITE", "MESSAGE"][..]).prop_map(|name| Test::Method(name.into(), vec![])),
        vec(0..3_u8, 0..3).prop_map(|kinds| Test::Method("REGISTER".into(), kinds)),
        (0..5_u8).prop_map(Test::SessionCase),
        select(&["A", "B"][..]).prop_map(|name| Test::Header { name: name.into(), content: None }),
    ];
    let spt =
        (any::<bool>(), vec(0..3_i64, 1..3), test).prop_map(|(negated, groups, test)| Spt { negated, groups, test });
    for_all(5000, (any::<bool>(), vec(spt, 1..6)), |(cnf, spts)| {
        let trigger = Trigger { cnf, spts };
        let fires = |request: u8| {
            let method = ["INVITE", "MESSAGE", "REGISTER", "BYE"][usize::from(request % 4)];
            let (kind, case, headers) = (request / 4 % 3, request / 12 % 5, request / 60);
            let holds = |spt: &&Spt| {
                spt.negated
                    != match &spt.test {
                        Test::Method(name, kinds) => name == method && (kinds.is_empty() || kinds.contains(&kind)),
                        Test::SessionCase(wanted) => *wanted == case,
                        Test::Header { name, .. } => headers & if name == "A" { 1 } else { 2 } != 0,
                        _ => unreachable!(),
                    }
            };
            let mut groups = trigger.groups().into_values();
            if trigger.cnf { groups.all(|it| it.iter().any(holds)) } else { groups.any(|it| it.iter().all(holds)) }
        };
        let expected = match (0..240).filter(|request| fires(*request)).count() {
            0 => Some(Constant::NeverFires),
            240 => Some(Constant::AlwaysFires),
            _ => None,
        };
        assert_eq!(
            trigger.constant(ALL_CASES).filter(|it| !matches!(it, Constant::DeadGroup(_))),
            expected,
            "{trigger:?}"
        );
    });
}
