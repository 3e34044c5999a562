//! The syntax of values, from the table in `fixtures/values.tsv`, and the logic of triggers.

use std::process::Command;

use fastrand::Rng;
use shdata::internal::{
    ifc::{ALL_CASES, Constant, Spt, Test, Trigger},
    testing::schema::{CX, SH},
    value::{self, ere},
};

use crate::{
    releases::nest,
    support::{check, rules, run},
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
    let mut rng = Rng::with_seed(5);
    let alphabet: Vec<char> = "!@:;=?[]()%\\{},.-+*é1a/ ".chars().collect();
    for field in [SH, CX].iter().flat_map(|schema| schema.routes()).filter_map(|route| route.target()) {
        let Some((_, specimen)) = value::specimen(field.value) else { continue };
        assert_eq!(value::check(field.value, specimen), Ok(()), "{specimen}");
        for _ in 0..500 {
            let mut chars: Vec<char> = specimen.chars().collect();
            (0..rng.u8(1..6)).for_each(|_| chars.insert(rng.usize(..=chars.len()), *rng.choice(&alphabet).unwrap()));
            let text: String = chars[..rng.usize(chars.len() / 2..=chars.len())].iter().collect();
            for flaw in
                [value::check(field.value, &text), value::any_uri::check(&text)].into_iter().filter_map(Result::err)
            {
                assert!(flaw.at.is_none_or(|at| text.get(at).is_some()), "{text}");
            }
        }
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
    let mut rng = Rng::with_seed(6);
    let patterns: Vec<String> =
        (0..6000).map(|_| (0..rng.u8(1..7)).map(|_| *rng.choice(PIECES).unwrap()).collect()).collect();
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
    let mut rng = Rng::with_seed(7);
    for _ in 0..5000 {
        let spt = |rng: &mut Rng| Spt {
            negated: rng.bool(),
            groups: (0..rng.u8(1..3)).map(|_| rng.i64(0..3)).collect(),
            test: match rng.u8(..4) {
                0 => Test::Method(rng.choice(["INVITE", "MESSAGE"]).unwrap().into(), vec![]),
                1 => Test::Method("REGISTER".into(), (0..rng.u8(..3)).map(|_| rng.u8(..3)).collect()),
                2 => Test::SessionCase(rng.u8(..5)),
                _ => Test::Header { name: rng.choice(["A", "B"]).unwrap().into(), content: None },
            },
        };
        let trigger = Trigger { cnf: rng.bool(), spts: (0..rng.u8(1..6)).map(|_| spt(&mut rng)).collect() };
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
    }
}
