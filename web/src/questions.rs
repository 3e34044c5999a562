//! What `web/js/core.ts` asks about a text: in the page, or for a large text in a worker.

use serde::Serialize;
use shdata::{Document, Options, Receiver, Release};
use wasm_bindgen::prelude::*;

use crate::{
    app::fetch_extras,
    positions::{Positions, byte_offset},
};

pub fn to_js(value: &impl Serialize) -> JsValue {
    serde_wasm_bindgen::to_value(value).unwrap_or_default()
}

/// Nothing if the second module cannot be fetched, and the same goes for `describe`.
#[wasm_bindgen]
pub async fn complete(text: String, position: usize, release: u8) -> JsValue {
    fetch_extras().await.map(|extras| (extras.completions)(&text, position, release)).unwrap_or_default()
}

#[wasm_bindgen]
pub async fn describe(text: String, position: usize) -> JsValue {
    fetch_extras().await.map(|extras| (extras.hover)(&text, position)).unwrap_or_default()
}

pub fn completions(text: &str, position: usize, release: u8) -> JsValue {
    let found =
        Document::new(text).complete(byte_offset(text, position), Release::new(release).unwrap_or(Release::LATEST));
    to_js(&Positions::new(text).place(&found.replaces, &found.items))
}

pub fn hover(text: &str, position: usize) -> JsValue {
    let found = Document::new(text).hover(byte_offset(text, position));
    to_js(&found.as_ref().map(|hover| Positions::new(text).place(&hover.span, hover)))
}

/// Nothing unless the text is one document as it stands. `release` is 0 and `receiver` empty for none.
#[wasm_bindgen]
pub async fn judge(text: String, release: u8, receiver: String) -> JsValue {
    let mut options = Options::default();
    (options.release, options.receiver) = (Release::new(release), Receiver::named(&receiver));
    to_js(&fetch_extras().await.ok().and_then(|extras| (extras.judge_bare)(&text, &options)))
}
