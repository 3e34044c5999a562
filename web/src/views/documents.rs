//! The area of the documents: the row of those that are open, what can be done to one, its text and its views.

use shdata::{Kind, Style};
use yew::prelude::*;

use super::{Link, page::fetching, panel::panel, verdict::verdict};
use crate::{
    address::Area,
    app::{App, Fetching, Message},
    documents::{self, NewDocument, Open},
    rewrite::Rewrite,
    widgets::{OpenTab, Split, history_buttons},
};

const WELCOME: &str = "This is an example. Paste your own XML, hex, base64, log or Wireshark export anywhere, or drop \
    files: documents, captures, workbooks, XSDs.";

pub fn area(app: &App, link: &Link) -> Html {
    let results = html!(<>{ verdict(app, link) }{ panel(app, link) }</>);
    html! {
        <Split name="documents" titles={["Text", "Views"]} share=54 reveals={app.jumps} bar={open_documents(app, link)} above={actions(app, link)}
            first={html!(<div class="editor" ref={&app.editor_parent} />)} second={results} />
    }
}

fn open_documents(app: &App, link: &Link) -> Html {
    let shown = app.documents.shown().id;
    let entry = |open: &Open| {
        let (picked, closed) = (open.id.clone(), open.id.clone());
        html! {
            <OpenTab key={open.id.clone()} document={open.id.clone()} name={open.name.clone()} about={open.origin.caption.clone()}
                is_shown={open.id == shown} is_unsaved={open.is_unsaved}
                onpick={link.callback(move |_| Message::Pick(picked.clone()))} onclose={link.callback(move |_| Message::Close(closed.clone()))} />
        }
    };
    let add = link.callback(|_| Message::Create(NewDocument::of(documents::Kind::New, "Untitled", ""), None));
    html! {
        <div class="documents">
            <ul aria-label="Open documents">{ for app.documents.all.iter().map(entry) }</ul>
            <button class="add" title="Add an empty document" aria-label="Add an empty document" onclick={add}>{ "+" }</button>
        </div>
    }
}

/// Where the text came from, and what can be done to it.
fn actions(app: &App, link: &Link) -> Html {
    let (judged, shown) = (app.judgement.as_ref(), app.documents.shown());
    let editable = judged.is_some_and(|it| !it.wrapped && it.kind != Kind::Unknown);
    let fixable =
        editable && judged.is_some_and(|it| it.findings.iter().flat_map(|it| &it.offer).any(|offer| offer.safe));
    let is_profile =
        judged.is_some_and(|it| it.kind == Kind::CxProfile) && shown.origin.kind != documents::Kind::Template;
    let button = |label: &'static str, title: &'static str, enabled: bool, rewrite: Rewrite| html!(<button {title} disabled={!enabled} onclick={link.callback(move |_| Message::Rewrite(rewrite))}>{ label }</button>);
    let save_bar = match (shown.origin.kind, app.areas[Area::Lab as usize], app.props_of(Area::Lab)) {
        (documents::Kind::Subscriber, Fetching::Done(views), Some(props)) => {
            (views.above_document)(props, app.text.clone())
        }
        (documents::Kind::Subscriber, ..) => fetching(app, Area::Lab, link),
        _ => Html::default(),
    };
    html! {
        <>
            <p class="welcome" hidden={!shown.is_untouched_example() || app.documents.all.len() > 1}>{ WELCOME }</p>
            <div class="actions">
                <p class="muted">{ shown.origin.caption.clone().or_else(|| app.document.provenance()).unwrap_or_default() }</p>
                if shown.is_read_only() {
                    <button class="primary" title="Captured data is read-only" onclick={link.callback(|_| Message::EditCopy)}>{ "Edit a copy" }</button>
                }
                if judged.is_some_and(|it| it.wrapped) {
                    <button class="primary" title="Take out what is inside this text" onclick={link.callback(|_| Message::Unwrap)}>{ "Unwrap" }</button>
                }
                { history_buttons(&link.callback(Message::History)) }
                { button("Fix all", "Apply every fix that drops and invents nothing", fixable, Rewrite::FixAll) }
                { button("Format", "Indent; values and ServiceData stay as they are", editable, Rewrite::Format(Style::Indented)) }
                { button("Minify", "Put the document on one line", editable, Rewrite::Format(Style::Minified)) }
                { button("Anonymise", "Replace identities, numbers, addresses and locations", editable, Rewrite::Anonymise) }
                { button("Make a template", "Open a copy of this profile with placeholders for its identities", editable && is_profile, Rewrite::MakeTemplate) }
                <button onclick={link.callback(|_| Message::Copy)}>{ "Copy" }</button>
                <button onclick={link.callback(|_| Message::Download)}>{ "Download" }</button>
                <button onclick={link.callback(|_| Message::Share(true))}>{ "Share" }</button>
            </div>
            <div>{ for app.extras.filter(|_| app.sharing).map(|extras| (extras.sharing)(app, link)) }</div>
            <div>{ save_bar }</div>
        </>
    }
}
