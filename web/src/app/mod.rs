//! The page's state, and what each message does to it.

mod editing;
mod message;
mod opening;
mod parts;

use std::rc::Rc;

pub use message::Message;
pub use parts::{AreaProps, AreaViews, Extras, fetch_extras};
use shdata::{Document, Options, Receiver, Release};
use wasm_bindgen::closure::Closure;
use web_sys::Element;
use yew::prelude::*;

use crate::{
    address::{self, Area},
    documents::List,
    editor::Editor,
    host,
    judgement::Judgement,
    rewrite::Rewrite,
    schemas::Schemas,
    storage::{self, Texts},
    views::{self, Surroundings, Tab},
};

/// How far the code of an area has come.
#[derive(Clone, Copy, Default)]
pub enum Fetching {
    #[default]
    Unasked,
    Asked,
    Done(AreaViews),
    Failed,
}

#[derive(Default)]
pub struct App {
    pub area: Area,
    /// What the address last named inside each area.
    pub paths: [Vec<String>; 3],
    pub areas: [Fetching; 3],
    pub editor: Option<Rc<Editor>>,
    pub documents: List,
    pub editor_parent: NodeRef,
    pub file_input: NodeRef,
    pub panel: NodeRef,
    /// The editor's text when it was last judged.
    pub text: AttrValue,
    /// What was judged: that text, or the first document inside it.
    pub document: Document,
    /// `None` while the editor is empty.
    pub judgement: Option<Judgement>,
    pub receiver: Option<&'static Receiver>,
    pub schemas: Schemas,
    /// What the capture that was read last offers to the simulator.
    pub surroundings: Rc<Surroundings>,
    /// What a conversion that waits for consent would drop.
    pub losses: Vec<String>,
    pub sharing: bool,
    pub tab: Tab,
    /// What the last action did.
    pub notice: String,
    /// Counts the jumps to a place in the text, which bring a hidden text back.
    pub jumps: u32,
    pub kept_files: u32,
    /// The last text that went to the captures, and its key there.
    unwrapped: Option<(String, String)>,
    /// Counts how often everything was forgotten. The views then forget what they hold.
    pub forgotten: u32,
    pub extras: Option<Extras>,
    /// The messages that wait for the extras, in order.
    waiting: Vec<Message>,
    pub send: Callback<Message>,
}

impl Component for App {
    type Message = Message;
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        host::set_theme(&Texts::OfBrowser.get(storage::THEME));
        let send = context.link().callback(|message| message);
        let open = send.clone();
        let on_drop = Closure::new(move |files| open.emit(Message::Open(files)));
        host::on_file_drop(&on_drop);
        on_drop.forget();
        let listen = |register: fn(&Closure<dyn Fn()>), message: fn() -> Message| {
            let send = send.clone();
            let listener = Closure::new(move || send.emit(message()));
            register(&listener);
            listener.forget();
        };
        listen(host::on_address, || Message::Navigated);
        listen(host::on_first_use, || Message::Used);
        Self { send, area: address::current().0, ..Self::default() }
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
            || matches!(message, Message::FetchedExtras(_))
            || (self.waiting.is_empty() && !message.needs_extras())
        {
            return self.handle(context, message);
        }
        if self.waiting.is_empty() {
            context.link().send_future(fetched_extras(self.editor.clone()));
        }
        self.waiting.push(message);
        false
    }

    fn view(&self, context: &Context<Self>) -> Html {
        views::page(self, context.link())
    }
}

async fn fetched_extras(editor: Option<Rc<Editor>>) -> Message {
    let Some(editor) = editor else { return Message::FetchedExtras(None) };
    let has_scripts = host::fetch_scripts(&editor.view).await.is_ok();
    Message::FetchedExtras(fetch_extras().await.ok().filter(|_| has_scripts))
}

