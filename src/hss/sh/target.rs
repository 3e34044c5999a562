//! Finds the user that an Sh request is about.

use super::references::KeyKind;
use crate::{
    diameter::{Avps, Body, Code, Refusal, avp, is_ascii_number},
    hss::{
        Hss,
        names::{canonical, canonical_nai},
        record::{Identity, PrivateIdentity, Record},
        request::Procedure,
        state::UserKey,
        store::IdentityKind,
        subscriber::Subscriber,
    },
    value::packed::decode_tbcd,
    xml::quote,
};

const USER_IDENTITY: &str = "TS 29.329 6.3.1";

pub struct Target {
    pub key: UserKey,
    /// The public identity. For an MSISDN or an external identifier, it is the one that stands for that.
    pub identity: Identity,
    /// All private identities that are associated with the key.
    pub associated: Vec<PrivateIdentity>,
    /// The associated private identities that match the request's User-Name, or all if it has none.
    pub private_identities: Vec<PrivateIdentity>,
}

impl Target {
    /// Finds the identities for `key`. `private_identities` is empty if `user_name` matches none by name or IMSI.
    pub fn resolve(record: &Record, key: &UserKey, user_name: Option<&str>) -> Option<Self> {
        let all = || record.private_identities.iter();
        let (identity, associated): (_, Vec<_>) = match key {
            UserKey::Public(key) => {
                let identity = record.identity(key)?;
                (Some(identity), record.private_identities_of(identity.set).collect())
            }
            UserKey::Msisdn(number) => {
                let is_shared = record.msisdns.contains(number);
                let private_identities: Vec<_> =
                    all().filter(|it| is_shared || it.msisdn.as_ref() == Some(number)).collect();
                (record.identity(&canonical(&format!("tel:+{number}"))), private_identities)
            }
            UserKey::External(id) if record.external_ids.contains(id) => (None, all().collect()),
            UserKey::External(_) => return None,
        };
        let first = associated.first()?;
        let identity = identity.or_else(|| record.default_identity(*first.sets.first()?))?.clone();
        let is_named = |private_identity: &PrivateIdentity, name| {
            canonical_nai(&private_identity.id) == canonical_nai(name) || private_identity.imsi.as_deref() == Some(name)
        };
        let associated: Vec<_> = associated.into_iter().cloned().collect();
        let private_identities =
            associated.iter().filter(|it| user_name.is_none_or(|name| is_named(it, name))).cloned().collect();
        Some(Self { key: key.clone(), identity, associated, private_identities })
    }

    pub fn kind(&self) -> KeyKind {
        match self.key {
            UserKey::Public(_) if self.identity.is_service => KeyKind::Service,
            UserKey::Public(_) => KeyKind::User,
            UserKey::Msisdn(_) => KeyKind::Msisdn,
            UserKey::External(_) => KeyKind::External,
        }
    }

    /// Returns the AVP that names the wildcard, if the target is a wildcard.
    pub fn wildcard(&self) -> Body {
        let id = if self.identity.is_service { avp::WILDCARDED_PUBLIC_IDENTITY } else { avp::WILDCARDED_IMPU };
        let is_wildcard = self.identity.is_wildcard && matches!(self.key, UserKey::Public(_));
        Body::default().with_if(is_wildcard, id, &self.identity.uri)
    }
}

/// Returns the wildcard that the request names in one of its wildcard AVPs.
pub fn named_wildcard(request: Avps<'_>) -> Option<&str> {
    request.text(avp::WILDCARDED_PUBLIC_IDENTITY).or(request.text(avp::WILDCARDED_IMPU))
}

/// Finds the subscriber that User-Identity names, or refuses with USER_UNKNOWN at `step` (step 2).
pub fn identify<'h>(hss: &'h Hss<'h>, request: Avps, step: &'static str) -> Procedure<(Subscriber<'h>, UserKey)> {
    let group = request.get(avp::USER_IDENTITY).map_or(Avps(&[]), |group| group.children());
    let mut names = group.filter(|it| matches!(it.id, avp::PUBLIC_IDENTITY | avp::MSISDN | avp::EXTERNAL_IDENTIFIER));
    let Some(first) = names.next() else {
        let why = " from User-Identity, which has no MSISDN or External-Identifier either";
        return Err(Refusal::missing(avp::PUBLIC_IDENTITY, USER_IDENTITY, why).into());
    };
    if let Some(public) = named_wildcard(request).or(group.text(avp::PUBLIC_IDENTITY)) {
        let (subscriber, identity) = hss.find_by_public_identity(public, step)?;
        return Ok((subscriber, UserKey::Public(identity.key)));
    }
    let (name, value, what) = match first.id {
        avp::MSISDN => (IdentityKind::Msisdn, decode_tbcd(first.data).unwrap_or_default(), "MSISDN"),
        _ => (IdentityKind::External, canonical_nai(first.text().unwrap_or_default()), "external identifier"),
    };
    if let Some(subscriber) = hss.store.owner(name, &value)?.map(|id| hss.subscriber(&id)).transpose()?.flatten() {
        return Ok((
            subscriber,
            if name == IdentityKind::Msisdn { UserKey::Msisdn(value) } else { UserKey::External(value) },
        ));
    }
    let mut refusal = match name {
        IdentityKind::Msisdn if is_ascii_number(first.data) => {
            Code::USER_UNKNOWN.at(step, "MSISDN looks like ASCII, TBCD is required")
        }
        IdentityKind::Msisdn if value.is_empty() => {
            Code::INVALID_AVP_VALUE.at("TS 29.329 6.3.2", "MSISDN is not TBCD").with_failed_avp(Body::copy([first]))
        }
        _ => Code::USER_UNKNOWN.at(step, format!("the {what} {} is unknown", quote(&value))),
    };
    refusal.hint = hss.similar_identity_hint(name, &value)?;
    Err(refusal.into())
}
