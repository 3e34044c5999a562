//! A trigger against a request (TS 29.228 annex B.2.3 and table F.1), with the reasons.

use serde::Serialize;

use super::{CASES, REGISTRATIONS, Request, Spt, Test, Trigger, sip::Header};
use crate::{value::pattern::Pattern, xml::quote};

/// A request, and what the S-CSCF knows beside it.
pub struct Situation<'a> {
    pub request: &'a Request,
    /// A `SessionCase`.
    pub case: u8,
    /// A `RegistrationType`; it matters only for a REGISTER.
    pub registration: u8,
}

/// What became of one SPT.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Trial {
    /// The SPT as an expression.
    pub condition: String,
    pub groups: Vec<i64>,
    /// Whether it held, negation included.
    pub matched: bool,
    /// The texts that it was matched against.
    pub against: Vec<String>,
    pub reason: String,
}

/// Whether the test holds, the texts, and why.
type Outcome = (bool, Vec<String>, String);

impl Trigger {
    /// Whether it fires, and the trial of every SPT. Fails on a pattern that cannot be matched.
    pub fn evaluate(&self, situation: &Situation) -> Result<(bool, Vec<Trial>), String> {
        let trials = self.spts.iter().map(|spt| spt.trial(situation)).collect::<Result<Vec<_>, _>>()?;
        Ok((self.holds(|index| trials[index].matched), trials))
    }
}

impl Spt {
    fn trial(&self, situation: &Situation) -> Result<Trial, String> {
        let (found, against, reason) = match &self.test {
            Test::Method(name, kinds) => method(name, kinds, situation),
            Test::SessionCase(case) => {
                let actual = CASES[usize::from(situation.case) % CASES.len()];
                (*case == situation.case, vec![actual.into()], format!("the session case is {actual}"))
            }
            Test::RequestUri(pattern) => request_uri(pattern, situation.request)?,
            Test::Header { name, content } => header(name, content.as_deref(), situation.request)?,
            Test::Sdp { line, content } => sdp(line, content.as_deref(), situation.request)?,
        };
        let reason = if self.negated { format!("{reason}, and the test is negated") } else { reason };
        Ok(Trial {
            condition: self.expression(),
            groups: self.groups.clone(),
            matched: found != self.negated,
            against,
            reason,
        })
    }
}

fn compile(pattern: &str) -> Result<Pattern, String> {
    Pattern::anywhere(pattern).map_err(|flaw| format!("the pattern {} cannot be used: {}", quote(pattern), flaw.reason))
}

fn method(name: &str, kinds: &[u8], situation: &Situation) -> Outcome {
    let actual = &situation.request.method;
    let reason = format!("the method is {}", quote(actual));
    if name == "REGISTER" && actual == name && !kinds.is_empty() {
        let kind = REGISTRATIONS[usize::from(situation.registration) % REGISTRATIONS.len()];
        let reason = format!("{reason} and the registration type is {kind}");
        return (kinds.contains(&situation.registration), vec![actual.clone()], reason);
    }
    let only_case = actual != name && actual.eq_ignore_ascii_case(name);
    (
        actual == name,
        vec![actual.clone()],
        if only_case { reason + "; methods are compared with their case" } else { reason },
    )
}

fn request_uri(pattern: &str, request: &Request) -> Result<Outcome, String> {
    let pattern = compile(pattern)?;
    let Some(subject) = request.uri_subject() else {
        return Ok((false, Vec::new(), format!("{} is neither a SIP nor a tel URI", quote(&request.uri))));
    };
    let part = if request.uri.starts_with(['t', 'T']) { "subscriber part" } else { "hostport" };
    let found = pattern.matches(subject);
    let reason = match found {
        true => format!("the {part} matches"),
        false if pattern.matches(&request.uri) => {
            format!("the whole Request-URI would match, but only its {part} counts")
        }
        false => format!("the {part} does not match"),
    };
    Ok((found, vec![subject.into()], reason))
}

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
    let names = || request.headers.iter().map(|header| header.name.clone()).collect();
    contents("header", values.collect(), content, names)
}

fn usual_spelling(name: &str) -> String {
    let word = |word: &str| {
        word.get(..1).unwrap_or_default().to_ascii_uppercase() + &word.get(1..).unwrap_or_default().to_ascii_lowercase()
    };
    name.split('-').map(word).collect::<Vec<_>>().join("-")
}

fn sdp(line: &str, content: Option<&str>, request: &Request) -> Result<Outcome, String> {
    let kind = compile(line)?;
    let named =
        request.sdp.iter().filter(|(it, _)| kind.matches(it)).map(|(kind, value)| (kind.as_str(), value.as_str()));
    let outcome =
        contents("SDP line", named.collect(), content, || request.sdp.iter().map(|(kind, _)| kind.clone()).collect())?;
    Ok(if request.sdp.is_empty() {
        (false, Vec::new(), "the request has no body of type application/sdp".into())
    } else {
        outcome
    })
}

/// `named` are the names and values of the fields whose name matched; `names` gives those of all fields.
fn contents(
    noun: &str,
    named: Vec<(&str, &str)>,
    content: Option<&str>,
    names: impl Fn() -> Vec<String>,
) -> Result<Outcome, String> {
    let pattern = content.map(compile).transpose()?;
    let Some((first, _)) = named.first() else { return Ok((false, names(), format!("no {noun} has such a name"))) };
    let Some(pattern) = pattern else {
        return Ok((true, vec![(*first).into()], format!("the {noun} {} is present", quote(first))));
    };
    let hit = named.iter().find(|(_, value)| pattern.matches(value));
    let reason = match hit {
        Some((name, value)) => format!("the value {} of the {noun} {} matches", quote(value), quote(name)),
        None => format!("the {noun} {} is present, but no value matches", quote(first)),
    };
    Ok((hit.is_some(), named.iter().map(|(_, value)| (*value).into()).collect(), reason))
}
