//! The files that a command's paths stand for.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

use walkdir::WalkDir;

use crate::input::MAX_INPUT;

/// The files to read, in order. A folder stands for the files below it that `wanted` takes, hidden ones aside.
pub fn expand(paths: &[PathBuf], wanted: &[&str]) -> Vec<io::Result<PathBuf>> {
    let is_wanted =
        |path: &Path| path.extension().is_some_and(|found| wanted.iter().any(|it| found.eq_ignore_ascii_case(it)));
    let mut files = Vec::new();
    for path in paths {
        if is_standard_input(path) || !path.is_dir() {
            files.push(Ok(path.clone()));
            continue;
        }
        let before = files.len();
        let entries = WalkDir::new(path).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|it| it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b"."))
        {
            match entry {
                Ok(entry) if is_wanted(entry.path()) && (entry.file_type().is_file() || entry.path().is_file()) => {
                    files.push(Ok(entry.into_path()));
                }
                Ok(_) => {}
                Err(error) => files.push(Err(io::Error::other(error))),
            }
        }
        if files.len() == before {
            let message = format!("{}: the folder has no file that ends in .{}", path.display(), wanted.join(", ."));
            files.push(Err(io::Error::other(message)));
        }
    }
    files
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads at most one byte more than the checker takes, so that it can tell.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(16 << 10);
    let limit = MAX_INPUT as u64 + 1;
    let outcome = match is_standard_input(path) {
        true => io::stdin().lock().take(limit).read_to_end(&mut bytes),
        false => File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)),
    };
    outcome.map(|_| bytes).map_err(|error| about(path, &error))
}

/// The same error, with the path in front.
pub fn about(path: &Path, error: &io::Error) -> io::Error {
    let cause = error.to_string();
    io::Error::other(format!("{}: {}", path.display(), cause.split(" (os error").next().unwrap_or(&cause)))
}
