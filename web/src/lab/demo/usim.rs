//! The USIM's side of AKA (TS 33.102 clause 6.3.3).

use shdata::internal::{
    diameter::{Message, avp},
    hss::{Hss, Rejection, auth::Aka},
};

/// Says how the USIM of `private` responds to the first AKA vector in an MAA.
pub fn challenge(hss: &Hss, private: &str, answer: Option<&Message>) -> Result<String, Rejection> {
    let response = hss.usim(private)?.zip(answer).and_then(|(aka, answer)| respond(aka, answer));
    response.ok_or_else(|| Rejection::NotFound("there is no challenge for this SIM".into()))
}

fn respond(mut aka: Aka, answer: &Message) -> Option<String> {
    let item = answer.avps().get(avp::SIP_AUTH_DATA_ITEM)?.children();
    let challenge = item.get(avp::SIP_AUTHENTICATE)?.data;
    let (rand, autn) = challenge.split_first_chunk::<16>()?;
    // AUTN begins with SQN xor AK, so a vector for SQN 0 reveals the anonymity key AK.
    let key = aka.vector(*rand, 0).challenge.split_off(rand.len());
    let sqn = autn.iter().zip(key).take(6).fold(0, |sqn, (byte, key)| sqn << 8 | u64::from(byte ^ key));
    let own = aka.vector(*rand, sqn);
    let mac = if own.challenge == challenge { "right" } else { "wrong" };
    let comparison = if item.get(avp::SIP_AUTHORIZATION)?.data == own.xres { "equals" } else { "differs from" };
    let res = hex::encode(own.xres);
    Some(format!("The MAC is {mac}, and SQN is {sqn}. RES is `{res}`, which {comparison} the S-CSCF's XRES."))
}
