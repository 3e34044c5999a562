//! Describes a message for people: its name, its result, and its AVPs with their names and values.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize};

use super::{
    Avp, Avps, Code, Message,
    avp::{
        EXPERIMENTAL_RESULT, EXPERIMENTAL_RESULT_CODE, ORIGIN_HOST, PUBLIC_IDENTITY, RESULT_CODE, USER_IDENTITY,
        USER_NAME,
    },
    clock,
    dictionary::{self, Definition, Format},
    mistakes::is_ascii_number,
};
use crate::value::packed::decode_tbcd;

/// Groups deeper than this are not opened.
const MAX_DEPTH: usize = 16;
/// The most bytes of one value that are shown.
const MAX_SHOWN: usize = 256;

const UNKNOWN: &str = "Unknown";

/// serde would try to borrow a field that is written as `&str`.
type DictionaryName = &'static str;

fn known_name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<DictionaryName, D::Error> {
    let name = String::deserialize(deserializer)?;
    Ok(dictionary::definitions().iter().find(|it| it.name == name).map_or(UNKNOWN, |it| it.name))
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedAvp {
    #[serde(deserialize_with = "known_name")]
    pub name: DictionaryName,
    pub code: u32,
    pub vendor: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub value: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub avps: Vec<NamedAvp>,
}

/// The result of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Outcome {
    pub code: u32,
    pub name: Option<&'static str>,
    pub experimental: bool,
}

impl<'de> Deserialize<'de> for Outcome {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Unnamed {
            code: u32,
            experimental: bool,
        }
        let Unnamed { code, experimental } = Unnamed::deserialize(deserializer)?;
        Ok(if experimental { Code::Experimental(code) } else { Code::Base(code) }.outcome())
    }
}

impl Outcome {
    pub fn is_success(&self) -> bool {
        self.code / 1000 == 2
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.code, self.name.unwrap_or("(an unknown result)"))
    }
}

impl Message {
    /// Returns the abbreviation of the command, such as "SAR", or "request 999" if it is unknown.
    pub fn short_name(&self) -> String {
        let is_request = self.header.is_request;
        match dictionary::command(self.header.command) {
            Some((letters, _)) => format!("{letters}{}", if is_request { 'R' } else { 'A' }),
            None => format!("{} {}", if is_request { "request" } else { "answer" }, self.header.command),
        }
    }

    /// Returns the full name of the command, such as "Server-Assignment-Request".
    pub fn name(&self) -> String {
        let name = dictionary::command(self.header.command).map_or(UNKNOWN, |(_, name)| name);
        format!("{name}-{}", if self.header.is_request { "Request" } else { "Answer" })
    }

    /// Returns the Result-Code of an answer, or else its Experimental-Result-Code.
    pub fn outcome(&self) -> Option<Outcome> {
        let experimental = || self.avps().get(EXPERIMENTAL_RESULT)?.children().get(EXPERIMENTAL_RESULT_CODE);
        let avp = self.avps().get(RESULT_CODE).or_else(experimental)?;
        let code = avp.unsigned()?;
        Some(Outcome { code, name: dictionary::value_name(avp.id, code), experimental: avp.id != RESULT_CODE })
    }

    pub fn origin_host(&self) -> Option<String> {
        self.avps().get(ORIGIN_HOST).map(|avp| octets(avp.data))
    }

    /// Returns the user that the message is about: its User-Identity, Public-Identity or User-Name.
    pub fn subject(&self) -> Option<String> {
        let identity = self.avps().get(USER_IDENTITY).and_then(|identity| identity.children().next());
        let avp = identity.or_else(|| self.avps().get(PUBLIC_IDENTITY)).or_else(|| self.avps().get(USER_NAME))?;
        Some(name(&avp, 0, false).value)
    }

    /// Returns "UDR from HOST for USER", for a log.
    pub fn summary(&self) -> String {
        let part = |word: &str, text: Option<String>| text.map(|text| format!(" {word} {text}")).unwrap_or_default();
        format!("{}{}{}", self.short_name(), part("from", self.origin_host()), part("for", self.subject()))
    }

    /// Returns the AVPs with their names and readable values. Keys are masked.
    pub fn named_avps(&self) -> Vec<NamedAvp> {
        name_all(self.avps(), 0, false)
    }

    pub fn named_avps_with_keys(&self) -> Vec<NamedAvp> {
        name_all(self.avps(), 0, true)
    }
}

impl Avp<'_> {
    /// Returns its name and its readable value. Keys are masked.
    pub fn named(&self) -> NamedAvp {
        name(self, 0, false)
    }
}

fn name_all(avps: Avps, depth: usize, shows_keys: bool) -> Vec<NamedAvp> {
    avps.map(|avp| name(&avp, depth, shows_keys)).collect()
}

fn name(avp: &Avp, depth: usize, shows_keys: bool) -> NamedAvp {
    let definition = dictionary::avp(avp.id);
    let (value, avps) = match definition {
        Some(definition) if definition.format == Format::Secret && shows_keys => (octets(avp.data), Vec::new()),
        Some(definition) if definition.format == Format::Grouped && depth < MAX_DEPTH => {
            (String::new(), name_all(avp.children(), depth + 1, shows_keys))
        }
        // A group that is too deep to open is not shown as bytes, because it could hold a key.
        Some(definition) if definition.format == Format::Grouped => (format!("({} bytes)", avp.data.len()), Vec::new()),
        _ => (definition.and_then(|definition| value(avp, definition)).unwrap_or_else(|| octets(avp.data)), Vec::new()),
    };
    let value = if avp.missing > 0 { format!("{value} (cut off)") } else { value };
    NamedAvp { name: definition.map_or("Unknown", |it| it.name), code: avp.id.1, vendor: avp.id.0, value, avps }
}

/// Formats an AVP's value by its type. Returns `None` if it should be shown as text or hex.
fn value(avp: &Avp, definition: &Definition) -> Option<String> {
    let data = avp.data;
    Some(match definition.format {
        Format::Grouped | Format::Octets | Format::Text => return None,
        Format::Unsigned | Format::Unsigned64 | Format::Enumerated => match avp.unsigned() {
            Some(number) => dictionary::value_name(avp.id, number)
                .map_or_else(|| number.to_string(), |name| format!("{number} ({name})")),
            None => u64::from_be_bytes(data.try_into().ok()?).to_string(),
        },
        Format::Flags => {
            let bits = avp.unsigned()?;
            let set = definition.values.iter().filter(|(bit, _)| bits >> bit & 1 == 1);
            set.fold(format!("{bits:#x}"), |text, (_, name)| format!("{text} {name}"))
        }
        Format::Time => clock::in_words(clock::from_avp(avp.unsigned()?)),
        Format::Address => avp.address()?.to_string(),
        Format::Tbcd if is_ascii_number(data) => format!("{} (in ASCII)", octets(data)),
        Format::Tbcd => decode_tbcd(data.get(..MAX_SHOWN).unwrap_or(data))?,
        Format::Secret => format!("({} bytes, not shown)", data.len()),
        Format::UserData => format!("({} bytes)", data.len()),
    })
}

/// Formats bytes as text if they are printable, and otherwise as hex.
fn octets(data: &[u8]) -> String {
    let shown: String = match std::str::from_utf8(data).ok().filter(|text| !text.contains(char::is_control)) {
        Some(text) => text.chars().take(MAX_SHOWN).collect(),
        None => data.iter().take(MAX_SHOWN).fold("0x".into(), |hex, byte| format!("{hex}{byte:02x}")),
    };
    if data.len() > MAX_SHOWN { shown + "…" } else { shown }
}
