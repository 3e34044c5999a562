//! The prefix and suffix that a logger puts on every line of one message. Their numbers vary, but their shape does not.

use super::{lines::Line, start_line::StartLine};
use crate::ifc::is_known_header;

/// How many lines after the start line are searched for a header that shows where the prefix ends.
const SAMPLED_LINES: usize = 6;
/// What a terminal or rsyslog shows for a carriage return, and what `ngrep -W byline` does.
const CARRIAGE_RETURNS: [&str; 4] = ["^M", "#015", "\\r", "."];

/// A run of letters and digits, a run of blanks, or one other character.
struct Unit<'a> {
    text: &'a str,
    /// Whether its letters differ from line to line.
    varies: bool,
}

/// The prefix and the suffix of the lines of one message.
pub struct Decoration<'a> {
    prefix: Vec<Unit<'a>>,
    /// The blanks between the prefix and a header. A line with more blanks is a folded line.
    margin: &'a str,
    suffix: &'a str,
    /// Whether a terminal has added blanks at the end of each line.
    is_padded: bool,
}

impl<'a> Decoration<'a> {
    /// Works out the prefix and the suffix from the start line and the first headers after it.
    pub fn learn(start: &StartLine<'a>, following: &'a [Line]) -> Self {
        let samples = following.iter().take(SAMPLED_LINES).take_while(|line| StartLine::find(&line.text).is_none());
        let prefixes: Vec<&str> = samples.filter_map(|line| before_header(&line.text)).collect();
        // The lines of another program may come between. Those of this message begin as its start line does.
        let like_start = prefixes.iter().find(|prefix| letters(prefix).eq(letters(start.before)));
        let shortest = prefixes.iter().min_by_key(|prefix| prefix.len());
        let sample = like_start.or(shortest).copied().unwrap_or(start.before);

        let marks = sample.trim_end();
        let mut of_start = units(start.before.trim_start());
        let unit = |text| Unit { text, varies: of_start.next().is_some_and(|it| !letters(it).eq(letters(text))) };
        let prefix = units(marks.trim_start()).map(unit).collect();

        let after = start.after.trim_end();
        let is_repeated = following.first().is_some_and(|next| next.text.trim_end().ends_with(after));
        let suffix = match start.request {
            Some(_) if is_repeated || CARRIAGE_RETURNS.contains(&after) => after,
            _ => "",
        };
        Self { prefix, margin: &sample[marks.len()..], suffix, is_padded: start.after.ends_with([' ', '\t']) }
    }

    fn has_prefix(&self) -> bool {
        !self.prefix.is_empty()
    }

    /// Removes the prefix and the suffix. It gives `None` for a line without the prefix, which is not part of the
    /// message.
    pub fn strip<'l>(&self, line: &'l str) -> Option<&'l str> {
        let mut rest = if self.is_padded { line.trim_end() } else { line };
        if !self.suffix.is_empty() {
            rest = line.trim_end().strip_suffix(self.suffix).unwrap_or(line);
        }
        if self.has_prefix() {
            rest = rest.trim_start();
        }
        for unit in &self.prefix {
            // An empty line may have only the start of the prefix.
            let Some(found) = units(rest).next() else { return Some("") };
            let is_same = match class(unit.text) {
                Class::Word => class(found) == Class::Word && (unit.varies || letters(found).eq(letters(unit.text))),
                Class::Blank => class(found) == Class::Blank,
                Class::Mark => found == unit.text,
            };
            if !is_same {
                return None;
            }
            rest = &rest[found.len()..];
        }
        Some(rest.strip_prefix(self.margin).unwrap_or(rest))
    }
}

/// Gives the text before the first known header name in `line`.
fn before_header(line: &str) -> Option<&str> {
    line.match_indices(':').find_map(|(colon, _)| {
        let head = line[..colon].trim_end();
        let name = head.rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '-').next()?;
        let before = &head[..head.len() - name.len()];
        // A single letter is a header only at the start of a line or after a blank, and not in `main.c:12`.
        let is_set_apart = name.len() > 1 || before.is_empty() || before.ends_with([' ', '\t']);
        if is_known_header(name) && is_set_apart { Some(before) } else { None }
    })
}

/// The kind of one part of a prefix: a word, a run of blanks, or one other character.
#[derive(Clone, Copy, PartialEq)]
enum Class {
    Word,
    Blank,
    Mark,
}

/// The class of the first character.
fn class(text: &str) -> Class {
    if text.starts_with(char::is_alphanumeric) {
        Class::Word
    } else if text.starts_with(char::is_whitespace) {
        Class::Blank
    } else {
        Class::Mark
    }
}

/// Splits a text into words, runs of blanks and single other characters.
fn units(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = class(text);
        let mut ends = text.char_indices().skip(1).map(|(at, _)| at);
        let end = ends.find(|at| first == Class::Mark || class(&text[*at..]) != first).unwrap_or(text.len());
        let unit;
        (unit, text) = text.split_at(end);
        if unit.is_empty() { None } else { Some(unit) }
    })
}

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphabetic())
}
