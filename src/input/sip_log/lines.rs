//! Splits a log into lines. A message that a logger has written in one line is split into its own lines again.

use super::{grep, message::header_name, start_line::StartLine};
use crate::input::paste::without_colours;

/// How loggers and terminals spell a line end within one line. A longer spelling comes before its parts.
const LINE_ENDS: [&str; 7] = ["\\r\\n", "\\n", "#015#012", "#012", "^M^J", "<CR><LF>", "\\x0d\\x0a"];
/// How ngrep and terminals show CR LF. Ordinary text has these too, so they count only if a header follows.
const AMBIGUOUS_LINE_ENDS: [&str; 3] = [NGREP_LINE_END, "^M ", "^M"];
const NGREP_LINE_END: &str = "..";
/// ngrep wraps a packet at the width of the terminal, and puts this before each part.
const NGREP_MARGIN: &str = "  ";
/// The fields in which JSON logs keep their text.
const JSON_FIELDS: [&str; 4] = ["log", "message", "msg", "MESSAGE"];

pub struct Line {
    /// The number of its line in the input, from 1.
    pub number: usize,
    pub text: String,
}

/// Splits a log into lines, without colours, the labels of grep or the escapes of line ends.
pub fn split(text: &str) -> Vec<Line> {
    let plain = without_colours(text);
    let text = plain.as_deref().unwrap_or(text).trim_start_matches('\u{feff}');
    let mut lines = Vec::new();
    let mut physical: Vec<&str> = physical_lines(text).collect();
    grep::remove_labels(&mut physical);
    let mut numbered = (1..).zip(physical).peekable();
    while let Some((number, line)) = numbered.next() {
        let mut joined = String::new();
        if begins_ngrep_packet(line) {
            joined += line;
            while let Some((_, more)) =
                numbered.next_if(|(_, it)| it.starts_with(NGREP_MARGIN) && !begins_ngrep_packet(it))
            {
                joined += &more[NGREP_MARGIN.len()..];
            }
        }
        let line = if joined.is_empty() { line } else { &joined };
        let inner = json_text(line).or_else(|| unescaped(line)).or_else(|| split_at_ambiguous_ends(line));
        for text in physical_lines(inner.as_deref().unwrap_or(line)) {
            // A web page or a word processor turns blanks into no-break spaces.
            lines.push(Line { number, text: text.replace('\u{a0}', " ") });
        }
    }
    lines
}

/// Splits at LF, CR LF and CR, and at the CR CR LF of text that was converted twice.
fn physical_lines(text: &str) -> impl Iterator<Item = &str> {
    text.strip_suffix('\n').unwrap_or(text).split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'))
}

/// Whether the line is the first that ngrep prints for a SIP request.
fn begins_ngrep_packet(line: &str) -> bool {
    let Some(start) = StartLine::find(line) else { return false };
    start.before == NGREP_MARGIN && start.after.strip_prefix(NGREP_LINE_END).and_then(header_name).is_some()
}

/// The message with real line ends, if `line` holds all of it with `..` or `^M` between its lines.
fn split_at_ambiguous_ends(line: &str) -> Option<String> {
    let start = StartLine::find(line)?;
    let precedes_header = |end: &&str| start.after.strip_prefix(*end).and_then(header_name).is_some();
    let line_end = AMBIGUOUS_LINE_ENDS.into_iter().find(precedes_header)?;
    // Splitting from the right leaves the first of three dots with the value that it ends.
    let mut lines: Vec<&str> = start.after.rsplit(line_end).map(|part| part.trim_end_matches("^M")).collect();
    lines.reverse();
    Some(start.request? + &lines.join("\n"))
}

/// Gives the logged text of a line that is a JSON record.
fn json_text(line: &str) -> Option<String> {
    if !line.starts_with('{') {
        return None;
    }
    let record: serde_json::Value = serde_json::from_str(line).ok()?;
    let text = JSON_FIELDS.iter().find_map(|name| record.get(name)?.as_str())?;
    // The message may be in another field, where `unescaped` finds it.
    if line.contains(" SIP/2.0") && !text.contains(" SIP/2.0") {
        return None;
    }
    Some(text.to_owned())
}

/// Gives the message with real line ends, if `line` holds all of it with escaped ones.
fn unescaped(line: &str) -> Option<String> {
    let start = StartLine::find(line)?;
    let line_end = LINE_ENDS.iter().find(|end| start.after.starts_with(**end))?;
    let first = start.request.as_deref()?;
    if !line_end.ends_with("\\n") {
        return Some(first.to_owned() + &start.after.replace(line_end, "\n").replace("#011", "\t"));
    }
    // The message ends where its string does.
    let quote = start.before.chars().rfind(|c| matches!(c, '"' | '\''));
    let mut text = first.to_owned();
    let mut chars = start.after.chars();
    while let Some(c) = chars.next() {
        if Some(c) == quote && (start.before.ends_with(c) || c == '"' && start.after.contains("\\\"")) {
            break;
        }
        if c != '\\' {
            text.push(c);
            continue;
        }
        match chars.next() {
            Some('n') => text.push('\n'),
            Some('r') | None => {}
            Some('t') => text.push('\t'),
            Some('u') => {
                let digits: String = chars.by_ref().take(4).collect();
                let code = u32::from_str_radix(&digits, 16).ok();
                text.push(code.and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER));
            }
            Some(other) => text.push(other),
        }
    }
    Some(text)
}
