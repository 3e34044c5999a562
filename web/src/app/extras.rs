//! All that goes beyond checking plain XML. What only this file reaches is a second module, fetched on first use.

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
    editor::Editor,
    input::{Input, Listed},
    judgement::Judgement,
    questions::{completions, hover},
    rewrite::Rewrite,
    schemas::Schemas,
    views::{self, Tab},
};

#[derive(Clone, Copy)]
pub struct Extras {
    pub(super) update: fn(&mut App, &Context<App>, &Editor, Message),
    pub(super) judge: fn(&mut App, &Editor, bool),
    /// The judgement of a text that is one document as it stands.
    pub judge_bare: fn(&str, &Options) -> Option<Judgement>,
    pub completions: fn(&str, usize, u8) -> JsValue,
    pub hover: fn(&str, usize) -> JsValue,
    pub views: fn(&App, Tab, &views::Link) -> Html,
}

#[wasm_split(extras, fallible)]
pub fn fetch() -> Result<Extras, SplitLoaderError> {
    Ok(Extras {
        update: App::update_with_extras,
        judge: App::judge_any,
        judge_bare,
        completions,
        hover,
        views: views::extra_views,
    })
}

fn judge_bare(text: &str, options: &Options) -> Option<Judgement> {
    match &core_input::read_text(text)[..] {
        [Found::Document(only)] if only.is_whole_input() && !only.has_remarks() => {
            Some(Judgement::of(only.check(options), Vec::new(), false))
        }
        _ => None,
    }
}

impl App {
    fn update_with_extras(&mut self, context: &Context<Self>, editor: &Editor, message: Message) {
        match message {
            Message::Convert => {
                let converted = self.document.convert(self.release.unwrap_or(Release::LATEST));
                self.losses = converted.map(|converted| converted.losses).unwrap_or_default();
                if self.losses.is_empty() {
                    self.rewrite(editor, Rewrite::Convert);
                }
            }
            Message::Open(files) => {
                let (schemas, others): (Vec<File>, Vec<File>) = files.into_iter().partition(Schemas::is_xsd);
                if !schemas.is_empty() {
                    self.schemas.add(schemas);
                    let files = self.schemas.files.clone();
                    context.link().send_future(async { Message::Compiled(Schemas::compile(files).await) });
                }
                others.into_iter().take(1).for_each(|file| self.open(context, file));
            }
            // More files may have come meanwhile, or the user may have removed them.
            Message::Compiled(schemas) if schemas.files != self.schemas.files => {}
            Message::Compiled(schemas) => self.adopt_schemas(editor, schemas),
            Message::DropSchemas => self.adopt_schemas(editor, Schemas::default()),
            Message::Progress(share) => self.progress = Some(share),
            Message::Opened(outcome) => {
                self.progress = None;
                match outcome {
                    Ok(input) => self.load(editor, *input),
                    Err(why) => self.notice = why,
                }
            }
            Message::ShowDocument(index) => self.show(editor, index),
            Message::ShowRung(index) => {
                self.input.opened = if self.input.opened == Some(index) { None } else { Some(index) };
                if let Some(first) = self.input.messages.get(index).and_then(|rung| rung.documents.clone().next()) {
                    self.show(editor, first);
                }
            }
            Message::Download => self.download(&Document::new(editor.view.text()).to_bytes()),
            Message::Rewrite(rewrite) => self.rewrite(editor, rewrite),
            _ => {}
        }
    }

