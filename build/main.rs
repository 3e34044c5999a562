//! Compiles the tables in `schemas/` to statics, and lists the built page for embedding.

mod commands;
mod dictionary;
mod page;
mod page_tools;
mod receivers;
mod references;
#[path = "../src/schema/release_range.rs"]
mod release_range;
mod services;
mod tables;

use std::{env, error::Error, fs, path::PathBuf};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-changed=schemas");
    for interface in ["sh", "cx"] {
        let code = tables::compile(interface).map_err(|error| format!("schemas/{interface}.toml: {error}"))?;
        fs::write(out.join(format!("{interface}.rs")), code)?;
    }
    let dictionary = dictionary::compile().map_err(|error| format!("schemas/diameter.toml: {error}"))?;
    fs::write(out.join("dictionary.rs"), dictionary)?;
    let commands = commands::compile().map_err(|error| format!("schemas/commands.toml: {error}"))?;
    fs::write(out.join("commands.rs"), commands)?;
    let receivers = receivers::compile().map_err(|error| format!("schemas/receivers.toml: {error}"))?;
    fs::write(out.join("receivers.rs"), receivers)?;
    let services = services::compile().map_err(|error| format!("schemas/services.toml: {error}"))?;
    fs::write(out.join("services.rs"), services)?;
    let references = references::compile().map_err(|error| format!("schemas/references.toml: {error}"))?;
    fs::write(out.join("references.rs"), references)?;
    if env::var_os("CARGO_FEATURE_NATIVE").is_some() {
        println!("cargo::rerun-if-changed=dist");
        fs::write(out.join("page.rs"), page::listing(&out)?)?;
    }
    Ok(())
}
