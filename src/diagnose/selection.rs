//! Picks the messages of one user out of an input.
//!
//! An identity may be linked to the typed one only late in a capture. So the input is read until no further identity
//! turns up, and then once more for the messages.

use std::collections::HashSet;

use super::{
    Place,
    content::Content,
    identity::{self, Identity, Kind},
    seen::Seen,
    sip,
};
use crate::{
    input::{Context, Found, FoundMessage},
    recent::Recent,
    typed_identity,
};

const MAX_IDENTITIES: usize = 10_000;
/// A number without its country code must have this many digits to be looked for.
const SHORTEST_NATIONAL_NUMBER: usize = 7;

#[derive(PartialEq, Eq, Hash)]
enum RequestKey {
    /// The request's number, which the reader of a capture gives with the answer.
    Number(u64),
    /// The Hop-by-Hop and End-to-End Identifiers, and the command.
    Identifiers(u32, u32, u32),
}

pub struct Selection {
    /// The identity as typed, in lower case. Of a number, only its digits.
    typed: String,
    may_be_national: bool,
    /// Whether the typed digits may be the end of a longer number.
    is_national: bool,
    identities: HashSet<Identity>,
    has_grown: bool,
    requests: Recent<RequestKey, FoundMessage, { 16 << 20 }>,
}

impl Selection {
    /// Takes an IMSI, an MSISDN, a private or a public identity, or only the part of one before the `@`.
    pub fn new(typed: &str) -> Self {
        let text = typed_identity::unwrapped(typed).to_lowercase();
        let digits = typed_identity::digits(&text);
        let has_enough_digits = |digits: &String| digits.trim_start_matches('0').len() >= SHORTEST_NATIONAL_NUMBER;
        let may_be_national = digits.as_ref().is_some_and(has_enough_digits) && !text.contains('+');
        let typed = digits.unwrap_or_else(|| without_port(&Identity::new(Kind::Public, &text).text).into());
        Self {
            typed,
            may_be_national,
            is_national: false,
            identities: HashSet::new(),
            has_grown: false,
            requests: Recent::default(),
        }
    }

    /// Ends one reading of the input, and says whether another is needed before the selection is complete.
    pub fn needs_another_reading(&mut self) -> bool {
        self.requests = Recent::default();
        if self.is_empty() && self.may_be_national && !self.is_national {
            self.is_national = true;
            return true;
        }
        std::mem::take(&mut self.has_grown)
    }

    /// Whether nothing so far has named the user.
    pub fn is_empty(&self) -> bool {
        self.identities.is_empty()
    }

    pub(super) fn is_typed(&self, identity: &Identity) -> bool {
        let (user, typed) = (identity.user_part().trim_start_matches('+'), self.typed.as_str());
        if self.is_national {
            // The zeroes at the start are a national or an international prefix.
            let is_imsi = identity.with_implied().any(|it| it.kind == Kind::Imsi);
            return !is_imsi && user.ends_with(typed.trim_start_matches('0'));
        }
        let without_scheme = identity.text.split_once(':').map_or(&*identity.text, |(_, rest)| rest);
        [user, without_scheme, &identity.text].iter().any(|form| without_port(form).eq_ignore_ascii_case(typed))
    }

    /// Whether one of the identities is the user's. One that is typed so becomes known as the user's.
    fn names_user(&mut self, identities: &[Identity]) -> bool {
        let typed: Vec<Identity> = identities.iter().filter(|identity| self.is_typed(identity)).cloned().collect();
        self.add(&typed);
        identities.iter().flat_map(Identity::with_implied).any(|identity| self.identities.contains(&identity))
    }

    fn add(&mut self, identities: &[Identity]) {
        for identity in identities.iter().flat_map(Identity::with_implied) {
            self.has_grown |= self.identities.len() < MAX_IDENTITIES && self.identities.insert(identity);
        }
    }

    /// Whether the item is the user's, or belongs to no user and says something about the input.
    pub fn takes(&mut self, item: &Found) -> bool {
        match item {
            Found::Message(found) => self.takes_message(found),
            Found::Context(Context::Message(found)) => found.message.header.is_base() || self.takes_message(found),
            Found::Sip(message) | Found::Context(Context::SipResponse(message)) => {
                let identities = sip::identities(&message.text);
                identities.iter().flat_map(Identity::with_implied).any(|identity| self.identities.contains(&identity))
            }
            Found::Document(document) if document.is_unreadable => document.is_cut_off(),
            Found::Document(document) => {
                let identities = Content::read(document.clone()).identities;
                let is_named = self.names_user(&identities);
                if is_named {
                    self.add(&identities);
                }
                is_named
            }
            Found::Context(_) | Found::Skipped(_) => true,
        }
    }

    fn takes_message(&mut self, found: &FoundMessage) -> bool {
        let header = found.message.header;
        let identifiers = RequestKey::Identifiers(header.hop_by_hop, header.end_to_end, header.command);
        let read = |found: &FoundMessage| Seen::new(found.clone(), Place::default());
        if header.is_request {
            // Any request is kept, since only its answer may show whose it is.
            for key in [RequestKey::Number(found.number), identifiers] {
                self.requests.insert(key, found.clone(), found.message.bytes.len());
            }
            let linked =
                if self.may_be_in_document(found) { identity::linked_by_hss(&read(found)) } else { Vec::new() };
            let is_named = self.names_user(&identity::in_message(found.message.avps()));
            if !is_named && !self.names_user(&linked) {
                return false;
            }
            self.add(&identity::linked_by_hss(&read(found)));
            return true;
        }
        let by_number = found.request.and_then(|request| self.requests.remove(&RequestKey::Number(request.number)));
        let request = by_number.or_else(|| self.requests.get(&identifiers).cloned());
        let is_named = self.names_user(&identity::in_message(request.as_ref().unwrap_or(found).message.avps()));
        if !is_named && !self.may_be_in_document(found) && !self.names_user(&identity::in_message(found.message.avps()))
        {
            return false;
        }
        let linked = identity::linked(request.as_ref().map(read).as_ref(), &read(found));
        let is_linked = self.names_user(&linked);
        if is_linked {
            self.add(&linked);
        }
        is_named || is_linked
    }

    /// A quick test that spares reading the documents of most other users.
    fn may_be_in_document(&self, found: &FoundMessage) -> bool {
        const MOST_SEARCHES: usize = 32;
        let Some(document) = found.documents().pop() else { return false };
        let text = document.text.to_ascii_lowercase();
        let typed = self.typed.rsplit(':').next().and_then(|rest| rest.split('@').next()).unwrap_or_default();
        let known = self.identities.iter().map(|identity| identity.user_part().to_ascii_lowercase());
        let mut needles = known.chain([typed.trim_start_matches('0').to_owned()]);
        // A number in a tel URI may have separators, which the search would not see through.
        let has_separators =
            |(at, _): (usize, &str)| text[at..].split('<').next().is_some_and(|uri| uri.contains(['-', '(', '.']));
        self.identities.len() > MOST_SEARCHES
            || needles.any(|needle| text.contains(&needle))
            || text.match_indices(">tel:").any(has_separators)
    }
}

fn without_port(text: &str) -> &str {
    let has_port = |(rest, port): &(&str, &str)| rest.contains('@') && port.bytes().all(|byte| byte.is_ascii_digit());
    text.rsplit_once(':').filter(has_port).map_or(text, |(rest, _)| rest)
}