    /// Judges the editor's text. With `unwrap`, a document inside that text takes its place.
    fn judge_any(&mut self, editor: &Editor, unwrap: bool) {
        self.text = editor.view.text().into();
        self.losses.clear();
        let mut wrapped = false;
        // Until it is edited, a document is judged with what is known of how it came.
        if let Some(document) = self.input.document().filter(|document| document.text() == self.text.as_str()) {
            self.document = document.clone();
        } else {
            let found = core_input::read_text(&self.text);
            wrapped =
                !matches!(&found[..], [Found::Document(only)] if only.is_whole_input() || only.refusal().is_some());
            if wrapped && unwrap {
                let paste = self.text.clone();
                self.input.current = None;
                self.load(editor, Input::of(found));
                if editor.view.text() == paste.as_str() {
                    self.judge(editor, false);
                }
                // The paste holds more than its first document, so it stays the draft until the next edit.
                return self.save(&paste);
            }
            self.document = found.into_iter().flat_map(Found::into_documents).next().unwrap_or_default();
            // What is pasted in, or typed afresh, is no longer the document that was loaded.
            if unwrap || self.text.is_empty() {
                self.input.current = None;
            }
        }
        let (report, entries) = match self.tab {
            Tab::Meaning => self.document.check_and_explain(&self.options()),
            _ => (self.document.check(&self.options()), Vec::new()),
        };
        self.adopt(editor, Judgement::of(report, entries, wrapped));
    }

    fn adopt_schemas(&mut self, editor: &Editor, schemas: Schemas) {
        self.schemas = schemas;
        self.check_listed();
        self.judge(editor, false);
    }

    /// Renews the verdicts in the list of documents, which must count the user's XSDs too.
    fn check_listed(&mut self) {
        let mut options = Options::default();
        options.user_schemas = self.schemas.compiled.clone();
        for listed in &mut self.input.documents {
            listed.valid = listed.document.check(&options).valid;
        }
    }

    fn open(&mut self, context: &Context<Self>, file: File) {
        let (reading, link) = (self.reading.clone(), context.link().clone());
        let turn = reading.get() + 1;
        reading.set(turn);
        context.link().send_future_batch(async move {
            let progress = |share: f64| {
                let wanted = reading.get() == turn;
                if wanted && share < 1.0 {
                    link.send_message(Message::Progress(share));
                }
                wanted
            };
            Input::read(file, progress).await.transpose().map(|outcome| Message::Opened(outcome.map(Box::new)))
        });
    }

    /// Takes over what a file or a paste held. If that is nothing, the editor keeps its text.
    fn load(&mut self, editor: &Editor, mut input: Input) {
        self.notice = input
            .refusal
            .as_ref()
            .and_then(Document::refusal)
            .map(|why| format!("Nothing to check: {why}."))
            .unwrap_or_default();
        if !input.sip_requests.is_empty() {
            self.sip_requests = std::mem::take(&mut input.sip_requests).into();
            self.notice = format!("SIP requests for the simulator: {}.", self.sip_requests.len());
        }
        if input.documents.is_empty() && input.messages.is_empty() {
            self.notice.extend(input.skipped.iter().map(|what| format!(" Skipped {what}.")));
            return;
        }
        self.input = input;
        if self.schemas.compiled.is_some() {
            self.check_listed();
        }
        if self.input.is_list() {
            self.tab = Tab::Input;
        }
        if self.input.documents.is_empty() { self.put(editor, "") } else { self.show(editor, 0) }
    }

    fn show(&mut self, editor: &Editor, index: usize) {
        // Edits stay with the document that they were made to.
        let valid = self.judgement.as_ref().is_some_and(|it| it.valid);
        if let Some(listed) = self.input.current.and_then(|current| self.input.documents.get_mut(current))
            && listed.document.text() != self.text.as_str()
        {
            *listed = Listed { document: self.document.clone().with_origin_of(&listed.document), valid };
        }
        self.input.current = Some(index);
        let text = self.input.document().map(|document| document.text().to_owned()).unwrap_or_default();
        self.put(editor, &text);
    }

    fn rewrite(&mut self, editor: &Editor, rewrite: Rewrite) {
        if editor.view.text() != self.text.as_str() {
            return self.judge(editor, false);
        }
        match rewrite.apply(&self.document, &self.options()) {
            Ok((text, notice)) => {
                self.notice = notice;
                self.revise(editor, &text, false);
            }
            Err(why) => self.notice = why,
        }
    }
}
