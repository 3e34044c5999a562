//! `shdata anonymise`.

use std::{
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Status, remark, render::plural, rewrite, source, timeline::Input};
use crate::{Document, Error, Pseudonyms, anonymise::Anonymiser, input::Found};

#[derive(Args)]
pub struct Arguments {
    /// Keep ServiceData that holds no known service, instead of emptying it
    #[arg(long)]
    keep_service_data: bool,
    /// Write to this file. Diameter messages are written as a capture; without it, only their documents are printed
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// A file, or - for standard input. With --out, several captures are joined into one
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    // One set of pseudonyms, so that a subscriber stays the same through a capture.
    let mut names = Pseudonyms::default();
    match (&arguments.out, &arguments.paths[..]) {
        (Some(out), paths) => write(paths, out, arguments.keep_service_data),
        (None, [path]) => rewrite::each_document(path, false, |label, document| {
            Ok((Some(anonymise(label, document, &mut names, arguments.keep_service_data)?), Status::Fine))
        }),
        (None, _) => Err(io::Error::other("several files need --out, which joins them into one capture")),
    }
}

/// Gives the new text of a document, and says what was done.
fn anonymise(
    label: &str,
    document: &Document,
    names: &mut Pseudonyms,
    keeps_service_data: bool,
) -> Result<String, Error> {
    source::warn_of_encoding(label, document);
    let result =
        if keeps_service_data { document.anonymise_keeping_service_data(names)? } else { document.anonymise(names)? };
    remark(&format!("{label}: replaced {}", plural(result.replaced, "value")));
    for what in result.removed.iter() {
        remark(&format!("{label}: removed {what}"));
    }
    for what in result.remarks.iter() {
        remark(&format!("{label}: check before sharing: {what}"));
    }
    Ok(result.text)
}

/// Writes the messages in `paths` to `out` as a capture or, if there are none, the one document as XML.
fn write(paths: &[PathBuf], out: &Path, keeps_service_data: bool) -> io::Result<Status> {
    let input = Input::open(paths, None)?;
    if input.includes(out) {
        return Err(io::Error::other(format!("{}: --out would replace the original", out.display())));
    }
    let (title, mut anonymiser, mut documents) = (input.title(), Anonymiser::new(keeps_service_data), Vec::new());
    let mut file = BufWriter::new(source::draft_of(out)?);
    input.read_wanted(|item| {
        if let (Found::Document(document), ..2) = (&item, documents.len()) {
            documents.push(document.clone());
        }
        file.write_all(&anonymiser.push(item))
    })?;
    let summary = anonymiser.finish();
    if summary.messages == 0 {
        let Some([only]) = <[_; 1]>::try_from(documents).ok().filter(|[only]| !only.is_unreadable) else {
            let why = "it has no whole Diameter message, nor just one document, so nothing was written";
            return Err(io::Error::other(format!("{title}: {why}")));
        };
        let text = match anonymise(&title, &only, &mut Pseudonyms::default(), keeps_service_data) {
            Ok(text) => text,
            Err(why) => {
                remark(&format!("{title}: error: {why}"));
                return Ok(Status::Faulty);
            }
        };
        let mut file = source::draft_of(out)?;
        file.write_all(&only.encoding.encode(&text))?;
        return source::publish(file, out).map(|()| Status::Fine);
    }
    source::publish(file.into_inner().map_err(io::IntoInnerError::into_error)?, out)?;
    let name = out.display();
    remark(&format!(
        "{name}: wrote {}, with pseudonyms and with zeroes for keys",
        plural(summary.messages as usize, "Diameter message")
    ));
    for (what, count) in &summary.left_out {
        remark(&format!("{name}: left out {what} ({count})"));
    }
    for what in &summary.remarks {
        remark(&format!("{name}: check before sharing: {what}"));
    }
    Ok(Status::Fine)
}
