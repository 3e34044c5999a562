//! MAR (TS 29.228 clauses 6.3 and 8.1.1).

use std::net::{Ipv4Addr, Ipv6Addr};

use super::{
    schemes::{SIP_DIGEST, digest, schemes_of},
    termination::{self, Reason},
};
use crate::{
    diameter::{Body, Code, avp},
    hss::{
        Hss,
        auth::Aka,
        features,
        lab::{Private, Scheme},
        request::{Procedure, Request},
        state::Server,
        store::{StoreError, Stored},
        subscriber::{Cause, Subscriber},
    },
    value::uri::Uri,
    xml::quote,
};

const MAX_VECTORS: u32 = 32;
const SCHEME_STEP: &str = "TS 29.228 6.3.1 step 4";
/// A scheme that 3GPP does not define. Its answer holds the password itself.
const DIGEST_MD5: &str = "Digest-MD5";

/// The names of the schemes. When the HSS chooses a scheme, it uses the first name listed for it.
const SCHEMES: [(&str, Scheme); 7] = [
    ("Digest-AKAv1-MD5", Scheme::Aka),
    ("Digest-AKAv2-MD5", Scheme::Aka),
    ("Digest-AKAv2-SHA-256", Scheme::Aka),
    (SIP_DIGEST, Scheme::Digest),
    (DIGEST_MD5, Scheme::Digest),
    ("NASS-Bundled", Scheme::Nass),
    ("Early-IMS-Security", Scheme::Giba),
];

/// Handles a MAR: returns authentication data, stores the S-CSCF's name and sets the authentication-pending flag.
pub fn authenticate(hss: &Hss, request: &Request) -> Procedure {
    let text = |id| request.avps.text(id).unwrap_or_default();
    let mut server = super::user::sending_server(request)?;
    let steps = ["TS 29.228 6.3.1 step 1", "TS 29.228 6.3.1 step 2", "TS 29.228 6.3.1 step 3"];
    let (before, identity, private_identity) =
        hss.find_registering_user(text(avp::PUBLIC_IDENTITY), text(avp::USER_NAME), steps)?;
    let private = before.credentials(&private_identity.id)?;
    let private = private.ok_or_else(|| StoreError::Failed(format!("{} has no source", private_identity.id)))?;
    let asked = request.avps.get(avp::SIP_AUTH_DATA_ITEM).map(|item| item.children());
    let (name, scheme) =
        choose_scheme(hss, private, asked.and_then(|it| it.text(avp::SIP_AUTHENTICATION_SCHEME)).unwrap_or_default())?;

    let is_same = before.state.server.as_ref().is_some_and(|stored| Uri::same_server(&stored.name, &server.name));
    let named = Body::of(avp::SIP_AUTHENTICATION_SCHEME, name);
    let items = match scheme {
        Scheme::Aka => {
            let auts =
                asked.and_then(|it| it.get(avp::SIP_AUTHORIZATION)).map(|it| it.data).filter(|it| !it.is_empty());
            if auts.is_some()
                && !is_same
                && let Some(stored) = &before.state.server
            {
                let cause = format!("only the assigned S-CSCF, {}, may resynchronise", quote(&stored.name));
                return Err(Code::UNABLE_TO_COMPLY.at(SCHEME_STEP, cause).into());
            }
            let count = request.avps.unsigned(avp::SIP_NUMBER_AUTH_ITEMS).unwrap_or_default().clamp(1, MAX_VECTORS);
            aka_vectors(hss, private, &named, count, auts, !is_same && before.state.server.is_some())?
        }
        Scheme::Digest if name == DIGEST_MD5 => {
            let password = private.password.as_ref().map(|password| &password.0);
            vec![named.with(avp::SIP_AUTHENTICATE, &hss.random()?[..]).with_each(avp::SIP_AUTHORIZATION, password)]
        }
        Scheme::Digest => vec![digest(hss, private, &request.sender).unwrap_or(named)],
        Scheme::Nass => vec![named.with_each(avp::LINE_IDENTIFIER, &private.line_ids)],
        Scheme::Giba => {
            let address = before.bound_address(&private_identity.id)?;
            if address.is_empty() {
                let cause = "no IP address is bound to the private identity";
                return Err(Code::UNABLE_TO_COMPLY.at("TS 29.228 6.3.1", cause).into());
            }
            vec![named.and(&address)]
        }
    };
    // No feature applies to a MAR (TS 29.229 table 7.1.1), so only a SAR tells which ones an S-CSCF has. Until a new
    // S-CSCF has sent one, it is trusted to restore the registrations that the old one has backed up.
    server.destination.features = match &before.state.server {
        Some(stored) if stored.is_same_node(&server) => stored.destination.features,
        Some(stored) => stored.destination.features & features::RESTORATION,
        None => 0,
    };
    let mut after = before.clone();
    if !is_same {
        cancel_old_server(&mut after, identity.set, &private_identity.id, &server);
    }
    after.state.server = Some(server);
    let registration = &mut after.state.sets[identity.set];
    if !(is_same && registration.is_registered()) {
        match scheme {
            Scheme::Nass | Scheme::Giba => registration.assigned = true,
            _ => drop(registration.pending.insert(private_identity.id)),
        }
    }
    after.save(&before, Cause::default())?;
    let body = Body::of(avp::USER_NAME, text(avp::USER_NAME))
        .with(avp::PUBLIC_IDENTITY, text(avp::PUBLIC_IDENTITY))
        .with(avp::SIP_NUMBER_AUTH_ITEMS, items.len() as u32);
    Ok((Code::SUCCESS, body.with_each(avp::SIP_AUTH_DATA_ITEM, items)))
}

