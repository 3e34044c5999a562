//! The procedures of Cx (TS 29.228 clause 6).

mod assignment;
mod authentication;
mod location;
pub mod profile;
pub mod push;

pub use assignment::assign;
pub use authentication::authenticate;
pub use location::{authorize, locate};

use super::{
    Hss,
    directory::Name,
    record::{Device, Identity, canonical, canonical_nai},
    request::{Procedure, Request},
    state::Server,
    subscriber::Subscriber,
};
use crate::{
    diameter::{Body, Code, Refusal, avp},
    value::uri::Uri,
    xml::quote,
};

/// The sender of a SAR or a MAR. Its name is handed on to I-CSCFs and application servers.
fn sending_server(request: &Request) -> Result<Server, Refusal> {
    let name = request.avps.text(avp::SERVER_NAME).unwrap_or_default();
    Uri::parse_server(name).map_err(|flaw| {
        let cause = format!("Server-Name {} is no SIP URI: {}", quote(name), flaw.reason);
        Code::INVALID_AVP_VALUE.at("TS 29.228 7.4", cause).blaming(Body::of(avp::SERVER_NAME, name))
    })?;
    Ok(Server { name: name.into(), destination: request.sender.clone() })
}

impl<'h> Hss<'h> {
    /// The subscriber and the provisioned identity behind a public identity, on either interface.
    pub fn by_public(&'h self, public: &str, step: &'static str) -> Procedure<(Subscriber<'h>, Identity)> {
        if let Some((id, key)) = self.locate(public)?
            && let Some(subscriber) = self.subscriber(&id)?
            && let Some(identity) = subscriber.record.identity(&key).cloned()
        {
            return Ok((subscriber, identity));
        }
        let flaw = Uri::parse(public).err().map(|flaw| format!(", and is no SIP or tel URI: {}", flaw.reason));
        let cause = format!("the public identity {} is unknown{}", quote(public), flaw.unwrap_or_default());
        let mut refusal = Code::USER_UNKNOWN.at(step, cause);
        refusal.hint = self.nearest(Name::Public, &canonical(public))?;
        Err(refusal.into())
    }

    /// The id of the subscription that has a private identity.
    fn owner_of_private(&self, private: &str, step: &'static str) -> Procedure<String> {
        let name = canonical_nai(private);
        if let Some(id) = self.owner(Name::Private, &name)? {
            return Ok(id);
        }
        let mut refusal = Code::USER_UNKNOWN.at(step, format!("the private identity {} is unknown", quote(private)));
        refusal.hint = self.nearest(Name::Private, &name)?;
        Err(refusal.into())
    }

    /// Steps 1 to 3 of UAR and of MAR, which `steps` name.
    fn registrant(
        &'h self,
        public: &str,
        private: &str,
        steps: [&'static str; 3],
    ) -> Procedure<(Subscriber<'h>, Identity, Device)> {
        let (subscriber, identity) = self.by_public(public, steps[0])?;
        if subscriber.record.device(private).is_none() {
            self.owner_of_private(private, steps[0])?;
        }
        if identity.is_wildcard || identity.is_service {
            let cause =
                format!("{} is {}, not a distinct public user identity", quote(public), identity.kind_in_words());
            return Err(Code::USER_UNKNOWN.at(steps[1], cause).into());
        }
        let device = subscriber.device_with(private, &identity, steps[2])?;
        Ok((subscriber, identity, device))
    }
}

impl Identity {
    pub fn kind_in_words(&self) -> &'static str {
        match (self.is_service, self.is_wildcard) {
            (true, true) => "a wildcarded public service identity",
            (true, false) => "a public service identity",
            (false, true) => "a wildcarded public user identity",
            (false, false) => "a public user identity",
        }
    }
}

impl Subscriber<'_> {
    fn device_with(&self, private: &str, identity: &Identity, step: &'static str) -> Procedure<Device> {
        let device = self.record.device(private).filter(|device| device.sets.contains(&identity.set));
        let cause = || format!("{} is not a private identity of {}", quote(private), quote(&identity.uri));
        Ok(device.cloned().ok_or_else(|| Code::IDENTITIES_DONT_MATCH.at(step, cause()))?)
    }

    fn require_active(&self, identity: &Identity, step: &'static str) -> Procedure<()> {
        match self.is_active(identity)? {
            true => Ok(()),
            false => {
                Err(Code::USER_UNKNOWN.at(step, format!("the service {} is not active", quote(&identity.uri))).into())
            }
        }
    }
}
