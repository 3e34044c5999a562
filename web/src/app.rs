//! The page's state, and what each message does to it.

use std::{cell::Cell, ops::Range, rc::Rc};

use shdata::{
    Kind, Options, Receiver, Release,
    internal::{
        edit,
        input::{self as core_input, Document, Found, SipRequest},
    },
};
use wasm_bindgen::closure::Closure;
use web_sys::{Element, File};
use yew::prelude::*;

use crate::{
    editor::Editor,
    examples::EXAMPLES,
    host,
    input::{Input, Listed},
    judgement::Judgement,
    rewrite::Rewrite,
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
    /// The SIP requests of the last capture that had any.
    pub sip_requests: Rc<Vec<SipRequest>>,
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
}

pub enum Message {
    Start,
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
    Open(File),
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

impl Component for App {
    type Message = Message;
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        host::set_theme(&storage::theme());
        let open = context.link().callback(Message::Open);
        let on_drop = Closure::new(move |file| open.emit(file));
        host::on_file_drop(&on_drop);
        on_drop.forget();
        let open_link = context.link().callback(|()| Message::OpenLink);
        let on_link = Closure::new(move || open_link.emit(()));
        host::on_link(&on_link);
        on_link.forget();
        Self { release: storage::release(), ..Self::default() }
    }

    fn rendered(&mut self, context: &Context<Self>, first_render: bool) {
        if let Some(parent) = self.editor_parent.cast().filter(|_| first_render) {
            self.editor =
                Some(Editor::new(&parent, context.link().callback(|pasted| Message::Changed { pasted })).into());
            context.link().send_message(Message::Start);
        }
    }