impl App {
    /// Handles one message, and says whether the page must be drawn again.
    fn handle(&mut self, context: &Context<Self>, message: Message) -> bool {
        let (Some(editor), link) = (self.editor.clone(), context.link()) else { return false };
        match (message, self.extras) {
            (Message::Started(is_draft), _) => {
                if is_draft {
                    link.send_message(Message::Unwrap);
                }
                link.send_message(Message::Navigated);
                if let Some(tab) = Tab::titled(&Texts::OfTab.get(storage::VIEW)).filter(|tab| *tab != self.tab) {
                    // `send_message` would put this after a click that waits for the extras, and so undo the click.
                    Component::update(self, context, Message::PickTab(tab));
                }
                link.send_future_batch(async {
                    Some(storage::files(storage::SCHEMAS).await)
                        .filter(|it| !it.is_empty())
                        .map(Message::RestoreSchemas)
                });
            }
            (Message::Switched(_), _) => self.follow_documents(context, &editor),
            (Message::Used, _) => link.send_future(fetched_extras(Some(editor))),
            (Message::FetchedExtras(_), Some(_)) => return false,
            (Message::FetchedExtras(extras), None) => {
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
            (Message::Fetch(area), _) => return self.fetch(context, area),
            (Message::FetchedArea(area, views), _) => {
                self.areas[area as usize] = views.map_or(Fetching::Failed, Fetching::Done);
            }
            (Message::Navigated, _) => {
                let (area, path) = address::current();
                (self.area, self.paths[area as usize]) = (area, path);
                self.fetch(context, area);
                if host::has_link() {
                    link.send_message(Message::OpenLink);
                }
            }
            (Message::OpenLink, _) => self.open_link(&editor),
            (Message::Share(open), _) => self.sharing = open,
            (Message::PickReceiver(receiver), _) => {
                self.receiver = receiver;
                self.judge(&editor);
            }
            (Message::Create(document, tab), _) => {
                self.notice.clear();
                self.show_tab(tab.unwrap_or(self.tab));
                self.create(&editor, document);
            }
            (Message::OpenCaptured(captured), Some(extras)) => {
                self.notice.clear();
                self.create(&editor, (extras.to_open)(&captured));
            }
            (Message::Surround(surroundings), _) => self.surroundings = surroundings,
            (Message::Pick(id), _) => {
                self.notice.clear();
                editor.documents.show(&id);
            }
            (Message::Close(id), _) => editor.documents.close(&id),
            (Message::EditCopy, _) => self.copy_document(&editor),
            // A field may report its last change after another document has taken the editor.
            (Message::Revise(id, ..), _) if id != List::of(&editor.documents).shown().id => return false,
            (Message::Revise(_, text, continues), _) => self.revise(&editor, &text, continues),
            (Message::History(back), _) => editor.view.travel(back),
            (Message::Changed { pasted }, extras) => {
                let text = editor.view.text();
                // The page's own change has been judged already.
                if !pasted && text == self.text.as_str() {
                    return false;
                }
                self.notice.clear();
                self.documents = List::of(&editor.documents);
                match extras {
                    Some(extras) if pasted => self.unwrap(context, &editor, extras),
                    None if pasted => self.judge(&editor),
                    _ => self.follow_edit(context, &editor, text),
                }
            }
            (Message::Unwrap, Some(extras)) => self.unwrap(context, &editor, extras),
            (Message::Judged(text, ..), _) if text == self.text.as_str() || text != editor.view.text() => return false,
            (Message::Judged(text, options, Some(judgement)), _)
                if options == self.options() && self.tab != Tab::Meaning =>
            {
                self.adopt(&editor, text.clone(), Document::new(text), *judgement);
            }
            (Message::Judged(..), _) => self.judge(&editor),
            (Message::PickRelease(release), _) => {
                editor.documents.set_release(release.map_or(0, Release::number));
                self.follow_documents(context, &editor);
            }
            (Message::PickTab(tab), _) => {
                self.show_tab(tab);
                if let Some(panel) = self.panel.cast::<Element>() {
                    panel.set_scroll_top(0);
                }
                if tab == Tab::Simulate {
                    // The simulator offers the SIP requests of a capture that is kept from an earlier visit.
                    link.send_future_batch(async {
                        storage::keys(storage::CAPTURE).await.first().map(|_| Message::Fetch(Area::Captures))
                    });
                }
                self.judge(&editor);
            }
            (Message::Jump(_), _) if self.judgement.as_ref().is_some_and(|it| it.wrapped) => {
                link.send_message(Message::Unwrap)
            }
            (Message::Jump(span), _) => {
                self.jumps += 1;
                editor.select(&self.text, &span);
            }
            (Message::Convert, Some(extras)) => {
                self.losses = (extras.losses)(&self.document, self.options().release.unwrap_or(Release::LATEST));
                if self.losses.is_empty() {
                    self.rewrite(&editor, extras, Rewrite::Convert);
                }
            }
            (Message::Rewrite(rewrite), Some(extras)) => self.rewrite(&editor, extras, rewrite),
            (Message::Open(files), Some(extras)) => self.open(context, extras, files),
            (Message::Opened(file, Ok(content)), Some(extras)) => {
                self.take_file(context, &editor, extras, file, content)
            }
            (Message::Opened(_, Err(why)), _) => self.add_notice(&why),
            (Message::Keep(key, files), _) => self.keep(context, &key, &files),
            (Message::RestoreSchemas(files), _) => self.add_schemas(context, files),
            // More files may have come meanwhile, or the user may have removed them.
            (Message::Compiled(schemas), _) if schemas.files != self.schemas.files => return false,
            (Message::Compiled(schemas), _) => {
                self.schemas = schemas;
                self.judge(&editor);
            }
            (Message::DropSchemas, _) => {
                self.keep(context, storage::SCHEMAS, &[]);
                self.schemas = Schemas::default();
                self.judge(&editor);
            }
            (Message::Copy, _) => link.send_future(async move {
                let outcome = host::copy(&editor.view.text()).await;
                Message::Notice(outcome.map_or("The browser refused to copy.", |()| "Copied.").into())
            }),
            (Message::Download, _) => self.download(&editor),
            (Message::Forget, _) => link.send_future_batch(async move {
                let outcome = editor.documents.forget_all().await;
                (outcome != "declined").then(|| Message::Forgotten { is_complete: outcome == "forgotten" })
            }),
            (Message::Forgotten { is_complete }, _) => {
                (self.surroundings, self.schemas, self.unwrapped) = Default::default();
                self.forgotten += 1;
                let failure = "The browser did not delete what it has stored; clear this site's data.";
                self.notice = if is_complete { "Everything is forgotten." } else { failure }.into();
                self.judge(&editor);
            }
            (Message::ToggleTheme, _) => {
                let theme = host::other_theme();
                host::set_theme(&theme);
                Texts::OfBrowser.set(storage::THEME, &theme);
            }
            (Message::Notice(notice), _) => self.notice = notice,
            // The notice says that the extras are missing.
            (Message::Unwrap | Message::Convert | Message::Rewrite(_), None)
            | (Message::Open(_) | Message::Opened(..) | Message::OpenCaptured(_), None) => {}
        }
        true
    }

    fn show_tab(&mut self, tab: Tab) {
        self.tab = tab;
        Texts::OfTab.set(storage::VIEW, tab.title());
    }

    /// Asks for the code of an area, unless it is there or on its way. Says whether it has asked.
    fn fetch(&mut self, context: &Context<Self>, area: Area) -> bool {
        let state = &mut self.areas[area as usize];
        let is_wanted = area != Area::Documents && matches!(state, Fetching::Unasked | Fetching::Failed);
        if is_wanted {
            *state = Fetching::Asked;
            context.link().send_future(async move {
                let views = if area == Area::Lab { parts::fetch_lab().await } else { parts::fetch_captures().await };
                Message::FetchedArea(area, views.ok())
            });
        }
        is_wanted
    }

    /// What an area gets, once the editor has started.
    pub fn props_of(&self, area: Area) -> Option<AreaProps> {
        let mut options = Options::default();
        options.user_schemas = self.schemas.compiled.clone();
        Some(AreaProps {
            is_shown: self.area == area,
            path: self.paths[area as usize].clone(),
            options,
            list: self.documents.clone(),
            documents: self.editor.as_ref()?.documents.clone(),
            kept_files: self.kept_files,
            send: self.send.clone(),
        })
    }
}
