//! Holds the order of the modules in `src/hss/mod.rs`.

#[path = "../support/imports.rs"]
mod imports;

use std::{fs, path::Path};

use imports::imports;

fn code_in(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| code_in(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

/// Returns the `use` declarations at the top level.
fn declarations(code: &str) -> String {
    code.split("\nuse ").skip(1).flat_map(|rest| rest.split_inclusive(';').next()).collect()
}

#[test]
fn each_module_uses_only_those_above_it() {
    assert_eq!(imports("\nuse crate::{hss::{a::{b, c}, d}, e};\nuse crate::hss::f::g;", "hss::"), ["a", "d", "f"]);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/hss");
    let root = fs::read_to_string(folder.join("mod.rs")).unwrap();
    let modules: Vec<_> = root.lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';')).collect();
    assert_eq!(modules.len() + 1, fs::read_dir(&folder).unwrap().count());
    // A published name stands for the module that it comes from.
    let origin = |name: String| {
        let line =
            root.lines().find(|line| line.split([' ', ':', '{', '}', ',', ';']).skip(3).any(|word| word == name));
        line.and_then(|line| line.strip_prefix("pub use ")?.split(':').next()).map_or(name.clone(), String::from)
    };
    for (place, module) in modules.iter().enumerate() {
        let path = folder.join(module);
        let top = if path.is_dir() { code_in(&path.join("mod")) } else { code_in(&path) };
        let (all, top) = (declarations(&code_in(&path)), declarations(&top));
        for import in [imports(&all, "hss::"), imports(&top, "super::")].concat() {
            let import = if import.starts_with(char::is_uppercase) { origin(import.into()) } else { import.into() };
            assert!(!modules[place + 1..].contains(&import.as_str()), "{module} uses {import}");
        }
    }
}
