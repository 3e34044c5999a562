//! The values of the standard elements.

use std::collections::BTreeSet;

use super::Pseudonyms;
use crate::{
    edit::{Edit, escape},
    schema::{self, Base, Field, ValueKind},
    value::{
        self, any_uri, lexical, registry,
        template::{self, Syntax},
    },
    xml::{self, Node},
};

/// A longer number is no count or code, and may be a subscriber's.
const LONGEST_CODE: usize = 6;
/// Long numbers in integer fields are counted out from here, which is within the range of an `xs:int`.
const FIRST_LONG_INTEGER: usize = 999_000_001;

/// The edits that replace what is personal in these leaves.
pub fn replace_all(leaves: &[(Node, &Field)], names: &mut Pseudonyms) -> Vec<Edit> {
    let long_integers = BTreeSet::from_iter(leaves.iter().filter_map(|(node, field)| long_integer(*node, field)));
    let long_integers = Vec::from_iter(long_integers);

    // Identities go first, so that they are recognised where they turn up again in a pattern.
    let (personal, others): (Vec<_>, Vec<_>) = leaves.iter().partition(|(_, field)| is_personal(field));
    let mut edits = Vec::new();
    for &(node, field) in personal.into_iter().chain(others) {
        let raw = node.value();
        let old = xml::trim(&raw);
        let new = match field.base() {
            _ if old.is_empty() => continue,
            _ if is_personal(field) => pseudonym(field, old, raw.len() - old.len(), names),
            Some(Base::String { .. }) => word_of_the_standards(field, old, raw.len() - old.len(), names),
            Some(Base::DateTime) if lexical::is_date_time(old) => continue,
            _ => match long_integer(node, field).and_then(|number| long_integers.binary_search(&number).ok()) {
                Some(rank) => (FIRST_LONG_INTEGER + rank).to_string(),
                None => code(field, old, names),
            },
        };
        if new != old {
            edits.push((node.content_span(), escape(&raw.replacen(old, &new, 1))));
        }
    }
    edits
}

/// A valid integer that is long enough to be a phone number. Their order stays, since it ranks the criteria.
fn long_integer(node: Node, field: &Field) -> Option<i64> {
    let Some(Base::Int { max, .. }) = field.base() else { return None };
    let number = lexical::integer(xml::trim(&node.value()))?;
    if (10_i64.pow(LONGEST_CODE as u32)..=max.into()).contains(&number) { Some(number) } else { None }
}

/// Whether any value of this field says something about a user or a network.
pub fn is_personal(field: &Field) -> bool {
    use ValueKind::*;
    match field.value {
        Key | TimeZone | RatType | PriorityNamespace | PriorityLevel | AccessToken | Pattern | Method | AccessMode => {
            false
        }
        Text => matches!(field.base(), Some(Base::String { .. })),
        _ => true,
    }
}

/// A placeholder that has the same effect on the findings as those in `text`, if there are any.
pub fn stand_in_for_placeholders(text: &str) -> Option<&'static str> {
    let found = template::placeholders(text, Syntax::Fixed);
    if found.iter().any(|span| template::begins_alternative(&text[span.clone()])) {
        return Some("{% else %}");
    }
    found.first().map(|_| "{{ removed }}")
}

/// A pseudonym that gets the same findings as the value. `blanks` is the amount of white space around the value.
fn pseudonym(field: &Field, old: &str, blanks: usize, names: &mut Pseudonyms) -> String {
    let kind = field.value;
    let findings_on = |text: &str| {
        let passes_schema = match field.base() {
            Some(Base::Uri) => any_uri::check(text).is_ok(),
            Some(Base::Base64) => lexical::has_base64_outline(text),
            Some(Base::String { min, max: Some(max) }) => (min..=max).contains(&(text.chars().count() + blanks)),
            _ => true,
        };
        let has_placeholder = !template::placeholders(text, Syntax::of(kind)).is_empty();
        let is_unfilled = template::placeholder(text, kind).is_some();
        (passes_schema || has_placeholder, is_unfilled || value::check(kind, text).is_ok(), is_unfilled)
    };
    let first_choice = names.value(kind, old);
    let others = [
        masked(old, 'x', '9'),
        masked(old, '?', '?'),
        masked(old, 'x', '9') + "%",
        "None".into(),
        "{{ removed }}".into(),
    ];
    let mut choices = [first_choice.clone()].into_iter().chain(others);
    choices.find(|choice| findings_on(choice) == findings_on(old)).unwrap_or(first_choice)
}

/// The text with each letter and each digit replaced by the given one.
pub fn masked(text: &str, letter: char, digit: char) -> String {
    let mask = |c: char| match c {
        '0'..='9' => digit,
        _ if c.is_alphanumeric() => letter,
        _ => c,
    };
    text.chars().map(mask).collect()
}

/// For a pattern, a key or a token: its standard words stay, and any others are replaced.
fn word_of_the_standards(field: &Field, old: &str, blanks: usize, names: &mut Pseudonyms) -> String {
    match field.value {
        ValueKind::TimeZone | ValueKind::AccessMode if value::check(field.value, old).is_ok() => old.into(),
        ValueKind::TimeZone | ValueKind::AccessMode => pseudonym(field, old, blanks, names),
        ValueKind::PriorityNamespace if registry::priority_levels(old).is_some() => old.into(),
        kind => names.keeping_standard_words(old, kind == ValueKind::Pattern),
    }
}

/// Keeps a code such as a number or a flag, even a wrong one, since a bug report may be about it. Replaces anything
/// else.
fn code(field: &Field, old: &str, names: &mut Pseudonyms) -> String {
    let is_named = |name: &str| schema::same_letters(old, name);
    let is_code = match field.base() {
        Some(Base::Enum(variants)) if variants.iter().any(|variant| is_named(variant.name)) => true,
        Some(Base::DateTime) => false,
        _ if registry::RAT_TYPES.iter().any(|(_, name)| is_named(name)) => true,
        _ => ["true", "false", "yes", "no"].into_iter().any(is_named) || is_short_number(old),
    };
    match stand_in_for_placeholders(old) {
        Some(stand_in) => stand_in.into(),
        None if is_code => old.into(),
        None if matches!(field.base(), Some(Base::DateTime)) => masked(old, 'x', '9'),
        None => names.words(old, false),
    }
}

pub fn is_short_number(text: &str) -> bool {
    !text.contains(char::is_alphabetic) && text.chars().filter(|c| c.is_numeric()).count() <= LONGEST_CODE
}
