//! The page's state, and what each message does to it.

mod extras;
mod opening;

use std::{cell::Cell, ops::Range, rc::Rc};

pub use extras::{Extras, fetch as fetch_extras};
use shdata::{
    Document, Kind, Options, Receiver, Release,
    internal::input::{self as core_input, SipMessage},
};
use wasm_bindgen::{JsValue, closure::Closure};
use web_sys::{Element, File};
use yew::prelude::*;

use crate::{
    documents::{self, List, NewDocument},
    editor::Editor,
    host,
    input::Input,
    judgement::Judgement,
    rewrite::Rewrite,
    schemas::Schemas,
    storage,
    views::{self, Tab},
};

#[derive(Default)]
pub struct App {
    pub editor: Option<Rc<Editor>>,
    pub documents: List,
    editor_parent: NodeRef,
    pub file_input: NodeRef,
    pub panel: NodeRef,
    /// The editor's text when it was last judged.
    pub text: AttrValue,
    /// What was judged: that text, or the first document inside it.
    pub document: Document,
    pub release: Option<Release>,
    /// `None` while the editor is empty.
    pub judgement: Option<Judgement>,
    /// The last capture or log with several documents.
    pub input: Input,
    pub receiver: Option<&'static Receiver>,
    pub schemas: Schemas,
    /// The SIP requests of the last capture that had any.
    pub sip_requests: Rc<Vec<SipMessage>>,
    /// What a conversion that waits for consent would drop.
    pub losses: Vec<String>,
    pub sharing: bool,
    pub tab: Tab,
    /// What the last action did.
    pub notice: String,
    /// The share of a file that has been read.
    pub progress: Option<f64>,
    /// Counts how often everything was forgotten. The views then forget what they hold, and the reading of files stops.
    pub forgotten: Rc<Cell<u32>>,
    pub extras: Option<Extras>,
    /// The messages that wait for the second module, in order.
    waiting: Vec<Message>,
}

