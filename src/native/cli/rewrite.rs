//! The commands that give a changed document: `fix`, `fmt`, `convert` and `anonymise`.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Status, remark, render, source};
use crate::{
    check::{Action, Kind, Options, Severity},
    edit::{self, Style},
    input::Document,
    schema::Release,
    xml,
};

#[derive(Args)]
pub struct Fix {
    /// Repair for this release (5 to 18), not for the newest that the document fits
    #[arg(long, value_name = "N")]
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
pub struct Anonymise {
    /// A file, or - for standard input
    path: PathBuf,
}

#[derive(Args)]
pub struct Convert {
    /// The release to convert to, from 5 to 18
    #[arg(long, value_name = "N")]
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
        let converted = edit::convert(&document.text, release)?;
        let verb = if allow_loss { "dropped" } else { "would lose" };
        converted.losses.iter().for_each(|loss| remark(&format!("{label}: {verb} {loss}")));
        if !allow_loss && !converted.losses.is_empty() {
            return Err(format!("Release {release} cannot say all of this; --allow-loss converts it all the same"));
        }
        let result = Document { text: converted.text, ..Document::default() };
        let report = result.check(&Options { release: Some(release), ..Options::default() });
        report
            .diagnostics
            .iter()
            .filter(|it| it.severity == Severity::Error)
            .for_each(|it| remark(&render::line(label, it)));
        Ok((Some(result.text), if report.valid { Status::Fine } else { Status::Faulty }))
    })
}

pub fn fix(arguments: &Fix) -> io::Result<Status> {
    let options = Options { release: arguments.release, ..Options::default() };
    each_document(&arguments.path, arguments.write, |label, document| {
        let mut fixed = edit::fix(&document.text, &options, arguments.unsafe_fixes);
        if arguments.wrap
            && let Some(whole) = edit::wrap(&fixed.text).map_err(|why| format!("it cannot be wrapped: {why}"))?
        {
            fixed.applied.push("this was a fragment (wrap it into a whole document)".into());
            fixed.text = whole;
        }
        fixed.applied.iter().for_each(|what| remark(&format!("{label}: fixed: {what}")));
        if fixed.stopped_early {
            remark(&format!("{label}: stopped early with more to mend, so fix the result again"));
        }
        let result = Document { text: fixed.text, ..document.clone() };
        let tree = xml::parse(&result.text);
        let analysis = result.analyse(&tree, &options);
        let report = analysis.report();
        for (diagnostic, finding) in report.diagnostics.iter().zip(analysis.sorted_findings()) {
            let offer = match &finding.fix {
                Some(fix) if matches!(fix.action, Action::Wrap) => format!(" (--wrap would {})", fix.title),
                Some(fix) if !fix.safe => format!(" (--unsafe would {})", fix.title),
                _ => String::new(),
            };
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
        Ok(((report.kind != Kind::Unknown).then(|| result.text.clone()), status))
    })
}

pub fn fmt(arguments: &Fmt) -> io::Result<Status> {
    let style = if arguments.minify { Style::Minified } else { Style::Indented };
    let format = |label: &str, document: &Document| {
        source::warn_of_encoding(label, document);
        let text = edit::format(&document.text, style)?;
        if arguments.check && text != document.text {
            remark(&format!("{label}: would be reformatted"));
            return Ok((None, Status::Faulty));
        }
        Ok(((!arguments.check).then_some(text), Status::Fine))
    };
    let outcomes = source::expand(&arguments.paths, &["xml"])
        .into_iter()
        .map(|file| each_document(&file?.path, arguments.write, format));
    Ok(outcomes.map(super::status_of).max().unwrap_or(Status::Fine))
}

pub fn anonymise(arguments: &Anonymise) -> io::Result<Status> {
    // One set of pseudonyms, so that a subscriber stays the same through a capture.
    let mut names = edit::Pseudonyms::default();
    each_document(&arguments.path, false, |label, document| {
        source::warn_of_encoding(label, document);
        let result = edit::anonymise(&document.text, &mut names)?;
        remark(&format!("{label}: replaced {}", render::plural(result.replaced, "value")));
        result.removed.iter().for_each(|what| remark(&format!("{label}: removed {what}")));
        result.remarks.iter().for_each(|what| remark(&format!("{label}: check before sharing: {what}")));
        Ok((Some(result.text), Status::Fine))
    })
}

/// Prints what `change` makes of each document in the file or, with `write`, puts it in the file's place.
fn each_document(
    path: &Path,
    write: bool,
    mut change: impl FnMut(&str, &Document) -> Result<(Option<String>, Status), String>,
) -> io::Result<Status> {
    if write && source::is_standard_input(path) {
        return Err(io::Error::other("--write needs a file, not standard input"));
    }
    let (mut worst, mut separator) = (Status::Fine, "");
    source::documents(path, |document| {
        let label = source::label(path, document.origin.as_deref());
        if write && !document.whole && !document.unreadable {
            let why = document.provenance().unwrap_or_default();
            return Err(io::Error::other(format!(
                "{label}: --write would lose the rest of the file, since the document was {why}"
            )));
        }
        let outcome = match document.obstacle() {
            Some(why) => Err(why.into()),
            None => change(&label, &document),
        };
        let (text, status) = outcome.unwrap_or_else(|why| {
            remark(&format!("{label}: error: {why}"));
            (None, Status::Faulty)
        });
        worst = worst.max(status);
        match text {
            Some(text) if write && text != document.text => source::replace(path, &document.stored.encode(&text)),
            Some(text) if !write => {
                let mut out = io::stdout().lock();
                out.write_all(
                    std::mem::replace(&mut separator, if text.ends_with('\n') { "" } else { "\n" }).as_bytes(),
                )?;
                out.write_all(&document.stored.encode_as_declared(&text))
            }
            _ => Ok(()),
        }
    })?;
    Ok(worst)
}
