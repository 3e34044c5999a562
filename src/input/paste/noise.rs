//! Removes what a terminal or a logger adds, and what could be mistaken for a part of the XML.

use std::{borrow::Cow, collections::HashMap};

use super::{extent, log};

/// Removes ANSI colour codes, raw or as JSON and rsyslog write them. It gives `None` if there are none.
pub fn without_colours(text: &str) -> Option<String> {
    let (mut plain, mut at) = (String::new(), 0);
    for bracket in memchr::memchr_iter(b'[', text.as_bytes()) {
        let escapes = ["\x1b", "\\u001b", "\\u001B", "#033", "^["];
        let Some(before) = escapes.iter().find_map(|it| text.get(at..bracket)?.strip_suffix(it)) else { continue };
        let code = text[bracket + 1..].trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        if let Some(rest) = code.strip_prefix(['m', 'K']) {
            plain.push_str(before);
            at = text.len() - rest.len();
        }
    }
    if at > 0 { Some(plain + &text[at..]) } else { None }
}

/// Converts text whose lines end in a carriage return alone to line feeds.
pub fn with_line_feeds(text: &str) -> Cow<'_, str> {
    let is_alone = |at: usize| !matches!(text.as_bytes().get(at + 1), Some(b'\n' | b'\r'));
    if !memchr::memchr_iter(b'\r', text.as_bytes()).any(is_alone) || text.trim_end().contains('\n') {
        return text.into();
    }
    text.replace('\r', "\n").into()
}

/// Changes labels such as Kamailio's `<core>` to `[core]`, so that they are not read as tags.
pub fn without_labels(text: &str) -> Cow<'_, str> {
    let mut labels: HashMap<&str, Vec<usize>> = HashMap::new();
    for (span, line) in log::lines(text) {
        let is_label = |tag: &extent::Tag| {
            let after = line[tag.start + 1..].strip_prefix(tag.name).and_then(|it| it.strip_prefix('>'));
            tag.name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
                && !line[..tag.start].trim().is_empty()
                && after.is_some_and(|it| it.starts_with([' ', '\t', ':']))
        };
        for tag in extent::tags(line, 0).take_while(is_label) {
            labels.entry(tag.name).or_default().push(span.start + tag.start);
        }
    }
    labels.retain(|_, places| places.len() > 1);
    if !labels.is_empty() {
        // A name that has an end tag is an element, and not a label.
        for tag in extent::tags(text, 0).filter(|tag| tag.closing) {
            labels.remove(tag.name);
        }
    }
    let mut plain = Cow::Borrowed(text);
    for (name, places) in labels {
        let label = format!("[{name}]");
        for at in places {
            plain.to_mut().replace_range(at..at + label.len(), &label);
        }
    }
    plain
}
