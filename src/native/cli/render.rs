//! Reports as text for a terminal.

use std::{
    borrow::Cow,
    io::{self, Write},
};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::check::Sourced;
use crate::{
    check::{Diagnostic, Kind, Report, Severity},
    diameter::Mistake,
    xml::Span,
};

/// The most characters of a line that are shown on either side of a finding, and of the finding itself.
const CONTEXT: usize = 60;

/// Writes a report with an excerpt of the document for each finding, and then the verdict.
pub fn text(out: &mut impl Write, checked: &Sourced<Report>, text: &str, colour: bool) -> io::Result<()> {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() }.term_width(usize::MAX / 2);
    let source = checked.label();
    for diagnostic in &checked.content.diagnostics {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.rule))
            .element(Origin::path(source.clone()).line(diagnostic.line).char_column(diagnostic.column));
        if !diagnostic.span.is_empty() {
            let (line, span) = excerpt(text, diagnostic);
            group = group.element(
                Snippet::source(line).line_start(diagnostic.line).annotation(AnnotationKind::Primary.span(span)),
            );
            group = group.element(Level::NOTE.message(diagnostic.clause));
        }
        let help = diagnostic.help.iter().map(|help| Level::HELP.message(help));
        // The place is printed separately, since the library would count the column within the excerpt.
        // That leaves the excerpt an empty heading, which is dropped.
        let is_heading = |line: &&str| anstream::adapter::strip_str(line).to_string().trim() == ":::";
        let rendered = renderer.render(&[group.elements(help)]);
        rendered.lines().filter(|line| !is_heading(line)).chain([""]).try_for_each(|line| writeln!(out, "{line}"))?;
    }
    let report = &checked.content;
    if report.kind == Kind::Unknown {
        return Ok(());
    }
    writeln!(out, "{source}: {}", verdict(report))?;
    // An error that has just been shown is reason enough.
    if !report.releases.is_empty() {
        for exclusion in report.excluded.iter().filter(|exclusion| !exclusion.releases.contains(report.release)) {
            writeln!(out, "  not {}: {} (line {})", exclusion.releases, exclusion.reason, exclusion.line)?;
        }
    }
    if report.diagnostics.is_empty() { Ok(()) } else { writeln!(out) }
}

/// The part of the finding's first line that is worth showing, and the finding's place in it.
fn excerpt(text: &str, diagnostic: &Diagnostic) -> (String, Span) {
    let in_line = |c: &char| !matches!(c, '\n' | '\r');
    let Span { start, end } = diagnostic.span;
    let mut before: Vec<char> = text[..start].chars().rev().take_while(in_line).take(CONTEXT + 1).collect();
    let marked: String = text[start..end].chars().take_while(in_line).take(2 * CONTEXT).collect();
    let mut after: Vec<char> = text[start + marked.len()..].chars().take_while(in_line).take(CONTEXT + 1).collect();
    for side in [&mut before, &mut after] {
        side.iter_mut().skip(CONTEXT).for_each(|last| *last = '…');
    }
    let visible = |c: char| if c.is_control() && c != '\t' { '\u{FFFD}' } else { c };
    let (before, marked): (String, String) =
        (before.into_iter().rev().map(visible).collect(), marked.chars().map(visible).collect());
    let span = before.len()..before.len() + marked.len();
    (before + &marked + &after.into_iter().map(visible).collect::<String>(), span)
}

/// The verdict in one line: "valid Cx profile under Release 18; fits Releases 8 to 18".
pub fn verdict(report: &Report) -> String {
    let verdict = if report.valid { "valid" } else { "invalid" };
    let (kind, unchecked) = (report.kind.title(), unchecked(report.unchecked_payloads));
    match report.kind {
        Kind::ServiceData => format!("{verdict} {kind}{unchecked}"),
        _ => format!("{verdict} {kind} under Release {}; fits {}{unchecked}", report.release, report.releases),
    }
}

/// The words that end a verdict if some payloads were not checked.
pub fn unchecked(count: usize) -> String {
    if count == 0 { String::new() } else { format!("; {} not checked, or only in part", plural(count, "payload")) }
}

/// Writes a report with one line for each finding.
pub fn short(out: &mut impl Write, checked: &Sourced<Report>) -> io::Result<()> {
    checked
        .content
        .diagnostics
        .iter()
        .try_for_each(|diagnostic| writeln!(out, "{}", line(&checked.label(), diagnostic)))
}

/// A finding on one line, as compilers write it.
pub fn line(source: &str, Diagnostic { line, column, severity, rule, message, .. }: &Diagnostic) -> String {
    format!("{source}:{line}:{column}: {severity}[{rule}]: {message}")
}

/// A finding on a Diameter message, in one line.
pub fn mistake(Mistake { rule, severity, message, clause }: &Mistake) -> String {
    format!("{severity}[{rule}]: {message} ({clause})")
}

/// A count with its noun: "1 error", "2 errors".
pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `text` with its control characters spelt out, so that a terminal cannot act on them.
pub fn printable(text: &str) -> Cow<'_, str> {
    // Besides controls: line and paragraph separators, and what reorders the text around it.
    let acts = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(acts) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if acts(c) { c.escape_debug().to_string() } else { c.to_string() }).collect()
}
