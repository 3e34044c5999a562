//! Builds a request from AVPs written as text, such as `Data-Reference=IMSUserState` or `User-Identity/MSISDN=1555`.

use std::net::IpAddr;

use super::{
    AvpId, Body, SH, application_of, avp, clock, command,
    dictionary::{self, Definition, Format},
};
use crate::{
    schema::{did_you_mean, same_letters},
    value::packed::encode_tbcd,
    xml::quote,
};

const MAX_DEPTH: usize = 16;

/// A path of AVP names, and a value.
pub type Field = (String, String);

/// The requests that an HSS answers.
pub const REQUESTS: [(&str, u32); 7] = [
    ("UDR", command::USER_DATA),
    ("PUR", command::PROFILE_UPDATE),
    ("SNR", command::SUBSCRIBE_NOTIFICATIONS),
    ("UAR", command::USER_AUTHORIZATION),
    ("SAR", command::SERVER_ASSIGNMENT),
    ("LIR", command::LOCATION_INFO),
    ("MAR", command::MULTIMEDIA_AUTH),
];

/// Returns the command code for an abbreviation such as "UDR".
pub fn request_named(name: &str) -> Option<u32> {
    REQUESTS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, command)| *command)
}

/// Encodes `fields` as the AVPs of a request. Consecutive fields with the same parent go into one grouped AVP.
pub fn compose(command: u32, fields: &[Field]) -> Result<Body, String> {
    let paths: Vec<(Vec<&str>, &str)> =
        fields.iter().map(|(path, value)| (path.split('/').collect(), value.as_str())).collect();
    if let Some((path, _)) = paths.iter().find(|(path, _)| path.len() > MAX_DEPTH) {
        return Err(format!("{} is more than {MAX_DEPTH} groups deep", quote(&path.join("/"))));
    }
    encode_level(command, &paths, 0)
}

/// Encodes the AVPs at one depth of the paths, and calls itself for the members of each group.
fn encode_level(command: u32, fields: &[(Vec<&str>, &str)], depth: usize) -> Result<Body, String> {
    let mut body = Body::default();
    for run in fields.chunk_by(|(a, _), (b, _)| a[depth] == b[depth] && a.len().min(b.len()) > depth + 1) {
        let (path, value) = &run[0];
        let definition = find(command, path[depth].trim())?;
        body = match (definition.format == Format::Grouped, path.len() > depth + 1) {
            (true, true) => body.with(definition.id, encode_level(command, run, depth + 1)?),
            (false, true) => return Err(format!("{} is no group", definition.name)),
            (_, false) => body.with(
                definition.id,
                encode(definition, value)
                    .map_err(|expected| format!("{} cannot be {}: {expected}", definition.name, quote(value)))?,
            ),
        };
    }
    Ok(body)
}

/// Finds an AVP by its name. "User-Data" means the AVP of the command's own interface.
fn find(command: u32, name: &str) -> Result<&'static Definition, String> {
    let foreign: AvpId = if application_of(command) == Some(SH) { avp::CX_USER_DATA } else { avp::SH_USER_DATA };
    let known = || dictionary::definitions().iter().filter(move |it| it.id != foreign);
    known().find(|it| it.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let hint =
            did_you_mean(name, known().map(|it| (it.name, it.name))).map(|near| format!("; did you mean {near}?"));
        format!("there is no AVP {}{}", quote(name), hint.unwrap_or_default())
    })
}

/// Parses a decimal number, or a hexadecimal one that begins with `0x`.
fn number(text: &str) -> Option<u64> {
    text.strip_prefix("0x").map_or_else(|| text.parse().ok(), |hex| u64::from_str_radix(hex, 16).ok())
}

fn first_word(name: &str) -> &str {
    name.split_once('_').map_or(name, |(first, _)| first)
}

/// Returns the value that has this name. The first word of a name is enough if no other name has that word.
fn value_named(definition: &Definition, name: &str) -> Option<u32> {
    if let Some((value, _)) = definition.values.iter().find(|(_, known)| same_letters(known, name)) {
        return Some(*value);
    }
    let has_word = |known: &str| known.split('_').any(|word| same_letters(word, name));
    let candidates: Vec<_> = definition.values.iter().filter(|(_, known)| has_word(known)).collect();
    match candidates[..] {
        [(value, known)] if same_letters(first_word(known), name) => Some(*value),
        _ => None,
    }
}

/// Encodes `text` as the data of an AVP. The error says what was expected.
fn encode(definition: &Definition, text: &str) -> Result<Vec<u8>, String> {
    let word = |value: u32| value.to_be_bytes().to_vec();
    let plain = || number(text.trim()).and_then(|number| u32::try_from(number).ok());
    let named = |name: &str| value_named(definition, name);
    let expected = || {
        let names: Vec<_> = definition.values.iter().map(|(_, name)| *name).collect();
        if names.is_empty() {
            "it takes a number".into()
        } else {
            format!("it takes a number, or one of {}", names.join(", "))
        }
    };
    match definition.format {
        Format::Unsigned | Format::Enumerated => plain().or_else(|| named(text)).map(word).ok_or_else(expected),
        Format::Flags => {
            let bits = || text.split(',').try_fold(0, |bits, name| Some(bits | 1 << named(name)?));
            plain().or_else(bits).map(word).ok_or_else(expected)
        }
        Format::Unsigned64 => number(text).map(|value| value.to_be_bytes().to_vec()).ok_or_else(expected),
        Format::Time => {
            clock::parse(text).map(clock::to_avp).map(word).ok_or_else(|| "a time is like 2030-01-01T00:00:00Z".into())
        }
        Format::Address => match text.parse().map_err(|_| "it takes an IP address")? {
            IpAddr::V4(address) => Ok([&[0, 1][..], &address.octets()].concat()),
            IpAddr::V6(address) => Ok([&[0, 2][..], &address.octets()].concat()),
        },
        Format::Text => Ok(text.into()),
        _ if text.starts_with("0x") => {
            hex::decode(&text[2..]).map_err(|_| "after 0x come pairs of hexadecimal digits".into())
        }
        Format::Tbcd => match text.strip_prefix('+').unwrap_or(text) {
            digits if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => Ok(encode_tbcd(digits)),
            _ => Err("it takes digits".into()),
        },
        Format::Grouped if !text.is_empty() => {
            Err(format!("it is a group; name a member, as in {}/NAME", definition.name))
        }
        Format::Grouped | Format::Octets | Format::Secret | Format::UserData => Ok(text.into()),
    }
}
