//! Turns `schemas/receivers.toml` into the statics of `src/schema/receiver.rs`.

use std::{collections::BTreeMap, fmt::Write, fs};

use serde::Deserialize;

use crate::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Receiver {
    title: String,
    source: String,
    matching: String,
    quirks: Vec<Quirk>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Quirk {
    element: String,
    effect: String,
    #[serde(default)]
    values: Vec<i64>,
    #[serde(default)]
    harmless: bool,
}

pub fn compile() -> Result<String> {
    let receivers: BTreeMap<String, Receiver> = toml::from_str(&fs::read_to_string("schemas/receivers.toml")?)?;
    let mut code = String::from("&[");
    for (name, Receiver { title, source, matching, quirks }) in receivers {
        write!(code, "Receiver {{ name: {name:?}, title: {title:?}, source: {source:?}, ")?;
        write!(code, "matching: Matching::{matching}, quirks: &[")?;
        for Quirk { element, effect, values, harmless } in quirks {
            write!(
                code,
                "Quirk {{ element: {element:?}, effect: {effect:?}, values: &{values:?}, harmless: {harmless} }},"
            )?;
        }
        code += "] },";
    }
    Ok(code + "]")
}
