//! What the page keeps in the browser besides its documents. docs/editor.md gives the format.

use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;
use web_sys::{File, Storage};

use crate::host;

pub const THEME: &str = "shdata.v1.theme";
pub const VIEW: &str = "shdata.v2.view";

// These are the keys of `host::keep_input`.
pub const SCHEMAS: &str = "schemas";
pub const TABLE: &str = "table";
pub const IMPORT: &str = "import";
pub const IMPORT_TO_DEMO: &str = "import-to-demo";
// These begin such keys, and `new_key` ends them.
pub const CAPTURE: &str = "capture-";
pub const DEMO_STEP: &str = "demo-";

/// Short texts in Web Storage. If the browser refuses one, it lasts until the page is closed.
#[derive(Clone, Copy)]
pub enum Texts {
    OfBrowser,
    OfTab,
}

impl Texts {
    fn storage(self) -> Option<Storage> {
        let window = web_sys::window()?;
        match self {
            Self::OfBrowser => window.local_storage().ok()?,
            Self::OfTab => window.session_storage().ok()?,
        }
    }

    pub fn get(self, key: &str) -> String {
        self.storage().and_then(|storage| storage.get_item(key).ok()?).unwrap_or_default()
    }

    pub fn set(self, key: &str, text: &str) {
        self.storage().map(|storage| storage.set_item(key, text));
    }

    pub fn remove(self, key: &str) {
        self.storage().map(|storage| storage.remove_item(key));
    }

    pub fn remove_all(self, prefix: &str) {
        let Some(storage) = self.storage() else { return };
        let keys: Vec<String> =
            (0..storage.length().unwrap_or(0)).filter_map(|index| storage.key(index).ok()?).collect();
        keys.iter().filter(|key| key.starts_with(prefix)).for_each(|key| self.remove(key));
    }
}

/// Makes a key that no other tab makes, and that sorts after those that were made before.
pub fn new_key(prefix: &str) -> String {
    thread_local!(static LAST: std::cell::Cell<u64> = const { std::cell::Cell::new(0) });
    LAST.set((js_sys::Date::now() as u64).max(LAST.get() + 1));
    format!("{prefix}{}-{}", LAST.get(), (js_sys::Math::random() * 1e6) as u32)
}

/// Keeps a value, or with `undefined` removes it. It can be read back at once; the result is whether it will last.
pub fn keep(key: &str, value: JsValue) -> impl Future<Output = bool> + use<> {
    let written = JsFuture::from(host::keep_input(key, value));
    async { written.await.is_ok_and(|it| it.is_truthy()) }
}

pub async fn files(key: &str) -> Vec<File> {
    let kept = host::kept_input(key).await.dyn_into::<js_sys::Array>().unwrap_or_default();
    kept.iter().filter_map(|file| file.dyn_into().ok()).collect()
}

/// The keys that begin with `prefix`, the oldest first.
pub async fn keys(prefix: &str) -> Vec<String> {
    serde_wasm_bindgen::from_value(host::kept_names(prefix).await).unwrap_or_default()
}
