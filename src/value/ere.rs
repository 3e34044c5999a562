//! The syntax of POSIX extended regular expressions (IEEE 1003.1, chapter 9).

use super::{Flaw, lexical, pattern_size::Meter};
use crate::xml::{Span, quote};

/// The largest count that POSIX promises (`RE_DUP_MAX`).
const PORTABLE_COUNT: i64 = 255;
/// The largest count that glibc takes.
const LARGEST_COUNT: i64 = 32767;
/// A translation longer than this is never compiled, so it need not stay right.
const MAX_REGROUPED: usize = 64 << 10;
const CLASSES: [&str; 12] =
    ["alnum", "alpha", "blank", "cntrl", "digit", "graph", "lower", "print", "punct", "space", "upper", "xdigit"];

/// What the rules and the matcher need to know of a valid pattern.
#[derive(Debug, Default)]
pub struct Outline {
    /// Constructs that POSIX leaves undefined, or reads otherwise than their author thinks.
    pub unportable: Vec<Flaw>,
    /// The characters that stand for themselves, with their offsets.
    pub literals: Vec<(usize, char)>,
    /// The offsets of each `^` and `$` that is an anchor.
    pub anchors: Vec<(usize, char)>,
    /// The limit that keeps the pattern from being matched, such as "8192 bytes".
    pub exceeded_limit: Option<String>,
    /// The escaped letters and the character classes, which mean something else in another case.
    pub(super) names: Vec<Span>,
    /// The same pattern for regex-lite. What POSIX leaves undefined is read as glibc reads it.
    pub(super) regex: String,
    pub(super) has_back_reference: bool,
}

/// What came before the character that is being read.
#[derive(Clone, Copy, PartialEq)]
enum Previous {
    /// The start of the pattern, of a group or of an alternative.
    Nothing,
    Anchor,
    Atom,
    Repetition,
}

/// Checks a pattern as glibc's `regcomp` does, and translates it for regex-lite.
pub fn check(pattern: &str) -> Result<Outline, Flaw> {
    let (literals, regex) = (Vec::with_capacity(pattern.len()), String::with_capacity(pattern.len() + 8));
    let mut outline = Outline { literals, regex, ..Outline::default() };
    let mut groups = Vec::new();
    let mut meter = Meter::default();
    let mut previous = Previous::Nothing;
    // Where the last atom begins in the translation.
    let (mut at, mut atom) = (0, 0);
    while let Some(c) = pattern[at..].chars().next() {
        let mut end = at + c.len_utf8();
        if c.is_ascii_alphanumeric() {
            outline.literals.push((at, c));
            (atom, previous, at) = (outline.regex.len(), Previous::Atom, end);
            outline.regex.push(c);
            meter.atom(1);
            continue;
        }
        let closes = c == '|' || (c == ')' && !groups.is_empty());
        if (closes && previous == Previous::Nothing) || (c == '|' && end == pattern.len()) {
            outline.unportable.push(Flaw::at(at..end, "POSIX leaves an empty alternative or group undefined"));
        }
        let written = outline.regex.len();
        translate(c, &pattern[end..], closes, &mut outline);
        atom = match c {
            '*' | '+' | '?' | '{' => atom,
            ')' => groups.last().map_or(written, |(_, start)| *start),
            _ => written,
        };
        previous = match c {
            '(' if pattern[end..].starts_with('?') => {
                return Err(Flaw::at(at..end + 1, "`(?` is Perl syntax; POSIX has only plain groups, and no flags"));
            }
            '(' => {
                groups.push((at, written));
                Previous::Nothing
            }
            ')' if groups.pop().is_some() => Previous::Atom,
            ')' => {
                outline.unportable.push(Flaw::at(at..end, "this `)` closes no group, so it stands for itself"));
                Previous::Atom
            }
            '|' => Previous::Nothing,
            '^' | '$' => {
                outline.anchors.push((at, c));
                Previous::Anchor
            }
            '*' | '+' | '?' | '{' => {
                if matches!(previous, Previous::Nothing | Previous::Anchor) {
                    let advice = if c == '*' { "any text is `.*`".into() } else { format!("a literal one is `\\{c}`") };
                    return Err(Flaw::at(at..end, format!("`{c}` has nothing before it to repeat; {advice}")));
                }
                if c == '{' {
                    end = interval(pattern, at, &mut outline)?;
                }
                if previous == Previous::Repetition {
                    let reason = "POSIX leaves two repetitions in a row undefined; it has no lazy or possessive form";
                    outline.unportable.push(Flaw::at(at..end, reason));
                    if outline.regex.len() < MAX_REGROUPED {
                        outline.regex.insert_str(atom, "(?:");
                        outline.regex.push(')');
                    }
                }
                outline.regex.push_str(&pattern[at..end].replace("{,", "{0,"));
                Previous::Repetition
            }
            '[' => {
                end = bracket(pattern, at, &mut outline)?;
                Previous::Atom
            }
            '\\' => {
                let escaped =
                    pattern[end..].chars().next().ok_or_else(|| Flaw::at(at..end, "it ends in a lone `\\`"))?;
                end += escaped.len_utf8();
                if matches!(escaped, 'p' | 'P' | 'x') && pattern[end..].starts_with('{') {
                    return Err(Flaw::at(at..end + 1, format!("`\\{escaped}{{` is Perl syntax")));
                }
                if escaped.is_ascii_alphabetic() {
                    outline.names.push(at..end);
                }
                match foreign_escape(escaped) {
                    Some(reason) => outline.unportable.push(Flaw::at(at..end, reason)),
                    None => outline.literals.push((at, escaped)),
                }
                Previous::Atom
            }
            '.' => Previous::Atom,
            _ => {
                outline.literals.push((at, c));
                Previous::Atom
            }
        };
        match c {
            '(' => meter.open_group(),
            ')' if closes => meter.close_group(),
            '*' | '+' | '?' | '{' => meter.repeat(largest_count(&pattern[at..end])),
            _ => meter.atom(end - at),
        }
        at = end;
    }
    outline.exceeded_limit = meter.exceeded_limit(pattern.len());
    match groups.pop() {
        Some((open, _)) => Err(Flaw::at(open..open + 1, "this `(` is never closed")),
        None => Ok(outline),
    }
}

