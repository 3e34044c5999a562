//! The page's address, which names an area and a view in it, as in `#lab/subscribers/alice`.

use crate::host;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Area {
    #[default]
    Documents,
    Captures,
    Lab,
}

impl Area {
    pub const ALL: [Self; 3] = [Self::Documents, Self::Captures, Self::Lab];

    pub fn title(self) -> &'static str {
        ["Documents", "Captures", "Lab"][self as usize]
    }

    fn name(self) -> &'static str {
        ["documents", "captures", "lab"][self as usize]
    }

    /// The address of a view in this area.
    pub fn address(self, path: &[impl AsRef<str>]) -> String {
        let encoded = path.iter().map(|part| format!("/{}", String::from(js_sys::encode_uri_component(part.as_ref()))));
        format!("#{}{}", self.name(), encoded.collect::<String>())
    }

    /// Shows a view in this area, as a step that Back undoes.
    pub fn go(self, path: &[&str]) {
        web_sys::window().map(|window| window.location().set_hash(&self.address(path)));
    }
}

/// The area that the address names, and the path in it. Any other address is that of the documents.
pub fn current() -> (Area, Vec<String>) {
    let hash = web_sys::window().and_then(|window| window.location().hash().ok()).unwrap_or_default();
    let decoded = |part: &str| js_sys::decode_uri_component(part).map_or_else(|_| part.into(), String::from);
    let mut parts = hash.trim_start_matches('#').split('/');
    let name = parts.next();
    let area = Area::ALL.into_iter().find(|area| Some(area.name()) == name);
    area.map_or_else(Default::default, |area| (area, parts.map(decoded).collect()))
}

/// Whether a path in the lab leads to the demo. A page that no HSS serves has only the demo.
pub fn leads_to_demo(path: &[String]) -> bool {
    path.first().is_some_and(|first| first == "demo") || !host::has_hss()
}
