//! CodeMirror as the page sees it: in the core's byte spans.

use std::ops::Range;

use wasm_bindgen::closure::Closure;
use web_sys::Element;
use yew::Callback;

use crate::{examples::EXAMPLES, host, judgement::Judgement, positions::Positions, questions::to_js};

pub struct Editor {
    pub view: host::Editor,
    pub documents: host::Documents,
    _changed: Closure<dyn Fn(bool)>,
    _switched: Closure<dyn Fn(bool)>,
}

impl Editor {
    /// `changed` is told of an edit and whether it was a paste, and `switched` of any other change to the documents.
    pub fn new(parent: &Element, changed: Callback<bool>, switched: Callback<bool>) -> Self {
        let changed = Closure::new(move |pasted| changed.emit(pasted));
        let switched = Closure::new(move |is_example| switched.emit(is_example));
        let view = host::Editor::new(parent, &changed);
        let documents = host::Documents::new(&view, EXAMPLES[0].1, &switched);
        Self { view, documents, _changed: changed, _switched: switched }
    }

    /// Marks the findings about `text`.
    pub fn show(&self, text: &str, judgement: &Judgement) {
        let mut positions = Positions::new(text);
        let placed = judgement.findings.iter().filter(|finding| !finding.span.is_empty() && !judgement.wrapped);
        self.view.mark(to_js(&placed.map(|it| positions.place(&it.span, it)).collect::<Vec<_>>()), judgement.release);
    }

    pub fn select(&self, text: &str, span: &Range<usize>) {
        let place = Positions::new(text).place(span, ());
        self.view.select(place.from, place.to);
    }
}
