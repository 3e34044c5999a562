//! Pieces of messages that several rules share.

use super::Rule;
use crate::{
    check::{Action, Draft, Site, findings::Findings},
    schema::{Field, Release, Releases, Variant},
    value::{self, Flaw},
    xml::{self, Span, quote},
};

/// "a", "a or b", "a, b or c".
pub fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

pub fn names<'a>(fields: impl IntoIterator<Item = &'a Field>, conjunction: &str) -> String {
    list(fields.into_iter().map(|field| format!("`{}`", field.name)), conjunction)
}

pub fn variants(variants: &[Variant], release: Release) -> String {
    let known = variants.iter().filter(|variant| variant.releases.contains(release));
    list(known.map(|variant| format!("{} ({})", variant.number, variant.name)), "or")
}

pub fn count(number: usize) -> String {
    let words = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
    words.get(number).map_or_else(|| number.to_string(), |word| (*word).into())
}

/// "arrived in Release 9".
pub fn arrival(releases: Releases, inferred: bool) -> String {
    let release = releases.oldest().unwrap_or(Release::LATEST);
    format!("arrived in Release {release}{}", if inferred { " (an inferred date)" } else { "" })
}

/// The span of `part` of the value `text`, if the source spells the value plainly; else the whole value.
pub fn part_span(site: &Site, text: &str, part: Option<Span>) -> Span {
    let plain = [site.node.value_span(), site.node.content_span()]
        .into_iter()
        .find(|it| site.node.source()[it.clone()] == *text);
    match plain.zip(part) {
        Some((whole, part)) if !part.is_empty() => whole.start + part.start..whole.start + part.end,
        _ => site.node.value_span(),
    }
}

/// "`x` is not a SIP URI: why".
pub fn refusal(site: &Site, noun: &str, text: &str, flaw: Flaw) -> Draft {
    let message = match text {
        "" => format!("`{}` is empty, but must be {noun}", site.field.name),
        _ => format!("{} is not {noun}: {}", quote(text), flaw.reason),
    };
    with_specimen(Draft::new(part_span(site, text, flaw.at), message), site)
}

pub fn with_specimen(draft: Draft, site: &Site) -> Draft {
    match value::specimen(site.field.value) {
        Some((_, example)) => draft.help(format!("a sound value looks like `{example}`")),
        None => draft,
    }
}

/// Reports a value that was not read as its kind. Gives what was read.
pub fn require<T>(
    rule: &'static Rule,
    site: &Site,
    text: &str,
    read: Result<T, Flaw>,
    out: &mut Findings,
) -> Option<T> {
    let noun = value::specimen(site.field.value).map_or("valid", |(noun, _)| noun);
    read.map_err(|flaw| out.on(rule, site, || refusal(site, noun, text, flaw))).ok()
}

/// Reports a value that lacks the syntax of its kind. Says whether it has it.
pub fn require_syntax(rule: &'static Rule, site: &Site, text: &str, out: &mut Findings) -> bool {
    require(rule, site, text, value::check(site.field.value, text), out).is_some()
}

pub fn trimming(draft: Draft, site: &Site) -> Draft {
    draft.fix(true, "remove the blanks", Action::SetValue(site.node.id, xml::trim(&site.node.value()).into()))
}
