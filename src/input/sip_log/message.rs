//! Finds where the headers and the body of a message end in a log.

use super::{FoundRequest, Layout, decoration::Decoration, layout, lines::Line, start_line::StartLine};
use crate::{ifc::is_known_header, value, xml::quote};

/// No message is taken to have more lines, which keeps the search linear.
const MAX_LINES: usize = 2000;

/// A line of the message, without the log's decoration.
#[derive(Clone, Copy)]
pub struct MessageLine<'a> {
    /// Its index among the lines after the start line.
    index: usize,
    pub number: usize,
    pub text: &'a str,
}

/// Appends the headers and the body to `message`, and gives the number of lines that they take.
pub fn read(start: &StartLine, following: &[Line], layout: Layout, message: &mut FoundRequest) -> usize {
    let all_lines = own_lines(start, following);
    let mut lines = all_lines.clone();
    if layout == Layout::Pasted {
        message.remarks.extend(layout::unindent_headers(&mut lines));
        message.remarks.extend(layout::close_gaps_in_headers(&mut lines, |line| is_header_line(line, start)));
    }
    let header_count = lines.iter().position(|line| !is_header_line(line.text, start)).unwrap_or(lines.len());
    let (headers, rest) = lines.split_at(header_count);
    let mut before_blank = rest.iter().take_while(|line| !line.text.trim().is_empty());
    if let Some(stray) = before_blank.next()
        && !is_body_start(stray.text)
    {
        let (number, text) = (stray.number, quote(stray.text));
        if before_blank.any(|line| header_name(line.text).is_some_and(is_known_header)) {
            message.fault =
                Some(format!("line {number} is no header field, and no empty line comes before it: {text}"));
            return stray.index;
        }
        message.remarks.push(format!("the request is taken to end before line {number}, which is no header: {text}"));
    }
    let body = body(headers, rest, message);
    for line in headers {
        message.text.extend([line.text, "\r\n"]);
    }
    message.text += "\r\n";
    for line in body {
        message.text.extend([line.text, "\r\n"]);
    }
    let Some(last) = body.last().or(headers.last()) else { return 0 };
    note_left_out(&all_lines, last.index, following, message);
    last.index + 1
}

/// Gives the lines that may belong to the message, up to the next start line outside a body.
fn own_lines<'a>(start: &StartLine, following: &'a [Line]) -> Vec<MessageLine<'a>> {
    let decoration = Decoration::learn(start, following);
    let mut lines = Vec::new();
    // A third-party REGISTER carries whole messages in its body.
    let mut expects_inner_message = false;
    for (index, line) in following.iter().enumerate().take(MAX_LINES) {
        if StartLine::find(&line.text).is_some() && !std::mem::take(&mut expects_inner_message) {
            break;
        }
        let Some(text) = decoration.strip(&line.text) else { continue };
        let own = MessageLine { index, number: line.number, text };
        expects_inner_message |= content_type(&[own]).starts_with("message/sip");
        lines.push(own);
    }
    // A mail or a web page may put an empty line after every line.
    if let [gap, first, ..] = lines[..]
        && gap.text.trim().is_empty()
        && header_name(first.text).is_some_and(is_known_header)
    {
        let mut follows_gap = false;
        lines.retain(|line| {
            follows_gap = line.text.trim().is_empty() && !follows_gap;
            !follows_gap
        });
    }
    lines
}

/// Adds a remark if lines between those of the message were left out, since they may have been headers.
fn note_left_out(lines: &[MessageLine], last: usize, following: &[Line], message: &mut FoundRequest) {
    let is_left_out = |index: &usize| {
        !following[*index].text.trim().is_empty() && lines.binary_search_by_key(index, |line| line.index).is_err()
    };
    let numbers: Vec<String> = (0..last).filter(is_left_out).map(|it| following[it].number.to_string()).collect();
    if !numbers.is_empty() {
        message.remarks.push(format!("lines with another prefix were left out of the request: {}", numbers.join(", ")));
    }
}

