//! Joins the chunks of HTTP bodies (RFC 9112 section 7.1), as in a pasted XCAP exchange.

/// The text with each chunked body in one piece, or `None` if it has none.
pub fn joined(text: &str) -> Option<String> {
    let (mut result, mut copied) = (String::new(), 0);
    for at in memchr::memmem::find_iter(text.as_bytes(), b"chunked") {
        if at < copied || !ends_in_header_name(&text[..at]) {
            continue;
        }
        let Some(start) = body_start(text, at) else { break };
        // Pasting may have turned each CR LF inside the body into LF.
        let Some((body, length)) = read(&text[start..], 1).or_else(|| read(&text[start..], 2)) else { continue };
        result.extend([&text[copied..start], &body, "\n"]);
        copied = start + length;
    }
    if copied == 0 { None } else { Some(result + &text[copied..]) }
}

fn ends_in_header_name(text: &str) -> bool {
    const NAME: &[u8] = b"transfer-encoding:";
    let bytes = text.trim_end_matches(' ').as_bytes();
    bytes.len() >= NAME.len() && bytes[bytes.len() - NAME.len()..].eq_ignore_ascii_case(NAME)
}

/// The offset after the first empty line from `at` on, if that is near enough to end these headers.
fn body_start(text: &str, mut at: usize) -> Option<usize> {
    const MOST_HEADERS: usize = 100;
    for line in text[at..].split_inclusive('\n').take(MOST_HEADERS) {
        at += line.len();
        if line.trim().is_empty() {
            return Some(at);
        }
    }
    None
}

/// The content of the chunks at the start of `text`, and their length. A line feed counts as `line_end_size` bytes.
fn read(text: &str, line_end_size: usize) -> Option<(String, usize)> {
    let (mut body, mut rest) = (String::new(), text);
    loop {
        let (size, after) = rest.split_once('\n').unwrap_or((rest, ""));
        let size = usize::from_str_radix(size.split(';').next()?.trim(), 16).ok()?;
        if size == 0 {
            return Some((body, text.len() - after.len()));
        }
        let mut counted = 0;
        let last = after.bytes().position(|byte| {
            counted += if byte == b'\n' { line_end_size } else { 1 };
            counted >= size
        })?;
        let (content, end) = after.split_at_checked(last + 1)?;
        body += content;
        rest = end.strip_prefix("\r\n").or_else(|| end.strip_prefix('\n'))?;
    }
}
