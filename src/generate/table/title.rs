//! What the title of a column says: the value's name in any usual spelling, and notes such as `(hex)`.

use crate::generate::fill::normalise;

/// The other names of the values that shdata knows.
#[rustfmt::skip]
const SYNONYMS: [(&str, &[&str]); 12] = [
    ("imsi", &["imsinumber", "imsino", "imsi1"]),
    ("msisdn", &["msisdnnumber", "msisdnno", "msisdn1"]),
    ("impi", &["privateid", "privateidentity", "privateuseridentity"]),
    ("domain", &["homedomain", "imsdomain"]),
    ("id", &["subscription", "subscriptionid"]),
    ("k", &["ki", "key", "kikey", "kkey", "keyk", "keyki", "kki", "kik", "authkey", "authenticationkey", "secretkey", "permanentkey"]),
    ("op", &["opkey", "operatorkey", "operatorcode"]),
    ("opc", &["opckey", "keyopc"]),
    ("opopc", &["opcop"]),
    ("sqn", &["sequencenumber", "sqnms", "sqnhe"]),
    ("password", &["passwd", "pass", "pwd", "pw", "secret", "sippassword", "sipsecret", "digestpassword", "authpassword", "imspassword"]),
    ("transportkey", &["transportkeyindex", "transportkeyid", "tk", "k4", "k4sno", "k4id"]),
];

/// Titles that mean the MSISDN only in a table that has no better column for it.
const TELEPHONE: [&str; 11] = [
    "phone",
    "phonenumber",
    "phoneno",
    "mobile",
    "mobilenumber",
    "mobileno",
    "telephone",
    "telephonenumber",
    "tel",
    "mdn",
    "isdn",
];

const HEXADECIMAL: [&str; 3] = ["hex", "hexadecimal", "base16"];
const DECIMAL: [&str; 3] = ["dec", "decimal", "base10"];
const ENCRYPTED: [&str; 10] =
    ["encrypted", "enc", "encr", "ciphered", "enciphered", "wrapped", "hash", "hashed", "md5", "ha1"];
/// Ciphers, and the names of the keys with which vendors encrypt a batch. A number may follow, as in `AES128` or `TK1`.
#[rustfmt::skip]
const CIPHERS: [&str; 16] = [
    "aes", "des", "tdes", "tdea", "tripledes", "desede", "rsa", "pgp", "cbc", "ecb", "cipher", "encryption", "tk",
    "kek", "zmk", "transport",
];
const NOT_ENCRYPTED: [&str; 2] = ["not", "non"];
/// The titles that vendors give to encrypted keys, with the key's name.
const ENCRYPTED_KEYS: [(&str, &str); 10] = [
    ("eki", "k"),
    ("ek", "k"),
    ("encki", "k"),
    ("kienc", "k"),
    ("encryptedki", "k"),
    ("eopc", "opc"),
    ("encopc", "opc"),
    ("opcenc", "opc"),
    ("encryptedopc", "opc"),
    ("eop", "op"),
];
/// Words in a title that do not change which value it means, such as `bits` or `USIM`.
#[rustfmt::skip]
const DESCRIPTIVE_WORDS: [&str; 25] = [
    "bit", "bits", "byte", "bytes", "digit", "digits", "char", "chars", "characters", "e164", "text", "string", "int",
    "integer", "value", "required", "optional", "plain", "clear", "unencrypted", "sim", "usim", "isim", "aka", "subscriber",
];

/// The base in which a column's numbers are written.
#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema, clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Base {
    #[serde(alias = "16")]
    #[cfg_attr(feature = "native", value(alias = "16"))]
    Hex,
    #[serde(alias = "10")]
    #[cfg_attr(feature = "native", value(alias = "10", alias = "dec"))]
    Decimal,
}

/// The title of one column, taken apart.
pub struct Title {
    pub text: String,
    /// The whole title, normalised.
    whole: String,
    /// The part outside brackets, normalised.
    outside: String,
    /// The name of the value that it stands for, if shdata knows that value.
    known: Option<&'static str>,
    pub base: Option<Base>,
    pub is_encrypted: bool,
    /// Whether its brackets hold a word that is neither a unit nor a name of the value.
    pub has_unknown_note: bool,
}

