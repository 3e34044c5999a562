//! The checker for the npm package; `index.ts` is the other half.

use shdata::{Options, Receiver};
use wasm_bindgen::prelude::*;

/// The reports, as JSON.
#[wasm_bindgen]
pub fn check(
    input: &[u8],
    release: Option<String>,
    schema_only: bool,
    receiver: Option<String>,
) -> Result<String, JsError> {
    let known = || Receiver::all().iter().map(Receiver::name).collect::<Vec<_>>().join(", ");
    let named = |name: String| {
        Receiver::named(&name).ok_or_else(|| JsError::new(&format!("the known receivers are: {}", known())))
    };
    let mut options = Options::default();
    options.release = release.map(|number| number.parse().map_err(|why: String| JsError::new(&why))).transpose()?;
    options.schema_only = schema_only;
    options.receiver = receiver.map(named).transpose()?;
    Ok(serde_json::to_string(&shdata::check(input, &options))?)
}
