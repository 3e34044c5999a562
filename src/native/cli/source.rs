//! The files that a command's paths stand for, and what they hold.

use std::{
    fs::{self, File, Metadata},
    io::{self, Read, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};
use walkdir::WalkDir;

use super::remark;
use crate::input::{Document, Found, Reader, Skipped};

/// A progress bar appears on a terminal once reading has taken this long.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

pub struct Source {
    pub path: PathBuf,
    /// It was found in a folder and its name does not end in `.xml`, so it is no error if it holds no document.
    pub may_hold_nothing: bool,
    /// The path may be opened ahead of its turn, since it is a regular file or is named like one.
    pub may_read_ahead: bool,
}

/// The files to read, in order. A folder stands for the files below it with a `wanted` ending, hidden ones aside.
pub fn expand(paths: &[PathBuf], wanted: &[&str]) -> Vec<io::Result<Source>> {
    let ends_in = |path: &Path, ending: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending));
    let mut files = Vec::new();
    for path in paths {
        let metadata = if is_standard_input(path) { None } else { fs::metadata(path).ok() };
        if !metadata.as_ref().is_some_and(Metadata::is_dir) {
            files.push(Ok(Source {
                path: path.clone(),
                may_hold_nothing: false,
                may_read_ahead: metadata.is_some_and(|it| it.is_file()),
            }));
            continue;
        }
        let before = files.len();
        let entries = WalkDir::new(path).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|it| it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b"."))
        {
            match entry {
                Ok(entry)
                    if wanted.iter().any(|it| ends_in(entry.path(), it))
                        && (entry.file_type().is_file() || entry.path().is_file()) =>
                {
                    let may_hold_nothing = !ends_in(entry.path(), "xml");
                    files.push(Ok(Source { path: entry.into_path(), may_hold_nothing, may_read_ahead: true }));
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

/// As `expand`, but a path that ends in `.xml` is taken for a file without asking the file system, which is slow
/// beside checking a small one. The caller expands it if it cannot be read as one.
pub fn expand_lazily(paths: &[PathBuf], wanted: &[&str]) -> Vec<io::Result<Source>> {
    let mut files = Vec::with_capacity(paths.len());
    for path in paths {
        if path.as_os_str().as_encoded_bytes().ends_with(b".xml") {
            files.push(Ok(Source { path: path.clone(), may_hold_nothing: false, may_read_ahead: true }));
        } else {
            files.extend(expand(std::slice::from_ref(path), wanted));
        }
    }
    files
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads a file in pieces, and gives `take` each thing in it at once. The outer error is that of `take`, and the inner
/// one the file's.
pub fn read(path: &Path, mut take: impl FnMut(Found) -> io::Result<()>) -> io::Result<io::Result<()>> {
    let mut file: Box<dyn Read> = if is_standard_input(path) {
        Box::new(io::stdin().lock())
    } else {
        match File::open(path) {
            Ok(file) => Box::new(file),
            Err(error) => return Ok(Err(about(path, &error))),
        }
    };
    let (mut reader, mut buffer, mut found) = (Reader::default(), vec![0; 16 << 10], Vec::new());
    let (start, mut bar, mut position) = (Instant::now(), None, 0);
    while reader.wants_more() {
        let count = match file.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Ok(Err(about(path, &error))),
        };
        reader.feed(&buffer[..count], &mut |item| found.push(item));
        position += count as u64;
        if bar.is_none() && position > 1 << 20 && start.elapsed() > PROGRESS_DELAY {
            bar = Some(progress_bar(path));
        }
        if let Some(bar) = &bar {
            bar.set_position(position);
        }
        let mut hand_over = || found.drain(..).try_for_each(&mut take);
        match &bar {
            // Output to the same terminal must not run into the bar.
            Some(bar) if io::IsTerminal::is_terminal(&io::stdout()) => bar.suspend(hand_over)?,
            _ => hand_over()?,
        }
    }
    if let Some(bar) = &bar {
        bar.finish_and_clear();
    }
    reader.finish(&mut |item| found.push(item));
    found.into_iter().try_for_each(take).map(Ok)
}

fn progress_bar(path: &Path) -> ProgressBar {
    let (bar, template) = match fs::metadata(path).ok().filter(|it| it.is_file() && !is_standard_input(path)) {
        Some(file) => (ProgressBar::new(file.len()), "{wide_bar} {bytes} of {total_bytes}, {eta} left"),
        None => (ProgressBar::new_spinner(), "{spinner} {bytes}"),
    };
    bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Hands over each document in the file, and remarks on what was skipped.
pub fn documents(path: &Path, mut take: impl FnMut(Document) -> io::Result<()>) -> io::Result<()> {
    read(path, |item| {
        if let Found::Skipped(what) = &item {
            skipped(path, what);
        }
        item.into_documents().into_iter().try_for_each(&mut take)
    })?
}

/// Prints a remark on a part of the file that could not be read.
pub fn skipped(path: &Path, what: &Skipped) {
    remark(&format!("{}: skipped {what}", path.display()));
}

/// The path, and which of its documents is meant if it has several.
pub fn label(path: &Path, origin: Option<&str>) -> String {
    origin.map_or_else(|| path.display().to_string(), |origin| format!("{} ({origin})", path.display()))
}

/// The one document that a file holds.
pub fn only_document(path: &Path) -> io::Result<Document> {
    let mut found = Vec::new();
    documents(path, |document| {
        if found.len() < 2 {
            found.push(document);
        }
        Ok(())
    })?;
    let failure = |why: &str| io::Error::other(format!("{}: {why}", path.display()));
    let Ok([only]) = <[Document; 1]>::try_from(found) else {
        return Err(failure("it holds several documents; `shdata extract` writes each to a file"));
    };
    only.require_intact().map_err(|why| failure(&why.to_string()))?;
    warn_of_encoding(&path.display().to_string(), &only);
    Ok(only)
}

/// Prints a warning if the document's encoding is in doubt.
pub fn warn_of_encoding(label: &str, document: &Document) {
    if let Some(doubt) = document.encoding_doubt() {
        remark(&format!("{label}: warning: {doubt}"));
    }
}

/// All the bytes of a file or of standard input.
pub fn bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let outcome =
        if is_standard_input(path) { io::stdin().read_to_end(&mut bytes).map(|_| bytes) } else { fs::read(path) };
    outcome.map_err(|error| about(path, &error))
}

/// Writes a file called `stem.xml`. If a file of that name has other content, the new one gets a number.
pub fn write_new(folder: &Path, stem: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    let mut path = folder.join(format!("{stem}.xml"));
    for attempt in 2_u64.. {
        match File::create_new(&path).and_then(|mut file| file.write_all(bytes)) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(about(&path, &error)),
            Err(_) if fs::read(&path).ok().as_deref() != Some(bytes) => {
                path = folder.join(format!("{stem}-{attempt}.xml"))
            }
            _ => break,
        }
    }
    Ok(path)
}

/// Replaces a file so that it is at all times either the old or the new one. Links and permissions stay.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let write = || {
        let target = fs::canonicalize(path)?;
        let metadata = fs::metadata(&target)?;
        if metadata.permissions().readonly() || !metadata.is_file() {
            return Err(io::Error::other("it is not a file that may be written"));
        }
        let mut file = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
        file.write_all(bytes)?;
        #[cfg(unix)]
        {
            // Only root may give a file away; for others the copy is already theirs.
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(file.as_file(), Some(metadata.uid()), Some(metadata.gid()));
        }
        file.as_file().set_permissions(metadata.permissions())?;
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| about(path, &error))
}

/// A new file that `publish` puts at `path` once it is whole.
pub fn draft_of(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    if is_standard_input(path) || fs::metadata(path).is_ok_and(|it| !it.is_file()) {
        return Err(io::Error::other(format!("{}: it is not a file that may be written", path.display())));
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other(format!("{}: there is no such folder", folder.display())));
    }
    tempfile::NamedTempFile::new_in(folder).map_err(|error| about(path, &error))
}

pub fn publish(draft: tempfile::NamedTempFile, path: &Path) -> io::Result<()> {
    draft
        .as_file()
        .sync_all()
        .and_then(|()| draft.persist(path).map(drop).map_err(|error| error.error))
        .map_err(|error| about(path, &error))
}

/// The same error, with the path in front.
pub fn about(path: &Path, error: &io::Error) -> io::Error {
    let cause = error.to_string();
    io::Error::other(format!("{}: {}", path.display(), cause.split(" (os error").next().unwrap_or(&cause)))
}
