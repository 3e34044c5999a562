//! Takes files, pastes and links to where they belong: the documents, the captures, the templates or the lab.

use shdata::Document;
use wasm_bindgen::JsValue;
use web_sys::File;
use yew::prelude::*;

use super::{App, Extras, Message};
use crate::{
    address::{self, Area},
    documents::{Kind, NewDocument},
    editor::Editor,
    host,
    input::{self, Captured, Content},
    schemas::Schemas,
    storage,
    views::Tab,
};

impl App {
    /// Reads the files in order. In the lab, a file is something to import.
    pub(super) fn open(&mut self, context: &Context<Self>, extras: Extras, files: Vec<File>) {
        let (schemas, others): (Vec<File>, Vec<File>) = files.into_iter().partition(Schemas::is_xsd);
        self.notice.clear();
        if !schemas.is_empty() {
            self.add_schemas(context, schemas);
            self.keep(context, storage::SCHEMAS, &self.schemas.files.clone());
        }
        if self.area == Area::Lab && !others.is_empty() {
            let is_demo = address::leads_to_demo(&self.paths[Area::Lab as usize]);
            self.keep(context, if is_demo { storage::IMPORT_TO_DEMO } else { storage::IMPORT }, &others);
            return Area::Lab.go(if is_demo { &["demo", "import"] } else { &["import"] });
        }
        let link = context.link().clone();
        yew::platform::spawn_local(async move {
            for file in others {
                link.send_message(Message::Opened(file.clone(), (extras.content_of_file)(file).await));
            }
        });
    }

    pub(super) fn add_schemas(&mut self, context: &Context<Self>, files: Vec<File>) {
        self.schemas.add(files);
        let files = self.schemas.files.clone();
        context.link().send_future(async { Message::Compiled(Schemas::compile(files).await) });
    }

    /// Stores files for the next visit, and says so if the browser refuses.
    pub(super) fn keep(&mut self, context: &Context<Self>, key: &str, files: &[File]) {
        let value = if files.is_empty() { JsValue::UNDEFINED } else { files.iter().collect::<js_sys::Array>().into() };
        let kept = storage::keep(key, value);
        self.kept_files += 1;
        context.link().send_future_batch(async move {
            (!kept.await).then(|| Message::Notice("The browser cannot keep that file over a reload.".into()))
        });
    }

    pub(super) fn take_file(
        &mut self,
        context: &Context<Self>,
        editor: &Editor,
        extras: Extras,
        file: File,
        content: Content,
    ) {
        match content {
            Content::Document(document) => {
                let new = NewDocument::of(Kind::File, file.name(), document.text());
                self.create(editor, NewDocument { arrival: (extras.arrival)(&document), ..new });
            }
            Content::Conversation(only) => {
                self.take_conversation(context, editor, extras, (storage::new_key(storage::CAPTURE), file), only);
            }
            Content::Table => {
                self.add_notice(&format!(
                    "{} is a table of subscribers; see New, or import it in the lab.",
                    file.name()
                ));
                self.keep(context, storage::TABLE, &[file]);
                self.show_tab(Tab::New);
                self.show_documents();
            }
            Content::Nothing(why) => self.add_notice(&format!("Nothing to check in {}: {why}.", file.name())),
        }
    }

    /// Adds a file to the captures under a key, and shows it there. Of a single message, it shows the document.
    fn take_conversation(
        &mut self,
        context: &Context<Self>,
        editor: &Editor,
        extras: Extras,
        (key, file): (String, File),
        only: Option<Document>,
    ) {
        let source = file.name();
        self.keep(context, &key, &[file]);
        let Some(document) = only else { return Area::Captures.go(&[&key]) };
        let name = document.origin().unwrap_or("document").into();
        self.paths[Area::Captures as usize] = vec![key.clone()];
        self.create(editor, (extras.to_open)(&Captured { document, name, source, key: Some(key) }));
        self.add_notice("Its message is under Captures.");
    }

    /// Puts the one document inside the editor's text in its place. Messages go to the captures, and the text stays.
    pub(super) fn unwrap(&mut self, context: &Context<Self>, editor: &Editor, extras: Extras) {
        let text = editor.view.text();
        match (extras.content_of_text)(&text).filter(|_| !self.documents.shown().is_read_only()) {
            Some(Content::Conversation(only)) => {
                // Unwrapping the same text again leads to the same capture.
                let known = self.unwrapped.take().filter(|(earlier, _)| *earlier == text);
                let key = known.map_or_else(|| storage::new_key(storage::CAPTURE), |(_, key)| key);
                if let Some(file) = input::pasted_file(&text) {
                    self.unwrapped = Some((text, key.clone()));
                    self.take_conversation(context, editor, extras, (key, file), only);
                }
            }
            Some(Content::Document(only)) => {
                editor.view.replace(only.text());
                editor.documents.set_arrival((extras.arrival)(&only));
                self.show_documents();
            }
            _ => self.show_documents(),
        }
        self.follow_documents(context, editor);
    }

    /// Opens the document of the page's link, and takes the link out of the address.
    pub(super) fn open_link(&mut self, editor: &Editor) {
        match host::read_link().as_deref() {
            Ok([text, release]) => {
                let document = NewDocument::of(Kind::Link, "From a link", text);
                NewDocument { release: release.parse().ok(), ..document }.open_in(&editor.documents);
                host::drop_link();
            }
            Ok(_) => {}
            Err(_) => self.notice = "This link is damaged or cut off, so it was not opened.".into(),
        }
    }

    pub(super) fn create(&self, editor: &Editor, document: NewDocument) {
        document.open_in(&editor.documents);
        self.show_documents();
    }

    fn show_documents(&self) {
        if crate::address::current().0 != Area::Documents {
            Area::Documents.go(&[]);
        }
    }

    pub(super) fn add_notice(&mut self, sentence: &str) {
        self.notice = format!("{} {sentence}", self.notice).trim_start().into();
    }
}
