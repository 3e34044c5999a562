//! All that goes beyond checking plain XML. What only this file reaches is a second module, fetched on first use.

use shdata::{
    Document, Options, Release,
    internal::input::{self as core_input, Found},
};
use wasm_bindgen::JsValue;
use wasm_split_helpers::{SplitLoaderError, wasm_split};
use yew::prelude::*;

use super::{App, Message};
use crate::{
    editor::Editor,
    judgement::Judgement,
    questions::{completions, hover},
    rewrite::Rewrite,
    schemas::Schemas,
    storage,
    views::{self, Tab},
};

#[derive(Clone, Copy)]
pub struct Extras {
    pub(super) update: fn(&mut App, &Context<App>, &Editor, Message),
    pub(super) judge: fn(&mut App, &Editor),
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

/// Whether a text holds its documents in some wrapping, such as hex or a log.
pub(super) fn is_wrapped(found: &[Found]) -> bool {
    !matches!(found, [Found::Document(only)] if only.is_whole_input() || only.refusal().is_some())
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
            Message::Open(files) => self.open(context, files, true),
            Message::Restore(key, kept) => self.restore(context, editor, key, kept),
            Message::Unwrap => self.unwrap(context, editor),
            // More files may have come meanwhile, or the user may have removed them.
            Message::Compiled(schemas) if schemas.files != self.schemas.files => {}
            Message::Compiled(schemas) => self.adopt_schemas(editor, schemas),
            Message::DropSchemas => {
                self.keep(context, storage::SCHEMAS, JsValue::UNDEFINED);
                self.adopt_schemas(editor, Schemas::default());
            }
            Message::Progress(share) => self.progress = Some(share),
            Message::Opened(outcome, file) => {
                self.progress = None;
                match outcome {
                    Ok(input) => self.take_file(context, editor, *input, file),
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
            Message::Download => self.download(editor, &Document::new(editor.view.text()).to_bytes()),
            Message::Rewrite(rewrite) => self.rewrite(editor, rewrite),
            _ => {}
        }
    }

    /// Judges the editor's text, or the first document inside it.
    fn judge_any(&mut self, editor: &Editor) {
        self.text = editor.view.text().into();
        self.losses.clear();
        let mut wrapped = false;
        // Until it is edited, a document is judged with what is known of how it came.
        let arrival = editor.documents.arrival();
        self.document =
            arrival.and_then(|it| Document::with_arrival(self.text.to_string(), &it)).unwrap_or_else(|| {
                let found = core_input::read_text(&self.text);
                wrapped = is_wrapped(&found);
                found.into_iter().flat_map(Found::into_documents).next().unwrap_or_default()
            });
        let (report, entries) = match self.tab {
            Tab::Meaning => self.document.check_and_explain(&self.options()),
            _ => (self.document.check(&self.options()), Vec::new()),
        };
        self.adopt(editor, Judgement::of(report, entries, wrapped));
    }

    fn adopt_schemas(&mut self, editor: &Editor, schemas: Schemas) {
        self.schemas = schemas;
        self.check_listed();
        self.judge(editor);
    }

    /// Renews the verdicts in the list of documents, which must count the user's XSDs too.
    pub(super) fn check_listed(&mut self) {
        let mut options = Options::default();
        options.user_schemas = self.schemas.compiled.clone();
        for listed in &mut self.input.documents {
            listed.valid = listed.document.check(&options).valid;
        }
    }

    fn rewrite(&mut self, editor: &Editor, rewrite: Rewrite) {
        if editor.view.text() != self.text.as_str() {
            return self.judge(editor);
        }
        match rewrite.apply(&self.document, &self.options()) {
            Ok((text, notice)) => {
                self.notice = notice;
                if self.documents.shown().is_read_only() {
                    self.copy_document(editor);
                }
                self.revise(editor, &text, false);
            }
            Err(why) => self.notice = why,
        }
    }
}
