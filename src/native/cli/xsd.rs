//! Reads the files that `--xsd` names, and those that they refer to.

use std::{
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{remark, source};
use crate::{
    check::user_schemas::UserSchemas,
    xsd::{self, File, Schemas},
};

/// Compiles the XSDs at `paths`, each of which may be a folder. Also says whether any part of them is not applied.
pub fn load(paths: &[PathBuf]) -> io::Result<(UserSchemas, bool)> {
    let (mut given, mut folders) = (Vec::new(), Vec::new());
    for file in source::expand(paths, &["xsd"]) {
        let path = file?.path;
        let real = fs::canonicalize(&path).map_err(|error| source::about(&path, &error))?;
        given.push(read(&real).map_err(|error| source::about(&path, &error))?);
        folders.extend(real.parent().map(Path::to_owned));
    }
    let find = |from: &File, location: &str| {
        // A link or `..` must not lead out of the folders.
        let allowed = |path: PathBuf| {
            let real = fs::canonicalize(path).ok()?;
            if folders.iter().any(|folder| real.starts_with(folder)) { read(&real).ok() } else { None }
        };
        let (own_folder, name) = (Path::new(&from.path).parent()?, location.rsplit(['/', '\\']).next()?);
        let relative = percent_encoding::percent_decode_str(location).decode_utf8_lossy().replace('\\', "/");
        allowed(own_folder.join(relative.trim_start_matches('/')))
            .or_else(|| xsd::by_file_name(&given, location).cloned())
            .or_else(|| folders.iter().find_map(|folder| allowed(folder.join(name))))
    };
    let schemas = Schemas::compile(given.clone(), find).map_err(io::Error::other)?;
    for what in &schemas.remarks {
        remark(&format!("warning: {what}"));
    }
    let is_incomplete = !schemas.remarks.is_empty();
    Ok((UserSchemas(Arc::new(schemas)), is_incomplete))
}

fn read(path: &Path) -> io::Result<File> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(File::MOST_TO_READ as u64).read_to_end(&mut bytes)?;
    Ok(File { path: path.display().to_string(), bytes })
}
