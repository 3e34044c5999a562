//! Users' XSDs for the page. This is a module of its own, which is fetched when the first XSD is dropped.

use js_sys::Uint8Array;
use shdata::internal::xsd::{self, File, Validator, by_file_name};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct Schemas(xsd::Schemas);

#[wasm_bindgen]
impl Schemas {
    /// A browser does not tell the folder of a file, so files refer to each other by their names alone.
    #[wasm_bindgen(constructor)]
    pub fn new(names: Vec<String>, contents: Vec<Uint8Array>) -> Result<Self, JsError> {
        let file = |(path, content): (String, Uint8Array)| File { path, bytes: content.to_vec() };
        let files: Vec<File> = names.into_iter().zip(contents).map(file).collect();
        let compiled = xsd::Schemas::compile(files.clone(), |_, location| by_file_name(&files, location).cloned());
        compiled.map(Self).map_err(|why| JsError::new(&why))
    }

    pub fn remarks(&self) -> Vec<String> {
        self.0.remarks.clone()
    }

    /// An `Assessment` as JSON.
    pub fn assess(&self, text: &str, tops: &[usize]) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.0.assess(text, tops))?)
    }
}
