//! Reads a lab file, and the documents that it names, from disk.

use std::{
    cell::RefCell,
    fs,
    path::{Path, PathBuf},
};

use crate::{
    hss::lab::{self, Lab, Remarks},
    input,
};

pub struct Read {
    /// The lab, or `None` if it has an error.
    pub lab: Option<Lab>,
    pub remarks: Remarks,
    /// The path of the lab file, followed by the paths of the files that it names.
    pub files: Vec<PathBuf>,
}

/// Reads the lab file at `path`, or `lab.toml` if `path` is a folder.
pub fn read(path: &Path) -> Read {
    let path = &if path.is_dir() { path.join("lab.toml") } else { path.to_owned() };
    let (name, files) = (path.display().to_string(), RefCell::new(vec![path.to_owned()]));
    let load = |file: &str| {
        let path = path.with_file_name("").join(file);
        files.borrow_mut().push(path.clone());
        fs::read(path).map_err(|error| error.to_string())
    };
    let text = fs::read(path).map_err(|error| error.to_string());
    let (lab, remarks) = match text.and_then(|bytes| input::decode_or_guess(&bytes)) {
        Ok((text, guess)) => {
            let (lab, mut remarks) = lab::read(&name, &text, &load);
            remarks.warnings.extend(guess.map(|guess| format!("{name}: {guess}")));
            (lab, remarks)
        }
        Err(why) => (None, Remarks { errors: vec![format!("{name}: {why}")], ..Remarks::default() }),
    };
    Read { lab, remarks, files: files.into_inner() }
}