/// Returns the name and the kind of the scheme to use, given the one that the S-CSCF asked for (step 4).
fn choose_scheme(hss: &Hss, private: &Private, asked: &str) -> Procedure<(&'static str, Scheme)> {
    let own = schemes_of(private);
    let refuse = |cause: String| Err(Code::AUTH_SCHEME_NOT_SUPPORTED.at(SCHEME_STEP, cause).into());
    if asked.eq_ignore_ascii_case("unknown") {
        // "Unknown", as the specification spells it, never selects AKA. Kamailio sends "unknown", and expects AKA.
        let may_be = |scheme: &&Scheme| asked != "Unknown" || matches!(scheme, Scheme::Digest | Scheme::Nass);
        return match own.iter().find(may_be).and_then(|own| SCHEMES.into_iter().find(|(_, scheme)| scheme == own)) {
            Some(chosen) => Ok(chosen),
            None if own.is_empty() => refuse("the private identity has no credentials".into()),
            None => refuse("`Unknown` can yield only SIP Digest or NASS-Bundled, and the user has neither".into()),
        };
    }
    match SCHEMES.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(asked)) {
        None => {
            let known = SCHEMES.map(|(name, _)| name).join(", ");
            refuse(format!("the scheme {} is not one that the HSS knows: {known}", quote(asked)))
        }
        Some((DIGEST_MD5, _)) if !hss.settings.hss.allow_digest_md5 => {
            refuse("Digest-MD5 hands out the password, and the lab does not set `allow_digest_md5`".into())
        }
        Some((name, scheme)) if !own.contains(&scheme) => {
            let usual = SCHEMES.into_iter().find(|(_, scheme)| own.first() == Some(scheme));
            let usual = usual.map(|(name, _)| format!(", but for {name}")).unwrap_or_default();
            refuse(format!("the private identity is not provisioned for {name}{usual}"))
        }
        Some(chosen) => Ok(chosen),
    }
}

