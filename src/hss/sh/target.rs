//! Whom an Sh request is about.

use super::references::KeyKind;
use crate::{
    diameter::{Avps, Body, Code, Refusal, avp, is_ascii_number},
    hss::{
        Hss,
        directory::Name,
        record::{Device, Identity, Record, canonical, canonical_nai},
        request::Procedure,
        state::UserKey,
        subscriber::Subscriber,
    },
    value::packed::decode_tbcd,
    xml::quote,
};

const USER_IDENTITY: &str = "TS 29.329 6.3.1";

pub struct Target {
    pub key: UserKey,
    /// For an MSISDN or an external identifier, the public identity that stands for it.
    pub identity: Identity,
    /// The private identities that it is associated with.
    pub associated: Vec<Device>,
    /// Those of them that the request is about.
    pub devices: Vec<Device>,
}

impl Target {
    /// `devices` is empty if `user_name`, a private identity or an IMSI, is none of the key's.
    pub fn resolve(record: &Record, key: &UserKey, user_name: Option<&str>) -> Option<Self> {
        let all = || record.devices.iter();
        let (identity, associated): (_, Vec<_>) = match key {
            UserKey::Public(key) => {
                let identity = record.identity(key)?;
                (Some(identity), record.devices_of(identity.set).collect())
            }
            UserKey::Msisdn(number) => {
                let is_shared = record.msisdns.contains(number);
                let devices: Vec<_> = all().filter(|it| is_shared || it.msisdn.as_ref() == Some(number)).collect();
                (record.identity(&canonical(&format!("tel:+{number}"))), devices)
            }
            UserKey::External(id) => (None, all().filter(|_| record.external_ids.contains(id)).collect()),
        };
        let first = associated.first()?;
        let identity = identity.or_else(|| record.default_identity(*first.sets.first()?))?.clone();
        let is_named = |device: &Device, name| {
            canonical_nai(&device.id) == canonical_nai(name) || device.imsi.as_deref() == Some(name)
        };
        let associated: Vec<_> = associated.into_iter().cloned().collect();
        let devices = associated.iter().filter(|it| user_name.is_none_or(|name| is_named(it, name))).cloned().collect();
        Some(Self { key: key.clone(), identity, associated, devices })
    }

    pub fn kind(&self) -> KeyKind {
        match self.key {
            UserKey::Public(_) if self.identity.is_service => KeyKind::Service,
            UserKey::Public(_) => KeyKind::User,
            UserKey::Msisdn(_) => KeyKind::Msisdn,
            UserKey::External(_) => KeyKind::External,
        }
    }

    /// The AVP that names the wildcard, if the target is one.
    pub fn wildcard(&self) -> Body {
        let id = if self.identity.is_service { avp::WILDCARDED_PUBLIC_IDENTITY } else { avp::WILDCARDED_IMPU };
        let is_wildcard = self.identity.is_wildcard && matches!(self.key, UserKey::Public(_));
        Body::list(id, is_wildcard.then_some(&self.identity.uri))
    }
}

pub fn named_wildcard(request: Avps<'_>) -> Option<&str> {
    request.text(avp::WILDCARDED_PUBLIC_IDENTITY).or(request.text(avp::WILDCARDED_IMPU))
}

/// Step 2, which `step` names.
pub fn identify<'h>(hss: &'h Hss<'h>, request: Avps, step: &'static str) -> Procedure<(Subscriber<'h>, UserKey)> {
    let group = request.get(avp::USER_IDENTITY).map_or(Avps(&[]), |group| group.children());
    let mut names = group.filter(|it| matches!(it.id, avp::PUBLIC_IDENTITY | avp::MSISDN | avp::EXTERNAL_IDENTIFIER));
    let Some(first) = names.next() else {
        let why = " from User-Identity, which has no MSISDN or External-Identifier either";
        return Err(Refusal::missing(avp::PUBLIC_IDENTITY, USER_IDENTITY, why).into());
    };
    if let Some(public) = named_wildcard(request).or(group.text(avp::PUBLIC_IDENTITY)) {
        let (subscriber, identity) = hss.by_public(public, step)?;
        return Ok((subscriber, UserKey::Public(identity.key)));
    }
    let (name, value, what) = match first.id {
        avp::MSISDN => (Name::Msisdn, decode_tbcd(first.data).unwrap_or_default(), "MSISDN"),
        _ => (Name::External, canonical_nai(first.text().unwrap_or_default()), "external identifier"),
    };
    if let Some(subscriber) = hss.owner(name, &value)?.map(|id| hss.subscriber(&id)).transpose()?.flatten() {
        return Ok((subscriber, if name == Name::Msisdn { UserKey::Msisdn(value) } else { UserKey::External(value) }));
    }
    let mut refusal = match name {
        Name::Msisdn if is_ascii_number(first.data) => {
            Code::USER_UNKNOWN.at(step, "MSISDN looks like ASCII, TBCD is required")
        }
        Name::Msisdn if value.is_empty() => {
            Code::INVALID_AVP_VALUE.at("TS 29.329 6.3.2", "MSISDN is not TBCD").blaming(Body::copy([first]))
        }
        _ => Code::USER_UNKNOWN.at(step, format!("the {what} {} is unknown", quote(&value))),
    };
    refusal.hint = hss.nearest(name, &value)?;
    Err(refusal.into())
}
