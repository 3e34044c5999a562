//! The page. It shows what the core finds, and holds no rule of its own.

mod address;
mod app;
mod captures;
mod documents;
mod editor;
mod examples;
mod host;
mod input;
mod judgement;
mod lab;
mod positions;
mod questions;
mod rewrite;
mod schemas;
mod storage;
mod views;
mod widgets;

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(start)]
fn start() {
    if let Some(root) = web_sys::window().and_then(|window| window.document()?.get_element_by_id("app")) {
        yew::Renderer::<app::App>::with_root(root).render();
    }
}
