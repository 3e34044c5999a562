//! The commands that give a changed document: `fix`, `fmt`, `convert` and `anonymise`.

use std::{
    error::Error,
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Status, remark, render, source};
use crate::{Diagnostic, Document, Fixes, Kind, Options, Release, Severity, Style, check::rules::fragment};

/// What a command makes of one document: the new text, if there is one to give, and the exit status.
type Outcome = Result<(Option<String>, Status), Box<dyn Error>>;

#[derive(Args)]
pub struct Fix {
    #[arg(long, value_name = "N", help = super::release_help("Repair for this release, not for the newest that the document fits"))]
    release: Option<Release>,
    /// Replace the file instead of printing the result
    #[arg(long)]
    write: bool,
    /// Also apply fixes that drop a value or guess at one
    #[arg(long = "unsafe")]
    unsafe_fixes: bool,
    /// Make a whole document of a fragment, with placeholders for the identities that it needs
    #[arg(long)]
    wrap: bool,
    /// Leave the telephony services inside ServiceData as they are
    #[arg(long)]
    opaque_service_data: bool,
    /// A file, or - for standard input
    path: PathBuf,
}

#[derive(Args)]
pub struct Fmt {
    /// Replace the files instead of printing the result
    #[arg(long)]
    write: bool,
    /// Change nothing, and exit with 1 if a file would change
    #[arg(long, conflicts_with = "write")]
    check: bool,
    /// Put the document on one line
    #[arg(long)]
    minify: bool,
    /// Files, folders, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Convert {
    #[arg(long, value_name = "N", help = super::release_help("The release to convert to"))]
    release: Release,
    /// Drop what that release cannot say
    #[arg(long)]
    allow_loss: bool,
    /// A file, or - for standard input
    path: PathBuf,
}

pub fn convert(&Convert { release, allow_loss, ref path }: &Convert) -> io::Result<Status> {
    each_document(path, false, |label, document| {
        source::warn_of_encoding(label, document);
        let converted = document.convert(release)?;
        let verb = if allow_loss { "dropped" } else { "would lose" };
        for loss in converted.losses.iter() {
            remark(&format!("{label}: {verb} {loss}"));
        }
        if !allow_loss && !converted.losses.is_empty() {
            return Err(format!("Release {release} cannot say all of this; --allow-loss converts it anyway").into());
        }
        let result = Document::new(converted.text);
        let report = result.check(&Options { release: Some(release), ..Options::default() });
        for error in report.diagnostics.iter().filter(|it| it.severity == Severity::Error) {
            remark(&render::line(label, error));
        }
        Ok((Some(result.text), if report.valid { Status::Fine } else { Status::Faulty }))
    })
}

pub fn fix(arguments: &Fix) -> io::Result<Status> {
    let Fix { release, opaque_service_data, .. } = *arguments;
    let options = Options { release, opaque_service_data, ..Options::default() };
    each_document(&arguments.path, arguments.write, |label, document| {
        let mut fixed = document.fix(&options, if arguments.unsafe_fixes { Fixes::Unsafe } else { Fixes::Safe })?;
        if arguments.wrap
            && let Some(whole) =
                Document::new(&fixed.text).wrap().map_err(|why| format!("it cannot be wrapped: {why}"))?
        {
            fixed.applied.push("this was a fragment (wrap it into a whole document)".into());
            fixed.text = whole;
        }
        for what in fixed.applied.iter() {
            remark(&format!("{label}: fixed: {what}"));
        }
        if fixed.stopped_early {
            remark(&format!("{label}: stopped early with more to do, so fix the result again"));
        }
        let result = document.with_text(fixed.text);
        let report = result.check(&options);
        for diagnostic in &report.diagnostics {
            let offer = flag_that_would_fix(diagnostic);
            if diagnostic.severity != Severity::Note || !offer.is_empty() {
                remark(&(render::line(label, diagnostic) + &offer));
            }
        }
        let left = match report.count(Severity::Error) {
            0 => "the result is valid".into(),
            errors => format!("{} left for a person to decide", render::plural(errors, "error")),
        };
        remark(&format!("{label}: {} made; {left}", render::plural(fixed.applied.len(), "change")));
        let status = if report.valid { Status::Fine } else { Status::Faulty };
        Ok((if report.kind == Kind::Unknown { None } else { Some(result.text) }, status))
    })
}

/// The words that name the flag under which a remaining diagnostic would be fixed; empty if there is none.
fn flag_that_would_fix(diagnostic: &Diagnostic) -> String {
    match &diagnostic.fix {
        Some(fix) if fix.title == fragment::WRAP_TITLE => format!(" (--wrap would {})", fix.title),
        Some(fix) if !fix.safe => format!(" (--unsafe would {})", fix.title),
        _ => String::new(),
    }
}

pub fn fmt(arguments: &Fmt) -> io::Result<Status> {
    let style = if arguments.minify { Style::Minified } else { Style::Indented };
    let format = |label: &str, document: &Document| -> Outcome {
        source::warn_of_encoding(label, document);
        let text = document.format(style)?;
        if arguments.check && text != document.text {
            remark(&format!("{label}: would be reformatted"));
            return Ok((None, Status::Faulty));
        }
        Ok((if arguments.check { None } else { Some(text) }, Status::Fine))
    };
    let outcomes = source::expand(&arguments.paths, &["xml"])
        .into_iter()
        .map(|file| each_document(&file?.path, arguments.write, format));
    Ok(outcomes.map(super::status_of).max().unwrap_or(Status::Fine))
}

/// Prints what `change` makes of each document in the file or, with `write`, puts it in the file's place.
pub fn each_document(
    path: &Path,
    write: bool,
    mut change: impl FnMut(&str, &Document) -> Outcome,
) -> io::Result<Status> {
    if write && source::is_standard_input(path) {
        return Err(io::Error::other("--write needs a file, not standard input"));
    }
    let (mut worst, mut separator) = (Status::Fine, "");
    source::documents(path, |document| {
        let label = source::label(path, document.origin.as_deref());
        if write && !document.is_whole_input && !document.is_unreadable {
            let why = document.provenance().unwrap_or_default();
            return Err(io::Error::other(format!(
                "{label}: --write would lose the rest of the file, since the document was {why}"
            )));
        }
        let (text, status) = change(&label, &document).unwrap_or_else(|why| {
            remark(&format!("{label}: error: {why}"));
            (None, Status::Faulty)
        });
        worst = worst.max(status);
        match text {
            Some(text) if write && text != document.text => source::replace(path, &document.encoding.encode(&text)),
            Some(text) if !write => {
                let mut out = io::stdout().lock();
                out.write_all(separator.as_bytes())?;
                separator = if text.ends_with('\n') { "" } else { "\n" };
                out.write_all(&document.with_text(text).to_bytes())
            }
            _ => Ok(()),
        }
    })?;
    Ok(worst)
}
