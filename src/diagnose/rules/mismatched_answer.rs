use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        identity::Kind,
        seen::{Exchange, Seen},
    },
    diameter::{
        avp,
        command::*,
        flag,
        values::{RE_REGISTRATION, REGISTRATION},
    },
};

rule! {
    /// An answer has the identifiers of a request, but not its command, session, user, P bit or Proxy-Info.
    ///
    /// The client may drop the answer, or use one user's data for another.
    "mismatched-answer", Diameter, Error, "RFC 6733 section 6.2"
}

pub fn check(exchange: &Exchange, out: &mut Claims) {
    let &Exchange { request, answer } = exchange;
    let claim = |text: String| Claim::new(&RULE, answer, text);
    if request.command() != answer.command() {
        let (asked, given) = (request.message.short_name(), answer.message.short_name());
        return out.add(claim(format!("the {asked} in {} is answered by a {given}", request.place)));
    }
    if request.message.has_flag(flag::PROXIABLE) != answer.message.has_flag(flag::PROXIABLE) {
        out.add(claim("the P bit of the answer differs from that of its request".into()).severity(Severity::Warning));
    }
    if !request.is_readable || !answer.is_readable {
        return;
    }
    let data = |seen: &Seen, id| seen.avps().every(id).map(|avp| avp.data.to_vec()).collect::<Vec<_>>();
    if let (Some(asked), Some(given)) = (request.avps().get(avp::SESSION_ID), answer.avps().get(avp::SESSION_ID))
        && asked.data != given.data
    {
        let [asked, given] = [request, answer].map(|seen| seen.quoted(avp::SESSION_ID).unwrap_or_default());
        out.add(claim(format!("the answer has Session-Id {given}, but its request in {} has {asked}", request.place)));
    }
    if data(request, avp::PROXY_INFO) != data(answer, avp::PROXY_INFO) {
        out.add(claim("the answer does not repeat the Proxy-Info of its request".into()));
    }
    let is_registration =
        matches!(request.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE), Some(REGISTRATION | RE_REGISTRATION));
    if answer.is_success()
        && (request.command() == MULTIMEDIA_AUTH || (request.command() == SERVER_ASSIGNMENT && is_registration))
    {
        for kind in [Kind::Private, Kind::Public] {
            let asked = request.identities.iter().find(|identity| identity.kind == kind);
            let mut given = answer.identities.iter().filter(|identity| identity.kind == kind);
            if let (Some(asked), Some(first)) = (asked, given.clone().next())
                && !given.any(|given| given.is_same(asked))
            {
                let text = format!("the answer is for {first}, but its request in {} is for {asked}", request.place);
                out.add(claim(text).clause("TS 29.228 tables 6.1.2.2 and 6.3.4"));
            }
        }
    }
}
