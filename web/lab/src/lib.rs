//! The HSS in the page, on the example lab, in memory. `web/js/lab/engine.ts` is the other half.
//! Structured values cross as JSON, in the shapes of the HTTP API.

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

/// Each AVP's name, with the names of its values.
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

    /// `fields` is a list of pairs of an AVP's path and its value.
    pub fn send(&mut self, host: &str, request: &str, fields: &str) -> Result<(), JsError> {
        let fields: Vec<_> = serde_json::from_str(fields)?;
        self.network.send(&mut self.engine, host, request, &fields).map_err(|why| JsError::new(&why))
    }

    /// A Cx profile becomes a subscriber's; `Sh-Data` becomes what is known of `user`.
    pub fn provision(&mut self, document: &str, user: &str) -> Result<String, JsError> {
        self.change(|hss| provision::provision(hss, document, user))
    }

    /// What the SIM of `private` makes of the challenge in message `number`.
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

    /// Replaces the profile of that number, counted from 1, or without one the `Sh-Data`.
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

    fn change<T: Serialize>(&mut self, work: impl FnOnce(&Hss) -> Result<T, Rejection>) -> Result<String, JsError> {
        let outcome = self.engine.change(now(), work).map_err(refusal)?;
        self.network.settle(&mut self.engine);
        json(&outcome)
    }
}
