//! Holds the import direction of docs/architecture.md.

#[path = "../support/imports.rs"]
mod imports;

use imports::imports;
use std::{fs, path::Path};

use crate::support::{files_in, in_project};

fn sources(folder: &Path) -> Vec<(String, String)> {
    let read = |path: &Path| vec![(path.display().to_string(), fs::read_to_string(path).unwrap())];
    files_in(folder).iter().flat_map(|path| if path.is_dir() { sources(path) } else { read(path) }).collect()
}

/// The modules in the order of `lib.rs`.
fn modules() -> Vec<String> {
    let lib = fs::read_to_string(in_project("src/lib.rs")).unwrap();
    lib.lines().filter_map(|line| Some(line.strip_prefix("mod ")?.strip_suffix(';')?.to_owned())).collect()
}

#[test]
fn imports_run_one_way() {
    assert_eq!(imports("use crate::{a::{b, c}, d};\nuse crate::e::f;", "crate::"), ["a", "d", "e"]);
    let modules = modules();
    assert_eq!(modules.len(), files_in(&in_project("src")).iter().filter(|path| path.is_dir()).count());
    for (place, module) in modules.iter().enumerate() {
        for (path, code) in sources(&in_project("src").join(module)) {
            // A link in a doc comment is no import.
            let code: String =
                code.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("///")).collect();
            for import in imports(&code, "crate::") {
                // The front ends may use the published types by their published names.
                if module == "native" && import.starts_with(char::is_uppercase) {
                    continue;
                }
                assert!(modules[..=place].iter().any(|above| above == import), "{path} uses {import}");
            }
        }
    }
}

#[test]
fn only_native_does_io() {
    for module in modules().iter().filter(|module| *module != "native") {
        for (path, code) in sources(&in_project("src").join(module)) {
            for word in ["fs::", "env::", "process::", "thread::", "SystemTime", "Instant", "TcpStream", "println!"] {
                assert!(!code.contains(word), "{path} uses {word}");
            }
        }
    }
}
