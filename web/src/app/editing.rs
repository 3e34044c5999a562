//! Checks and changes the document that the editor shows.

use shdata::{Document, Kind, Options, Receiver, Release, internal::input as core_input};
use yew::prelude::*;

use super::{App, Extras, Message};
use crate::{
    address::Area,
    documents::{self, List, NewDocument},
    editor::Editor,
    host,
    judgement::Judgement,
    rewrite::Rewrite,
    views::Tab,
};

/// Checks a large text in the web worker, so that typing does not wait.
async fn judge_in_worker(text: String, options: Options) -> Message {
    let (release, receiver) = (options.release.map_or(0, Release::number), options.receiver.map_or("", Receiver::name));
    let answer = host::ask("judge", &text, release, receiver).await;
    Message::Judged(text, options, answer.ok().and_then(|answer| serde_wasm_bindgen::from_value(answer).ok()))
}

impl App {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.release = self.documents.shown().release();
        options.receiver = self.receiver;
        options.user_schemas = self.schemas.compiled.clone();
        options
    }

    /// Reads the list of documents again, and checks the one that the editor now shows.
    pub(super) fn follow_documents(&mut self, context: &Context<Self>, editor: &Editor) {
        self.documents = List::of(&editor.documents);
        if self.documents.shown().origin.kind == documents::Kind::Subscriber {
            context.link().send_message(Message::Fetch(Area::Lab));
        }
        self.judge(editor);
    }

    /// Checks the text after an edit, in the page or in the worker.
    pub(super) fn follow_edit(&mut self, context: &Context<Self>, editor: &Editor, text: String) {
        // The worker has neither the user's XSDs nor what is known of how the text arrived.
        let needs_page = self.schemas.compiled.is_some() || editor.documents.arrival().is_some();
        if !editor.view.is_large() || self.tab == Tab::Meaning || needs_page {
            self.judge(editor);
        } else {
            context.link().send_future(judge_in_worker(text, self.options()));
        }
    }

    /// Checks the editor's text.
    pub(super) fn judge(&mut self, editor: &Editor) {
        let (text, options) = (editor.view.text(), self.options());
        let (document, judgement) = match self.extras {
            Some(extras) => (extras.judge)(&text, editor.documents.arrival(), &options, self.tab == Tab::Meaning),
            None => {
                let document = Document::new(text.as_str());
                let judgement = Judgement::of(document.check(&options), Vec::new(), false);
                (document, judgement)
            }
        };
        self.adopt(editor, text, document, judgement);
    }

    /// Shows the result of a check.
    pub(super) fn adopt(&mut self, editor: &Editor, text: String, document: Document, judgement: Judgement) {
        editor.show(&text, &judgement);
        let is_empty = text.trim().is_empty() && editor.documents.arrival().is_none();
        self.judgement = if is_empty { None } else { Some(judgement) };
        (self.text, self.document) = (text.into(), document);
        self.losses.clear();
    }

    /// Replaces the editor's text with a changed one. With `continues`, undo takes it together with the last change.
    pub(super) fn revise(&mut self, editor: &Editor, text: &str, continues: bool) {
        editor.view.revise(text, continues);
        self.documents = List::of(&editor.documents);
        self.judge(editor);
    }

    pub(super) fn rewrite(&mut self, editor: &Editor, extras: Extras, rewrite: Rewrite) {
        if editor.view.text() != self.text.as_str() {
            return self.judge(editor);
        }
        let (shown, outcome) = (self.documents.shown(), (extras.rewrite)(rewrite, &self.document, &self.options()));
        let Ok((text, notice)) = outcome.map_err(|why| self.notice = why) else { return };
        self.notice = notice;
        if matches!(rewrite, Rewrite::MakeTemplate) {
            let name = format!("Template from {}", shown.name);
            return NewDocument::of(documents::Kind::Template, name, text).open_in(&editor.documents);
        } else if shown.is_read_only() {
            self.copy_document(editor);
        }
        self.revise(editor, &text, false);
    }

    /// Opens a copy of the editor's document that can be edited.
    pub(super) fn copy_document(&self, editor: &Editor) {
        let shown = self.documents.shown();
        let mut copy = NewDocument::of(documents::Kind::New, format!("Copy of {}", shown.name), editor.view.text());
        (copy.release, copy.arrival) = (shown.release(), editor.documents.arrival());
        copy.origin.caption = shown.origin.caption.map(|it| format!("Copied from {it}"));
        copy.open_in(&editor.documents);
    }

    /// Gives the text to the browser as a file. That saves any document but a subscriber's, whose place is the HSS.
    pub(super) fn download(&mut self, editor: &Editor) {
        let (shown, text) = (self.documents.shown(), editor.view.text());
        // The other encodings are among the extras, since their tables are large.
        let bytes = match self.extras {
            Some(extras) => (extras.to_bytes)(&Document::new(text.as_str())),
            None if core_input::declares_utf8(&text) => text.clone().into_bytes(),
            None => {
                self.notice = "The declared encoding could not be fetched; try again, or declare UTF-8.".into();
                return;
            }
        };
        let name = match self.judgement.as_ref().map(|it| it.kind) {
            _ if shown.name.to_lowercase().ends_with(".xml") => shown.name,
            None | Some(Kind::Unknown) => "document.xml".into(),
            Some(kind) => format!("{kind}.xml"),
        };
        host::download(&name, &bytes);
        if shown.is_unsaved && shown.origin.kind != documents::Kind::Subscriber {
            editor.documents.mark_saved(&shown.id, &text, &text);
        }
    }
}
