//! Turns `schemas/services.toml` into the statics of `src/schema/services.rs`.

use std::{collections::BTreeMap, fmt::Write, fs};

use serde::Deserialize;

use crate::Result;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Element {
    title: Option<String>,
    about: String,
    clause: String,
    namespace: Option<String>,
    kind: Option<String>,
    root: bool,
    indication: Option<String>,
    children: Vec<String>,
    either: Vec<String>,
    layout: Option<String>,
    open: bool,
    attributes: BTreeMap<String, String>,
    other_attributes: bool,
    nillable: bool,
    value: Option<String>,
    min: Option<i64>,
    max: Option<i64>,
    names: Vec<String>,
    meanings: Vec<String>,
    default: Option<String>,
}

/// The Rust source of the array of all definitions. A child is named by its index in that array.
pub fn compile() -> Result<String> {
    let mut elements: BTreeMap<String, Element> = toml::from_str(&fs::read_to_string("schemas/services.toml")?)?;
    let keys: Vec<String> = elements.keys().cloned().collect();
    let mut code = String::from("&[");
    for (key, element) in &mut elements {
        code += &definition(key, element, &keys).map_err(|error| format!("{key}: {error}"))?;
    }
    Ok(code + "]")
}

fn definition(key: &str, element: &mut Element, keys: &[String]) -> Result<String> {
    apply_kind(element)?;
    let Element { about, clause, root, indication, open, other_attributes, nillable, meanings, default, .. } =
        &*element;
    let name = key.split('@').next().unwrap_or(key);
    let title = element.title.clone().unwrap_or_else(|| capitalised(&name.replace('-', " ")));
    let namespace = capitalised(element.namespace.as_deref().unwrap_or("simservs"));
    let layout = capitalised(element.layout.as_deref().unwrap_or("sequence"));
    let is_service = element.kind.as_deref() == Some("service");
    let mut code = format!(
        "Definition {{ name: {name:?}, title: {title:?}, namespace: Namespace::{namespace}, about: {about:?}, \
         clause: {clause:?}, is_root: {root}, is_service: {is_service}, indication: {indication:?}, \
         layout: Layout::{layout}, is_open: {open}, takes_other_attributes: {other_attributes}, \
         is_nillable: {nillable}, meanings: &{meanings:?}, default: {default:?}, "
    );
    match &element.value {
        Some(value) => write!(code, "value: Some({}), ", value_type(value, element))?,
        None => code += "value: None, ",
    }
    write!(code, "either: &{:?}, attributes: &[", element.either)?;
    for (name, value) in &element.attributes {
        let (is_required, value) = (value.ends_with('!'), value_type(value.trim_end_matches('!'), element));
        write!(code, "AttributeDefinition {{ name: {name:?}, value: {value}, is_required: {is_required} }},")?;
    }
    code += "], children: &[";
    for child in &element.children {
        let key = child.trim_end_matches(['!', '*', '+']);
        let index = keys.iter().position(|known| known == key).ok_or_else(|| format!("there is no element {key}"))?;
        let (is_required, may_repeat) = (child.ends_with(['!', '+']), child.ends_with(['*', '+']));
        write!(code, "Child {{ index: {index}, is_required: {is_required}, may_repeat: {may_repeat} }},")?;
    }
    Ok(code + "] },")
}

/// Gives an element what all of its `kind` have in common.
fn apply_kind(element: &mut Element) -> Result<()> {
    let (attribute, value) = match element.kind.as_deref() {
        None => return Ok(()),
        Some("service") => ("active", "boolean"),
        Some("capability") => ("provisioned", "boolean"),
        Some("operator") => ("authorized", "boolean!"),
        Some(other) => return Err(format!("there is no kind {other}").into()),
    };
    element.attributes.insert(attribute.into(), value.into());
    element.other_attributes = true;
    element.root |= attribute == "active";
    element.nillable |= attribute == "authorized";
    Ok(())
}

fn value_type(name: &str, element: &Element) -> String {
    match name {
        "integer" => format!("ValueType::Integer {{ min: {:?}, max: {:?} }}", element.min, element.max),
        "enum" => format!("ValueType::Enum(&{:?})", element.names),
        other => format!("ValueType::{}", capitalised(other)),
    }
}

fn capitalised(word: &str) -> String {
    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect()
}
