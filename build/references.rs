//! Turns `schemas/references.toml` into the statics of `src/diameter/references.rs`.

use std::{collections::BTreeMap, fmt::Write, fs};

use serde::Deserialize;

use crate::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reference {
    since: u8,
    subscribe_since: Option<u8>,
    operations: Vec<String>,
    identities: Vec<String>,
    #[serde(default)]
    keys: Vec<String>,
    #[serde(default)]
    per_private_identity: bool,
    #[serde(default)]
    elements: Vec<String>,
    carried_in: Option<Vec<String>>,
    unavailable: Option<String>,
}

pub fn compile() -> Result<String> {
    let references: BTreeMap<u32, Reference> = toml::from_str(&fs::read_to_string("schemas/references.toml")?)?;
    let paths = |prefix: &str, names: &[String]| names.iter().map(|it| format!("{prefix}::{it},")).collect::<String>();
    let mut code = String::from("&[");
    for (number, it) in references {
        let keys: Vec<_> = it.keys.iter().map(|name| name.to_uppercase().replace('-', "_")).collect();
        write!(
            code,
            "Reference {{ number: {number}, since: {}, subscribe_since: {}, operations: &[{}], identities: &[{}], \
             keys: &[{}], per_private_identity: {}, elements: &{:?}, carried_in: &{:?}, unavailable: {:?} }},",
            it.since,
            it.subscribe_since.unwrap_or(it.since),
            paths("Operation", &it.operations),
            paths("KeyKind", &it.identities),
            paths("avp", &keys),
            it.per_private_identity,
            it.elements,
            it.carried_in.as_ref().unwrap_or(&it.elements),
            it.unavailable,
        )?;
    }
    Ok(code + "]")
}