pub enum Message {
    /// The stored documents are open. True if one of them was a draft of format 1.
    Started(bool),
    /// The list of documents has changed, or the editor shows another. True if that is the untouched example.
    Switched(bool),
    /// What was kept under this key of `storage`.
    Restore(&'static str, JsValue),
    /// The page is being used, so the extras should come.
    Used,
    Fetched(Option<Extras>),
    /// Puts the document that is inside the text in its place.
    Unwrap,
    Changed {
        pasted: bool,
    },
    /// The worker is done with this text and these options.
    Judged(String, Options, Option<Box<Judgement>>),
    PickRelease(Option<Release>),
    PickReceiver(Option<&'static Receiver>),
    PickTab(Tab),
    /// A new document, and whether to show the form.
    Create(NewDocument, bool),
    Pick(String),
    Close(String),
    EditCopy,
    /// The document that the form showed, its new text, and whether that continues the last change.
    Revise(String, String, bool),
    /// True to undo, false to redo.
    History(bool),
    Convert,
    Share(bool),
    OpenLink,
    /// Any XSDs among the files become schemas, and each other file is read.
    Open(Vec<File>),
    Compiled(Schemas),
    DropSchemas,
    Progress(f64),
    /// What a file holds, and the file unless it comes from the browser's storage.
    Opened(Result<Box<Input>, String>, Option<File>),
    ShowDocument(usize),
    ShowRung(usize),
    Browse {
        page: usize,
        only_problems: bool,
    },
    Jump(Range<usize>),
    Rewrite(Rewrite),
    Copy,
    Download,
    Forget,
    Forgotten {
        is_complete: bool,
    },
    ToggleTheme,
    Notice(String),
}

impl Message {
    /// Whether this message can only be handled once the second module has been fetched.
    fn needs_extras(&self) -> bool {
        use Message::*;
        matches!(
            self,
            Unwrap
                | Switched(false)
                | Restore(..)
                | OpenLink
                | Changed { pasted: true }
                | PickTab(_)
                | Open(_)
                | Convert
                | Rewrite(_)
                | Download
        )
    }
}

impl Component for App {
    type Message = Message;
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        host::set_theme(&storage::theme());
        let open = context.link().callback(Message::Open);
        let on_drop = Closure::new(move |files| open.emit(files));
        host::on_file_drop(&on_drop);
        on_drop.forget();
        let open_link = context.link().callback(|()| Message::OpenLink);
        let on_link = Closure::new(move || open_link.emit(()));
        host::on_link(&on_link);
        on_link.forget();
        let used = context.link().callback(|()| Message::Used);
        let on_use = Closure::new(move || used.emit(()));
        host::on_first_use(&on_use);
        on_use.forget();
        Self::default()
    }

    fn rendered(&mut self, context: &Context<Self>, first_render: bool) {
        if first_render && let Some(parent) = self.editor_parent.cast() {
            let link = context.link();
            let (changed, switched) =
                (link.callback(|pasted| Message::Changed { pasted }), link.callback(Message::Switched));
            let editor = Rc::new(Editor::new(&parent, changed, switched));
            self.editor = Some(editor.clone());
            link.send_future(async move { Message::Started(editor.documents.start().await.is_truthy()) });
        }
    }

    fn update(&mut self, context: &Context<Self>, message: Message) -> bool {
        if self.extras.is_some()
            || matches!(message, Message::Fetched(_))
            || (self.waiting.is_empty() && !message.needs_extras())
        {
            return self.handle(context, message);
        }
        if self.waiting.is_empty() {
            context.link().send_future(fetched());
        }
        self.waiting.push(message);
        false
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let link = context.link();
        html! {
            <>
                { views::toolbar(self, link) }
                <main class="workspace">
                    <section class="source" aria-label="Document">
                        { views::documents(self, link) }
                        { views::actions(self, link) }
                        <div class="editor" ref={&self.editor_parent} />
                        { views::status(self, link) }
                    </section>
                    <section class="results" aria-label="Result">
                        { views::verdict(self, link) }
                        { views::panel(self, link) }
                    </section>
                </main>
            </>
        }
    }
}

/// Checks a large text in the web worker, so that typing does not wait.
async fn judge_in_worker(text: String, options: Options) -> Message {
    let (release, receiver) = (options.release.map_or(0, Release::number), options.receiver.map_or("", Receiver::name));
    let answer = host::ask("judge", &text, release, receiver).await;
    Message::Judged(text, options, answer.ok().and_then(|answer| serde_wasm_bindgen::from_value(answer).ok()))
}

/// Fetches the second module.
async fn fetched() -> Message {
    Message::Fetched(fetch_extras().await.ok())
}

impl App {
    /// Handles one message, and says whether the page must be drawn again.
    fn handle(&mut self, context: &Context<Self>, message: Message) -> bool {
        let Some(editor) = self.editor.clone() else { return false };
        match message {
            Message::Started(is_draft) => {
                if is_draft {
                    context.link().send_message(Message::Unwrap);
                }
                if !host::read_link().is_ok_and(|link| link.is_empty()) {
                    context.link().send_message(Message::OpenLink);
                }
                for key in [storage::SCHEMAS, storage::CAPTURE] {
                    context.link().send_future_batch(async move {
                        Some(host::kept_input(key).await).filter(JsValue::is_truthy).map(|it| Message::Restore(key, it))
                    });
                }
            }
            Message::Switched(_) => self.follow_documents(&editor),
            Message::Used => context.link().send_future(fetched()),
            Message::Fetched(_) if self.extras.is_some() => return false,
            Message::Fetched(extras) => {
                self.extras = extras;
                for message in std::mem::take(&mut self.waiting) {
                    self.handle(context, message);
                }
                match extras {
                    // What was typed meanwhile may be a wrapped document.
                    Some(_) if editor.view.text() == self.text.as_str() => self.judge(&editor),
                    Some(_) => {}
                    None => {
                        self.notice = "Part of the editor could not be fetched, so it only checks plain XML.".into()
                    }
                }
            }
            Message::OpenLink => self.open_link(&editor),
            Message::Share(open) => self.sharing = open,
            Message::PickReceiver(receiver) => {
                self.receiver = receiver;
                self.judge(&editor);
            }
            Message::Create(document, show_form) => {
                self.notice.clear();
                self.tab = if show_form { Tab::Form } else { self.tab };
                document.open_in(&editor.documents);
            }
            Message::Pick(id) => {
                self.notice.clear();
                editor.documents.show(&id);
            }
            Message::Close(id) => editor.documents.close(&id),
            Message::EditCopy => self.copy_document(&editor),
            // A field may report its last change after another document has taken the editor.
            Message::Revise(id, ..) if id != List::of(&editor.documents).shown().id => return false,
            Message::Revise(_, text, continues) => self.revise(&editor, &text, continues),
            Message::History(back) => editor.view.travel(back),
            Message::Changed { pasted } => {
                let text = editor.view.text();
                // The page's own change has been judged already.
                if !pasted && text == self.text.as_str() {
                    return false;
                }
                self.notice.clear();
                self.documents = List::of(&editor.documents);
                // The worker has neither the user's XSDs nor what is known of how the text arrived.
                let needs_page = self.schemas.compiled.is_some() || editor.documents.arrival().is_some();
                if pasted && self.extras.is_some() {
                    self.handle(context, Message::Unwrap);
                } else if pasted || !editor.view.is_large() || self.tab == Tab::Meaning || needs_page {
                    self.judge(&editor);
                } else {
                    context.link().send_future(judge_in_worker(text, self.options()));
                }
            }
            Message::Judged(text, ..) if text == self.text.as_str() || text != editor.view.text() => return false,
            Message::Judged(text, options, Some(judgement))
                if options == self.options() && self.tab != Tab::Meaning =>
            {
                self.take_as_it_stands(text);
                self.adopt(&editor, *judgement);
            }
            Message::Judged(..) => self.judge(&editor),
            Message::PickRelease(release) => {
                self.release = release;
                editor.documents.set_release(release.map_or(0, Release::number));
                self.judge(&editor);
            }
            Message::PickTab(tab) => {
                self.tab = tab;
                if let Some(panel) = self.panel.cast::<Element>() {
                    panel.set_scroll_top(0);
                }
                self.judge(&editor);
            }
            Message::Browse { page, only_problems } => {
                (self.input.page, self.input.only_problems) = (page, only_problems)
            }
            Message::Jump(_) if self.judgement.as_ref().is_some_and(|it| it.wrapped) => {
                self.handle(context, Message::Unwrap);
            }
            Message::Jump(span) => editor.select(&self.text, &span),
            Message::Copy => context.link().send_future(async move {
                let outcome = host::copy(&editor.view.text()).await;
                Message::Notice(outcome.map_or("The browser refused to copy.", |()| "Copied.").into())
            }),
            // The other encodings are among the extras, since their tables are large.
            Message::Download if self.extras.is_none() => {
                let text = editor.view.text();
                if core_input::declares_utf8(&text) {
                    self.download(&editor, text.as_bytes());
                } else {
                    self.notice = "The declared encoding could not be fetched; try again, or declare UTF-8.".into();
                }
            }
            Message::Forget => context.link().send_future_batch(async move {
                let outcome = editor.documents.forget_all().await;
                (outcome != "declined").then(|| Message::Forgotten { is_complete: outcome == "forgotten" })
            }),
            Message::Forgotten { is_complete } => {
                (self.input, self.progress, self.sip_requests, self.schemas) = Default::default();
                self.forgotten.set(self.forgotten.get() + 1);
                let failure = "The browser did not delete what it has stored; clear this site's data.";
                self.notice = if is_complete { "Everything is forgotten." } else { failure }.into();
                self.judge(&editor);
            }
            Message::ToggleTheme => {
                let theme = host::other_theme();
                host::set_theme(&theme);
                storage::save_theme(&theme);
            }
            Message::Notice(notice) => self.notice = notice,
            message => {
                let Some(extras) = self.extras else { return false };
                (extras.update)(self, context, &editor, message);
            }
        }
        true
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.release = self.release;
        options.receiver = self.receiver;
        options.user_schemas = self.schemas.compiled.clone();
        options
    }