/// Makes `count` AKA vectors and stores the new SQN. With `auts`, it first resynchronises to the USIM's SQN.
///
/// An S-CSCF that `takes_over` gets another IND than the old one, which may still hold vectors.
fn aka_vectors(
    hss: &Hss,
    private: &Private,
    named: &Body,
    count: u32,
    auts: Option<&[u8]>,
    takes_over: bool,
) -> Procedure<Vec<Body>> {
    const RESYNCHRONISATION: &str = "TS 33.102 6.3.5";
    let mut aka =
        Aka::of(private).ok_or_else(|| StoreError::Failed(format!("the keys of {} are damaged", private.id)))?;
    let mut sequence = hss.store.sequence(&private.id)?;
    if let Some(auts) = auts {
        let wrong_size = || format!("SIP-Authorization has {} bytes; RAND and AUTS are 30", auts.len());
        let auts = auts.try_into().map_err(|_| Code::UNABLE_TO_COMPLY.at(RESYNCHRONISATION, wrong_size()))?;
        let wrong_mac =
            || Code::UNABLE_TO_COMPLY.at(RESYNCHRONISATION, "MAC-S is wrong: the USIM has another K or OPc");
        sequence.resynchronise(aka.read_auts(auts).ok_or_else(wrong_mac)?);
    }
    if takes_over {
        sequence.change_ind();
    }
    let used_up = || Code::UNABLE_TO_COMPLY.at("TS 33.102 annex C", "the sequence numbers are used up");
    let mut items = Vec::new();
    for number in 1..=count {
        let vector = aka.vector(hss.random()?, sequence.advance().ok_or_else(used_up)?);
        let item = Body::of(avp::SIP_ITEM_NUMBER, number).and(named).with(avp::SIP_AUTHENTICATE, vector.challenge);
        let keys = Body::of(avp::CONFIDENTIALITY_KEY, &vector.ck[..]).with(avp::INTEGRITY_KEY, &vector.ik[..]);
        items.push(item.with(avp::SIP_AUTHORIZATION, &vector.xres[..]).and(&keys));
    }
    hss.store.put_sequence(&private.id, sequence)?;
    Ok(items)
}

impl Subscriber<'_> {
    /// Returns the Framed AVPs of the IP address that is bound for GIBA. The body is empty if there is none.
    pub fn bound_address(&self, private: &str) -> Stored<Body> {
        let provisioned =
            |name| Stored::Ok(self.provisioned(Some(private), name)?.pop().map(|it| it.text).unwrap_or_default());
        let mut body =
            Body::list(avp::FRAMED_IP_ADDRESS, provisioned("IPv4Address")?.parse::<Ipv4Addr>().map(u32::from));
        let prefix = provisioned("IPv6Prefix")?;
        let (address, length) = prefix.split_once('/').unwrap_or((&prefix, "64"));
        if let (Ok(address), Ok(length)) = (address.parse::<Ipv6Addr>(), length.parse::<u8>()) {
            body = body.with(avp::FRAMED_IPV6_PREFIX, [&[0, length][..], &address.octets()].concat());
            let interface = provisioned("IPv6InterfaceIdentifier")?;
            let interface = interface.parse::<Ipv6Addr>().or_else(|_| format!("::{interface}").parse());
            body = body.with_each(
                avp::FRAMED_INTERFACE_ID,
                interface.ok().map(|it| it.to_bits() as u64).filter(|id| *id != 0),
            );
        }
        Ok(body)
    }
}

/// Sends the RTRs that tell the old S-CSCF that a new one is assigned (clause 8.1.1).
fn cancel_old_server(subscriber: &mut Subscriber, set: usize, private: &str, new: &Server) {
    subscriber.state.reassignment_pending = false;
    let Some(old) = &subscriber.state.server else { return };
    if old.destination.origin.host.eq_ignore_ascii_case(&new.destination.origin.host) {
        return;
    }
    if old.destination.features & features::RESTORATION != 0 {
        termination::queue_rtrs(subscriber, &|_, _| true, Reason::NewServerAssigned.into());
        return;
    }
    let is_moving =
        |at: usize, holder: &str| at == set && (holder == private || subscriber.state.sets[set].unregistered.is_some());
    let moved = termination::queue_rtrs(subscriber, &is_moving, Reason::NewServerAssigned.into());
    let is_left = |at: usize, holder: &str| !moved.iter().any(|(set, private)| *set == at && private == holder);
    termination::terminate(subscriber, &is_left, Reason::ServerChange.into());
}
