//! Finds the user and the S-CSCF that a Cx request names.

use crate::{
    diameter::{Body, Code, Refusal, avp},
    hss::{
        Hss,
        names::{canonical, canonical_nai},
        record::{Identity, PrivateIdentity},
        request::{Procedure, Request},
        state::Server,
        store::IdentityKind,
        subscriber::Subscriber,
    },
    value::uri::Uri,
    xml::quote,
};

/// Returns the S-CSCF that sent a SAR or a MAR. Its name must be a SIP URI, because other nodes will route to it.
pub(super) fn sending_server(request: &Request) -> Result<Server, Refusal> {
    let name = request.avps.text(avp::SERVER_NAME).unwrap_or_default();
    Uri::parse_server(name).map_err(|flaw| {
        let cause = format!("Server-Name {} is no SIP URI: {}", quote(name), flaw.reason);
        Code::INVALID_AVP_VALUE.at("TS 29.228 7.4", cause).with_failed_avp(Body::of(avp::SERVER_NAME, name))
    })?;
    Ok(Server { name: name.into(), destination: request.sender.clone() })
}

impl Server {
    /// Returns whether both have the same name or the same Diameter identity, and so the same features.
    pub(super) fn is_same_node(&self, other: &Self) -> bool {
        Uri::same_server(&self.name, &other.name)
            || self.destination.origin.host.eq_ignore_ascii_case(&other.destination.origin.host)
    }
}

impl<'h> Hss<'h> {
    /// Finds the subscriber and the provisioned identity for a public identity, or refuses with USER_UNKNOWN at `step`.
    pub fn find_by_public_identity(
        &'h self,
        public: &str,
        step: &'static str,
    ) -> Procedure<(Subscriber<'h>, Identity)> {
        if let Some((id, key)) = self.locate(public)?
            && let Some(subscriber) = self.subscriber(&id)?
            && let Some(identity) = subscriber.record.identity(&key).cloned()
        {
            return Ok((subscriber, identity));
        }
        let flaw = Uri::parse(public).err().map(|flaw| format!(", and is no SIP or tel URI: {}", flaw.reason));
        let cause = format!("the public identity {} is unknown{}", quote(public), flaw.unwrap_or_default());
        let mut refusal = Code::USER_UNKNOWN.at(step, cause);
        refusal.hint = self.similar_identity_hint(IdentityKind::Public, &canonical(public))?;
        Err(refusal.into())
    }

    /// Returns the id of the subscription that has a private identity, or refuses with USER_UNKNOWN at `step`.
    pub(super) fn owner_of_private(&self, private: &str, step: &'static str) -> Procedure<String> {
        let name = canonical_nai(private);
        if let Some(id) = self.store.owner(IdentityKind::Private, &name)? {
            return Ok(id);
        }
        let mut refusal = Code::USER_UNKNOWN.at(step, format!("the private identity {} is unknown", quote(private)));
        refusal.hint = self.similar_identity_hint(IdentityKind::Private, &name)?;
        Err(refusal.into())
    }

    /// Finds the user of a UAR or a MAR, and checks that the two identities belong together. `steps` cites steps 1 to
    /// 3.
    pub(super) fn find_registering_user(
        &'h self,
        public: &str,
        private: &str,
        steps: [&'static str; 3],
    ) -> Procedure<(Subscriber<'h>, Identity, PrivateIdentity)> {
        let (subscriber, identity) = self.find_by_public_identity(public, steps[0])?;
        if subscriber.record.private_identity(private).is_none() {
            self.owner_of_private(private, steps[0])?;
        }
        if identity.is_wildcard || identity.is_service {
            let cause =
                format!("{} is {}, not a distinct public user identity", quote(public), identity.kind_in_words());
            return Err(Code::USER_UNKNOWN.at(steps[1], cause).into());
        }
        let private_identity = subscriber.require_private_identity(private, &identity, steps[2])?;
        Ok((subscriber, identity, private_identity))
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
    /// Returns the private identity, or refuses with IDENTITIES_DONT_MATCH if it is not associated with `identity`.
    pub(super) fn require_private_identity(
        &self,
        private: &str,
        identity: &Identity,
        step: &'static str,
    ) -> Procedure<PrivateIdentity> {
        let private_identity = self
            .record
            .private_identity(private)
            .filter(|private_identity| private_identity.sets.contains(&identity.set));
        let cause = || format!("{} is not a private identity of {}", quote(private), quote(&identity.uri));
        Ok(private_identity.cloned().ok_or_else(|| Code::IDENTITIES_DONT_MATCH.at(step, cause()))?)
    }

    /// Refuses with USER_UNKNOWN if the identity is a PSI that is not active.
    pub(super) fn require_active(&self, identity: &Identity, step: &'static str) -> Procedure<()> {
        if self.is_active(identity)? {
            return Ok(());
        }
        Err(Code::USER_UNKNOWN.at(step, format!("the service {} is not active", quote(&identity.uri))).into())
    }
}