    /// Gives the text to the browser as a file. That saves any document but a subscriber's, whose place is the HSS.
    fn download(&self, editor: &Editor, bytes: &[u8]) {
        let shown = self.documents.shown();
        let name = match self.judgement.as_ref().map(|it| it.kind) {
            _ if shown.name.to_lowercase().ends_with(".xml") => shown.name,
            None | Some(Kind::Unknown) => "document.xml".into(),
            Some(kind) => format!("{kind}.xml"),
        };
        host::download(&name, bytes);
        if shown.is_unsaved && shown.origin.kind != documents::Kind::Subscriber {
            editor.documents.mark_saved(&shown.id, &editor.view.text());
        }
    }

    /// Reads the list of documents again, and checks the one that the editor now shows.
    fn follow_documents(&mut self, editor: &Editor) {
        self.documents = List::of(&editor.documents);
        let shown = self.documents.shown();
        self.release = shown.release();
        let index = shown.origin.index.map(|index| index as usize);
        let is_listed =
            |index: &usize| *index < self.input.documents.len() && self.input.caption(*index) == shown.origin.caption;
        self.input.current = index.filter(is_listed);
        self.judge(editor);
    }

    /// Opens a copy of the editor's document that can be edited.
    fn copy_document(&mut self, editor: &Editor) {
        let shown = self.documents.shown();
        let mut copy = NewDocument::of(documents::Kind::New, format!("Copy of {}", shown.name), editor.view.text());
        (copy.origin.caption, copy.release) =
            (shown.origin.caption.map(|it| format!("Copied from {it}")), self.release);
        NewDocument { arrival: editor.documents.arrival(), ..copy }.open_in(&editor.documents);
    }

