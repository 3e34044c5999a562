//! Made-up names, numbers and places. Within a document the same original always gets the same one, and different
//! originals get different ones. They are numbered in order, so no original can be worked out from them.

use std::{
    collections::{HashMap, HashSet},
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
};

use crate::{
    schema::ValueKind,
    value::{
        host,
        number::{NrCell, Plmn},
        packed::{Area, AreaKind, CivicAddress, Packed, Point},
        uri::Uri,
    },
    xml,
};

/// Neither a country code nor an MCC in public use.
const TEST_PREFIX: &str = "999";
/// Shorter runs of digits are not taken for a subscriber's number in free text.
const SHORTEST_NUMBER: usize = 5;
/// The standard names and values of URI parameters, which say nothing of a user.
const PLAIN_IN_PARAMETERS: &str = "transport user lr method protocol ttl maddr phone-context orig gr ob ext isub npdi rn \
    cause comp sos tcp udp sctp tls ws wss phone ip dialstring diameter radius tacacs+ sigcomp on true invite register";

/// The replacements given out so far. Documents that share one get the same pseudonym for the same value.
#[derive(Default)]
pub struct Pseudonyms {
    /// By category, each original with its number, from 1.
    numbers: HashMap<&'static str, HashMap<String, usize>>,
    /// Words, numbers and hosts that have been replaced, in lower case.
    known: HashSet<String>,
}

impl Pseudonyms {
    /// The number of `original` within its category. A new original gets the next one.
    fn index(&mut self, category: &'static str, original: &str) -> usize {
        let numbers = self.numbers.entry(category).or_default();
        let next = numbers.len() + 1;
        *numbers.entry(original.into()).or_insert(next)
    }

    /// A value of the same kind. A flawed one is replaced word by word, which mostly keeps its flaw.
    pub(crate) fn value(&mut self, kind: ValueKind, text: &str) -> String {
        use ValueKind::*;
        let typed = match kind {
            Identity | Wildcard | SipUri | DiameterUri | Nai => Some(self.uri(text)),
            Msisdn | E164 | Imsi | Imei => Some(self.number(text)),
            HostName | Realm | Ipv4 => Some(self.host(text)),
            Ipv6Prefix => text
                .split_once('/')
                .map(|(address, length)| format!("{}/{}", self.ipv6(address, true), self.short(length))),
            Ipv6InterfaceId => Some(self.ipv6(text, false)),
            MacAddress if host::is_mac_address(text) => {
                Some(format!("00-00-5E-00-53-{:02X}", self.index("mac", text) % 256))
            }
            Plmn => crate::value::number::Plmn::parse(text).ok().map(|plmn| self.plmn(&plmn).encode()),
            NrCell => self.nr_cell(text),
            _ => Packed::parse(kind, text).ok().map(|packed| self.packed(packed).encode()),
        };
        typed.unwrap_or_else(|| self.words(text, false))
    }

    /// A made-up address of the same version. It is the one that stands for the same address in a text.
    pub(crate) fn address(&mut self, address: IpAddr) -> IpAddr {
        let text = address.to_string();
        let made_up = if address.is_ipv4() { self.host(&text) } else { self.ipv6(&text, false) };
        made_up.parse().unwrap_or(if address.is_ipv4() {
            Ipv4Addr::UNSPECIFIED.into()
        } else {
            Ipv6Addr::UNSPECIFIED.into()
        })
    }

    /// A made-up Session-Id, or another value that matters only by being equal to itself.
    pub(crate) fn opaque(&mut self, original: &[u8]) -> String {
        format!("example.org;0;{}", self.index("opaque", &hex::encode(original)))
    }

    /// Keeps a small number such as a prefix length, and replaces anything else.
    fn short(&mut self, text: &str) -> String {
        if is_small_number(text, SHORTEST_NUMBER - 1) { text.into() } else { self.words(text, false) }
    }

    /// Replaces the user, the host and the parameters of a URI.
    fn uri(&mut self, text: &str) -> String {
        let is_scheme = |it: &&str| text.get(..it.len()).is_some_and(|start| start.eq_ignore_ascii_case(it));
        let (scheme, rest) = text
            .split_at(["sip:", "sips:", "tel:", "aaa://", "aaas://"].into_iter().find(is_scheme).map_or(0, str::len));
        let (mut result, rest) = match rest.rsplit_once('@') {
            Some((user, rest)) => (format!("{scheme}{}@", self.user(user)), rest),
            None => (scheme.to_owned(), rest),
        };
        let is_only_a_number = result == scheme && Uri::parse(text).is_ok_and(|uri| uri.lacks_domain());
        let has_host = !scheme.eq_ignore_ascii_case("tel:") && !result.is_empty() && !is_only_a_number;
        // Without a host, a `?` belongs to a wildcard.
        let (head, tail) = rest.split_at(rest.find(|c| c == ';' || (c == '?' && has_host)).unwrap_or(rest.len()));
        if !has_host {
            result += &self.user(head);
        } else {
            let (host, port) = head.rsplit_once(':').filter(|(_, port)| !port.contains(']')).unwrap_or((head, ""));
            result += &format!(
                "{}{}{}",
                self.host(host),
                if host.len() < head.len() { ":" } else { "" },
                if is_small_number(port, 5) { port.into() } else { self.words(port, false) }
            );
        }
        result + &self.tail(tail)
    }

