//! Placeholders such as `{{ imsi }}`, and filling them.

use std::collections::BTreeMap;

use crate::xml::{Span, quote};

/// The value for each placeholder, by the name that `normalise` gives.
pub type Values = BTreeMap<String, String>;

/// Removes the case and the punctuation of a name, so that `Display Name` and `display_name` are equal.
pub fn normalise(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Finds each `{{ name }}` in a template, and gives its place and its normalised name.
fn placeholders(template: &str) -> impl Iterator<Item = (Span, String)> {
    template.match_indices("{{").filter_map(|(start, _)| {
        let rest = &template[start + 2..];
        let length = rest.find(|c: char| !c.is_alphanumeric() && !" _-.".contains(c))?;
        let name = normalise(&rest[..length]);
        if name.is_empty() || !rest[length..].starts_with("}}") {
            return None;
        }
        Some((start..start + length + "{{}}".len(), name))
    })
}

/// The names that a template uses, each once.
pub fn names(template: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (_, name) in placeholders(template) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// Replaces each placeholder with its value, escaped for XML. A value is not searched for further placeholders.
pub fn fill(template: &str, values: &Values) -> Result<String, String> {
    let (mut text, mut at) = (String::new(), 0);
    for (span, name) in placeholders(template) {
        let Some(value) = values.get(&name).filter(|value| !value.is_empty()) else {
            return Err(format!("there is no value for {}", quote(&name)));
        };
        text += &template[at..span.start];
        text += &quick_xml::escape::escape(value.as_str());
        at = span.end;
    }
    Ok(text + &template[at..])
}
