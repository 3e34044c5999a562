//! The SIP messages in a user's story. Each is told once, though the capture may have it on every hop.

use super::{
    Event, Place,
    identity::{Identity, Kind},
};
use crate::{ifc, recent::Recent, xml::quote};

/// The fields of a SIP message that a story needs.
#[derive(Default)]
struct Head<'a> {
    start_line: &'a str,
    from: &'a str,
    to: &'a str,
    call_id: &'a str,
    cseq: &'a str,
    /// P-Asserted-Identity and P-Served-User, which name a user whom From and To may hide.
    asserted: Vec<&'a str>,
}

impl<'a> Head<'a> {
    fn read(text: &'a str) -> Self {
        let mut lines = text.lines().take_while(|line| !line.trim().is_empty());
        let mut head = Self { start_line: lines.next().unwrap_or_default(), ..Self::default() };
        for (name, value) in lines.filter_map(|line| line.split_once(':')) {
            let (name, value) = (ifc::long_name(name.trim()), value.trim());
            match name.to_ascii_lowercase().as_str() {
                "from" => head.from = value,
                "to" => head.to = value,
                "call-id" => head.call_id = value,
                "cseq" => head.cseq = value,
                "p-asserted-identity" | "p-served-user" if head.asserted.len() < 4 => head.asserted.push(value),
                _ => {}
            }
        }
        head
    }

    fn method(&self) -> &'a str {
        self.cseq.split_whitespace().nth(1).unwrap_or_default()
    }

    fn status(&self) -> Option<&'a str> {
        self.start_line.strip_prefix("SIP/2.0 ").map(str::trim)
    }

    /// The status code, which is 0 for a request.
    fn code(&self) -> Option<u16> {
        self.status().map_or(Some(0), |status| status.split(' ').next()?.parse().ok())
    }

    fn transaction(&self) -> String {
        format!("{} {}", self.call_id, self.cseq)
    }

    fn identities(&self) -> Vec<Identity> {
        // The From of a REGISTER may be a third party.
        let from = if self.method() == "REGISTER" { None } else { Some(self.from) };
        let fields = [self.to].into_iter().chain(from).chain(self.asserted.iter().copied());
        let mut found: Vec<Identity> = Vec::new();
        for identity in
            fields.filter(|field| !field.is_empty()).map(|field| Identity::new(Kind::Public, ifc::address(field)))
        {
            if !found.iter().any(|known| known.is_same(&identity)) {
                found.push(identity);
            }
        }
        found
    }
}

/// The public identities that a SIP message names.
pub fn identities(text: &str) -> Vec<Identity> {
    Head::read(text).identities()
}

/// Whether a status code is that of a failure. A challenge is a normal step.
fn is_failure(code: u16) -> bool {
    code >= 400 && !matches!(code, 401 | 407)
}

/// What a ladder shows of a SIP message.
pub struct Outline {
    pub method: String,
    /// A response's code and reason phrase.
    pub status: Option<String>,
    pub is_failure: bool,
    /// The same for a request and its responses.
    pub transaction: String,
    pub identities: Vec<Identity>,
}

impl Outline {
    pub fn of(text: &str) -> Self {
        let head = Head::read(text);
        Self {
            method: head.start_line.split(' ').next().unwrap_or_default().into(),
            status: head.status().map(String::from),
            is_failure: head.code().is_some_and(is_failure),
            transaction: head.transaction(),
            identities: head.identities(),
        }
    }
}

/// The messages that have been told, by Call-ID, CSeq and status code.
#[derive(Default)]
pub struct Transactions(Recent<(String, u16), (), { 4 << 20 }>);

impl Transactions {
    /// Gives the users and the event of a message, unless it is provisional or has been told.
    pub fn read(&mut self, text: &str, place: Place) -> Option<(Vec<Identity>, Event)> {
        const SHOWN: usize = 60;
        let head = Head::read(text);
        let (status, code) = (head.status(), head.code()?);
        let key = (head.transaction(), code);
        if (100..200).contains(&code) || matches!(head.method(), "ACK" | "PRACK") || self.0.get(&key).is_some() {
            return None;
        }
        let weight = key.0.len();
        self.0.insert(key, (), weight);
        let text = match (status, ifc::request_line(head.start_line)) {
            (Some(status), _) => format!("{:.SHOWN$} answered: {status:.SHOWN$}", head.method()),
            (None, Some(("REGISTER", _))) if ifc::Request::parse(text).is_ok_and(|it| it.deregisters()) => {
                "REGISTER with expiry 0".into()
            }
            (None, Some(("REGISTER", _))) => "REGISTER".into(),
            (None, line) => format!(
                "{:.SHOWN$} from {} to {}",
                line?.0,
                quote(ifc::address(head.from)),
                quote(ifc::address(head.to))
            ),
        };
        Some((head.identities(), Event::new(place, "SIP".into(), text, is_failure(code))))
    }
}
