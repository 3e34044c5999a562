//! The page's state, and what each message does to it.

mod extras;

use std::{cell::Cell, ops::Range, rc::Rc};

pub use extras::{Extras, fetch as fetch_extras};
use shdata::{
    Document, Kind, Options, Receiver, Release,
    internal::input::{self as core_input, SipMessage},
};
use wasm_bindgen::closure::Closure;
use web_sys::{Element, File};
use yew::prelude::*;

use crate::{
    editor::Editor,
    examples::EXAMPLES,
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
    editor: Option<Rc<Editor>>,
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
    /// Counts how often the draft was forgotten, so that the views forget what they hold too.
    pub forgotten: u32,
    /// Counts the files opened, so that reading one stops when the next comes.
    reading: Rc<Cell<u32>>,
    pub extras: Option<Extras>,
    /// The messages that wait for the second module, in order.
    waiting: Vec<Message>,
}

pub enum Message {
    Start,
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
    Create(String, bool),
    /// The form's new text, and whether it continues the last change.
    Revise(String, bool),
    /// True to undo, false to redo.
    History(bool),
    Convert,
    Share(bool),
    OpenLink,
    /// Any XSDs among the files become schemas, and the first other file is read.
    Open(Vec<File>),
    Compiled(Schemas),
    DropSchemas,
    Progress(f64),
    Opened(Result<Box<Input>, String>),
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
    ToggleTheme,
    Notice(String),
}

