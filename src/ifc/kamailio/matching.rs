//! Matches one SPT against a request, as Kamailio does.

use super::{
    reading::{self, MAX_LENGTH},
    registration_type, session_case, starts_ignoring_case,
};
use crate::{
    ifc::{
        REGISTRATIONS, Request, Situation, Spt, Test, case_name,
        evaluate::{Outcome, unusable},
        sip::Header,
    },
    value::pattern::Pattern,
    xml::quote,
};

/// Matches an SPT against the request, before any negation. It fails if a pattern cannot be used.
pub(in crate::ifc) fn outcome(spt: &Spt, situation: &Situation) -> Result<Outcome, String> {
    let request = situation.request;
    match &spt.test {
        Test::Method(name, kinds) => Ok(method(reading::value(name), kinds, situation)),
        Test::SessionCase(case) => Ok(case_test(*case, situation)),
        Test::RequestUri(pattern) => request_uri(reading::value(pattern), request),
        Test::Header { name, content } => header(name, reading::content(content.as_deref()), spt.negated, request),
        Test::Sdp { line, content } => sdp(reading::value(line), reading::content(content.as_deref()), request),
    }
}

fn compile(pattern: &str) -> Result<Pattern, String> {
    Pattern::anywhere_ignoring_case(pattern).map_err(|flaw| unusable(pattern, &flaw))
}

/// Gives the outcome for a pattern or a URI that is longer than Kamailio accepts.
fn too_long(what: &str) -> Outcome {
    Outcome::absent(format!("Kamailio gives up on {what} of more than {MAX_LENGTH} bytes"))
}

/// Matches `name` against the start of the request line, without case, and then the registration type.
fn method(name: &str, kinds: &[u8], situation: &Situation) -> Outcome {
    let Request { method: actual, uri, .. } = situation.request;
    let mut found = starts_ignoring_case(&format!("{actual} {uri}"), name);
    let mut reason = format!("the method is {}", quote(actual));
    if found && name.eq_ignore_ascii_case("REGISTER") && !kinds.is_empty() {
        let kind = registration_type(situation);
        found = kinds.contains(&kind);
        reason += &format!(" and the registration type is {}", REGISTRATIONS[usize::from(kind)]);
        if kind != situation.registration {
            reason += " for Kamailio, which goes by the `Expires` header alone";
        }
    } else if found && name != actual {
        reason += "; Kamailio compares only its start, and ignores case";
    } else if !found && name.trim() == actual {
        reason += "; Kamailio takes the blanks around the name as a part of it";
    }
    Outcome::new(found, [actual.as_str()], reason)
}

/// Compares `wanted` with the session case that Kamailio uses for the request.
fn case_test(wanted: u8, situation: &Situation) -> Outcome {
    let actual = session_case(situation);
    let reason = if actual == situation.case {
        format!("the session case is {}", case_name(actual))
    } else {
        format!("Kamailio takes this request as {}, not as {}", case_name(actual), case_name(situation.case))
    };
    Outcome::new(wanted == actual, [case_name(actual)], reason)
}

/// Searches the whole Request-URI for `pattern`, without case.
fn request_uri(pattern: &str, request: &Request) -> Result<Outcome, String> {
    if pattern.len() > MAX_LENGTH {
        return Ok(too_long("a pattern"));
    }
    if request.uri.len() > MAX_LENGTH {
        return Ok(too_long("a Request-URI"));
    }
    let found = compile(pattern)?.matches(&request.uri);
    let result = if found { "finds" } else { "does not find" };
    let reason = format!("Kamailio {result} the pattern in the whole Request-URI, ignoring case");
    Ok(Outcome::new(found, [request.uri.as_str()], reason))
}

/// Gives the text after the header's colon, without the blanks at its start.
fn whole_value(header: &Header) -> &str {
    header.written_value.trim_start_matches([' ', '\t', '\r', '\n'])
}

/// Searches the header names as the request writes them, and then each whole header value for `content`.
fn header(name: &str, content: &str, negated: bool, request: &Request) -> Result<Outcome, String> {
    if name.is_empty() || name.len() >= MAX_LENGTH {
        return Err("what Kamailio does with an empty or very long `Header` is not known".into());
    }
    if content.len() > MAX_LENGTH {
        return Ok(too_long("a pattern"));
    }
    if negated && content.is_empty() {
        return Ok(Outcome::absent("Kamailio never finds the header of a negated test that has no `Content`"));
    }
    let (name_pattern, pattern) = (compile(reading::value(name))?, compile(content)?);
    let parsed = reading::parsed_header(name);
    let is_named = |header: &&Header| {
        name_pattern.matches(&header.written_name)
            || (parsed.is_some() && parsed == reading::parsed_header(&header.written_name))
    };
    let named: Vec<&Header> = request.headers.iter().filter(is_named).collect();
    let Some(first) = named.first() else {
        let names = request.headers.iter().map(|header| header.written_name.as_str());
        return Ok(Outcome::new(false, names, "no header has such a name, as the request writes it"));
    };
    if content.is_empty() {
        let name = first.written_name.as_str();
        return Ok(Outcome::new(true, [name], format!("Kamailio finds the name in {}, ignoring case", quote(name))));
    }
    let hit = named.iter().find(|header| pattern.matches(whole_value(header)));
    let result = if hit.is_some() { "finds" } else { "does not find" };
    let name = quote(&hit.unwrap_or(first).written_name);
    let reason = format!("Kamailio {result} {} in the whole value of {name}, ignoring case", quote(content));
    Ok(Outcome::new(hit.is_some(), named.iter().map(|header| whole_value(header)), reason))
}

/// Searches the whole body for the pattern `line=content`.
fn sdp(line: &str, content: &str, request: &Request) -> Result<Outcome, String> {
    let joined = format!("{line}={content}");
    let pattern = compile(&joined)?;
    let content_type = request.headers.iter().find(|header| header.name.eq_ignore_ascii_case("Content-Type"));
    let Some(content_type) = content_type.map(whole_value) else {
        return Ok(Outcome::absent("the request has no body of type application/sdp"));
    };
    if !starts_ignoring_case("application/sdp", content_type) {
        let reason = "Kamailio reads a body only if its `Content-Type` is exactly `application/sdp`";
        return Ok(Outcome::new(false, [content_type], reason));
    }
    let found = pattern.matches(&request.body);
    let result = if found { "finds" } else { "does not find" };
    let reason = format!("Kamailio {result} {} in the body as one text, ignoring case", quote(&joined));
    Ok(Outcome::new(found, request.body.lines(), reason))
}
