//! Holds the order of the modules in `src/hss/mod.rs`.

use std::{fs, path::Path};

fn code_in(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| code_in(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

/// Returns the first segment of each path in `use` declarations that follows `root`, also inside braces.
fn imports(code: &str, root: &str) -> Vec<String> {
    let mut found = Vec::new();
    let declarations = code.split("\nuse ").skip(1).map(|rest| rest.split(';').next().unwrap());
    for rest in declarations.flat_map(|declaration| declaration.split(root).skip(1)) {
        let (mut depth, mut starts) = (0, vec![usize::from(rest.starts_with('{'))]);
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match depth {
                ..1 => break,
                1 if c == ',' => starts.push(at + 1),
                _ => {}
            }
        }
        let word =
            |start: usize| rest[start..].trim_start().chars().take_while(|c| c.is_alphabetic() || *c == '_').collect();
        found.extend(starts.into_iter().map(word));
    }
    found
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
        for import in [imports(&code_in(&path), "hss::"), imports(&top, "super::")].concat() {
            let import = if import.starts_with(char::is_uppercase) { origin(import) } else { import };
            assert!(!modules[place + 1..].contains(&import.as_str()), "{module} uses {import}");
        }
    }
}
