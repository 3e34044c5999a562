//! The npm package's Rust half, over the public API alone. Results cross as JSON; `index.ts` gives them types.

use serde_json::json;
use shdata::{CompareError, Fixes, Options, Receiver, Release, Style};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct Settings(Options);

#[wasm_bindgen]
impl Settings {
    #[wasm_bindgen(constructor)]
    pub fn new(
        release: Option<String>,
        schema_only: bool,
        receiver: Option<String>,
        opaque_service_data: bool,
    ) -> Result<Self, JsError> {
        let mut options = Options::default();
        options.release = release.as_deref().map(parse_release).transpose()?;
        options.schema_only = schema_only;
        options.opaque_service_data = opaque_service_data;
        options.receiver = receiver.as_deref().map(parse_receiver).transpose()?;
        Ok(Self(options))
    }
}

fn parse_release(number: &str) -> Result<Release, JsError> {
    number.parse().map_err(|why: String| JsError::new(&why))
}

fn parse_receiver(name: &str) -> Result<&'static Receiver, JsError> {
    let known = || Receiver::all().iter().map(Receiver::name).collect::<Vec<_>>().join(", ");
    Receiver::named(name).ok_or_else(|| JsError::new(&format!("the known receivers are: {}", known())))
}

#[wasm_bindgen]
pub fn check(input: &[u8], settings: Settings) -> Result<String, JsError> {
    Ok(serde_json::to_string(&shdata::check(input, &settings.0))?)
}

#[wasm_bindgen]
pub fn open(input: &[u8]) -> Vec<Document> {
    shdata::open(input).into_iter().map(Document).collect()
}

#[wasm_bindgen]
#[derive(Default)]
pub struct Pseudonyms(shdata::Pseudonyms);

#[wasm_bindgen]
impl Pseudonyms {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }
}

#[wasm_bindgen]
pub struct Document(shdata::Document);

/// The methods that can be refused give `{"Ok": ...}` or `{"Err": {"kind": ..., "message": ...}}`.
#[wasm_bindgen]
impl Document {
    #[wasm_bindgen(constructor)]
    pub fn new(text: String) -> Self {
        Self(shdata::Document::new(text))
    }

    pub fn text(&self) -> String {
        self.0.text().into()
    }

    pub fn origin(&self) -> Option<String> {
        self.0.origin().map(String::from)
    }

    pub fn with_text(&self, text: String) -> Self {
        Self(self.0.with_text(text))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    pub fn check(&self, settings: Settings) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.0.check(&settings.0))?)
    }

    pub fn explain(&self) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.0.explain())?)
    }

    /// `diagnostic` is the JSON of one that `check` gave. The edits count units of UTF-16, as JavaScript does.
    pub fn edits(&self, diagnostic: &str, settings: Settings) -> Result<String, JsError> {
        let wanted: serde_json::Value = serde_json::from_str(diagnostic)?;
        let report = self.0.check(&settings.0);
        let Some(diagnostic) = report.diagnostics.iter().find(|it| json!(it) == wanted) else {
            let message = "this document has no such diagnostic under these options";
            return Ok(json!({ "Err": { "kind": shdata::ErrorKind::NoFix, "message": message } }).to_string());
        };
        // The edits are in order, so each offset is counted on from the one before.
        let (mut byte, mut unit) = (0, 0);
        let mut in_units = |offset: usize| {
            unit += self.0.text().get(byte..offset).unwrap_or_default().encode_utf16().count();
            byte = offset;
            unit
        };
        let convert = |edit: shdata::TextEdit| json!({ "start": in_units(edit.span.start), "end": in_units(edit.span.end), "text": edit.text });
        let edits = self.0.edits(diagnostic, &settings.0).map(|edits| Vec::from_iter(edits.into_iter().map(convert)));
        Ok(serde_json::to_string(&edits)?)
    }

    pub fn fix(&self, settings: Settings, is_unsafe: bool) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.0.fix(&settings.0, if is_unsafe { Fixes::Unsafe } else { Fixes::Safe }))?)
    }

    pub fn format(&self, minify: bool) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.0.format(if minify { Style::Minified } else { Style::Indented }))?)
    }

    pub fn convert(&self, release: &str) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.0.convert(parse_release(release)?))?)
    }

    pub fn anonymise(&self, pseudonyms: &mut Pseudonyms, keeps_service_data: bool) -> Result<String, JsError> {
        let anonymise = if keeps_service_data {
            shdata::Document::anonymise_keeping_service_data
        } else {
            shdata::Document::anonymise
        };
        Ok(serde_json::to_string(&anonymise(&self.0, &mut pseudonyms.0))?)
    }

    pub fn compare(&self, after: &Self) -> Result<String, JsError> {
        let differences = self.0.compare(&after.0).map_err(|error| {
            let (CompareError::Before(cause) | CompareError::After(cause)) = &error;
            json!({ "kind": cause.kind(), "message": error.to_string() })
        });
        Ok(serde_json::to_string(&differences)?)
    }
}
