//! Shared by the test programs; each uses a part.
#![allow(dead_code)]

pub mod conversation;
pub mod generate;
pub mod notation;
pub mod packets;
pub mod properties;
pub mod rewrite;
pub mod services;
pub mod tshark;
pub mod xmllint;

use std::{
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use shdata::{Options, Release, Report};

pub const OLDEST: u8 = Release::OLDEST.number();
pub const LATEST: u8 = Release::LATEST.number();

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty(), "{} is empty", folder.display());
    files
}

pub fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

pub fn example(name: &str) -> String {
    std::fs::read_to_string(in_project("examples").join(name)).unwrap()
}

pub fn options(release: Option<u8>, schema_only: bool) -> Options {
    let mut options = Options::default();
    options.release = release.map(|number| Release::new(number).unwrap());
    options.schema_only = schema_only;
    options
}

/// The report on an input that holds one document.
pub fn check(input: impl AsRef<[u8]>, release: Option<u8>) -> Report {
    let mut reports = shdata::check(input.as_ref(), &options(release, false));
    assert_eq!(reports.len(), 1, "{}", String::from_utf8_lossy(input.as_ref()));
    reports.remove(0)
}

/// The rules that a report names, without the notes that only say what the input was.
pub fn rules(report: &Report) -> Vec<&'static str> {
    report
        .diagnostics
        .iter()
        .map(|it| it.rule)
        .filter(|rule| !matches!(*rule, "fragment" | "unwrapped-input"))
        .collect()
}

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command, input: &[u8]) -> Output {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A program may rightly exit before it has read everything.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output { status: output.status.code().unwrap(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

pub fn binary(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shdata"));
    command.current_dir(folder).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command
}

pub fn shdata(arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    run(binary(&in_project("")).args(arguments), input.as_ref())
}

pub fn snapshot(name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => "../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}
