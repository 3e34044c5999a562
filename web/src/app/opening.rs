//! Turns files and pastes into open documents, and into the list of a capture or a log.

use shdata::{Document, internal::input as core_input};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::File;
use yew::prelude::*;

use super::{App, Message, extras::is_wrapped};
use crate::{
    documents::{Kind, NewDocument},
    editor::Editor,
    host,
    input::Input,
    schemas::Schemas,
    storage,
    views::Tab,
};

/// A larger capture is not copied into the browser's storage.
const MAX_STORED_CAPTURE: f64 = 200e6;

impl App {
    /// Reads the files in order. `is_new` is false for those that come from the browser's storage.
    pub(super) fn open(&mut self, context: &Context<Self>, files: Vec<File>, is_new: bool) {
        let (schemas, others): (Vec<File>, Vec<File>) = files.into_iter().partition(Schemas::is_xsd);
        self.notice.clear();
        if !schemas.is_empty() {
            self.schemas.add(schemas);
            let files = self.schemas.files.clone();
            if is_new {
                self.keep(context, storage::SCHEMAS, files.iter().collect::<js_sys::Array>().into());
            }
            context.link().send_future(async { Message::Compiled(Schemas::compile(files).await) });
        }
        let (forgotten, turn, link) = (self.forgotten.clone(), self.forgotten.get(), context.link().clone());
        yew::platform::spawn_local(async move {
            let progress = |share: f64| {
                let is_wanted = forgotten.get() == turn;
                if is_wanted && share < 1.0 {
                    link.send_message(Message::Progress(share));
                }
                is_wanted
            };
            for file in others {
                let Some(outcome) = Input::read(file.clone(), progress).await.transpose() else { return };
                link.send_message(Message::Opened(outcome.map(Box::new), Some(file).filter(|_| is_new)));
            }
        });
    }

    /// Stores something for the next visit, and says so if the browser refuses.
    pub(super) fn keep(&self, context: &Context<Self>, key: &'static str, value: JsValue) {
        context.link().send_future_batch(async move {
            let is_kept = host::keep_input(key, value).await.is_truthy();
            (!is_kept).then(|| Message::Notice(format!("The browser cannot keep the {key} over a reload.")))
        });
    }

    pub(super) fn restore(&mut self, context: &Context<Self>, editor: &Editor, key: &str, kept: JsValue) {
        match kept.as_string() {
            Some(paste) => self.take_file(context, editor, Input::of(core_input::read_text(&paste)), None),
            None if key == storage::CAPTURE => self.open(context, kept.dyn_into().into_iter().collect(), false),
            None => {
                let files = js_sys::Array::from(&kept).iter().filter_map(|file| file.dyn_into().ok()).collect();
                self.open(context, files, false);
            }
        }
    }

    /// Opens what a file holds. Without `file`, it is the list from before a reload, and the editor stays as it is.
    pub(super) fn take_file(&mut self, context: &Context<Self>, editor: &Editor, mut input: Input, file: Option<File>) {
        let Some(file) = file else {
            if !self.input.is_list() {
                self.sip_requests = std::mem::take(&mut input.sip_requests).into();
                self.set_list(input);
                self.follow_documents(editor);
            }
            return;
        };
        if !self.holds_anything(&mut input) {
            return;
        }
        if !input.is_list() {
            let document = &input.documents[0].document;
            let new = NewDocument::of(Kind::File, file.name(), document.text());
            return NewDocument { arrival: document.arrival(), ..new }.open_in(&editor.documents);
        }
        let fits = file.size() <= MAX_STORED_CAPTURE;
        if !fits {
            self.add_notice(&format!("{} is too large to keep over a reload.", file.name()));
        }
        self.keep(context, storage::CAPTURE, if fits { file.into() } else { JsValue::UNDEFINED });
        self.show_list(editor, input);
    }

    /// Puts the one document inside the editor's text in its place. Several become a list, and the text stays.
    pub(super) fn unwrap(&mut self, context: &Context<Self>, editor: &Editor) {
        let text = editor.view.text();
        let found = core_input::read_text(&text);
        if is_wrapped(&found) && !self.documents.shown().is_read_only() {
            let mut input = Input::of(found);
            if self.holds_anything(&mut input) && input.is_list() {
                self.keep(context, storage::CAPTURE, text.into());
                self.show_list(editor, input);
            } else if let [only] = &input.documents[..] {
                editor.view.replace(only.document.text());
                editor.documents.set_arrival(only.document.arrival());
            }
        }
        self.follow_documents(editor);
    }

    /// Takes the SIP requests of an input, and says why it has no document or message if it has none.
    fn holds_anything(&mut self, input: &mut Input) -> bool {
        if !input.sip_requests.is_empty() {
            self.sip_requests = std::mem::take(&mut input.sip_requests).into();
            self.add_notice(&format!("SIP requests for the simulator: {}.", self.sip_requests.len()));
        } else if let Some(why) = input.refusal.as_ref().and_then(Document::refusal) {
            let place = input.name.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
            self.add_notice(&format!("Nothing to check{place}: {why}."));
        }
        let is_empty = input.documents.is_empty() && input.messages.is_empty();
        for what in input.skipped.iter().filter(|_| is_empty) {
            self.add_notice(&format!("Skipped {what}."));
        }
        !is_empty
    }

    fn add_notice(&mut self, sentence: &str) {
        self.notice = format!("{} {sentence}", self.notice).trim_start().into();
    }

    fn set_list(&mut self, input: Input) {
        self.input = input;
        if self.schemas.compiled.is_some() {
            self.check_listed();
        }
    }

    fn show_list(&mut self, editor: &Editor, input: Input) {
        if let Some(name) = self.input.name.clone().filter(|name| Some(name) != input.name.as_ref()) {
            self.add_notice(&format!("The page lists one capture at a time, and has closed {name}."));
        }
        self.set_list(input);
        self.tab = Tab::Input;
        if self.input.documents.is_empty() {
            // The verdict of another document must not stand beside a capture that has none.
            NewDocument::of(Kind::New, "Untitled", "").open_in(&editor.documents);
        }
        self.show(editor, 0);
    }

    pub(super) fn show(&self, editor: &Editor, index: usize) {
        if let Some(document) = self.input.captured(index) {
            document.open_in(&editor.documents);
        }
    }
}
