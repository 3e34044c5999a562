//! What the page keeps in the browser. docs/editor.md gives the format.

use shdata::Release;
use web_sys::Storage;

/// The version is in the keys, so that a later format can read these and leave them whole.
const TEXT: &str = "shdata.v1.draft";
const RELEASE: &str = "shdata.v1.release";
const THEME: &str = "shdata.v1.theme";

fn storage() -> Option<Storage> {
    web_sys::window()?.local_storage().ok()?
}

fn read(key: &str) -> Option<String> {
    storage()?.get_item(key).ok()?
}

/// Says whether the browser took it.
fn write(key: &str, value: Option<&str>) -> bool {
    storage().is_some_and(|it| value.map_or_else(|| it.remove_item(key), |value| it.set_item(key, value)).is_ok())
}

pub fn draft() -> Option<String> {
    read(TEXT)
}

pub fn save_draft(text: &str) -> bool {
    write(TEXT, Some(text))
}

pub fn release() -> Option<Release> {
    read(RELEASE)?.parse().ok()
}

pub fn save_release(release: Option<Release>) {
    write(RELEASE, release.map(|release| release.to_string()).as_deref());
}

pub fn forget() {
    write(TEXT, None);
    save_release(None);
}

pub fn theme() -> String {
    read(THEME).unwrap_or_default()
}

pub fn save_theme(theme: &str) {
    write(THEME, Some(theme));
}
