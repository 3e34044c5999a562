//! Faults that make the HSS misbehave on purpose, to test clients.

use serde::{Deserialize, Serialize};

use super::{
    Hss,
    auth::Aka,
    names::{canonical, canonical_nai},
    store::IdentityKind,
    store::Stored,
};
use crate::{
    diameter::{Avps, Body, Code, Message, Refusal, avp, command, compose},
    xml::quote,
};

const MAX_FAULTS: usize = 100;
const MAX_DELAY: u32 = 600_000;
const RAND_AND_AUTN_BYTES: usize = 32;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Fault {
    /// The number that the HSS gives the fault.
    #[serde(default)]
    pub id: u64,
    pub effect: Effect,
    /// Limits the fault to this kind of request, such as "UDR".
    pub command: Option<String>,
    /// Limits the fault to requests from this Origin-Host.
    pub peer: Option<String>,
    /// Limits the fault to requests with this public identity, MSISDN or User-Name.
    pub user: Option<String>,
    /// How many more requests the fault applies to. Without it, the fault applies until it is removed.
    pub times: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    /// The request is carried out, and its answer leaves this many milliseconds later.
    Delay(u32),
    /// The request is carried out, and not answered.
    Drop,
    /// The request is not carried out, and gets this Result-Code.
    Result(u32),
    /// The request is not carried out, and gets this Experimental-Result-Code.
    ExperimentalResult(u32),
    /// AKA vectors have SQN 0, so the USIM asks to resynchronise. The MAR with its AUTS gets a normal answer.
    StaleSqn,
}

impl Effect {
    /// Returns the refusal to send, if the effect replaces the request's result.
    pub fn refusal(self) -> Option<Refusal> {
        let code = match self {
            Self::Result(code) => Code::Base(code),
            Self::ExperimentalResult(code) => Code::Experimental(code),
            _ => return None,
        };
        Some(code.at("a fault set for testing", "the request was not carried out"))
    }

    pub fn in_words(self) -> String {
        match self {
            Self::Delay(time) => format!("the answer is delayed by {time} ms"),
            Self::Drop => "the answer is dropped".into(),
            Self::Result(code) | Self::ExperimentalResult(code) => format!("the result is {code}"),
            Self::StaleSqn => "the vectors have a stale SQN".into(),
        }
    }
}

impl Fault {
    fn matches(&self, request: &Message) -> bool {
        let avps = request.avps();
        let is_resynchronising =
            avps.get(avp::SIP_AUTH_DATA_ITEM).is_some_and(|it| it.children().get(avp::SIP_AUTHORIZATION).is_some());
        let names = [request.subject(), avps.text(avp::USER_NAME).map(String::from)];
        let is_user = |user: &String| {
            names.iter().flatten().any(|name| canonical(name) == canonical(user.trim_start_matches('+')))
        };
        (self.effect != Effect::StaleSqn || (request.header.command == command::MULTIMEDIA_AUTH && !is_resynchronising))
            && self.command.as_ref().is_none_or(|name| compose::request_named(name) == Some(request.header.command))
            && self
                .peer
                .as_ref()
                .is_none_or(|peer| avps.text(avp::ORIGIN_HOST).is_some_and(|host| host.eq_ignore_ascii_case(peer)))
            && self.user.as_ref().is_none_or(is_user)
    }
}

#[derive(Default)]
pub struct Faults {
    pub list: Vec<Fault>,
    last_id: u64,
}

impl Faults {
    /// Checks a fault, gives it an id and adds it.
    pub fn add(&mut self, fault: Fault) -> Result<Fault, String> {
        match (fault.effect, fault.command.as_ref().map(|name| (name, compose::request_named(name)))) {
            _ if self.list.len() >= MAX_FAULTS => return Err(format!("there can be {MAX_FAULTS} faults at a time")),
            _ if fault.times == Some(0) => return Err("`times` is at least 1".into()),
            (_, Some((name, None))) => {
                return Err(format!("{} is none of UDR, PUR, SNR, UAR, SAR, LIR and MAR", quote(name)));
            }
            (Effect::StaleSqn, Some((_, code))) if code != Some(command::MULTIMEDIA_AUTH) => {
                return Err("only a MAR can get a stale SQN".into());
            }
            (Effect::Delay(time), _) if time > MAX_DELAY => return Err(format!("a delay is at most {MAX_DELAY} ms")),
            (Effect::Result(code) | Effect::ExperimentalResult(code), _) if !(1000..6000).contains(&code) => {
                return Err("a result code is from 1000 to 5999".into());
            }
            _ => {}
        }
        self.last_id += 1;
        let fault = Fault { id: self.last_id, ..fault };
        self.list.push(fault.clone());
        Ok(fault)
    }

    /// Returns the effect of the oldest fault that matches a request, and counts down that fault's `times`.
    pub(super) fn take_effect(&mut self, message: &Message) -> Option<Effect> {
        let fault = self.list.iter_mut().find(|fault| message.header.is_request && fault.matches(message))?;
        fault.times = fault.times.map(|times| times - 1);
        let effect = fault.effect;
        self.list.retain(|fault| fault.times != Some(0));
        Some(effect)
    }
}

impl Hss<'_> {
    /// Returns the AKA functions with the keys of a private identity, if it has keys.
    pub fn usim(&self, private: &str) -> Stored<Option<Aka>> {
        let Some(subscriber) = self
            .store
            .owner(IdentityKind::Private, &canonical_nai(private))?
            .map(|id| self.subscriber(&id))
            .transpose()?
            .flatten()
        else {
            return Ok(None);
        };
        let source = subscriber.source()?;
        Ok(subscriber
            .record
            .private_identity(private)
            .and_then(|private_identity| source.private(&private_identity.id))
            .and_then(Aka::of))
    }

    /// Returns the MAA with each AUTN computed again for SQN 0. All other values are kept.
    pub(super) fn with_stale_sqn(&self, answer: Message) -> Stored<Message> {
        let Some(mut aka) = self.usim(answer.avps().text(avp::USER_NAME).unwrap_or_default())? else {
            return Ok(answer);
        };
        let mut make_stale = |item: Avps| {
            item.fold(Body::default(), |body, it| match it.data.first_chunk() {
                Some(rand) if it.id == avp::SIP_AUTHENTICATE && it.data.len() == RAND_AND_AUTN_BYTES => {
                    body.with(it.id, aka.vector(*rand, 0).challenge)
                }
                _ => body.and(&Body::copy([it])),
            })
        };
        let body = answer.avps().fold(Body::default(), |body, it| match it.id {
            avp::SIP_AUTH_DATA_ITEM => body.with(it.id, make_stale(it.children())),
            _ => body.and(&Body::copy([it])),
        });
        Ok(answer.with_body(&body))
    }
}
