//! The inside of a string literal, as JSON, C, Java, Python, C#, Go, SQL or CSV write it.

use super::extent;
use crate::xml;

/// Removes the escapes from `body` and joins its pieces, if it is the content of a string literal. The text `before` it
/// or its own escapes show that.
pub fn unquote(before: &str, body: &str) -> Option<String> {
    let mut opening = before.trim_end();
    while let Some(shorter) = ["\\n", "\\r", "\\"].iter().find_map(|end| opening.strip_suffix(end)) {
        opening = shorter.trim_end();
    }
    let on_its_line =
        !before[opening.len()..].contains('\n') || opening.ends_with("\"\"\"") || opening.ends_with("'''");
    let mark = opening.chars().next_back().filter(|c| matches!(c, '"' | '\'') && on_its_line);
    let escaped = is_escaped(body);
    let mark = match mark {
        Some(mark) => mark,
        None if escaped => '"',
        None => return None,
    };
    let prefix = opening.trim_end_matches(mark);
    let is_raw =
        !escaped && ["@", "r#", "r##", " r", "=r", "(r", " R", "rb", "br"].iter().any(|raw| prefix.ends_with(raw));
    // In a quoted log field, or a cell of CSV, a backslash is only a backslash.
    let doubled = body
        .find(mark)
        .is_some_and(|at| body[at + 1..].strip_prefix(mark).is_some_and(|it| it.starts_with(char::is_alphanumeric)));
    let mut text = read(body, mark, !is_raw && !doubled, doubled);
    // JSON inside JSON is escaped again at each level.
    for _ in 0..2 {
        if is_escaped(&text) {
            text = read(&text, '"', true, false);
        }
    }
    Some(text)
}

/// Whether the markup itself has backslash escapes, where XML has no use for them.
fn is_escaped(text: &str) -> bool {
    if memchr::memchr(b'\\', text.as_bytes()).is_none() {
        return false;
    }
    let is_in_end_tag = |at: usize| text[..at].ends_with('<') && text[at + 1..].starts_with('/');
    if memchr::memchr_iter(b'\\', text.as_bytes()).any(is_in_end_tag) {
        return true;
    }
    let Some((first_tag, after)) = text.split_once('>') else { return false };
    let is_escaped_blank = |escape: &str| {
        let rest = escape.trim_start_matches('\\').strip_prefix(['n', 'r', 't']);
        rest.is_some_and(|rest| rest.starts_with(['<', ' ', '\\', '"']))
    };
    ["\\\"", "\\'", "\\="].iter().any(|escape| first_tag.contains(escape))
        || after.strip_prefix('\\').is_some_and(is_escaped_blank)
}

/// Decodes a literal that is quoted with `mark`. `escapes` says that backslashes are escapes, and `doubled` that a
/// quote is written twice.
fn read(body: &str, mark: char, escapes: bool, doubled: bool) -> String {
    let (mut text, mut rest) = (String::with_capacity(body.len()), body);
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        if c == '\\' && escapes {
            let (meaning, length) = escape(rest).unwrap_or((Some('\\'), 0));
            text.extend(meaning);
            rest = &rest[length..];
        } else if c == mark && doubled && rest.starts_with(mark) {
            text.push(mark);
            rest = &rest[1..];
        } else if c == mark
            && let Some((filling, length)) = code_between_literals(rest, mark, text.trim_end().ends_with('>'))
        {
            text.push_str(&filling);
            rest = &rest[length..];
        } else {
            text.push(c);
        }
    }
    text
}