    fn update(&mut self, context: &Context<Self>, message: Message) -> bool {
        let Some(editor) = self.editor.clone() else { return false };
        match message {
            Message::Start => {
                editor.view.reset(&storage::draft().unwrap_or_else(|| EXAMPLES[0].1.into()));
                self.judge(&editor, true);
                self.open_link(&editor);
            }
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
            Message::Convert => {
                let converted = edit::convert(&self.document.text, self.release.unwrap_or(Release::LATEST));
                self.losses = converted.map(|converted| converted.losses).unwrap_or_default();
                if self.losses.is_empty() {
                    self.rewrite(&editor, Rewrite::Convert);
                }
            }
            Message::Changed { pasted } => {
                let text = editor.view.text();
                // The page's own change has been judged already.
                if !pasted && text == self.text.as_str() {
                    return false;
                }
                self.notice.clear();
                self.save(&text);
                if pasted || !editor.view.is_large() || self.tab == Tab::Meaning {
                    self.judge(&editor, pasted);
                } else {
                    context.link().send_future(judge_in_worker(text, self.options()));
                }
            }
            Message::Judged(text, ..) if text == self.text.as_str() || text != editor.view.text() => return false,
            Message::Judged(text, options, Some(judgement))
                if options == self.options() && self.tab != Tab::Meaning =>
            {
                self.losses.clear();
                self.text = text.clone().into();
                self.document = Document { text, whole: true, ..Document::default() };
                editor.show(&self.text, &judgement);
                self.judgement = Some(*judgement);
            }
            Message::Judged(..) => self.judge(&editor, false),
            Message::PickRelease(release) => {
                self.release = release;
                storage::save_release(release);
                self.judge(&editor, false);
            }
            Message::PickTab(tab) => {
                self.tab = tab;
                self.panel.cast::<Element>().iter().for_each(|panel| panel.set_scroll_top(0));
                self.judge(&editor, false);
            }
            Message::Open(file) => self.open(context, file),
            Message::Progress(share) => self.progress = Some(share),
            Message::Opened(outcome) => {
                self.progress = None;
                match outcome {
                    Ok(input) => self.load(&editor, *input),
                    Err(why) => self.notice = why,
                }
            }
            Message::ShowDocument(index) => self.show(&editor, index),
            Message::ShowRung(index) => {
                self.input.opened = Some(index).filter(|_| self.input.opened != Some(index));
                if let Some(first) = self.input.messages.get(index).and_then(|rung| rung.documents.clone().next()) {
                    self.show(&editor, first);
                }
            }
            Message::Browse { page, only_problems } => {
                (self.input.page, self.input.only_problems) = (page, only_problems)
            }
            Message::Jump(_) if self.judgement.as_ref().is_some_and(|it| it.wrapped) => self.judge(&editor, true),
            Message::Jump(span) => editor.select(&self.text, &span),
            Message::Rewrite(rewrite) => self.rewrite(&editor, rewrite),
            Message::Copy => context.link().send_future(async move {
                let outcome = host::copy(&editor.view.text()).await;
                Message::Notice(outcome.map_or("The browser refused to copy.", |()| "Copied.").into())
            }),
            Message::Download => {
                let kind = self.judgement.as_ref().map(|it| it.kind).filter(|kind| *kind != Kind::Unknown);
                let name = kind.map_or("document.xml".into(), |kind| format!("{kind}.xml"));
                host::download(&name, &core_input::as_declared(&editor.view.text()));
            }
            Message::Forget => {
                storage::forget();
                host::drop_link();
                editor.view.reset(EXAMPLES[0].1);
                (self.release, self.input, self.progress, self.sip_requests) = Default::default();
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
        }
        true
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

async fn judge_in_worker(text: String, options: Options) -> Message {
    let (release, receiver) = (options.release.map_or(0, Release::number), options.receiver.map_or("", Receiver::name));
    let answer = host::ask("judge", &text, release, receiver).await;
    Message::Judged(text, options, answer.ok().and_then(|answer| serde_wasm_bindgen::from_value(answer).ok()))
}

impl App {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.release = self.release;
        options.receiver = self.receiver;
        options
    }

    fn save(&mut self, text: &str) {
        host::drop_link();
        if !storage::save_draft(text) {
            self.notice = "The browser cannot keep this draft; download it.".into();
        }
    }

    /// Judges the editor's text. With `unwrap`, a document inside that text takes its place.
    fn judge(&mut self, editor: &Editor, unwrap: bool) {
        self.text = editor.view.text().into();
        self.losses.clear();
        let mut wrapped = false;
        // Until it is edited, a document is judged with what is known of how it came.
        if let Some(document) = self.input.document().filter(|document| document.text == self.text.as_str()) {
            self.document = document.clone();
        } else {
            let found = core_input::read_text(&self.text);
            wrapped = !matches!(&found[..], [Found::Document(only)] if only.whole || only.unreadable);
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
        let judgement = Judgement::of(&self.document, &self.options(), wrapped, self.tab == Tab::Meaning);
        editor.show(&self.text, &judgement);
        self.judgement = Some(judgement).filter(|_| !self.text.trim().is_empty() || self.input.current.is_some());
    }

    fn open(&mut self, context: &Context<Self>, file: File) {
        let (reading, link) = (self.reading.clone(), context.link().clone());
        let turn = reading.get() + 1;
        reading.set(turn);
        context.link().send_future_batch(async move {
            let progress = |share: f64| {
                let wanted = reading.get() == turn;
                link.send_message_batch(
                    (wanted && share < 1.0).then_some(Message::Progress(share)).into_iter().collect(),
                );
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
        if self.input.is_list() {
            self.tab = Tab::Input;
        }
        match self.input.documents.is_empty() {
            true => self.put(editor, ""),
            false => self.show(editor, 0),
        }
    }

    fn show(&mut self, editor: &Editor, index: usize) {
        // Edits stay with the document that they were made to.
        let valid = self.judgement.as_ref().is_some_and(|it| it.valid);
        if let Some(listed) = self.input.current.and_then(|current| self.input.documents.get_mut(current))
            && listed.document.text != self.text.as_str()
        {
            *listed =
                Listed { document: Document { origin: listed.document.origin.take(), ..self.document.clone() }, valid };
        }
        self.input.current = Some(index);
        let text = self.input.document().map(|document| document.text.clone()).unwrap_or_default();
        self.put(editor, &text);
    }

    fn put(&mut self, editor: &Editor, text: &str) {
        editor.view.replace(text);
        self.save(text);
        self.judge(editor, false);
    }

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

    fn rewrite(&mut self, editor: &Editor, rewrite: Rewrite) {
        if editor.view.text() != self.text.as_str() {
            return self.judge(editor, false);
        }
        let refusal =
            self.document.is_cut_off().then(|| "This document is cut off, so it is left as it is.".to_owned());
        match refusal.map_or_else(|| rewrite.apply(&self.document, &self.options()), Err) {
            Ok((text, notice)) => {
                self.notice = notice;
                self.revise(editor, &text, false);
            }
            Err(why) => self.notice = why,
        }
    }
}
