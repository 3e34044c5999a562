//! `shdata check` against xmllint.

use std::path::Path;

use crate::{SHDATA, command, profiles, race};

pub fn run(folder: &Path) {
    let files = profiles::write(folder);
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    let (xmllint, shdata) = (["xmllint", "--noout", "--schema", "cx.xsd"], [SHDATA, "check"]);
    let one_core = ["taskset", "--cpu-list", "0"];
    let line = |parts: &[&[&str]]| command(folder, &parts.concat());

    let [theirs, ours, parallel] =
        race(9, [line(&[&one_core, &xmllint, &files]), line(&[&one_core, &shdata, &files]), line(&[&shdata, &files])]);
    let (count, cores) = (files.len(), std::thread::available_parallelism().unwrap());
    println!(
        "{count} profiles, one core: xmllint {theirs:.3} s, shdata {ours:.3} s: {:.1} times as fast",
        theirs / ours
    );
    println!("{count} profiles, {cores} cores: shdata {parallel:.3} s: {:.1} times as fast", theirs / parallel);

    let [theirs, ours] = race(201, [line(&[&xmllint, &files[..1]]), line(&[&shdata, &files[..1]])]).map(|it| it * 1e3);
    println!("One profile: xmllint {theirs:.2} ms, shdata {ours:.2} ms: {:.1} times as fast", theirs / ours);
}
