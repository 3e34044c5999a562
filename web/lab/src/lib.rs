//! The HSS that runs in the page, in memory and with the example lab. `web/js/lab/engine.ts` calls it.
//! Structured values are passed as JSON, in the same shapes as in the HTTP API.

mod network;
mod provision;
mod usim;

use serde::Serialize;
use shdata::{
    Options,
    internal::{
        diameter::{clock::Millis, dictionary},
        hss::{
            Engine, Hss, Memory, Rejection,
            admin::{Deregistration, Expectation},
            lab,
            store::Access,
            trace::Decoded,
        },
    },
};
use wasm_bindgen::prelude::*;

const PAGE: usize = 100;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = crypto, js_name = getRandomValues)]
    fn fill_randomly(bytes: &mut [u8]);
}

fn now() -> Millis {
    js_sys::Date::now() as Millis
}

fn refusal(rejection: Rejection) -> JsError {
    JsError::new(&rejection.lines().join("\n"))
}

fn json(value: &impl Serialize) -> Result<String, JsError> {
    Ok(serde_json::to_string(value)?)
}

/// Returns each AVP's name with the names of its values, as JSON.
#[wasm_bindgen]
pub fn avps() -> Result<String, JsError> {
    let values = |values: &[(u32, &'static str)]| values.iter().map(|(_, name)| *name).collect::<Vec<_>>();
    json(&dictionary::definitions().iter().map(|it| (it.name, values(it.values))).collect::<Vec<_>>())
}

#[wasm_bindgen]
pub struct Lab {
    engine: Engine,
    network: network::Network,
}

#[wasm_bindgen]
impl Lab {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Result<Lab, JsError> {
        let random = |bytes: &mut [u8]| {
            fill_randomly(bytes);
            Ok(())
        };
        let mut engine =
            Engine::open(Box::new(Memory::default()), Box::new(random), now()).map_err(|it| refusal(it.into()))?;
        let (example, remarks) = lab::example();
        engine.load(example.ok_or_else(|| refusal(Rejection::Invalid(remarks.errors)))?, now()).map_err(refusal)?;
        Ok(Self { engine, network: network::Network::default() })
    }

    /// Sends a request, such as "UDR", from the peer `host`. `fields` is a JSON list of AVP paths with their values.
    pub fn send(&mut self, host: &str, request: &str, fields: &str) -> Result<(), JsError> {
        let fields: Vec<_> = serde_json::from_str(fields)?;
        self.network.send(&mut self.engine, host, request, &fields).map_err(|why| JsError::new(&why))
    }

    /// Stores a Cx profile as a subscription, or an `Sh-Data` document as the data of `user`.
    pub fn provision(&mut self, document: &str, user: &str) -> Result<String, JsError> {
        self.change(|hss| provision::provision(hss, document, user))
    }

    /// Returns the response of the USIM of `private` to the AKA challenge in the traced message `number`.
    pub fn challenge(&mut self, private: &str, number: u32) -> Result<String, JsError> {
        let answer = self.engine.trace.message(number.into()).cloned();
        self.read(|hss| usim::challenge(hss, private, answer.as_ref()))
    }

    pub fn subscriptions(&mut self, search: &str, after: &str) -> Result<String, JsError> {
        self.read(|hss| Ok(hss.subscriptions(search, after, PAGE)?))
    }

    pub fn detail(&mut self, id: &str) -> Result<String, JsError> {
        self.read(|hss| hss.detail(id))
    }

    pub fn state(&mut self, id: &str) -> Result<String, JsError> {
        self.read(|hss| hss.state(id))
    }

    /// Replaces the profile with this number, counted from 1. Without a number, it replaces the `Sh-Data`.
    pub fn save(&mut self, id: &str, number: Option<usize>, text: &str) -> Result<String, JsError> {
        self.change(|hss| {
            let loaded = hss.edit(id, Expectation::Anything, |it| it.replace_document(number, text.into()))?;
            Ok(serde_json::json!({ "revision": hss.revision_of(id)?, "warnings": loaded.warnings }))
        })
    }

    pub fn deregister(&mut self, id: &str) -> Result<String, JsError> {
        self.change(|hss| hss.deregister(id, &Deregistration::default()))
    }

    pub fn messages(&self) -> Result<String, JsError> {
        json(&self.engine.trace.after(0, PAGE))
    }

    pub fn message(&self, number: u32) -> Result<String, JsError> {
        let message = self.engine.trace.message(number.into());
        let message = message.ok_or_else(|| JsError::new("that message is not among the latest"))?;
        json(&Decoded::of(message, &Options::default()))
    }

    pub fn capture(&self) -> Vec<u8> {
        self.engine.trace.pcap()
    }

    fn read<T: Serialize>(&mut self, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Result<String, JsError> {
        json(&self.engine.transact(Access::Read, now(), work).map_err(refusal)?)
    }

    /// Commits a change, lets the simulated peers answer its pushes, and returns the result as JSON.
    fn change<T: Serialize>(&mut self, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Result<String, JsError> {
        let outcome = self.engine.change(now(), work).map_err(refusal)?;
        self.network.answer_pushes(&mut self.engine);
        json(&outcome)
    }
}
