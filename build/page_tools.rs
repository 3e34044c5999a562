//! Builds the page during `cargo install`, if the tools are there. It works on a copy: the source is cargo's.

use std::{
    env, fs, io,
    path::{Path, PathBuf},
    process::Command,
};

/// What `scripts/build` reads. cargo also wants to see the tests and benchmarks that the manifest names.
const SOURCES: &str = ".npmrc Cargo.lock Cargo.toml README.md benches build docs examples index.html package-lock.json \
    package.json schemas scripts src templates tests tsconfig.json web";
/// These are set for the outer build, and would spoil the one for wasm32.
const OUTER: [&str; 5] = ["CARGO_FEATURE_", "CARGO_CFG_", "CARGO_ENCODED_RUSTFLAGS", "CARGO_TARGET_DIR", "RUSTFLAGS"];

/// Whether to build the page now. A developer's debug build does not wait for it.
pub fn is_wanted() -> bool {
    println!("cargo::rerun-if-env-changed=SHDATA_NO_PAGE");
    env::var("PROFILE").is_ok_and(|profile| profile == "release")
        && env::var_os("SHDATA_NO_PAGE").is_none()
        && Path::new("web").is_dir()
}

/// Builds the page in a copy of the source under `workshop`, and gives the folder with its files.
pub fn build(workshop: &Path) -> crate::Result<PathBuf> {
    fs::create_dir_all(workshop)?;
    SOURCES.split_whitespace().try_for_each(|name| copy(Path::new(name), &workshop.join(name)))?;
    let mut command = Command::new("bash");
    for (name, _) in env::vars_os().filter(|(name, _)| OUTER.iter().any(|it| name.to_string_lossy().starts_with(it))) {
        command.env_remove(name);
    }
    let output = command.arg("scripts/build").current_dir(workshop).env("SHDATA_INSTALL_NOTHING", "1").output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or("scripts/build failed").into());
    }
    Ok(workshop.join("dist"))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    }
    fs::create_dir_all(to)?;
    fs::read_dir(from)?.try_for_each(|entry| entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name()))))
}