    /// Replaces a URI's parameters and headers. Any of them may name a customer, so only standard words stay.
    fn tail(&mut self, text: &str) -> String {
        const MARKS: [char; 4] = [';', '?', '&', '='];
        let (mut result, mut name) = (String::new(), "");
        for piece in text.split_inclusive(MARKS) {
            let word = piece.trim_end_matches(MARKS);
            result += &match name {
                _ if PLAIN_IN_PARAMETERS.split(' ').any(|it| it.eq_ignore_ascii_case(word)) => word.into(),
                "ttl" | "cause" if is_small_number(word, 3) => word.into(),
                "phone-context" | "maddr" if !word.starts_with('+') => self.host(word),
                _ => self.user(word),
            };
            result += &piece[word.len()..];
            name = piece.strip_suffix('=').unwrap_or_default();
        }
        result
    }

    /// Replaces the user part of a URI, as a number or word by word.
    fn user(&mut self, text: &str) -> String {
        let is_number = text.chars().all(|c| c.is_ascii_digit() || "+-.()".contains(c));
        if is_number { self.number(text) } else { self.words(text, text.contains('!')) }
    }

    /// Replaces the digits as one number, whatever separates them.
    pub(super) fn number(&mut self, text: &str) -> String {
        if text.contains(char::is_alphabetic) {
            return self.words(text, false);
        }
        let made_up = self.digits(&text.chars().filter(char::is_ascii_digit).collect::<String>());
        let mut digits = made_up.chars();
        let replaced: String =
            text.chars().filter_map(|c| if c.is_ascii_digit() { digits.next() } else { Some(c) }).collect();
        replaced + digits.as_str()
    }

    /// Made-up digits of the same length.
    fn digits(&mut self, original: &str) -> String {
        if original.is_empty() {
            return String::new();
        }
        self.known.insert(original.into());
        let prefix = if original.len() > 6 { TEST_PREFIX } else { "" };
        let category = if prefix.is_empty() { "short" } else { "number" };
        format!("{prefix}{:01$}", self.index(category, original), (original.len() - prefix.len()).min(64))
    }