impl Title {
    /// Finds out which value a title names, in which base it is written, and whether it is encrypted.
    pub fn read(text: &str) -> Self {
        let outside = outside_brackets(text);
        let outer_words = words(&outside);
        let named: Vec<&str> = outer_words.iter().map(String::as_str).filter(|word| !is_note(word)).collect();
        // A number is a length only next to a unit: `Ki 128 bit` is the key, and `IMSI 2` is another IMSI.
        let has_unit = named.len() < outer_words.len();
        let name: String = named.iter().copied().filter(|word| !has_unit || !is_length(word)).collect();
        let without_cipher: String =
            named.iter().copied().filter(|word| !is_cipher(word) && !is_length(word)).collect();
        let key_with_cipher = match known_name(&without_cipher) {
            Some(key @ ("k" | "op" | "opc" | "opopc")) if named.iter().any(|word| is_cipher(word)) => Some(key),
            _ => None,
        };
        let encrypted_key = ENCRYPTED_KEYS.iter().find(|(title, _)| *title == name).map(|(_, key)| *key);
        let whole = normalise(text);
        let known = match name.as_str() {
            // `SIM ID` and `Subscriber ID` are numbers of other systems.
            "id" if has_unit => None,
            _ => known_name(&whole).or(known_name(&name)).or(encrypted_key).or(key_with_cipher),
        };
        let is_understood =
            |word: &String| outer_words.contains(word) || is_note(word) || is_length(word) || known_name(word) == known;
        let mut title = Self {
            text: text.into(),
            whole,
            outside: normalise(&outside),
            known,
            base: None,
            is_encrypted: false,
            has_unknown_note: !words(text).iter().all(is_understood),
        };
        title.add_notes(text);
        title.is_encrypted |= encrypted_key.is_some();
        title
    }

    /// Takes the base and the word "encrypted" from the title, or from the row of units below it.
    pub fn add_notes(&mut self, text: &str) {
        let words = words(&text.replace("base 1", "base1"));
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
        match (has(&HEXADECIMAL), has(&DECIMAL)) {
            (true, false) => self.base = Some(Base::Hex),
            (false, true) => self.base = Some(Base::Decimal),
            _ => {}
        }
        let says_encrypted = has(&ENCRYPTED) || words.iter().any(|word| is_cipher(word));
        self.is_encrypted |= says_encrypted && !has(&NOT_ENCRYPTED);
    }

    /// Rates how well the title fits the normalised `name`: 0 is best, and `None` means not at all.
    pub fn fit(&self, name: &str) -> Option<u8> {
        if self.known == Some(name) {
            return Some(u8::from(self.is_encrypted));
        }
        if self.whole == name {
            return Some(0);
        }
        if self.outside == name {
            return Some(1);
        }
        None
    }

    /// Whether it names one of the values that shdata knows, such as the IMSI or a key.
    pub fn is_known(&self) -> bool {
        self.known.is_some()
    }

    /// Whether it is a general word for a telephone number, such as `Phone`.
    pub fn is_telephone(&self) -> bool {
        TELEPHONE.contains(&self.outside.as_str())
    }
}

/// Whether a cell holds nothing but units, or a dash in their place.
pub fn is_units(text: &str) -> bool {
    let words = words(text);
    let is_unit = |word: &String| is_note(word) || is_cipher(word);
    words.is_empty() || (words.iter().any(is_unit) && words.iter().all(|word| is_unit(word) || is_length(word)))
}

/// Gives the standard name for any spelling of a value that shdata knows, such as `k` for `ki`.
fn known_name(spelling: &str) -> Option<&'static str> {
    if spelling == "amf" {
        return Some("amf");
    }
    SYNONYMS.iter().find(|(name, others)| *name == spelling || others.contains(&spelling)).map(|(name, _)| *name)
}

/// Whether a word only describes the value, as `hex`, `encrypted` and `128bit` do.
fn is_note(word: &str) -> bool {
    let word = word.trim_start_matches(|c: char| c.is_ascii_digit());
    [&HEXADECIMAL[..], &DECIMAL, &ENCRYPTED, &DESCRIPTIVE_WORDS].iter().any(|list| list.contains(&word))
}

/// Whether a word names a cipher or a transport key, as `3des` and `k4` do.
fn is_cipher(word: &str) -> bool {
    matches!(word, "k4" | "sm4") || CIPHERS.contains(&word.trim_matches(|c: char| c.is_ascii_digit()))
}

/// Whether a word is a small number, such as the `128` of `Ki 128 bit`.
fn is_length(word: &str) -> bool {
    word.len() <= 3 && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Splits a title into words in lower case.
fn words(text: &str) -> Vec<String> {
    let text = text.to_lowercase().replace("e.164", "e164");
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// The text outside brackets. If there is none, as in `[IMSI]`, it is the whole text.
fn outside_brackets(text: &str) -> String {
    let mut depth = 0_usize;
    let mut outside = String::new();
    for c in text.chars() {
        match c {
            '(' | '[' | '{' | '<' | '（' => depth += 1,
            ')' | ']' | '}' | '>' | '）' => depth = depth.saturating_sub(1),
            _ if depth == 0 => outside.push(c),
            _ => {}
        }
    }
    if outside.contains(char::is_alphanumeric) { outside } else { text.into() }
}
