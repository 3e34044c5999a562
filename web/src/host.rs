//! The functions of `web/js/host.ts`. Positions count UTF-16 units; `positions` converts them.

use wasm_bindgen::prelude::*;
use web_sys::{Element, File};

#[wasm_bindgen(module = "shdata-host")]
extern "C" {
    pub type Editor;

    #[wasm_bindgen(constructor)]
    pub fn new(parent: &Element, changed: &Closure<dyn Fn(bool)>) -> Editor;
    #[wasm_bindgen(method, js_name = isLarge)]
    pub fn is_large(this: &Editor) -> bool;
    #[wasm_bindgen(method)]
    pub fn text(this: &Editor) -> String;
    #[wasm_bindgen(method)]
    pub fn replace(this: &Editor, text: &str);
    #[wasm_bindgen(method)]
    pub fn revise(this: &Editor, text: &str, continues: bool);
    #[wasm_bindgen(method)]
    pub fn travel(this: &Editor, back: bool);
    #[wasm_bindgen(method)]
    pub fn mark(this: &Editor, markers: JsValue, release: u8);
    #[wasm_bindgen(method)]
    pub fn select(this: &Editor, from: usize, to: usize);

    #[derive(Clone, PartialEq)]
    pub type Documents;

    #[wasm_bindgen(constructor)]
    pub fn new(editor: &Editor, example: &str, switched: &Closure<dyn Fn(bool)>) -> Documents;
    #[wasm_bindgen(method)]
    pub async fn start(this: &Documents) -> JsValue;
    #[wasm_bindgen(method)]
    pub fn list(this: &Documents) -> JsValue;
    #[wasm_bindgen(method)]
    pub fn open(this: &Documents, text: &str, name: &str, origin: JsValue, release: u8, arrival: Option<String>);
    #[wasm_bindgen(method)]
    pub fn show(this: &Documents, id: &str);
    #[wasm_bindgen(method)]
    pub fn close(this: &Documents, id: &str);
    #[wasm_bindgen(method, js_name = forgetAll)]
    pub async fn forget_all(this: &Documents) -> JsValue;
    #[wasm_bindgen(method, js_name = textOf)]
    pub fn text_of(this: &Documents, id: &str) -> Option<String>;
    #[wasm_bindgen(method)]
    pub fn base(this: &Documents) -> String;
    #[wasm_bindgen(method)]
    pub fn arrival(this: &Documents) -> Option<String>;
    #[wasm_bindgen(method, js_name = setArrival)]
    pub fn set_arrival(this: &Documents, json: Option<String>);
    #[wasm_bindgen(method, js_name = setRelease)]
    pub fn set_release(this: &Documents, release: u8);
    #[wasm_bindgen(method, js_name = markSaved)]
    pub fn mark_saved(this: &Documents, id: &str, sent: &str, stored: &str);

    #[wasm_bindgen(js_name = keepInput)]
    pub fn keep_input(name: &str, value: JsValue) -> js_sys::Promise;
    #[wasm_bindgen(js_name = keptInput)]
    pub async fn kept_input(name: &str) -> JsValue;
    #[wasm_bindgen(js_name = keptNames)]
    pub async fn kept_names(prefix: &str) -> JsValue;

    #[wasm_bindgen(catch)]
    pub async fn ask(question: &str, text: &str, release: u8, receiver: &str) -> Result<JsValue, JsValue>;
    pub fn download(name: &str, bytes: &[u8]);
    #[wasm_bindgen(catch)]
    pub async fn copy(text: &str) -> Result<(), JsValue>;
    #[wasm_bindgen(js_name = onFileDrop)]
    pub fn on_file_drop(take: &Closure<dyn Fn(Vec<File>)>);
    #[wasm_bindgen(js_name = loadSchemas, catch)]
    pub async fn load_schemas(files: Vec<File>) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(catch)]
    pub fn assess(text: &str, tops: &[usize]) -> Result<JsValue, JsValue>;
    pub fn zip(names: Vec<String>, contents: Vec<js_sys::Uint8Array>) -> Vec<u8>;
    #[wasm_bindgen(js_name = makeLink)]
    pub fn make_link(text: &str, release: &str) -> String;
    #[wasm_bindgen(js_name = readLink, catch)]
    pub fn read_link() -> Result<Vec<String>, JsValue>;
    #[wasm_bindgen(js_name = fetchScripts, catch)]
    pub async fn fetch_scripts(editor: &Editor) -> Result<(), JsValue>;
    #[wasm_bindgen(js_name = hasLink)]
    pub fn has_link() -> bool;
    #[wasm_bindgen(js_name = dropLink)]
    pub fn drop_link();
    #[wasm_bindgen(js_name = onAddress)]
    pub fn on_address(follow: &Closure<dyn Fn()>);
    #[wasm_bindgen(js_name = onFirstUse)]
    pub fn on_first_use(tell: &Closure<dyn Fn()>);
    #[wasm_bindgen(js_name = hasHss)]
    pub fn has_hss() -> bool;
    #[wasm_bindgen(catch)]
    pub async fn request(method: &str, path: &str, headers: JsValue, body: Option<&str>) -> Result<JsValue, JsValue>;
    pub fn reveal(element: &web_sys::Element);
    #[wasm_bindgen(js_name = setTheme)]
    pub fn set_theme(theme: &str);
    #[wasm_bindgen(js_name = otherTheme)]
    pub fn other_theme() -> String;
}