impl Message {
    /// Whether this message can only be handled once the second module has been fetched.
    fn needs_extras(&self) -> bool {
        use Message::*;
        matches!(
            self,
            Unwrap | OpenLink | Changed { pasted: true } | PickTab(_) | Open(_) | Convert | Rewrite(_) | Download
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
        Self { release: storage::release(), ..Self::default() }
    }

    fn rendered(&mut self, context: &Context<Self>, first_render: bool) {
        if first_render && let Some(parent) = self.editor_parent.cast() {
            self.editor =
                Some(Editor::new(&parent, context.link().callback(|pasted| Message::Changed { pasted })).into());
            context.link().send_message(Message::Start);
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
        if let (Message::Changed { .. }, Some(editor)) = (&message, self.editor.clone()) {
            self.save(&editor.view.text());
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
            Message::Start => {
                let draft = storage::draft();
                editor.view.reset(draft.as_deref().unwrap_or(EXAMPLES[0].1));
                match draft {
                    Some(_) => context.link().send_message(Message::Unwrap),
                    None => self.judge(&editor, false),
                }
                if !host::read_link().is_ok_and(|link| link.is_empty()) {
                    context.link().send_message(Message::OpenLink);
                }
            }
            Message::Used => context.link().send_future(fetched()),
            Message::Fetched(_) if self.extras.is_some() => return false,
            Message::Fetched(extras) => {
                self.extras = extras;
                for message in std::mem::take(&mut self.waiting) {
                    self.handle(context, message);
                }
                match extras {
                    // What was typed meanwhile may be a wrapped document.
                    Some(_) if editor.view.text() == self.text.as_str() => self.judge(&editor, false),
                    Some(_) => {}
                    None => {
                        self.notice = "Part of the editor could not be fetched, so it only checks plain XML.".into()
                    }
                }
            }
            Message::Unwrap => self.judge(&editor, true),
            Message::OpenLink => self.open_link(&editor),
            Message::Share(open) => self.sharing = open,
            Message::PickReceiver(receiver) => {
                self.receiver = receiver;
                self.judge(&editor, false);
            }
            Message::Create(text, show_form) => {
                (self.input, self.notice) = Default::default();
                self.tab = if show_form { Tab::Form } else { self.tab };
                self.put(&editor, &text);
            }
            Message::Revise(text, continues) => self.revise(&editor, &text, continues),
            Message::History(back) => editor.view.travel(back),
            Message::Changed { pasted } => {
                let text = editor.view.text();
                // The page's own change has been judged already.
                if !pasted && text == self.text.as_str() {
                    return false;
                }
                self.notice.clear();
                self.save(&text);
                // The worker does not have the user's XSDs.
                if pasted || !editor.view.is_large() || self.tab == Tab::Meaning || self.schemas.compiled.is_some() {
                    self.judge(&editor, pasted);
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
            Message::Judged(..) => self.judge(&editor, false),
            Message::PickRelease(release) => {
                self.release = release;
                storage::save_release(release);
                self.judge(&editor, false);
            }
            Message::PickTab(tab) => {
                self.tab = tab;
                if let Some(panel) = self.panel.cast::<Element>() {
                    panel.set_scroll_top(0);
                }
                self.judge(&editor, false);
            }
            Message::Browse { page, only_problems } => {
                (self.input.page, self.input.only_problems) = (page, only_problems)
            }
            Message::Jump(_) if self.judgement.as_ref().is_some_and(|it| it.wrapped) => self.judge(&editor, true),
            Message::Jump(span) => editor.select(&self.text, &span),
            Message::Copy => context.link().send_future(async move {
                let outcome = host::copy(&editor.view.text()).await;
                Message::Notice(outcome.map_or("The browser refused to copy.", |()| "Copied.").into())
            }),
            // The other encodings are among the extras, since their tables are large.
            Message::Download if self.extras.is_none() => {
                let text = editor.view.text();
                if core_input::declares_utf8(&text) {
                    self.download(text.as_bytes());
                } else {
                    self.notice = "The declared encoding could not be fetched; try again, or declare UTF-8.".into();
                }
            }
            Message::Forget => {
                storage::forget();
                host::drop_link();
                editor.view.reset(EXAMPLES[0].1);
                (self.release, self.input, self.progress, self.sip_requests, self.schemas) = Default::default();
                self.forgotten += 1;
                self.reading.set(self.reading.get() + 1);
                self.notice = "The draft is forgotten.".into();
                self.judge(&editor, false);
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

    fn download(&self, bytes: &[u8]) {
        let kind = self.judgement.as_ref().map(|it| it.kind).filter(|kind| *kind != Kind::Unknown);
        host::download(&kind.map_or("document.xml".into(), |kind| format!("{kind}.xml")), bytes);
    }

    /// Keeps `text` as the draft, and removes any link from the address.
    fn save(&mut self, text: &str) {
        host::drop_link();
        if !storage::save_draft(text) {
            self.notice = "The browser cannot keep this draft; download it.".into();
        }
    }

    /// Checks the editor's text. With `unwrap`, a document inside that text takes its place.
    fn judge(&mut self, editor: &Editor, unwrap: bool) {
        if let Some(extras) = self.extras {
            return (extras.judge)(self, editor, unwrap);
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
        let is_empty = self.text.trim().is_empty() && self.input.current.is_none();
        self.judgement = if is_empty { None } else { Some(judgement) };
    }

    /// Replaces the editor's text with another document.
    fn put(&mut self, editor: &Editor, text: &str) {
        editor.view.replace(text);
        self.save(text);
        self.judge(editor, false);
    }

    /// Replaces the editor's text with a changed one. With `continues`, undo takes it together with the last change.
    fn revise(&mut self, editor: &Editor, text: &str, continues: bool) {
        editor.view.revise(text, continues);
        self.save(text);
        self.judge(editor, false);
    }

    /// Shows the document of the page's link. The draft stays as it is until the next edit.
    fn open_link(&mut self, editor: &Editor) {
        match host::read_link().as_deref() {
            Ok([text, release]) => {
                editor.view.replace(text);
                (self.input, self.release) = (Input::default(), release.parse().ok());
                self.notice = "Opened from a link. Ctrl-Z in the text brings back what was here.".into();
                self.judge(editor, false);
            }
            Ok(_) => {}
            Err(_) => self.notice = "This link is damaged or cut off, so it was not opened.".into(),
        }
    }
}
