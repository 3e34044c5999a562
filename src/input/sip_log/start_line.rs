//! The first line of a SIP message, wherever it stands in a line of a log (RFC 3261 sections 7.1 and 7.2).

use crate::value::registry::SIP_METHODS;

const VERSION: &str = "SIP/2.0";

/// A request line or a status line, with the log's text around it.
pub struct StartLine<'a> {
    /// The request line; `None` for a response.
    pub request: Option<String>,
    /// What the log has before it.
    pub before: &'a str,
    /// What the log has after a request line.
    pub after: &'a str,
}

impl<'a> StartLine<'a> {
    /// Finds a request line or a status line anywhere in a line of a log.
    pub fn find(line: &'a str) -> Option<Self> {
        let at = line.find(VERSION).or_else(|| line.find("sip/2.0"))?;
        let (before, after) = (&line[..at], &line[at + VERSION.len()..]);
        // `SIP/2.0/UDP` is the value of a `Via`.
        if after.starts_with('/') {
            return None;
        }
        Self::request(before, after).or_else(|| Self::response(before, after))
    }

    /// Reads a request line from the text before and after its `SIP/2.0`.
    fn request(before_version: &'a str, after: &'a str) -> Option<Self> {
        let blanks = [' ', '\t'];
        let (head, uri) = before_version.strip_suffix(blanks)?.trim_end().rsplit_once(blanks)?;
        let head = head.trim_end();
        let word = head.rsplit(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '-' | '_')).next()?;
        let is_uri = uri.contains(':') && !uri.ends_with(':') && uri.starts_with(|c: char| !c.is_ascii_digit());
        let stands_alone = head.trim_start() == word;
        let method = match SIP_METHODS.iter().filter(|known| word.ends_with(**known)).max_by_key(|it| it.len()) {
            _ if stands_alone && !word.is_empty() && after.trim().is_empty() => word,
            // `tcpdump -A` prints the bytes of the packet's header straight before the method.
            Some(known) if is_uri => *known,
            _ if is_uri && word.len() > 2 && word.bytes().all(|byte| byte.is_ascii_uppercase()) => word,
            _ => return None,
        };
        let before = &head[..head.len() - method.len()];
        Some(Self { request: Some(format!("{method} {uri} {VERSION}")), before, after })
    }

    /// Reads a status line from the text before and after its `SIP/2.0`.
    fn response(before: &'a str, after: &str) -> Option<Self> {
        let code = after.strip_prefix(' ')?.get(..3)?;
        if !code.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        Some(Self { request: None, before, after: "" })
    }

    /// Whether the log's line holds nothing else.
    pub fn is_whole_line(&self) -> bool {
        self.before.trim().is_empty() && self.after.trim().is_empty()
    }
}
