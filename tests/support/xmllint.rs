//! xmllint as an oracle.

use std::{collections::HashSet, fs, path::Path, process::Command};

use proptest::{prelude::*, strategy::Union};
use shdata::{Release, internal::testing::schema::Schema};

use super::{generate, options, properties::samples};

/// What xmllint writes to standard error for `documents`, whose file names are their indices.
pub fn run(arguments: &[&str], documents: &[String]) -> String {
    let folder = tempfile::tempdir().unwrap();
    documents
        .iter()
        .enumerate()
        .for_each(|(index, text)| fs::write(folder.path().join(index.to_string()), text).unwrap());
    let mut command = Command::new("xmllint");
    command.current_dir(&folder).args(["--noout", "--nonet"]).args(arguments);
    super::run(command.args((0..documents.len()).map(|index| index.to_string())), b"").stderr
}

pub fn verdicts(xsd: &Path, documents: &[String]) -> Vec<bool> {
    let output = run(&["--schema", xsd.to_str().unwrap()], documents);
    assert!(!output.contains("failed to compile"), "{output}");
    let valid: HashSet<usize> =
        output.lines().filter_map(|line| line.strip_suffix(" validates")?.parse().ok()).collect();
    (0..documents.len()).map(|index| valid.contains(&index)).collect()
}

/// Requires xmllint's verdict of `--schema-only`, except where the checker warns that validators refuse a legal value.
pub fn assert_agreement(xsd: &Path, release: u8, documents: &[String]) -> Vec<bool> {
    let verdicts = verdicts(xsd, documents);
    for (text, theirs) in documents.iter().zip(&verdicts) {
        let ours = shdata::check(text.as_bytes(), &options(Some(release), true)).remove(0);
        let listed = || super::rules(&super::check(text, Some(release))).contains(&"refused-by-validators");
        assert!(
            ours.valid == *theirs || (ours.valid && listed()),
            "{}: xmllint {theirs}\n{text}\n{ours:#?}",
            xsd.display()
        );
    }
    verdicts
}

/// Compares verdicts on generated documents of this and other releases, most of them mutated.
pub fn assert_agreement_on_generated(xsd: &Path, schema: &Schema, release: u8, count: usize) {
    let of_any_release = Union::new(Release::all().map(|other| generate::documents(schema, other)));
    let valid =
        prop_oneof![2 => generate::documents(schema, Release::new(release).unwrap()), 1 => of_any_release].boxed();
    let strategy = prop_oneof![generate::mutated(valid.clone(), 1..=1), generate::mutated(valid, 0..=2)];
    let documents = samples(count, strategy.prop_map(|document| document.xml()));
    let valid = assert_agreement(xsd, release, &documents).iter().filter(|valid| **valid).count();
    assert!(
        (count / 8..count * 7 / 8).contains(&valid),
        "{valid} of {count} are valid, so one verdict is hardly tested"
    );
}
