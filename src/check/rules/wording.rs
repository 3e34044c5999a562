//! Pieces of messages that several rules share.

use super::Rule;
use crate::{
    check::{Action, Draft, Site, findings::Findings},
    schema::{Field, Release, Releases, Variant, services::Definition},
    value::{self, Flaw},
    xml::{self, Span, quote},
};

/// Joins items for a sentence: "a", "a or b", "a, b or c".
pub fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// The fields' names as a list for a sentence.
pub fn names<'a>(fields: impl IntoIterator<Item = &'a Field>, conjunction: &str) -> String {
    list(fields.into_iter().map(|field| format!("`{}`", field.name)), conjunction)
}

/// The values of an enumeration in `release`, as a list for a sentence.
pub fn variants(variants: &[Variant], release: Release) -> String {
    let known = variants.iter().filter(|variant| variant.releases.contains(release));
    list(known.map(|variant| format!("{} ({})", variant.number, variant.name)), "or")
}

/// A number for a sentence: in words up to nine.
pub fn count(number: usize) -> String {
    let words = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
    words.get(number).map_or_else(|| number.to_string(), |word| (*word).into())
}

/// Says when something came into the specification: "arrived in Release 9".
pub fn arrival(releases: Releases, inferred: bool) -> String {
    let release = releases.oldest().unwrap_or(Release::LATEST);
    format!("arrived in Release {release}{}", if inferred { " (an inferred date)" } else { "" })
}

/// The bytes of the document that hold `part` of the value `text`. If the value has references, those of the whole
/// value.
pub fn part_span(site: &Site, text: &str, part: Option<Span>) -> Span {
    let plain = [site.node.value_span(), site.node.content_span()]
        .into_iter()
        .find(|it| site.node.source()[it.clone()] == *text);
    match plain.zip(part) {
        Some((whole, part)) if !part.is_empty() => whole.start + part.start..whole.start + part.end,
        _ => site.node.value_span(),
    }
}

/// The finding for a value that is not of its kind: "`x` is not a SIP URI: ...".
pub fn refusal(site: &Site, noun: &str, text: &str, flaw: Flaw) -> Draft {
    let message = match text {
        "" => format!("`{}` is empty, but must be {noun}", site.field.name),
        _ => format!("{} is not {noun}: {}", quote(text), flaw.reason),
    };
    with_specimen(Draft::new(part_span(site, text, flaw.at), message), site)
}

/// Adds an example of a valid value as help.
pub fn with_specimen(draft: Draft, site: &Site) -> Draft {
    match value::specimen(site.field.value) {
        Some((_, example)) => draft.help(format!("a valid value looks like `{example}`")),
        None => draft,
    }
}

/// Gives the parsed value, or reports why it could not be parsed.
pub fn require<T>(
    rule: &'static Rule,
    site: &Site,
    text: &str,
    read: Result<T, Flaw>,
    out: &mut Findings,
) -> Option<T> {
    let noun = || value::specimen(site.field.value).map_or("valid", |(noun, _)| noun);
    read.map_err(|flaw| out.report(rule, site, || refusal(site, noun(), text, flaw))).ok()
}

/// Reports a value that lacks the syntax of its kind. Gives true if the value is valid.
pub fn require_syntax(rule: &'static Rule, site: &Site, text: &str, out: &mut Findings) -> bool {
    require(rule, site, text, value::check(site.field.value, text), out).is_some()
}

/// Adds the fix that removes the white space around the value.
pub fn with_trimming(draft: Draft, site: &Site) -> Draft {
    draft.fix(true, "remove the blanks", Action::SetValue(site.node.id, xml::trim(&site.node.value()).into()))
}

/// Says what an element of a service takes, for a finding's help.
pub fn children_of(parent: &Definition) -> String {
    let names: Vec<String> = parent.children.iter().map(|child| format!("`{}`", child.definition().name)).collect();
    match parent.attributes.iter().find(|attribute| attribute.is_required) {
        _ if !names.is_empty() => format!("it takes {}", list(names, "and")),
        Some(attribute) => format!("it is empty, and takes the attribute `{}`", attribute.name),
        None => "it is an empty element".into(),
    }
}
