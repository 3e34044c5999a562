//! `shdata explain`.

use std::{
    io::{self, BufWriter, Seek, Write},
    path::{Path, PathBuf},
};

use clap::{Args, ValueEnum};
use serde::Serialize;

use super::{
    Status,
    check::{Skipped, Sourced},
    json, render, source,
    timeline::{Input, USER_HELP},
};
use crate::{
    check::{Kind, Options, Report, Severity},
    diameter::{Mistake, NamedAvp, Outcome},
    explain::Entry,
    input::{Document, Found, FoundMessage, FrameInfo, Request},
};

/// The list of messages waits in memory up to this size, and then in a temporary file.
const SPOOL: usize = 4 << 20;

#[derive(Args)]
pub struct Arguments {
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[arg(long, value_name = "IDENTITY", help = USER_HELP)]
    user: Option<String>,
    /// A file, or - for standard input
    path: PathBuf,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Serialize)]
struct Explained {
    #[serde(flatten)]
    report: Report,
    entries: Vec<Entry>,
}

/// A Diameter message as `explain` lists it.
#[derive(Serialize)]
struct Listed {
    number: u64,
    command: String,
    name: String,
    interface: &'static str,
    #[serde(flatten)]
    wire: Option<FrameInfo>,
    #[serde(skip_serializing_if = "Option::is_none")]
    request: Option<Request>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<Outcome>,
    mistakes: Vec<Mistake>,
    avps: Vec<NamedAvp>,
    /// The places of its documents in `documents`, from 0.
    documents: Vec<usize>,
}

pub fn run(Arguments { format, user, path }: &Arguments) -> io::Result<Status> {
    let input = Input::of_file(path, user.as_deref())?;
    let mut out = BufWriter::new(io::stdout().lock());
    let mut spool = BufWriter::new(tempfile::spooled_tempfile(SPOOL));
    let (mut documents, mut messages, mut skipped) = (json::Items::default(), json::Items::default(), Vec::new());
    let (mut status, mut count, mut listed, mut unanswered) = (Status::Fine, 0, 0, 0_u64);
    let mut opening = (*format == Format::Json).then_some("{\"documents\":[");
    input.read_wanted(|item| {
        write!(out, "{}", opening.take().unwrap_or_default())?;
        let message = if let Found::Message(seen) = &item { Some(list(seen, count)) } else { None };
        match (&item, &message, format) {
            (Found::Skipped(what), ..) => {
                out.flush()?;
                source::skipped(path, what);
                skipped.push(Sourced::new(path, None, Skipped::from(what)));
            }
            (_, Some(message), Format::Json) => messages.push(&mut spool, message)?,
            (_, Some(message), Format::Text) => write_lines(&mut out, &message_lines(message))?,
            // Messages without User-Data are worth explaining too.
            (Found::Document(document), ..) if document.is_unreadable && listed > 0 && !document.is_cut_off() => {
                return Ok(());
            }
            _ => {}
        }
        if let Found::Message(seen) = &item {
            listed += 1;
            unanswered += u64::from(seen.message.header.is_request && seen.frame_info.is_some());
            unanswered -= u64::from(seen.request.is_some());
        }
        for document in item.into_documents() {
            let explained = explain_document(path, document);
            status = status.max(if explained.content.report.valid { Status::Fine } else { Status::Faulty });
            count += 1;
            match format {
                Format::Json => documents.push(&mut out, &explained)?,
                Format::Text => write_lines(&mut out, &document_lines(&explained, usize::from(message.is_some())))?,
            }
        }
        Ok(())
    })?;
    if *format == Format::Json {
        write!(out, "\n],\"messages\":[")?;
        let mut spool = spool.into_inner().map_err(io::IntoInnerError::into_error)?;
        spool.rewind()?;
        io::copy(&mut spool, &mut out)?;
        write!(out, "\n]")?;
        json::optional_array(&mut out, "skipped", &skipped)?;
        writeln!(out, "}}")?;
    } else if listed > 0 {
        writeln!(
            out,
            "{} of Cx and Sh; {} without an answer.",
            render::plural(listed, "message"),
            render::plural(unanswered as usize, "request")
        )?;
    }
    out.flush().map(|()| status)
}

fn explain_document(path: &Path, document: Document) -> Sourced<Explained> {
    let (report, entries) = document.check_and_explain(&Options::default());
    Sourced::new(path, document.origin, Explained { report, entries })
}

/// Describes a message. `documents_before` is the number of documents that came before its own.
fn list(seen: &FoundMessage, documents_before: usize) -> Listed {
    let message = &seen.message;
    Listed {
        number: seen.number,
        command: message.short_name(),
        name: message.name(),
        interface: message.header.interface().unwrap_or_default(),
        wire: seen.frame_info,
        request: seen.request,
        result: message.outcome(),
        mistakes: [message.mistakes(), message.remarks()].concat(),
        avps: message.named_avps(),
        documents: (documents_before..).take(seen.count_documents()).collect(),
    }
}

fn write_lines(out: &mut impl Write, lines: &[String]) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(out, "{}", render::printable(&line.replace('\t', " "))))?;
    writeln!(out)
}

fn message_lines(message: &Listed) -> Vec<String> {
    let result = message.result.map(|result| format!(": {result}")).unwrap_or_default();
    let mut lines =
        vec![format!("#{} {} {} ({}){result}", message.number, message.interface, message.command, message.name)];
    if let Some(FrameInfo { frame, time, from, to, transport, .. }) = message.wire {
        let request = message
            .request
            .map(|it| format!("; answers #{} (frame {}) after {:.1} ms", it.number, it.frame, (time - it.time) * 1e3));
        lines
            .push(format!("  frame {frame} at {time:.6} s, {transport} {from} -> {to}{}", request.unwrap_or_default()));
    }
    lines.extend(message.mistakes.iter().map(|mistake| format!("  {}", render::mistake(mistake))));
    avp_lines(&message.avps, 1, &mut lines);
    lines
}

fn avp_lines(avps: &[NamedAvp], depth: usize, lines: &mut Vec<String>) {
    for avp in avps {
        let colon = if avp.value.is_empty() { "" } else { ": " };
        lines.push(format!("{}{} ({}){colon}{}", "  ".repeat(depth), avp.name, avp.code, avp.value));
        avp_lines(&avp.avps, depth + 1, lines);
    }
}

fn document_lines(explained: &Sourced<Explained>, depth: usize) -> Vec<String> {
    let (Explained { report, entries }, indent) = (&explained.content, "  ".repeat(depth));
    let mut lines = Vec::new();
    if report.kind != Kind::Unknown {
        let errors = report.count(Severity::Error);
        let advice = if errors > 0 {
            format!("; `shdata check` shows its {}", render::plural(errors, "error"))
        } else {
            String::new()
        };
        lines.push(format!("{indent}{}: {}{advice}", explained.label(), render::verdict(report)));
    }
    let about_input =
        report.diagnostics.iter().filter(|it| report.kind == Kind::Unknown || (it.span.is_empty() && depth == 0));
    lines.extend(about_input.map(|it| format!("{indent}{}: {}: {}", explained.label(), it.severity, it.message)));
    for entry in entries.iter() {
        entry.lines(depth, &mut lines);
    }
    lines
}
