//! The parts of the page that are fetched on first use. What only one of these functions reaches is a module of its own.

use std::{future::Future, pin::Pin};

use shdata::{
    Document, Options, Release,
    internal::input::{self as core_input, Found},
};
use wasm_bindgen::JsValue;
use wasm_split_helpers::{SplitLoaderError, wasm_split};
use web_sys::File;
use yew::prelude::*;

use super::{App, Message};
use crate::{
    captures::Captures,
    documents::{List, NewDocument},
    host,
    input::{self, Captured, Content},
    judgement::Judgement,
    lab::{Lab, SaveBar},
    questions::{completions, hover},
    rewrite::Rewrite,
    views,
};

type Reading = Pin<Box<dyn Future<Output = Result<Content, String>>>>;
type Rewritten = Result<(String, String), String>;

/// All that the documents need beyond checking plain XML.
#[derive(Clone, Copy)]
pub struct Extras {
    /// Takes a text, how it arrived, and whether to explain it too.
    pub judge: fn(&str, Option<String>, &Options, bool) -> (Document, Judgement),
    /// The judgement of a text that is one document as it stands.
    pub judge_bare: fn(&str, &Options) -> Option<Judgement>,
    pub completions: fn(&str, usize, u8) -> JsValue,
    pub hover: fn(&str, usize) -> JsValue,
    pub rewrite: fn(Rewrite, &Document, &Options) -> Rewritten,
    /// What converting a document to a release would drop.
    pub losses: fn(&Document, Release) -> Vec<String>,
    pub to_bytes: fn(&Document) -> Vec<u8>,
    pub content_of_text: fn(&str) -> Option<Content>,
    pub content_of_file: fn(File) -> Reading,
    pub to_open: fn(&Captured) -> NewDocument,
    pub arrival: fn(&Document) -> Option<String>,
    pub views: fn(&App, &views::Link) -> Html,
    pub sharing: fn(&App, &views::Link) -> Html,
}

#[wasm_split(extras, fallible)]
pub fn fetch_extras() -> Result<Extras, SplitLoaderError> {
    Ok(Extras {
        judge,
        judge_bare,
        completions,
        hover,
        rewrite: Rewrite::apply,
        losses: |document, release| document.convert(release).map(|converted| converted.losses).unwrap_or_default(),
        to_bytes: Document::to_bytes,
        content_of_text: input::content_of_text,
        content_of_file: |file| Box::pin(input::content_of_file(file)),
        to_open: Captured::to_open,
        arrival: Document::arrival,
        views: views::extra_views,
        sharing: views::sharing,
    })
}

/// Judges a text, or the first document inside it.
fn judge(text: &str, arrival: Option<String>, options: &Options, explains: bool) -> (Document, Judgement) {
    let (mut wrapped, mut further_documents) = (false, 0);
    // Until it is edited, a document is judged with what is known of how it came.
    let document = arrival.and_then(|it| Document::with_arrival(text.to_owned(), &it)).unwrap_or_else(|| {
        let found = core_input::read_text(text);
        wrapped = input::is_wrapped(&found);
        let mut documents = found.into_iter().flat_map(Found::into_documents);
        let first = documents.next().unwrap_or_default();
        further_documents = documents.count();
        first
    });
    let (report, entries) =
        if explains { document.check_and_explain(options) } else { (document.check(options), Vec::new()) };
    (document, Judgement { further_documents, ..Judgement::of(report, entries, wrapped) })
}

fn judge_bare(text: &str, options: &Options) -> Option<Judgement> {
    match &core_input::read_text(text)[..] {
        [Found::Document(only)] if only.is_whole_input() && !only.has_remarks() => {
            Some(Judgement::of(only.check(options), Vec::new(), false))
        }
        _ => None,
    }
}

/// What the captures and the lab get from the rest of the page.
#[derive(Clone, PartialEq, Properties)]
pub struct AreaProps {
    pub is_shown: bool,
    /// What the address names inside the area.
    pub path: Vec<String>,
    /// They have the user's XSDs.
    pub options: Options,
    pub list: List,
    pub documents: host::Documents,
    /// It changes when the page has kept another file.
    pub kept_files: u32,
    pub send: Callback<Message>,
}

#[derive(Clone, Copy)]
pub struct AreaViews {
    pub area: fn(AreaProps) -> Html,
    /// What the area shows above a document that came from it. It gets the document's text.
    pub above_document: fn(AreaProps, AttrValue) -> Html,
}

#[wasm_split(captures, fallible)]
pub fn fetch_captures() -> Result<AreaViews, SplitLoaderError> {
    Ok(AreaViews { area: |props| html!(<Captures ..props />), above_document: |_, _| Html::default() })
}

#[wasm_split(lab, fallible)]
pub fn fetch_lab() -> Result<AreaViews, SplitLoaderError> {
    Ok(AreaViews {
        area: |props| html!(<Lab ..props />),
        above_document: |page, text| html!(<SaveBar key={page.list.shown().id} page={page.clone()} {text} />),
    })
}
