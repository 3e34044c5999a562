//! The identities of a user, and which messages link them.

use std::{fmt, rc::Rc};

use super::seen::{MAX_REPEATS, Seen};
use crate::{
    diameter::{Avp, Avps, avp, is_ascii_number},
    value::{packed::decode_tbcd, uri::Uri},
};

const IMSI_DIGITS: usize = 15;
/// Longer identities are cut short.
const MAX_LENGTH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Public,
    Private,
    Msisdn,
    Imsi,
    External,
}

/// An identity in the form in which it is compared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    pub kind: Kind,
    pub text: Rc<str>,
}

impl Identity {
    pub fn new(kind: Kind, text: &str) -> Self {
        let text = text.trim();
        let canonical = match kind {
            Kind::Public => Uri::parse(text).ok().map(|uri| uri.canonical()),
            Kind::Msisdn => text.strip_prefix('+').map(String::from),
            Kind::Private => text.rsplit_once('@').map(|(user, realm)| format!("{user}@{}", realm.to_lowercase())),
            Kind::Imsi | Kind::External => None,
        };
        let text = canonical.as_deref().map_or(text, |canonical| canonical.trim_end_matches([';', '@']));
        let end = text.char_indices().nth(MAX_LENGTH).map_or(text.len(), |(at, _)| at);
        Self { kind, text: text[..end].into() }
    }

    /// The text without its scheme, domain and parameters.
    pub fn user_part(&self) -> &str {
        let rest = if self.kind == Kind::Public { self.text.split_once(':').map(|(_, rest)| rest) } else { None };
        rest.unwrap_or(&self.text).split(['@', ';']).next().unwrap_or_default()
    }

    /// The MSISDN or the IMSI that this identity is made from (TS 23.003 clause 13).
    pub fn implied(&self) -> Option<Self> {
        let user = self.user_part();
        let digits = user.strip_prefix('+').unwrap_or(user);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        // A tel URI without `+` or a context is not valid, but working networks write the MSISDN so.
        let is_number = user.starts_with('+') || self.text.strip_prefix("tel:") == Some(digits);
        let is_in_home_domain = self.text.ends_with(".3gppnetwork.org");
        let kind = match self.kind {
            Kind::Public if is_number => Kind::Msisdn,
            Kind::Public if digits.len() == IMSI_DIGITS && is_in_home_domain => Kind::Imsi,
            Kind::Private if digits.len() == IMSI_DIGITS && !is_number => Kind::Imsi,
            _ => return None,
        };
        Some(Self { kind, text: digits.into() })
    }

    pub fn with_implied(&self) -> impl Iterator<Item = Self> + use<> {
        [Some(self.clone()), self.implied()].into_iter().flatten()
    }

    /// Whether both are the same, or are two URIs for the same number.
    pub fn is_same(&self, other: &Self) -> bool {
        self == other || self.implied().is_some_and(|it| it.kind == Kind::Msisdn && Some(it) == other.implied())
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = match self.kind {
            Kind::Msisdn => "MSISDN ",
            Kind::Imsi => "IMSI ",
            Kind::Public | Kind::Private | Kind::External => "",
        };
        write!(f, "{label}{}", self.text)
    }
}

fn of_avp(avp: Avp) -> Option<Identity> {
    let kind = match avp.id {
        avp::PUBLIC_IDENTITY => Kind::Public,
        avp::USER_NAME => Kind::Private,
        avp::EXTERNAL_IDENTIFIER => Kind::External,
        avp::MSISDN if is_ascii_number(avp.data) => Kind::Msisdn,
        avp::MSISDN => {
            return decode_tbcd(avp.data).filter(|it| !it.is_empty()).map(|it| Identity::new(Kind::Msisdn, &it));
        }
        _ => return None,
    };
    // A value that an export does not show is filled with zeroes.
    let text = avp.text().filter(|text| avp.missing == 0 && !text.trim().is_empty() && !text.starts_with('\0'))?;
    Some(Identity::new(kind, text))
}

/// The identities in a message's AVPs, with the private ones last.
pub fn in_message(avps: Avps) -> Vec<Identity> {
    let mut found = Vec::new();
    for avp in avps {
        match avp.id {
            avp::USER_IDENTITY | avp::ASSOCIATED_IDENTITIES => found.extend(avp.children().filter_map(of_avp)),
            _ => found.extend(of_avp(avp)),
        }
    }
    found.truncate(MAX_REPEATS);
    found.sort_by_key(|identity| identity.kind == Kind::Private);
    found
}

/// The identities that an answer shows to be one user's. A refused request may name two users, so it links nothing.
pub fn linked(request: Option<&Seen>, answer: &Seen) -> Vec<Identity> {
    if !answer.is_success() {
        return Vec::new();
    }
    let asked = request.map_or(&[][..], |request| &request.identities);
    let own_name = answer.avps().get(avp::USER_NAME).and_then(of_avp);
    let asked_private = asked.iter().find(|identity| identity.kind == Kind::Private);
    let is_about_another = asked_private.zip(own_name.as_ref()).is_some_and(|(asked, own)| asked != own);
    let mut found = asked.to_vec();
    if !is_about_another {
        found.extend(answer.identities.iter().filter(|it| asked.is_empty() || it.kind == Kind::Private).cloned());
    }
    if let Some(content) = &answer.content
        && asked.first().is_none_or(|asked| content.may_be_about(asked))
    {
        found.extend(content.identities.iter().cloned());
    }
    found
}

/// Whether the HSS sends the requests of this command.
pub fn is_sent_by_hss(command: u32) -> bool {
    use crate::diameter::command::{PUSH_NOTIFICATION, PUSH_PROFILE, REGISTRATION_TERMINATION};
    matches!(command, PUSH_PROFILE | REGISTRATION_TERMINATION | PUSH_NOTIFICATION)
}

/// The identities that a request links by itself, because the HSS has sent it.
pub fn linked_by_hss(request: &Seen) -> Vec<Identity> {
    if !is_sent_by_hss(request.command()) || !request.message.header.is_request {
        return Vec::new();
    }
    let names_another = |private: &Identity| !request.identities.contains(private);
    let content = request.content.iter().filter(|it| !it.profile.iter().flat_map(|it| &it.private).any(names_another));
    let content = content
        .filter(|it| it.profile.is_some() || request.identities.first().is_none_or(|user| it.may_be_about(user)));
    request.identities.iter().chain(content.flat_map(|content| &content.identities)).cloned().collect()
}
