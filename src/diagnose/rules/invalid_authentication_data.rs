use std::ops::RangeInclusive;

use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        seen::{Exchange, Seen},
    },
    diameter::{AvpId, Avps, avp, command::MULTIMEDIA_AUTH, dictionary},
    xml::quote,
};

rule! {
    /// An authentication vector is incomplete or has the wrong length, or the answer has the wrong number of them.
    ///
    /// For IMS AKA, RAND with AUTN has 32 bytes, XRES 4 to 16, CK and IK 16 each, and RAND with AUTS 30. They are binary:
    /// a value in hex or base64 is too long. The terminal fails to authenticate with any other.
    "invalid-authentication-data", Diameter, Error, "TS 29.229 clauses 6.3.8 to 6.3.13"
}

const DIGEST: &str = "SIP Digest";

/// Each part of an AKA vector, with what it holds and its length in bytes (TS 33.102 clause 6.3.7).
const VECTOR: [(AvpId, &str, RangeInclusive<usize>); 4] = [
    (avp::SIP_AUTHENTICATE, "RAND with AUTN", 32..=32),
    (avp::SIP_AUTHORIZATION, "XRES", 4..=16),
    (avp::CONFIDENTIALITY_KEY, "CK", 16..=16),
    (avp::INTEGRITY_KEY, "IK", 16..=16),
];

fn is_aka(scheme: &str) -> bool {
    scheme.get(..10).is_some_and(|start| start.eq_ignore_ascii_case("Digest-AKA"))
}

fn items(seen: &Seen) -> impl Iterator<Item = (&str, Avps<'_>)> {
    let groups = seen.avps().every(avp::SIP_AUTH_DATA_ITEM).map(|item| item.children());
    groups.map(|item| (item.text(avp::SIP_AUTHENTICATION_SCHEME).unwrap_or_default(), item))
}

fn length_fault(item: Avps, (id, meaning, lengths): &(AvpId, &str, RangeInclusive<usize>)) -> Option<String> {
    let (name, length) = (dictionary::name(*id), item.get(*id).map(|avp| avp.data.len()));
    let takes = if lengths.start() == lengths.end() {
        lengths.end().to_string()
    } else {
        format!("{} to {}", lengths.start(), lengths.end())
    };
    match length {
        Some(length) if lengths.contains(&length) => None,
        Some(length) => Some(format!("{name} has {length} bytes, but {meaning} takes {takes}")),
        None => Some(format!("an AKA vector lacks {name}, which holds {meaning}")),
    }
}

pub fn check(seen: &Seen, out: &mut Claims) {
    if seen.command() != MULTIMEDIA_AUTH {
        return;
    }
    let mut faults: Vec<String> = Vec::new();
    for (scheme, item) in items(seen) {
        match seen.message.header.is_request {
            true if item.get(avp::SIP_AUTHORIZATION).is_none() => {}
            true if is_aka(scheme) => {
                faults.extend(length_fault(item, &(avp::SIP_AUTHORIZATION, "RAND with AUTS", 30..=30)))
            }
            true => faults.push(format!(
                "SIP-Authorization asks to resynchronise, but the scheme {} has no such step",
                quote(scheme)
            )),
            false if is_aka(scheme) => faults.extend(VECTOR.iter().filter_map(|part| length_fault(item, part))),
            false if scheme == DIGEST && item.get(avp::SIP_DIGEST_AUTHENTICATE).is_none() => {
                faults.push("the item for SIP Digest lacks SIP-Digest-Authenticate".into());
            }
            false => {}
        }
    }
    let (stated, count) = (seen.avps().unsigned(avp::SIP_NUMBER_AUTH_ITEMS), items(seen).count());
    match stated {
        Some(stated) if !seen.message.header.is_request && stated as usize != count => {
            faults.push(format!("SIP-Number-Auth-Items says {stated}, but the answer has {count}"));
        }
        _ => {}
    }
    faults.sort();
    faults.dedup();
    faults.into_iter().for_each(|fault| out.report(&RULE, seen, fault));
}

pub fn check_against_request(&Exchange { request, answer }: &Exchange, out: &mut Claims) {
    let Some(asked) = request.avps().unsigned(avp::SIP_NUMBER_AUTH_ITEMS) else { return };
    let count = items(answer).count();
    let fault = match (items(request).next(), items(answer).next()) {
        _ if count > asked.max(1) as usize => {
            format!("the answer has {count} vectors, but the request asked for {asked} at most")
        }
        (Some(_), None)
            if asked > 0 && answer.avps().unsigned(avp::SIP_NUMBER_AUTH_ITEMS).is_none_or(|stated| stated == 0) =>
        {
            "the answer is a success, but has no authentication data".into()
        }
        (Some((wanted, _)), Some((given, _)))
            if (is_aka(wanted) && given == DIGEST) || (wanted == DIGEST && is_aka(given)) =>
        {
            format!("the request asked for {}, but the answer has data for {}", quote(wanted), quote(given))
        }
        _ => return,
    };
    out.add(Claim::new(&RULE, answer, fault).clause("TS 29.228 clause 6.3.1"));
}
