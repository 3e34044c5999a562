//! `shdata check`.

use std::{
    io::{self, BufWriter, StdoutLock, Write},
    path::{Path, PathBuf},
};

use anstream::{AutoStream, ColorChoice};
use clap::{Args, ValueEnum};
use serde::Serialize;

use super::{
    Status, json,
    judging::{self, Judged},
    remark, render, sarif,
    source::{self, Source},
    xsd,
};
use crate::{
    check::{Kind, Options, Report, Severity},
    diameter::Mistake,
    input::{self, Document},
    schema::{Receiver, Release},
};

/// The files of a folder that are read. Any but the first are passed over if they hold no document.
const ENDINGS: [&str; 12] = ["xml", "txt", "log", "json", "pdml", "hex", "b64", "bin", "pcap", "pcapng", "cap", "gz"];
/// The most findings on messages that JSON lists. They wait in memory until the documents are out.
const MAX_WIRE: usize = 10_000;

// The flags that say how a document is checked. A doc comment here would replace each command's own help.
#[derive(Args)]
pub struct Strictness {
    #[arg(long, value_name = "N", help = super::release_help("Check by this release, not by the newest that a document fits"))]
    release: Option<Release>,
    /// Report only what an XSD validator refuses
    #[arg(long)]
    schema_only: bool,
    /// Also warn of what this S-CSCF would refuse or misread, such as kamailio
    #[arg(long, value_name = "NAME", value_parser = receiver)]
    receiver: Option<&'static Receiver>,
    /// Do not check the telephony services inside ServiceData
    #[arg(long)]
    opaque_service_data: bool,
    /// Also check payloads and vendors' extensions against this XSD, or those in this folder; may be repeated
    #[arg(long, value_name = "FILE")]
    xsd: Vec<PathBuf>,
}

impl Strictness {
    /// The options, and whether a part of the user's XSDs cannot be applied.
    pub fn options(&self) -> io::Result<(Options, bool)> {
        let Self { release, schema_only, receiver, opaque_service_data, .. } = *self;
        let loaded = if self.xsd.is_empty() { None } else { Some(xsd::load(&self.xsd)?) };
        let (user_schemas, is_incomplete) = loaded.unzip();
        let options =
            Options { release, schema_only, receiver, opaque_service_data, user_schemas, ..Options::default() };
        Ok((options, is_incomplete == Some(true)))
    }
}

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    strictness: Strictness,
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

/// Parses the value of `--receiver`.
pub fn receiver(name: &str) -> Result<&'static Receiver, String> {
    let known = || Receiver::all().iter().map(Receiver::name).collect::<Vec<_>>().join(", ");
    Receiver::named(name).ok_or_else(|| format!("the known receivers are: {}", known()))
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

/// A result with the file and the document that it came from.
#[derive(Serialize)]
pub struct Sourced<T> {
    pub source: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<String>,
    #[serde(flatten)]
    pub content: T,
}

impl<T> Sourced<T> {
    pub fn new(path: &Path, origin: Option<String>, content: T) -> Self {
        Self { source: path.display().to_string(), origin, content }
    }

    /// The file and the document as a message names them.
    pub fn label(&self) -> String {
        render::printable(&source::label(Path::new(&self.source), self.origin.as_deref())).into_owned()
    }
}

/// A part of an input that was not read, as JSON lists it.
#[derive(Serialize)]
pub struct Skipped {
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    severity: Option<Severity>,
}

impl From<&input::Skipped> for Skipped {
    fn from(part: &input::Skipped) -> Self {
        let (rule, severity) = part.warning().map(|warning| (warning.rule, warning.severity)).unzip();
        Self { message: part.what.clone(), rule, severity }
    }
}

/// The output of one `shdata check`, which is written as the results come.
struct Run {
    format: Format,
    colour: bool,
    out: BufWriter<StdoutLock<'static>>,
    items: json::Items,
    wire: Vec<Sourced<Mistake>>,
    skipped: Vec<Sourced<Skipped>>,
    tally: Tally,
}

/// The counts for the summary and the exit status.
#[derive(Default)]
struct Tally {
    documents: usize,
    invalid: usize,
    errors: usize,
    warnings: usize,
    unread: usize,
    unchecked_payloads: usize,
    /// Inputs that could be read, but hold no document.
    without_document: usize,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let (options, are_schemas_incomplete) = arguments.strictness.options()?;
    let mut run = Run {
        format: arguments.format,
        colour: AutoStream::choice(&io::stdout()) != ColorChoice::Never,
        out: BufWriter::new(io::stdout().lock()),
        items: json::Items::default(),
        wire: Vec::new(),
        skipped: Vec::new(),
        tally: Tally { warnings: usize::from(are_schemas_incomplete), ..Tally::default() },
    };
    match run.format {
        Format::Json => write!(run.out, "{{\"documents\":[")?,
        Format::Sarif => sarif::open(&mut run.out)?,
        Format::Text | Format::Short => {}
    }
    judging::each(&arguments.paths, &ENDINGS, &options, |outcome| match outcome {
        Ok((file, judged)) => run.take(file, judged),
        Err(error) => {
            run.out.flush()?;
            remark(&format!("error: {error}"));
            run.tally.unread += 1;
            Ok(())
        }
    })?;
    run.close()?;
    Ok(match run.tally {
        Tally { unread: 1.., .. } => Status::CouldNotRun,
        Tally { without_document: 1.., .. } => Status::Faulty,
        Tally { documents: 0, .. } => return Err(io::Error::other("none of the files holds a document")),
        Tally { invalid: 1.., .. } => Status::Faulty,
        Tally { warnings: 1.., .. } if arguments.deny_warnings => Status::Faulty,
        _ => Status::Fine,
    })
}

