//! Turns a recorded request into the one that is sent. All but its routing and its identifiers stays, with any faults.

use crate::{
    diagnose::Recorded,
    diameter::{
        Body, Message, Origin, avp,
        clock::{self, Millis},
        flag,
    },
};

pub struct Destination<'a> {
    /// Without one, the request has no Destination-Host.
    pub host: Option<&'a str>,
    pub realm: &'a str,
}

/// The identity under which to connect for this request. Without an Origin-Realm, the host's domain stands in.
pub fn sender(request: &Message) -> Option<Origin> {
    let Origin { host, realm } = Origin::of(request);
    let domain = || host.split_once('.').map_or(host.as_str(), |(_, domain)| domain).to_owned();
    let realm = if realm.is_empty() { domain() } else { realm };
    if host.trim().is_empty() { None } else { Some(Origin { host, realm }) }
}

/// Makes the request to send at the time `now`. `id` becomes both of its identifiers, and a part of its Session-Id.
pub fn prepare(recorded: &Recorded, destination: &Destination, id: u32, now: Millis) -> Message {
    let (mut avps, mut body) = (recorded.message.avps(), Body::default());
    loop {
        let unread = avps.0;
        let Some(avp) = avps.next() else { break };
        let replaced = |data: &[u8]| Body::default().with_flags(avp.id, avp.flags, data);
        body.append(&match (avp.id, avp.unsigned().zip(recorded.time)) {
            (avp::ROUTE_RECORD | avp::PROXY_INFO | avp::DESTINATION_HOST, _) => continue,
            // A Session-Id is never used twice, and may end in anything (RFC 6733 section 8.8).
            (avp::SESSION_ID, _) => replaced(&[avp.data, format!(";replay-{id:08x}").as_bytes()].concat()),
            (avp::DESTINATION_REALM, _) => {
                Body::list(avp::DESTINATION_HOST, destination.host).and(&replaced(destination.realm.as_bytes()))
            }
            // The subscription lasts as long as it did when it was recorded.
            (avp::EXPIRY_TIME, Some((expiry, then))) => {
                replaced(&clock::to_avp(clock::from_avp(expiry).saturating_add(now.saturating_sub(then))).to_be_bytes())
            }
            _ => Body(unread[..unread.len() - avps.0.len()].to_vec()),
        });
    }
    // Bytes that are no AVP may be the very fault that is to be reproduced.
    body.0.extend(avps.0);
    let kept = [flag::REQUEST, flag::PROXIABLE, flag::ERROR].into_iter().filter(|it| recorded.message.has_flag(*it));
    let header = recorded.message.header;
    Message::new(kept.sum(), header.application, header.command, id, &body)
}
