//! Usage: `shdata-bindgen INPUT.wasm OUT_DIR [--split]`.

use std::{
    error::Error,
    fs,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    path::{Path, PathBuf},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (input, out_dir, is_split) = match arguments.as_slice() {
        [input, out_dir] => (input.into(), out_dir, false),
        [input, out_dir, flag] if flag == "--split" => (split(Path::new(input), Path::new(out_dir))?, out_dir, true),
        _ => return Err("usage: shdata-bindgen INPUT.wasm OUT_DIR [--split]".into()),
    };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    Ok(bindgen.input_path(input).web(true)?.keep_lld_exports(is_split).demangle(!is_split).generate(out_dir)?)
}

/// Gives the main module. The others work only with that very one, so their names carry its hash.
fn split(input: &Path, out_dir: &Path) -> Result<PathBuf> {
    let (whole, name) = (fs::read(input)?, input.file_stem().ok_or("the input has no name")?.to_string_lossy());
    let (main, bindings) = (out_dir.join(format!("{name}.wasm")), format!("./{name}.js"));
    let mut options = wasm_split_cli_support::Options::new(&whole);
    (options.output_dir, options.main_out_path, options.main_module) = (out_dir, &main, &bindings);
    let link = out_dir.join(options.link_name);
    let parts = wasm_split_cli_support::transform(options)?.split_modules;
    let (hash, mut loader) =
        (BuildHasherDefault::<DefaultHasher>::default().hash_one(&whole), fs::read_to_string(&link)?);
    for part in parts {
        let name = part.file_name().ok_or("a part has no name")?.to_string_lossy();
        let renamed = format!("part-{hash:x}-{name}");
        loader = loader.replace(&format!("/{name}"), &format!("/{renamed}"));
        fs::rename(&part, out_dir.join(renamed))?;
    }
    fs::write(&link, loader)?;
    Ok(main)
}
