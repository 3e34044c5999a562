//! The files of `dist/` as a Rust slice of names and contents; empty when the page is not built.

use std::{fmt::Write, fs};

pub fn listing() -> crate::Result<String> {
    let mut names: Vec<String> = fs::read_dir("dist")
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| !name.starts_with('.'))
        .collect();
    names.sort();
    let mut code = String::from("&[");
    for name in names {
        write!(code, "({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/dist/\", {name:?}))),")?;
    }
    Ok(code + "]")
}
