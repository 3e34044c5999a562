//! `xs:anyURI` as libxml2 reads it: an RFC 3986 reference, once the characters that XLink escapes are set aside.

use super::{Flaw, bad_escape, require_characters};
use crate::fast_path::FastPath;

/// Refuses what libxml2 refuses as an `xs:anyURI`.
pub fn check(text: &str) -> Result<(), Flaw> {
    let is_plain = |rest: &str| !rest.bytes().any(|byte| matches!(byte, b'%' | b'#' | b'/' | b'[' | b']'));
    if FastPath::AnyUri.is_on() && text.strip_prefix("sip:").or_else(|| text.strip_prefix("tel:")).is_some_and(is_plain)
    {
        return Ok(());
    }
    if let Some(at) = bad_escape(text) {
        return Err(Flaw::at(at..at + 1, "`%` must be followed by two hex digits"));
    }
    let (before, fragment) = text.split_once('#').unwrap_or((text, ""));
    require_characters(fragment, "a fragment", |c| c != '#').map_err(|flaw| flaw.shifted(before.len() + 1))?;

    let first_segment = &before[..before.find(['/', '?']).unwrap_or(before.len())];
    let mut at = 0;
    if let Some((scheme, _)) = first_segment.split_once(':') {
        if !scheme.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return Err(Flaw::new("what comes before the first `:` is no scheme"));
        }
        require_characters(scheme, "a scheme", |c| c.is_ascii_alphanumeric() || "+-.".contains(c))?;
        at = scheme.len() + 1;
    }
    if let Some(rest) = before[at..].strip_prefix("//") {
        at += 2;
        at += authority(rest).map_err(|flaw| flaw.shifted(at))?;
    }
    require_characters(&before[at..], "a path", |c| !matches!(c, '[' | ']')).map_err(|flaw| flaw.shifted(at))
}

/// Gives the length of the authority at the start of `text`.
fn authority(text: &str) -> Result<usize, Flaw> {
    let end_of = |from: usize, stops: &str| text[from..].find(|c| stops.contains(c)).map_or(text.len(), |at| from + at);
    let after_user = end_of(0, "/?@[]");
    let host = if text[after_user..].starts_with('@') { after_user + 1 } else { 0 };
    let mut end = if text[host..].starts_with('[') {
        host + 1 + text[host..].find(']').ok_or_else(|| Flaw::at(host..host + 1, "this `[` is never closed"))?
    } else {
        end_of(host, "/?@[]:")
    };
    if text[end..].starts_with(':') {
        let port = end + 1..end_of(end + 1, "/?");
        if super::lexical::unsigned(&text[port.clone()]).is_none_or(|port| port > i64::from(i32::MAX)) {
            return Err(Flaw::at(end..port.end, "only a port number may follow the host"));
        }
        end = port.end;
    }
    require_characters(&text[end..end_of(end, "/?")], "a host", |_| false).map_err(|flaw| flaw.shifted(end))?;
    Ok(end)
}
