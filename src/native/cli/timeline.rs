//! The input of a command that follows a conversation: one file, or several captures as one, perhaps for one user.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use flate2::bufread::MultiGzDecoder;
use tempfile::NamedTempFile;

use super::source;
use crate::{
    diagnose::Selection,
    input::{self, Found, Skipped, Timeline},
    xml::quote,
};

const ENDINGS: [&str; 4] = ["pcap", "pcapng", "cap", "gz"];

pub const USER_HELP: &str = "Only this user: an IMSI, an MSISDN, a private or a public identity";

pub struct Input {
    paths: Vec<PathBuf>,
    /// A copy of a pipe, which a search for a user has to read more than once.
    copy: Option<NamedTempFile>,
    selection: Option<Selection>,
}

impl Input {
    /// A folder stands for the captures in it. It is an error if no message is about `user`.
    pub fn open(paths: &[PathBuf], user: Option<&str>) -> io::Result<Self> {
        let files = source::expand(paths, &ENDINGS).into_iter().map(|file| Ok(file?.path));
        Self::new(files.collect::<io::Result<_>>()?, user)
    }

    pub fn of_file(path: &Path, user: Option<&str>) -> io::Result<Self> {
        Self::new(vec![path.into()], user)
    }

    fn new(paths: Vec<PathBuf>, user: Option<&str>) -> io::Result<Self> {
        let mut input = Self { paths, copy: None, selection: None };
        let Some(user) = user else { return Ok(input) };
        if let [only] = &input.paths[..]
            && (source::is_standard_input(only) || only.metadata().is_ok_and(|it| !it.is_file()))
        {
            let mut copy = NamedTempFile::new()?;
            io::copy(&mut open(only)?, &mut copy)?;
            input.copy = Some(copy);
        }
        let mut selection = Selection::new(user);
        loop {
            input.read_all(|item| {
                selection.takes(&item);
                Ok(())
            })?;
            if !selection.needs_another_reading() {
                break;
            }
        }
        if selection.is_empty() {
            return Err(io::Error::other(format!("{}: no Cx or Sh message names {}", input.title(), quote(user))));
        }
        Ok(Self { selection: Some(selection), ..input })
    }

    pub fn names(&self) -> Vec<String> {
        self.paths.iter().map(|path| path.display().to_string()).collect()
    }

    pub fn title(&self) -> String {
        match &self.paths[..] {
            [only] => only.display().to_string(),
            several => format!("{} files", several.len()),
        }
    }

    /// Whether writing to `path` would replace one of the files.
    pub fn includes(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| self.paths.iter().any(|own| own.canonicalize().is_ok_and(|own| own == path)))
    }

    /// Gives `take` each thing in the input, and says whether it is among those that were asked for.
    pub fn read(mut self, mut take: impl FnMut(Found, bool) -> io::Result<()>) -> io::Result<()> {
        let mut selection = self.selection.take();
        self.read_all(|item| {
            let is_wanted = selection.as_mut().is_none_or(|selection| selection.takes(&item));
            take(item, is_wanted)
        })
    }

    /// Gives `take` only what was asked for.
    pub fn read_wanted(self, mut take: impl FnMut(Found) -> io::Result<()>) -> io::Result<()> {
        self.read(|item, is_wanted| if is_wanted { take(item) } else { Ok(()) })
    }

    fn read_all(&self, take: impl FnMut(Found) -> io::Result<()>) -> io::Result<()> {
        match (&self.copy, &self.paths[..]) {
            (Some(copy), _) => source::read(copy.path(), take)?,
            (None, [only]) => source::read(only, take)?,
            (None, _) => self.read_timeline(take),
        }
    }

    fn read_timeline(&self, mut take: impl FnMut(Found) -> io::Result<()>) -> io::Result<()> {
        let mut files = self.paths.iter().map(|path| open_capture(path)).collect::<io::Result<Vec<_>>>()?;
        let (mut timeline, mut buffer, mut found) = (Timeline::new(self.names()), vec![0; 16 << 10], Vec::new());
        while let Some(index) = timeline.wanted() {
            let count = match files[index].read(&mut buffer) {
                Ok(count) => count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => {
                    let what = format!("the rest of {}", source::about(&self.paths[index], &error));
                    found.push(Found::Skipped(Skipped { what, may_hide_messages: true }));
                    0
                }
            };
            timeline.feed(&buffer[..count], &mut |item| found.push(item));
            found.drain(..).try_for_each(&mut take)?;
        }
        timeline.finish(&mut |item| found.push(item));
        found.into_iter().try_for_each(take)
    }
}

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    if source::is_standard_input(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|error| source::about(path, &error))?))
}

/// Opens one of several files, unpacks it if it is gzip data, and makes sure that it is a capture.
fn open_capture(path: &Path) -> io::Result<Box<dyn Read>> {
    const HEAD: u64 = 12;
    let mut file = BufReader::new(open(path)?);
    let is_gzip = file.fill_buf().map_err(|error| source::about(path, &error))?.starts_with(&[0x1f, 0x8b]);
    let mut file: Box<dyn Read> = if is_gzip { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    let mut head = Vec::new();
    file.by_ref().take(HEAD).read_to_end(&mut head).map_err(|error| source::about(path, &error))?;
    // tcpdump leaves an empty file if it is stopped just after it has begun a new one.
    if !head.is_empty() && !input::is_capture(&head) {
        let why = "it is no pcap or pcapng file, and only those can be joined into one timeline";
        return Err(io::Error::other(format!("{}: {why}", path.display())));
    }
    Ok(Box::new(io::Cursor::new(head).chain(file)))
}
