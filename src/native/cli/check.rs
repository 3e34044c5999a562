//! `shdata check`.

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use anstream::{AutoStream, ColorChoice};
use clap::{Args, ValueEnum};
use serde::Serialize;

use super::{Status, remark, render, sarif, source};
use crate::{
    check::{Options, Report, Severity},
    input,
    schema::Release,
};

#[derive(Args)]
pub struct Arguments {
    /// Judge by this release (5 to 18), not by the newest that a document fits
    #[arg(long, value_name = "N")]
    release: Option<Release>,
    /// Report only what an XSD validator refuses
    #[arg(long)]
    schema_only: bool,
    /// How to print the findings
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Exit with 1 on warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// Files, folders, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// With excerpts of the source
    Text,
    /// One line for each finding
    Short,
    /// One object, for programs
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

/// A report, and where its document came from.
#[derive(Serialize)]
pub struct Checked {
    pub source: String,
    #[serde(flatten)]
    pub report: Report,
}

#[derive(Default)]
struct Tally {
    documents: usize,
    invalid: usize,
    errors: usize,
    warnings: usize,
    unread: usize,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let options = Options { release: arguments.release, schema_only: arguments.schema_only };
    let colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
    let mut out = BufWriter::new(io::stdout().lock());
    let (mut tally, mut kept) = (Tally::default(), Vec::new());
    for path in source::expand(&arguments.paths, &["xml"]) {
        let (bytes, path) = match path.and_then(|path| Ok((source::read(&path)?, path))) {
            Ok(file) => file,
            Err(error) => {
                out.flush()?;
                remark(&format!("error: {error}"));
                tally.unread += 1;
                continue;
            }
        };
        for document in input::documents(&bytes) {
            let checked = Checked { source: path.display().to_string(), report: document.check(&options) };
            tally.add(&checked.report);
            match arguments.format {
                Format::Text => render::text(&mut out, &checked, &document.text, colour)?,
                Format::Short => render::short(&mut out, &checked)?,
                Format::Json | Format::Sarif => kept.push(checked),
            }
        }
    }
    match arguments.format {
        Format::Text | Format::Short if tally.documents == 0 => {}
        Format::Text | Format::Short => writeln!(out, "{}", tally.summary())?,
        Format::Json => render::json(&mut out, &Documents { documents: &kept })?,
        Format::Sarif => render::json(&mut out, &sarif::log(&kept))?,
    }
    out.flush()?;
    Ok(match tally {
        Tally { unread: 1.., .. } => Status::CouldNotRun,
        Tally { invalid: 1.., .. } => Status::Faulty,
        Tally { warnings: 1.., .. } if arguments.deny_warnings => Status::Faulty,
        _ => Status::Fine,
    })
}

#[derive(Serialize)]
struct Documents<'a> {
    documents: &'a [Checked],
}

impl Tally {
    fn add(&mut self, report: &Report) {
        self.documents += 1;
        self.invalid += usize::from(!report.valid);
        self.errors += report.count(Severity::Error);
        self.warnings += report.count(Severity::Warning);
    }

    fn summary(&self) -> String {
        let verdicts = match (self.documents - self.invalid, self.invalid) {
            (valid, 0) => format!("{valid} valid"),
            (0, invalid) => format!("{invalid} invalid"),
            (valid, invalid) => format!("{valid} valid, {invalid} invalid"),
        };
        let unread =
            if self.unread > 0 { format!("; {} not read", render::plural(self.unread, "path")) } else { String::new() };
        let [documents, errors, warnings] =
            [(self.documents, "document"), (self.errors, "error"), (self.warnings, "warning")]
                .map(|(count, noun)| render::plural(count, noun));
        format!("Checked {documents}: {verdicts}; {errors}, {warnings}{unread}.")
    }
}
