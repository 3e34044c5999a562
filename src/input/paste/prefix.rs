//! What a logger or a mail program puts before every line. It varies (times, numbers), but keeps its shape.

use super::extent;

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

/// What stands before the line's first markup, if it has any.
fn head(line: &str) -> Option<&str> {
    let tag = extent::tags(line, 0).next().map(|tag| tag.start);
    Some(&line[..tag.into_iter().chain(line.find("<!")).min()?])
}

/// `body` without the prefix that all its further lines have. `lead` is what its first line had before it.
pub fn strip(lead: &str, body: &str) -> Option<String> {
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
