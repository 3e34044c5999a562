//! Reads a lab file, and the documents that it names, from disk.

use std::{fs, path::Path};

use crate::hss::lab::{self, Lab, Remarks};

/// There is a lab only if there is no error.
pub fn read(path: &Path) -> (Option<Lab>, Remarks) {
    let (name, folder) = (path.display().to_string(), path.parent().unwrap_or(path));
    match fs::read_to_string(path) {
        Ok(text) => lab::read(&name, &text, &|file| fs::read(folder.join(file)).map_err(|error| error.to_string())),
        Err(error) => (None, Remarks { errors: vec![format!("{name}: {error}")], ..Remarks::default() }),
    }
}