/// The larger number of a repetition such as `{2,5}`, or 1 if it has none.
fn largest_count(repetition: &str) -> usize {
    repetition.split(['{', ',', '}']).filter_map(|count| count.parse().ok()).max().unwrap_or(1)
}

/// Appends regex-lite's form of `c`, unless it is a repetition or opens a bracket expression.
fn translate(c: char, rest: &str, closes: bool, outline: &mut Outline) {
    match (c, rest.chars().next().unwrap_or_default()) {
        ('*' | '+' | '?' | '{' | '[', _) => {}
        ('(', _) => outline.regex.push_str("(?:"),
        ('|' | '^' | '$' | '.', _) => outline.regex.push(c),
        (')', _) if closes => outline.regex.push(c),
        ('\\', escaped @ ('w' | 'W' | 's' | 'S' | 'b' | 'B' | '<' | '>')) => outline.regex.extend([c, escaped]),
        ('\\', escaped) => {
            outline.has_back_reference |= matches!(escaped, '1'..='9');
            push_literal(escaped, &mut outline.regex);
        }
        _ => push_literal(c, &mut outline.regex),
    }
}

/// Appends `c`, escaped so that it stands for itself.
fn push_literal(c: char, regex: &mut String) {
    if !c.is_ascii_alphanumeric() && "\\.+*?()|[]{}^$#&-~".chars().any(|special| special == c) {
        regex.push('\\');
    }
    regex.push(c);
}

/// The warning for a backslash before `escaped`, if POSIX gives that no meaning.
fn foreign_escape(escaped: char) -> Option<String> {
    let posix = match escaped {
        'd' => "[0-9]",
        'D' => "[^0-9]",
        's' => "[[:space:]]",
        'S' => "[^[:space:]]",
        'w' => "[[:alnum:]_]",
        'W' => "[^[:alnum:]_]",
        '<' | '>' => return Some(format!("`\\{escaped}` is not POSIX, and glibc reads it as the edge of a word")),
        _ if escaped.is_ascii_alphanumeric() => {
            return Some(format!("`\\{escaped}` has no meaning in a POSIX pattern"));
        }
        _ => return None,
    };
    Some(format!("`\\{escaped}` has no meaning in a POSIX pattern; write `{posix}`"))
}

