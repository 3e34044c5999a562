//! Judges many files on all cores, and hands over the results in the files' order.

use std::{
    fs::File,
    io::{self, Read},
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

/// Checks the files, and gives `take` each result, or the error of a file that cannot be read. An error of `take` ends
/// the run.
pub fn each(
    files: Vec<io::Result<Source>>,
    options: &Options,
    mut take: impl FnMut(io::Result<(&Source, Judged)>) -> io::Result<()>,
) -> io::Result<()> {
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
            let outcome = match (file, judged) {
                (Ok(file), Some(all)) => Ok(all.into_iter().try_for_each(|judged| take(Ok((&file, judged))))?),
                (Ok(file), None) => {
                    source::read(&file.path, |item| judge(item, options).try_for_each(|it| take(Ok((&file, it)))))?
                }
                (Err(error), _) => Err(error),
            };
            outcome.or_else(|error| take(Err(error)))?;
        }
    }
    Ok(())
}

/// Checks a small file in one piece. `None` means that it has to be streamed, which also reports any error.
fn judge_small(file: &Source, options: &Options) -> Option<Vec<Judged>> {
    let size = file.size.filter(|size| *size < SMALL)? as usize;
    // One read, with room for a byte more, shows that the file is as it was listed.
    let mut buffer = vec![0; size + 1];
    let count = File::open(&file.path).ok()?.read(&mut buffer).ok()?;
    let bytes = &buffer[..count];
    if count != size || Reader::takes(bytes) {
        return None;
    }
    Some(input::read(bytes).into_iter().flat_map(|item| judge(item, options)).collect())
}

/// Checks one thing that was found in a file.
fn judge(item: Found, options: &Options) -> impl Iterator<Item = Judged> {
    let remarks = match &item {
        Found::Skipped(what) => vec![Judged::Skipped(what.clone())],
        Found::Message(seen) if !options.schema_only => {
            seen.message.mistakes().into_iter().map(|mistake| Judged::Mistake(seen.label(), mistake)).collect()
        }
        _ => Vec::new(),
    };
    remarks.into_iter().chain(item.into_documents().into_iter().map(|document| {
        let report = document.check(options);
        Judged::Document(document, report)
    }))
}
