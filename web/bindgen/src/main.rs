//! Usage: `shdata-bindgen INPUT.wasm OUT_DIR`.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, out_dir] = arguments.as_slice() else {
        return Err("usage: shdata-bindgen INPUT.wasm OUT_DIR".into());
    };
    wasm_bindgen_cli_support::Bindgen::new().input_path(input).web(true)?.typescript(true).generate(out_dir)?;
    Ok(())
}
