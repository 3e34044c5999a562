//! Turns `schemas/diameter.toml` into the sorted statics of `src/diameter/dictionary.rs`.

use std::{collections::BTreeMap, fmt::Write, fs};

use serde::Deserialize;

use crate::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Dictionary {
    commands: BTreeMap<u32, (String, String)>,
    optional: BTreeMap<u32, Vec<u32>>,
    avps: BTreeMap<u32, BTreeMap<u32, Avp>>,
    values: BTreeMap<String, BTreeMap<u32, String>>,
}

#[derive(Deserialize)]
struct Avp(String, String);

pub fn compile() -> Result<String> {
    let mut dictionary: Dictionary = toml::from_str(&fs::read_to_string("schemas/diameter.toml")?)?;
    let commands: Vec<_> = dictionary.commands.iter().map(|(code, (short, name))| (code, short, name)).collect();
    let mut code = format!("static COMMANDS: &[(u32, &str, &str)] = &{commands:?};\nstatic AVPS: &[Definition] = &[\n");
    let mut constants = String::new();
    for (vendor, avps) in &dictionary.avps {
        for (number, Avp(name, format)) in avps {
            let values: Vec<_> = dictionary.values.remove(name).into_iter().flatten().collect();
            let mandatory = !dictionary.optional.get(vendor).is_some_and(|codes| codes.contains(number));
            // Both interfaces call theirs User-Data.
            let interface = match (name.as_str(), number) {
                ("User-Data", 606) => "CX_",
                ("User-Data", _) => "SH_",
                _ => "",
            };
            let constant = name.to_uppercase().replace('-', "_");
            writeln!(constants, "pub const {interface}{constant}: super::AvpId = ({vendor}, {number});")?;
            writeln!(
                code,
                "Definition {{ id: ({vendor}, {number}), name: {name:?}, format: Format::{format}, mandatory: {mandatory}, values: &{values:?} }},"
            )?;
        }
    }
    match dictionary.values.keys().next() {
        Some(name) => Err(format!("there are values for `{name}`, but no such AVP").into()),
        None => Ok(format!("{code}];\npub mod ids {{\n{constants}}}")),
    }
}

/// The code of each command, by the first two letters of its abbreviation.
pub fn command_codes() -> Result<BTreeMap<String, u32>> {
    let dictionary: Dictionary = toml::from_str(&fs::read_to_string("schemas/diameter.toml")?)?;
    Ok(dictionary.commands.into_iter().map(|(code, (letters, _))| (letters, code)).collect())
}
