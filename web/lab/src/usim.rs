//! The USIM's side of AKA (TS 33.102 clause 6.3.3).

use serde::Serialize;
use shdata::internal::{
    diameter::{Message, avp},
    hss::{Hss, Rejection, auth::Aka},
};

#[derive(Serialize)]
pub struct Response {
    sqn: u64,
    /// Whether the MAC in AUTN matches the USIM's own key.
    network_is_genuine: bool,
    res: String,
    /// Whether RES equals the XRES that the S-CSCF holds.
    accepted: bool,
}

/// Returns the response of the USIM of `private` to the first AKA vector in an MAA.
pub fn challenge(hss: &Hss, private: &str, answer: Option<&Message>) -> Result<Response, Rejection> {
    let lab = hss.export(true)?;
    let aka = lab.subscription.iter().find_map(|it| it.private(private)).and_then(Aka::of);
    let response = aka.zip(answer).and_then(|(aka, answer)| respond(aka, answer));
    response.ok_or_else(|| Rejection::NotFound("there is no challenge for this SIM".into()))
}

fn respond(mut aka: Aka, answer: &Message) -> Option<Response> {
    let item = answer.avps().get(avp::SIP_AUTH_DATA_ITEM)?.children();
    let challenge = item.get(avp::SIP_AUTHENTICATE)?.data;
    let (rand, autn) = challenge.split_first_chunk::<16>()?;
    // AUTN begins with SQN xor AK, so a vector for SQN 0 reveals the anonymity key AK.
    let key = aka.vector(*rand, 0).challenge.split_off(rand.len());
    let sqn = autn.iter().zip(key).take(6).fold(0, |sqn, (byte, key)| sqn << 8 | u64::from(byte ^ key));
    let own = aka.vector(*rand, sqn);
    Some(Response {
        sqn,
        network_is_genuine: own.challenge == challenge,
        res: hex::encode(own.xres),
        accepted: item.get(avp::SIP_AUTHORIZATION)?.data == own.xres,
    })
}
