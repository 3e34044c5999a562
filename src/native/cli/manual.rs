//! `shdata completions` and `shdata man`.

use std::{fs, io, path::Path};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Status, print, source::about};

pub fn completions(mut command: Command, shell: Shell) -> io::Result<Status> {
    // clap_complete panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "shdata", &mut script);
    print(&String::from_utf8_lossy(&script)).map(|()| Status::Fine)
}

pub fn man(command: Command, folder: Option<&Path>) -> io::Result<Status> {
    match folder {
        Some(folder) => fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(command, folder))
            .map_err(|error| about(folder, &error))?,
        None => Man::new(command).render(&mut io::stdout().lock())?,
    }
    Ok(Status::Fine)
}
