//! A request in Wireshark's tree of details, as `tshark -V` and "Copy all visible items" give it.

use super::{FoundRequest, lines::Line, start_line::StartLine};

const TRUNCATED: &str = "[truncated]";

/// Whether the start line is a node of Wireshark's tree.
pub fn is_tree(start: &StartLine) -> bool {
    matches!(start.before.trim(), "Request-Line:" | "Status-Line:")
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// Appends the headers and any SDP to `message`, and gives the number of lines that they take.
pub fn read(following: &[Line], message: &mut FoundRequest) -> usize {
    let is_inside = |line: &&Line| indentation(&line.text) > 0 && StartLine::find(&line.text).is_none();
    let lines: Vec<&str> = following.iter().take_while(is_inside).map(|line| line.text.as_str()).collect();
    let headers = branch(&lines, "Message Header");
    // A line that was cut short is indented by one more blank.
    let depth = headers.first().map_or(0, |first| indentation(first) + 1);
    if headers.is_empty() {
        message.fault = Some("its headers are not shown; expand `Message Header` before copying".into());
    }
    // Deeper lines show the parts of a header, and lines in brackets are Wireshark's own comments.
    for line in headers.iter().filter(|line| indentation(line) <= depth) {
        let line = line.trim_start().trim_start_matches(TRUNCATED);
        if !line.starts_with('[') {
            message.text.extend([line, "\r\n"]);
        }
    }
    message.text += "\r\n";
    let sdp: Vec<String> = branch(&lines, "Message Body").iter().filter_map(|line| sdp_line(line)).collect();
    match boundary(&message.text) {
        Some(boundary) if !sdp.is_empty() => {
            let part = format!("Content-Type: application/sdp\r\n\r\n{}", sdp.concat());
            message.text += &format!("--{boundary}\r\n{part}--{boundary}--\r\n");
        }
        _ => message.text += &sdp.concat(),
    }
    if sdp.is_empty() && message.text.to_ascii_lowercase().contains("type: application/sdp") {
        message.remarks.push("the SDP is not shown; expand `Message Body` before copying".into());
    }
    if lines.iter().any(|line| line.contains(TRUNCATED)) {
        message.remarks.push("Wireshark has cut long lines short; give the capture itself".into());
    }
    lines.len()
}

/// Gives the lines that are indented below the line that reads `title`.
fn branch<'l, 'a>(lines: &'l [&'a str], title: &str) -> &'l [&'a str] {
    let Some(at) = lines.iter().position(|line| line.trim() == title) else { return &[] };
    let below = &lines[at + 1..];
    &below[..below.iter().take_while(|line| indentation(line) > indentation(lines[at])).count()]
}

/// Turns `Media Attribute (a): sendrecv` into `a=sendrecv`.
fn sdp_line(line: &str) -> Option<String> {
    let (label, value) = line.split_once("): ")?;
    let (_, kind) = label.rsplit_once(" (")?;
    if kind.len() == 1 && !label.contains(':') { Some(format!("{kind}={value}\r\n")) } else { None }
}

/// Gives the boundary of a multipart body from the request's headers.
fn boundary(headers: &str) -> Option<String> {
    let (_, rest) = headers.split_once("boundary=")?;
    Some(rest.split([';', '\r']).next()?.trim_matches('"').to_owned())
}
