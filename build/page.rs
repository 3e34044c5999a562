//! The files of the page as a Rust slice; empty when the page is not built.

use std::{
    env,
    fmt::Write,
    fs,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    path::Path,
};

use crate::page_tools;

/// The Rust source of the list of files. The page is built first if it is missing and wanted.
pub fn listing(out: &Path) -> crate::Result<String> {
    let mut folder = env::current_dir()?.join("dist");
    if !folder.join("index.html").exists() && page_tools::is_wanted() {
        match page_tools::build(&out.join("page")) {
            Ok(built) => folder = built,
            Err(why) => println!("cargo::warning=the editor is left out: {why}"),
        }
    }
    let entries = fs::read_dir(&folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| !name.starts_with('.'))
        .collect();
    names.sort();
    let mut code = String::from("&[");
    for name in names {
        let path = folder.join(&name);
        let tag = format!("\"{:x}\"", BuildHasherDefault::<DefaultHasher>::default().hash_one(fs::read(&path)?));
        write!(code, "File {{ name: {name:?}, content: include_bytes!({path:?}), tag: {tag:?} }},")?;
    }
    Ok(code + "]")
}
