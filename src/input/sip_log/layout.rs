//! Undoes what copying does to the headers of a request: empty lines among them, and blanks before them.

use super::message::{MessageLine, content_type, header, header_name};
use crate::ifc::is_known_header;

/// A request has each of these once, so a second one belongs to another message.
const SINGLE_HEADERS: [[&str; 2]; 4] = [["Call-ID", "i"], ["CSeq", "CSeq"], ["From", "f"], ["To", "t"]];
const CONTENT_LENGTH: [&str; 2] = ["Content-Length", "l"];

/// Whether the line is a header even where none is expected. `sip:ann` and `DEBUG: done` are not.
fn is_surely_header(line: &str) -> bool {
    let Some(name) = header_name(line) else { return false };
    if name.len() == 1 || !is_known_header(name) {
        let has_usual_name = is_known_header(name) || name.starts_with("X-") || name.starts_with("P-");
        return has_usual_name && line[name.len()..].starts_with(": ");
    }
    true
}

fn is_blank(line: &MessageLine) -> bool {
    line.text.trim().is_empty()
}

/// Removes the blanks before headers that would otherwise continue the header above. Gives a remark if there are any.
pub fn unindent_headers(lines: &mut [MessageLine]) -> Option<String> {
    let header_count = lines.iter().position(is_blank).unwrap_or(lines.len());
    let is_indented_header = |line: &str| line.starts_with([' ', '\t']) && is_surely_header(line.trim_start());
    let first = lines[..header_count].iter().position(|line| is_indented_header(line.text))?;
    let MessageLine { text, number, .. } = lines[first];
    let indentation = &text[..text.len() - text.trim_start().len()];
    let is_all_indented = lines[first..header_count].iter().all(|line| line.text.starts_with(indentation));
    for (index, line) in lines.iter_mut().enumerate().skip(first) {
        if is_all_indented {
            line.text = line.text.strip_prefix(indentation).unwrap_or(line.text);
        }
        if index < header_count && is_indented_header(line.text) {
            line.text = line.text.trim_start();
        }
    }
    Some(format!("line {number} begins with a blank, but is read as a header of its own, and not as a folded line"))
}

/// Removes the empty lines after which the headers go on. Gives a remark if there are any.
pub fn close_gaps_in_headers(lines: &mut Vec<MessageLine>, is_header_line: impl Fn(&str) -> bool) -> Option<String> {
    let count_headers = |lines: &[MessageLine]| lines.iter().take_while(|line| is_header_line(line.text)).count();
    let mut numbers = Vec::new();
    let mut gap_start = count_headers(lines);
    loop {
        let gap_end = gap_start + lines[gap_start..].iter().take_while(|line| is_blank(line)).count();
        let more = count_headers(&lines[gap_end..]);
        if gap_end == gap_start || !continues_headers(&lines[..gap_start], &lines[gap_end..gap_end + more]) {
            break;
        }
        numbers.extend(lines.drain(gap_start..gap_end).map(|line| line.number.to_string()));
        gap_start += more;
    }
    if numbers.is_empty() {
        return None;
    }
    Some(format!("empty lines among the headers were left out, since more headers follow: {}", numbers.join(", ")))
}

/// Whether the lines `after` an empty line are more headers, and neither the body nor a part of another message.
fn continues_headers(before: &[MessageLine], after: &[MessageLine]) -> bool {
    let is_repeated = |names: &[&str; 2]| header(after, *names).is_some() && header(before, *names).is_some();
    if !after.iter().any(|line| is_surely_header(line.text)) || SINGLE_HEADERS.iter().any(is_repeated) {
        return false;
    }
    // A body such as `message/cpim` begins with headers of its own.
    let content_type = content_type(before);
    let body_may_have_headers = content_type.starts_with("message/") || content_type.starts_with("text/");
    !body_may_have_headers || (header(before, CONTENT_LENGTH).is_none() && header(after, CONTENT_LENGTH).is_some())
}
