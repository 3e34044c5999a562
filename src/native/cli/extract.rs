//! `shdata extract`.

use std::{fs, io, path::PathBuf};

use clap::Args;

use super::{
    Status, print, remark, render, source,
    timeline::{Input, USER_HELP},
};
use crate::{
    check::{Kind, Options},
    input::{Document, Found},
};

#[derive(Args)]
pub struct Arguments {
    /// A capture, a log, a hex dump or any other input, or - for standard input
    path: PathBuf,
    /// The folder to write to; it is made if need be
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[arg(long, value_name = "IDENTITY", help = USER_HELP)]
    user: Option<String>,
}

pub fn run(Arguments { path, out, user }: &Arguments) -> io::Result<Status> {
    let (mut status, mut count) = (Status::Fine, 0);
    let mut write = |document: Document| {
        let label = source::label(path, document.origin.as_deref());
        let report = document.check(&Options::default());
        if document.is_unreadable || (report.kind == Kind::Unknown && !document.is_as_received) {
            let why = document.refusal().unwrap_or("the XML is neither Sh-Data nor a Cx profile");
            remark(&format!("{label}: error: {why}"));
            status = Status::Faulty;
            return Ok(());
        }
        if document.is_cut_off() || report.diagnostics.iter().any(|it| it.rule == "unexpected-end") {
            remark(&format!("{label}: error: the document is cut off; what there is of it is written"));
            status = Status::Faulty;
        }
        count += 1;
        fs::create_dir_all(out).map_err(|error| source::about(out, &error))?;
        let written =
            source::write_new(out, &stem(count, &document, report.kind), &document.encoding.encode(&document.text))?;
        print(&format!("{}: {}\n", render::printable(&written.display().to_string()), render::verdict(&report)))
    };
    Input::of_file(path, user.as_deref())?.read_wanted(|item| {
        if let Found::Skipped(what) = &item {
            source::skipped(path, what);
        }
        item.into_documents().into_iter().try_for_each(&mut write)
    })?;
    if count == 0 && status == Status::Fine {
        remark(&format!("{}: error: the user's messages hold no User-Data", path.display()));
        return Ok(Status::Faulty);
    }
    Ok(status)
}

/// A file name such as "0001-frame-25-SAA". Nothing in it comes from the text of the input.
fn stem(number: usize, document: &Document, kind: Kind) -> String {
    let origin = document.origin.as_deref().filter(|origin| !origin.starts_with("document"));
    format!(
        "{number:04}-{}",
        origin.map_or_else(|| kind.to_string(), |origin| origin.replace(',', "").replace(' ', "-"))
    )
}
