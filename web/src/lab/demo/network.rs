//! The simulated peers of the HSS. Each connects with its first request, and answers every push with success.

use std::net::Ipv4Addr;

use shdata::internal::{
    diameter::{
        Body, Code, Origin, SH, application_of, avp,
        clock::Millis,
        compose,
        peer::{Event, Peer, Remote},
    },
    hss::{Engine, LinkId, Output, features},
};

use super::requests::Request;

const EVERY_SH_FEATURE: u32 =
    features::NOTIF_EFF | features::UPDATE_EFF | features::UPDATE_EFF_ENHANCE | features::ADDITIONAL_MSISDN;

#[derive(Default)]
pub struct Network {
    /// The connected peers. A peer's index is its `LinkId`.
    peers: Vec<Origin>,
    serial: u64,
}

impl Network {
    /// Passes a request to the HSS.
    pub fn send(&mut self, engine: &mut Engine, request: &Request, now: Millis) -> Result<(), String> {
        let command = compose::request_named(&request.name).ok_or("that is no request to an HSS")?;
        let mut body = compose::compose(command, &request.fields)?;
        let origin = Origin { host: request.from.trim().into(), realm: engine.origin().realm.clone() };
        if body.avps().get(avp::DESTINATION_REALM).is_none() {
            body = Body::of(avp::DESTINATION_REALM, &origin.realm).and(&body);
        }
        if application_of(command) == Some(SH) && body.avps().get(avp::SUPPORTED_FEATURES).is_none() {
            body = body.and(&features::list(EVERY_SH_FEATURE));
        }
        let link = self.connect(engine, &origin, now)?;
        self.serial += 1;
        engine.receive(&[(link, origin.request(command, self.serial, &body))], now);
        Ok(())
    }

    /// Returns the peer's link, and opens one if the peer is not connected yet.
    fn connect(&mut self, engine: &mut Engine, origin: &Origin, now: Millis) -> Result<LinkId, String> {
        if let Some(link) = self.peers.iter().position(|peer| peer.host == origin.host) {
            return Ok(link as LinkId);
        }
        let (link, remote) = (self.peers.len() as LinkId, exchange_capabilities(origin, engine.origin(), now)?);
        self.peers.push(origin.clone());
        engine.link_opened(link, remote, now);
        Ok(link)
    }

    /// Answers the HSS's requests until it has none left.
    pub fn answer_pushes(&self, engine: &mut Engine, now: Millis) {
        loop {
            let answer = |output| match output {
                Output::Send(link, push) if push.header.is_request => {
                    Some((link, self.peers.get(link as usize)?.answer(&push, Code::SUCCESS, &Body::default())))
                }
                _ => None,
            };
            let answers: Vec<_> = engine.take_outputs().into_iter().filter_map(answer).collect();
            if answers.is_empty() {
                return;
            }
            engine.receive(&answers, now);
        }
    }
}

/// Runs a CER through both ends' state machines, and returns the peer as the HSS sees it.
fn exchange_capabilities(peer: &Origin, hss: &Origin, now: Millis) -> Result<Remote, String> {
    let address = Ipv4Addr::LOCALHOST.into();
    let (mut near, mut far) = (Peer::connect(peer.clone(), address, now), Peer::accept(hss.clone(), address, now));
    while let Some(Event::Send(request)) = near.poll() {
        far.handle_bytes(&request.bytes, now, &|_| Ok(()));
    }
    let outcome = std::iter::from_fn(|| far.poll()).find_map(|event| match event {
        Event::Opened(remote) => Some(Ok(remote)),
        Event::Refused(why) | Event::Closed(why) => Some(Err(why)),
        _ => None,
    });
    outcome.unwrap_or_else(|| Err("the HSS did not take the connection".into()))
}
