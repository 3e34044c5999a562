//! Works out what a batch of messages will read, so that a database on the network can fetch it in a few queries.
//!
//! It also locks the subscriptions before anything else is read. Otherwise two nodes that get the same request could
//! both find no remembered answer, and both carry it out.

use super::{
    context::Hss,
    dispatch::PushAnswer,
    names::{canonical, canonical_nai},
    request::is_change,
    sh,
    store::{IdentityKind, Stored},
};
use crate::{
    diameter::{Message, avp},
    value::packed::decode_tbcd,
};

/// Returns the identity by which the procedures find the user of a request. A public one is as it was sent.
fn named_user(request: &Message) -> Option<(IdentityKind, String)> {
    let avps = request.avps();
    let group = avps.get(avp::USER_IDENTITY).map_or(avps, |group| group.children());
    if let Some(public) = sh::named_wildcard(avps).or(group.text(avp::PUBLIC_IDENTITY)) {
        return Some((IdentityKind::Public, public.into()));
    }
    match group.into_iter().find(|it| matches!(it.id, avp::MSISDN | avp::EXTERNAL_IDENTIFIER)) {
        Some(it) if it.id == avp::MSISDN => Some((IdentityKind::Msisdn, decode_tbcd(it.data)?)),
        Some(it) => Some((IdentityKind::External, canonical_nai(it.text()?))),
        None => Some((IdentityKind::Private, canonical_nai(avps.text(avp::USER_NAME)?))),
    }
}

/// Returns the first Service-Indication of a request. That of a PUR is only a guess, because its XML is not parsed.
fn service_indication(request: &Message) -> Option<&str> {
    let in_document = || request.avps().text(avp::SH_USER_DATA)?.split_once("<ServiceIndication>")?.1.split('<').next();
    request.avps().text(avp::SERVICE_INDICATION).or_else(in_document)
}

impl Hss<'_> {
    /// Returns the id of the subscription that each message is about, if it has one. Answers come with their pushes.
    pub(super) fn read_ahead(&self, messages: &[(&Message, Option<&PushAnswer>)]) -> Stored<Vec<Option<String>>> {
        let store = self.store;
        let user_of = |message: &Message| if message.header.is_request { named_user(message) } else { None };
        let users: Vec<_> = messages.iter().map(|(message, _)| user_of(message)).collect();
        store.prefetch_identities(users.iter().flatten().map(|(kind, name)| match kind {
            IdentityKind::Public => (*kind, canonical(name)),
            _ => (*kind, name.clone()),
        }));
        let mut ids = Vec::new();
        for ((message, answered), user) in messages.iter().zip(users) {
            let id = match user {
                Some((IdentityKind::Public, public)) => self.locate(&public)?.map(|(id, _)| id),
                Some((kind, name)) => store.owner(kind, &name)?,
                None => answered.map(|answered| answered.subscription.clone()),
            };
            if let Some((id, indication)) = id.as_deref().zip(service_indication(message)) {
                store.prefetch_entries(id, Some(indication));
            }
            if is_change(message) {
                store.prefetch_answers(&self.answer_keys(message));
                store.prefetch_sequences(message.avps().text(avp::USER_NAME).into_iter());
            }
            store.prefetch_pushes(
                answered.map(|PushAnswer { key: (host, serial), .. }| (host.as_str(), *serial)).into_iter(),
            );
            ids.push(id);
        }
        store.lock_and_prefetch(&ids.iter().flatten().map(String::as_str).collect::<Vec<_>>())?;
        Ok(ids)
    }
}
