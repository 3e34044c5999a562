//! Judges many files on all cores, and hands over the results in the files' order.

use std::{
    fs::File,
    io::{self, Read},
    path::PathBuf,
    thread,
};

use rayon::prelude::*;

use super::source::{self, Source};
use crate::{
    check::{Options, Report},
    diameter::Mistake,
    input::{self, Document, Found, Reader, Skipped},
};

/// Files up to this size are checked in parallel. Larger ones are streamed, one at a time.
const SMALL: u64 = 256 << 10;
/// How many files' results wait in memory.
const BATCH: usize = 256;

/// One result from a file.
pub enum Judged {
    Skipped(Skipped),
    /// A finding on a Diameter message, with the name of that message.
    Mistake(String, Mistake),
    Document(Document, Report),
}

/// Checks the files that `paths` stand for, and gives `take` each result, or the error of a file that cannot be read. An error of `take` ends
/// the run.
pub fn each(
    paths: &[PathBuf],
    endings: &[&str],
    options: &Options,
    mut take: impl FnMut(io::Result<(&Source, Judged)>) -> io::Result<()>,
) -> io::Result<()> {
    let files = source::expand_lazily(paths, endings);
    let has_cores = files.len() > 1 && thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    let pool = if has_cores { rayon::ThreadPoolBuilder::new().build().ok() } else { None };
    let mut files = files.into_iter().peekable();
    while files.peek().is_some() {
        let batch: Vec<_> = files.by_ref().take(BATCH).collect();
        let ahead = |file: &io::Result<Source>| judge_small(file.as_ref().ok()?, options);
        let done = pool.as_ref().map(|pool| pool.install(|| batch.par_iter().map(ahead).collect::<Vec<_>>()));
        let mut done = done.into_iter().flatten();
        for file in batch {
            let judged = done.next().unwrap_or_else(|| ahead(&file));
            match (file, judged) {
                (Ok(file), Some(all)) => all.into_iter().try_for_each(|judged| take(Ok((&file, judged))))?,
                (Ok(folder), None) if !source::is_standard_input(&folder.path) && folder.path.is_dir() => {
                    for file in source::expand(&[folder.path], endings) {
                        stream(file, options, &mut take)?;
                    }
                }
                (file, _) => stream(file, options, &mut take)?,
            }
        }
    }
    Ok(())
}

/// Checks a file of any size in pieces.
fn stream(
    file: io::Result<Source>,
    options: &Options,
    take: &mut impl FnMut(io::Result<(&Source, Judged)>) -> io::Result<()>,
) -> io::Result<()> {
    let outcome = match file {
        Ok(file) => source::read(&file.path, |item| judge(item, options).try_for_each(|it| take(Ok((&file, it)))))?,
        Err(error) => Err(error),
    };
    outcome.or_else(|error| take(Err(error)))
}

/// Checks a small file in one piece. `None` means that it has to be streamed, which also reports any error.
fn judge_small(file: &Source, options: &Options) -> Option<Vec<Judged>> {
    const USUAL_SIZE: usize = 16 << 10;
    if !file.may_read_ahead {
        return None;
    }
    let (handle, mut bytes) = (File::open(&file.path).ok()?, Vec::with_capacity(USUAL_SIZE));
    (&handle).take(SMALL).read_to_end(&mut bytes).ok()?;
    if bytes.len() as u64 == SMALL || Reader::takes(&bytes) {
        if handle.metadata().ok()?.is_file() {
            return None;
        }
        // A named pipe cannot be read a second time.
        (&handle).read_to_end(&mut bytes).ok()?;
    }
    Some(input::read(&bytes).into_iter().flat_map(|item| judge(item, options)).collect())
}

/// Checks one thing that was found in a file.
fn judge(item: Found, options: &Options) -> impl Iterator<Item = Judged> {
    let remarks = match &item {
        Found::Skipped(what) => vec![Judged::Skipped(what.clone())],
        // Of a Wireshark export, `check` judges the documents alone.
        Found::Message(seen) if !options.schema_only && seen.export.is_none() => {
            seen.message.mistakes().into_iter().map(|mistake| Judged::Mistake(seen.label(), mistake)).collect()
        }
        _ => Vec::new(),
    };
    remarks.into_iter().chain(item.into_documents().into_iter().map(|document| {
        let report = document.check(options);
        Judged::Document(document, report)
    }))
}
