use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        identity::Kind,
        seen::{Exchange, Seen, listed},
    },
    diameter::{
        avp,
        command::*,
        values::{RE_REGISTRATION, REGISTRATION},
    },
};

rule! {
    /// The profile that the S-CSCF gets lacks the public identity that it asked about, or has another private identity.
    ///
    /// The registration then seems to succeed, but the S-CSCF does not serve that identity. A temporary identity that is
    /// derived from the IMSI must be in the profile too, where it is barred. A wildcard of the same domain is taken to
    /// cover the identity.
    "profile-without-identity", Diameter, Error, "TS 29.228 clause 6.6"
}

pub fn check_answer(&Exchange { request, answer }: &Exchange, out: &mut Claims) {
    let profile = answer.understood_content().and_then(|content| content.profile.as_ref());
    let (SERVER_ASSIGNMENT, Some(profile)) = (request.command(), profile) else { return };
    if let Some(public) = request.identities.iter().find(|identity| identity.kind == Kind::Public)
        && !profile.covers(public)
        && !request.has(avp::WILDCARDED_PUBLIC_IDENTITY)
    {
        let own = if profile.public.is_empty() { "no distinct identity".into() } else { listed(&profile.public) };
        out.report(
            &RULE,
            answer,
            format!("the profile lacks {public}, which the SAR in {} names; it has {own}", request.place),
        );
    }
    if matches!(request.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE), Some(REGISTRATION | RE_REGISTRATION)) {
        out.extend(other_private_identity(request, answer));
    }
}

pub fn check_push(request: &Seen, out: &mut Claims) {
    if request.command() == PUSH_PROFILE {
        out.extend(other_private_identity(request, request));
    }
}

fn other_private_identity(request: &Seen, carrier: &Seen) -> Option<Claim> {
    let own = carrier.understood_content()?.profile.as_ref()?.private.as_ref()?;
    let named =
        request.identities.iter().find(|identity| identity.kind == Kind::Private).filter(|named| *named != own)?;
    Some(Claim::new(&RULE, carrier, format!("the profile has the PrivateID {own}, but User-Name is {named}")))
}
