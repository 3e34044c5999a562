//! What the page keeps in the browser besides its documents. docs/editor.md gives the format.

use web_sys::Storage;

const THEME: &str = "shdata.v1.theme";

// These are the keys of `host::keep_input`.
pub const CAPTURE: &str = "capture";
pub const SCHEMAS: &str = "schemas";
pub const TABLE: &str = "table";

fn storage() -> Option<Storage> {
    web_sys::window()?.local_storage().ok()?
}

pub fn theme() -> String {
    storage().and_then(|storage| storage.get_item(THEME).ok()?).unwrap_or_default()
}

pub fn save_theme(theme: &str) {
    // If the browser refuses, the theme lasts until the page is closed.
    let _ = storage().map(|storage| storage.set_item(THEME, theme));
}