/// Gives the name before the colon, if the line looks like a header.
pub fn header_name(line: &str) -> Option<&str> {
    let name = line.split_once(':')?.0.trim_end();
    // A time such as `12:00` is not a header.
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) && value::token(name).is_ok() { Some(name) } else { None }
}

/// Whether the line is a header, or a folded line that continues one.
fn is_header_line(line: &str, start: &StartLine) -> bool {
    if line.starts_with([' ', '\t']) {
        return !line.trim().is_empty();
    }
    // Where only the start line has a prefix such as `DEBUG:`, the next line with it is the log's own.
    header_name(line).is_some_and(|found| Some(found) != header_name(start.before.trim_start()))
}

fn is_sdp_line(line: &str) -> bool {
    matches!(line.as_bytes(), [kind, b'=', ..] if kind.is_ascii_lowercase())
}

/// Whether the line begins an SDP or multipart body. Some logs drop the empty line before it.
fn is_body_start(line: &str) -> bool {
    is_sdp_line(line) || (line.starts_with("--") && !line.starts_with("---"))
}

/// Gives the value of the first header with one of `names`, which are its long and its compact name.
pub fn header<'a>(headers: &[MessageLine<'a>], names: [&str; 2]) -> Option<&'a str> {
    let is_named =
        |line: &&MessageLine| header_name(line.text).is_some_and(|it| names.iter().any(|n| n.eq_ignore_ascii_case(it)));
    Some(headers.iter().find(is_named)?.text.split_once(':')?.1.trim())
}

pub fn content_type(headers: &[MessageLine]) -> String {
    header(headers, ["Content-Type", "c"]).unwrap_or_default().to_ascii_lowercase()
}

/// Gives the lines of the body, and adds a remark if some seem to be missing. The body's syntax decides where it ends,
/// since people edit a body without updating `Content-Length`.
fn body<'l, 'a>(
    headers: &[MessageLine],
    rest: &'l [MessageLine<'a>],
    message: &mut FoundRequest,
) -> &'l [MessageLine<'a>] {
    let is_blank = |line: &MessageLine| line.text.trim().is_empty();
    let rest = &rest[rest.iter().take_while(|line| is_blank(line)).count()..];
    let content_type = content_type(headers);
    let declared = header(headers, ["Content-Length", "l"]).and_then(|length| length.parse::<usize>().ok());
    let size = |lines: &[MessageLine]| lines.iter().map(|line| line.text.len() + "\r\n".len()).sum::<usize>();
    let may_hold_sdp = content_type.contains("sdp") || content_type.starts_with("multipart");
    let length = if content_type.starts_with("multipart") {
        let closing =
            rest.iter().find(|line| line.text.starts_with("--")).map(|it| format!("{}--", it.text.trim_end()));
        rest.iter().position(|line| Some(line.text.trim_end()) == closing.as_deref()).map_or(rest.len(), |at| at + 1)
    } else if content_type.starts_with("message/sip") {
        rest.iter().take_while(|line| !is_blank(line)).count()
    } else {
        // No SPT reads any other kind of body, so only SDP lines are taken.
        let run = rest.iter().take_while(|line| is_sdp_line(line.text) || is_blank(line)).count();
        rest[..run].iter().rposition(|line| !is_blank(line)).map_or(0, |last| last + 1)
    };
    let (body, after) = rest.split_at(length);
    if let Some(declared) = declared
        && may_hold_sdp
        && size(body) < declared
    {
        let found = size(body);
        message.remarks.push(format!("`Content-Length` is {declared}, but {found} bytes of the body were found"));
    } else if may_hold_sdp
        && let [stray, next, ..] = after
        && is_sdp_line(next.text.trim_start())
    {
        message.remarks.push(format!("the body is taken to end before line {}, which is no SDP line", stray.number));
    }
    if may_hold_sdp && body.is_empty() && declared.is_none() {
        message.remarks.push("the request has a `Content-Type`, but no body was found".into());
    }
    if content_type.is_empty() && !body.is_empty() {
        message.remarks.push("the request has no `Content-Type`, so its body does not count as SDP".into());
    }
    body
}