/// Reads `{m,n}` at `start`, and gives its end.
fn interval(pattern: &str, start: usize, outline: &mut Outline) -> Result<usize, Flaw> {
    let malformed = || Flaw::at(start..start + 1, "`{` must begin a count such as `{2,5}`; a literal one is `\\{`");
    let (body, _) = pattern[start + 1..].split_once('}').ok_or_else(malformed)?;
    let span = start..start + body.len() + 2;
    let (min, max) = body.split_once(',').unwrap_or((body, body));
    let bound =
        |text: &str| if text.is_empty() { Ok(None) } else { lexical::unsigned(text).map(Some).ok_or_else(malformed) };
    let (min, max) = (bound(min)?, bound(max)?);
    let largest = min.max(max).unwrap_or(0);
    if body.is_empty() {
        return Err(malformed());
    } else if max.is_some() && min > max {
        return Err(Flaw::at(span, "the lower count is above the upper one"));
    } else if largest > LARGEST_COUNT {
        return Err(Flaw::at(span, format!("a count cannot be above {LARGEST_COUNT}")));
    } else if min.is_none() {
        outline.unportable.push(Flaw::at(span.clone(), "POSIX needs the lower count: write `{0,`"));
    } else if largest > PORTABLE_COUNT {
        outline.unportable.push(Flaw::at(span.clone(), format!("POSIX only promises counts up to {PORTABLE_COUNT}")));
    }
    Ok(span.end)
}

/// Reads the bracket expression at `start`, and gives its end.
fn bracket(pattern: &str, start: usize, outline: &mut Outline) -> Result<usize, Flaw> {
    let first = start + 1 + usize::from(pattern[start + 1..].starts_with('^'));
    let mut at = first;
    outline.regex.push_str(&pattern[start..first]);
    loop {
        if at > first && pattern[at..].starts_with(']') {
            let list = &pattern[first..at];
            if list.strip_prefix(':').and_then(|it| it.strip_suffix(':')).is_some_and(|it| CLASSES.contains(&it)) {
                let reason = format!("a class needs two pairs of brackets: `[[{list}]]`");
                outline.unportable.push(Flaw::at(start..at + 1, reason));
            }
            outline.regex.push(']');
            return Ok(at + 1);
        }
        let (low, span) = member(pattern, start, at)?;
        at = span.end;
        match low.or_else(|| pattern[span.clone()].strip_prefix("[=")?.chars().next()) {
            Some(c) => push_literal(c, &mut outline.regex),
            None => {
                outline.regex.push_str(&pattern[span.clone()]);
                outline.names.push(span.clone());
            }
        }
        if low == Some('\\') && pattern[at..].starts_with(|c: char| c.is_ascii_alphabetic() || matches!(c, ']' | '-')) {
            let reason = "inside `[ ]` a backslash escapes nothing: it stands for itself";
            outline.unportable.push(Flaw::at(span.start..at + 1, reason));
        }
        let opens_range = |at: usize| pattern[at..].starts_with('-') && !pattern[at + 1..].starts_with(']');
        if opens_range(at) {
            let (high, end) = member(pattern, start, at + 1)?;
            at = end.end;
            outline.regex.push('-');
            push_literal(high.unwrap_or_default(), &mut outline.regex);
            if opens_range(at) {
                return Err(Flaw::at(
                    at..at + 1,
                    "a `-` cannot follow a range; a literal one goes last in the brackets",
                ));
            } else if low.is_none() || high.is_none() || low > high {
                return Err(Flaw::at(
                    span.start..at,
                    format!("{} is no range from low to high", quote(&pattern[span.start..at])),
                ));
            }
        }
    }
}

/// One member of the bracket expression that opens at `start`: a character, or `None` for a class.
fn member(pattern: &str, start: usize, at: usize) -> Result<(Option<char>, Span), Flaw> {
    let unclosed = || Flaw::at(start..start + 1, "this `[` is never closed");
    let rest = &pattern[at..];
    let Some((open, close)) =
        [("[:", ":]"), ("[.", ".]"), ("[=", "=]")].into_iter().find(|(open, _)| rest.starts_with(open))
    else {
        return rest.chars().next().map(|c| (Some(c), at..at + c.len_utf8())).ok_or_else(unclosed);
    };
    let (name, _) = rest[open.len()..].split_once(close).ok_or_else(unclosed)?;
    let span = at..at + name.len() + 4;
    match (open, name.chars().count()) {
        ("[:", _) if CLASSES.contains(&name) => Ok((None, span)),
        ("[:", _) => Err(Flaw::at(span, format!("{} is not a character class", quote(name)))),
        ("[.", 1) => Ok((name.chars().next(), span)),
        (_, 1) => Ok((None, span)),
        _ => Err(Flaw::at(span, format!("{} is not a single character", quote(name)))),
    }
}
