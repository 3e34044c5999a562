//! The commands and AVPs of `schemas/diameter.toml`.

use super::AvpId;

include!(concat!(env!("OUT_DIR"), "/dictionary.rs"));

pub struct Definition {
    pub id: AvpId,
    pub name: &'static str,
    pub format: Format,
    /// Whether the AVP is sent with the M bit.
    pub mandatory: bool,
    /// The names of values or, for flags, of bits.
    pub values: &'static [(u32, &'static str)],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Grouped,
    Octets,
    Text,
    Unsigned,
    Unsigned64,
    Enumerated,
    Flags,
    Time,
    Address,
    Tbcd,
    /// Key material, which is never shown.
    Secret,
    UserData,
}

/// Looks up the definition of an AVP.
pub fn avp(id: AvpId) -> Option<&'static Definition> {
    /// A cache that holds the first AVP for each code modulo 1024. It nearly always saves the binary search.
    static BY_CODE: [Option<&Definition>; 1024] = {
        let (mut table, mut index) = ([None; 1024], AVPS.len());
        while index > 0 {
            index -= 1;
            table[AVPS[index].id.1 as usize % 1024] = Some(&AVPS[index]);
        }
        table
    };
    let search = || AVPS.binary_search_by_key(&id, |definition| definition.id).ok().map(|index| &AVPS[index]);
    BY_CODE[id.1 as usize % 1024].filter(|definition| definition.id == id).or_else(search)
}

pub fn value_name(id: AvpId, value: u32) -> Option<&'static str> {
    avp(id)?.values.iter().find(|(known, _)| *known == value).map(|(_, name)| *name)
}

/// Returns the first two letters of the command's abbreviation and its name, such as "UD" and "User-Data".
pub fn command(code: u32) -> Option<(&'static str, &'static str)> {
    COMMANDS.iter().find(|(known, ..)| *known == code).map(|(_, letters, name)| (*letters, *name))
}

/// Returns the AVP's name, or its code and vendor if it is unknown.
pub fn name(id: AvpId) -> String {
    match (avp(id), id) {
        (Some(definition), _) => definition.name.into(),
        (None, (0, code)) => format!("AVP {code}"),
        (None, (vendor, code)) => format!("AVP {code} of vendor {vendor}"),
    }
}

pub fn definitions() -> &'static [Definition] {
    AVPS
}