/// Gives the character that the escape after a backslash stands for, if any, and the escape's length. An unknown escape
/// gives `None`.
pub fn escape(rest: &str) -> Option<(Option<char>, usize)> {
    let hex = |from: usize, digits: usize| {
        let digits = rest.get(from..from + digits).filter(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        u32::from_str_radix(digits, 16).ok()
    };
    // Reads the digits of a further escape that begins with `start` at the offset `at`.
    let next_escape = |at: usize, start: &str, digits: usize| {
        if rest.get(at..)?.starts_with(start) { hex(at + start.len(), digits) } else { None }
    };
    Some(match rest.chars().next()? {
        'n' => (Some('\n'), 1),
        'r' => (Some('\r'), 1),
        't' => (Some('\t'), 1),
        c @ ('"' | '\'' | '\\' | '/' | '`') => (Some(c), 1),
        // MML commands and Java's properties files escape their own punctuation.
        c @ ('=' | ':' | ',' | ';' | '#' | '!') => (Some(c), 1),
        '\n' => (None, 1),
        '\r' => (None, if rest.starts_with("\r\n") { 2 } else { 1 }),
        'u' => match (hex(1, 4)?, next_escape(5, "\\u", 4)) {
            // A surrogate pair of UTF-16 is one character.
            (high @ 0xd800..0xdc00, Some(low @ 0xdc00..0xe000)) => {
                (char::from_u32(0x10000 + ((high & 0x3ff) << 10 | low & 0x3ff)), 11)
            }
            (code, _) => (Some(char::from_u32(code)?), 5),
        },
        'x' => {
            // A bytes literal spells one character of UTF-8 as several escapes.
            let more = (1..4).map_while(|index| next_escape(4 * index - 1, "\\x", 2));
            let bytes: Vec<u8> = [hex(1, 2)?].into_iter().chain(more).map(|byte| byte as u8).collect();
            let decoded = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
            decoded.map_or((Some(xml::stray_character(bytes[0])), 3), |c| (Some(c), 4 * c.len_utf8() - 1))
        }
        _ => return None,
    })
}

/// Reads the code between a closing quote and the next literal. It gives the text that replaces the code, which is a
/// placeholder for a variable, and the code's length.
fn code_between_literals(rest: &str, mark: char, after_tag: bool) -> Option<(String, usize)> {
    const MAX_DISTANCE: usize = 400;
    let nearby = &rest[..rest.char_indices().nth(MAX_DISTANCE).map_or(rest.len(), |(at, _)| at)];
    let gap = &nearby[..nearby.find(mark)?];
    let code = gap.trim_matches(|c: char| c.is_whitespace() || c == '\\');
    let is_operator = |it: &str| {
        matches!(it.trim_end_matches(['b', 'f', 'L']).trim(), "" | "+" | "." | ".." | "&" | "& _" | "," | "<<" | "||")
    };
    if is_operator(code) && (gap.contains('\n') || code == "+" || (after_tag && !gap.is_empty() && code != ",")) {
        return Some((String::new(), gap.len() + 1));
    }
    // A variable between two literals becomes a placeholder, which the checker points out.
    let variable = code.strip_prefix('+').and_then(|it| it.strip_suffix('+')).map(str::trim);
    if let Some(name) = variable.filter(|name| !name.is_empty() && !name.contains(['<', '>'])) {
        return Some((format!("{{{{ {name} }}}}"), gap.len() + 1));
    }
    // In a chain of `.append()` calls, the arguments between the two literals are variables.
    if let Some(calls) = code.strip_prefix(')').filter(|it| !it.contains(['<', '>']))
        && let Some(calls) = ["ppend(", "ppendLine(", "concat("].iter().find_map(|call| calls.strip_suffix(call))
    {
        let names = calls.split("ppend(").skip(1).filter_map(|call| Some(call.rsplit_once(')')?.0.trim()));
        let values = names.filter(|name| !name.contains("lineSeparator") && *name != "'\\n'");
        return Some((values.map(|name| format!("{{{{ {name} }}}}")).collect(), gap.len() + 1));
    }
    // Each line of the document may be in a statement or a JSON record of its own.
    let next = extent::tags(nearby, 0).next().map(|tag| tag.start).or_else(|| nearby.find("<!--"))?;
    let opening = nearby[..next].trim_end_matches([' ', '\t']).strip_suffix(mark)?;
    if after_tag && opening.contains('\n') { Some((String::new(), opening.len() + 1)) } else { None }
}