    /// Checks the editor's text.
    fn judge(&mut self, editor: &Editor) {
        if let Some(extras) = self.extras {
            return (extras.judge)(self, editor);
        }
        self.take_as_it_stands(editor.view.text());
        self.adopt(editor, Judgement::of(self.document.check(&self.options()), Vec::new(), false));
    }

    /// Makes `text` the current document, without looking for one inside it.
    fn take_as_it_stands(&mut self, text: String) {
        self.losses.clear();
        self.text = text.clone().into();
        self.document = Document::new(text);
    }

    /// Shows the result of a check.
    fn adopt(&mut self, editor: &Editor, judgement: Judgement) {
        editor.show(&self.text, &judgement);
        let is_empty = self.text.trim().is_empty() && editor.documents.arrival().is_none();
        self.judgement = if is_empty { None } else { Some(judgement) };
    }

    /// Replaces the editor's text with a changed one. With `continues`, undo takes it together with the last change.
    fn revise(&mut self, editor: &Editor, text: &str, continues: bool) {
        editor.view.revise(text, continues);
        self.documents = List::of(&editor.documents);
        self.judge(editor);
    }

    /// Opens the document of the page's link, and takes the link out of the address.
    fn open_link(&mut self, editor: &Editor) {
        match host::read_link().as_deref() {
            Ok([text, release]) => {
                let document = NewDocument::of(documents::Kind::Link, "From a link", text);
                NewDocument { release: release.parse().ok(), ..document }.open_in(&editor.documents);
                host::drop_link();
            }
            Ok(_) => {}
            Err(_) => self.notice = "This link is damaged or cut off, so it was not opened.".into(),
        }
    }
}
