//! The page's state, and what each message does to it.

use std::ops::Range;

use shdata::{Kind, Options, Release, Report, internal::input};
use wasm_bindgen::closure::Closure;
use wasm_bindgen_futures::JsFuture;
use web_sys::File;
use yew::prelude::*;

use crate::{editor::Editor, examples::EXAMPLES, host, storage, views};

#[derive(Default)]
pub struct App {
    editor: Option<Editor>,
    editor_parent: NodeRef,
    pub file_input: NodeRef,
    /// The text that `report` is about.
    text: String,
    pub release: Option<Release>,
    /// `None` while the editor is empty.
    pub report: Option<Report>,
    /// What the last action did.
    pub notice: String,
}

pub enum Message {
    Changed,
    PickRelease(Option<Release>),
    Example(usize),
    Open(File),
    Opened(Vec<u8>),
    Jump(Range<usize>),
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
        Self { release: storage::release(), ..Self::default() }
    }

    fn rendered(&mut self, context: &Context<Self>, first_render: bool) {
        if let Some(parent) = self.editor_parent.cast().filter(|_| first_render) {
            let editor = Editor::new(&parent, context.link().callback(|()| Message::Changed));
            editor.view.reset(&storage::draft().unwrap_or_else(|| EXAMPLES[0].1.into()));
            self.editor = Some(editor);
            context.link().send_message(Message::PickRelease(self.release));
        }
    }

    fn update(&mut self, context: &Context<Self>, message: Message) -> bool {
        let Some(editor) = &self.editor else { return false };
        match message {
            Message::Changed => {
                self.check();
                let saved = storage::save_draft(&self.text);
                self.notice =
                    if saved { String::new() } else { "The browser cannot keep this draft; download it.".into() };
            }
            Message::PickRelease(release) => {
                self.release = release;
                storage::save_release(release);
                self.check();
            }
            Message::Example(index) => EXAMPLES.get(index).into_iter().for_each(|(_, text)| editor.view.replace(text)),
            Message::Open(file) => context.link().send_future(async move {
                match JsFuture::from(file.array_buffer()).await {
                    Ok(buffer) => Message::Opened(js_sys::Uint8Array::new(&buffer).to_vec()),
                    Err(_) => Message::Notice(format!("{} could not be read.", file.name())),
                }
            }),
            Message::Opened(bytes) => match input::documents(&bytes).first() {
                Some(document) if !document.unreadable => editor.view.replace(&document.text),
                refused => {
                    self.notice = refused.iter().flat_map(|it| &it.remarks).map(|(_, why)| why.as_str()).collect()
                }
            },
            Message::Jump(span) => editor.select(&self.text, &span),
            Message::Copy => {
                let text = editor.view.text();
                context.link().send_future(async move {
                    Message::Notice(
                        host::copy(&text).await.map_or("The browser refused to copy.", |()| "Copied.").into(),
                    )
                });
            }
            Message::Download => {
                let kind = self.report.as_ref().map(|report| report.kind).filter(|kind| *kind != Kind::Unknown);
                host::download(&kind.map_or("document.xml".into(), |kind| format!("{kind}.xml")), &editor.view.text());
            }
            Message::Forget => {
                storage::forget();
                editor.view.reset(EXAMPLES[0].1);
                self.release = None;
                self.notice = "The draft is forgotten.".into();
                self.check();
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
                        <div class="editor" ref={&self.editor_parent} />
                        { views::status(self, link) }
                    </section>
                    <section class="results" aria-label="Result">
                        { views::verdict(self, link) }
                        <div class="panel">{ views::findings(self, link) }</div>
                    </section>
                </main>
            </>
        }
    }
}

impl App {
    fn check(&mut self) {
        let Some(editor) = &self.editor else { return };
        self.text = editor.view.text();
        let mut options = Options::default();
        options.release = self.release;
        let report = shdata::check(self.text.as_bytes(), &options).into_iter().next();
        report.iter().for_each(|report| editor.show(&self.text, report));
        self.report = report.filter(|_| !self.text.trim().is_empty());
    }
}
