//! Turns `schemas/commands.toml` into the statics of `src/diameter/members.rs`.

use std::{collections::BTreeMap, fmt::Write, fs};

use serde::Deserialize;

use crate::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Grammar {
    common: Common,
    commands: BTreeMap<String, String>,
    groups: BTreeMap<String, String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Common {
    request: String,
    answer: String,
    protocol_error: String,
}

/// The commands of the base protocol, which have none of the common AVPs.
const BASE_COMMANDS: [&str; 3] = ["CE", "DW", "DP"];

pub fn compile() -> Result<String> {
    let Grammar { common, commands, groups } = toml::from_str(&fs::read_to_string("schemas/commands.toml")?)?;
    let codes = crate::dictionary::command_codes()?;
    let mut code = String::from("pub fn of_command(command: u32, is_request: bool) -> Option<&'static [Member]> {\n");
    code += "Some(match (command, is_request) {\n";
    for (name, own) in &commands {
        let (letters, is_request) = (&name[..2], name.ends_with('R'));
        let shared = match is_request {
            _ if BASE_COMMANDS.contains(&letters) => "",
            true => &common.request,
            false => &common.answer,
        };
        let command = codes.get(letters).ok_or_else(|| format!("diameter.toml has no command {name}"))?;
        writeln!(code, "({command}, {is_request}) => {},", members(&format!("{shared} {own}")))?;
    }
    code +=
        "_ => return None })\n}\npub fn of_group(group: AvpId) -> Option<&'static [Member]> {\nSome(match group {\n";
    for (name, own) in &groups {
        writeln!(code, "{} => {},", constant(name), members(own))?;
    }
    code += "_ => return None })\n}\n";
    Ok(code + &format!("pub static OF_PROTOCOL_ERROR: &[Member] = {};", members(&common.protocol_error)))
}

fn constant(name: &str) -> String {
    format!("avp::{}", name.to_uppercase().replace('-', "_"))
}

fn members(list: &str) -> String {
    let member = |word: &str| {
        let (is_required, may_repeat) = (!word.ends_with(['?', '*']), word.ends_with(['*', '+']));
        let id = constant(word.trim_end_matches(['?', '*', '+']));
        format!("Member {{ id: {id}, is_required: {is_required}, may_repeat: {may_repeat} }},")
    };
    format!("&[{}]", list.split_whitespace().map(member).collect::<String>())
}
