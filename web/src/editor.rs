//! CodeMirror as the page sees it: in the core's byte spans, with completion and hover wired to the core.

use std::{cell::Cell, ops::Range, rc::Rc};

use serde::Serialize;
use shdata::{
    Diagnostic, Options, Release,
    internal::{assist, check, xml},
};
use wasm_bindgen::{JsValue, closure::Closure};
use web_sys::Element;
use yew::Callback;

use crate::{
    host::{self, AtPosition},
    positions::{Positions, byte_offset},
};

pub struct Editor {
    pub view: host::Editor,
    /// The release that completion offers elements of.
    release: Rc<Cell<Release>>,
    _hooks: (Closure<dyn Fn(bool)>, AtPosition, AtPosition),
}

impl Editor {
    /// `changed` is told whether the change was a paste.
    pub fn new(parent: &Element, changed: Callback<bool>) -> Self {
        let release = Rc::new(Cell::new(Release::LATEST));
        let offered = release.clone();
        let changed = Closure::new(move |pasted| changed.emit(pasted));
        let complete = Closure::new(move |text: String, position| {
            let found = assist::complete(&text, byte_offset(&text, position), offered.get());
            to_js(&Positions::new(&text).place(&found.replaces, &found.items))
        });
        let describe = Closure::new(|text: String, position| {
            let tree = xml::parse(&text);
            let found =
                assist::hover(&check::analyse(&tree, &Options::default(), false).model, byte_offset(&text, position));
            to_js(&found.as_ref().map(|hover| Positions::new(&text).place(&hover.span, hover)))
        });
        Self {
            view: host::Editor::new(parent, &changed, &complete, &describe),
            release,
            _hooks: (changed, complete, describe),
        }
    }

    /// Marks findings about `text`.
    pub fn show(&self, text: &str, release: Release, diagnostics: &[Diagnostic]) {
        self.release.set(release);
        let mut positions = Positions::new(text);
        let placed = diagnostics.iter().filter(|diagnostic| !diagnostic.span.is_empty());
        self.view.mark(to_js(&placed.map(|it| positions.place(&it.span, it)).collect::<Vec<_>>()));
    }

    pub fn select(&self, text: &str, span: &Range<usize>) {
        let place = Positions::new(text).place(span, ());
        self.view.select(place.from, place.to);
    }
}

fn to_js(value: &impl Serialize) -> JsValue {
    serde_wasm_bindgen::to_value(value).unwrap_or_default()
}
