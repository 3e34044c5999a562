//! The values and attributes of telephony services.

use super::{
    Pseudonyms, REMOVED,
    values::{is_short_number, masked, stand_in_for_placeholders},
};
use crate::{
    check::{rules::invalid_service_value::is_valid, service::Part},
    edit::{Edit, escape},
    schema::{self, ValueKind, services::ValueType},
    value::registry,
    xml::{self, Node},
};

/// Values of `media` and `presence-status` that say nothing of a user.
const STANDARD_WORDS: [&str; 12] = [
    "audio",
    "video",
    "text",
    "message",
    "application",
    "image",
    "away",
    "busy",
    "meeting",
    "on-the-phone",
    "sleeping",
    "vacation",
];

/// Adds the edits that replace what is personal in the value and the known attributes of one element.
pub fn replace(part: &Part, node: Node, names: &mut Pseudonyms, edits: &mut Vec<Edit>) {
    if let Some(value_type) = part.definition.value
        && !node.has_children()
    {
        let raw = node.value();
        let new = replacement(xml::trim(&raw), value_type, names);
        if new != xml::trim(&raw) {
            edits.push((node.content_span(), escape(&raw.replacen(xml::trim(&raw), &new, 1))));
        }
    }
    for (name, old, span) in &part.attributes {
        let known = part.definition.attributes.iter().find(|known| known.name == *name);
        let new = replacement(old, known.map_or(ValueType::Text, |known| known.value), names);
        if new != *old {
            edits.push((span.clone(), quick_xml::escape::escape(new).into_owned()));
        }
    }
}

/// A value that is valid if `old` is, and not otherwise. It is `old` itself if that is a word of the standards.
fn replacement(old: &str, value_type: ValueType, names: &mut Pseudonyms) -> String {
    if let Some(stand_in) = stand_in_for_placeholders(old) {
        return stand_in.into();
    }
    let is_near = |words: &[&'static str]| schema::did_you_mean(old, words.iter().map(|word| (*word, ()))).is_some();
    let first_choice = match value_type {
        _ if old.is_empty() => return String::new(),
        ValueType::Uri => names.value(ValueKind::Identity, old),
        ValueType::Domain => names.host(old),
        ValueType::Id => names.rule_id(old),
        ValueType::Password => masked(old, 'x', '0'),
        ValueType::Text if STANDARD_WORDS.contains(&old) => old.into(),
        ValueType::Text => names.words(old, false),
        ValueType::Method if registry::SIP_METHODS.iter().any(|it| it.eq_ignore_ascii_case(old)) => old.into(),
        ValueType::Method => masked(old, 'X', '9'),
        ValueType::Integer { .. } if !is_short_number(old) => masked(old, 'x', '1'),
        ValueType::Enum(words) if is_near(words) => old.into(),
        ValueType::Boolean if is_near(&["true", "false", "yes", "no"]) => old.into(),
        _ if is_valid(old, value_type) || is_short_number(old) => old.into(),
        _ => REMOVED.into(),
    };
    let choices = [first_choice.clone(), masked(old, 'x', '9'), masked(old, 'x', '9') + "%", "1".into()];
    choices.into_iter().find(|it| is_valid(it, value_type) == is_valid(old, value_type)).unwrap_or(first_choice)
}
