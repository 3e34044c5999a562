//! Where a stream of hex digits begins and ends among times, frame numbers and the prefixes of its lines.

use super::{
    log, prefix,
    runs::{SHORTEST, hex_bytes, hex_digits, words},
};
use crate::{diameter::Header, input::binary, xml::Span};

/// The fewest characters of a stream of hex. Times and other numbers in a log are shorter.
const LONG: usize = 2 * SHORTEST;
/// How many numbers a line may have after its hex.
const MAX_TRAILING: usize = 8;

/// Consecutive hex words on one line, with the lengths of the first and the last word.
#[derive(Clone)]
struct Stretch {
    span: Span,
    first_word: usize,
    last_word: usize,
}

/// The last line so far of a run that the next line may continue.
struct Open<'a> {
    before: &'a str,
    after: &'a str,
    stretch: Stretch,
}

/// Whether `gap` has only characters that may stand between hex words.
fn is_separator(gap: &str) -> bool {
    gap.bytes().all(|byte| byte.is_ascii_whitespace() || b":,-;\\\"".contains(&byte))
}

/// Groups the hex words of a line into stretches, and keeps times and frame numbers apart from them.
fn stretches(line: &str) -> Vec<Stretch> {
    let mut found: Vec<Stretch> = Vec::new();
    let mut last_gap = "";
    for word in words(line, |byte| byte.is_ascii_alphanumeric()).filter(|it| hex_digits(&line[it.clone()]).is_some()) {
        let gap = &line[found.last().map_or(0, |last| last.span.end)..word.start];
        let continues = |last: &&mut Stretch| {
            let ends_time = matches!(last_gap, ":" | "-") && gap.trim().is_empty() && last.span.len() < LONG;
            let ends_column = gap == "\t" && (last.last_word >= LONG || line[word.end..].starts_with(':'));
            // A long word after a short one is a stream after a number, and a short one after a long one is a number.
            let fits = match last.last_word {
                LONG.. => word.len() >= LONG || last.span.len() > last.last_word,
                size => word.len() <= size.max(4),
            };
            is_separator(gap) && fits && !ends_time && !ends_column
        };
        if let Some(last) = found.last_mut().filter(continues) {
            (last.span.end, last.last_word, last_gap) = (word.end, word.len(), gap);
        } else {
            last_gap = "";
            found.push(Stretch { first_word: word.len(), last_word: word.len(), span: word });
        }
    }
    found
}

impl Open<'_> {
    /// Gives the index of the stretch in the next line that continues this run.
    fn continuation(&self, line: &str, stretches: &[Stretch]) -> Option<usize> {
        let width = self.stretch.span.len();
        let is_alike = |next: &Stretch| {
            let (before, after) = (&line[..next.span.start], &line[next.span.end..]);
            // A wrapped line is never wider than the line before it, but a column of tshark may be.
            (next.span.len() <= width || before.ends_with('\t'))
                && !before.trim().is_empty()
                && prefix::begins_alike(self.before, before)
                && prefix::begins_alike(self.after.trim_end(), after.trim_end())
                && prefix::begins_alike(after.trim_end(), self.after.trim_end())
        };
        let is_bare = |next: &Stretch| {
            let is_number = next.span.len() < LONG
                && (line[next.span.end..].starts_with(['\t', '.', '/'])
                    || stretches.iter().any(|it| it.span.len() >= LONG));
            let fits = self.stretch.last_word >= LONG || next.first_word <= self.stretch.last_word.max(4);
            // The last line of a stream is one word, which a time is not.
            let is_time = self.stretch.last_word >= LONG && next.first_word < next.span.len().min(LONG);
            is_separator(self.after) && is_separator(&line[..next.span.start]) && fits && !is_number && !is_time
        };
        let alike = (0..stretches.len()).rev().take(MAX_TRAILING).find(|at| width >= LONG && is_alike(&stretches[*at]));
        alike.or(stretches.first().filter(|first| is_bare(first)).map(|_| 0))
    }
}

/// Finds each run of hex in `text`, as one span for each of its lines.
pub fn runs(text: &str) -> Vec<Vec<Span>> {
    let is_long = |run: &Vec<Span>| run.iter().map(Span::len).sum::<usize>() >= LONG;
    let mut found: Vec<Vec<Span>> = Vec::new();
    let mut open: Option<Open> = None;
    for (place, line) in log::lines(text).filter(|(_, line)| !line.trim().is_empty()) {
        let stretches = stretches(line);
        let continued = open.take().and_then(|open| open.continuation(line, &stretches));
        for (index, stretch) in stretches.into_iter().enumerate().skip(continued.unwrap_or(0)) {
            let (before, after) = (&line[..stretch.span.start], &line[stretch.span.end..]);
            let span = place.start + stretch.span.start..place.start + stretch.span.end;
            if continued == Some(index) {
                if let Some(run) = found.last_mut() {
                    run.push(span);
                }
            } else if span.len() >= LONG || (open.is_none() && is_separator(after)) {
                found.pop_if(|run| !is_long(run));
                found.push(vec![span]);
            } else {
                continue;
            }
            open = Some(Open { before, after, stretch });
        }
    }
    found.pop_if(|run| !is_long(run));
    found
}

/// Splits a run into separate values. tshark prints them one to a line or between commas, which looks like one wrapped
/// stream.
pub fn values(text: &str, run: &[Span]) -> Vec<String> {
    let mut parts: Vec<&str> = Vec::new();
    for line in run.iter().map(|span| &text[span.clone()]) {
        match line.find([',', ' ']) {
            Some(LONG..) => parts.extend(line.split([',', ' '])),
            _ => parts.push(line),
        }
    }
    let bytes: Vec<Vec<u8>> = parts.iter().map(|part| hex_bytes(part).0).collect();
    let all_alone = bytes.iter().all(|it| matches!(it.trim_ascii(), [b'<', .., b'>']))
        || bytes.iter().all(|it| binary::is_frame(it));
    let mut values: Vec<String> = Vec::new();
    let mut so_far: Vec<u8> = Vec::new();
    for (part, bytes) in parts.into_iter().zip(bytes) {
        match values.last_mut() {
            Some(value) if !all_alone && !starts_anew(&so_far, &bytes) => value.extend([" ", part]),
            _ => {
                values.push(part.into());
                so_far.clear();
            }
        }
        so_far.extend(bytes);
    }
    values
}

/// Whether the bytes `next` begin another message or document, and do not continue `so_far`.
fn starts_anew(so_far: &[u8], next: &[u8]) -> bool {
    if let Some(header) = Header::read(so_far) {
        return (header.length == so_far.len() && next.first() != Some(&1))
            || Header::recognise(next).is_some_and(|it| it.interface().is_some());
    }
    let tail = so_far[so_far.len().saturating_sub(64)..].trim_ascii_end();
    let is_whole = tail.ends_with(b"</Sh-Data>") || tail.ends_with(b"</IMSSubscription>");
    // An end tag shows that the root which ended was inside ServiceData.
    so_far.starts_with(b"<") && (next.starts_with(b"<?xml ") || is_whole && !next.trim_ascii().starts_with(b"</"))
}