impl Run {
    fn take(&mut self, file: &Source, judged: Judged) -> io::Result<()> {
        match judged {
            Judged::Skipped(part) => self.skip(file, &part),
            Judged::Mistake(origin, mistake) => self.mistake(Sourced::new(&file.path, Some(origin), mistake)),
            Judged::Document(document, report) => self.document(file, document, report),
        }
    }

    /// Reports a part of a file that could not be read.
    fn skip(&mut self, file: &Source, part: &input::Skipped) -> io::Result<()> {
        self.skipped.push(Sourced::new(&file.path, None, part.into()));
        match part.warning() {
            Some(warning) if self.format != Format::Json => self.mistake(Sourced::new(&file.path, None, warning)),
            warning => {
                self.tally.warnings += usize::from(warning.is_some());
                self.out.flush()?;
                source::skipped(&file.path, part);
                Ok(())
            }
        }
    }

    /// Reports a finding on a Diameter message.
    fn mistake(&mut self, mistake: Sourced<Mistake>) -> io::Result<()> {
        self.tally.warnings += 1;
        match self.format {
            Format::Text => writeln!(self.out, "{}: {}\n", mistake.label(), render::mistake(&mistake.content))?,
            Format::Short => writeln!(self.out, "{}: {}", mistake.label(), render::mistake(&mistake.content))?,
            Format::Sarif => self.items.push(&mut self.out, &sarif::mistake(&mistake))?,
            Format::Json if self.wire.len() < MAX_WIRE => self.wire.push(mistake),
            Format::Json => {}
        }
        Ok(())
    }

    /// Reports the verdict on one document.
    fn document(&mut self, file: &Source, document: Document, report: Report) -> io::Result<()> {
        let is_other_xml = report.kind == Kind::Unknown && document.require_intact().is_ok();
        if file.may_hold_nothing && document.steps.is_empty() && (document.is_absent() || is_other_xml) {
            return Ok(());
        }
        if document.is_absent() {
            self.tally.without_document += 1;
        } else {
            self.tally.add(&report);
        }
        let checked = Sourced::new(&file.path, document.origin, report);
        match self.format {
            Format::Text => render::text(&mut self.out, &checked, &document.text, self.colour),
            Format::Short => render::short(&mut self.out, &checked),
            Format::Json => self.items.push(&mut self.out, &checked),
            Format::Sarif => sarif::results(&checked).try_for_each(|result| self.items.push(&mut self.out, &result)),
        }
    }

    /// Writes the summary, or the end of the JSON.
    fn close(&mut self) -> io::Result<()> {
        match self.format {
            Format::Text | Format::Short if self.tally.documents + self.tally.without_document == 0 => {}
            Format::Text | Format::Short => writeln!(self.out, "{}", self.tally.summary())?,
            Format::Sarif => sarif::close(&mut self.out)?,
            Format::Json => {
                write!(self.out, "\n]")?;
                json::optional_array(&mut self.out, "wire", &self.wire)?;
                json::optional_array(&mut self.out, "skipped", &self.skipped)?;
                writeln!(self.out, "}}")?;
            }
        }
        self.out.flush()
    }
}

impl Tally {
    fn add(&mut self, report: &Report) {
        self.documents += 1;
        self.invalid += usize::from(!report.valid);
        self.unchecked_payloads += report.unchecked_payloads;
        self.errors += report.count(Severity::Error);
        self.warnings += report.count(Severity::Warning);
    }

    fn summary(&self) -> String {
        let verdicts = match (self.documents - self.invalid, self.invalid) {
            (valid, 0) => format!("{valid} valid"),
            (0, invalid) => format!("{invalid} invalid"),
            (valid, invalid) => format!("{valid} valid, {invalid} invalid"),
        };
        let mut others = String::new();
        others += &render::unchecked(self.unchecked_payloads);
        if self.without_document > 0 {
            others += &format!("; no document in {}", render::plural(self.without_document, "input"));
        }
        if self.unread > 0 {
            others += &format!("; {} not read", render::plural(self.unread, "path"));
        }
        if self.documents == 0 {
            return format!("Nothing was checked{others}.");
        }
        let [documents, errors, warnings] =
            [(self.documents, "document"), (self.errors, "error"), (self.warnings, "warning")]
                .map(|(count, noun)| render::plural(count, noun));
        format!("Checked {documents}: {verdicts}; {errors}, {warnings}{others}.")
    }
}
