//! `shdata check` against xmllint on MMTel documents. xmllint needs the published XSDs, which `SHDATA_REFERENCE` has.

use std::{fs, path::Path};

use fastrand::Rng;

use crate::{SHDATA, command, race};

const COUNT: usize = 5000;

pub fn run(folder: &Path) {
    let Some(reference) = std::env::var_os("SHDATA_REFERENCE") else {
        return println!("The benchmark of telephony services needs SHDATA_REFERENCE; see docs/testing.md");
    };
    let xsd = fs::canonicalize(Path::new(&reference).join("spec/mmtel/2013/mmtel.xsd")).unwrap();
    fs::create_dir_all(folder.join("services")).unwrap();
    let mut rng = Rng::with_seed(7);
    let files: Vec<String> = (0..COUNT).map(|user| format!("services/{user:04}.xml")).collect();
    for (user, file) in files.iter().enumerate() {
        fs::write(folder.join(file), payload(user, &mut rng)).unwrap();
    }
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    let on_one_core = |words: &[&str]| command(folder, &[&["taskset", "--cpu-list", "0"], words, &files].concat());
    let xmllint = ["xmllint", "--noout", "--schema", xsd.to_str().unwrap()];
    let [theirs, ours] = race(9, [on_one_core(&xmllint), on_one_core(&[SHDATA, "check"])]);
    println!(
        "{COUNT} MMTel documents, one core: xmllint {theirs:.3} s, shdata {ours:.3} s: {:.1} times as fast",
        theirs / ours
    );
}

/// The `MMTelServices` of the editor's example, with up to four more barred callers. Every other one is on one line.
fn payload(user: usize, rng: &mut Rng) -> String {
    let example = include_str!("../../examples/telephony-services.xml");
    let payload = example.split("ServiceData>").nth(1).unwrap().trim_end_matches("</").trim();
    let start = payload.find("<cp:rule id=\"bar-caller\">").unwrap();
    let rule = &payload[start..start + payload[start..].find("</cp:ruleset>").unwrap()];
    let another =
        |number: usize| rule.replace("bar-caller", &format!("bar-{number}")).replace("0066", &format!("010{number}"));
    let rules: String = (0..=rng.usize(..5)).map(another).collect();
    let text = payload.replace(rule, &rules).replace("0099", &format!("{:04}", 1000 + user));
    if user.is_multiple_of(2) { text } else { text.lines().map(str::trim).collect() }
}
