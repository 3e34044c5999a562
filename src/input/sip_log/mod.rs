//! The SIP requests in some text: a request as it stands, a log, or a terminal's output.

mod decoration;
mod grep;
mod layout;
mod lines;
mod message;
mod start_line;
mod wireshark;

use std::collections::HashSet;

use self::{lines::Line, start_line::StartLine};
use super::SipMessage;
use crate::ifc::Request;

/// A SIP request in a text or a capture, before it is parsed.
#[derive(Debug)]
pub struct FoundRequest {
    /// Where it was found, such as "line 7" or "frame 25".
    pub place: String,
    /// The request without what the log put around it.
    pub text: String,
    /// What was left out or seems to be missing.
    pub remarks: Vec<String>,
    /// Why it cannot be read, if it cannot. `text` then has only the request line.
    pub fault: Option<String>,
}

/// How far the empty lines and the blanks in a text can be trusted.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// The text is what a receiver got.
    AsSent,
    /// Copying may have added empty lines or blanks.
    Pasted,
}

impl FoundRequest {
    /// Takes a request from a capture as it was sent, with remarks on any part that is missing.
    pub fn captured(request: &SipMessage) -> Self {
        let place = format!("frame {}", request.frame_info.frame);
        // A short snap length cuts a request off. Reading it as text shows a body that is too short.
        let read = find_requests(&request.text, Layout::AsSent).unwrap_or_default().into_iter().next();
        let mut remarks = read.map(|read| read.remarks).unwrap_or_default();
        if !request.text.contains("\r\n\r\n") && !request.text.contains("\n\n") {
            remarks.push("the capture has only a part of the request's headers".into());
        }
        Self { place, text: request.text.clone(), remarks, fault: None }
    }

    /// Names the request in a list, by its place and its request line.
    pub fn title(&self) -> String {
        format!("{}: {}", self.place, self.text.lines().next().unwrap_or_default())
    }

    pub fn parse(&self) -> Result<Request, String> {
        match &self.fault {
            Some(fault) => Err(fault.clone()),
            None => Request::parse(&self.text),
        }
    }
}

/// Every request in `text`, in order and without repetitions. Fails if there is none.
pub fn requests_in_text(text: &str) -> Result<Vec<FoundRequest>, String> {
    find_requests(text, Layout::Pasted)
}

/// Finds the requests in `text`. `layout` says whether empty lines and blanks among their headers are removed.
fn find_requests(text: &str, layout: Layout) -> Result<Vec<FoundRequest>, String> {
    let lines = lines::split(text);
    let mut requests = Vec::new();
    let (mut at, mut has_response) = (0, false);
    while let Some(line) = lines.get(at) {
        at += 1;
        let Some(start) = StartLine::find(&line.text) else { continue };
        let (request, length) = read(line, &start, &lines[at..], layout);
        at += length;
        if start.request.is_none() {
            has_response = true;
        } else if request.text.lines().nth(1).is_some_and(|header| !header.is_empty()) || start.is_whole_line() {
            // A request line within other text, and without headers, only mentions a request.
            requests.push(request);
        }
    }
    if !requests.is_empty() {
        Ok(without_repetitions(requests))
    } else if has_response {
        Err("it has only SIP responses; filter criteria apply to requests".into())
    } else {
        Err("there is no request line with headers after it, such as `INVITE sip:user@example.org SIP/2.0`".into())
    }
}

/// Gives the message, and how many of the `following` lines belong to it.
fn read(line: &Line, start: &StartLine, following: &[Line], layout: Layout) -> (FoundRequest, usize) {
    let first = format!("{}\r\n", start.request.as_deref().unwrap_or_default());
    let mut message =
        FoundRequest { place: format!("line {}", line.number), text: first, remarks: Vec::new(), fault: None };
    let length = if wireshark::is_tree(start) {
        wireshark::read(following, &mut message)
    } else {
        message::read(start, following, layout, &mut message)
    };
    (message, length)
}

/// Drops retransmissions, and a log's second copy of a request.
pub fn without_repetitions(mut requests: Vec<FoundRequest>) -> Vec<FoundRequest> {
    let mut known = HashSet::new();
    requests.retain(|request| known.insert(request.text.clone()));
    requests
}

/// Gives the indices of the requests to which an S-CSCF applies filter criteria.
pub fn initial_requests(requests: &[FoundRequest]) -> Vec<usize> {
    let may_be_initial = |index: &usize| requests[*index].parse().ok().is_none_or(|request| request.is_initial());
    (0..requests.len()).filter(may_be_initial).collect()
}
