//! What MAR and PPR both need of the authentication schemes.

use crate::{
    diameter::{Body, avp},
    hss::{
        Hss, auth,
        lab::{Private, Scheme},
        state::Destination,
    },
};

pub const SIP_DIGEST: &str = "SIP Digest";

/// Returns the schemes that a private identity may use, the preferred one first.
pub fn schemes_of(private: &Private) -> Vec<Scheme> {
    let has = [
        (Scheme::Aka, private.k.is_some()),
        (Scheme::Digest, private.password.is_some()),
        (Scheme::Nass, !private.line_ids.is_empty()),
    ];
    match private.scheme {
        Some(scheme) => vec![scheme],
        None => has.into_iter().filter(|(_, has_credentials)| *has_credentials).map(|(scheme, _)| scheme).collect(),
    }
}

/// Returns the members of a SIP-Auth-Data-Item for SIP Digest. An S-CSCF of Release 17 or later also gets SHA-256.
pub fn digest(hss: &Hss, private: &Private, to: &Destination) -> Option<Body> {
    let realm = private.id.rsplit_once('@').map_or(hss.settings.hss.realm.as_str(), |(_, realm)| realm);
    let (md5, sha256) = auth::digests(&private.id, realm, &private.password.as_ref()?.0);
    let mut content = Body::of(avp::DIGEST_REALM, realm)
        .with(avp::DIGEST_ALGORITHM, "MD5")
        .with(avp::DIGEST_QOP, "auth")
        .with(avp::DIGEST_HA1, md5);
    if hss.settings.cscf_release(&to.origin.host).is_some_and(|release| release.number() >= 17) {
        content = content.with(avp::ALTERNATE_DIGEST_ALGORITHM, "SHA-256").with(avp::ALTERNATE_DIGEST_HA1, sha256);
    }
    Some(Body::of(avp::SIP_AUTHENTICATION_SCHEME, SIP_DIGEST).with(avp::SIP_DIGEST_AUTHENTICATE, content))
}
