//! Turns `schemas/diameter.toml` into the sorted statics of `src/diameter/dictionary.rs`.

use std::{collections::BTreeMap, fmt::Write, fs};

use serde::Deserialize;

use crate::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Dictionary {
    commands: BTreeMap<u32, (String, String)>,
    avps: BTreeMap<u32, BTreeMap<u32, Avp>>,
    values: BTreeMap<String, BTreeMap<u32, String>>,
}

#[derive(Deserialize)]
struct Avp(String, String);

pub fn compile() -> Result<String> {
    let mut dictionary: Dictionary = toml::from_str(&fs::read_to_string("schemas/diameter.toml")?)?;
    let commands: Vec<_> = dictionary.commands.iter().map(|(code, (short, name))| (code, short, name)).collect();
    let mut code = format!("static COMMANDS: &[(u32, &str, &str)] = &{commands:?};\nstatic AVPS: &[Definition] = &[\n");
    for (vendor, avps) in &dictionary.avps {
        for (number, Avp(name, format)) in avps {
            let values: Vec<_> = dictionary.values.remove(name).into_iter().flatten().collect();
            writeln!(
                code,
                "Definition {{ id: ({vendor}, {number}), name: {name:?}, format: Format::{format}, values: &{values:?} }},"
            )?;
        }
    }
    match dictionary.values.keys().next() {
        Some(name) => Err(format!("there are values for `{name}`, but no such AVP").into()),
        None => Ok(code + "];"),
    }
}
