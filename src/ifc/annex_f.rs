//! Matches one SPT against a request, by TS 29.228 annex B.2.3 and table F.1.

use super::{
    REGISTRATIONS, Request, Situation, Test, case_name,
    evaluate::{Outcome, unusable},
    sip::Header,
};
use crate::{value::pattern::Pattern, xml::quote};

/// Matches a test against the request, before any negation. It fails if a pattern cannot be used.
pub fn outcome(test: &Test, situation: &Situation) -> Result<Outcome, String> {
    match test {
        Test::Method(name, kinds) => Ok(method(name, kinds, situation)),
        Test::SessionCase(case) => {
            let actual = case_name(situation.case);
            Ok(Outcome::new(*case == situation.case, [actual], format!("the session case is {actual}")))
        }
        Test::RequestUri(pattern) => request_uri(pattern, situation.request),
        Test::Header { name, content } => header(name, content.as_deref(), situation.request),
        Test::Sdp { line, content } => sdp(line, content.as_deref(), situation.request),
    }
}

fn compile(pattern: &str) -> Result<Pattern, String> {
    Pattern::anywhere(pattern).map_err(|flaw| unusable(pattern, &flaw))
}

/// Matches the method and, for a REGISTER, the registration types in `kinds`.
fn method(name: &str, kinds: &[u8], situation: &Situation) -> Outcome {
    let actual = situation.request.method.as_str();
    let mut reason = format!("the method is {}", quote(actual));
    if name == "REGISTER" && actual == name && !kinds.is_empty() {
        let kind = REGISTRATIONS[usize::from(situation.registration) % REGISTRATIONS.len()];
        let reason = format!("{reason} and the registration type is {kind}");
        return Outcome::new(kinds.contains(&situation.registration), [actual], reason);
    }
    if actual != name && actual.eq_ignore_ascii_case(name) {
        reason += "; methods are compared with their case";
    }
    Outcome::new(actual == name, [actual], reason)
}

/// Matches `pattern` against the host and port of a SIP URI, or the number of a tel URI.
fn request_uri(pattern: &str, request: &Request) -> Result<Outcome, String> {
    let pattern = compile(pattern)?;
    let Some(subject) = request.uri_subject() else {
        let uri = quote(&request.uri);
        return Ok(Outcome::absent(format!("{uri} is neither a SIP nor a tel URI, so only a test of `To` can see it")));
    };
    let part = if request.uri.starts_with(['t', 'T']) { "subscriber part" } else { "hostport" };
    let found = pattern.matches(subject);
    let reason = if found {
        format!("the {part} matches")
    } else if pattern.matches(&request.uri) {
        format!("the whole Request-URI would match, but only its {part} counts")
    } else {
        format!("the {part} does not match")
    };
    Ok(Outcome::new(found, [subject], reason))
}

/// Looks for a header whose name matches `name` and, if there is `content`, has a value that matches it.
fn header(name: &str, content: Option<&str>, request: &Request) -> Result<Outcome, String> {
    // Header names have no case. Ignoring it in a search would find `To` in `History-Info`, so the search also
    // sees the usual spelling, and case is ignored where the pattern spans the whole name.
    let (search, whole) = (compile(name)?, Pattern::whole(name, true).ok());
    let is_named = |it: &&Header| {
        search.matches(&it.name)
            || search.matches(&usual_spelling(&it.name))
            || whole.as_ref().is_some_and(|whole| whole.matches(&it.name))
    };
    let named: Vec<&Header> = request.headers.iter().filter(is_named).collect();
    let values =
        named.iter().flat_map(|header| header.values.iter().map(|value| (header.name.as_str(), value.as_str())));
    let names = request.headers.iter().map(|header| header.name.as_str());
    contents("header", values.collect(), content, names)
}

/// Writes a header name with a capital at the start of each word, as in `Record-Route`.
fn usual_spelling(name: &str) -> String {
    let word = |word: &str| {
        word.get(..1).unwrap_or_default().to_ascii_uppercase() + &word.get(1..).unwrap_or_default().to_ascii_lowercase()
    };
    name.split('-').map(word).collect::<Vec<_>>().join("-")
}

/// Looks for an SDP line whose type matches `line` and, if there is `content`, whose value matches it.
fn sdp(line: &str, content: Option<&str>, request: &Request) -> Result<Outcome, String> {
    let wanted = compile(line)?;
    let lines = request.sdp.iter().map(|(kind, value)| (kind.as_str(), value.as_str()));
    let named = lines.clone().filter(|(kind, _)| wanted.matches(kind)).collect();
    let outcome = contents("SDP line", named, content, lines.map(|(kind, _)| kind))?;
    if request.sdp.is_empty() {
        return Ok(Outcome::absent("the request has no body of type application/sdp"));
    }
    Ok(outcome)
}

/// Matches `content` against the headers or SDP lines in `named`, whose names have matched. `names` are those of all
/// headers or lines, and are shown if none matched.
fn contents<'a>(
    noun: &str,
    named: Vec<(&str, &str)>,
    content: Option<&str>,
    names: impl Iterator<Item = &'a str>,
) -> Result<Outcome, String> {
    let pattern = content.map(compile).transpose()?;
    let Some((first, _)) = named.first() else {
        return Ok(Outcome::new(false, names, format!("no {noun} has such a name")));
    };
    let Some(pattern) = pattern else {
        return Ok(Outcome::new(true, [*first], format!("the {noun} {} is present", quote(first))));
    };
    let hit = named.iter().find(|(_, value)| pattern.matches(value));
    let reason = match hit {
        Some((name, value)) => format!("the value {} of the {noun} {} matches", quote(value), quote(name)),
        None => format!("the {noun} {} is present, but no value matches", quote(first)),
    };
    Ok(Outcome::new(hit.is_some(), named.iter().map(|(_, value)| *value), reason))
}
