//! Removes what a logger or a mail program puts before or after every line. Times and numbers in it vary, but its
//! shape, which is its sequence of words, blanks and marks, does not.

use super::extent;

/// One part of a shape: a word, a run of blanks, or one other character.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Word,
    Blank,
    Mark(char),
}

/// The units of `text` after its indentation, each with its end.
fn units(text: &str) -> impl Iterator<Item = (Unit, usize)> {
    let mut chars = text.char_indices().skip_while(|(_, c)| c.is_whitespace()).peekable();
    let unit = |c: char| match c {
        _ if c.is_alphanumeric() => Unit::Word,
        _ if c.is_whitespace() => Unit::Blank,
        _ => Unit::Mark(c),
    };
    std::iter::from_fn(move || {
        let first = unit(chars.next()?.1);
        while chars.next_if(|(_, c)| unit(*c) == first && !matches!(first, Unit::Mark(_))).is_some() {}
        Some((first, chars.peek().map_or(text.len(), |(at, _)| *at)))
    })
}

/// Whether `text` begins with the shape of all of `start`.
pub fn begins_alike(text: &str, start: &str) -> bool {
    let mut known = units(text);
    units(start).all(|(unit, _)| known.next().is_some_and(|(it, _)| it == unit))
}

/// The units of `text` from its end, each with its start.
fn units_backwards(text: &str) -> Vec<(Unit, usize)> {
    let text = text.trim_end();
    let mut start = text.len() - text.trim_start().len();
    let mut found: Vec<_> = units(text).map(|(unit, end)| (unit, std::mem::replace(&mut start, end))).collect();
    found.reverse();
    found
}

/// Removes the suffix that all lines of `body` have. `after` is the text that followed its last line.
pub fn strip_suffix(body: &str, after: &str) -> Option<String> {
    let (lines, last) = body.rsplit_once('\n')?;
    let mut shape: Vec<Unit> = units_backwards(after).into_iter().map(|(unit, _)| unit).collect();
    let matched = |text: &str, shape: &[Unit]| -> Vec<usize> {
        let pairs = units_backwards(text).into_iter().zip(shape);
        pairs.take_while(|((unit, _), known)| unit == *known).map(|((_, start), _)| start).collect()
    };
    let mut tails = lines.lines().filter(|line| head(line).is_some()).filter_map(|it| it.rsplit_once('>')).peekable();
    tails.peek()?;
    for (_, tail) in tails {
        shape.truncate(matched(tail, &shape).len());
    }
    if !shape.iter().any(|unit| matches!(unit, Unit::Mark(_))) {
        return None;
    }
    let mut text = String::with_capacity(body.len());
    for line in lines.lines() {
        let start = matched(line, &shape).get(shape.len() - 1).copied();
        text.extend([start.map_or(line, |start| line[..start].trim_end()), "\n"]);
    }
    Some(text + last)
}

/// Gives the text before the line's first markup, if it has any markup.
fn head(line: &str) -> Option<&str> {
    let tag = extent::tags(line, 0).next().map(|tag| tag.start);
    Some(&line[..tag.into_iter().chain(line.find("<!")).min()?])
}

/// Removes the prefix that all lines of `body` after the first have. `lead` is the text before its first line.
pub fn strip(lead: &str, body: &str) -> Option<String> {
    // A line that begins with a tag has no prefix.
    let second = memchr::memchr(b'\n', body.as_bytes()).map(|end| body[end + 1..].trim_ascii_start().as_bytes())?;
    if matches!(second, [b'<', first, ..] if first.is_ascii_alphabetic()) {
        return None;
    }
    let mut heads = body.lines().skip(1).filter_map(head);
    let mut shape: Vec<Unit> = units(heads.next()?).map(|(unit, _)| unit).collect();
    let mut lines = 1;
    for head in heads.chain(Some(lead).filter(|lead| !lead.trim().is_empty())) {
        if shape.is_empty() {
            return None;
        }
        shape.truncate(units(head).zip(&shape).take_while(|((unit, _), known)| unit == *known).count());
        lines += 1;
    }
    // A word straight before a tag is a value.
    shape.pop_if(|last| *last == Unit::Word);
    shape.pop_if(|last| *last == Unit::Blank);
    let convincing = !lead.trim().is_empty() || (lines >= 3 && shape.iter().any(|unit| matches!(unit, Unit::Mark(_))));
    if shape.is_empty() || !convincing {
        return None;
    }
    let mut lines = body.split_inclusive('\n');
    let mut text = String::from(lines.next()?);
    for line in lines {
        let content = line.trim_end_matches(['\r', '\n']);
        let matched: Vec<usize> = units(content)
            .zip(&shape)
            .take_while(|((unit, _), known)| unit == *known)
            .map(|((_, end), _)| end)
            .collect();
        // An empty line has only the start of the prefix.
        let end = matched.last().copied().filter(|end| matched.len() == shape.len() || *end == content.len());
        text.push_str(end.map_or(line, |end| line[end..].strip_prefix([' ', '\t']).unwrap_or(&line[end..])));
    }
    Some(text)
}