    /// A made-up host name or address from the ranges for documentation.
    pub(super) fn host(&mut self, text: &str) -> String {
        let lower = text.to_ascii_lowercase();
        if let Some(address) = text.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            return format!("[{}]", self.ipv6(address, false));
        } else if host::ipv4(text).is_err() && host::host_name(text).is_err() {
            return self.words(text, false);
        }
        self.known.insert(lower.clone());
        match (host::ipv4(text).is_ok(), self.index("host", &lower)) {
            (true, index @ ..255) => format!("192.0.2.{index}"),
            (true, index) => format!("198.18.{}.{}", index / 256 % 256, index % 256),
            (false, index) => format!("host{index}.example.org"),
        }
    }

    /// A made-up IPv6 address or prefix.
    fn ipv6(&mut self, text: &str, is_prefix: bool) -> String {
        match (host::ipv6_interface_id(text).is_ok(), self.index("ipv6", &text.to_ascii_lowercase()) % 0x10000) {
            (true, index) if is_prefix => format!("2001:db8:{index:x}::"),
            (true, index) => format!("2001:db8::{index:x}"),
            (false, _) => self.words(text, false),
        }
    }

    /// Replaces every word. A pattern keeps its operators.
    pub(super) fn words(&mut self, text: &str, is_pattern: bool) -> String {
        let text = with_escapes_as_letters(text);
        let (mut result, mut rest) = (String::new(), text.as_str());
        while let Some(first) = rest.chars().next() {
            let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
            let (new, length) = match self.operator(rest, is_pattern) {
                Some(operator) => operator,
                None if word.is_empty() => (first.into(), first.len_utf8()),
                None if ["None", "null", "undefined", "sip", "tel"].contains(&word) => (word.into(), word.len()),
                None => (self.word(word), word.len()),
            };
            result += &new;
            rest = &rest[length..];
        }
        result
    }

    /// A made-up word, or digits for digits.
    pub(super) fn word(&mut self, word: &str) -> String {
        if word.bytes().all(|byte| byte.is_ascii_digit()) {
            return self.digits(word);
        }
        self.known.insert(word.to_lowercase());
        format!("{}{}", if word.is_ascii() { "name" } else { "nämé" }, self.index("word", word))
    }

    /// A made-up id for a rule. One that validators refuse is replaced by another that they refuse.
    pub(super) fn rule_id(&mut self, original: &str) -> String {
        let is_name = xml::is_name(original) && !original.contains(':');
        format!("{}{}", if is_name { "rule" } else { "" }, self.index("rule", original))
    }

    /// A made-up namespace.
    pub(super) fn namespace(&mut self, original: &str) -> String {
        format!("urn:example:namespace{}", self.index("namespace", original))
    }

    /// An XML name without long numbers, and without the words that have been replaced elsewhere.
    pub(super) fn without_identifiers(&mut self, name: &str) -> String {
        let mut result = String::new();
        for piece in name.split_inclusive(|c: char| !c.is_alphanumeric()) {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
            let has_number = word.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() >= SHORTEST_NUMBER);
            let is_identifier = has_number || (word.len() >= 3 && self.is_known(word));
            result += &if is_identifier { self.word(word) + &piece[word.len()..] } else { piece.into() };
        }
        result
    }

    /// Whether `word` has been replaced somewhere.
    pub(super) fn is_known(&self, word: &str) -> bool {
        self.known.contains(&word.to_lowercase())
    }

    /// Whether `text` holds something that has been replaced elsewhere.
    pub(super) fn is_repeated_in(&self, text: &str) -> bool {
        let is_known = |word: &str| word.len() >= SHORTEST_NUMBER && self.is_known(word);
        text.split(|c: char| !c.is_alphanumeric())
            .chain(text.split(|c: char| !c.is_alphanumeric() && !matches!(c, '.' | '-')))
            .any(is_known)
    }

    /// A made-up PLMN with the test MCC.
    fn plmn(&mut self, plmn: &Plmn) -> Plmn {
        let index = self.index("plmn", &plmn.encode()) % 100;
        Plmn { mcc: TEST_PREFIX.into(), mnc: format!("{index:00$}", plmn.mnc.len()) }
    }

    /// A made-up area or cell code.
    fn code(&mut self, category: &'static str, code: u64) -> u32 {
        (self.index(category, &code.to_string()) % 0x10000) as u32
    }

    fn nr_cell(&mut self, text: &str) -> Option<String> {
        let cell = NrCell::parse(text).ok()?;
        Some(NrCell { plmn: self.plmn(&cell.plmn), cell: self.code("nr", cell.cell).into() }.encode())
    }

    /// A made-up position.
    fn point(&mut self, point: Point) -> Point {
        // In the open sea, where the equator meets the prime meridian.
        let offset = self.index("point", &format!("{} {}", point.latitude, point.longitude)) as f64 / 100.0 % 1.0;
        Point { latitude: offset, longitude: offset, ..point }
    }

    /// Replaces the parts of a binary field.
    fn packed(&mut self, mut packed: Packed) -> Packed {
        match &mut packed {
            Packed::Area(Area { kind, plmn, code }) => {
                *plmn = self.plmn(plmn);
                let old = u64::from(*code);
                *code = match kind {
                    AreaKind::Cell | AreaKind::Service => {
                        self.code("lac", old >> 16) << 16 | self.code("cell", old & 0xffff)
                    }
                    AreaKind::Routing => self.code("lac", old >> 8) << 8 | self.code("rac", old & 0xff) & 0xff,
                    AreaKind::Location => self.code("lac", old),
                    AreaKind::Tracking | AreaKind::NrTracking => self.code("tac", old),
                    AreaKind::EutranCell => {
                        *code & 0xf000_0000 | self.code("enb", old >> 8) << 8 | self.code("sector", old & 0xff) & 0xff
                    }
                };
            }
            Packed::Geographical(point) => *point = self.point(*point),
            Packed::Geodetic(geodetic) => geodetic.point = self.point(geodetic.point),
            Packed::Address(address) => address.digits = self.digits(&address.digits),
            Packed::LocationNumber(number) => number.digits = self.digits(&number.digits),
            Packed::CsgId(id) => *id = self.code("csg", (*id).into()),
            Packed::AccessMode(_) => {}
            Packed::CivicAddress(CivicAddress { country, parts }) => {
                *country = "ZZ".into();
                parts.iter_mut().for_each(|(_, text)| *text = format!("place{}", self.index("place", text)));
            }
        }
        packed
    }
}

fn is_small_number(text: &str, most_digits: usize) -> bool {
    text.len() <= most_digits && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Makes `%41` and `%D0` part of the word that they spell. Escaped punctuation stays, since it parts words.
pub(super) fn with_escapes_as_letters(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut result = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let hex = piece.get(..2).filter(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()));
        result += &match hex.and_then(|it| u8::from_str_radix(it, 16).ok()) {
            Some(byte) if byte.is_ascii_alphanumeric() => format!("{}{}", char::from(byte), &piece[2..]),
            Some(byte) if !byte.is_ascii() => format!("x{byte:x}{}", &piece[2..]),
            _ => format!("%{piece}"),
        };
    }
    result
}
