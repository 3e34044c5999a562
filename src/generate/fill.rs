//! Placeholders such as `{{ imsi }}`, and filling them.

use std::collections::BTreeMap;

use crate::xml::{Span, quote};

/// By name, in the form that `normalise` gives.
pub type Values = BTreeMap<String, String>;

/// A name without its case and punctuation, so that `Display Name` is `display_name`.
pub fn normalise(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn placeholders(template: &str) -> impl Iterator<Item = (Span, String)> {
    template.match_indices("{{").filter_map(|(start, _)| {
        let rest = &template[start + 2..];
        let length = rest
            .find(|c: char| !c.is_alphanumeric() && !" _-.".contains(c))
            .filter(|at| rest[*at..].starts_with("}}"))?;
        Some((start..start + length + 4, normalise(&rest[..length]))).filter(|(_, name)| !name.is_empty())
    })
}

/// The names that a template uses, each once.
pub fn names(template: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (_, name) in placeholders(template) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    names
}

/// Each value is escaped, and is never searched for further placeholders.
pub fn fill(template: &str, values: &Values) -> Result<String, String> {
    let (mut text, mut at) = (String::new(), 0);
    for (span, name) in placeholders(template) {
        let value = values.get(&name).filter(|value| !value.is_empty());
        text += &template[at..span.start];
        text += &quick_xml::escape::escape(
            value.ok_or_else(|| format!("there is no value for {}", quote(&name)))?.as_str(),
        );
        at = span.end;
    }
    Ok(text + &template[at..])
}
